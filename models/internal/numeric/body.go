package numeric

// Body is a mass, an inertia or an inductance. It solves m·v′ = force and
// x′ = v by the trapezoidal rule, for a force that may depend on the new v.
type Body struct {
	X, V, Force float64 // at the end of the latest step
	impedance   float64 // 2·m/dt
	halfStep    float64
}

// Tune sets the step and the mass, and keeps the state.
func (b *Body) Tune(dt, mass float64) { b.impedance, b.halfStep = 2*mass/dt, dt/2 }

// Reset sets the state. force is the net force.
func (b *Body) Reset(x, v, force float64) { b.X, b.V, b.Force = x, v, force }

// Next returns the velocity in which a step would end under the force u − damping·v.
func (b *Body) Next(u, damping float64) float64 {
	return (u + (b.Force + b.impedance*b.V)) * b.Mobility(damping)
}

// Mobility returns how much the result of Next grows with each unit of u.
func (b *Body) Mobility(damping float64) float64 { return 1 / (b.impedance + damping) }

// Friction returns the dry friction at the end of a step under the force
// u − damping·v − friction, where friction is slope·v, held within ±limit.
func (b *Body) Friction(u, damping, slope, limit float64) float64 {
	return Clamp(slope*b.Next(u, damping+slope), -limit, limit)
}

// Step advances the body under the force u − damping·v and returns v.
func (b *Body) Step(u, damping float64) float64 {
	v := b.Next(u, damping)
	b.X += b.halfStep * (v + b.V)
	b.V, b.Force = v, u-damping*v
	return v
}
