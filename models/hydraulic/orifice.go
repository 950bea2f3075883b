package hydraulic

import (
	"errors"
	"math"

	"rtrun/models"
)

func init() {
	models.Register("hydraulic.LaminarOrifice", `A restriction whose flow is proportional to the pressure drop.

    q = |Kc|·(p1 − p2)`, laminarOrifice{})
	models.Register("hydraulic.TurbulentOrifice", `A sharp-edged orifice.

    q = C_q·|A|·√(2·(p1 − p2)/rho), and likewise backwards`, turbulentOrifice{})
	models.Register("hydraulic.Joint", `Joins two C components without loss.

    p1 = p2, q1 + q2 = 0`, joint{})
	models.Register("hydraulic.Tee", `Joins three C components without loss.

    p1 = p2 = p3, q1 + q2 + q3 = 0`, tee{})
	models.Register("hydraulic.ShuttleValve", `Joins its outlet, without loss, to the inlet that had the higher pressure a step ago.

    p3 = max(p1, p2)`, shuttleValve{})
}

type laminarOrifice struct {
	twoWay
	kc *float64
}

func (o *laminarOrifice) Declare(d *models.Decl) {
	o.declare(d)
	d.Input(&o.kc, "Kc", unitLaminar, 1e-11, "Flow per pressure drop")
}

func (o *laminarOrifice) Step(float64) {
	k, a, b := math.Abs(*o.kc), sideOf(o.p1), sideOf(o.p2)
	q := laminar(k, a, b)
	if a.cavitates(-q) || b.cavitates(q) {
		a, b = a.vented(-q), b.vented(q)
		q = laminar(k, a, b)
	}
	a.deliver(o.p1, -q)
	b.deliver(o.p2, q)
}

type turbulentOrifice struct {
	twoWay
	jet
	area *float64
	gain float64
}

func (o *turbulentOrifice) Declare(d *models.Decl) {
	o.twoWay.declare(d)
	d.Input(&o.area, "A", "m^2", 1e-5, "Area")
	o.jet.declare(d)
}

func (o *turbulentOrifice) Tune(float64) { o.gain = o.perArea() }

func (o *turbulentOrifice) Init(models.Env) error { return stepOnce(o) }

func (o *turbulentOrifice) Step(float64) { o.throttle(o.gain * math.Abs(*o.area)) }

// join connects two ports without loss.
func join(p1, p2 *node) {
	a, b := sideOf(p1), sideOf(p2)
	q := (a.c - b.c) / (a.z + b.z)
	a.deliver(p1, -q)
	b.deliver(p2, q)
}

type joint struct{ twoWay }

func (j *joint) Declare(d *models.Decl) { j.declare(d) }

func (j *joint) Init(models.Env) error { return needImpedance(j.p1.Zc+j.p2.Zc, "P1 or P2") }

func (j *joint) Step(float64) { join(j.p1, j.p2) }

type tee struct{ p1, p2, p3 *node }

func (t *tee) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &t.p1, "P1", "First branch")
	models.Port(d, &t.p2, "P2", "Second branch")
	models.Port(d, &t.p3, "P3", "Third branch")
}

func (t *tee) Init(models.Env) error {
	return errors.Join(needImpedance(t.p1.Zc, "P1"), needImpedance(t.p2.Zc, "P2"), needImpedance(t.p3.Zc, "P3"))
}

func (t *tee) Step(float64) {
	y1, y2, y3 := 1/t.p1.Zc, 1/t.p2.Zc, 1/t.p3.Zc
	p := (y1*t.p1.C + y2*t.p2.C + y3*t.p3.C) / (y1 + y2 + y3)
	t.p1.P, t.p1.Q = positive(p), y1*(p-t.p1.C)
	t.p2.P, t.p2.Q = positive(p), y2*(p-t.p2.C)
	t.p3.P, t.p3.Q = positive(p), y3*(p-t.p3.C)
}

type shuttleValve struct {
	p1, p2, p3 *node
	out        *float64
}

func (v *shuttleValve) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &v.p1, "P1", "One inlet")
	models.Port(d, &v.p2, "P2", "The other inlet")
	models.Port(d, &v.p3, "P3", "Outlet")
	d.Output(&v.out, "out", "", "−1 while P1 is open, 1 while P2 is")
}

func (v *shuttleValve) Init(models.Env) error {
	return needImpedance(v.p3.Zc+min(v.p1.Zc, v.p2.Zc), "P3")
}

func (v *shuttleValve) Step(float64) {
	if v.p1.P > v.p2.P {
		join(v.p1, v.p3)
		pilot(v.p2)
		*v.out = -1
	} else {
		join(v.p2, v.p3)
		pilot(v.p1)
		*v.out = 1
	}
}
