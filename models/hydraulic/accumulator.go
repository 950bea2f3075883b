package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("hydraulic.Accumulator", `A gas-loaded accumulator behind a laminar inlet.

    V0·x′ = K·(p1 − pa), with the charge x within 0 to 1
    pa = p0/(1 − x)^kappa

The gas pressure stops rising at x = 0.9.`, accumulator{})
	models.Register("hydraulic.PistonAccumulator", `A gas-loaded accumulator with the mass and friction of its piston.

    m·x″ + B·x′ = A·(p1 − pa), with x within 0 to s_l
    pa = p0/(1 − x/s_l)^kappa`, pistonAccumulator{})
}

// gas is the spring of an accumulator, behind a wall that the oil moves.
type gas struct {
	outlet
	x, v, pressure, volume *float64
	precharge, kappa       float64
	area, length, squeezed float64 // squeezed is the share of the length past which the pressure stops rising
}

func (g *gas) declare(d *models.Decl, position, speed string) {
	g.outlet.declare(d)
	d.Param(&g.precharge, "p0", "Pa", 1e7, "Gas pressure when empty of oil").Positive()
	d.Param(&g.kappa, "kappa", "", 1.2, "Polytropic exponent of the gas").Positive()
	d.Output(&g.x, "x", position, "How far it is filled; its start value is the first charge")
	d.Output(&g.v, "v", speed, "Rate of filling")
	d.Output(&g.pressure, "pa", "Pa", "Gas pressure").Start(1e7)
	d.Output(&g.volume, "Va", "m^3", "Gas volume").Start(1e-3)
}

// excess returns the pressure of the oil over that of the gas.
func (g *gas) excess() float64 { return g.p1.P - *g.pressure }

// fill takes one step, in which the excess drives the wall's position x and
// speed v.
func (g *gas) fill(x, v affine) {
	for _, weight := range corrections {
		g.correct(x, v, weight)
	}
	*g.volume = g.area * (g.length - *g.x)
}

// correct moves the values towards the solution of the equations, linearised about them.
func (g *gas) correct(x, v affine, weight float64) {
	if at := x.at(g.excess()); at <= 0 || at >= g.length {
		x, v = affine{0, numeric.Clamp(at, 0, g.length)}, affine{creep * v.gain, creep * v.rest}
	}
	oil := sideOf(g.p1).vented(g.p1.Q)
	spring := g.spring()
	excess := (oil.pressure(-g.area*v.rest) - spring.at(x.rest)) / (1 + oil.z*g.area*v.gain + spring.gain*x.gain)
	*g.x += weight * (x.at(excess) - *g.x)
	*g.v += weight * (v.at(excess) - *g.v)
	*g.pressure += weight * (spring.at(x.at(excess)) - *g.pressure)
	g.p1.P = positive(g.p1.P + weight*(oil.pressure(-g.area*v.at(excess))-g.p1.P))
	g.p1.Q = -g.area * *g.v
}

// spring returns the gas pressure by position, near the present one.
func (g *gas) spring() affine {
	x := numeric.Clamp(*g.x, 0, g.squeezed*g.length)
	p, slope := g.precharge*math.Pow(g.length/(g.length-x), g.kappa), 0.0
	if x == *g.x {
		slope = g.kappa * p / (g.length - x)
	}
	return affine{slope, p - slope*x}
}

type accumulator struct {
	gas
	inlet  float64
	charge numeric.FirstOrder
}

func (a *accumulator) Declare(d *models.Decl) {
	a.declare(d, "", "1/s")
	d.Param(&a.area, "V0", "m^3", 1e-3, "Total volume").Positive()
	d.Param(&a.inlet, "K", unitLaminar, 1e-8, "Flow per pressure drop of the inlet").NonNegative()
}

func (a *accumulator) Tune(dt float64) {
	a.length, a.squeezed = 1, 0.9
	a.charge.Tune(dt, [2]float64{a.inlet, 0}, [2]float64{0, a.area})
}

func (a *accumulator) Init(models.Env) error {
	a.charge.Reset(a.excess(), *a.x)
	return stepOnce(a)
}

func (a *accumulator) Step(float64) {
	a.fill(affine{a.charge.Gain(), a.charge.Next(0)}, affine{a.inlet / a.area, 0})
	a.charge.Reset(a.excess(), *a.x)
}

// mass is the position and the speed of a mass under a force. Each follows the
// force through its own filter.
type mass struct {
	x numeric.SecondOrder
	v numeric.FirstOrder
}

func (m *mass) next() (x, v affine) {
	return affine{m.x.Gain(), m.x.Next(0)}, affine{m.v.Gain(), m.v.Next(0)}
}

type pistonAccumulator struct {
	gas
	piston         mass
	mass, friction float64
}

func (a *pistonAccumulator) Declare(d *models.Decl) {
	a.declare(d, "m", "m/s")
	d.Param(&a.area, "A", "m^2", 1e-3, "Area of the piston").Positive()
	d.Param(&a.length, "s_l", "m", 0.5, "Stroke").Positive()
	d.Param(&a.mass, "m", "kg", 1, "Mass of the piston").Positive()
	d.Param(&a.friction, "B", "N s/m", 10, "Viscous friction").NonNegative()
}

func (a *pistonAccumulator) Tune(dt float64) {
	a.squeezed = 0.999
	a.piston.x.Tune(dt, [3]float64{a.area, 0, 0}, [3]float64{0, a.friction, a.mass})
	a.piston.v.Tune(dt, [2]float64{a.area, 0}, [2]float64{a.friction, a.mass})
}

func (a *pistonAccumulator) Init(models.Env) error {
	a.piston.x.Reset(a.excess(), *a.x)
	a.piston.v.Reset(a.excess(), *a.v)
	return stepOnce(a)
}

func (a *pistonAccumulator) Step(float64) {
	a.fill(a.piston.next())
	a.piston.x.Push(a.excess(), *a.x)
	a.piston.v.Reset(a.excess(), *a.v)
}
