package hydraulic

import (
	"strconv"

	"rtrun/models"
)

const (
	chamberDamping = 0.1 // the α of the oil in cylinders and machines, and the default of a volume
	stableShare    = 0.1 // of m/dt², the stiffness that a mass m surely bears
)

// chamber is the oil on one side of a piston: a volume in which the lines from
// its ports, from the piston and from the leaks meet.
type chamber struct {
	ports        []*node
	piston, leak float64 // the waves on the two inner lines
	zc           float64
	face         float64 // the area, negative if the pressure retracts the rod
	retracted    float64 // the volume with the rod in
	stiffness    float64 // Zc·V
	least        float64 // the smallest stable product of volume and mass
	share        float64 // of each line in the mean
	area, dead   float64
}

// declare adds chamber i, whose area is declared apart.
func (c *chamber) declare(d *models.Decl, i int) {
	n, does := strconv.Itoa(i), [2]string{"retracts", "extends"}[i%2]
	models.MultiPort(d, &c.ports, "P"+n, "Chamber "+n+", which "+does+" the rod")
	d.Param(&c.dead, "V_"+n, "m^3", 3e-4, "Dead volume of chamber "+n).NonNegative()
}

func (c *chamber) declareWithArea(d *models.Decl, i int) {
	c.declare(d, i)
	n := strconv.Itoa(i)
	d.Param(&c.area, "A_"+n, "m^2", 1e-3, "Area of chamber "+n).NonNegative()
}

func (c *chamber) tune(dt, face float64, r *rod) {
	lines := len(c.ports) + 2
	c.face, c.retracted = face, c.dead+positive(-face)*r.stroke
	c.stiffness, c.share = stiffness(lines, r.beta, dt, chamberDamping), 1/float64(lines)
	c.least = r.beta * dt * dt * face * face / stableShare
}

// impedance returns Zc with the port of the rod at x and the mass m on it.
func (c *chamber) impedance(x, m float64) float64 {
	v := c.retracted - c.face*x
	if v*m < c.least {
		return c.stiffness * m / c.least
	}
	return c.stiffness / v
}

func (c *chamber) startPressure() float64 { return c.ports[0].P }

// start sets the waves from the start values and the flow leak that leaks in,
// and adds the chamber's force to the rod.
func (c *chamber) start(r *rod, leak float64) {
	p := c.startPressure()
	c.zc = c.impedance(r.port.X, 1)
	c.piston, c.leak = p+c.zc*c.face*r.port.V, p+c.zc*leak
	for _, n := range c.ports {
		n.Q /= float64(len(c.ports))
		n.C, n.Zc = p+c.zc*n.Q, c.zc
	}
	r.port.C += c.face * c.piston
	r.port.Zc += c.face * c.face * c.zc
}

// advance steps the waves, and reports whether a port has cavitated.
func (c *chamber) advance(x, v, m, leak float64) (cavitated bool) {
	zc, swept := c.impedance(x, m), c.face*v
	waves, flows := c.piston+c.leak, swept+leak
	for _, n := range c.ports {
		waves += n.C
		flows += n.Q
		if n.P == 0 {
			cavitated = true
		}
	}
	p := c.share*waves + flows*(2*c.share*zc)
	c.zc = zc
	c.piston = scattered(c.piston, swept, p, zc, chamberDamping)
	c.leak = scattered(c.leak, leak, p, zc, chamberDamping)
	for _, n := range c.ports {
		n.C, n.Zc = scattered(n.C, n.Q, p, zc, chamberDamping), zc
	}
	return cavitated
}

// push returns the chamber's wave and impedance on the rod. While it cavitates
// it does not pull, and it keeps account of the void to be refilled.
func (c *chamber) push(cavitated bool) (force, damping float64) {
	if cavitated {
		return c.face * positive(c.piston), 0
	}
	return c.face * c.piston, c.face * c.face * c.zc
}

// pushFilled advances and pushes a chamber in which a void fills at once.
func (c *chamber) pushFilled(x, v, m, leak float64) (force, damping float64) {
	c.advance(x, v, m, leak)
	for _, n := range c.ports {
		n.C = positive(n.C)
	}
	return c.fill()
}

// fill keeps the inner waves from pulling, and returns the wave and impedance on the rod.
func (c *chamber) fill() (force, damping float64) {
	c.piston, c.leak = positive(c.piston), positive(c.leak)
	return c.face * c.piston, c.face * c.face * c.zc
}

// leakTo returns the flow through a laminar leak into another chamber.
func (c *chamber) leakTo(other *chamber, k float64) float64 {
	return laminar(k, side{c.leak, c.zc}, side{other.leak, other.zc})
}

// rod is the mechanical side of a cylinder. Its port's position and velocity
// count into the cylinder: the position runs from 0 to −stroke.
type rod struct {
	port                    *models.Mechanic
	stroke, friction, stops float64
	beta, perStep           float64
	contact, memory         float64 // the wave of the end stop, and the share of it that the next step keeps
}

func (r *rod) declare(d *models.Decl, name string) {
	d.Kind(models.C)
	models.Port(d, &r.port, name, "Rod")
	d.Param(&r.stroke, "s_l", "m", 1, "Stroke").NonNegative()
	d.Param(&r.friction, "B_p", "N s/m", 1000, "Viscous friction").NonNegative()
	declareBulkModulus(d, &r.beta)
}

func (r *rod) declareWithStops(d *models.Decl, name string) {
	r.declare(d, name)
	d.Param(&r.stops, "end_stops", "", 1, "1 for stops at the ends of the stroke, 0 for none").Range(0, 1)
}

func (r *rod) start() { r.port.C, r.port.Zc = 0, r.friction }

// motion returns the port's position, velocity and mass, which is 1 kg if the
// other side gives none.
func (r *rod) motion() (x, v, m float64) {
	m = r.port.Me
	if m <= 0 {
		m = 1
	}
	return r.port.X, r.port.V, m
}

// drive writes the chambers' wave and impedance with those of the friction and
// the end stops. A stop is a damped spring that the mass m surely bears.
func (r *rod) drive(force, damping, m float64) {
	beyond := r.port.X
	if beyond <= 0 {
		beyond = -positive(-beyond - r.stroke)
	}
	if beyond != 0 && r.stops > 0.5 {
		z := stableShare * m * r.perStep
		r.contact = r.memory*r.contact + z*(0.5*beyond*r.perStep+r.port.V)
		damping += 2 * z
	} else {
		r.contact = 0
	}
	r.port.C, r.port.Zc = force+r.contact, damping+r.friction
}
