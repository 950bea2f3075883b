package mechanic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
)

func init() {
	const sticking = `

At rest it sticks until the load reaches the static friction. It then slides
against the kinetic friction until its velocity passes zero.`
	models.Register("mechanic.StickingMass", "A mass with static, kinetic and viscous friction, and end stops."+sticking+
		"\n\n    m·x2″ + B·x2′ + f_k·sign(x2′) = f1 − f2", sticker{axis: linear})
	models.Register("mechanic.StickingInertia", "A rotor with static, kinetic and viscous friction, and end stops."+sticking+
		"\n\n    J·a2″ + B·a2′ + T_k·sign(a2′) = T1 − T2", sticker{axis: rotational})
	models.Register("mechanic.Load", `A mass with a spring to ground, viscous and smoothed dry friction, and end stops.

    m·x2″ + B·x2′ + k·x2 + friction = f1 − f2,  x1 = −x2
    friction = grip·m·x2′/dt, within ±f_c`, load{})
}

// stiction is static and kinetic friction on a block.
type stiction struct {
	direction       float64 // 0 while it sticks
	static, kinetic float64
}

func (s *stiction) declare(d *models.Decl, a *axis) {
	d.Param(&s.static, pick(a, "f_s", "T_s"), a.force, 50, "Static friction").NonNegative()
	d.Param(&s.kinetic, pick(a, "f_k", "T_k"), a.force, 45, "Kinetic friction").NonNegative()
}

func (s *stiction) start(v float64) {
	if v != 0 {
		s.direction = math.Copysign(1, v)
	}
}

// push steps the body under the force u − damping·v and the friction.
func (s *stiction) push(body *block, u, damping float64) {
	next := *body
	next.push(u-s.direction*s.kinetic, damping)
	switch {
	case s.direction == 0:
		if math.Abs(u) >= s.static {
			s.direction = math.Copysign(1, u)
		}
	case s.direction*next.V < 0:
		s.direction, body.V = 0, 0
	default:
		*body = next
	}
}

type sticker struct {
	p1, p2            *models.Mechanic
	body              block
	friction          stiction
	m, b, lo, hi, sum float64
	axis              *axis
	legacy            bool
}

func (s *sticker) Declare(d *models.Decl) {
	a := s.axis
	d.Kind(models.Q)
	a.port(d, &s.p1, "P1", "One side")
	a.port(d, &s.p2, "P2", "The other side")
	d.Param(&s.m, pick(a, "m", "J"), a.mass, pick(a, 100.0, 1), pick(a, "Mass", "Moment of inertia")).Positive()
	d.Param(&s.b, "B", a.damping, 10, "Viscous friction").NonNegative()
	s.friction.declare(d, a)
	declareStops(d, a, &s.lo, &s.hi, -unlimited, unlimited)
	s.legacy = legacy.Declare(d, "the net start force is taken as an acceleration, which jolts it when it first moves")
}

func (s *sticker) Tune(dt float64) {
	s.body.tune(dt, s.m)
	s.p1.Me, s.p2.Me = s.m, s.m
}

func (s *sticker) Init(models.Env) error {
	v, err := startVelocity(s.p1, s.p2)
	s.friction.start(v)
	s.sum = s.p1.X + s.p2.X
	jolt := 0.0
	if s.legacy {
		jolt = s.p1.F - s.p2.F
	}
	s.body.Reset(jolt, s.p2.X, v)
	return err
}

func (s *sticker) Step(float64) {
	p1, p2, body := s.p1, s.p2, &s.body
	s.friction.push(body, p1.C-p2.C, s.b+p1.Zc+p2.Zc)
	body.confine(s.lo, s.hi)
	move(p1, s.sum-body.X, -body.V)
	move(p2, body.X, body.V)
}

type load struct {
	p1, p2      *models.Mechanic
	springForce *float64
	motion      slider
	m, k, grip  float64
}

func (l *load) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &l.p1, "P1", "One side")
	models.Port(d, &l.p2, "P2", "The other side")
	d.Param(&l.m, "m", "kg", 1000, "Mass").Positive()
	d.Param(&l.motion.viscous, "B", "N s/m", 10, "Viscous friction").NonNegative()
	d.Param(&l.k, "k", "N/m", 10, "Stiffness of the spring to ground")
	declareDryFriction(d, &l.motion.dry, &l.grip)
	declareStops(d, linear, &l.motion.lo, &l.motion.hi, 0, 1)
	d.Output(&l.springForce, "f_spring", "N", "Force of the spring")
	l.motion.declare(d, "")
}

func declareDryFriction(d *models.Decl, force, grip *float64) {
	d.Param(force, "f_c", "N", 10, "Dry friction").NonNegative()
	d.Param(grip, "grip", "", 1, "How steeply the dry friction rises from rest").NonNegative()
}

func (l *load) Tune(dt float64) {
	l.motion.tune(dt, l.m, l.k)
	l.motion.slope = l.grip * l.m / dt
	l.p1.Me, l.p2.Me = l.m, l.m
}

func (l *load) Init(models.Env) error {
	v, err := startVelocity(l.p1, l.p2)
	l.motion.begin(l.p1.F-l.p2.F, l.p2.X, v)
	return err
}

func (l *load) Step(float64) {
	p1, p2 := l.p1, l.p2
	l.motion.slide(p1.C-p2.C, p1.Zc+p2.Zc)
	x, v := l.motion.x, l.motion.v
	move(p1, -x, -v)
	move(p2, x, v)
	*l.springForce = l.k * x
}
