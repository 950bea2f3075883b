package scenario

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"rtrun/internal/boundary/inlet"
	"rtrun/internal/point"
	"rtrun/sim"
)

// A Play is a scenario for a model that is already running. Its steps count from
// the last one that the model has taken.
type Play struct {
	Spec
	Steps int64
	// EndsCut is false only in older journals. In their runs, a step or a sine that
	// another cut short came back afterwards, at its last value, and stayed.
	EndsCut bool
	point.Scripts
	// MessageFaults are what the scripts were made from, for a page to show.
	MessageFaults []point.MessageFault `json:"-"`
}

// newPlay leaves out of the expectations the step before the first, which the
// scenario has no part in.
func newPlay(spec Spec, steps int64, scripts point.Scripts) *Play {
	for i := range spec.Expectations {
		x := &spec.Expectations[i]
		x.From, x.Due, x.Until = max(x.From, 1), max(x.Due, 1), max(x.Until, 1)
	}
	return &Play{Spec: spec, Steps: steps, EndsCut: true, Scripts: scripts}
}

// An outcome is what a play has shown.
type outcome struct {
	Tallies []tally
	Steps   int64  // that were played
	Refusal string // of a stimulus, which ended it
}

// Judge returns the verdicts for what [Stage.Outcome] has said, and the steps
// that were played. The error is why the play broke off, if that was its own fault.
func (p *Play) Judge(plan *sim.Plan, data json.RawMessage) (verdicts []Verdict, steps int64, err error) {
	var o outcome
	if json.Unmarshal(data, &o) != nil {
		o = outcome{}
	}
	if o.Refusal != "" {
		err = errors.New(o.Refusal)
	}
	return p.verdicts(plan, o.Tallies, o.Steps < p.Steps), o.Steps, err
}

// Stage is the hook that plays scenarios on a running model.
type Stage struct {
	gate                    *inlet.Gate
	prepared, playing, last *performance
}

// A performance is a play at work.
type performance struct {
	Hook
	signals      []*sim.Signal // of the expectations
	faults       []chain       // inside the model
	from         int64         // the model's step that is its step 0
	steps, taken int64
}

// A chain is all faults on one signal.
type chain struct {
	signal *sim.Signal
	filter inlet.Filter
}

// NewStage returns a stage on which nothing plays.
func NewStage(g *inlet.Gate) *Stage { return &Stage{gate: g} }

// Prepare takes a [Play] as JSON.
func (s *Stage) Prepare(data json.RawMessage) (err error) {
	var play Play
	if err := json.Unmarshal(data, &play); err != nil {
		return err
	}
	plan, count := s.gate.Engine().Plan(), len(play.Expectations)
	p := &performance{steps: play.Steps, Hook: Hook{gate: s.gate, expected: play.Expectations, watched: make([]*float64, count), tallies: newTallies(count)}}
	if p.tracks, err = newTracks(plan, play.Stimuli); err != nil {
		return err
	}
	for i := range p.tracks {
		p.tracks[i].keepCut = !play.EndsCut
	}
	for _, x := range play.Expectations {
		signal, err := plan.Signal(x.Signal)
		if err != nil {
			return err
		}
		p.signals = append(p.signals, signal)
	}
	for _, f := range play.Faults {
		signal, err := plan.Signal(f.Signal)
		if err != nil {
			return err
		}
		p.addFault(f, signal)
	}
	p.startTraces()
	s.prepared = p
	return nil
}

func (p *performance) addFault(f Fault, signal *sim.Signal) {
	filter := p.disturb(f)
	if f.Outlet {
		if p.outletOf(signal) == nil {
			p.outlets = append(p.outlets, outlet{signal: signal, from: new(float64), to: new(float64)})
		}
		o := p.outletOf(signal)
		o.filters = append(o.filters, filter)
		return
	}
	i := slices.IndexFunc(p.faults, func(c chain) bool { return c.signal.Same(signal) })
	if i < 0 {
		i, p.faults = len(p.faults), append(p.faults, chain{signal, func(_ int64, v float64) float64 { return v }})
	}
	earlier := p.faults[i].filter
	p.faults[i].filter = func(n int64, v float64) float64 { return filter(n-p.from, earlier(n, v)) }
}

// Begin implements drive.Stage.
func (s *Stage) Begin() bool {
	p, e := s.prepared, s.gate.Engine()
	if p == nil || s.Playing() {
		return false
	}
	s.End()
	s.prepared, s.playing, s.last, p.from = nil, p, p, e.Steps()
	for _, c := range p.faults {
		if !s.gate.Disturb(c.signal, c.filter) {
			s.End()
			return false
		}
	}
	for i, signal := range p.signals {
		p.watched[i] = e.Ref(signal)
	}
	p.Before(0)
	return true
}

// End takes the faults away. What the stimuli have set stays.
func (s *Stage) End() {
	if s.playing == nil {
		return
	}
	for _, c := range s.playing.faults {
		s.gate.Calm(c.signal)
	}
	s.playing = nil
}

// Playing implements drive.Stage.
func (s *Stage) Playing() bool {
	p := s.playing
	return p != nil && p.taken < p.steps && p.refusal.stimulus == nil
}

// Before ends a play that is over only now, so that its last step is recorded
// with its faults.
func (s *Stage) Before(n int64) {
	if !s.Playing() {
		s.End()
		return
	}
	s.playing.Before(n - s.playing.from)
}

// After judges step n. A stimulus that the model has refused ends only the play.
func (s *Stage) After(n int64) error {
	p := s.playing
	if p == nil {
		return nil
	}
	if p.After(n-p.from) == nil {
		p.taken = n - p.from
	}
	return nil
}

// Outlet implements drive.Stage.
func (s *Stage) Outlet(signal *sim.Signal, from *float64) *float64 {
	if !s.Playing() {
		return from
	}
	o := s.playing.outletOf(signal)
	if o == nil {
		return from
	}
	o.from, *o.to = from, *from
	return o.to
}

// Outcome is for [Play.Judge].
func (s *Stage) Outcome() json.RawMessage {
	p := cmp.Or(s.last, &performance{})
	o := outcome{Tallies: p.tallies, Steps: p.taken}
	if p.refusal.stimulus != nil {
		o.Refusal = p.refusal.Error()
	}
	data, _ := json.Marshal(o) // its numbers are finite
	return data
}

// Save has nothing to keep, since it refuses a stage that is in use.
func (s *Stage) Save() (func(sim.Hook), error) {
	if s.Playing() {
		return nil, errors.New("a scenario is playing; take the snapshot before it starts or after it has ended")
	}
	return func(sim.Hook) {}, nil
}

// Inherit keeps the outcome of the last play, which a reset has ended.
func (s *Stage) Inherit(from sim.Hook) { s.last = from.(*Stage).last }
