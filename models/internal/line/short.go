package line

import (
	"fmt"

	"rtrun/models"
)

// Short is a line one step long: the body of springs, shafts and capacitors.
// With step dt its capacitance is dt/((1 − Alpha)·Zc), and its inductance
// dt·Zc/(1 − Alpha).
type Short struct {
	P1, P2    *models.Power
	Zc, Alpha float64
	start     start
}

// start says where the first waves come from. All ways agree on a line at rest
// with one effort at both ends.
type start uint8

const (
	fromFarEnd start = iota
	fromOwnEnd
	damped
	dampedStill
)

var starts = map[string]start{"far": fromFarEnd, "own": fromOwnEnd, "damped": damped, "still": dampedStill}

// ShortDoc gives the equation of [Short] for a component's description.
const ShortDoc = `
    c1 ← α·c1 + (1 − α)·(c2 + 2·Zc·flow2), and likewise c2`

// Declare declares a C component with the line's ports and its damping.
func (l *Short) Declare(d *models.Decl, domain *models.Domain, alpha float64) {
	d.Kind(models.C)
	d.PowerPort(&l.P1, domain, "P1", "One end")
	d.PowerPort(&l.P2, domain, "P2", "The other end")
	d.Param(&l.Alpha, "alpha", "", alpha, "Damping of standing waves").Fraction()
}

// DeclareStart offers the other ways in which Hopsan's types start their waves.
func (l *Short) DeclareStart(d *models.Decl) {
	name := d.Text("waves", "far", "Each wave starts at effort + Zc·flow of the `far` end. Some of Hopsan's types take "+
		"the effort of its `own` end, α of that and 1 − α of the far wave (`damped`), or that mix without the flow (`still`)")
	var known bool
	if l.start, known = starts[name]; !known {
		d.Fail(fmt.Errorf("waves is %q; write far, own, damped or still", name))
	}
}

func (l *Short) firstWave(own, far *models.Power) float64 {
	wave := far.Effort + l.Zc*far.Flow
	switch l.start {
	case fromFarEnd:
		return wave
	case fromOwnEnd:
		return own.Effort
	case dampedStill:
		wave = far.Effort
	case damped:
	}
	return wave + l.Alpha*(own.Effort-wave)
}

// Init starts the waves from the efforts and flows at the ends.
func (l *Short) Init(models.Env) error {
	l.P1.C, l.P1.Zc = l.firstWave(l.P1, l.P2), l.Zc
	l.P2.C, l.P2.Zc = l.firstWave(l.P2, l.P1), l.Zc
	return nil
}

// Step carries each wave to the other end.
func (l *Short) Step(float64) {
	p1, p2, a, zc := l.P1, l.P2, l.Alpha, l.Zc
	c1, c2, b := p1.C, p2.C, 1-a
	gain := 2 * b * zc
	p1.C, p1.Zc = (a*c1+b*c2)+gain*p2.Flow, zc
	p2.C, p2.Zc = (a*c2+b*c1)+gain*p1.Flow, zc
}
