package mechanic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("mechanic.Vehicle", `A road vehicle on a straight, level road, driven through two axles.

    m·v′ = (T1 + T2)/r − drag − rolling,  w1 = w2 = −v/r
    drag = ρ·CdA·v·|v|/2
    rolling = m·v/dt, within ±C_roll·m·9.82 m/s²

Both resistances use the speed at the start of the step.`, vehicle{})
}

type vehicle struct {
	p1, p2                *models.Mechanic
	v, x, drag, rolling   *float64
	body                  numeric.Body
	m, roll, area, r, rho float64
	slope, perRadius      float64
	angleSign             float64
}

func (c *vehicle) Declare(d *models.Decl) {
	d.Kind(models.Q)
	rotational.port(d, &c.p1, "P1", "One axle")
	rotational.port(d, &c.p2, "P2", "The other axle")
	d.Param(&c.m, "m", "kg", 1000, "Mass").Positive()
	d.Param(&c.roll, "C_roll", "", 0.02, "Rolling resistance over weight").NonNegative()
	d.Param(&c.area, "CdA", "m^2", 0.5, "Drag coefficient times frontal area").NonNegative()
	d.Param(&c.r, "r", "m", 1, "Radius of the wheels").Positive()
	d.Param(&c.rho, "rho", "kg/m^3", 1.25, "Density of the air").NonNegative()
	d.Output(&c.v, "v", "m/s", "Speed")
	d.Output(&c.x, "x", "m", "Position")
	d.Output(&c.drag, "drag", "N", "Air resistance")
	d.Output(&c.rolling, "rolling", "N", "Rolling resistance")
	c.angleSign = -1
	if legacy.Declare(d, "the angles of the axles count against their speeds") {
		c.angleSign = 1
	}
}

func (c *vehicle) Tune(dt float64) {
	c.body.Tune(dt, c.m)
	c.slope, c.perRadius = c.m/dt, 1/c.r
	c.p1.Me, c.p2.Me = c.m*c.r*c.r, c.m*c.r*c.r
}

func (c *vehicle) Init(models.Env) error {
	c.body.Reset(*c.x, *c.v, (c.p1.F+c.p2.F)*c.perRadius-c.resist(*c.v))
	return nil
}

// resist writes the two resistances and returns their sum.
func (c *vehicle) resist(v float64) float64 {
	limit := 9.82 * c.roll * c.m
	*c.drag, *c.rolling = 0.5*c.rho*c.area*v*math.Abs(v), numeric.Clamp(c.slope*v, -limit, limit)
	return *c.drag + *c.rolling
}

func (c *vehicle) Step(float64) {
	p1, p2, k, from := c.p1, c.p2, c.perRadius, c.body.X
	v := c.body.Step((p1.C+p2.C)*k-c.resist(c.body.V), (p1.Zc+p2.Zc)*k*k)
	angle := p1.X + c.angleSign*k*(c.body.X-from)
	move(p1, angle, -k*v)
	move(p2, angle, -k*v)
	*c.v, *c.x = v, c.body.X
}
