package bench

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"rtrun/internal/draw/chart"
	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
	"rtrun/rig"
	"rtrun/rt"
)

type periodReport struct {
	header
	Results []periodResult `json:"results"`
}

type periodResult struct {
	Model   string     `json:"model"`
	Cores   int        `json:"cores"`
	Phasing rt.Phasing `json:"phasing"`
	Step    float64    `json:"step_s"`
	// Offline is the time of a step on one thread, without a clock.
	Offline float64 `json:"offline_ns_per_step"`
	// The shortest period that held. Its fields are zero if none did.
	periodTrial
	// Speed is the multiple of real time that the period amounts to.
	Speed  float64       `json:"speed"`
	Trials []periodTrial `json:"trials"`
}

// A periodTrial is the best run at one period.
type periodTrial struct {
	Period time.Duration `json:"period_ns"`
	Wait   rt.Wait       `json:"wait"`
	// The shares of their steps that the model missed, and the bare loop.
	Missed float64 `json:"missed_fraction"`
	Bare   float64 `json:"bare_missed_fraction"`
	Held   bool    `json:"held"`
}

const (
	leastPeriod, mostPeriod = 250 * time.Nanosecond, 100 * time.Millisecond
	// mostExcused is the most of the bare loop's misses that a model may have too.
	mostExcused = 0.02
)

// Period finds the shortest period that each model holds, for each count of
// cores. With an error it still returns the rows that it has.
func Period(ctx context.Context, o Options) (Report, error) {
	return within(ctx, "period", o, func(s *session) (Report, error) {
		p := periodSearch{session: s, length: choose(s, 300*time.Millisecond, time.Second), tries: choose(s, 2, 3), precision: choose(s, 1.2, 1.05)}
		s.Method = fmt.Sprintf("A period holds if, in one of %d runs of %s, the model misses at most %g %% more of its steps than a bare loop that does nothing, and at most %g %% in all. "+
			"Runs catch up after an overrun, so every late step counts. They use the rig's wait, phasing and scheduler. The model keeps its step, and only the clock is sped up. "+
			"It runs alone: without its devices, controller, stimuli, scenario, limits and recording. The period is found to within %.0f %%, from %s up.",
			p.tries, runLength(p.length), 100*tolerance, 100*(tolerance+mostExcused), 100*(p.precision-1), units.Nanos(leastPeriod))
		subjects, err := s.givenOrServo()
		if err != nil {
			return nil, err
		}
		report := &periodReport{Results: []periodResult{}}
		for i := 0; i < len(subjects) && err == nil; i++ {
			p.done, p.share = float64(i)/float64(len(subjects)), 1/float64(len(subjects))
			if err = p.measure(ctx, subjects[i], report); err != nil {
				err = fmt.Errorf("%s: %w", subjects[i].name, err)
			}
		}
		if err != nil && len(report.Results) == 0 {
			return nil, err
		}
		report.header = s.header
		return report, err
	})
}

func (s *session) givenOrServo() ([]subject, error) {
	if len(s.Models) > 0 {
		return s.subjects()
	}
	r, err := s.servos(1)
	return []subject{{r, "the example servo", 1}}, err
}

// A periodSearch is the state of Period.
type periodSearch struct {
	*session
	length      time.Duration // of a run
	tries       int
	precision   float64 // the ratio of two periods that it no longer tells apart
	done, share float64 // of the whole benchmark: before this model, and in it
	mostSteps   int64   // that the model can take
}

func (p *periodSearch) measure(ctx context.Context, m subject, report *periodReport) error {
	timing := *m.Timing()
	// A benchmark must drive no device and replace no file, so only the model is taken.
	alone, err := p.empty()
	if err != nil {
		return err
	}
	alone.Graph, alone.Plan, alone.Timing().Priority = m.Graph, m.Plan, timing.Priority
	offline, err := p.offlineTime(m)
	if err != nil {
		return err
	}
	sets, err := p.coresFor(m)
	if err != nil {
		return err
	}
	for i, cores := range sets {
		at := setting{cores: cores, phasing: timing.Phasing, wait: timing.Wait, overrun: rt.CatchUp}
		row := periodResult{Model: m.name, Cores: len(cores), Phasing: at.phasing, Step: m.Graph.Step, Offline: offline}
		p.mostSteps, alone.Timing().Scheduler = math.MaxInt64, rt.Static
		if len(cores) > 1 { // a timetable needs them
			alone.Timing().Scheduler = timing.Scheduler
		}
		err := shortest(time.Duration(offline)/time.Duration(len(cores)), p.precision, func(period time.Duration) (bool, error) {
			at.period = period
			p.Progress(p.done+p.share*float64(i)/float64(len(sets)), fmt.Sprintf("%s at %v", m.name, at))
			trial, err := p.try(ctx, alone, at, m.Plan.Steps(m.Stop))
			row.Trials = append(row.Trials, trial)
			if trial.Held {
				row.periodTrial, row.Speed = trial, row.Step/period.Seconds()
			}
			return trial.Held, err
		})
		if err != nil {
			return err
		}
		report.Results = append(report.Results, row)
	}
	return nil
}

