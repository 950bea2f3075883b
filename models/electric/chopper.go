package electric

import (
	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("electric.Chopper", `A pulse-width modulated step-down converter, averaged over its period.

    u = u1 + (duty·R_on + (1 − duty)·R_off)·i1
    u2 = duty·u,  i1 = −duty·i2`, chopper{})
}

type chopper struct {
	twoPole
	duty, inner *float64
	on, off     float64
}

func (c *chopper) Declare(d *models.Decl) {
	c.declare(d)
	d.Input(&c.duty, "duty", "", 1, "Share of the period for which it is on, from 0 to 1")
	d.Param(&c.on, "R_on", "ohm", 0.01, "Resistance at full duty").NonNegative()
	d.Param(&c.off, "R_off", "ohm", 10, "Resistance near no duty").NonNegative()
	d.Output(&c.inner, "u", "V", "Voltage behind the resistance")
}

func (c *chopper) Step(float64) {
	p1, p2, duty := c.p1, c.p2, numeric.Clamp(*c.duty, 0, 1)
	r, i2 := c.off+duty*(c.on-c.off), 0.0
	if z := p2.Zc + duty*duty*(p1.Zc+r); z > 0 {
		i2 = (duty*p1.C - p2.C) / z
	}
	feed(p1, -duty*i2)
	feed(p2, i2)
	*c.inner = p1.U + r*p1.I
}
