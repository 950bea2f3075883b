package hydraulic

import (
	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("hydraulic.CheckValve", `Lets oil pass one way, with an optional orifice that bypasses it.

    q = K·√(p1 − p2), with K = K_s while c1 − c2 > p_crack, and K_r otherwise`, checkValve{})
	models.Register("hydraulic.PilotCheckValve", `A check valve that a pilot pressure opens or, with a negative ratio, closes.

    q = K·√(p1 − p2), with K = K_s while c1 − c2 + ratio·p_pilot > p_crack, and K_r otherwise`, pilotCheckValve{})
	models.Register("hydraulic.OnOffCheckValve", `A check valve that a signal switches to an open passage.

    out = (in > 0.5)/(1 + 2·delta_h·s/omega_h + s²/omega_h²), within 0 to 1
    q = K_open·√(p1 − p2) while out > 0.5, and that of a check valve otherwise`, onOffCheckValve{})
}

type checkValve struct {
	twoWay
	x             *float64
	ks, kr, crack float64
}

func (v *checkValve) Declare(d *models.Decl) {
	v.declare(d)
	d.Param(&v.ks, "K_s", unitTurbulent, 5e-7, "Flow coefficient when open").NonNegative()
	d.Param(&v.kr, "K_r", unitTurbulent, 0, "Flow coefficient when closed").NonNegative()
	d.Param(&v.crack, "p_crack", "Pa", 0, "Pressure drop that opens it")
	d.Output(&v.x, "x", "", "1 when open, 0 when closed")
}

func (v *checkValve) Step(float64) { v.throttle(v.seat(0)) }

// seat opens or closes the valve, which the pressure lift helps to open, and
// returns its flow coefficient.
func (v *checkValve) seat(lift float64) float64 {
	if v.p1.C+lift > v.p2.C+v.crack {
		*v.x = 1
		return v.ks
	}
	*v.x = 0
	return v.kr
}

type pilotCheckValve struct {
	checkValve
	control *node
	ratio   float64
}

func (v *pilotCheckValve) Declare(d *models.Decl) {
	v.checkValve.Declare(d)
	models.Port(d, &v.control, "P_PILOT", "Pilot")
	d.Param(&v.ratio, "ratio", "", 3.5, "Pilot area over seat area")
}

func (v *pilotCheckValve) Step(float64) { v.throttle(v.seat(v.ratio * pilot(v.control))) }

type onOffCheckValve struct {
	checkValve
	lever   servo
	in, out *float64
	open    float64
}

func (v *onOffCheckValve) Declare(d *models.Decl) {
	v.checkValve.Declare(d)
	d.Input(&v.in, "in", "", 0, "Opens the passage when above 0.5")
	d.Param(&v.open, "K_open", unitTurbulent, 5e-7, "Flow coefficient of the passage").NonNegative()
	v.lever.declare(d)
	d.Output(&v.out, "out", "", "Position of the switch, 0 to 1")
}

func (v *onOffCheckValve) Tune(dt float64) { v.lever.tune(dt) }

func (v *onOffCheckValve) Init(models.Env) error {
	v.lever.rest(numeric.Clamp(*v.out, 0, 1))
	return stepOnce(v)
}

func (v *onOffCheckValve) Step(float64) {
	k := v.seat(0)
	*v.out = v.lever.follow(switched(*v.in), 0, 1)
	if *v.out > 0.5 {
		k = v.open
	}
	v.throttle(k)
}