func (p *periodSearch) offlineTime(m subject) (float64, error) {
	const timings, length = 3, 20 * time.Millisecond
	timer, err := paceOf(m.Plan, 1, length)
	if err != nil {
		return 0, err
	}
	if m.Stop > 0 {
		timer.last = m.Plan.Steps(m.Stop)
	}
	return timer.best(m.Plan, timings)
}

// coresFor keeps to the cores that a model or its rig names.
func (p *periodSearch) coresFor(m subject) ([][]int, error) {
	placed := m.Plan.Cores()
	switch {
	case len(placed) > 0 && len(p.Cores) > 0:
		return nil, diag.Errorf("its components name their cores, %v; leave out --cores", placed)
	case len(p.Cores) == 0 && len(m.Timing().Cores) > 0:
		return [][]int{m.Timing().Cores}, nil
	case len(placed) > 0:
		return [][]int{placed}, nil
	}
	return p.coreSets(), nil
}

// try runs the model beyond its last step, for the sake of the statistics, unless it fails there.
func (p *periodSearch) try(ctx context.Context, r *rig.Rig, at setting, last int64) (trial periodTrial, err error) {
	steps := at.stepsIn(p.length)
	control := bareLoop{setting: at, priority: r.Timing().Priority, steps: steps, allowed: rt.Unlimited}
	bare, _, err := control.run(ctx)
	trial = periodTrial{Period: at.period, Bare: bare.share(), Missed: 1}
	allowed := min(trial.Bare, mostExcused) + tolerance
	for try := 0; try < p.tries && err == nil && !trial.Held; try++ {
		var run *rig.RunReport
		steps = min(steps, p.mostSteps)
		run, err = p.run(ctx, r, at, steps, int64(allowed*float64(steps)))
		if err != nil && ctx.Err() == nil && last > 0 && steps > last {
			p.note("A model that failed after its stop time ran only until then, so its runs were shorter.")
			p.mostSteps, try, err = last, try-1, nil
		} else if err == nil {
			missed := worstShare(run)
			trial.Wait, trial.Held = run.Wait, run.Error == "" && !run.Interrupted && missed <= allowed
			if trial.Held || missed < trial.Missed {
				trial.Missed = missed
			}
		}
	}
	if trial.Bare > mostExcused && at.period >= 10*time.Microsecond {
		p.note("Even the bare loop missed more than %g %% of its steps at times, so the host is disturbed, and a quiet one may hold shorter periods.", 100*mostExcused)
	}
	return trial, err
}

// worstShare returns the share of its steps that the model missed, or a slow sub-model.
func worstShare(run *rig.RunReport) float64 {
	share := tally{run.Steps, run.Missed}.share()
	for _, rate := range run.Rates {
		share = max(share, tally{rate.Steps, rate.Missed}.share())
	}
	return share
}

// shortest doubles or halves a period until one holds and one does not, and then
// bisects. The last period that held is the shortest. It does not trust its guess of
// one that is too short, which a busy host inflates.
func shortest(guess time.Duration, precision float64, holds func(time.Duration) (bool, error)) error {
	var held, tooShort time.Duration
	for next := max(2*guess, leastPeriod); ; {
		ok, err := holds(next)
		if ok {
			held = next
		} else {
			tooShort = next
		}
		switch {
		case err != nil, held == 0 && next >= mostPeriod, held == leastPeriod, held > 0 && float64(held) <= precision*float64(tooShort):
			return err
		case held == 0:
			next *= 2
		case tooShort == 0:
			next = max(held/2, leastPeriod)
		default:
			next = max(time.Duration(math.Sqrt(float64(held)*float64(tooShort))), leastPeriod)
		}
	}
}

func (r *periodReport) Print(w io.Writer) error {
	rows := []string{"model\tcores\tstep offline\tshortest period\twait\tmissed\tbare loop\ttimes real time"}
	for _, x := range r.Results {
		found := "none held\t\t\t\t"
		if x.Held {
			found = fmt.Sprintf("%s\t%s\t%.2f %%\t%.2f %%\t%.4g", units.Nanos(x.Period), x.Wait, 100*x.Missed, 100*x.Bare, x.Speed)
		}
		rows = append(rows, fmt.Sprintf("%s\t%d\t%s\t%s", x.Model, x.Cores, units.Nanos(x.Offline), found))
	}
	return r.print(w, rows)
}

func (r *periodReport) Figure() chart.Figure {
	c := curves{x: chart.Axis{Label: "period, µs", Log: true}, y: chart.Axis{Label: "% of steps missed", Zero: true}}
	for _, x := range r.Results {
		for _, t := range slices.SortedFunc(slices.Values(x.Trials), func(a, b periodTrial) int { return cmp.Compare(a.Period, b.Period) }) {
			cores := words.Count(x.Cores, "core")
			c.add(x.Model, cores, chart.Marked, float64(t.Period)/1e3, 100*t.Missed)
			c.add(x.Model, "bare loop, "+cores, chart.Dashed, float64(t.Period)/1e3, 100*t.Bare)
		}
	}
	return c.Figure
}
