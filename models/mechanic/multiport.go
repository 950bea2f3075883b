package mechanic

import (
	"errors"

	"rtrun/models"
)

func init() {
	models.Register("mechanic.MultiMass", `A rigid mass with any number of connections on each side.

    m·x″ + B·x′ = Σf1 − Σf2,  x_min ≤ x ≤ x_max

x is the position of the first connection of P2. The others keep their distance from it.`, multiMass{})
	models.Register("mechanic.StickingMultiMass", `A mechanic.MultiMass with the friction of a mechanic.StickingMass.

    m·x″ + B·x′ + f_k·sign(x′) = Σf1 − Σf2,  x_min ≤ x ≤ x_max`, stickingMultiMass{})
}

type multiMass struct {
	side1, side2     []*models.Mechanic
	offset1, offset2 []float64
	body             block
	m, b, lo, hi     float64
}

func (m *multiMass) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.MultiPort(d, &m.side1, "P1", "One side")
	models.MultiPort(d, &m.side2, "P2", "The other side")
	d.Param(&m.m, "m", "kg", 100, "Mass").Positive()
	d.Param(&m.b, "B", "N s/m", 10, "Viscous friction").NonNegative()
	declareStops(d, linear, &m.lo, &m.hi, -unlimited, unlimited)
}

func (m *multiMass) Tune(dt float64) {
	m.body.tune(dt, m.m)
	for _, side := range [...][]*models.Mechanic{m.side1, m.side2} {
		for _, p := range side {
			p.Me = m.m
		}
	}
}

func (m *multiMass) Init(models.Env) error {
	if len(m.side1) == 0 || len(m.side2) == 0 {
		return errors.New("each side needs a connection; a mechanic.Force of 0 makes a free end")
	}
	x := m.side2[0].X
	for _, p := range m.side1 {
		m.offset1 = append(m.offset1, p.X+x)
	}
	for _, p := range m.side2 {
		m.offset2 = append(m.offset2, p.X-x)
	}
	v, err := startVelocity(m.side1[0], m.side2[0])
	m.body.Reset(0, x, v)
	return err
}

func (m *multiMass) Step(float64) {
	m.body.push(m.load())
	m.finish()
}

// load returns the force on the mass as u − damping·v.
func (m *multiMass) load() (u, damping float64) {
	damping = m.b
	for _, p := range m.side1 {
		u, damping = u+p.C, damping+p.Zc
	}
	for _, p := range m.side2 {
		u, damping = u-p.C, damping+p.Zc
	}
	return u, damping
}

func (m *multiMass) finish() {
	m.body.confine(m.lo, m.hi)
	x, v := m.body.X, m.body.V
	for i, p := range m.side1 {
		move(p, m.offset1[i]-x, -v)
	}
	for i, p := range m.side2 {
		move(p, m.offset2[i]+x, v)
	}
}

type stickingMultiMass struct {
	multiMass
	friction stiction
}

func (m *stickingMultiMass) Declare(d *models.Decl) {
	m.multiMass.Declare(d)
	m.friction.declare(d, linear)
}

func (m *stickingMultiMass) Init(env models.Env) error {
	err := m.multiMass.Init(env)
	m.friction.start(m.body.V)
	return err
}

func (m *stickingMultiMass) Step(float64) {
	u, damping := m.load()
	m.friction.push(&m.body, u, damping)
	m.finish()
}
