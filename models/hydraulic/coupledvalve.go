package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	const flows = `
    q = C_q·f·π·d·opening·√(2/rho)·root(Δp) over each edge` + smoothDoc + `
    opening = x_u + xv, within 0 to x_u + x_vmax, for P–A
    opening = x_u − xv, within 0 to x_t + x_vmax, for A–T`
	models.Register("hydraulic.Valve33Coupled", "A 3/3 valve without spool dynamics, whose two edges are solved together.\n"+flows, coupledValve{})
	models.Register("hydraulic.PressureControlValve33", `A 3/3 valve that a pilot pressure moves against a spring, as in a pump's regulator.

    B·xv′ + (k + kf)·xv = (π·d²/4)·(pC − p_ref), with xv within x_vmin to x_vmax
    kf = 2·C_q·cos(phi)·π·d·f·|Δp|, summed over P–A while xv > −x_u and A–T while xv < −x_t`+flows, controlValve{})
}

// coupledEdges are the edges P–A and A–T, which share the impedance at A.
type coupledEdges struct {
	threeWay
	jet                              smoothJet
	diameter, fpa, fat, xu, xt, xmax float64
	gain                             float64
	solver                           numeric.Newton // for the position and the roots of the two pressure drops
}

func (v *coupledEdges) declare(d *models.Decl) {
	v.threeWay.declare(d)
	d.Param(&v.diameter, "d", "m", 0.01, "Diameter of the spool").NonNegative()
	declareFraction(d, &v.fpa, "pa")
	declareFraction(d, &v.fat, "at")
	d.Param(&v.xu, "x_u", "m", 0, "Underlap of both edges")
	d.Param(&v.xt, "x_t", "m", 0, "Offset of the limit of A–T, and of its flow force")
	d.Param(&v.xmax, "x_vmax", "m", 0.01, "Stroke of the spool").NonNegative()
	v.jet.declare(d, 1e4)
}

func (v *coupledEdges) Tune(float64) { v.gain = math.Pi * v.diameter * v.jet.perArea() }

// coefficient returns the flow coefficient of an edge and its slope over the opening.
func (v *coupledEdges) coefficient(fraction, opening, most float64) (k, slope float64) {
	if opening > 0 && opening < most {
		slope = v.gain * fraction
	}
	return v.gain * fraction * positive(numeric.Clamp(opening, 0, most)), slope
}

// step solves the flows. place fills in the equation of the position, from the
// two pressure drops and their slopes.
func (v *coupledEdges) step(place func(dp, slope [2]float64)) {
	p, t, a := sideOf(v.pp), sideOf(v.pt), sideOf(v.pa)
	pa, at := v.solve(p, t, a, place)
	if p.cavitates(-pa) || t.cavitates(at) || a.cavitates(pa-at) {
		p, t, a = p.vented(-pa), t.vented(at), a.vented(pa-at)
		pa, at = v.solve(p, t, a, place)
	}
	p.deliver(v.pp, -pa)
	t.deliver(v.pt, at)
	a.deliver(v.pa, pa-at)
}

func (v *coupledEdges) solve(p, t, a side, place func(dp, slope [2]float64)) (pa, at float64) {
	s := &v.solver
	s.Solve(3, iterations, func() {
		var dp, slope [2]float64
		dp[0], slope[0] = v.jet.drop(s.X[1])
		dp[1], slope[1] = v.jet.drop(s.X[2])
		place(dp, slope)
		kpa, opens := v.coefficient(v.fpa, v.xu+s.X[0], v.xu+v.xmax)
		kat, closes := v.coefficient(v.fat, v.xu-s.X[0], v.xt+v.xmax)
		pa, at = kpa*s.X[1], kat*s.X[2]
		paGain, atGain := opens*s.X[1], -closes*s.X[2]
		s.F[1] = dp[0] - p.pressure(-pa) + a.pressure(pa-at)
		s.F[2] = dp[1] - a.pressure(pa-at) + t.pressure(at)
		s.J[1][0], s.J[1][1], s.J[1][2] = (p.z+a.z)*paGain-a.z*atGain, slope[0]+(p.z+a.z)*kpa, -a.z*kat
		s.J[2][0], s.J[2][1], s.J[2][2] = (t.z+a.z)*atGain-a.z*paGain, -a.z*kpa, slope[1]+(t.z+a.z)*kat
	})
	return pa, at
}

type coupledValve struct {
	coupledEdges
	xv *float64
}

func (v *coupledValve) Declare(d *models.Decl) {
	v.declare(d)
	d.Input(&v.xv, "xv", "m", 0, "Position of the spool")
}

func (v *coupledValve) Step(float64) {
	s := &v.solver
	v.step(func(_, _ [2]float64) { s.X[0], s.F[0], s.J[0][0] = *v.xv, 0, 1 })
}

type controlValve struct {
	coupledEdges
	spool                 balance
	control               *node
	xmin, area, flowForce float64
}

func (v *controlValve) Declare(d *models.Decl) {
	v.declare(d)
	models.Port(d, &v.control, "PC", "Pilot")
	v.spool.declare(d, 1e6, 100, 100, 0.03)
	d.Param(&v.xmin, "x_vmin", "m", -0.01, "Lower end of the stroke")
}

func (v *controlValve) Tune(dt float64) {
	v.coupledEdges.Tune(dt)
	v.spool.dt, v.area = dt, circle(v.diameter)
	v.flowForce = 2 * v.jet.cq * math.Cos(v.spool.phi) * math.Pi * v.diameter
}

// flowForces returns, for each edge, the stiffness that a pascal over it adds at position x.
func (v *controlValve) flowForces(x float64) (pa, at float64) {
	if x > -v.xu {
		pa = v.flowForce * v.fpa
	}
	if x < -v.xt {
		at = v.flowForce * v.fat
	}
	return pa, at
}

func (v *controlValve) force() float64 { return v.area * (pilot(v.control) - v.spool.ref) }

func (v *controlValve) remember(x float64) {
	pa, at := v.flowForces(x)
	v.spool.finish(x, v.force(), pa*math.Abs(v.pp.P-v.pa.P)+at*math.Abs(v.pa.P-v.pt.P))
}

func (v *controlValve) Init(models.Env) error {
	v.remember(*v.spool.xv)
	return nil
}

func (v *controlValve) Step(float64) {
	s, force := &v.solver, v.force()
	v.step(func(dp, slope [2]float64) {
		s.X[0] = numeric.Clamp(s.X[0], v.xmin, v.xmax)
		pa, at := v.flowForces(s.X[0])
		yield := v.spool.yield(pa*math.Abs(dp[0]) + at*math.Abs(dp[1]))
		s.F[0], s.J[0][0] = s.X[0]-v.spool.history-yield*force, 1
		s.J[0][1] = force * yield * yield * pa * math.Copysign(slope[0], dp[0])
		s.J[0][2] = force * yield * yield * at * math.Copysign(slope[1], dp[1])
		holdAtStop(s, v.xmin, v.xmax)
	})
	v.remember(numeric.Clamp(s.X[0], v.xmin, v.xmax))
}
