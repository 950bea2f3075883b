package numeric

// Clamp returns x, limited to lo..hi. It is faster than the builtin min and max.
func Clamp(x, lo, hi float64) float64 {
	if x > hi {
		return hi
	}
	if x < lo {
		return lo
	}
	return x
}

// FirstOrder is the transfer function (b0 + b1·s)/(a0 + a1·s), made discrete by
// the bilinear transform s = (2/dt)·(z − 1)/(z + 1).
type FirstOrder struct {
	ku, ku1, ky1 float64
	U, Y         float64 // the latest input and output
}

// Tune sets the coefficients, in rising powers of s, and keeps the state.
func (f *FirstOrder) Tune(dt float64, b, a [2]float64) {
	r := 1 / (a[0]*dt + 2*a[1])
	f.ku = r * (b[0]*dt + 2*b[1])
	f.ku1 = r * (b[0]*dt - 2*b[1])
	f.ky1 = r * (2*a[1] - a[0]*dt)
}

// LowPass tunes the filter to 1/(1 + s/omega).
func (f *FirstOrder) LowPass(dt, omega float64) {
	f.Tune(dt, [2]float64{1, 0}, [2]float64{1, 1 / omega})
}

// Reset sets the previous input and output.
func (f *FirstOrder) Reset(u, y float64) { f.U, f.Y = u, y }

// Next returns what Step would, without taking the step.
func (f *FirstOrder) Next(u float64) float64 { return f.ku*u + (f.ku1*f.U + f.ky1*f.Y) }

// Gain returns how much the next output changes with the next input.
func (f *FirstOrder) Gain() float64 { return f.ku }

// Step advances the filter and returns its output.
func (f *FirstOrder) Step(u float64) float64 {
	f.U, f.Y = u, f.Next(u)
	return f.Y
}

// StepWithin is Step with the output held within lo..hi. It does not wind up.
func (f *FirstOrder) StepWithin(u, lo, hi float64) float64 {
	f.U, f.Y = u, Clamp(f.Next(u), lo, hi)
	return f.Y
}

// SecondOrder is the transfer function (b0 + b1·s + b2·s²)/(a0 + a1·s + a2·s²),
// made discrete by the bilinear transform.
type SecondOrder struct {
	ku, ku1, ku2, ky1, ky2 float64
	U, Y                   float64 // the latest input and output
	U1, Y1                 float64 // those of the step before
}

// Tune sets the coefficients, in rising powers of s, and keeps the state.
func (f *SecondOrder) Tune(dt float64, b, a [3]float64) {
	a0, a1, a2 := bilinear(dt, a[0], a[1], a[2])
	b0, b1, b2 := bilinear(dt, b[0], b[1], b[2])
	r := 1 / a0
	f.ku, f.ku1, f.ku2, f.ky1, f.ky2 = r*b0, r*b1, r*b2, -r*a1, -r*a2
}

// bilinear turns a polynomial in s into one in 1/z, scaled by dt²·(1 + 1/z)².
func bilinear(dt, p0, p1, p2 float64) (z0, z1, z2 float64) {
	s0, s1, s2 := p0*(dt*dt), p1*(2*dt), 4*p2
	return s0 + s1 + s2, 2 * (s0 - s2), s0 - s1 + s2
}

// LowPass tunes the filter to 1/(1 + 2·delta·s/omega + s²/omega²).
func (f *SecondOrder) LowPass(dt, omega, delta float64) {
	f.Tune(dt, [3]float64{1, 0, 0}, [3]float64{1, 2 * delta / omega, 1 / (omega * omega)})
}

// Reset makes u and y the input and output of all previous steps.
func (f *SecondOrder) Reset(u, y float64) { f.U, f.U1, f.Y, f.Y1 = u, u, y, y }

// Next returns what Step would, without taking the step.
func (f *SecondOrder) Next(u float64) float64 {
	return f.ku*u + ((f.ku1*f.U + f.ku2*f.U1) + (f.ky1*f.Y + f.ky2*f.Y1))
}

// Gain returns how much the next output changes with the next input.
func (f *SecondOrder) Gain() float64 { return f.ku }

// Push takes a step whose input was u and whose output was y.
func (f *SecondOrder) Push(u, y float64) { f.U1, f.U, f.Y1, f.Y = f.U, u, f.Y, y }

// Step advances the filter and returns its output.
func (f *SecondOrder) Step(u float64) float64 {
	f.Push(u, f.Next(u))
	return f.Y
}

// StepWithin is Step with the output held within lo..hi. It does not wind up.
func (f *SecondOrder) StepWithin(u, lo, hi float64) float64 {
	f.Push(u, Clamp(f.Next(u), lo, hi))
	return f.Y
}
