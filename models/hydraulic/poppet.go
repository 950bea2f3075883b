package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

const smoothDoc = `
    root(Δp) = Δp/(Δp² + p_lam²)^¼`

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

// iterations bounds the work of a step in the valves that iterate.
const iterations = 20

// holdAtStop keeps the first unknown still where its equation presses it against lo or hi.
func holdAtStop(s *numeric.Newton, lo, hi float64) {
	if s.X[0] <= lo && s.F[0] >= 0 || s.X[0] >= hi && s.F[0] <= 0 {
		s.F[0], s.J[0] = 0, [numeric.MaxUnknowns]float64{1}
	}
}

// smoothJet is a turbulent jet that turns laminar below a pressure drop.
// Its flow is proportional to a root that is smooth through zero.
type smoothJet struct {
	jet
	onset float64
}

func (j *smoothJet) declare(d *models.Decl, onset float64) {
	j.jet.declare(d)
	d.Param(&j.onset, "p_lam", "Pa", onset, "Pressure drop at which the flow turns turbulent").Positive()
}

// drop returns the pressure drop whose root is s, and its slope. Newton's method
// converges on this inverse, where on the root itself it would swing about zero.
func (j *smoothJet) drop(s float64) (dp, slope float64) {
	square := s * s
	hyp := math.Sqrt(square*square + 4*j.onset*j.onset)
	r := math.Sqrt((square + hyp) / 2)
	return s * r, r * (1 + square/hyp)
}

// balance is a massless spool between a pressure and a spring, which flow forces stiffen.
type balance struct {
	xv                       *float64
	ref, damping, spring, dt float64
	phi                      float64
	history                  float64 // what the last step adds to the next position
}

func (b *balance) declare(d *models.Decl, ref, damping, spring, phi float64) {
	d.Param(&b.ref, "p_ref", "Pa", ref, "Setting")
	d.Param(&b.damping, "B", "N s/m", damping, "Damping of the spool").Positive()
	d.Param(&b.spring, "k", "N/m", spring, "Stiffness of the spring").NonNegative()
	d.Param(&b.phi, "phi", "rad", phi, "Angle of the jet").Range(0, math.Pi/2)
	d.Output(&b.xv, "xv", "m", "Position of the spool")
}

// yield returns how far a force moves the spool in this step, by the trapezoidal rule.
func (b *balance) yield(flowStiffness float64) float64 {
	return b.dt / (2*b.damping + (b.spring+flowStiffness)*b.dt)
}

// finish ends a step at position x.
func (b *balance) finish(x, force, flowStiffness float64) {
	*b.xv = x
	b.history = x + b.yield(flowStiffness)*(force-2*(b.spring+flowStiffness)*x)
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
	solver                   numeric.Newton // for the position and the root of the pressure drop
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

func (v *poppet) remember(x float64) {
	v.finish(x, v.force(v.p1.P, v.p2.P), v.flowForce*math.Abs(v.p1.P-v.p2.P))
}

func (v *poppet) Init(models.Env) error {
	v.remember(*v.xv)
	return nil
}

func (v *poppet) Step(float64) {
	a, b := sideOf(v.p1), sideOf(v.p2)
	x, q := v.solve(a, b)
	if a.cavitates(-q) || b.cavitates(q) {
		a, b = a.vented(-q), b.vented(q)
		x, q = v.solve(a, b)
	}
	a.deliver(v.p1, -q)
	b.deliver(v.p2, q)
	v.remember(x)
}

func (v *poppet) solve(a, b side) (x, q float64) {
	s, z := &v.solver, (a.z+b.z)*v.gain
	force := affine{v.area * v.gain * (v.signs[1]*b.z - v.signs[0]*a.z), v.force(a.c, b.c)} // of position·root
	s.Solve(2, iterations, func() {
		s.X[0] = numeric.Clamp(s.X[0], 0, v.xmax)
		x, root := s.X[0], s.X[1]
		dp, slope := v.jet.drop(root)
		f, yield := force.at(x*root), v.yield(v.flowForce*math.Abs(dp))
		s.F[0] = x - v.history - yield*f
		s.J[0][0] = 1 - yield*force.gain*root
		s.J[0][1] = yield * (f*yield*v.flowForce*math.Copysign(slope, root) - force.gain*x)
		s.F[1], s.J[1][0], s.J[1][1] = dp+z*x*root-(a.c-b.c), z*root, slope+z*x
		holdAtStop(s, 0, v.xmax)
	})
	x = numeric.Clamp(s.X[0], 0, v.xmax)
	return x, v.gain * x * s.X[1]
}

type counterbalanceValve struct{ poppet }

func (v *counterbalanceValve) Declare(d *models.Decl) {
	v.poppet.Declare(d)
	d.Param(&v.signs[2], "ratio", "", 0.1, "Pilot area over seat area").NonNegative()
}
