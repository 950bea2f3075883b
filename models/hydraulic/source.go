package hydraulic

import "rtrun/models"

func init() {
	const equation = "\n\n    c = p, Zc = 0"
	models.Register("hydraulic.Tank", "A reservoir at a constant pressure."+equation, tank{})
	models.Register("hydraulic.MultiTank", "A reservoir at a constant pressure, for any number of connections."+equation,
		tank{outlets: outlets{multi: true}})
	models.Register("hydraulic.PressureSource", "A pressure that follows a signal, whatever the flow."+equation, pressureSource{})
	models.Register("hydraulic.MultiPressureSource", "A pressure that follows a signal, for any number of connections."+equation,
		pressureSource{outlets: outlets{multi: true}})
	models.Register("hydraulic.PressureSourceQ", `Imposes a pressure on a volume, a line or a cylinder.

    q = (p − c)/Zc`, pressureSourceQ{})
	models.Register("hydraulic.FlowSource", `A flow that follows a signal, whatever the pressure.

    p = max(0, c + Zc·q)`, flowSource{})
	models.Register("hydraulic.Plug", `Closes a port of a volume, a line or a cylinder.

    q = 0, p = max(0, c)`, plug{})
	models.Register("hydraulic.SourceC", `The C side of a node, given by signals.

    c = in_c, Zc = in_z`, sourceC{})
	models.Register("hydraulic.SourceQ", `The Q side of a node, given by signals.

    p = in_p, q = in_q`, sourceQ{})
}

// outlets is the port of an ideal pressure source, for one connection or for many.
type outlets struct {
	one   *node
	many  []*node
	multi bool
}

func (o *outlets) declare(d *models.Decl) {
	d.Kind(models.C)
	if o.multi {
		models.MultiPort(d, &o.many, "P1", "Outlets")
	} else {
		models.Port(d, &o.one, "P1", "Outlet")
	}
}

func (o *outlets) impose(p float64) {
	if !o.multi {
		o.one.C, o.one.Zc = p, 0
	}
	for _, n := range o.many {
		n.C, n.Zc = p, 0
	}
}

func (o *outlets) start(p float64) {
	o.impose(p)
	if !o.multi {
		o.one.P = p
	}
	for _, n := range o.many {
		n.P = p
	}
}

type tank struct {
	outlets
	p float64
}

func (t *tank) Declare(d *models.Decl) {
	t.declare(d)
	d.Passive()
	d.Param(&t.p, "p", "Pa", 1e5, "Pressure").NonNegative()
}

func (t *tank) Tune(float64) { t.impose(t.p) }

func (t *tank) Init(models.Env) error {
	t.start(t.p)
	return nil
}

func (t *tank) Step(float64) {}

type pressureSource struct {
	outlets
	p *float64
}

func (s *pressureSource) Declare(d *models.Decl) {
	s.declare(d)
	d.Input(&s.p, "p", "Pa", 1e5, "Pressure")
}

func (s *pressureSource) Init(models.Env) error {
	s.start(*s.p)
	return nil
}

func (s *pressureSource) Step(float64) { s.impose(*s.p) }

// outlet is the port of a Q component that has only one.
type outlet struct{ p1 *node }

func (o *outlet) declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &o.p1, "P1", "Connection")
}

type pressureSourceQ struct {
	outlet
	p *float64
}

func (s *pressureSourceQ) Declare(d *models.Decl) {
	s.declare(d)
	d.Input(&s.p, "p", "Pa", 1e5, "Pressure")
}

func (s *pressureSourceQ) Init(models.Env) error { return needImpedance(s.p1.Zc, "P1") }

func (s *pressureSourceQ) Step(float64) { s.p1.P, s.p1.Q = *s.p, (*s.p-s.p1.C)/s.p1.Zc }

type flowSource struct {
	outlet
	q *float64
}

func (s *flowSource) Declare(d *models.Decl) {
	s.declare(d)
	d.Input(&s.q, "q", unitFlow, 1e-3, "Flow out of the source")
}

func (s *flowSource) Init(models.Env) error { return stepOnce(s) }

func (s *flowSource) Step(float64) { sideOf(s.p1).deliver(s.p1, *s.q) }

type plug struct{ outlet }

func (p *plug) Declare(d *models.Decl) { p.declare(d) }

func (p *plug) Init(models.Env) error { return stepOnce(p) }

func (p *plug) Step(float64) { pilot(p.p1) }

type sourceC struct {
	p1    *node
	c, zc *float64
}

func (s *sourceC) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &s.p1, "P1", "Connection")
	d.Input(&s.c, "in_c", "Pa", 0, "Wave variable")
	d.Input(&s.zc, "in_z", "Pa s/m^3", 0, "Characteristic impedance").NonNegative()
}

func (s *sourceC) Init(models.Env) error { return stepOnce(s) }

func (s *sourceC) Step(float64) { s.p1.C, s.p1.Zc = *s.c, *s.zc }

type sourceQ struct {
	outlet
	p, q *float64
}

func (s *sourceQ) Declare(d *models.Decl) {
	s.declare(d)
	d.Input(&s.p, "in_p", "Pa", 0, "Pressure")
	d.Input(&s.q, "in_q", unitFlow, 0, "Flow out of the source")
}

func (s *sourceQ) Init(models.Env) error { return stepOnce(s) }

func (s *sourceQ) Step(float64) { s.p1.P, s.p1.Q = *s.p, *s.q }
