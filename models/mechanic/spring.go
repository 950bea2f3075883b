package mechanic

import (
	"fmt"
	"math"

	"rtrun/models"
	"rtrun/models/internal/line"
)

func init() {
	const equations = "\n\n    Zc = k·dt/(1 − α)" + line.ShortDoc
	models.Register("mechanic.Spring", "A linear spring, as a transmission line one step long."+equations, spring{axis: linear})
	models.Register("mechanic.Shaft", "A torsion spring, as a transmission line one step long."+equations, spring{axis: rotational})
	models.Register("mechanic.RoundShaft", "A torsion spring whose stiffness follows from its size and material."+
		equations+"\n    k = π·G·(D⁴ − d⁴)/(32·length)", roundShaft{})
	// The defaults are a metre of steel, 10 cm² in section or 40 mm across.
	line.Register("mechanic.Rod", linear.domain, 4e4, 2e-4)
	line.Register("mechanic.TorsionRod", rotational.domain, 6.3, 3.1e-4)
}

type spring struct {
	line.Short
	axis *axis
	k    float64
}

func (s *spring) Declare(d *models.Decl) {
	s.Short.Declare(d, s.axis.domain, 0)
	s.DeclareStart(d)
	d.Param(&s.k, "k", s.axis.stiffness, 100, "Stiffness").NonNegative()
}

func (s *spring) Tune(dt float64) { s.Zc = s.k * dt / (1 - s.Alpha) }

type roundShaft struct {
	line.Short
	outer, inner, length, shear float64
}

func (s *roundShaft) Declare(d *models.Decl) {
	s.Short.Declare(d, rotational.domain, 0.1)
	s.DeclareStart(d)
	d.Param(&s.outer, "D", "m", 0.02, "Outer diameter").Positive()
	d.Param(&s.inner, "d", "m", 0, "Inner diameter").NonNegative()
	d.Param(&s.length, "length", "m", 0.1, "Length").Positive()
	d.Param(&s.shear, "G", "Pa", 7.93e10, "Shear modulus").Positive()
}

func (s *roundShaft) Tune(dt float64) {
	k := math.Pi / 32 * s.shear * (math.Pow(s.outer, 4) - math.Pow(s.inner, 4)) / s.length
	s.Zc = k * dt / (1 - s.Alpha)
}

func (s *roundShaft) Init(env models.Env) error {
	if s.inner > s.outer {
		return fmt.Errorf("its bore d = %g m is wider than its diameter D = %g m; swap them", s.inner, s.outer)
	}
	return s.Short.Init(env)
}
