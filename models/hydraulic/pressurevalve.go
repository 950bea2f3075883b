package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	equations := func(excess string) string {
		return `

    b = √p_nom/k_cs + (p1 − p2)/(k_cf·√p_nom)
    xv = (` + excess + `)/(b·(1 + tau·s)), with hysteresis p_h, within 0 to q_nom/√p_nom
    q = xv·√(p1 − p2)`
	}
	const implicit = "\n\nThe opening is linearised together with the neighbours' impedances, which keeps it stable at long steps."
	models.Register("hydraulic.ReliefValve", "Opens when its inlet pressure exceeds a setting."+
		equations("p1 − p_ref")+implicit, directValve{inlet: 1, setting: -1})
	models.Register("hydraulic.DropValve", "Opens when the pressure drop over it exceeds a setting."+
		equations("p1 − p2 − p_ref")+implicit, directValve{inlet: 1, outlet: -1, setting: -1})
	models.Register("hydraulic.ReducingValve", "Closes as its outlet pressure nears a setting."+
		equations("p_ref − p2")+implicit, directValve{outlet: -1, setting: 1})
	models.Register("hydraulic.SequenceValve", "Opens when one pilot pressure exceeds another by a setting."+
		equations("p_high − p_low − p_ref"), pilotedValve{})
	models.Register("hydraulic.Compensator", "Closes when one pilot pressure exceeds another by a setting."+
		equations("b·q_nom/√p_nom − (p_high − p_low − p_ref)"), pilotedValve{normallyOpen: true})
	models.Register("hydraulic.OverCentreValve", "Holds a load until its own pressure and a pilot pressure together open it."+
		equations("p1 + ratio·p_pilot − p_ref"), overCentreValve{})
}

// regulator is a valve that pressures open against a spring. It is described
// by its static characteristic, and its opening is a flow coefficient.
type regulator struct {
	twoWay
	xv                       *float64
	lag                      numeric.FirstOrder
	spring, flowForce, full  float64
	ref, hysteresis, tau, dt float64
	kcs, kcf, qnom, pnom     float64
}

func (r *regulator) declare(d *models.Decl, setting float64) {
	r.twoWay.declare(d)
	d.Param(&r.ref, "p_ref", "Pa", setting, "Setting")
	d.Param(&r.hysteresis, "p_h", "Pa", 5e5, "Width of the hysteresis").NonNegative()
	d.Param(&r.tau, "tau", "s", 0.01, "Time constant").NonNegative()
	d.Param(&r.kcs, "k_cs", unitLaminar, 1e-8, "Slope of flow over pressure that the spring gives").Positive()
	d.Param(&r.kcf, "k_cf", unitLaminar, 1e-8, "Slope of flow over pressure that flow forces give").Positive()
	d.Param(&r.qnom, "q_nom", unitFlow, 1e-3, "Flow when fully open, at p_nom").NonNegative()
	d.Param(&r.pnom, "p_nom", "Pa", 7e6, "Nominal pressure drop").Positive()
	d.Output(&r.xv, "xv", unitTurbulent, "Opening, as a flow coefficient")
}

func (r *regulator) Tune(dt float64) {
	root := math.Sqrt(r.pnom)
	r.dt, r.spring, r.flowForce, r.full = dt, root/r.kcs, 1/(r.kcf*root), r.qnom/root
	r.lag.Tune(dt, [2]float64{1, 0}, [2]float64{1, r.tau})
}

// open moves the opening towards rest + compliance·excess and solves the flow.
func (r *regulator) open(rest, compliance, excess float64) {
	target := numeric.Hysteresis(rest+compliance*excess, compliance*r.hysteresis, r.lag.Y)
	x := r.lag.StepWithin(target, 0, r.full)
	*r.xv = x
	r.throttle(x)
}

// compliance returns the opening per pressure, at the last step's pressure drop.
// A reversed drop softens the spring, but never so far that the valve acts backwards.
func (r *regulator) compliance() float64 {
	return 1 / numeric.Clamp(r.spring+r.flowForce*(r.p1.P-r.p2.P), 1e-3*r.spring, math.MaxFloat64)
}

// directValve is moved by the pressures of its own ports.
type directValve struct {
	regulator
	inlet, outlet, setting float64 // the sign with which each pressure opens it
}

func (v *directValve) Declare(d *models.Decl) {
	if v.outlet == 0 {
		v.declare(d, 2e7)
	} else {
		v.declare(d, 2e6)
	}
}

// Step linearises the flow about the last step. A wave then changes the sensed
// pressure by the share gamma, and opening further lowers it like a second spring.
func (v *directValve) Step(float64) {
	x, drop, z := v.lag.Y, v.p1.P-v.p2.P, v.p1.Zc+v.p2.Zc
	root, gamma := math.Sqrt(math.Abs(drop)), 1.0
	if z*x != 0 {
		gamma = root / (root + 0.5*z*x)
	}
	own, load := v.spring+v.flowForce*positive(drop), gamma*(z*root)
	v.lag.Tune(v.dt, [2]float64{own + load, 0}, [2]float64{own + load, v.tau * own})
	v.open(0, 1/(own+load), gamma*(v.inlet*v.p1.C+v.outlet*v.p2.C)+0.5*x*load+v.setting*v.ref)
}

type pilotedValve struct {
	regulator
	high, low    *node
	normallyOpen bool
}

func (v *pilotedValve) Declare(d *models.Decl) {
	v.declare(d, 2e6)
	models.Port(d, &v.high, "P_HIGH", "Pilot against the spring")
	models.Port(d, &v.low, "P_LOW", "Pilot on the side of the spring")
}

func (v *pilotedValve) Init(models.Env) error {
	if v.normallyOpen {
		v.lag.Reset(v.full, v.full)
	}
	return nil
}

func (v *pilotedValve) Step(float64) {
	rest, excess := 0.0, v.high.P-v.low.P-v.ref
	if v.normallyOpen {
		rest, excess = v.full, -excess
	}
	v.open(rest, v.compliance(), excess)
	pilot(v.high)
	pilot(v.low)
}

type overCentreValve struct {
	regulator
	control *node
	ratio   float64
}

func (v *overCentreValve) Declare(d *models.Decl) {
	v.declare(d, 2e6)
	models.Port(d, &v.control, "P_PILOT", "Pilot")
	d.Param(&v.ratio, "ratio", "", 5, "Pilot area over seat area").NonNegative()
}

func (v *overCentreValve) Step(float64) {
	v.open(0, v.compliance(), v.p1.P+v.ratio*v.control.P-v.ref)
	pilot(v.control)
}
