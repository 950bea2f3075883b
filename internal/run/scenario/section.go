package scenario

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"rtrun/internal/boundary/inlet"
	"rtrun/internal/point"
	"rtrun/internal/rigfile"
	"rtrun/internal/text/conf"
	"rtrun/internal/text/words"
	"rtrun/sim"
)

const key = "scenario"

// Plugin reads a rig's scenario, and plays it between the steps.
func Plugin() rigfile.Plugin {
	newHook := func(g *inlet.Gate, spec *Spec) (sim.Hook, error) { return NewHook(g, spec) }
	return rigfile.Plugin{
		Sections: []rigfile.Section{{
			Key: key, Doc: "The stimuli, changes, faults and expectations of a test", Shape: conf.Mapping(keys...),
			Read: func(r *rigfile.Rig, n conf.Node) { rigfile.FeatureOf[Section](r).Source = Read(n) },
		}},
		Hooks: []rigfile.HookKind{rigfile.NewHookKind(key, newHook)},
	}
}

// A Section is a rig's scenario, from its own file or another.
type Section struct {
	Source *Source
	Spec   Spec // once the rig is compiled
	// Messages are the faults that a bus applies, and not the hook.
	Messages []point.MessageFault
	guess    error  // see [Bound]
	latest   Window // likewise
}

// Of returns a rig's scenario, or nil.
func Of(r *rigfile.Rig) *Section { return rigfile.FindFeature[*Section](r) }

// Use puts a scenario file in place of the rig's own, before it is compiled.
// The file's stop time, if it has one, becomes the rig's.
func Use(r *rigfile.Rig, path string) error {
	source, err := ReadFile(path)
	if err != nil {
		return err
	}
	rigfile.ReplaceFeature(r, &Section{Source: source})
	r.Stop = cmp.Or(source.Stop, r.Stop)
	return nil
}

// With returns a copy of a compiled rig that has another scenario. The copies
// share the plan where they can.
func With(r *rigfile.Rig, path string) (*rigfile.Rig, error) {
	other := r.Clone()
	if err := Use(other, path); err != nil {
		return nil, err
	}
	other.Graph.Stop = other.Stop
	s := Of(other)
	err := s.Prepare(other)
	if err == nil && len(other.Graph.Variables) > len(r.Graph.Variables) {
		other.Plan, err = sim.Compile(other.Graph)
	}
	if err == nil {
		err = s.Bind(other)
	}
	return other, err
}

// Prepare adds the variables that hold what devices get from faulty points.
func (s *Section) Prepare(r *rigfile.Rig) error {
	points, plan := s.Source.Points(), r.Plan
	if len(points) > 0 && plan == nil {
		plan, _ = sim.Compile(r.Graph) // only for the units; Compile reports what is wrong
	}
	for _, point := range points {
		v := sim.Variable{Name: Sent(point), Doc: "What devices get for " + point}
		if plan != nil {
			if signal, err := plan.Signal(point); err == nil {
				v.Unit = signal.Unit
			}
		}
		r.AddStatus(v)
	}
	return nil
}

// Bind comes after that of the devices, because a scenario is added after them.
func (s *Section) Bind(r *rigfile.Rig) error {
	target := targetOf(r)
	if bus := rigfile.FindFeature[point.MessageBus](r); bus != nil {
		target.Bus = func(faults []point.MessageFault) { bus.SetFaults(r, faults) }
	}
	bound, err := s.Source.Bind(target)
	if err != nil {
		return err
	}
	s.Spec, s.Messages, s.guess, s.latest = bound.Spec, bound.Messages, bound.guess, bound.latest
	for _, w := range bound.Warnings {
		r.Warn(w)
	}
	r.Uses(bound.Files...)
	return rigfile.SetHook(r, key, s.Spec)
}

// Doubt returns the first warning on which no check of a run may pass, or nil. Only those
// about the model are part of a [Spec], which stored study logs identify by its hash.
func Doubt(r *rigfile.Rig, uses rigfile.Uses) error {
	if doubts := r.Doubts(); len(doubts) > 0 {
		return doubts[0]
	}
	if s := Of(r); s != nil && s.guess != nil {
		return s.guess
	}
	return r.Guess(uses)
}

