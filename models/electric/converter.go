package electric

import (
	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("electric.Converter", `An averaged step-down converter that controls the current i which it draws at P1.

    i′ = ω·(i_ref·(u1 − u2)/[u1 − u2] − i)
    [u2]·i2 = ([u1] − R·i)·i

[u] is u held within u_min and u_max. So the current fades as u2 comes within u_min of u1.`, converter{})
}

type converter struct {
	twoPole
	reference        *float64
	lag              numeric.Body // its velocity is i
	solver           numeric.Newton
	r, omega, lo, hi float64
}

func (c *converter) Declare(d *models.Decl) {
	c.declare(d)
	d.Input(&c.reference, "i_ref", "A", 0, "Current to draw")
	d.Param(&c.r, "R", "ohm", 0.01, "Resistance that causes the losses").NonNegative()
	d.Param(&c.omega, "omega", "rad/s", 10, "Bandwidth of the current").Positive()
	d.Param(&c.lo, "u_min", "V", 1, "Lowest working voltage").Positive()
	d.Param(&c.hi, "u_max", "V", 1000, "Highest working voltage").Positive()
}

func (c *converter) Tune(dt float64) { c.lag.Tune(dt, 1/c.omega) }

// held returns [u] and its derivative.
func (c *converter) held(u float64) (value, slope float64) {
	if value = numeric.Clamp(u, c.lo, c.hi); value == u {
		return u, 1
	}
	return value, 0
}

// demand returns the current to draw at the voltage drop u, and its derivative.
func (c *converter) demand(u float64) (i, slope float64) {
	held, inside := c.held(u)
	return *c.reference * (u / held), *c.reference * (1 - inside) / held
}

func (c *converter) Init(models.Env) error {
	demand, _ := c.demand(c.p1.U - c.p2.U)
	c.lag.Reset(0, -c.p1.I, demand+c.p1.I)
	c.solver.X[0], c.solver.X[1] = -c.p1.I, c.p2.I
	return nil
}

func (c *converter) Step(float64) {
	p1, p2, s, mobility := c.p1, c.p2, &c.solver, c.lag.Mobility(1)
	s.Solve(2, 8, func() {
		i, i2 := s.X[0], s.X[1]
		u1, u2 := p1.C-p1.Zc*i, p2.C+p2.Zc*i2
		demand, slope := c.demand(u1 - u2)
		s.F[0] = i - c.lag.Next(demand, 1)
		s.J[0][0], s.J[0][1] = 1+mobility*slope*p1.Zc, mobility*slope*p2.Zc
		in, inSlope := c.held(u1)
		out, outSlope := c.held(u2)
		passed := (in - c.r*i) * i / out
		s.F[1] = i2 - passed
		s.J[1][0], s.J[1][1] = (i*(2*c.r+inSlope*p1.Zc)-in)/out, 1+passed*outSlope*p2.Zc/out
	})
	feed(p1, -s.X[0])
	feed(p2, s.X[1])
	demand, _ := c.demand(p1.U - p2.U)
	c.lag.Reset(0, s.X[0], demand-s.X[0])
}
