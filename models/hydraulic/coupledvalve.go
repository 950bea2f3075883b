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
	solver                           numeric.Newton // for the position and the flows of the two edges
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

// drop is the pressure drop over an edge.
type drop struct {
	last   float64    // in the nodes
	change float64    // from there to what the sides give at the present flows
	by     [2]float64 // its slope over the flow of each edge
}

// correct improves the position and the flows. place states the equation of the position.
func (v *coupledEdges) correct(weight float64, place func(pa, at drop)) {
	s, p, t, a := &v.solver, lastSide(v.pp), lastSide(v.pt), lastSide(v.pa)
	s.Round(3, weight, func() {
		x, load := s.X[0], a.pressure(s.X[1]-s.X[2])
		pa := drop{last: v.pp.P - v.pa.P, by: [2]float64{-p.z - a.z, a.z}}
		at := drop{last: v.pa.P - v.pt.P, by: [2]float64{a.z, -a.z - t.z}}
		pa.change, at.change = p.pressure(-s.X[1])-load-pa.last, load-t.pressure(s.X[2])-at.last
		place(pa, at)
		v.meter(1, pa, v.fpa, v.xu+x, 1, v.xu+v.xmax)
		v.meter(2, at, v.fat, v.xu-x, -1, v.xt+v.xmax)
	})
	p.deliver(v.pp, -s.X[1])
	t.deliver(v.pt, s.X[2])
	a.deliver(v.pa, s.X[1]-s.X[2])
}

// meter states the equation of flow i, whose opening moves with the spool in the given sense.
func (v *coupledEdges) meter(i int, dp drop, fraction, opening, sense, most float64) {
	s, gain := &v.solver, v.gain*fraction
	root, slope := v.jet.root(dp.last)
	k := gain * positive(numeric.Clamp(opening, 0, most))
	s.F[i] = s.X[i] - k*(root+slope*dp.change)
	s.J[i][1], s.J[i][2] = -k*slope*dp.by[0], -k*slope*dp.by[1]
	s.J[i][i]++
	if opening > 0 && opening < most {
		s.J[i][0] = -sense * gain * root
	}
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
	s.X[0] = *v.xv
	for _, weight := range corrections {
		v.correct(weight, func(_, _ drop) { s.F[0], s.J[0][0] = 0, 1 })
	}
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

func (v *controlValve) remember() {
	x := v.solver.X[0]
	pa, at := v.flowForces(x)
	v.spool.finish(x, v.force(), pa*math.Abs(v.pp.P-v.pa.P)+at*math.Abs(v.pa.P-v.pt.P))
}

func (v *controlValve) Init(models.Env) error {
	v.solver.X[0] = *v.spool.xv
	v.remember()
	return nil
}

func (v *controlValve) Step(float64) {
	for _, weight := range corrections {
		v.correct(weight, v.place)
	}
	v.remember()
}

func (v *controlValve) place(pa, at drop) {
	s := &v.solver
	kpa, kat := v.flowForces(s.X[0])
	kpa, kat = math.Copysign(kpa, pa.last), math.Copysign(kat, at.last)
	target, _, slope := v.spool.place(v.force(), kpa*pa.last+kat*at.last, v.xmin, v.xmax)
	s.F[0], s.J[0][0] = s.X[0]-target-slope*(kpa*pa.change+kat*at.change), 1
	for i := range 2 {
		s.J[0][i+1] = -slope * (kpa*pa.by[i] + kat*at.by[i])
	}
}
