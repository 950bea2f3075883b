package bench

import (
	"context"
	"fmt"
	"time"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/rig"
	"rtrun/rt"
)

// A setting is how a rig keeps time.
type setting struct {
	cores   []int
	period  time.Duration
	phasing rt.Phasing
	wait    rt.Wait
	overrun rt.Overrun
}

func (at setting) ticksPerStep() int64 {
	if at.phasing == rt.Alternate {
		return 2
	}
	return 1
}

func (at setting) String() string {
	return fmt.Sprintf("%s, %s, cores %v", units.Nanos(at.period), at.phasing, at.cores)
}

// leastSteps in a run are enough to tell 1 % of them.
const leastSteps = 100

func (at setting) stepsIn(length time.Duration) int64 {
	return max(int64(length/at.period), leastSteps)
}

// runLength says how long the runs of stepsIn are.
func runLength(length time.Duration) string {
	return fmt.Sprintf("%s (and at least %d steps)", units.Nanos(length), leastSteps)
}

// run takes some steps in real time, or fewer if it misses more than allowed.
func (s *session) run(ctx context.Context, r *rig.Rig, at setting, steps, allowed int64) (*rig.RunReport, error) {
	const slowest, startUp, overBudget = 4, time.Minute, 3
	t := r.Timing()
	t.Cores, t.Phasing, t.Wait, t.Speed = at.cores, at.phasing, at.wait, r.Graph.Step/at.period.Seconds()
	t.Overrun, t.Deadline, t.Budget = at.overrun, rt.Firm, rt.Budget{Total: allowed, Consecutive: rt.Unlimited}
	t.Watchdog = 10 * time.Second // no device is at stake, and a busy host may stall a run for long
	r.Stop = r.Plan.Time(steps)
	bounded, cancel := context.WithTimeout(ctx, startUp+slowest*time.Duration(steps)*at.period)
	defer cancel()
	report, err := r.Run(bounded, rig.RunOptions{})
	if report == nil || err != nil && diag.ExitStatus(err) != overBudget {
		return nil, err
	}
	s.Degraded = addNew(s.Degraded, report.Degraded...)
	return report, ctx.Err()
}

// bareRunner runs the bare loop, with work that takes the fraction undisturbed.
func bareRunner(ctx context.Context, at setting, priority int, steps int64) runner {
	round := bareRoundTime()
	return func(fraction float64, allowed int64) (tally, error) {
		loop := bareLoop{setting: at, priority: priority, steps: steps, rounds: int64(fraction * float64(at.period) / round), allowed: allowed}
		result, _, err := loop.run(ctx)
		return result, err
	}
}

// runner runs the rigs that model makes. Another try at the same fraction has the same rig.
func (s *session) runner(ctx context.Context, at setting, steps int64, model func(fraction float64) (*rig.Rig, error)) runner {
	var r *rig.Rig
	var madeFor float64
	return func(fraction float64, allowed int64) (tally, error) {
		if r == nil || fraction != madeFor {
			made, err := model(fraction)
			if err != nil {
				return tally{}, err
			}
			r, madeFor = made, fraction
		}
		report, err := s.run(ctx, r, at, steps, allowed)
		if err != nil {
			return tally{}, err
		}
		return tally{report.Steps, report.Missed}, nil
	}
}
