package line

import "rtrun/models"

// Short is a line one step long: the body of springs, shafts and capacitors.
// With step dt its capacitance is dt/((1 − Alpha)·Zc), and its inductance
// dt·Zc/(1 − Alpha).
type Short struct {
	P1, P2    *models.Power
	Zc, Alpha float64
}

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

// Init starts the waves from the efforts and flows at the ends.
func (l *Short) Init(models.Env) error {
	l.P1.C, l.P1.Zc = l.P2.Effort+l.Zc*l.P2.Flow, l.Zc
	l.P2.C, l.P2.Zc = l.P1.Effort+l.Zc*l.P1.Flow, l.Zc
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
