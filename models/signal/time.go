package signal

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
)

// timer is the time that a block compares with the instants of its edges.
type timer struct {
	summed bool
	dt     float64
	// slack is how early an edge may come. It keeps the rounding of n·dt from
	// putting the edge off by a whole step.
	slack float64
	sum   float64
}

func (c *timer) declare(d *models.Decl) {
	c.summed = legacy.Declare(d, "time is a running sum of steps, whose rounding may put an edge off by a step")
}

func (c *timer) Tune(dt float64) { c.dt, c.slack = dt, 1e-6*dt*level(!c.summed) }

// now must be called once in each step.
func (c *timer) now(t float64) float64 {
	if c.summed && t > 0 {
		c.sum += c.dt
		t = c.sum
	}
	return t
}
