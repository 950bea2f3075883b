package numeric

import "math"

// MaxUnknowns is the size of the largest system that [Newton] solves.
const MaxUnknowns = 8

// Newton solves F(X) = 0 for the first few X. Keep it in a field: X then
// starts each step from the solution of the one before.
type Newton struct {
	X, F [MaxUnknowns]float64
	J    [MaxUnknowns][MaxUnknowns]float64 // J[i][k] = ∂F[i]/∂X[k]
}

// Solve improves n unknowns until none moves by more than 1e-10 of its size,
// at most the given number of times. evaluate fills F and J from X; J is zero
// when it is called. A singular J leaves NaN or infinity in X, which ends the run.
func (s *Newton) Solve(n, iterations int, evaluate func()) {
	for range iterations {
		if s.Round(n, 1, evaluate) {
			return
		}
	}
}

// Round takes the given share of one Newton step, and reports whether X has settled.
func (s *Newton) Round(n int, share float64, evaluate func()) bool {
	clear(s.J[:n])
	evaluate()
	s.eliminate(n)
	settled := true
	for i, step := range s.F[:n] {
		s.X[i] -= share * step
		settled = settled && math.Abs(step) <= 1e-10*math.Abs(s.X[i])
	}
	return settled
}

// eliminate replaces F with J⁻¹·F, by Gauss's method with row pivoting.
func (s *Newton) eliminate(n int) {
	j, f := s.J[:n], s.F[:n]
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if math.Abs(j[i][k]) > math.Abs(j[pivot][k]) {
				pivot = i
			}
		}
		if pivot != k {
			j[k], j[pivot], f[k], f[pivot] = j[pivot], j[k], f[pivot], f[k]
		}
		j[k][k] = 1 / j[k][k]
		for i := k + 1; i < n; i++ {
			factor := j[i][k] * j[k][k]
			for c := k + 1; c < n; c++ {
				j[i][c] -= factor * j[k][c]
			}
			f[i] -= factor * f[k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		for c := k + 1; c < n; c++ {
			f[k] -= j[k][c] * f[c]
		}
		f[k] *= j[k][k]
	}
}
