package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	const bridge = "\n" + spoolDoc + `
    opening = max(0, xv − overlap) for P–A and B–T, max(0, −xv − overlap) for P–B and A–T`
	const centre = `
    opening = max(0, x_vmax − |xv|/p_c) for the centre`
	models.Register("hydraulic.Valve33", "A proportional 3/3 valve with a closed centre.\n"+spoolDoc+`
    opening = max(0, xv − x_pa) for P–A, max(0, −xv − x_at) for A–T`, valve33{})
	models.Register("hydraulic.Valve43", "A proportional 4/3 valve with a closed centre."+bridge, valve43{})
	models.Register("hydraulic.Valve43LoadSensing", "A proportional 4/3 valve that reports the pressure of the load it feeds."+bridge+`
    pL = pA while xv ≥ 0, and pB otherwise`, loadSensingValve{})
	models.Register("hydraulic.Valve43OpenCentre", "A proportional 4/3 valve with a through channel that the spool closes."+bridge+`
    opening = x_vmax − (|xv| − x_cc), within 0 to x_vmax, for C1–C2`, openCentreValve{})
	models.Register("hydraulic.Valve43Float", "A proportional 4/3 valve whose centre joins A and B to T."+bridge+centre, floatValve{})
	models.Register("hydraulic.Valve43Tandem", "A proportional 4/3 valve whose centre joins P to T."+bridge+centre, tandemValve{})
}

// centred is a spool that a signal moves either way from the middle.
type centred struct {
	in *float64
	spool
}

func (s *centred) declare(d *models.Decl) {
	d.Input(&s.in, "in", "m", 0, "Commanded position of the spool")
	s.spool.declare(d)
}

func (s *centred) Init(models.Env) error {
	s.rest(numeric.Clamp(*s.xv, -s.xmax, s.xmax))
	return nil
}

type valve33 struct {
	ports threeWay
	centred
	pa, at edge
}

func (v *valve33) Declare(d *models.Decl) {
	v.ports.declare(d)
	v.declare(d)
	v.pa.declare(d, "pa")
	v.at.declare(d, "at")
}

func (v *valve33) Step(float64) {
	x := v.move(*v.in, -v.xmax)
	v.ports.throttle(v.pa.coefficient(v.gain, x), v.at.coefficient(v.gain, -x))
}

type valve43 struct {
	ports fourWay
	centred
	pa, pb, at, bt edge
}

func (v *valve43) Declare(d *models.Decl) {
	v.ports.declare(d)
	v.declare(d)
	v.pa.declare(d, "pa")
	v.pb.declare(d, "pb")
	v.at.declare(d, "at")
	v.bt.declare(d, "bt")
}

func (v *valve43) Step(float64) {
	x, g := v.move(*v.in, -v.xmax), v.gain
	v.ports.throttle(v.pa.coefficient(g, x), v.pb.coefficient(g, -x), v.at.coefficient(g, -x), v.bt.coefficient(g, x), 0)
}

// meter solves the flows at position x. The centre adds the flow coefficients
// drain from each load to the tank, and bypass from the supply to the tank.
func (v *valve43) meter(x, drain, bypass float64) {
	g := v.gain
	v.ports.throttle(v.pa.coefficient(g, x), v.pb.coefficient(g, -x),
		v.at.coefficient(g, -x)+drain, v.bt.coefficient(g, x)+drain, bypass)
}

type loadSensingValve struct {
	valve43
	load *node
}

func (v *loadSensingValve) Declare(d *models.Decl) {
	v.valve43.Declare(d)
	models.Port(d, &v.load, "PL", "Load signal; its flow is not taken from the load")
}

func (v *loadSensingValve) Step(t float64) {
	v.valve43.Step(t)
	p, q := v.ports.pa.P, 0.0
	if *v.xv < 0 {
		p = v.ports.pb.P
	}
	if v.load.Zc != 0 {
		q = (p - v.load.C) / v.load.Zc
	}
	v.load.P, v.load.Q = p, q
}

type openCentreValve struct {
	valve43
	channel twoWay
	cc      edge
}

func (v *openCentreValve) Declare(d *models.Decl) {
	v.valve43.Declare(d)
	v.channel.declareAs(d, "PC1", "PC2")
	v.cc.declare(d, "cc")
}

func (v *openCentreValve) Step(t float64) {
	v.valve43.Step(t)
	closed := numeric.Clamp(math.Abs(*v.xv)-v.cc.overlap, 0, v.xmax)
	v.channel.throttle(v.gain * v.cc.fraction * (v.xmax - closed))
}

// notchedValve has a passage that is open only near the middle.
type notchedValve struct {
	valve43
	fraction, reach float64
}

func (v *notchedValve) Declare(d *models.Decl) {
	v.valve43.Declare(d)
	d.Param(&v.fraction, "f_c", "", 0.1, "Share of the circumference that opens the centre").NonNegative()
	d.Param(&v.reach, "p_c", "", 0.02, "Share of the stroke at which the centre has closed").Positive()
}

func (v *notchedValve) centre(x float64) float64 {
	return v.gain * v.fraction * positive(v.xmax-math.Abs(x)/v.reach)
}

type floatValve struct{ notchedValve }

func (v *floatValve) Step(float64) {
	x := v.move(*v.in, -v.xmax)
	v.meter(x, v.centre(x), 0)
}

type tandemValve struct{ notchedValve }

func (v *tandemValve) Step(float64) {
	x := v.move(*v.in, -v.xmax)
	v.meter(x, 0, v.centre(x))
}
