package rig

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"rtrun/internal/rigfile"
	"rtrun/internal/run/limits"
	"rtrun/internal/run/replay"
	"rtrun/internal/run/scenario"
	"rtrun/internal/text/diag"
	"rtrun/io/record"
	"rtrun/sim"
)

// Verdict is how a run did against one expectation of its scenario.
type Verdict = scenario.Verdict

// Findings is what the reports of both kinds of run say of the scenario and the recording.
type Findings struct {
	Verdicts []Verdict `json:"verdicts,omitempty"`
	// Triggers counts the times that the recording's trigger fired, if it has one.
	Triggers *int `json:"triggers,omitempty"`
}

// UseScenario puts a scenario file in place of the rig's own, before Compile.
// The file's stop time, if it has one, becomes the rig's.
func (r *Rig) UseScenario(path string) error { return scenario.Use(r.inner(), path) }

// WithScenario returns a copy of a compiled rig that has another scenario, for
// [Rig.Simulate]. The copies share the plan where they can, and may be
// simulated side by side.
func (r *Rig) WithScenario(path string) (*Rig, error) {
	other, err := scenario.With(r.inner(), path)
	return (*Rig)(other), err
}

// An ending is how a run of either kind came to its end.
type ending struct {
	recording   record.Writer     // closed, or nil
	results     []json.RawMessage // of the hooks; none if the core crashed
	steps       int64
	interrupted bool
	withDevices bool // or with what they gave to an earlier run
	err         error
}

// conclude judges a run, and writes the verdicts. It returns the run's error, or
// else one for the expectations that did not pass.
func (r *Rig) conclude(out Output, end ending) (Findings, error) {
	var f Findings
	if t, ok := end.recording.(*record.Triggered); ok {
		f.Triggers = &t.Fired
	}
	// An interrupt is the proper end of a run without a stop time.
	early := end.err != nil || end.interrupted && end.steps < r.Plan.Steps(r.Stop)
	var err error
	f.Verdicts, err = scenario.Verdicts(r.Plan, r.inner().Hooks(), end.results, early)
	doubt := scenario.Doubt(r.inner(), rigfile.Uses{Points: end.withDevices, Trigger: f.Triggers != nil})
	if doubt != nil {
		scenario.Withhold(f.Verdicts, doubt.Error())
	}
	// A run that failed says so itself.
	if late := scenario.Unplayed(r.inner(), end.steps); late != nil && end.err == nil {
		scenario.Withhold(f.Verdicts, late.Error())
	}
	f.Verdicts = append(f.Verdicts, r.doubted(out, doubt, len(f.Verdicts) > 0)...)
	suite := scenario.Suite{Name: r.Path, Seconds: r.Plan.Time(end.steps), Err: end.err, Verdicts: f.Verdicts}
	if s := scenario.Of(r.inner()); s != nil {
		suite.Name = s.Source.Name
	}
	err = errors.Join(end.err, err, rigfile.WriteFile("the verdicts", out.JUnit, func() ([]byte, error) { return scenario.JUnit(suite) }))
	f.Verdicts = out.notePage(f.Verdicts, err)
	return f, cmp.Or(err, scenario.Failure(f.Verdicts))
}

// doubted returns a verdict for each check that a warning keeps from passing. The expectations have their own.
func (r *Rig) doubted(out Output, doubt error, hasExpectations bool) (verdicts []Verdict) {
	isTest := out.JUnit != "" || out.HTML != "" || slices.ContainsFunc(r.Graph.Components, func(c sim.Component) bool { return c.Type == "signal.Abort" })
	for limit, guess := range limits.Guesses(r.inner()) {
		isTest = true
		if guess != nil {
			verdicts = append(verdicts, scenario.Doubted("the limit "+limit.Name, guess))
		}
	}
	if doubt != nil && isTest && !hasExpectations {
		verdicts = append(verdicts, scenario.Doubted("the model", doubt))
	}
	return verdicts
}

// contradictions returns what keeps the rig from running. A journal's run has taken place, so it can be repeated.
func (r *Rig) contradictions() error {
	var errs diag.List
	for _, doubt := range r.inner().Doubts() {
		if diag.IsContradiction(doubt) && rigfile.FindFeature[*replay.Replay](r.inner()) == nil {
			errs.Add(doubt)
		}
	}
	return errs.Err()
}
