package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The factors of Complex-RF.
const (
	reflection = 1.3 // α
	randomness = 0.1 // the noise on a new point, as a share of the extent
	forgetting = 0.3 // γ
	// After so many retractions a point lies at the best one, and stays.
	mostRetractions = 30
)

// A polytope is the state of Complex-RF (Box 1965, Guin 1968, Krus 2003). The
// worst point x is reflected through the centroid c of the others,
//
//	x ← c + α·(c − x)
//
// and while it is still the worst, retraction k = 0, 1, … pulls it towards c
// and the best point b:
//
//	x ← ((1 − a)·c + a·b + x)/2,  a = 1 − exp(−k/5)
//
// Each new point gets noise, and old costs grow so that old points are replaced.
// The state holds its own random numbers, so a clone has the same future.
type polytope struct {
	points [][]float64 // each never changes
	costs  []float64
	aged   []float64 // the costs, with what forgetting has added
	worst  int
	// failures counts the tries in a row that have left the same point the worst.
	failures int
	noise    rand.PCG
}

func (s *search) complexSize() int { return cmp.Or(s.Points, 2*s.Dimensions+2) }

func (s *search) newPolytope(points [][]float64, costs []float64) *polytope {
	return &polytope{
		points: points, costs: costs, aged: slices.Clone(costs), worst: floats.MaxIdx(costs),
		noise: *rand.NewPCG(s.random.Uint64(), s.random.Uint64()),
	}
}

func (p *polytope) clone() *polytope {
	c := *p
	c.points, c.costs, c.aged = slices.Clone(p.points), slices.Clone(p.costs), slices.Clone(p.aged)
	return &c
}

func (p *polytope) spread() float64 { return spread(p.points, p.costs) }

// next returns the point that sequential Complex-RF tries now.
func (p *polytope) next() []float64 {
	if p.failures == 0 {
		return p.reflect(p.worst, reflection)
	}
	k := float64(p.failures - 1)
	a := 1 - math.Exp(-k/5)
	x, best := p.points[p.worst], p.points[floats.MinIdx(p.aged)]
	return p.shaken(10/(10+k), func(j int) float64 { return ((1-a)*p.centroid(p.worst, j) + a*best[j] + x[j]) / 2 })
}

func (p *polytope) reflect(i int, alpha float64) []float64 {
	return p.shaken(1, func(j int) float64 {
		c := p.centroid(i, j)
		return c + alpha*(c-p.points[i][j])
	})
}

func (p *polytope) centroid(without, axis int) (sum float64) {
	for i, x := range p.points {
		if i != without {
			sum += x[axis]
		}
	}
	return sum / float64(len(p.points)-1)
}

func (p *polytope) shaken(strength float64, coordinate func(axis int) float64) []float64 {
	amplitude, random := strength*randomness*extent(p.points), rand.New(&p.noise)
	return clipped(len(p.points[0]), func(j int) float64 { return coordinate(j) + amplitude*(random.Float64()-0.5) })
}

// take puts a tried point in place of the worst, and reports whether another
// is the worst now.
func (p *polytope) take(x []float64, cost float64) bool {
	if p.failures == 0 {
		p.forget()
	}
	tried := p.worst
	p.points[tried], p.costs[tried], p.aged[tried] = x, cost, math.Inf(-1)
	other := floats.MaxIdx(p.aged)
	p.aged[tried] = cost
	if p.failures++; (cost > p.aged[other] || math.IsInf(cost, 1)) && p.failures <= mostRetractions {
		return false
	}
	p.worst, p.failures = other, 0
	return true
}

func (p *polytope) forget() {
	lo := slices.Min(p.aged)
	hi := lo
	for _, cost := range p.aged {
		if !math.IsInf(cost, 1) {
			hi = max(hi, cost)
		}
	}
	if hi > lo {
		floats.AddConst((hi-lo)*(1-math.Pow(reflection/2, forgetting/float64(len(p.points)))), p.aged)
	}
}
