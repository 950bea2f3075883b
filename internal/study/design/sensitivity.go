package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Share returns how much of the variance of y one factor explains alone: the
// variance of the means of its groups, over that of all. This is Sobol's
// first-order index, which also sees effects that are not monotonic. In a random
// layout the means differ by chance too, and that part is taken off.
func Share(groups []int, y []float64, random bool) float64 {
	if len(y) < 2 || slices.Min(y) == slices.Max(y) {
		return 0
	}
	mean, variance := stat.PopMeanVariance(y, nil)
	size := slices.Max(groups) + 1
	sums, counts := make([]float64, size), make([]float64, size)
	for i, g := range groups {
		sums[g] += y[i] - mean
		counts[g]++
	}
	n, used, share := float64(len(y)), 0.0, 0.0
	for g, count := range counts {
		if count > 0 {
			used, share = used+1, share+sums[g]*sums[g]/count/(n*variance)
		}
	}
	if random && n > used {
		share = 1 - (1-share)*(n-1)/(n-used)
	}
	return finiteOrZero(min(max(share, 0), 1))
}

// Correlation is Pearson's, or 0 if x or y never changes.
func Correlation(x, y []float64) float64 {
	if len(y) < 2 || slices.Min(y) == slices.Max(y) || slices.Min(x) == slices.Max(x) {
		return 0
	}
	return finiteOrZero(stat.Correlation(x, y, nil))
}

// finiteOrZero is for results so large that their squares overflow.
func finiteOrZero(v float64) float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	return v
}
