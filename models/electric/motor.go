package electric

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("electric.Motor", `A DC motor with permanent magnets, and a gear of ratio n to its output shaft.

    u1 − u2 = R·i2 + Ke·n·w
    (J_load + n²·J)·w′ + (B_load + n²·B)·w + friction = n·Ke·i2 − T
    friction = (|n|·T_c + μ·|T|)·w/w_c, with w/w_c held within ±1`, motor{})
}

type motor struct {
	twoPole
	shaft                            *models.Rotational
	speed, torque, powerIn, powerOut *float64
	rotor                            numeric.Body
	ke, r, j, b, dry, creep          float64
	ratio, jLoad, bLoad, mu          float64
	perCreep                         float64
}

func (m *motor) Declare(d *models.Decl) {
	m.declare(d)
	models.Port(d, &m.shaft, "P3", "Output shaft")
	d.Param(&m.ke, "Ke", "V s/rad", 0.13, "Voltage over speed, and torque over current")
	d.Param(&m.r, "R", "ohm", 0.04, "Resistance of the winding").Positive()
	d.Param(&m.j, "J", "kg m^2", 1, "Moment of inertia of the rotor").NonNegative()
	d.Param(&m.b, "B", "N m s/rad", 0.0012, "Viscous friction of the rotor").NonNegative()
	d.Param(&m.dry, "T_c", "N m", 0, "Dry friction of the rotor").NonNegative()
	d.Param(&m.creep, "w_c", "rad/s", 1, "Output speed at which dry friction is full").Positive()
	d.Param(&m.ratio, "n", "", 1, "Speed of the rotor over speed of the output")
	d.Param(&m.jLoad, "J_load", "kg m^2", 0, "Moment of inertia at the output").NonNegative()
	d.Param(&m.bLoad, "B_load", "N m s/rad", 0, "Viscous friction at the output").NonNegative()
	d.Param(&m.mu, "mu", "", 0, "Dry friction of the gear over the output torque").NonNegative()
	d.Output(&m.speed, "speed", "rad/s", "Speed of the rotor")
	d.Output(&m.torque, "torque", "N m", "Torque of the rotor, less its friction")
	d.Output(&m.powerIn, "P_in", "W", "Electric power taken")
	d.Output(&m.powerOut, "P_out", "W", "Shaft power given")
}

func (m *motor) Tune(dt float64) {
	m.shaft.Je, m.perCreep = m.jLoad+m.ratio*m.ratio*m.j, 1/m.creep
	m.rotor.Tune(dt, m.shaft.Je)
}

func (m *motor) viscous() float64 { return m.bLoad + m.ratio*m.ratio*m.b }

// fullFriction returns the dry friction at speed, under the given output torque.
func (m *motor) fullFriction(torque float64) float64 {
	return math.Abs(m.ratio)*m.dry + m.mu*math.Abs(torque)
}

func (m *motor) slip(w float64) float64 { return numeric.Clamp(w*m.perCreep, -1, 1) }

func (m *motor) Init(models.Env) error {
	s := m.shaft
	m.rotor.Reset(s.A, s.W, m.ratio*m.ke*m.p2.I-s.T-m.viscous()*s.W-m.fullFriction(s.T)*m.slip(s.W))
	return nil
}

func (m *motor) Step(float64) {
	s, k := m.shaft, m.ratio*m.ke
	u, r := m.source()
	g := 1 / (r + m.r)
	drive, damping := k*g*u-s.C, k*k*g+m.viscous()+s.Zc
	// The gear's friction needs the new torque, which the old friction predicts.
	w := m.rotor.Next(drive-m.fullFriction(s.T)*m.slip(s.W), damping)
	limit := m.fullFriction(s.C + s.Zc*w)
	w = m.rotor.Step(drive-m.rotor.Friction(drive, damping, limit*m.perCreep, limit), damping)
	i := g * (u - k*w)
	m.carry(i)
	s.T, s.W, s.A = s.C+s.Zc*w, w, m.rotor.X
	*m.speed, *m.torque = m.ratio*w, m.ke*i-m.b*m.ratio*w-m.dry*m.slip(w)
	*m.powerIn, *m.powerOut = i*(m.p1.U-m.p2.U), s.T*w
}
