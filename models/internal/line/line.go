// Package line is the one transmission line of any length, which every domain registers.
package line

import (
	"fmt"
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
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
	p1, p2           *models.Power
	zc, delay, alpha float64
	rounded          bool
	to1, to2         numeric.Delay
	ends             []end // instead of those, when the ends step apart
}

func (l *line) Declare(d *models.Decl) {
	d.Kind(models.C)
	d.PowerPort(&l.p1, l.domain, "P1", "One end")
	d.PowerPort(&l.p2, l.domain, "P2", "The other end")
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

func (l *line) Init(env models.Env) error {
	l.p1.C, l.p1.Zc = l.p2.Effort+l.zc*l.p2.Flow, l.zc
	l.p2.C, l.p2.Zc = l.p1.Effort+l.zc*l.p1.Flow, l.zc
	if l.ends != nil {
		return l.initEnds(env.Step)
	}
	steps := l.stepsBeyondOne(env.Step)
	if steps < -wholeWithin {
		return fmt.Errorf("its delay T = %g s is shorter than the step of %g s; lengthen the line or shorten the step", l.delay, env.Step)
	}
	if err := l.to1.Init(steps, l.p1.C); err != nil {
		return err
	}
	return l.to2.Init(steps, l.p2.C)
}

// stepsBeyondOne returns the delay less the one step that the exchange between
// C and Q takes by itself.
func (l *line) stepsBeyondOne(step float64) float64 {
	steps := (l.delay - step) / step
	if l.rounded {
		return max(1, math.Round(steps))
	}
	return steps
}

func (l *line) Step(float64) {
	p1, p2, a, zc := l.p1, l.p2, l.alpha, l.zc
	p1.C, p1.Zc = l.to1.Update(a*p1.C+(1-a)*(p2.Effort+zc*p2.Flow)), zc
	p2.C, p2.Zc = l.to2.Update(a*p2.C+(1-a)*(p1.Effort+zc*p1.Flow)), zc
}
