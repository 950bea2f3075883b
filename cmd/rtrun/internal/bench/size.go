package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"rtrun/internal/host"
	"rtrun/internal/text/units"
	"rtrun/rig"
	"rtrun/rt"
)

// The limits of a quick benchmark. It plans to end by quickAim, and does by quickEnd.
const quickBuild, quickAim, quickEnd = 18 * time.Second, 32 * time.Second, 37 * time.Second

// throttled is the most of a period that can be had for long where the kernel
// keeps 5 % from real-time threads. A short run would not show that.
const throttled = 0.94

// sizing is the state of Size.
type sizing struct {
	*session
	report     *sizeReport
	forms      []form
	length     time.Duration // of a run
	tries      int
	aim        time.Time
	rows       int             // that are planned
	shown      float64         // the share that is done
	servoTimes map[int]float64 // of one circuit, among so many
}

// Size finds the largest workload that holds real time, for each period,
// phasing and count of cores, built in and as libraries. With an error it
// still returns the rows that it has.
func Size(ctx context.Context, o Options) (Report, error) {
	return within(ctx, "size", o, func(s *session) (Report, error) {
		z := &sizing{
			session: s, report: &sizeReport{Results: []sizeResult{}}, forms: []form{builtIn}, aim: time.Now().Add(quickAim),
			length: choose(s, 200*time.Millisecond, time.Second), tries: choose(s, 2, 3), servoTimes: map[int]float64{},
		}
		ctx, cancel := z.limit(ctx, quickEnd)
		defer cancel()
		err := z.measure(ctx)
		return z.conclude(err, errors.Is(ctx.Err(), context.DeadlineExceeded))
	})
}

// done returns the number of rows so far.
func (z *sizing) done() int { return len(z.report.Results) }

// conclude returns the report of a measurement that ended with err, unless it has no rows.
func (z *sizing) conclude(err error, timeIsUp bool) (Report, error) {
	switch empty := z.done() == 0; {
	case err == nil:
	case empty && timeIsUp:
		return nil, errors.New("--quick ran out of time before it had a row; stop other programs, or leave it out")
	case empty:
		return nil, err
	case timeIsUp:
		z.note("--quick ran out of time after %d of %d rows; choose one --period or fewer --cores, or leave it out.", z.done(), z.rows)
		err = nil
	default:
		z.note("It ended after %d of %d rows.", z.done(), z.rows)
	}
	z.report.header = z.header
	return z.report, err
}

// limit bounds a part of a quick benchmark.
func (z *sizing) limit(ctx context.Context, quick time.Duration) (context.Context, context.CancelFunc) {
	if z.Quick {
		return context.WithTimeout(ctx, quick)
	}
	return context.WithCancel(ctx)
}

func (z *sizing) measure(ctx context.Context) (err error) {
	z.Method = fmt.Sprintf("A workload holds if, in one of %d runs of %s, it misses at most %g %% more of its steps than an empty model (the control). "+
		"Without --quick, the rows of a period take turns, run by run. Runs wait auto and skip after an overrun. The bare loop only spins on the clock and computes, on each core by itself, and is judged by the same rule. "+
		"Where the kernel throttles real-time threads, the search ends at %g %% of the period. "+
		"The workload is in rounds of synthetic.Load. Servos are copies of the example servo.yaml; ≈ marks a count that was estimated from their speed offline.",
		z.tries, runLength(z.length), 100*tolerance, 100*throttled)
	if z.report.RoundTime, err = z.roundTime(); err != nil {
		return err
	}
	z.addLibraries(ctx)
	var settings []setting
	periods := z.periods(time.Millisecond, 100*time.Microsecond)
	for _, period := range periods {
		for _, phasing := range rt.Phasings() {
			for _, cores := range z.coreSets() {
				settings = append(settings, setting{cores, period, phasing, rt.Auto, rt.Skip})
			}
		}
	}
	z.rows = len(settings) * len(z.forms)
	// A quick benchmark may run out of time, and should have whole rows by then.
	for group := range slices.Chunk(settings, choose(z.session, 1, len(settings)/len(periods))) {
		share := float64(len(group)*len(z.forms)) / float64(z.rows-z.done())
		end := time.Now().Add(time.Duration(share * float64(time.Until(z.aim))))
		if err := z.measureAt(ctx, group, func() bool { return z.Quick && time.Now().After(end) }); err != nil {
			return err
		}
	}
	return nil
}

// show takes the rows that are done, of which the last may be so in part.
func (z *sizing) show(rows float64, at setting, what string) {
	z.shown = max(z.shown, rows/float64(z.rows))
	z.Progress(z.shown, units.Nanos(at.period)+", "+what)
}

func (z *sizing) addLibraries(ctx context.Context) {
	z.Progress(0, "building the libraries")
	ctx, cancel := z.limit(ctx, quickBuild)
	defer cancel()
	err := z.buildLibraries(ctx)
	if err == nil { // an rtrun without cgo can build them, but not load them
		_, err = z.workload(libraries, []int{0}, 0)
	}
	switch {
	case err == nil:
		z.forms = append(z.forms, libraries)
	case errors.Is(err, context.DeadlineExceeded):
		z.note("Libraries were left out, since building them took too long for --quick. Go keeps what it has compiled, so try again.")
	default:
		z.note("Libraries were left out: %v", err)
	}
}

// A trial is the searches at one setting: that of the bare loop, and one for each form.
type trial struct {
	setting
	wait  rt.Wait // that auto has chosen
	bare  *search
	forms []*search
}

// capacity returns the nanoseconds of work in a step.
func (t *trial) capacity() float64 { return float64(t.period) * float64(len(t.cores)) }

