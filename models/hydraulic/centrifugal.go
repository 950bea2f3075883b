package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	const euler = `

    swirl = omega·d²/4 − qi·cot(beta)/(2π·b)
    p2 − p1 = rho·omega·swirl − k_l·rho·qi·|qi|/(2·A²)
    q = qi − C_l·(p2 − p1)
`
	const starves = "\n\nIt moves no more oil than its inlet can give at 0 Pa."
	models.Register("hydraulic.CentrifugalPump", "A centrifugal pump, driven at a given speed."+euler+
		"    T = rho·qi·swirl + B·omega"+starves, centrifugalPump{})
	models.Register("hydraulic.CentrifugalPumpOnShaft", "A centrifugal pump with inertia, which the torque at its shaft drives."+euler+
		"    J·omega′ + B·omega = T3 − rho·qi·swirl,  w3 = −omega"+starves, shaftPump{})
}

// impeller is the hydraulic part of a centrifugal pump.
type impeller struct {
	twoWay
	in, out                      *float64
	diameter, width, angle, area float64
	loss, rho, leakage, viscous  float64
	k, square, slip              float64 // swirl is square·omega − slip·qi
	legacy                       bool
}

func (p *impeller) declare(d *models.Decl) {
	p.twoWay.declare(d)
	d.Param(&p.diameter, "d", "m", 0.3, "Diameter of the impeller").Positive()
	d.Param(&p.width, "b", "m", 0.03, "Width of the impeller's outlet").Positive()
	d.Param(&p.angle, "beta", "rad", 1.57, "Angle of the blades at the outlet; below π/2 they curve backwards").Range(0.01, math.Pi-0.01)
	d.Param(&p.area, "A", "m^2", 1e-3, "Area of the pump's outlet").Positive()
	d.Param(&p.loss, "k_l", "", 0.1, "Loss coefficient").Positive()
	d.Param(&p.viscous, "B", "N m s/rad", 0.1, "Viscous friction").NonNegative()
	declareDensity(d, &p.rho)
	declareLeakage(d, &p.leakage)
	d.Output(&p.in, "P_in", "W", "Power at the shaft")
	d.Output(&p.out, "P_out", "W", "Hydraulic power")
	p.legacy = legacy.Declare(d, "cot(beta) is multiplied by rho, the loss is laminar below 3 m/s at the outlet, and the loss of a reversed flow takes torque off the shaft")
}

func (p *impeller) Tune(float64) {
	p.k, p.square = p.area*math.Sqrt(2/(p.loss*p.rho)), p.diameter*p.diameter/4
	if p.slip = 1 / (math.Tan(p.angle) * 2 * math.Pi * p.width); p.legacy {
		p.slip *= p.rho
	}
}

// turn solves the flow at a speed, and returns the torque that the oil takes.
func (p *impeller) turn(omega float64) (torque float64) {
	inlet, outlet := sideOf(p.p1), sideOf(p.p2)
	a, b := leaking(p.leakage, inlet, outlet)
	lifted := side{a.c + p.rho*omega*omega*p.square, a.z + p.rho*omega*p.slip}
	qi := turbulent(p.k, lifted, b)
	if p.legacy {
		qi = p.slowed(qi, lifted, b)
	}
	qi = starved(qi, a, b)
	q := p.displace(a, b, qi, p.leakage)
	*p.out = q * (p.p2.P - p.p1.P)
	if torque = p.rho * qi * (omega*p.square - qi*p.slip); p.legacy && qi < 0 {
		torque += 2 * qi * qi * qi / (p.k * p.k * (math.Abs(omega) + 1e-3))
	}
	return torque
}

// slowed corrects a turbulent flow q for a loss that is laminar at low speeds.
func (p *impeller) slowed(q float64, a, b side) float64 {
	j := smoothJet{onset: 5 * p.loss * p.rho}
	for range 3 {
		root, slope := j.root(a.pressure(-q) - b.pressure(q))
		q += (p.k*root - q) / (1 + p.k*slope*(a.z+b.z))
	}
	return q
}

type centrifugalPump struct {
	impeller
	omega, torque *float64
}

func (p *centrifugalPump) Declare(d *models.Decl) {
	p.declare(d)
	d.Input(&p.omega, "omega", "rad/s", 157, "Speed of the shaft")
	d.Output(&p.torque, "T", "N m", "Torque at the shaft")
}

func (p *centrifugalPump) Step(float64) {
	omega := *p.omega
	*p.torque = p.turn(omega) + p.viscous*omega
	*p.in = *p.torque * omega
}

type shaftPump struct {
	impeller
	shaft         *models.Rotational
	rotor         numeric.Body // it turns with omega
	inertia, load float64
}

func (p *shaftPump) Declare(d *models.Decl) {
	p.declare(d)
	models.Port(d, &p.shaft, "P3", "Shaft")
	d.Param(&p.inertia, "J", "kg m^2", 0.1, "Moment of inertia").Positive()
}

func (p *shaftPump) Tune(dt float64) {
	p.impeller.Tune(dt)
	p.rotor.Tune(dt, p.inertia)
	p.shaft.Je = p.inertia
}

func (p *shaftPump) Init(models.Env) error {
	p.rotor.Reset(-p.shaft.A, -p.shaft.W, p.shaft.T+p.viscous*p.shaft.W)
	return nil
}

// Step finds the oil's torque at the speed that the last torque would lead to,
// and then once more at the speed that this one leads to.
func (p *shaftPump) Step(float64) {
	s, damping := p.shaft, p.viscous+p.shaft.Zc
	for range 2 {
		p.load = p.turn(p.rotor.Next(s.C-p.load, damping))
	}
	omega := p.rotor.Step(s.C-p.load, damping)
	s.T, s.W, s.A = s.C-s.Zc*omega, -omega, -p.rotor.X
	*p.in = s.T * omega
}
