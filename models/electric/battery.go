package electric

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("electric.Battery", `A battery to ground, whose voltage falls as it empties.

    emf = U·(2·asin soc)^κ·tanh(5·soc/κ)
    i = G·(emf − u)
    soc′ = −i/capacity,  0.001 ≤ soc ≤ 0.999`, battery{})
}

type battery struct {
	p                           *models.Electric
	soc, emf                    *float64
	g, nominal, capacity, kappa float64
	drain                       float64 // fall of soc in half a step at 1 A
}

func (b *battery) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &b.p, "P1", "Positive terminal")
	d.Param(&b.g, "G", "S", 1000, "Inner conductance").Positive()
	d.Param(&b.nominal, "U", "V", 12, "Nominal voltage")
	d.Param(&b.capacity, "capacity", "Ah", 41, "Charge when full").Positive()
	d.Param(&b.kappa, "kappa", "", 0.1, "Slope of the discharge curve").Positive()
	d.Output(&b.soc, "soc", "", "State of charge").Start(1)
	d.Output(&b.emf, "emf", "V", "Voltage without load")
}

func (b *battery) Tune(dt float64) { b.drain = dt / (2 * 3600 * b.capacity) }

func (b *battery) Step(float64) {
	p, before := b.p, b.p.I
	// The charge changes so slowly that the old current predicts it well.
	soc := b.after(2 * before)
	*b.emf = b.nominal * math.Exp(b.kappa*math.Log(2*math.Asin(soc))) * math.Tanh(5*soc/b.kappa)
	feed(p, b.g*(*b.emf-p.C)/(1+b.g*p.Zc))
	*b.soc = b.after(before + p.I)
}

// after returns the state of charge after a step, from the sum of the currents
// at its start and its end.
func (b *battery) after(currents float64) float64 {
	return numeric.Clamp(*b.soc-b.drain*currents, 0.001, 0.999)
}
