package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("hydraulic.FlushingValve", `Joins A to whichever of P and T has the lower pressure, as in a closed transmission.

    (π·d²/4)·xv′ = the flow from P to T through the orifices d_1 and d_2 in series
    q = C_q·f·π·d·opening·√(2·Δp/rho) over each edge
    opening = max(0, −xv − x_pa) for P–A, max(0, xv − x_at) for A–T`, flushingValve{})
	models.Register("hydraulic.CartridgeValve", `A two-way poppet that its nose and side open against a spring and a control chamber.

    An = π·d_1²/4, Ac = π·d_2²/4
    Ac·p = An·pN + (Ac − An)·pS − F_0 − k·xv
    Ac·xv′ = C_q·(π·d_d²/4)·√(2·(p − pC)/rho), the flow out of PC
    q = C_q·f·π·d_1·xv·√(2·(pN − pS)/rho)`, cartridgeValve{})
}

// damped is a massless spool that moves as fast as oil leaves through an orifice.
type damped struct {
	xv     *float64
	motion numeric.Integrator
	jet
	xmax, gain, area float64 // gain is the flow coefficient per metre of opening
	orifice          float64 // its flow coefficient
}

func (s *damped) declare(d *models.Decl) {
	s.jet.declare(d)
	d.Param(&s.xmax, "x_vmax", "m", 0.01, "Stroke").NonNegative()
	d.Output(&s.xv, "xv", "m", "Position")
}

func (s *damped) Init(models.Env) error {
	s.motion.Reset(0, *s.xv)
	return nil
}

type flushingValve struct {
	ports threeWay
	damped
	pa, at           edge
	diameter, d1, d2 float64
}

func (v *flushingValve) Declare(d *models.Decl) {
	v.ports.declare(d)
	v.declare(d)
	d.Param(&v.diameter, "d", "m", 0.01, "Diameter of the spool").Positive()
	d.Param(&v.d1, "d_1", "m", 1e-3, "Diameter of the damping orifice at P").Positive()
	d.Param(&v.d2, "d_2", "m", 1e-3, "Diameter of the damping orifice at T").Positive()
	v.pa.declare(d, "pa")
	v.at.declare(d, "at")
}

func (v *flushingValve) Tune(dt float64) {
	v.motion.Tune(dt)
	v.gain, v.area = math.Pi*v.diameter*v.perArea(), circle(v.diameter)
	v.orifice = v.perArea() / math.Hypot(1/circle(v.d1), 1/circle(v.d2))
}

func (v *flushingValve) Step(float64) {
	speed := turbulent(v.orifice, side{c: v.ports.pp.P}, side{c: v.ports.pt.P}) / v.area
	x := v.motion.StepWithin(speed, -v.xmax, v.xmax)
	*v.xv = x
	v.ports.throttle(v.pa.coefficient(v.gain, -x), v.at.coefficient(v.gain, x))
}

type cartridgeValve struct {
	ports   twoWay
	control *node
	damped
	d1, d2, dd, spring, preload, fraction, nose float64
}

func (v *cartridgeValve) Declare(d *models.Decl) {
	v.ports.declareAs(d, "PN", "PS")
	models.Port(d, &v.control, "PC", "Control chamber")
	v.declare(d)
	d.Param(&v.d1, "d_1", "m", 0.01, "Diameter of the seat").NonNegative()
	d.Param(&v.d2, "d_2", "m", 0.01, "Diameter of the poppet").Positive()
	d.Param(&v.dd, "d_d", "m", 1e-4, "Diameter of the damping orifice").NonNegative()
	d.Param(&v.spring, "k", "N/m", 1e4, "Stiffness of the spring").NonNegative()
	d.Param(&v.preload, "F_0", "N", 100, "Preload of the spring")
	declareSharedFraction(d, &v.fraction)
}

func (v *cartridgeValve) Tune(dt float64) {
	v.motion.Tune(dt)
	v.gain, v.orifice = math.Pi*v.d1*v.fraction*v.perArea(), circle(v.dd)*v.perArea()
	v.nose, v.area = circle(v.d1), circle(v.d2)
}

func (v *cartridgeValve) Step(float64) {
	x := v.motion.Y
	v.ports.throttle(v.gain * x)
	behind := side{c: (v.nose*v.ports.p1.P + (v.area-v.nose)*v.ports.p2.P - v.preload - v.spring*x) / v.area}
	control := sideOf(v.control)
	q := turbulent(v.orifice, behind, control)
	if control.cavitates(q) {
		control = side{}
		q = turbulent(v.orifice, behind, control)
	}
	*v.xv = v.motion.StepWithin(q/v.area, 0, v.xmax)
	if *v.xv == x {
		q = 0 // on its seat or at its stop it displaces nothing
	}
	control.deliver(v.control, q)
}
