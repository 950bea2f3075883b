package line

import (
	"fmt"

	"rtrun/models"
)

// An end steps apart from the other. It keeps the waves that have left through
// it, which the other end reads, and those that have come to it.
type end struct {
	port       *models.Power
	step       float64
	ticks      int64 // of its step
	n          int64 // steps taken
	left, came history
	_          [64]byte // the other end may be on another core
}

func (*line) Delay() string { return "T" }

func (l *line) Ends(ticks [2]int64, tick float64) (steps [2]func(float64)) {
	l.ends = []end{{port: l.p1}, {port: l.p2}}
	for i := range l.ends {
		e, other := &l.ends[i], &l.ends[1-i]
		e.ticks, e.step = ticks[i], float64(ticks[i])*tick
		steps[i] = func(float64) { e.advance(other, l.zc, l.alpha) }
	}
	return steps
}

func (l *line) initEnds(ownStep float64) error {
	// Rounding to a neighbour's longer step could eat the lookahead that the engine counts on.
	l.rounded = l.rounded && l.ends[0].step == ownStep && l.ends[1].step == ownStep
	for i := range l.ends {
		e := &l.ends[i]
		steps := 1 + l.stepsBeyondOne(e.step)
		if steps > maxSteps {
			return fmt.Errorf("its delay is %g steps, and at most %d can be; shorten it or lengthen the step", steps, maxSteps)
		}
		e.left.init(steps, 3*steps, l.ends[1-i].port.C) // the reader may be two delays behind
		e.came.init(steps, steps, e.port.C)
	}
	return nil
}

func (e *end) advance(other *end, zc, alpha float64) {
	e.left.put(e.n, e.port.Effort+zc*e.port.Flow)
	e.came.put(e.n, e.port.C)
	e.n++
	n, fraction := e.n, 0.0 // now, in steps of the other end
	if now := e.n * e.ticks; e.ticks != other.ticks {
		n, fraction = now/other.ticks, float64(now%other.ticks)/float64(other.ticks)
	}
	e.port.C, e.port.Zc = alpha*e.came.delayed(e.n, 0)+(1-alpha)*other.left.delayed(n, fraction), zc
}
