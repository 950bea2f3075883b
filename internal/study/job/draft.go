// Package job turns a rig into the plain data of a study, and does the runs of
// such a job in a process that may be on another machine.
package job

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"rtrun/internal/rigfile"
	"rtrun/internal/rigfile/parasitic"
	"rtrun/internal/run/limits"
	"rtrun/internal/run/replay"
	"rtrun/internal/run/scenario"
	"rtrun/internal/study"
	"rtrun/internal/study/design"
	"rtrun/internal/study/logbook"
	"rtrun/internal/study/objective"
	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

// A Request is rig.StudySpec, which describes the fields.
type Request struct {
	Load func(adjust func(*rigfile.Rig) error) (*rigfile.Rig, error)
	Warn func(warnings []error)

	Vary, Scenarios, Objectives []string
	Measurement                 string
	Columns, Outputs            []string
}

// A draft is a study while its scenarios are loaded, one rig for each.
type draft struct {
	Request
	study.Study
	sheet *stimulus.Sheet
	job   job
}

// Draft loads the model and checks all that a study names in it.
func Draft(spec Request) (_ *study.Study, err error) {
	d := &draft{Request: spec, job: job{Version: version}}
	d.Identity, d.Study.Scenarios = logbook.Identity{}, spec.Scenarios
	if len(spec.Scenarios) == 0 {
		d.Study.Scenarios = []string{""}
	}
	for _, text := range spec.Vary {
		f, err := design.Parse(text)
		if err != nil {
			return nil, err
		}
		d.Factors, d.job.Varied = append(d.Factors, f), append(d.job.Varied, f.Name)
	}
	if spec.Measurement != "" {
		if len(spec.Scenarios) > 1 {
			return nil, diag.Errorf("a measurement belongs to one scenario; give --scenario once with --fit")
		}
		if d.sheet, err = stimulus.ReadSheet(spec.Measurement); err != nil {
			return nil, err
		}
	}
	var r *rigfile.Rig
	for _, path := range d.Study.Scenarios {
		if r, err = spec.Load(func(r *rigfile.Rig) error { return d.adjust(r, path) }); err != nil {
			return nil, err
		}
		if err := d.addCase(r); err != nil {
			return nil, err
		}
	}
	if err := d.bindObjectives(r); err != nil {
		return nil, err
	}
	d.job.Spec, d.Identity["the objectives or the measurement"] = d.Spec, identify(d.Spec, r.Plan)
	for _, use := range d.job.Files {
		d.Job.Files = append(d.Job.Files, d.job.Graphs[use.Graph].Components[use.Component].Text[use.Option])
	}
	d.Job.Native = d.job.native() != ""
	d.Job.Data, err = json.Marshal(d.job)
	return &d.Study, err
}

// identify hashes what is taken from each run. A unit that only follows from the
// connections is a label, and must not keep a stored log from resuming.
func identify(spec objective.Spec, plan *sim.Plan) string {
	spec.Terms = slices.Clone(spec.Terms)
	for i, term := range spec.Terms {
		spec.Terms[i].Unit = plan.DeclaredUnit(term.Signal)
	}
	return rigfile.HashData(spec)
}

// adjust gives each varied name a value as --set would. That frees it from any
// expression, and has Modelica keep it as a parameter.
func (d *draft) adjust(r *rigfile.Rig, path string) error {
	for _, f := range d.Factors {
		r.Graph.Assign = append(r.Graph.Assign, sim.Assignment{Name: f.Name, Setting: sim.Setting{Expr: f.First(), At: f.At}})
	}
	// The compensation depends on the values, so each run makes its own.
	d.job.Compensate = parasitic.Postpone(r)
	if path != "" {
		if err := scenario.Use(r, path); err != nil {
			return err
		}
		r.Uses(path)
	}
	if d.sheet != nil {
		end := d.sheet.Times[len(d.sheet.Times)-1]
		if step := cmp.Or(r.Graph.Step, rigfile.CommonStep(r.Graph)); r.Stop < end+step {
			r.Stop = max(end, 0) + step
		}
		r.Uses(d.Measurement)
	}
	return nil
}

