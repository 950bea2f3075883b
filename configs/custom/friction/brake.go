// Package friction is an example of a component that lives outside rtrun.
package friction

import (
	"math"

	"rtrun/models"
)

func init() {
	models.Register("friction.BrakedWheel", `A wheel with a disc brake.

    J·w′ = −T − torque·pedal·sign(w)

It stands still while the brake can hold it.`, brakedWheel{})
}

type brakedWheel struct {
	shaft       *models.Rotational
	pedal, heat *float64
	j, torque   float64
	dt          float64
}

func (b *brakedWheel) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &b.shaft, "P1", "The shaft")
	d.Input(&b.pedal, "pedal", "", 0, "How hard the brake is applied").Range(0, 1)
	d.Param(&b.j, "J", "kg m^2", 1, "Moment of inertia").Positive()
	d.Param(&b.torque, "torque", "N m", 100, "Of the brake at full pedal").NonNegative()
	d.Output(&b.heat, "heat", "J", "What the brake has taken")
}

func (b *brakedWheel) Tune(dt float64) { b.dt = dt }

func (b *brakedWheel) Step(float64) {
	s, brake := b.shaft, b.torque**b.pedal
	// With T = c + Zc·w, a backward Euler step is linear in w but for the brake.
	drive := b.j*s.W/b.dt - s.C
	w := math.Copysign(max(math.Abs(drive)-brake, 0), drive) / (b.j/b.dt + s.Zc)

	*b.heat += brake * math.Abs(w+s.W) / 2 * b.dt
	s.A += (w + s.W) / 2 * b.dt
	s.W, s.T = w, s.C+s.Zc*w
}
