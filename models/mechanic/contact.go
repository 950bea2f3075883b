package mechanic

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/line"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("mechanic.Contact", `A spring that can only push: two faces that meet and part.

It is a mechanic.Spring while x1 + x2 ≥ gap, and carries no force otherwise.`, contact{side: 1})
	models.Register("mechanic.Rope", `A spring that can only pull.

It is a mechanic.Spring while x1 + x2 ≤ −gap, and carries no force otherwise.`, contact{side: -1})
	models.Register("mechanic.Wall", `A massless point that moves freely above a rigid wall.

    v = −c/(B + Zc),  f = 0    while x > x_min
    v = 0,  f = c              at the wall`, wall{})
}

type contact struct {
	line.Short
	k, gap, side, dt, oldGap float64
	engaged, legacy          bool
}

func (s *contact) Declare(d *models.Decl) {
	s.Short.Declare(d, linear.domain, 0)
	s.DeclareStart(d)
	d.Param(&s.k, "k", "N/m", 100, "Stiffness").NonNegative()
	d.Param(&s.gap, "gap", "m", 0, "Free travel from x1 + x2 = 0")
	s.legacy = legacy.Declare(d, "it engages a step late and from zero force, so it sticks a little when it parts")
}

func (s *contact) Tune(dt float64) { s.Zc, s.dt = s.k*dt/(1-s.Alpha), dt }

func (s *contact) Step(t float64) {
	p1, p2 := mechanic(s.P1), mechanic(s.P2)
	overlap := p1.X + p2.X - s.side*s.gap
	expected := overlap
	if !s.legacy {
		expected += s.dt * (p1.V + p2.V)
	}
	if s.side*expected < 0 {
		p1.C, p1.Zc, p2.C, p2.Zc, s.engaged = 0, 0, 0, 0, false
		return
	}
	// A line only adds up motion, so it has to be told the force that it starts from.
	if (!s.engaged || s.gap != s.oldGap) && !s.legacy {
		p1.C, p2.C = s.k*overlap-s.Zc*p1.V, s.k*overlap-s.Zc*p2.V
	}
	s.engaged, s.oldGap = true, s.gap
	s.Short.Step(t)
}

type wall struct {
	p         *models.Mechanic
	point     numeric.Body
	b, lo, me float64
}

func (w *wall) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &w.p, "P1", "The point")
	d.Param(&w.b, "B", "N s/m", 0.001, "Viscous friction of the free point").NonNegative()
	d.Param(&w.lo, "x_min", "m", 0, "Position of the wall")
	declareEquivalentMass(d, &w.me, 1)
}

func (w *wall) Tune(dt float64) {
	w.point.Tune(dt, 0)
	w.p.Me = w.me
}

func (w *wall) Init(models.Env) error {
	p := w.p
	w.point.Reset(p.X, p.V, -p.C-(w.b+p.Zc)*p.V)
	return nil
}

func (w *wall) Step(float64) {
	p := w.p
	w.point.Step(-p.C, w.b+p.Zc)
	p.F = 0
	if w.point.X <= w.lo {
		w.point.Reset(w.lo, 0, -p.C)
		p.F = p.C
	}
	p.X, p.V = w.point.X, w.point.V
}
