package mechanic

import "rtrun/models"

func init() {
	models.Register("mechanic.Spring", `A linear spring, as a transmission line one step long.

    Zc = k·dt/(1 − α)
    c1 ← α·c1 + (1 − α)·(c2 + 2·Zc·v2), and likewise c2`, spring{})
}

type spring struct {
	p1, p2   *models.Mechanic
	k, alpha float64
	zc       float64
}

func (s *spring) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &s.p1, "P1", "One end")
	models.Port(d, &s.p2, "P2", "The other end")
	d.Param(&s.k, "k", "N/m", 100, "Stiffness").NonNegative()
	d.Param(&s.alpha, "alpha", "", 0, "Damping of standing waves").Fraction()
}

func (s *spring) Tune(dt float64) { s.zc = s.k * dt / (1 - s.alpha) }

func (s *spring) Init(models.Env) error {
	s.p1.C, s.p1.Zc = s.p2.F+s.zc*s.p2.V, s.zc
	s.p2.C, s.p2.Zc = s.p1.F+s.zc*s.p1.V, s.zc
	return nil
}

func (s *spring) Step(float64) {
	c1, v1, c2, v2 := s.p1.C, s.p1.V, s.p2.C, s.p2.V
	a, zc := s.alpha, s.zc
	s.p1.C, s.p1.Zc = a*c1+(1-a)*(c2+2*zc*v2), zc
	s.p2.C, s.p2.Zc = a*c2+(1-a)*(c1+2*zc*v1), zc
}
