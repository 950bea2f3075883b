package hydraulic

import (
	"math"

	"rtrun/models"
)

func init() {
	models.Register("hydraulic.ViscousOrifice", `An orifice of some length, laminar at low Reynolds numbers and turbulent at high ones.

    R = eta·(d_h + 32·delta²·l·(3 − shape))/(2·A·delta²·d_h²)
    q = Δp/√(R² + rho·|Δp|/(2·A²·C_q²))`, viscousOrifice{})
}

type viscousOrifice struct {
	twoWay
	area, reynolds, slender, discharge           *float64
	cq, rho, eta, diameter, length, delta, shape float64
	viscous, inertial                            float64 // A²·(Δp/q)² is viscous + inertial·|Δp|
}

func (o *viscousOrifice) Declare(d *models.Decl) {
	o.declare(d)
	d.Input(&o.area, "A", "m^2", 1e-7, "Area")
	d.Param(&o.diameter, "d_h", "m", 2.5e-3, "Hydraulic diameter").Positive()
	d.Param(&o.length, "l", "m", 1e-3, "Length").NonNegative()
	d.Param(&o.shape, "shape", "", 0, "1 for a round section, 0 for a slit").Range(0, 1)
	d.Param(&o.cq, "C_q", "", 0.611, "Discharge coefficient in turbulent flow").Positive()
	d.Param(&o.delta, "delta", "", 0.157, "Discharge coefficient over √Re in laminar flow").Positive()
	declareDensity(d, &o.rho)
	d.Param(&o.eta, "eta", "Pa s", 0.12, "Dynamic viscosity of the oil").Positive()
	d.Output(&o.reynolds, "Re", "", "Reynolds number")
	d.Output(&o.slender, "Re_l", "", "Re·d_h/(l + 0.1·d_h)")
	d.Output(&o.discharge, "C_d", "", "Present discharge coefficient")
}

func (o *viscousOrifice) Tune(float64) {
	square := o.delta * o.delta
	r := o.eta * (o.diameter + 32*square*o.length*(3-o.shape)) / (2 * square * o.diameter * o.diameter)
	o.viscous, o.inertial = r*r, o.rho/(2*o.cq*o.cq)
}

func (o *viscousOrifice) Init(models.Env) error { return stepOnce(o) }

func (o *viscousOrifice) Step(float64) { o.pass(*o.area) }

func (o *viscousOrifice) pass(area float64) {
	area = math.Abs(area)
	for _, weight := range corrections {
		a, b, dp := lastSide(o.p1), lastSide(o.p2), o.p1.P-o.p2.P
		square := o.viscous + o.inertial*math.Abs(dp)
		k := area / math.Sqrt(square)
		slope := k * (1 + o.viscous/square) / 2
		q := (k*dp + slope*(a.c-b.c-dp)) / (1 + slope*(a.z+b.z))
		q = o.p2.Q + weight*(q-o.p2.Q)
		a.deliver(o.p1, -q)
		b.deliver(o.p2, q)
	}
	dp := math.Abs(o.p1.P - o.p2.P)
	perDrop := 1 / math.Sqrt(o.viscous+o.inertial*dp) // the mean speed per pascal
	*o.reynolds = o.rho * dp * perDrop * o.diameter / o.eta
	*o.slender = *o.reynolds * o.diameter / (o.length + 0.1*o.diameter)
	*o.discharge = perDrop * math.Sqrt(o.rho*dp/2)
}