func (d *draft) addCase(r *rigfile.Rig) error {
	steps := r.Plan.Steps(r.Stop)
	if r.Stop == 0 {
		return diag.Pos{File: r.Path}.Errorf("the model has no stop time; give one, as in --stop 10s")
	}
	if err := cmp.Or(d.bindFactors(r), r.CheckPaths(d.Outputs...)); err != nil {
		return err
	}
	d.Doubt = cmp.Or(d.Doubt, scenario.Doubt(r, rigfile.Uses{}), scenario.Unplayed(r, steps))
	d.Corrections = slices.Compact(slices.Sorted(slices.Values(append(d.Corrections, replay.Corrections(r)...))))
	for limit, guess := range limits.Guesses(r) {
		if limit.Stop { // any other leaves no mark on a study
			d.Doubt = cmp.Or(d.Doubt, guess)
		}
	}
	hashes, err := r.Fingerprint()
	hashes["the stop time"] = strconv.FormatInt(steps, 10)
	hashes["the limits, the expectations or the compensation"] = fmt.Sprint(rigfile.HashData(r.Hooks()), d.job.Compensate)
	for part, hash := range hashes {
		d.Identity[part] = rigfile.HashData([]string{d.Identity[part], strconv.Itoa(len(d.job.Cases)), hash})[:24]
	}
	d.Steps = max(d.Steps, steps)
	d.job.Cases = append(d.job.Cases, scenarioCase{Graph: d.job.addGraph(r.Graph), Hooks: r.Hooks(), Steps: steps})
	return err
}

func (d *draft) bindFactors(r *rigfile.Rig) error {
	var taken []*sim.Signal
	for i := range d.Factors {
		f := &d.Factors[i]
		if !slices.ContainsFunc(r.Graph.Assign, func(a sim.Assignment) bool { return a.At == f.At }) {
			return f.At.Errorf("%s shapes the model's equations, so a study cannot vary it; give it with --set", f.Name)
		}
		signal, err := r.Plan.Signal(f.Name)
		if err != nil {
			return f.At.Errorf("%w", err)
		}
		// The plan has warned of the first value, which is set like any other.
		if err := f.Read(r.Plan.Reader(signal, func(error) {})); err != nil {
			return err
		}
		if lo, hi := signal.Range(); slices.Min(f.Values) < lo || slices.Max(f.Values) > hi {
			return f.At.Errorf("%s takes values from %.4g to %.4g; narrow the range", f.Name, lo, hi)
		}
		if slices.ContainsFunc(taken, signal.Same) {
			return f.At.Errorf("%s is varied already; leave one out", f.Name)
		}
		taken = append(taken, signal)
	}
	return nil
}

// warn takes what is said of the measurement or of an objective.
func (d *draft) warn(warning error) {
	d.Warn([]error{warning})
	if errors.Is(warning, units.ErrUnknown) {
		d.Doubt = cmp.Or(d.Doubt, warning)
	}
}

func (d *draft) bindObjectives(r *rigfile.Rig) error {
	shortest := slices.MinFunc(d.job.Cases, func(a, b scenarioCase) int { return cmp.Compare(a.Steps, b.Steps) }).Steps
	texts := d.Objectives
	if d.sheet != nil {
		taken := slices.Clone(d.job.Varied)
		if s := scenario.Of(r); s != nil {
			for _, stimulus := range s.Spec.Stimuli {
				taken = append(taken, stimulus.Signal)
			}
		}
		warnings, err := d.Fit(objective.Measurement{Sheet: d.sheet, Only: d.Columns, Taken: r.Known(taken)}, r.Plan, shortest)
		for _, warning := range warnings {
			d.warn(warning)
		}
		if err != nil {
			return err
		}
	} else if len(texts) == 0 {
		for _, x := range r.Graph.Outputs {
			texts = append(texts, "final("+r.Plan.NameOf(x)+")")
		}
		if len(texts) == 0 && scenario.Of(r) == nil {
			return diag.Errorf("the model exposes no outputs; say what to take from each run, as in --measure 'max(SIGNAL)'")
		}
	}
	var errs diag.List
	for _, text := range texts {
		term, err := objective.Parse(text, r.Plan, shortest, d.warn)
		errs.Add(err)
		d.Terms = append(d.Terms, term)
	}
	return errs.Err()
}
