package mechanic

import "rtrun/models/internal/numeric"

// block is a mass whose damping may change at every step, between end stops
// that it can leave at once.
type block struct {
	numeric.DoubleIntegrator
	dt, perMass float64
}

func (b *block) tune(dt, mass float64) { b.dt, b.perMass = dt, 1/mass }

// push takes a step under the force u − damping·v.
func (b *block) push(u, damping float64) {
	b.Tune(b.dt, damping*b.perMass)
	b.Step(u * b.perMass)
}

// confine puts a block that has passed an end stop back on it. It keeps only a
// velocity that leads away from the stop.
func (b *block) confine(lo, hi float64) {
	x, v := numeric.Clamp(b.X, lo, hi), b.V
	if x == b.X {
		return
	}
	if (b.X-x)*v > 0 {
		v = 0
	}
	b.Reset(0, x, v)
}
