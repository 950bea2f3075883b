// Package stimulus gives the courses that a scenario drives a signal along, or
// expects it to follow.
package stimulus

import "math"

// Shape is the kind of a [Course].
type Shape string

// The shapes.
const (
	Step    Shape = "step"
	Ramp    Shape = "ramp"
	Sine    Shape = "sine"
	Profile Shape = "profile"
)

// Course is a value as a function of time. It is plain data.
type Course struct {
	Shape Shape
	// Value is the level of a step, the end of a ramp or the amplitude of a sine.
	Value float64
	// Duration is the time that a ramp takes, in seconds.
	Duration float64
	// Frequency is that of a sine in Hz, and Phase its angle at the start in radians.
	Frequency, Phase float64
	// Base, if HasBase is set, counts instead of the signal's earlier value as
	// the start of a ramp or the mean of a sine.
	Base    float64
	HasBase bool
	// Table holds the points of a profile.
	Table *Table
}

// At returns the value t seconds after the course began, on a signal that had
// the value before until then. It does not allocate.
func (c *Course) At(t, before float64) float64 {
	if c.HasBase {
		before = c.Base
	}
	switch {
	case c.Shape == Ramp && t < c.Duration:
		return before + (c.Value-before)*(t/c.Duration)
	case c.Shape == Sine:
		_, turn := math.Modf(c.Frequency * t)
		return before + c.Value*math.Sin(2*math.Pi*turn+c.Phase)
	case c.Shape == Profile:
		return c.Table.At(t)
	}
	return c.Value
}
