package bench

import (
	"cmp"
	"math"
	"slices"
)

// tolerance is the share of its steps that a model may miss beyond the control's.
const tolerance = 0.01

// A tally is the outcome of one run.
type tally struct{ steps, missed int64 }

func (t tally) share() float64 { return float64(t.missed) / float64(max(t.steps, 1)) }

// typical returns the median of some runs. One disturbed run of a control would
// excuse the misses of all that are held against it.
func typical(runs int, run func() (tally, error)) (_ tally, err error) {
	tallies := make([]tally, runs)
	for i := 0; i < runs && err == nil; i++ {
		tallies[i], err = run()
	}
	slices.SortFunc(tallies, func(a, b tally) int { return cmp.Compare(a.share(), b.share()) })
	return tallies[runs/2], err
}

// A runner runs a model that should fill a fraction of each period. It may stop
// as soon as more steps are missed than allowed.
type runner func(fraction float64, allowed int64) (tally, error)

// A search finds the largest fraction of the period that a model can fill. It
// descends from the ceiling in growing strides until a load holds, and then bisects.
type search struct {
	run     runner
	steps   int64 // of a run
	control tally // of the empty model
	// tries is how many runs must fail before a load does, since the host can
	// spoil any one of them.
	tries               int
	ceiling, resolution float64

	best                 float64 // that has held, or 0
	its                  tally
	next, failed, stride float64
	spoilt               int // runs at next
	over                 bool
}

func (s *search) allowed() int64 {
	return int64(math.Floor((s.control.share()+tolerance)*float64(s.steps) + 1e-9))
}

// settled returns how far the search has come, from 0 to 1.
func (s *search) settled() float64 {
	switch {
	case s.over:
		return 1
	case s.failed == 0:
		return 0
	}
	return math.Log(s.ceiling/(s.failed-s.best)) / math.Log(s.ceiling/s.resolution)
}

// narrowed reports whether the answer is known to the resolution.
func (s *search) narrowed() bool { return s.failed > 0 && s.failed-s.best <= s.resolution }

// turn makes one run. In a hurry a load has one try, and the first that holds is the answer.
func (s *search) turn(hurry func() bool) error {
	const firstStride = 0.08
	if s.stride == 0 {
		s.next, s.failed, s.stride = s.ceiling, s.ceiling, firstStride
	}
	run, err := s.run(s.next, s.allowed())
	switch {
	case err != nil:
		return err
	case run.steps == s.steps && run.missed <= s.allowed():
		s.best, s.its = s.next, run
	case s.spoilt+1 < s.tries && !hurry():
		s.spoilt++
		return nil
	default:
		s.failed = s.next
	}
	s.over = s.narrowed() || s.best > 0 && hurry()
	s.next, s.spoilt = (s.best+s.failed)/2, 0
	if s.best == 0 {
		s.next, s.stride = max(s.failed-s.stride, s.next), 2*s.stride
	}
	return nil
}

// byTurns gives each search one run in turn until all are over, so that all meet the
// same states of the host.
func byTurns(searches []*search, hurry func() bool, beforeRun func()) error {
	for slices.ContainsFunc(searches, func(s *search) bool { return !s.over }) {
		for _, s := range searches {
			if s.over || s.best > 0 && hurry() {
				s.over = true
				continue
			}
			beforeRun()
			if err := s.turn(hurry); err != nil {
				return err
			}
		}
	}
	return nil
}

// never is the hurry of a search that may take its time.
func never() bool { return false }