func (z *sizing) rounds(t *trial, fraction float64) int64 {
	return int64(fraction * t.capacity() / z.report.RoundTime)
}

// newSearch returns one that has neither a runner nor a control yet.
func (z *sizing) newSearch(at setting) *search {
	s := &search{steps: at.stepsIn(z.length), tries: z.tries, ceiling: 1, resolution: choose(z.session, 0.025, 0.01)}
	if host.This().CheckThrottle(at.cores) != nil {
		s.ceiling = throttled
	}
	return s
}

// newTrial measures the controls. The bare loop is its own.
func (z *sizing) newTrial(ctx context.Context, at setting) (*trial, error) {
	z.show(float64(z.done()), at, "empty models")
	empty, err := z.empty()
	if err != nil {
		return nil, err
	}
	t, runs := &trial{setting: at, bare: z.newSearch(at)}, choose(z.session, 1, 3)
	steps := t.bare.steps
	t.bare.run = bareRunner(ctx, at, empty.Timing().Priority, steps)
	if t.bare.control, err = typical(runs, func() (tally, error) { return t.bare.run(0, rt.Unlimited) }); err != nil {
		return nil, err
	}
	control, err := typical(runs, func() (tally, error) {
		report, err := z.run(ctx, empty, at, steps, rt.Unlimited)
		if err != nil {
			return tally{}, err
		}
		t.wait = report.Wait
		return tally{report.Steps, report.Missed}, nil
	})
	for _, f := range z.forms {
		s := z.newSearch(at)
		s.control = control
		s.run = z.runner(ctx, at, steps, func(x float64) (*rig.Rig, error) { return z.workload(f, at.cores, z.rounds(t, x)) })
		t.forms = append(t.forms, s)
	}
	return t, err
}

// measureAt finds the rows of some settings by turns, so that they can be compared.
func (z *sizing) measureAt(ctx context.Context, settings []setting, hurry func() bool) error {
	var trials []*trial
	var searches []*search
	for _, at := range settings {
		t, err := z.newTrial(ctx, at)
		if err != nil {
			return err
		}
		trials, searches = append(trials, t), append(append(searches, t.bare), t.forms...)
	}
	err := byTurns(searches, hurry, func() {
		rows := float64(z.done())
		for _, t := range trials {
			for _, s := range t.forms {
				rows += s.settled()
			}
		}
		z.show(rows, settings[0], "workloads")
	})
	if err != nil {
		z.addUnfinished(trials)
		return err
	}
	return z.addRows(ctx, trials)
}

// row returns what a trial has found so far for one form.
func (z *sizing) row(t *trial, form int) sizeResult {
	s := t.forms[form]
	row := sizeResult{
		Cores: len(t.cores), Phasing: t.phasing, Period: t.period, Form: z.forms[form],
		Workload: z.rounds(t, s.best), Fraction: s.best, CutShort: !s.narrowed(), Missed: s.its.share(), Control: s.control.share(),
		Bare: t.bare.best, BareCutShort: !t.bare.narrowed(), Wait: t.wait,
	}
	if row.CutShort || row.BareCutShort {
		z.note("≥ marks a search that had no time to finish. More may be usable there, and a speed-up is rough.")
	}
	return row
}

// addUnfinished enters the rows in which some workload has held. They have no speed-up,
// since one search may have come much further than another.
func (z *sizing) addUnfinished(trials []*trial) {
	for _, t := range trials {
		for i, s := range t.forms {
			if s.best > 0 {
				z.report.Results = append(z.report.Results, z.row(t, i))
			}
		}
	}
}

// addRows enters all rows, even if their servos cannot be counted: they have taken minutes.
func (z *sizing) addRows(ctx context.Context, trials []*trial) (err error) {
	for _, t := range trials {
		for i, s := range t.forms {
			row := z.row(t, i)
			if err == nil && row.Form == builtIn && t.phasing == rt.Together {
				row.Servos, row.Estimated, err = z.countServos(ctx, t, s)
			}
			z.report.add(row)
		}
	}
	if err != nil {
		z.note("Not all servos were counted.")
	}
	return err
}

// countServos searches as for the synthetic load, where the model would be small enough to load
// many times. Otherwise it divides the usable time by that of a circuit.
func (z *sizing) countServos(ctx context.Context, t *trial, load *search) (count int, estimated bool, err error) {
	const few = 256
	most := choose(z.session, 1024, 16384)
	ns, err := z.servoTime(few)
	if err == nil { // more of them may no longer fit the cache
		ns, err = z.servoTime(min(max(int(float64(t.period)/ns), 1), most))
	}
	if err != nil {
		return 0, false, err
	}
	copies := func(fraction float64) int { return int(fraction * t.capacity() / ns) }
	if z.Quick || copies(1) > most || copies(load.best) == 0 {
		return copies(load.best), true, nil
	}
	s := z.newSearch(t.setting)
	s.control, s.resolution = load.control, 0.025 // each run takes seconds to start
	s.run = z.runner(ctx, t.setting, s.steps, func(x float64) (*rig.Rig, error) { return z.servos(max(copies(x), 1)) })
	if err := byTurns([]*search{s}, never, func() { z.show(float64(z.done()), t.setting, "servos") }); err != nil {
		return 0, false, err
	}
	return copies(s.best), false, nil
}

func (z *sizing) servoTime(copies int) (float64, error) {
	const batch, timings = 50, 3
	if z.servoTimes[copies] == 0 {
		r, err := z.servos(copies)
		if err != nil {
			return 0, err
		}
		ns, err := pace{batch: batch}.best(r.Plan, timings)
		if err != nil {
			return 0, err
		}
		z.servoTimes[copies] = ns / float64(copies)
	}
	return z.servoTimes[copies], nil
}
