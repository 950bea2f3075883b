package hydraulic

import "rtrun/models"

func init() {
	models.Register("hydraulic.ThrottleCheckValve", `A hydraulic.ViscousOrifice with another area for flow from P2 to P1.

    q = Δp/√(R² + rho·|Δp|/(2·A²·C_q²)), with A_back for A while p2 > p1`, throttleCheckValve{})
}

type throttleCheckValve struct {
	viscousOrifice
	back *float64
}

func (v *throttleCheckValve) Declare(d *models.Decl) {
	v.viscousOrifice.Declare(d)
	d.Input(&v.back, "A_back", "m^2", 1e-4, "Area from P2 to P1")
}

func (v *throttleCheckValve) Init(models.Env) error { return stepOnce(v) }

func (v *throttleCheckValve) Step(float64) {
	if v.p1.C < v.p2.C {
		v.pass(*v.back)
	} else {
		v.pass(*v.area)
	}
}
