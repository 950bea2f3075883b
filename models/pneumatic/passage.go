package pneumatic

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
)

// passage is the state of a Q component with two ports: their pressures, the
// mass flow from the first to the second, and the energy that leaves through each.
type passage struct{ p1, p2, mass, out1, out2 float64 }

func passageAt(p1, p2 *models.Pneumatic) passage {
	return passage{p1.P, p2.P, p2.Mdot, p1.Qdot, p2.Qdot}
}

func (a passage) write(p1, p2 *models.Pneumatic) {
	p1.P, p1.Mdot, p1.Qdot = a.p1, -a.mass, a.out1
	p2.P, p2.Mdot, p2.Qdot = a.p2, a.mass, a.out2
}

func (a passage) blend(b passage) passage {
	return passage{legacy.Blend(a.p1, b.p1), legacy.Blend(a.p2, b.p2), legacy.Blend(a.mass, b.mass),
		legacy.Blend(a.out1, b.out1), legacy.Blend(a.out2, b.out2)}
}
