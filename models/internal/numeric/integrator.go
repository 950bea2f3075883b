package numeric

// Integrator integrates by the trapezoidal rule.
type Integrator struct {
	halfStep float64
	U, Y     float64 // the latest input and output
}

// Tune sets the step and keeps the state.
func (g *Integrator) Tune(dt float64) { g.halfStep = dt / 2 }

// Reset sets the previous input and output.
func (g *Integrator) Reset(u, y float64) { g.U, g.Y = u, y }

// Step advances the integral and returns it.
func (g *Integrator) Step(u float64) float64 {
	g.U, g.Y = u, g.Y+g.halfStep*(u+g.U)
	return g.Y
}

// StepWithin is Step with the integral held within lo..hi. At a limit it
// forgets the input, so it leaves as soon as the input turns.
func (g *Integrator) StepWithin(u, lo, hi float64) float64 {
	if y := g.Step(u); y > hi {
		g.Reset(0, hi)
	} else if y < lo {
		g.Reset(0, lo)
	}
	return g.Y
}

// DoubleIntegrator solves x″ + damping·x′ = u by the trapezoidal rule. For a
// mass m with viscous friction B under a force F, damping = B/m and u = F/m.
// To take a step back, keep a copy from before it.
type DoubleIntegrator struct {
	halfStep, decay, gain float64
	U, V, X               float64 // the latest input, velocity and position
}

// Tune sets the step and the damping in 1/s, and keeps the state.
func (g *DoubleIntegrator) Tune(dt, damping float64) {
	w := damping * dt
	r := 1 / (2 + w)
	g.halfStep, g.decay, g.gain = dt/2, (2-w)*r, dt*r
}

// Reset sets the previous input, position and velocity.
func (g *DoubleIntegrator) Reset(u, x, v float64) { g.U, g.X, g.V = u, x, v }

// Step advances the position X and the velocity V.
func (g *DoubleIntegrator) Step(u float64) {
	v := g.decay*g.V + g.gain*(u+g.U)
	g.U, g.V, g.X = u, v, g.X+g.halfStep*(v+g.V)
}
