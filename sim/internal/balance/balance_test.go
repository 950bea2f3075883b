package balance

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTextbookCase(t *testing.T) {
	weights, empty := []float64{8, 7, 6, 5, 4}, []float64{0, 0}
	if got := Fullest(weights, empty, Greedy(weights, empty)); got != 17 {
		t.Errorf("greedy: %g, want 17", got)
	}
	if got := Fullest(weights, empty, Differencing(weights, empty)); got != 16 {
		t.Errorf("differencing: %g, want 16", got)
	}
}

func TestEachStaysWithinAWeightOfEven(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		weights, load := make([]float64, rng.IntN(40)), make([]float64, 1+rng.IntN(6))
		sum := 0.0
		for _, list := range [][]float64{weights, load} {
			for i := range list {
				list[i] = rng.Float64()
				sum += list[i]
			}
		}
		for _, divide := range []func(_, _ []float64) []int{Greedy, Differencing, Best} {
			before := slices.Clone(load)
			if got := Fullest(weights, load, divide(weights, load)); got > sum/float64(len(load))+1 || !slices.Equal(load, before) {
				t.Fatalf("%v onto %v: the fullest has %g", weights, before, got)
			}
		}
	}
}