// Unplayed returns a warning on which no expectation may pass, if a run that ends at the
// step last leaves out a change, a stimulus or a fault. Without expectations it returns nil.
func Unplayed(r *rigfile.Rig, last int64) error {
	s := Of(r)
	if s == nil || len(s.Spec.Expectations) == 0 {
		return nil
	}
	return unplayed(r.Plan, s.latest, last)
}

func targetOf(r *rigfile.Rig) Target {
	target := Target{Plan: r.Plan, Last: r.Plan.Steps(r.Stop)}
	if doubts := r.Doubts(); len(doubts) > 0 {
		target.Doubt = doubts[0].Error()
	}
	for _, d := range r.Devices() {
		reads, writes := d.Signals()
		target.Reads, target.Writes = append(target.Reads, r.Known(reads)...), append(target.Writes, r.Known(writes)...)
	}
	return target
}

// Describe counts what the scenario holds.
func (s *Section) Describe(_ *rigfile.Rig, w io.Writer) error {
	_, err := fmt.Fprintf(w, "\nScenario %q: %s, %s and %s\n", s.Source.Name,
		words.Count(len(s.Spec.Stimuli), "driven change"), words.Count(len(s.Spec.Faults)+len(s.Messages), "fault"), words.Count(len(s.Spec.Expectations), "expectation"))
	return err
}

// Fingerprint adds the part of the scenario that changes results.
func (s *Section) Fingerprint(hashes map[string]string, _ []sim.Component) {
	if len(s.Spec.Stimuli)+len(s.Spec.Faults) > 0 {
		hashes["the scenario's stimuli and faults"] = rigfile.HashData(Spec{Stimuli: s.Spec.Stimuli, Faults: s.Spec.Faults})
	}
}

const exactProfiles = "the last bits of profiles"

// Corrections implements [rigfile.Corrector].
func (s *Section) Corrections(r *rigfile.Rig) (names []string) {
	if slices.ContainsFunc(s.Spec.Stimuli, Stimulus.wasMultiplied) {
		names = append(names, exactProfiles)
	}
	if cutsShort(r.Plan, s.Spec.Stimuli) {
		names = append(names, "stimuli that overlap")
	}
	return names
}

func (s Stimulus) wasMultiplied() bool { return s.Table != nil && s.Table.Multiplied != nil }

// Repeat gives a bound scenario the very profiles of a run that had these corrections.
func (s *Section) Repeat(r *rigfile.Rig, corrections []string) error {
	if slices.Contains(corrections, exactProfiles) {
		return nil
	}
	for _, x := range s.Spec.Stimuli {
		if x.wasMultiplied() {
			x.Table.Values, x.Table.Multiplied = x.Table.Multiplied, nil
		}
	}
	return rigfile.SetHook(r, key, s.Spec)
}

// SentNames returns the names under which devices read some signals: their own, but
// for the points that have faults.
func SentNames(r *rigfile.Rig, names []string) []string {
	s := Of(r)
	if s == nil {
		return names
	}
	names, outlets := slices.Clone(names), r.Known(s.Spec.Outlets)
	for i, name := range names {
		if signal, err := r.Plan.Signal(name); err == nil {
			if k := slices.IndexFunc(outlets, signal.Same); k >= 0 {
				names[i] = Sent(outlets[k].Name)
			}
		}
	}
	return names
}

// Verdicts judges a run by the results of its hooks, which a core that crashed
// has not given. early says that the run ended before its time.
func Verdicts(plan *sim.Plan, hooks []rigfile.HookSpec, results []json.RawMessage, early bool) ([]Verdict, error) {
	i := slices.IndexFunc(hooks, func(h rigfile.HookSpec) bool { return h.Kind == key })
	if i < 0 {
		return nil, nil
	}
	var spec Spec
	if err := json.Unmarshal(hooks[i].Config, &spec); err != nil {
		return nil, err
	}
	var result json.RawMessage
	if i < len(results) {
		result = results[i]
	}
	return spec.Judge(plan, result, early), nil
}
