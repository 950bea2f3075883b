package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	const oil = "\n\nIt holds no oil: connect a volume to each chamber."
	models.Register("hydraulic.LoadedCylinder", `A cylinder together with the mass, spring and damper that it moves.

    m_l·x″ + (B_p + B_l)·x′ + k_l·x = A_1·p1 − A_2·p2 − F, with x within 0 to s_l
    q1 = −A_1·x′, q2 = A_2·x′`+oil, loadedCylinder{})
	models.Register("hydraulic.FrictionCylinder", `A cylinder together with its load, with dry friction and leakage.

    m_l·x″ + (B_p + B_l)·x′ + k_l·x = A_1·p1 − A_2·p2 − F − Fc, with x within x_min to x_max
    Fc = stick·m_l·x′/dt, within ±F_c
    q1 = −A_1·x′ − c_leak·(p1 − p2), q2 = A_2·x′ + c_leak·(p1 − p2)`+oil, frictionCylinder{})
}

// ram is a piston and its load, as a Q component.
type ram struct {
	p1, p2               *node
	rod                  *models.Mechanic
	motion               mass
	a1, a2, m, k, bp, bl float64
}

func (r *ram) declare(d *models.Decl, area, m, k float64) {
	d.Kind(models.Q)
	models.Port(d, &r.p1, "P1", "Chamber that extends the rod")
	models.Port(d, &r.p2, "P2", "Chamber that retracts the rod")
	models.Port(d, &r.rod, "P3", "Rod")
	d.Param(&r.a1, "A_1", "m^2", area, "Area of chamber 1").NonNegative()
	d.Param(&r.a2, "A_2", "m^2", area, "Area of chamber 2").NonNegative()
	d.Param(&r.m, "m_l", "kg", m, "Mass of the piston and the load").Positive()
	d.Param(&r.k, "k_l", "N/m", k, "Stiffness of the load").NonNegative()
	d.Param(&r.bp, "B_p", "N s/m", 0, "Viscous friction of the piston").NonNegative()
	d.Param(&r.bl, "B_l", "N s/m", 0, "Viscous friction of the load").NonNegative()
}

func (r *ram) place(x, v float64) { r.rod.F, r.rod.V, r.rod.X = r.rod.C+r.rod.Zc*v, v, x }

type loadedCylinder struct {
	ram
	stroke, dt float64
}

func (c *loadedCylinder) Declare(d *models.Decl) {
	c.declare(d, 1e-4, 0.05, 100)
	d.Param(&c.stroke, "s_l", "m", 0.01, "Stroke").NonNegative()
}

func (c *loadedCylinder) Tune(dt float64) { c.dt, c.rod.Me = dt, c.m }

func (c *loadedCylinder) Init(models.Env) error {
	c.motion.x.Reset(0, numeric.Clamp(c.rod.X, 0, c.stroke))
	c.motion.v.Reset(0, c.rod.V)
	return nil
}

func (c *loadedCylinder) Step(float64) {
	a, b := sideOf(c.p1), sideOf(c.p2)
	next := c.after(a, b)
	if v := next.v.Y; a.cavitates(-c.a1*v) || b.cavitates(c.a2*v) {
		a, b = a.vented(-c.a1*v), b.vented(c.a2*v)
		next = c.after(a, b)
	}
	c.motion = next
	a.deliver(c.p1, -c.a1*next.v.Y)
	b.deliver(c.p2, c.a2*next.v.Y)
	c.place(next.x.Y, next.v.Y)
}

// after returns the motion one step on. The neighbours' impedances count as friction.
func (c *loadedCylinder) after(a, b side) mass {
	next, force := c.motion, c.a1*a.c-c.a2*b.c-c.rod.C
	damping := c.bp + c.bl + c.a1*c.a1*a.z + c.a2*c.a2*b.z + c.rod.Zc
	next.x.Tune(c.dt, [3]float64{1, 0, 0}, [3]float64{c.k, damping, c.m})
	next.v.Tune(c.dt, [2]float64{1, 0}, [2]float64{damping, c.m})
	if x := next.x.StepWithin(force, 0, c.stroke); x == 0 || x == c.stroke {
		next.v.Reset(0, 0)
	} else {
		next.v.Step(force - c.k*x)
	}
	return next
}

