package search

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// patternSearch tries a step each way along each axis, moves to the best of
// those points if it is better, and else halves the step.
func patternSearch(s *search) {
	_, _, ok := s.scatter(2 * s.Dimensions)
	for step := 0.25; ok && s.goesOn(2*step); {
		var tries [][]float64
		for j := range s.Dimensions {
			for _, move := range []float64{step, -step} {
				x := slices.Clone(s.result.Best)
				if x[j] = min(max(x[j]+move, 0), 1); x[j] != s.result.Best[j] {
					tries = append(tries, x)
				}
			}
		}
		if before := s.result.Cost; floats.Min(s.costs(tries...)) >= before {
			step /= 2
		}
	}
}
