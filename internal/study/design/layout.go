package design

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// DefaultLevels is the number of values that a grid takes from a range.
const DefaultLevels = 5

// Layout is the points of a sweep.
type Layout struct {
	Points [][]float64
	// Groups holds, for each factor, the level of each point or the stretch of
	// the range that it lies in.
	Groups [][]int
	Random bool
}

func (f *Factor) levels() int {
	if f.IsList {
		return len(f.Values)
	}
	return cmp.Or(f.Levels, DefaultLevels)
}

// GridSize returns the number of points in a grid, which may be too many for an int.
func GridSize(factors []Factor) float64 {
	size := 1.0
	for _, f := range factors {
		size *= float64(f.levels())
	}
	return size
}

// Grid combines each level of each factor with all others, the last factor
// changing fastest.
func Grid(factors []Factor) Layout {
	l := Layout{Points: make([][]float64, int(GridSize(factors))), Groups: make([][]int, len(factors))}
	for i := range l.Points {
		l.Points[i] = make([]float64, len(factors))
		rest := i
		for j, f := range slices.Backward(factors) {
			level := rest % f.levels()
			rest /= f.levels()
			l.Points[i][j], l.Groups[j] = f.level(level), append(l.Groups[j], level)
		}
	}
	return l
}

// level rounds away the last bits, so that a table shows 0.3 and not 0.30000000000000004.
func (f *Factor) level(k int) float64 {
	if f.IsList {
		return f.Values[k]
	}
	v := f.Value(float64(k) / float64(f.levels()-1))
	if rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 14, 64), 64); k > 0 && k < f.levels()-1 {
		return min(max(rounded, f.Values[0]), f.Values[1])
	}
	return v
}

// Hypercube draws n points so that each nth of each range holds one.
func Hypercube(factors []Factor, n int, seed uint64) Layout {
	random, cube := rand.NewPCG(seed, 0), mat.NewDense(n, len(factors), nil)
	samplemv.LatinHypercube{Q: distmv.NewUnitUniform(len(factors), random), Src: random}.Sample(cube)
	l := Layout{Groups: make([][]int, len(factors)), Random: true}
	for i := range n {
		l.Points = append(l.Points, Point(factors, cube.RawRowView(i)))
		for j, f := range factors {
			groups := int(math.Sqrt(float64(n)))
			if f.IsList {
				groups = len(f.Values)
			}
			l.Groups[j] = append(l.Groups[j], min(int(cube.At(i, j)*float64(groups)), groups-1))
		}
	}
	return l
}
