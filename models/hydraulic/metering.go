package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	const flows = `

    q = C_q·f·π·d·opening·√(2/rho)·root(Δp) over each edge, all solved together` + smoothDoc
	const underlapped = flows + "\n    opening = underlap + travel, within 0 to underlap + x_vmax"
	const overlapped = flows + "\n    opening = travel − overlap, within 0 to x_vmax − overlap"
	const travel = "\n    travel = xv for P–A and B–T, −xv for P–B and A–T"
	models.Register("hydraulic.IndependentMeteringValve", "Four 2/2 valves in a bridge, each with a position of its own."+underlapped,
		independentValve{bridge: bridge{lapSign: 1}})
	models.Register("hydraulic.Valve43Coupled", "A 4/3 valve without spool dynamics, which reports its flow forces."+underlapped+travel+`
    force = 2·C_q·f·π·d·opening·Δp·cos(theta·(1 − exp(−opening/x_f))) on each edge, towards closed`,
		forceValve{spooled: spooled{bridge: bridge{lapSign: 1}}})
	models.Register("hydraulic.Valve43CoupledLoadSensing", "A 4/3 valve without spool dynamics, whose load signal passes through orifices."+overlapped+travel+`
    area = w_ls·(xv − x_lsa) for A–LS and w_ls·(−xv − x_lsb) for B–LS, up to a travel of x_lsmax
    area = w_ls·(x_lst − |xv|) for LS–T`, sensingValve{spooled: spooled{bridge: bridge{lapSign: -1}}})
	models.Register("hydraulic.Valve43CoupledOpenCentre", "A 4/3 valve without spool dynamics, with a through channel that the spool closes."+overlapped+travel+`
    opening = x_cc − |xv| for C1–C2`, channelValve{spooled: spooled{bridge: bridge{lapSign: -1}}})
}

// The ports of a bridge, and the first that a valve adds to them.
const (
	portP = iota
	portT
	portA
	portB
	portMore
)

// bridgeEdges are the first passages of a bridge, with the sense in which a spool opens them.
var bridgeEdges = [4]struct {
	name     string
	from, to int
	sense    float64
}{{"pa", portP, portA, 1}, {"at", portA, portT, -1}, {"pb", portP, portB, -1}, {"bt", portB, portT, 1}}

// bridge is the four edges between a supply, a tank and two loads.
type bridge struct {
	network
	fraction, lap        [4]float64
	lapSign              float64 // 1 where the laps are underlaps, −1 where they are overlaps
	diameter, xmax, gain float64
}

func (v *bridge) port(d *models.Decl, name, doc string) {
	models.Port(d, &v.ports[v.nPorts], name, doc)
	v.nPorts++
}

func (v *bridge) declare(d *models.Decl) {
	d.Kind(models.Q)
	v.nPorts, v.nPaths = 0, 0
	v.port(d, "PP", "Supply")
	v.port(d, "PT", "Tank")
	v.port(d, "PA", "Load A")
	v.port(d, "PB", "Load B")
	prefix, word := "u_", "Underlap of "
	if v.lapSign < 0 {
		prefix, word = "x_", "Overlap of "
	}
	for i, e := range bridgeEdges {
		v.join(e.from, e.to)
		declareFraction(d, &v.fraction[i], e.name)
		d.Param(&v.lap[i], prefix+e.name, "m", 0, word+edgeName(e.name))
	}
	d.Param(&v.diameter, "d", "m", 0.01, "Diameter of the spool").NonNegative()
	d.Param(&v.xmax, "x_vmax", "m", 0.01, "Stroke of the spool").NonNegative()
	v.jet.declare(d, 1e4)
}

func (v *bridge) Tune(float64) { v.gain = math.Pi * v.diameter * v.jet.perArea() }

// open sets edge i from its travel and a lap, and returns its opening.
func (v *bridge) open(i int, travel, lap float64) float64 {
	opening := positive(numeric.Clamp(travel+v.lapSign*lap, 0, v.xmax+v.lapSign*v.lap[i]))
	v.passages[i].k = v.gain * v.fraction[i] * opening
	return opening
}

type independentValve struct {
	bridge
	travel [4]*float64
}

func (v *independentValve) Declare(d *models.Decl) {
	v.declare(d)
	for i, e := range bridgeEdges {
		d.Input(&v.travel[i], "xv_"+e.name, "m", 0, "Travel of "+edgeName(e.name))
	}
}

