package rig

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"go.uber.org/zap"

	"rtrun/io/exchange"
	"rtrun/rt"
	"rtrun/sim"
)

// RunOptions says what a real-time run writes, and whom it tells. With the zero
// value it only returns its report.
type RunOptions struct {
	Output
	// Journal is where to keep all that enters the model, for [Rig.Replay], or "".
	Journal string
	HTTP    HTTP
	// Strict refuses to run if the host refuses anything.
	Strict bool
	Logger *zap.Logger
	// Watch, if set, is called on a goroutine of its own when the clock starts.
	// It must return soon after ctx ends, which is when the steps do.
	Watch func(ctx context.Context, run *Live)
	// Hurry, once closed, cuts short the waiting at the end of a run: for a
	// model to close, and for devices that go on serving their safe values.
	// It never keeps outputs from being made safe.
	Hurry <-chan struct{}
}

// RunReport is the outcome of a real-time run, or its state so far.
type RunReport struct {
	Version int `json:"version"`
	rt.Stats
	Step     float64     `json:"step_s"`
	Speed    float64     `json:"speed"`
	Priority int         `json:"priority"`
	Wait     rt.Wait     `json:"wait"`
	Phasing  rt.Phasing  `json:"phasing"`
	Deadline rt.Deadline `json:"deadline"`
	Overrun  rt.Overrun  `json:"overrun"`
	// Allocations counts those of the real-time threads. It is nil until the
	// end, and after a crash.
	Allocations *int64 `json:"allocations"`
	// Degraded lists what the host refused, each with its remedy.
	Degraded []string          `json:"degraded"`
	Devices  []exchange.Status `json:"devices"`
	// Unsafe names the devices whose outputs could not be made safe.
	Unsafe      []string `json:"unsafe,omitempty"`
	Interrupted bool     `json:"interrupted"`
	Error       string   `json:"error,omitempty"`
	// Final holds the last value of each logged signal, unless the run failed.
	Final       map[string]float64 `json:"final,omitempty"`
	Unconverged Unconverged        `json:"unconverged,omitempty"`
	Findings
}

// Run steps a compiled rig on the wall clock, with its devices, until its stop
// time or the end of ctx. It returns a report if the run began, even with an
// error. The steps are taken by a second process: see [ServeCore].
func (r *Rig) Run(ctx context.Context, opts RunOptions) (*RunReport, error) {
	opts.Logger = cmp.Or(opts.Logger, zap.NewNop())
	if opts.HTTP.Address != "" {
		return r.runServed(ctx, opts)
	}
	return r.run(ctx, opts, nil)
}

func (r *Rig) run(ctx context.Context, opts RunOptions, panel *rt.Panel) (*RunReport, error) {
	logged, err := r.checkOutput(opts.Output, opts.Journal)
	if err != nil {
		return nil, err
	}
	run := &Live{rig: r, opts: opts, job: rt.Job{Panel: panel}, logged: logged, failed: make(chan error, 1)}
	if err := run.plan(); err != nil {
		return nil, err
	}
	if run.core, err = rt.Start(ctx, run.job); err != nil {
		return nil, err
	}
	report, err := run.supervise(ctx)
	if err = errors.Join(err, run.core.Close()); report == nil {
		return nil, err
	}
	if err != nil {
		report.Final = nil
	}
	if report.Findings, err = r.conclude(opts.Output, ending{run.recording, run.results, report.Steps, report.Interrupted, err}); err != nil {
		report.Error = err.Error()
	}
	return report, errors.Join(err, writeReport(opts.Report, report))
}

// The streams of a job.
const recordingStream = 0

// plan writes the job for the core.
func (l *Live) plan() (err error) {
	r, job := l.rig, &l.job
	job.Graph, job.Steps, job.Lanes = r.Graph, math.MaxInt64/4, rt.LanesOf(r.Plan)
	if r.Stop > 0 {
		job.Steps = min(r.Plan.Steps(r.Stop), job.Steps)
	}
	if job.Config, err = featureOf[realtime](r).settle(r); err != nil {
		return err
	}
	if job.AutoSpeed {
		job.Lanes = nil // their long steps would span changes of speed
	}
	job.Final = append(namesOf(l.logged), namesOf(r.failureCounters())...)
	if l.opts.Out != "" {
		job.Streams = []rt.Stream{recordingStream: {Signals: namesOf(l.logged), Every: max(l.opts.Every, 1)}}
	}
	for _, d := range r.devices {
		p, err := l.newPort(d)
		if err != nil {
			return fmt.Errorf("%s: %w", d.Name(), err)
		}
		l.ports = append(l.ports, p)
	}
	if job.Hooks, err = json.Marshal(r.hooks); err != nil || l.opts.Journal == "" {
		return err
	}
	return l.planJournal()
}

func namesOf(signals []*sim.Signal) (names []string) {
	for _, s := range signals {
		names = append(names, s.Name)
	}
	return names
}

// checkHost says once what is degraded, or refuses it.
func (l *Live) checkHost() error {
	degraded := l.core.Degraded()
	if l.opts.Strict && len(degraded) > 0 {
		return fmt.Errorf("--strict refuses to run, because\n  - %s", strings.Join(degraded, "\n  - "))
	}
	for _, text := range degraded {
		l.opts.Logger.Warn("degraded: " + text)
	}
	return nil
}

// Report returns the state of the run so far.
func (l *Live) Report() *RunReport {
	c := l.job.Config
	report := &RunReport{
		Version: reportVersion, Stats: l.core.Stats(), Step: l.job.Graph.Step, Speed: c.Speed, Priority: c.Priority,
		Wait: c.Wait, Phasing: c.Phasing, Deadline: c.Deadline, Overrun: c.Overrun,
		Degraded: append([]string{}, l.core.Degraded()...), Devices: []exchange.Status{},
	}
	report.Speed = cmp.Or(report.FoundSpeed, c.Speed)
	for _, p := range l.ports {
		report.Devices = append(report.Devices, p.device.Status())
	}
	return report
}
