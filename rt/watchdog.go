package rt

import (
	"fmt"
	"strings"
	"time"
)

// A watchdog notices a core that has stopped making progress. It counts its own
// looks rather than the time, so a pause of the whole machine is no hang.
type watchdog struct {
	job      *Job
	shared   *shared
	interval time.Duration
	inStage  time.Duration
	alive    []int64 // each thread's last sign of life
	silent   []time.Duration
}

func newWatchdog(job *Job, s *shared) *watchdog {
	const longestInterval = 20 * time.Millisecond
	n := len(s.ledgers)
	return &watchdog{job: job, shared: s, interval: min(job.Watchdog/8, longestInterval), alive: make([]int64, n), silent: make([]time.Duration, n)}
}

// reset begins a new stage.
func (w *watchdog) reset() { w.inStage = 0 }

// check is called once in each interval, with the last stage that the core has reached.
func (w *watchdog) check(reached stage, begun bool) error {
	if reached == ready {
		if stepping, err := w.checkThreads(begun); stepping || !begun && !w.shared.stop.Load() {
			return err
		}
	}
	if w.inStage += w.interval; w.inStage <= w.job.Patience {
		return nil
	}
	return fmt.Errorf("the core hung for %v %s; if the model needs longer, raise realtime.patience",
		w.job.Patience, w.shared.whereabouts(w.job, reached, w.shared.ledgers...))
}

// checkThreads also reports whether any thread should be showing life.
func (w *watchdog) checkThreads(begun bool) (stepping bool, err error) {
	// An ordinary thread wakes the others, and outputs are safe until they step.
	const toWake = 3 * time.Second
	for i, l := range w.shared.ledgers {
		alive, limit := l.alive.Load(), w.job.Watchdog
		if !begun || alive == retired {
			continue
		}
		if lane := i - len(w.job.Cores); lane >= 0 { // it may work for its whole period
			limit += time.Duration(w.job.period() * float64(w.job.Lanes[lane].Every))
		}
		if stepping = true; alive == 0 {
			limit += toWake
		}
		if alive != w.alive[i] {
			w.alive[i], w.silent[i] = alive, 0
		} else if w.silent[i] += w.interval; w.silent[i] >= limit {
			return true, fmt.Errorf("the core hung %s: thread rt-%d showed no life for %v, and the watchdog killed it",
				w.shared.whereabouts(w.job, ready, l), i, limit)
		}
	}
	return stepping, nil
}

// retired is the sign of life of a thread that has left its loop.
const retired = -1

// whereabouts says what the core was doing, and in which foreign components the
// given threads were.
func (s *shared) whereabouts(job *Job, reached stage, threads ...*ledger) string {
	when := "while the model was starting"
	if reached == ready {
		n := s.steps.Load()
		when = fmt.Sprintf("after t = %.9g s (step %d)", float64(n)*job.Graph.Step, n)
	} else if reached > ready {
		when = "while the model was closing"
	}
	var names []string
	for _, l := range threads {
		if i := int(l.inside.Load()); i >= 0 && i < len(job.Graph.Components) {
			c := job.Graph.Components[i]
			if c.Name == "" {
				c.Name = c.Type
			}
			names = append(names, fmt.Sprintf("%q", c.Name))
		}
	}
	if len(names) == 0 {
		return when
	}
	return when + ", inside component " + strings.Join(names, " or ")
}
