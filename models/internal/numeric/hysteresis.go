package numeric

// Hysteresis is backlash: the output stays at previous until the input x is
// more than width/2 away, and then trails it at that distance.
func Hysteresis(x, width, previous float64) float64 {
	return Clamp(previous, x-width/2, x+width/2)
}
