package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	doc := func(sentence, excess string) string {
		return sentence + `

    w = π·d·f·sin(phi)
    B·xv′ + (k + 2·C_q·w·cos(phi)·|p1 − p2|)·xv = (π·d²/4)·(` + excess + `), with xv within 0 to x_vmax
    q = C_q·w·xv·√(2/rho)·root(p1 − p2)` + smoothDoc
	}
	models.Register("hydraulic.PoppetReliefValve", doc("A relief valve given by its geometry.", "p1 − p2 − p_ref"),
		poppet{signs: [4]float64{1, -1}, setting: -1})
	models.Register("hydraulic.PoppetReducingValve", doc("A pressure-reducing valve given by its geometry.", "p_ref − p2"),
		poppet{signs: [4]float64{0, -1}, setting: 1})
	models.Register("hydraulic.PoppetCompensator", doc("Holds its outlet at a setting above a pilot pressure.", "p_ref + p3 − p2"),
		poppet{signs: [4]float64{0, -1, 1}, setting: 1})
	models.Register("hydraulic.PoppetSequenceValve", doc("Opens when one pilot pressure exceeds another by a setting.", "p3 − p4 − p_ref"),
		poppet{signs: [4]float64{0, 0, 1, -1}, setting: -1})
	models.Register("hydraulic.CounterbalanceValve", doc("A relief valve that a pilot pressure helps to open.", "p1 − p2 + ratio·p3 − p_ref"),
		counterbalanceValve{poppet{signs: [4]float64{1, -1, 1}, setting: -1}})
}

type poppet struct {
	twoWay
	p3, p4 *node
	balance
	jet                      smoothJet
	signs                    [4]float64 // with which the pressure of each port opens it
	setting                  float64    // the same for p_ref
	diameter, fraction, xmax float64
	area, gain, flowForce    float64
	legacy                   bool
	stiffness                float64        // that the flow force adds
	solver                   numeric.Newton // for the position and the flow
}

func (v *poppet) Declare(d *models.Decl) {
	v.twoWay.declare(d)
	if v.signs[2] != 0 {
		models.Port(d, &v.p3, "P3", "Pilot that opens")
	}
	if v.signs[3] != 0 {
		models.Port(d, &v.p4, "P4", "Pilot that closes")
	}
	v.balance.declare(d, 1e7, 1000, 1e4, 1.17)
	d.Param(&v.diameter, "d", "m", 0.01, "Diameter of the poppet").NonNegative()
	d.Param(&v.fraction, "f", "", 0.1, "Share of the circumference that opens").NonNegative()
	d.Param(&v.xmax, "x_vmax", "m", 2e-3, "Stroke of the poppet").NonNegative()
	v.jet.declare(d, 1e5)
	v.legacy = legacy.Declare(d, "the flow force follows the pressure drop a step late")
}

func (v *poppet) Tune(dt float64) {
	width := math.Pi * v.diameter * v.fraction * math.Sin(v.phi)
	v.dt, v.area = dt, circle(v.diameter)
	v.gain, v.flowForce = width*v.jet.perArea(), 2*v.jet.cq*width*math.Cos(v.phi)
}

// force returns what opens the poppet at the given pressures of its inlet and outlet.
func (v *poppet) force(p1, p2 float64) float64 {
	p := v.signs[0]*p1 + v.signs[1]*p2 + v.setting*v.ref
	if v.p3 != nil {
		p += v.signs[2] * pilot(v.p3)
	}
	if v.p4 != nil {
		p += v.signs[3] * pilot(v.p4)
	}
	return v.area * p
}

func (v *poppet) stiffen() { v.stiffness = v.flowForce * math.Abs(v.p1.P-v.p2.P) }

func (v *poppet) remember() { v.finish(v.solver.X[0], v.force(v.p1.P, v.p2.P), v.stiffness) }

func (v *poppet) Init(models.Env) error {
	v.solver.X[0] = *v.xv
	v.stiffen()
	v.remember()
	return nil
}

func (v *poppet) Step(float64) {
	s := &v.solver
	v.stiffen()
	for _, weight := range corrections {
		a, b := lastSide(v.p1), lastSide(v.p2)
		s.Round(2, weight, func() { v.linearise(a, b) })
		s.X[0] = numeric.Clamp(s.X[0], 0, v.xmax)
		a.deliver(v.p1, -s.X[1])
		b.deliver(v.p2, s.X[1])
		if !v.legacy {
			v.stiffen()
		}
	}
	v.remember()
}

// linearise states the equations about the pressures in the nodes, from which
// the sides differ by d1 and d2.
func (v *poppet) linearise(a, b side) {
	s, dp := &v.solver, v.p1.P-v.p2.P
	x, q := s.X[0], s.X[1]
	d1, d2 := a.pressure(-q)-v.p1.P, b.pressure(q)-v.p2.P

	target, byForce, byStiffness := v.place(v.force(v.p1.P, v.p2.P), v.stiffness, 0, v.xmax)
	byDrop := byStiffness * math.Copysign(v.flowForce, dp)
	if v.legacy {
		byDrop = 0
	}
	by1, by2 := byForce*v.area*v.signs[0]+byDrop, byForce*v.area*v.signs[1]-byDrop
	s.F[0], s.J[0][0], s.J[0][1] = x-target-by1*d1-by2*d2, 1, by1*a.z-by2*b.z

	root, slope := v.jet.root(dp)
	k := v.gain * x
	s.F[1], s.J[1][0], s.J[1][1] = q-k*(root+slope*(d1-d2)), -v.gain*root, 1+k*slope*(a.z+b.z)
}

type counterbalanceValve struct{ poppet }

func (v *counterbalanceValve) Declare(d *models.Decl) {
	v.poppet.Declare(d)
	d.Param(&v.signs[2], "ratio", "", 0.1, "Pilot area over seat area").NonNegative()
}
