package electric

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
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
	legacy           bool
}

func (c *converter) Declare(d *models.Decl) {
	c.declare(d)
	d.Input(&c.reference, "i_ref", "A", 0, "Current to draw")
	d.Param(&c.r, "R", "ohm", 0.01, "Resistance that causes the losses").NonNegative()
	d.Param(&c.omega, "omega", "rad/s", 10, "Bandwidth of the current").Positive()
	d.Param(&c.lo, "u_min", "V", 1, "Lowest working voltage").Positive()
	d.Param(&c.hi, "u_max", "V", 1000, "Highest working voltage").Positive()
	c.legacy = legacy.Declare(d, legacy.Rounds)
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
	return nil
}

// equations fills the solver for the unknowns i, i2, u1 and u2.
func (c *converter) equations() {
	p1, p2, f, j := c.p1, c.p2, &c.solver.F, &c.solver.J
	i, i2, u1, u2 := c.solver.X[0], c.solver.X[1], c.solver.X[2], c.solver.X[3]
	demand, slope := c.demand(u1 - u2)
	slope *= c.lag.Mobility(1)
	f[0], j[0][0], j[0][2], j[0][3] = i-c.lag.Next(demand, 1), 1, -slope, slope
	in, inSlope := c.held(u1)
	out, outSlope := c.held(u2)
	passed := (in - c.r*i) * i / out
	f[1], j[1][0], j[1][1], j[1][2], j[1][3] = i2-passed, (2*c.r*i-in)/out, 1, -inSlope*i/out, outSlope*passed/out
	f[2], j[2][0], j[2][2] = u1-p1.C+p1.Zc*i, p1.Zc, 1
	f[3], j[3][1], j[3][3] = u2-p2.C-p2.Zc*i2, -p2.Zc, 1
}

func (c *converter) Step(float64) {
	p1, p2, s := c.p1, c.p2, &c.solver
	s.X[0], s.X[1], s.X[2], s.X[3] = -p1.I, p2.I, p1.U, p2.U
	if c.legacy {
		s.Round(4, 1, c.equations)
		s.Round(4, legacy.SecondShare, c.equations)
	} else {
		s.Solve(4, 20, c.equations)
	}
	feed(p1, -s.X[0])
	feed(p2, s.X[1])
	demand, _ := c.demand(p1.U - p2.U)
	c.lag.Reset(0, s.X[0], demand-s.X[0])
}
