package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	const starves = "\n\nIt moves no more oil than its inlet can give at 0 Pa."
	models.Register("hydraulic.Pump", `A pump of fixed or variable displacement, driven at a given speed.

    q = eps·D·omega/2π − C_l·(p2 − p1)`+starves, pump{})
	models.Register("hydraulic.PressureControlledPump", `A pump whose regulator holds the outlet at p_dif above a reference port.

    L = l_p·√(70 bar/p2)·(125 rad/s)/omega
    qp = (p_ref + p_dif − p2)·(1 + s/omega_p1)/((r_p + L·s)·(1 + tau_v·s))
    q = qp − C_l·(p2 − p1)

qp stays between q_min and q_max, scaled by omega/(125 rad/s). It rises by at most
√(|p2 − 1 bar|/(70 bar·t_p)) of that range's top each second, and falls likewise with t_m.`+starves, controlledPump{})
}

// starved limits the flow q that a machine moves from a to b to what they can give.
func starved(q float64, a, b side) float64 {
	if b.cavitates(q) && b.z > 0 {
		q = -b.c / b.z
	}
	if a.cavitates(-q) && a.z > 0 {
		q = a.c / a.z
	}
	return q
}

// leaking returns the sides as a machine sees them past a laminar leak from a
// to b. They hold for equal and opposite flows.
func leaking(k float64, a, b side) (side, side) {
	gamma := 1 / (1 + k*(a.z+b.z))
	q := k * (a.c - b.c) * gamma
	return side{a.pressure(-q), gamma * a.z}, side{b.pressure(q), gamma * b.z}
}

func declareLeakage(d *models.Decl, k *float64) {
	d.Param(k, "C_l", unitLaminar, 1e-12, "Leakage per pressure difference").NonNegative()
}

// displacement is the oil that a machine moves as it turns.
type displacement struct {
	eps             *float64
	perTurn, perRad float64
	leakage         float64
}

func (m *displacement) declare(d *models.Decl) {
	d.Input(&m.eps, "eps", "", 1, "Share of the full displacement")
	d.Param(&m.perTurn, "D", "m^3/rev", 5e-5, "Full displacement")
	declareLeakage(d, &m.leakage)
}

func (m *displacement) tune() { m.perRad = m.perTurn / (2 * math.Pi) }

// driven is a pump whose speed is a signal.
type driven struct {
	twoWay
	omega, angle *float64
	dt           float64
}

func (p *driven) declare(d *models.Decl, speed float64) {
	p.twoWay.declare(d)
	d.Input(&p.omega, "omega", "rad/s", speed, "Speed of the shaft")
	d.Output(&p.angle, "a", "rad", "Angle of the shaft")
}

type pump struct {
	driven
	displacement
}

func (p *pump) Declare(d *models.Decl) {
	p.driven.declare(d, 250)
	p.displacement.declare(d)
}

func (p *pump) Tune(dt float64) {
	p.dt = dt
	p.tune()
}

func (p *pump) Step(float64) {
	a, b, omega := sideOf(p.p1), sideOf(p.p2), *p.omega
	gamma := 1 / (1 + p.leakage*(a.z+b.z))
	q := starved((p.perRad*omega**p.eps+p.leakage*(a.c-b.c))*gamma, a, b)
	a.deliver(p.p1, -q)
	b.deliver(p.p2, q)
	*p.angle += omega * p.dt
}

// The operating point at which a controlled pump's parameters hold.
const (
	nominalPressure = 7e6
	nominalSpeed    = 125
)

type controlledPump struct {
	driven
	reference               *node
	difference, eps         *float64
	swash                   numeric.SecondOrder // its output is the flow times the total inertia
	qmin, qmax, leakage     float64
	lp, rp, lead, tau       float64
	up, down                float64
	leadTime, riser, faller float64
}

