package pneumatic

import (
	"errors"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("pneumatic.Volume", `A rigid vessel of ideal gas, as a transmission line one step long.

    V·cv/R·p′ = Qdot1 + Qdot2 + G·(T_out − T)
    mass′ = mdot1 + mdot2,  T = p·V/(mass·R)
    Zc = R·dt/((1 − α)·cv·V)

The mass starts from the pressures and temperatures of the ports.`, volume{})
}

type volume struct {
	p1, p2                         *models.Pneumatic
	massOut                        *float64
	mass                           numeric.Integrator
	gas                            gas
	v, g, outside, alpha, smallest float64
	zc, filter, heating, perR      float64
	legacy                         bool
}

func (v *volume) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &v.p1, "P1", "One opening")
	models.Port(d, &v.p2, "P2", "The other opening")
	d.Param(&v.v, "V", "m^3", 0.001, "Volume").Positive()
	v.gas.declare(d)
	d.Param(&v.g, "G", "W/K", 0, "Heat conductance of the wall").NonNegative()
	d.Param(&v.outside, "T_out", "K", 300, "Temperature outside").NonNegative()
	d.Param(&v.alpha, "alpha", "", 0.1, "Damping of standing waves").Fraction()
	d.Param(&v.smallest, "p_min", "Pa", 1, "Least sum of the two pressures, in working out T").NonNegative()
	d.Output(&v.massOut, "mass", "kg", "Mass of the gas")
	v.legacy = legacy.Declare(d, "cp takes the place of cv, α only stiffens the gas, the wall conducts 1.5·G, and T uses the mass of a step earlier")
}

func (v *volume) Tune(dt float64) {
	v.mass.Tune(dt)
	v.perR = v.v / v.gas.r
	v.zc = dt / ((1 - v.alpha) * v.gas.cv * v.perR)
	v.filter, v.heating = v.alpha, (1-v.alpha)*v.zc*v.g
	if v.legacy {
		v.zc *= v.gas.cv / v.gas.cp()
		v.filter, v.heating = 0, 1.5*v.zc*v.g
	}
}

func (v *volume) Init(models.Env) error {
	p1, p2 := v.p1, v.p2
	if p1.P+p2.P <= 0 || p1.T+p2.T <= 0 {
		return errors.New("it starts without gas; give its ports an absolute Pressure and a Temperature above 0")
	}
	*v.massOut = v.perR * (p1.P + p2.P) / (p1.T + p2.T)
	v.mass.Reset(p1.Mdot+p2.Mdot, *v.massOut)
	p1.Zc, p2.Zc = v.zc, v.zc
	return nil
}

func (v *volume) Step(float64) {
	p1, p2, a, zc := v.p1, v.p2, v.filter, v.zc
	sum := p1.P + p2.P
	if sum < v.smallest {
		sum = v.smallest
	}
	before := v.mass.Y
	mass := v.mass.Step(p1.Mdot + p2.Mdot)
	*v.massOut = mass
	if v.legacy {
		mass = before
	}
	t := 0.5 * sum * v.perR / mass
	c1, c2, heat := p1.C, p2.C, v.heating*(v.outside-t)
	p1.C, p1.Zc, p1.T = a*c1+(1-a)*(c2+2*zc*p2.Qdot)+heat, zc, t
	p2.C, p2.Zc, p2.T = a*c2+(1-a)*(c1+2*zc*p1.Qdot)+heat, zc, t
}
