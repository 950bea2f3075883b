package sim_test

import (
	"errors"
	"math"

	"rtrun/models"
	_ "rtrun/models/library"
)

// These components are chaotic, so that any value read too early or too late
// changes every later bit.

func init() {
	for _, kind := range []models.Kind{models.S, models.C, models.Q} {
		models.Register("test."+kind.String(), "", mixer{kind: kind})
	}
	models.Register("test.Foreign", "", foreign{})
	models.Register("test.TwoWay", "", twoWay{})
	models.Register("test.Breaker", "", breaker{})
	models.Register("test.Clock", "", ticker{})
}

type mixer struct {
	kind          models.Kind
	ports         []*models.Hydraulic
	in, late, out *float64
	k, gain       float64
	state         float64
	count         int
}

func (m *mixer) Declare(d *models.Decl) {
	if d.Kind(m.kind); m.kind != models.S {
		models.MultiPort(d, &m.ports, "P", "").Optional()
	}
	d.Input(&m.in, "in", "", 0.1, "")
	d.Input(&m.late, "late", "", 0.2, "").Delayed()
	d.Param(&m.k, "k", "", 1, "")
	d.Output(&m.out, "out", "", "")
}

func (m *mixer) Tune(dt float64) { m.gain = m.k + dt }

func (m *mixer) Step(t float64) {
	m.count++
	x := m.state + *m.in + 2**m.late + m.gain + t + float64(m.count%3)
	for _, p := range m.ports {
		x += p.Q + p.Zc + p.C
	}
	m.state = math.Sin(7 * x)
	*m.out = m.state
	for i, p := range m.ports {
		if m.kind == models.C {
			p.Zc = m.state + float64(i)
		} else {
			p.Q = m.state - float64(i)
		}
	}
}

// twoWay feeds a through to x and b through to y, and nothing across.
type twoWay struct{ a, b, x, y *float64 }

func (w *twoWay) Declare(d *models.Decl) {
	d.Operation(func(float64) { *w.x = 2 * *w.a }, d.Input(&w.a, "in", "", 0, ""), d.Output(&w.x, "out", "", ""))
	d.Operation(func(float64) { *w.y = 3 * *w.b }, d.Input(&w.b, "b", "", 0, ""), d.Output(&w.y, "y", "", ""))
}

func (*twoWay) Step(float64) {}

// foreign is built like an FMU: its Step reads held inputs alone, and its
// operations share its state, so that running two at once is a race.
type foreign struct {
	in, late, out, b, y *float64
	k, held, state      float64
	calls               int
}

func (f *foreign) Declare(d *models.Decl) {
	d.Foreign()
	d.Param(&f.k, "k", "", 1, "")
	d.Input(&f.late, "late", "", 0, "").Delayed()
	d.Operation(func(float64) { f.calls++; f.held = *f.in; *f.out = f.state + f.held }, d.Input(&f.in, "in", "", 0, ""), d.Output(&f.out, "out", "", ""))
	d.Operation(func(float64) { f.calls++; *f.y = f.state - *f.b }, d.Input(&f.b, "b", "", 0, ""), d.Output(&f.y, "y", "", ""))
}

func (f *foreign) Step(t float64) {
	f.state = math.Sin(7 * (f.state + f.held + *f.late + f.k + t + float64(f.calls)))
}

func (f *foreign) SaveState(dst []float64) ([]float64, error) {
	return append(dst, f.held, f.state, float64(f.calls)), nil
}

func (f *foreign) LoadState(src []float64) ([]float64, error) {
	f.held, f.state, f.calls = src[0], src[1], int(src[2])
	return src[3:], nil
}

var errBroken = errors.New("broken")

// breaker puts out 0 until a time, and then infinity; or it gives up then.
type breaker struct {
	out        *float64
	at, giveUp float64
	fail       func(error)
}

func (b *breaker) Declare(d *models.Decl) {
	d.Param(&b.at, "at", "s", 1, "").Fixed()
	d.Param(&b.giveUp, "giveUp", "", 0, "")
	d.Output(&b.out, "out", "", "")
}

func (b *breaker) Init(env models.Env) error { b.fail = env.Fail; return nil }

func (b *breaker) Step(t float64) {
	if t >= b.at && b.giveUp != 0 {
		b.fail(errBroken)
	} else if t >= b.at {
		*b.out = math.Inf(1)
	}
}

// ticker counts its steps, and shows its time and what its delayed input held.
type ticker struct{ late, held, steps, time *float64 }

func (c *ticker) Declare(d *models.Decl) {
	d.Input(&c.late, "late", "", 0, "").Delayed()
	d.Output(&c.held, "held", "", "")
	d.Output(&c.steps, "steps", "", "")
	d.Output(&c.time, "time", "s", "")
}

func (*ticker) Init(models.Env) error { return nil }
func (c *ticker) Step(t float64)      { *c.held, *c.steps, *c.time = *c.late, *c.steps+1, t }
