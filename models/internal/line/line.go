// Package line is the one transmission line of any length, which every domain registers.
package line

import (
	"fmt"
	"math"

	"rtrun/models"
)

const doc = `A lossless transmission line with its own impedance and delay.

    c1(t) = α·c1(t − T) + (1 − α)·(effort2 + Zc·flow2)(t − T), and likewise c2

Its capacitance is T/Zc and its inductance T·Zc. T is at least one step. A delay
between whole steps is interpolated, which damps the highest frequencies a little.
The ends may meet components with different steps, each at most T/2.`

// Register adds a domain's line, with defaults for its impedance and its delay.
func Register(name string, domain *models.Domain, impedance, delay float64) {
	models.Register(name, doc, line{domain: domain, zc: impedance, delay: delay})
}

type line struct {
	domain           *models.Domain
	zc, delay, alpha float64
	rounded          bool
	apart            bool
	ends             [2]end
}

func (l *line) Declare(d *models.Decl) {
	d.Kind(models.C)
	d.PowerPort(&l.ends[0].port, l.domain, "P1", "One end")
	d.PowerPort(&l.ends[1].port, l.domain, "P2", "The other end")
	d.Param(&l.zc, "Zc", l.domain.Vars[l.domain.Index("CharImpedance")].Unit, l.zc, "Characteristic impedance").NonNegative()
	d.Param(&l.delay, "T", "s", l.delay, "Time that a wave takes from end to end").NonNegative().Fixed()
	d.Param(&l.alpha, "alpha", "", 0, "Damping of standing waves").Fraction()
	switch timing := d.Text("timing", "exact", "`exact`, or `rounded` to whole steps and at least two, as in Hopsan"); timing {
	case "exact", "rounded":
		l.rounded = timing == "rounded"
	default:
		d.Fail(fmt.Errorf("timing is %q; write exact or rounded", timing))
	}
}

// An end keeps what has left through it, and what has arrived at it.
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
	l.apart = true
	for i := range l.ends {
		e, other := &l.ends[i], &l.ends[1-i]
		e.ticks, e.step = ticks[i], float64(ticks[i])*tick
		steps[i] = func(float64) {
			l.send(e)
			l.receive(e, other)
		}
	}
	return steps
}

func (l *line) Init(env models.Env) error {
	for i := range l.ends {
		e, other := &l.ends[i], l.ends[1-i].port
		if !l.apart {
			e.ticks, e.step = 1, env.Step
		}
		e.port.C, e.port.Zc = other.Effort+l.zc*other.Flow, l.zc
	}
	for i := range l.ends {
		e := &l.ends[i]
		steps := l.delay / e.step
		if l.rounded {
			steps = 1 + max(1, math.Round((l.delay-e.step)/e.step))
		}
		switch {
		case steps < 1-wholeWithin:
			return fmt.Errorf("its delay T = %g s is shorter than the step of %g s; lengthen the line or shorten the step", l.delay, e.step)
		case steps > maxSteps:
			return fmt.Errorf("its delay is %g steps, and at most %d can be; shorten it or lengthen the step", steps, maxSteps)
		}
		room := steps
		if l.apart {
			room *= 3
		}
		e.left.init(steps, room, l.ends[1-i].port.C)
		e.came.init(steps, steps, e.port.C)
	}
	return nil
}

func (l *line) Step(float64) {
	a, b := &l.ends[0], &l.ends[1]
	l.send(a)
	l.send(b)
	l.receive(a, b)
	l.receive(b, a)
}

// send records the waves of the step that has just ended.
func (l *line) send(e *end) {
	e.left.put(e.n, e.port.Effort+l.zc*e.port.Flow)
	e.came.put(e.n, e.port.C)
	e.n++
}

func (l *line) receive(e, other *end) {
	n, fraction := e.n, 0.0 // now, in steps of the other end
	if now := e.n * e.ticks; e.ticks != other.ticks {
		n, fraction = now/other.ticks, float64(now%other.ticks)/float64(other.ticks)
	}
	e.port.C, e.port.Zc = l.alpha*e.came.delayed(e.n, 0)+(1-l.alpha)*other.left.delayed(n, fraction), l.zc
}