func (v *independentValve) Step(float64) {
	for i, travel := range v.travel {
		v.open(i, *travel, v.lap[i])
	}
	v.solve()
}

// spooled is a bridge on one spool.
type spooled struct {
	bridge
	xv     *float64
	legacy bool
}

func (v *spooled) declare(d *models.Decl, departure string) {
	v.bridge.declare(d)
	d.Input(&v.xv, "xv", "m", 0, "Position of the spool")
	v.legacy = legacy.Declare(d, "every edge opens with the lap of P–A"+departure)
}

// meter solves the flows, and returns the openings of the four edges.
func (v *spooled) meter() (openings [4]float64) {
	for i, e := range bridgeEdges {
		lap := v.lap[i]
		if v.legacy {
			lap = v.lap[0]
		}
		openings[i] = v.open(i, e.sense**v.xv, lap)
	}
	v.solve()
	return openings
}

type forceValve struct {
	spooled
	theta  [4]float64
	onset  float64
	forces [4]*float64
	total  *float64
}

func (v *forceValve) Declare(d *models.Decl) {
	v.declare(d, "")
	for i, e := range bridgeEdges {
		d.Param(&v.theta[i], "theta_"+e.name, "rad", 1.17, "Angle of the jet at "+edgeName(e.name)).Range(0, math.Pi/2)
		d.Output(&v.forces[i], "force_"+e.name, "N", "Flow force of "+edgeName(e.name))
	}
	d.Param(&v.onset, "x_f", "m", 1e-4, "Opening over which a jet takes its angle").Positive()
	d.Output(&v.total, "force", "N", "Flow force on the spool")
}

func (v *forceValve) Step(float64) {
	*v.total = 0
	for i, x := range v.meter() {
		force := 0.0
		if x > 0 {
			area, angle := math.Pi*v.diameter*v.fraction[i]*x, -v.theta[i]*math.Expm1(-x/v.onset)
			force = -bridgeEdges[i].sense * 2 * v.jet.cq * area * v.drop(i) * math.Cos(angle)
		}
		*v.forces[i] = force
		*v.total += force
	}
}

type sensingValve struct {
	spooled
	width, lapA, lapB, vent, most float64
}

func (v *sensingValve) Declare(d *models.Decl) {
	v.declare(d, ", and the oil of the load signal comes from nowhere")
	v.port(d, "PLS", "Load signal")
	for _, port := range []int{portA, portB, portT} {
		v.join(port, portMore)
		v.passages[v.nPaths-1].tap = v.legacy
	}
	d.Param(&v.width, "w_ls", "m", 0.01, "Area of a signal orifice per metre of opening").NonNegative()
	d.Param(&v.lapA, "x_lsa", "m", 3e-4, "Overlap of A–LS")
	d.Param(&v.lapB, "x_lsb", "m", 3e-4, "Overlap of B–LS")
	d.Param(&v.vent, "x_lst", "m", 3e-4, "Underlap of LS–T")
	d.Param(&v.most, "x_lsmax", "m", 1e-3, "Travel at which A–LS and B–LS are fully open").NonNegative()
}

func (v *sensingValve) Step(float64) {
	x, gain, signal := *v.xv, v.width*v.jet.perArea(), v.passages[len(bridgeEdges):]
	signal[0].k = gain * positive(min(x, v.most)-v.lapA)
	signal[1].k = gain * positive(min(-x, v.most)-v.lapB)
	signal[2].k = gain * positive(v.vent-math.Abs(x))
	v.meter()
}

type channelValve struct {
	spooled
	share, underlap float64
}

func (v *channelValve) Declare(d *models.Decl) {
	v.declare(d, "")
	v.port(d, "PC1", "Inlet of the channel")
	v.port(d, "PC2", "Outlet of the channel")
	v.join(portMore, portMore+1)
	d.Param(&v.share, "f_cc", "", 1, "Share of the circumference that opens the channel").NonNegative()
	d.Param(&v.underlap, "x_cc", "m", 2e-3, "Travel at which the channel has closed").NonNegative()
}

func (v *channelValve) Step(float64) {
	v.passages[len(bridgeEdges)].k = v.gain * v.share * positive(v.underlap-math.Abs(*v.xv))
	v.meter()
}
