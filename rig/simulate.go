package rig

import (
	"context"
	"errors"

	"rtrun/fmi"
	"rtrun/internal/rigfile"
	"rtrun/internal/run/limits"
	"rtrun/internal/run/offline"
	"rtrun/internal/run/replay"
	"rtrun/internal/source/fmu"
	"rtrun/io/exchange"
	"rtrun/sim"
)

// SimReport is the outcome of an offline run.
type SimReport struct {
	Version int     `json:"version"`
	Steps   int64   `json:"steps"`
	Step    float64 `json:"step_s"`
	// NsPerStep is the time of the stepping loop alone.
	NsPerStep float64 `json:"ns_per_step"`
	Threads   int     `json:"threads"`
	Scheduler string  `json:"scheduler"`
	Error     string  `json:"error,omitempty"`
	// Final holds the last value of each logged signal, unless the run failed.
	Final       map[string]float64 `json:"final,omitempty"`
	Limits      []limits.Outcome   `json:"limits,omitempty"`
	Unconverged Unconverged        `json:"unconverged,omitempty"`
	Notices     Notices            `json:"notices,omitempty"`
	Departures  []fmi.Departure    `json:"fmi_departures,omitempty"`
	// Parallel is set if a model ran in parts, whose results are not reproducible.
	Parallel *ParallelReport `json:"parallel,omitempty"`
	// Correction says that a replay differs from its run, because rtrun has been corrected since.
	Correction string `json:"correction,omitempty"`
	// Devices are those that worked in lockstep.
	Devices []exchange.Status `json:"devices,omitempty"`
	Findings
}

// Replay has [Rig.Simulate] repeat the run of a journal, unless path is "". It
// belongs before Compile, and gives the rig the step, the values and the
// scenario that the run was given. The rig's stop time becomes 0, which stands
// for the journal's end. Compile refuses another model, unless forced.
func (r *Rig) Replay(path string, force bool) error {
	if path == "" {
		return nil
	}
	fmu.RunAlone(r.inner())
	return replay.Use(r.inner(), path, force)
}

// Simulate runs a compiled rig to its stop time, as fast as it can and without
// its devices, but for those in lockstep. It returns a report if the run began, even with an error.
func (r *Rig) Simulate(ctx context.Context, out Output, opts sim.Options) (*SimReport, error) {
	if err := r.preparePage(&out); err != nil {
		return nil, err
	}
	rec, err := r.resolve(out)
	if err != nil {
		return nil, err
	}
	files, err := r.reserve(out)
	if err != nil {
		return nil, err
	}
	defer files.release()
	run, err := offline.Start(builtIn, r.inner(), rec, opts)
	if err != nil {
		return nil, files.notStarted(err)
	}
	err = run.Step(ctx)
	report := r.simReport(run)
	if err == nil {
		for _, signal := range rec.Signals {
			report.Final[signal.Name] = *run.Engine().Ref(signal)
		}
	}
	err = run.Close(err)
	report.Devices = run.Devices() // with their safe values
	withDevices := len(report.Devices) > 0 || rigfile.FindFeature[*replay.Replay](r.inner()) != nil
	report.Findings, err = r.conclude(out, ending{run.Recording(), run.Results(), report.Steps, false, withDevices, err})
	if err != nil {
		report.Error = err.Error()
	}
	return report, errors.Join(err, writeReport(out.Report, report), writePage(out, report, report.Unconverged.Warn, report.Notices.Print))
}

func (r *Rig) simReport(run *offline.Run) *SimReport {
	e := run.Engine()
	final := func(x *sim.Signal) float64 { return *e.Ref(x) }
	return &SimReport{
		Version: reportVersion, Steps: run.Steps(), Step: r.Graph.Step, NsPerStep: float64(run.Busy()) / float64(max(run.Steps(), 1)),
		Threads: e.Partition().Threads(), Scheduler: e.Scheduler(), Final: map[string]float64{},
		Limits: limits.OutcomesOf(r.inner(), e), Unconverged: r.unconverged(final), Notices: r.notices(final),
		Parallel: r.parallelReport(e), Correction: run.Correction(), Departures: fmi.Departures(r.Graph),
	}
}
