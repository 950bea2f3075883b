package numeric

import (
	"fmt"
	"math"
)

// MaxDelaySteps is the longest delay. It takes 128 MB.
const MaxDelaySteps = 1 << 24

// Delay returns each value some steps after it went in. Between whole steps it
// interpolates linearly. The zero value is a delay of no steps.
type Delay struct {
	ring     []float64
	oldest   int
	fraction float64 // of a step, beyond len(ring)
	left     float64 // the value that last left the ring
}

// Init sets the length and fills the delay with start. A length within rounding
// error of a whole number counts as whole. Init allocates.
func (d *Delay) Init(steps, start float64) error {
	if whole := math.Round(steps); math.Abs(steps-whole) < 1e-6 {
		steps = whole
	}
	if !(steps >= 0 && steps <= MaxDelaySteps) {
		return fmt.Errorf("a delay of %g steps is outside 0 to %d; change the delay or the step", steps, MaxDelaySteps)
	}
	*d = Delay{ring: make([]float64, int(steps)), fraction: steps - math.Floor(steps), left: start}
	for i := range d.ring {
		d.ring[i] = start
	}
	return nil
}

// Update takes this step's value and returns the delayed one.
func (d *Delay) Update(v float64) float64 {
	if i := d.oldest; i < len(d.ring) {
		v, d.ring[i] = d.ring[i], v
		if i++; i == len(d.ring) {
			i = 0
		}
		d.oldest = i
	}
	if d.fraction != 0 {
		v, d.left = v+d.fraction*(d.left-v), v
	}
	return v
}
