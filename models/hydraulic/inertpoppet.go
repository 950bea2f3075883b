package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("hydraulic.InertPoppetReliefValve", `A relief valve given by its geometry, whose poppet has a mass and so can chatter.

    w = π·d·sin(phi)
    m·xv″ + B·xv′ + (k + 2·C_q·w·cos(phi)·|p1 − p2|)·xv = (π·d²/4)·(p1 − p2 − p_ref), with xv within 0 to x_vmax
    q = C_q·w·xv·√(2/rho)·root(p1 − p2)`+smoothDoc, inertPoppet{})
}

type inertPoppet struct {
	twoWay
	balance
	jet                   smoothJet
	speed                 *float64
	mass, diameter, xmax  float64
	area, gain, flowForce float64
	position              numeric.SecondOrder
	velocity              numeric.FirstOrder
}

func (v *inertPoppet) Declare(d *models.Decl) {
	v.twoWay.declare(d)
	v.balance.declare(d, 1e7, 1000, 1e4, 1.17)
	d.Param(&v.mass, "m", "kg", 0.03, "Mass of the poppet").Positive()
	d.Param(&v.diameter, "d", "m", 0.01, "Diameter of the poppet").NonNegative()
	d.Param(&v.xmax, "x_vmax", "m", 0.03, "Stroke of the poppet").NonNegative()
	v.jet.declare(d, 1e5)
	d.Output(&v.speed, "v", "m/s", "Velocity of the poppet")
}

func (v *inertPoppet) Tune(dt float64) {
	width := math.Pi * v.diameter * math.Sin(v.phi)
	v.dt, v.area = dt, circle(v.diameter)
	v.gain, v.flowForce = width*v.jet.perArea(), 2*v.jet.cq*width*math.Cos(v.phi)
	v.velocity.Tune(dt, [2]float64{1, 0}, [2]float64{v.damping, v.mass})
}

func (v *inertPoppet) force(dp float64) float64 { return v.area * (dp - v.ref) }

func (v *inertPoppet) Init(models.Env) error {
	force := v.force(v.p1.P - v.p2.P)
	v.position.Reset(force, *v.xv)
	v.velocity.Reset(force, *v.speed)
	return nil
}

func (v *inertPoppet) Step(float64) {
	stiffness := v.spring + v.flowForce*math.Abs(v.p1.P-v.p2.P)
	v.position.Tune(v.dt, [3]float64{1, 0, 0}, [3]float64{stiffness, v.damping, v.mass})
	for _, weight := range corrections {
		v.correct(weight)
	}
	x, force := *v.xv, v.force(v.p1.P-v.p2.P)
	v.position.Push(force, x)
	if v.velocity.Step(force - stiffness*x); x == 0 || x == v.xmax {
		v.velocity.Y = 0
	}
	*v.speed = v.velocity.Y
}

// correct takes a Newton step from the values in the nodes. The position and
// the flow are both linear in the change of the pressure drop, so that is its
// one unknown.
func (v *inertPoppet) correct(weight float64) {
	a, b, dp := lastSide(v.p1), lastSide(v.p2), v.p1.P-v.p2.P
	free, byDrop := v.position.Next(v.force(dp)), v.area*v.position.Gain()
	x := numeric.Clamp(free, 0, v.xmax)
	if x != free {
		byDrop = 0
	}
	root, slope := v.jet.root(dp)
	q, conductance := v.gain*x*root, v.gain*(*v.xv*slope+byDrop*root)
	change := (a.pressure(-q) - b.pressure(q) - dp) / (1 + conductance*(a.z+b.z))
	*v.xv = numeric.Clamp(*v.xv+weight*(x+byDrop*change-*v.xv), 0, v.xmax)
	q = v.p2.Q + weight*(q+conductance*change-v.p2.Q)
	a.deliver(v.p1, -q)
	b.deliver(v.p2, q)
}
