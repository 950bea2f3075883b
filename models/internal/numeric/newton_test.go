package numeric

import (
	"math"
	"testing"
)

// The first equation lacks the first unknown, so the solver has to pivot.
func TestNewtonFindsWhereACircleMeetsALine(t *testing.T) {
	s := new(Newton)
	solve := func() {
		s.X = [MaxUnknowns]float64{1, 1, 1}
		s.Solve(3, 20, func() {
			x, y, z := s.X[0], s.X[1], s.X[2]
			s.F[0], s.J[0][1], s.J[0][2] = y-2*z, 1, -2
			s.F[1], s.J[1][0], s.J[1][1] = x*x+y*y-25, 2*x, 2*y
			s.F[2], s.J[2][0], s.J[2][2] = x+z-5, 1, 1
		})
	}
	if n := testing.AllocsPerRun(1, solve); n != 0 {
		t.Errorf("Solve allocates %g times", n)
	}
	for i, want := range []float64{3, 4, 2} {
		if math.Abs(s.X[i]-want) > 1e-12 {
			t.Errorf("X[%d] = %g, want %g", i, s.X[i], want)
		}
	}
}