func (p *controlledPump) Declare(d *models.Decl) {
	p.declare(d, nominalSpeed)
	models.Port(d, &p.reference, "PREF", "Reference pressure, such as a load signal").Optional()
	d.Input(&p.difference, "p_dif", "Pa", 1e6, "Outlet pressure to hold above the reference")
	d.Param(&p.qmax, "q_max", unitFlow, 1.25e-3, "Largest flow at 125 rad/s").NonNegative()
	d.Param(&p.qmin, "q_min", unitFlow, 0, "Smallest flow at 125 rad/s")
	d.Param(&p.lp, "l_p", "Pa s^2/m^3", 7e7, "Inductance of the regulator at 70 bar").Positive()
	d.Param(&p.rp, "r_p", "Pa s/m^3", 1e9, "Static fall of pressure with flow").NonNegative()
	d.Param(&p.lead, "omega_p1", "rad/s", 200, "Lead frequency of the regulator").Positive()
	d.Param(&p.tau, "tau_v", "s", 1e-3, "Time constant of the control valve").NonNegative()
	d.Param(&p.up, "t_p", "s", 0.15, "Time from least to full displacement").Positive()
	d.Param(&p.down, "t_m", "s", 0.12, "Time from full to least displacement").Positive()
	declareLeakage(d, &p.leakage)
	d.Output(&p.eps, "eps", "", "Flow as a share of the largest").Start(1)
}

func (p *controlledPump) Tune(dt float64) {
	p.dt, p.leadTime = dt, 1/p.lead
	p.riser, p.faller = dt/math.Sqrt(nominalPressure*p.up), dt/math.Sqrt(nominalPressure*p.down)
}

// inertia returns the regulator's inductance, alone and with what its
// resistance and the outlet's impedance z add.
func (p *controlledPump) inertia(z float64) (own, total float64) {
	own = p.lp * math.Sqrt(nominalPressure/(1+positive(p.p2.P-1))) * (nominalSpeed / (*p.omega + 1e-3))
	return own, own + p.rp*p.tau + z*p.leadTime
}

func (p *controlledPump) Init(models.Env) error {
	_, b := leaking(p.leakage, sideOf(p.p1), sideOf(p.p2))
	_, total := p.inertia(b.z)
	p.p2.Q = p.qmax * *p.eps * *p.omega / nominalSpeed
	p.swash.Reset(*p.difference+p.reference.C-b.c, total*p.p2.Q)
	return nil
}

func (p *controlledPump) Step(float64) {
	a, b := leaking(p.leakage, sideOf(p.p1), sideOf(p.p2))
	own, total := p.inertia(b.z)
	p.swash.Tune(p.dt, [3]float64{total, total * p.leadTime, 0}, [3]float64{p.rp + b.z, total, own * p.tau})

	speed := *p.omega * (1.0 / nominalSpeed)
	lo, hi := p.qmin*speed*total, p.qmax*speed*total
	slew, last := hi*math.Sqrt(math.Abs(p.p2.P-1e5)), p.swash.Y
	lack := *p.difference + pilot(p.reference) - b.c
	y := numeric.Clamp(numeric.Clamp(p.swash.Next(lack), last-slew*p.faller, last+slew*p.riser), lo, hi)
	p.swash.Push(lack, y)

	perTotal := 1 / total
	q := p.displace(a, b, starved(y*perTotal, sideOf(p.p1), sideOf(p.p2)), p.leakage)
	if hi != 0 {
		*p.eps = q / (p.qmax * speed)
	}
	*p.angle += *p.omega * p.dt
}

// displace moves the flow q between the sides that [leaking] gave, and returns
// what is left of it after the leak.
func (w *twoWay) displace(a, b side, q, leakage float64) float64 {
	p1, p2 := positive(a.pressure(-q)), positive(b.pressure(q))
	q += leakage * (p1 - p2)
	w.p1.P, w.p1.Q = p1, -q
	w.p2.P, w.p2.Q = p2, q
	return q
}
