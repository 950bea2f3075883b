package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rtrun/internal/boundary/inlet"
	"rtrun/internal/text/conf"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

// change reads {at, set}, which is a step on each of some signals.
func (b *binder) change(n conf.Node) {
	n.Keys(changeKeys...)
	for name, value := range n.Get("set").Required("{pid.Kp: 2}").Entries() {
		if s := b.named(name, value); s != nil {
			v := b.level(value.Required("1.5"), s)
			b.addStimulus(value, s, b.action(n, s), stimulus.Course{Shape: stimulus.Step, Value: v}, v)
		}
	}
}

func (b *binder) stimulus(n conf.Node) {
	kind := stimulusForm.kindOf(n)
	if kind == "" {
		return
	}
	s := b.signal(n.Get("signal"))
	if s == nil {
		return
	}
	w, c, arg := b.action(n, s), stimulus.Course{Shape: stimulus.Shape(kind)}, n.Get(kind)
	var reached []float64
	switch c.Shape {
	case stimulus.Step:
		c.Value = b.level(arg, s)
		reached = []float64{c.Value}
	case stimulus.Ramp:
		if w.Until == never {
			n.Errorf("a ramp needs an end; add one, as in for: 2s")
		}
		c.Value, c.Duration = b.level(short(arg, "to", rampKeys).Required("1.5"), s), b.Plan.Time(w.Until-w.From)
		if reached = []float64{c.Value}; arg.Get("from").Present() {
			c.Base, c.HasBase = b.level(arg.Get("from"), s), true
			reached = append(reached, c.Base)
		}
	case stimulus.Sine:
		if b.sine(arg, s, &c); c.HasBase {
			reached = []float64{c.Base - c.Value, c.Base + c.Value}
		}
	case stimulus.Profile:
		if c.Table = b.profile(arg, s, profileKeys); c.Table == nil {
			return
		}
		if doubt := b.overlap(c.Table, w.From); doubt != nil {
			b.warn(arg, doubt)
		}
		reached = []float64{slices.Min(c.Table.Values), slices.Max(c.Table.Values)}
		if !c.Table.Repeat {
			w.Until = min(w.Until, w.From+min(b.firstStep(max(slices.Max(c.Table.Times), 0)), never-w.From))
		}
	}
	b.addStimulus(n, s, w, c, reached...)
}

func (b *binder) sine(n conf.Node, s *sim.Signal, c *stimulus.Course) {
	n.Keys(sineKeys...)
	c.Value, c.Phase = b.difference(n.Get("amplitude").Required("0.1"), s), n.Get("phase").Quantity(0, "rad")
	frequency := n.Get("frequency").Required("2 Hz")
	highest := 0.5 / b.Plan.Time(1)
	if c.Frequency = frequency.Quantity(highest/2, "Hz"); c.Frequency <= 0 || c.Frequency >= highest {
		frequency.Errorf("the frequency must be above 0 and below %g Hz, which is half the rate of the steps", highest)
	}
	if mean := n.Get("mean"); mean.Present() {
		c.Base, c.HasBase = b.level(mean, s), true
	}
}

// addStimulus checks the values that a course is known to reach.
func (b *binder) addStimulus(n conf.Node, s *sim.Signal, w Window, c stimulus.Course, reached ...float64) {
	for _, v := range append(reached, s.Start) {
		if err := s.Check(v); err != nil {
			n.Errorf("%w", err)
			return
		}
	}
	b.Stimuli = append(b.Stimuli, Stimulus{w, c})
}

func (b *binder) orderStimuli(root conf.Node) {
	slices.SortStableFunc(b.Stimuli, func(x, y Stimulus) int { return cmp.Compare(x.From, y.From) })
	tracks, _ := newTracks(b.Plan, b.Stimuli) // the names are checked
	for _, t := range tracks {
		for i, s := range t.waiting[1:] {
			if other := t.waiting[i]; other.From == s.From {
				root.Add(s.Pos.Errorf("line %d drives %s from the same step on; remove one, or move it", other.Pos.Line, s.Signal))
			}
		}
	}
}

// isPassing reports whether the signal gets its earlier value back when the stimulus ends.
func (s *Stimulus) isPassing() bool {
	return s.Shape == stimulus.Sine || s.Shape == stimulus.Step && s.Until != never
}

// cutsShort reports whether a passing stimulus begins during another.
func cutsShort(plan *sim.Plan, stimuli []Stimulus) bool {
	tracks, _ := newTracks(plan, stimuli) // the names are checked
	for _, t := range tracks {
		for i, s := range t.waiting[1:] {
			if other := t.waiting[i]; s.isPassing() && other.isPassing() && s.From < other.Until {
				return true
			}
		}
	}
	return false
}

// A track plays the stimuli of one signal.
type track struct {
	signal  *sim.Signal
	waiting []*Stimulus
	playing *Stimulus // or nil
	before  float64   // the signal's value when that began
	rest    float64   // the same, but without the passing stimuli that it cut short
	keepCut bool      // see [Play.EndsCut]
}

func newTracks(plan *sim.Plan, stimuli []Stimulus) (tracks []track, err error) {
	indexOf := map[string]int{}
	for k := range stimuli {
		st := &stimuli[k]
		i, known := indexOf[st.Signal]
		if !known {
			s, err := plan.Signal(st.Signal)
			if err != nil {
				return nil, err
			}
			if i = slices.IndexFunc(tracks, func(t track) bool { return t.signal.Same(s) }); i < 0 {
				i, tracks = len(tracks), append(tracks, track{signal: s})
			}
			indexOf[st.Signal] = i
		}
		tracks[i].waiting = append(tracks[i].waiting, st)
	}
	return tracks, nil
}

// play sets the signal for step n. If the model refuses the value, it says so in r.
func (t *track) play(g *inlet.Gate, n int64, r *refusal) {
	begins := len(t.waiting) > 0 && t.waiting[0].From <= n
	if !begins && t.playing == nil {
		return
	}
	plan, actual := g.Engine().Plan(), g.Actual(t.signal)
	v, by := actual, t.playing
	if by != nil {
		v = t.value(plan, n)
	}
	if begins {
		if t.playing == nil || !t.playing.isPassing() || t.keepCut {
			t.rest = v
		}
		by = t.waiting[0]
		t.playing, t.waiting, t.before = by, t.waiting[1:], v
		v = t.value(plan, n)
	}
	if math.Float64bits(v) != math.Float64bits(actual) && !g.Set(t.signal, v) && r.stimulus == nil {
		*r = refusal{by, v, plan.Time(n)}
	}
}

// value also ends the stimulus when its time is up. A step or a sine then gives
// the earlier value back, and a ramp or a profile leaves its last.
func (t *track) value(plan *sim.Plan, n int64) float64 {
	s := t.playing
	if n >= s.Until || s.Shape == stimulus.Step && s.Until == never {
		t.playing = nil
	}
	if n >= s.Until && s.isPassing() {
		return t.rest
	}
	return s.At(plan.Time(n-s.From), t.before)
}

// A refusal is a value that the model did not take from a stimulus.
type refusal struct {
	stimulus    *Stimulus
	value, time float64
}

func (r *refusal) Error() string {
	return fmt.Sprintf("%v: %s cannot be %g at t = %s: that is outside its range, or that of a parameter computed from it; change the scenario",
		r.stimulus.Pos, r.stimulus.Signal, r.value, seconds(r.time))
}