type frictionCylinder struct {
	ram
	dry, stick, leakage, lo, hi float64
	grip                        float64 // dry friction per speed, near rest
}

func (c *frictionCylinder) Declare(d *models.Decl) {
	c.declare(d, 1e-3, 1000, 0)
	d.Param(&c.dry, "F_c", "N", 10, "Dry friction").NonNegative()
	d.Param(&c.stick, "stick", "", 1, "Steepness of the dry friction near rest").NonNegative()
	d.Param(&c.leakage, "c_leak", unitLaminar, 0, "Leakage between the chambers").NonNegative()
	d.Param(&c.lo, "x_min", "m", 0, "Lower end of the stroke")
	d.Param(&c.hi, "x_max", "m", 0.5, "Upper end of the stroke")
}

func (c *frictionCylinder) Tune(dt float64) {
	c.grip, c.rod.Me = c.stick*c.m/dt, c.m
	c.motion.x.Tune(dt, [3]float64{1, 0, 0}, [3]float64{c.k, 0, c.m})
	c.motion.v.Tune(dt, [2]float64{1, 0}, [2]float64{c.bp + c.bl, c.m})
}

// forces returns what drives the filter of the position and that of the speed.
func (c *frictionCylinder) forces() (onX, onV float64) {
	r := c.rod
	force := c.a1*c.p1.P - c.a2*c.p2.P - r.F - numeric.Clamp(c.grip*r.V, -c.dry, c.dry)
	return force - (c.bp+c.bl)*r.V, force - c.k*r.X
}

func (c *frictionCylinder) Init(models.Env) error {
	onX, onV := c.forces()
	c.motion.x.Reset(onX, c.rod.X)
	c.motion.v.Reset(onV, c.rod.V)
	return nil
}

func (c *frictionCylinder) Step(float64) {
	for _, weight := range corrections {
		c.correct(lastSide(c.p1), lastSide(c.p2), weight)
	}
	onX, onV := c.forces()
	c.motion.x.Push(onX, c.rod.X)
	c.motion.v.Reset(onV, c.rod.V)
}

// correct moves the nodes towards the solution. Once their values have said
// whether the piston sticks, slides or is at a stop, all is linear in its speed.
func (c *frictionCylinder) correct(a, b side, weight float64) {
	k := c.leakage / (1 + c.leakage*(a.z+b.z))
	leak := affine{-k * (c.a1*a.z + c.a2*b.z), k * (a.c - b.c)}
	force := affine{
		-c.a1*a.z*(c.a1+leak.gain) - c.a2*b.z*(c.a2+leak.gain) - c.rod.Zc,
		c.a1*a.pressure(-leak.rest) - c.a2*b.pressure(leak.rest) - c.rod.C,
	}
	if friction := c.grip * c.rod.V; math.Abs(friction) < c.dry {
		force.gain -= c.grip
	} else {
		force.rest -= math.Copysign(c.dry, friction)
	}

	fx, fv := c.motion.next()
	onX, _ := c.forces()
	x := numeric.Clamp(fx.at(onX), c.lo, c.hi)
	v := creep * fv.at(force.rest-c.k*x)
	if x > c.lo && x < c.hi {
		position := affine{fx.gain * (force.gain - c.bp - c.bl), fx.at(force.rest)}
		v = fv.at(force.rest-c.k*position.rest) / (1 - fv.gain*(force.gain-c.k*position.gain))
		x = position.at(v)
	}
	x, v = c.rod.X+weight*(x-c.rod.X), c.rod.V+weight*(v-c.rod.V)
	a.deliver(c.p1, -c.a1*v-leak.at(v))
	b.deliver(c.p2, c.a2*v+leak.at(v))
	c.place(x, v)
}
