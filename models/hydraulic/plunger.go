package hydraulic

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
)

func init() {
	models.Register("hydraulic.Plunger", `One piston of a pump, with the oil in its bore and no end stops.

    V1 = V_1 + A_1·(s_l/2 + x)
    (V1/Beta_e)·p1′ = q1 − A_1·x′ − c_leak·p1
    F = A_1·p1 + F_0 − B_p·x′

The extension x from mid-stroke is minus the position of the rod's port.`, plunger{})
}

type plunger struct {
	bore chamber
	rod
	leakage, spring float64
	legacy          bool
}

func (p *plunger) Declare(d *models.Decl) {
	p.bore.declareWithArea(d, 1)
	p.declare(d, "P3")
	d.Param(&p.leakage, "c_leak", unitLaminar, 1e-11, "Leakage to the housing, at 0 Pa").NonNegative()
	d.Param(&p.spring, "F_0", "N", 1000, "Force of the spring that extends it")
	p.legacy = legacy.Declare(d, "at time 0 the volume lacks its half stroke")
}

func (p *plunger) Tune(dt float64) {
	p.bore.tune(dt, p.bore.area, &p.rod)
	p.bore.retracted += p.bore.area * p.stroke / 2
}

func (p *plunger) Init(models.Env) error {
	p.start()
	retracted := p.bore.retracted
	if p.legacy {
		p.bore.retracted = p.bore.dead
	}
	p.bore.start(&p.rod, -p.leakage*p.bore.startPressure())
	p.bore.retracted = retracted
	p.port.C += p.spring
	return nil
}

func (p *plunger) Step(float64) {
	x, v, m := p.motion()
	p.bore.advance(x, v, m, -p.bore.leakTo(&chamber{}, p.leakage))
	force, damping := p.bore.fill()
	p.drive(force+p.spring, damping, m)
}
