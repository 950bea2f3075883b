package pneumatic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("pneumatic.Orifice", `An isentropic nozzle, which chokes.

With p and T upstream, r the pressure downstream over p, and κ = cp/cv:

    mdot = Cd·A·K·N·p/√T,  K = √(κ/R·(2/(κ + 1))^((κ + 1)/(κ − 1)))
    N = 1 for r ≤ (2/(κ + 1))^(κ/(κ − 1)), else x/(ε² + x²)^¼
    x = 2κ/((κ − 1)·R·K²)·(r^(2/κ) − r^(1 + 1/κ))
    Qdot = cp·T·mdot

ε makes the flow linear in small pressure drops.`, orifice{})
}

type orifice struct {
	p1, p2                   *models.Pneumatic
	area                     *float64
	solver                   numeric.Newton // of the size of the mass flow
	gas                      gas
	cd, eps                  float64
	k, critical, scale, root float64 // root is 1/κ
	legacy                   bool
}

func (o *orifice) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &o.p1, "P1", "One side")
	models.Port(d, &o.p2, "P2", "The other side")
	d.Input(&o.area, "A", "m^2", 1e-6, "Area").NonNegative()
	d.Param(&o.cd, "Cd", "", 0.65, "Discharge coefficient").NonNegative()
	o.gas.declare(d)
	d.Param(&o.eps, "eps", "", 0.02, "Width of the linear range").Positive()
	o.legacy = legacy.Declare(d, legacy.Rounds)
}

func (o *orifice) Tune(float64) {
	kappa := o.gas.cp() / o.gas.cv
	throat := 2 / (kappa + 1)
	choked := math.Pow(throat, (kappa+1)/(kappa-1))
	o.k, o.critical = math.Sqrt(kappa/o.gas.r*choked), math.Pow(throat, kappa/(kappa-1))
	o.scale, o.root = 2/((kappa-1)*choked), 1/kappa
}

// share returns N and its derivative at the pressure ratio r.
func (o *orifice) share(r float64) (n, slope float64) {
	if r <= o.critical {
		return 1, 0
	}
	y := math.Exp(o.root * math.Log(r))
	x, dx := o.scale*y*(y-r), o.scale*y*(2*o.root*y/r-o.root-1)
	square := o.eps*o.eps + x*x
	gain := 1 / math.Sqrt(math.Sqrt(square))
	return x * gain, dx * gain * (1 - 0.5*x*x/square)
}

// flow returns the mass flow from the pressure from at the temperature t to the
// pressure to, and its derivatives by those pressures.
func (o *orifice) flow(from, to, t float64) (mass, byFrom, byTo float64) {
	g, r := o.cd**o.area*o.k/math.Sqrt(t), to/from
	n, slope := o.share(r)
	return g * from * n, g * (n - r*slope), g * slope
}

func (o *orifice) Step(float64) {
	from, to, s := o.p1, o.p2, &o.solver
	if o.legacy {
		first := o.round(passageAt(from, to))
		first.blend(o.round(first)).write(from, to)
		return
	}
	if from.C < to.C {
		from, to = to, from
	}
	enthalpy, mass := o.gas.cp()*from.T, 0.0
	if from.C > to.C && from.C > 0 && *o.area > 0 {
		zFrom, zTo := from.Zc*enthalpy, to.Zc*enthalpy
		// No flow is larger than the one that evens the pressures, or empties the source.
		most := (from.C - to.C) / (zFrom + zTo)
		if to.C <= 0 {
			most = 0.999 * from.C / zFrom
		}
		s.Solve(1, 12, func() {
			s.X[0] = numeric.Clamp(s.X[0], 0, most)
			flow, byFrom, byTo := o.flow(from.C-zFrom*s.X[0], to.C+zTo*s.X[0], from.T)
			s.F[0], s.J[0][0] = s.X[0]-flow, 1+byFrom*zFrom-byTo*zTo
		})
		mass = s.X[0]
	}
	feed(from, -mass, -mass*enthalpy)
	feed(to, mass, mass*enthalpy)
}

// round solves the equations as they are linearised at a guess.
func (o *orifice) round(guess passage) passage {
	p1, p2 := o.p1, o.p2
	var mass, by1, by2 float64
	if guess.p1 > guess.p2 {
		mass, by1, by2 = o.flow(guess.p1, guess.p2, p1.T)
	} else {
		mass, by2, by1 = o.flow(guess.p2, guess.p1, p2.T)
		mass, by1, by2 = -mass, -by1, -by2
	}
	h1, h2 := o.gas.cp()*p1.T, o.gas.cp()*p2.T
	if guess.mass > 0 {
		h2 = h1
	} else if guess.mass < 0 {
		h1 = h2
	}
	mass = (mass + by1*(p1.C-guess.p1) + by2*(p2.C-guess.p2)) / (1 + by1*p1.Zc*h1 - by2*p2.Zc*h2)
	return passage{p1.C - p1.Zc*h1*mass, p2.C + p2.Zc*h2*mass, mass, -h1 * mass, h2 * mass}
}
