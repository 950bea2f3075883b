package mechanic

import (
	"rtrun/models"
	"rtrun/models/internal/numeric"
	"rtrun/models/internal/sensor"
)

func init() {
	models.Register("mechanic.Force", "A force, whatever the motion.\n\n    c = F,  Zc = 0", force{axis: linear})
	models.Register("mechanic.Torque", "A torque, whatever the motion.\n\n    c = T,  Zc = 0", force{axis: rotational})
	models.Register("mechanic.Anchor", "A point that stays at its start position.\n\n    v = 0,  f = c", anchor{})
	models.Register("mechanic.Velocity", `A given motion, whatever the force.

    f = c + Zc·v

The position is x where a signal drives x. Otherwise it starts at x and follows v.`, velocity{axis: linear})
	models.Register("mechanic.Rotation", `A given rotation, whatever the torque.

    T = c + Zc·w

The angle is a where a signal drives a. Otherwise it starts at a and follows w.`, velocity{axis: rotational})
	models.Register("mechanic.Speed", `A given speed of rotation, from the start angle of its node.

    T = c + Zc·w,  a′ = w`, velocity{axis: rotational, speedOnly: true})

	sensor.Register("mechanic.ForceSensor", linear.domain, "Force")
	sensor.Register("mechanic.VelocitySensor", linear.domain, "Velocity")
	sensor.Register("mechanic.PositionSensor", linear.domain, "Position")
	sensor.Register("mechanic.TorqueSensor", rotational.domain, "Torque")
	sensor.Register("mechanic.SpeedSensor", rotational.domain, "AngularVelocity")
	sensor.Register("mechanic.AngleSensor", rotational.domain, "Angle")
}

type force struct {
	p    *models.Mechanic
	f    *float64
	axis *axis
}

func (s *force) Declare(d *models.Decl) {
	d.Kind(models.C)
	s.axis.port(d, &s.p, "P1", "Where it acts")
	d.Input(&s.f, pick(s.axis, "F", "T"), s.axis.force, 0, pick(s.axis, "Force", "Torque"))
}

func (s *force) Init(models.Env) error {
	s.p.F, s.p.C, s.p.Zc = *s.f, *s.f, 0
	return nil
}

func (s *force) Step(float64) { s.p.C = *s.f }

type anchor struct {
	p  *models.Mechanic
	me float64
}

func (s *anchor) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &s.p, "P1", "The fixed point")
	declareEquivalentMass(d, &s.me, 1)
}

func declareEquivalentMass(d *models.Decl, me *float64, byDefault float64) {
	d.Param(me, "m_e", "kg", byDefault, "Mass that the end stops of a connected cylinder are tuned for").NonNegative()
}

func (s *anchor) Tune(float64) { s.p.Me = s.me }

func (s *anchor) Init(models.Env) error {
	s.p.V = 0
	return nil
}

func (s *anchor) Step(float64) { s.p.F = s.p.C }

type velocity struct {
	p         *models.Mechanic
	v, x      *float64
	travel    numeric.Integrator
	given     bool // a signal drives x
	speedOnly bool // there is no x
	me        float64
	xPin      *models.Pin
	axis      *axis
}

func (s *velocity) Declare(d *models.Decl) {
	a := s.axis
	d.Kind(models.Q)
	a.port(d, &s.p, "P1", "What it moves")
	d.Input(&s.v, pick(a, "v", "w"), a.velocity, 0, pick(a, "Velocity", "Speed"))
	if !s.speedOnly {
		s.xPin = d.Input(&s.x, pick(a, "x", "a"), a.position, 0, pick(a, "Position", "Angle"))
	}
	if a == linear {
		declareEquivalentMass(d, &s.me, 10)
	}
}

func (s *velocity) Tune(dt float64) {
	s.travel.Tune(dt)
	s.p.Me = s.me
}

func (s *velocity) Init(models.Env) error {
	if !s.speedOnly {
		s.given = s.xPin.IsDriven
		move(s.p, *s.x, *s.v)
	}
	s.travel.Reset(*s.v, s.p.X)
	return nil
}

func (s *velocity) Step(float64) {
	x := s.travel.Step(*s.v)
	if s.given {
		x = *s.x
	}
	move(s.p, x, *s.v)
}
