package hydraulic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

// corrections are the weights of the Newton steps that an implicit component
// takes from the last step's values. Their number is fixed, so a step takes a
// fixed time. The second is damped, since a square root makes full ones swing.
var corrections = [2]float64{1, legacy.SecondShare}

// creep is the share of its free speed that an implicit piston keeps at a stop.
// It is Hopsan's, where it decides in which step an accumulator leaves its stop.
const creep = 1e-9

// lastSide returns a port's side, vented if it cannot bear the latest flow.
func lastSide(n *node) side { return sideOf(n).vented(n.Q) }

const smoothDoc = `
    root(Δp) = Δp/(Δp² + p_lam²)^¼`

// smoothJet is a turbulent jet that turns laminar below a pressure drop.
type smoothJet struct {
	jet
	onset float64
}

func (j *smoothJet) declare(d *models.Decl, onset float64) {
	j.jet.declare(d)
	d.Param(&j.onset, "p_lam", "Pa", onset, "Pressure drop at which the flow turns turbulent").Positive()
}

// root returns a square root of dp that is odd and smooth through zero, and its slope.
func (j *smoothJet) root(dp float64) (root, slope float64) {
	inverse := 1 / (dp*dp + j.onset*j.onset)
	r := math.Sqrt(math.Sqrt(inverse))
	return dp * r, r * (1 - 0.5*dp*dp*inverse)
}

// balance is a massless spool between a pressure and a spring, which flow forces stiffen.
type balance struct {
	xv                       *float64
	ref, damping, spring, dt float64
	phi                      float64
	history                  float64 // what the last step adds to the next position
}

func (b *balance) declare(d *models.Decl, ref, damping, spring, phi float64) {
	d.Param(&b.ref, "p_ref", "Pa", ref, "Setting")
	d.Param(&b.damping, "B", "N s/m", damping, "Damping of the spool").Positive()
	d.Param(&b.spring, "k", "N/m", spring, "Stiffness of the spring").NonNegative()
	d.Param(&b.phi, "phi", "rad", phi, "Angle of the jet").Range(0, math.Pi/2)
	d.Output(&b.xv, "xv", "m", "Position of the spool")
}

// yield returns how far a force moves the spool in this step, by the trapezoidal rule.
func (b *balance) yield(flowStiffness float64) float64 {
	return b.dt / (2*b.damping + (b.spring+flowStiffness)*b.dt)
}

// place returns the position that a force leads to within lo..hi, and its slopes
// over the force and the flow's stiffness.
func (b *balance) place(force, flowStiffness, lo, hi float64) (x, byForce, byStiffness float64) {
	yield := b.yield(flowStiffness)
	if x = b.history + yield*force; x <= lo || x >= hi {
		return numeric.Clamp(x, lo, hi), 0, 0
	}
	return x, yield, -force * yield * yield
}

// finish ends a step at position x.
func (b *balance) finish(x, force, flowStiffness float64) {
	*b.xv = x
	b.history = x + b.yield(flowStiffness)*(force-2*(b.spring+flowStiffness)*x)
}
