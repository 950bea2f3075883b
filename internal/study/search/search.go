// Package search minimises a cost over the unit cube, without gradients.
//
// A search depends on its options and on the costs alone, never on the order in
// which the points of a batch are evaluated. A bad point costs +Inf.
package search

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Problem is what is minimised.
type Problem interface {
	// Costs evaluates points that are independent of each other.
	Costs(points [][]float64) ([]float64, error)
	// Foresee tells of points that Costs may be asked for next, the likeliest
	// first. With the first k of them, gains[k-1] are expected to be of use.
	// It returns how many it has prepared, at least one.
	Foresee(points [][]float64, gains []float64) (int, error)
}

// Options chooses a method and its end.
type Options struct {
	Method     string
	Dimensions int
	Seed       uint64
	// Width is the number of points that a parallel form of Complex-RF tries at once.
	Width int
	// Points is the size of the complex or the population; 0 suits it to Dimensions.
	Points int
	// Tolerance is the extent, along every axis, at which the points have converged.
	Tolerance float64
	Budget    int // of evaluations, without foreseen ones that were not used
	// Restarts is the most times that a direct search begins again, with the
	// best point among new ones, to see whether it had stalled.
	Restarts int
	// Watch, if set, is told of the search before each step.
	Watch func(*Result)
}

// Result is how far a search has come.
type Result struct {
	Best        []float64 // nil if every point was bad
	Cost        float64
	Evaluations int
	// Rounds counts equivalent evaluations: those in a row, on Width workers.
	Rounds    int
	Restarts  int
	Extent    float64 // of the present points
	Converged bool
	History   []Improvement
}

// Improvement is a point that was better than all before it.
type Improvement struct {
	Evaluation int // from 1
	Cost       float64
	Point      []float64
}

// Method is an algorithm.
type Method struct {
	Name string
	// Wide says that it takes [Options.Width], and Exact that its path is that
	// of sequential Complex-RF whatever the width.
	Wide, Exact bool

	population bool
	run        func(*search)
}

// Methods lists the algorithms, the default first.
func Methods() []Method {
	return []Method{
		{Name: "multi-distance", Wide: true, run: multiDistance(0, 2)},
		{Name: "multi-distance-over", Wide: true, run: multiDistance(1, 2)},
		{Name: "multi-direction", Wide: true, run: multiDirection},
		{Name: "parallel-jobs", Wide: true, run: parallelJobs},
		{Name: "complex", run: foreseeing(branches{})},
		{Name: "task-prediction", Wide: true, Exact: true, run: foreseeing(branches{success: true})},
		{Name: "multi-retraction", Wide: true, Exact: true, run: foreseeing(branches{failure: true})},
		{Name: "combination", Wide: true, Exact: true, run: foreseeing(branches{success: true, failure: true})},
		{Name: "pattern", run: patternSearch},
		{Name: "nelder-mead", run: nelderMead},
		{Name: "swarm", population: true, run: particleSwarm},
		{Name: "evolution", population: true, run: differentialEvolution},
	}
}

// Names lists the names of [Methods].
func Names() (names []string) {
	for _, m := range Methods() {
		names = append(names, m.Name)
	}
	return names
}

// Lookup finds a method by its name.
func Lookup(name string) (Method, bool) {
	for _, m := range Methods() {
		if m.Name == name {
			return m, true
		}
	}
	return Method{}, false
}

// Minimize searches with one of [Methods]. With an error from the problem, it
// returns what it had found until then.
func Minimize(p Problem, o Options) (Result, error) {
	method, _ := Lookup(o.Method)
	o.Width = max(o.Width, 1)
	s := &search{Options: o, problem: p, random: rand.New(rand.NewPCG(o.Seed, 0))}
	s.result.Cost = math.Inf(1)
	for {
		before := s.result
		s.result.Converged = false
		method.run(s)
		if s.spent() || s.result.Best == nil || method.population || s.result.Restarts == o.Restarts || s.confirms(before) {
			return s.result, s.err
		}
		s.result.Restarts++
	}
}

type search struct {
	Options
	problem  Problem
	random   *rand.Rand
	foreseen [][]float64
	odds     odds
	result   Result
	err      error
}

// confirms reports whether a restart has found nothing that matters.
func (s *search) confirms(before Result) bool {
	const near, slightly = 10, 1e-4
	return before.Best != nil &&
		(extent([][]float64{before.Best, s.result.Best}) <= near*s.Tolerance || before.Cost-s.result.Cost <= slightly*math.Abs(before.Cost))
}

func (s *search) spent() bool { return s.err != nil || s.result.Evaluations >= s.Budget }

// goesOn reports whether points of that extent need another step, and may have one.
func (s *search) goesOn(extent float64) bool {
	s.result.Extent = extent
	s.result.Converged = extent <= s.Tolerance && !s.spent()
	if s.Watch != nil {
		s.Watch(&s.result)
	}
	return !s.result.Converged && !s.spent()
}

// costs evaluates a batch. Points beyond the budget, or after an error, are bad.
func (s *search) costs(points ...[]float64) []float64 {
	costs := slices.Repeat([]float64{math.Inf(1)}, len(points))
	if s.spent() {
		return costs
	}
	points = points[:min(len(points), s.Budget-s.result.Evaluations)]
	found, err := s.problem.Costs(points)
	if s.err = err; err != nil {
		return costs
	}
	if len(points) > 1 || !s.hasForeseen(points[0]) {
		s.result.Rounds += (len(points) + s.Width - 1) / s.Width
	}
	for i, cost := range found {
		r := &s.result
		if r.Evaluations++; cost < r.Cost {
			r.Best, r.Cost = slices.Clone(points[i]), cost
			r.History = append(r.History, Improvement{r.Evaluations, cost, r.Best})
		}
	}
	copy(costs, found)
	return costs
}

// scatter returns n evaluated random points, among them the best so far. It
// draws bad ones again a few times, and returns false if all are still bad.
func (s *search) scatter(n int) (points [][]float64, costs []float64, ok bool) {
	const draws = 8
	points, costs = make([][]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
	points[0], costs[0] = s.result.Best, s.result.Cost
	for range draws {
		var places []int
		var drawn [][]float64
		for i := range points {
			if math.IsInf(costs[i], 1) {
				points[i] = s.anywhere()
				places, drawn = append(places, i), append(drawn, points[i])
			}
		}
		if len(drawn) == 0 {
			break
		}
		for k, cost := range s.costs(drawn...) {
			costs[places[k]] = cost
		}
	}
	return points, costs, s.result.Best != nil
}

func (s *search) anywhere() []float64 {
	return s.point(func(int) float64 { return s.random.Float64() })
}

// point returns the point of the cube that is nearest to the given coordinates.
func (s *search) point(coordinate func(axis int) float64) []float64 {
	return clipped(s.Dimensions, coordinate)
}

func clipped(dimensions int, coordinate func(axis int) float64) []float64 {
	x := make([]float64, dimensions)
	for j := range x {
		x[j] = min(max(coordinate(j), 0), 1)
	}
	return x
}

// extent returns the longest side of the box around some points.
func extent(points [][]float64) (longest float64) {
	for j := range points[0] {
		lo, hi := points[0][j], points[0][j]
		for _, x := range points {
			lo, hi = min(lo, x[j]), max(hi, x[j])
		}
		longest = max(longest, hi-lo)
	}
	return longest
}

// spread is the extent of evaluated points, but 0 on a plateau, where they
// have no reason to draw together.
func spread(points [][]float64, costs []float64) float64 {
	if slices.Min(costs) == slices.Max(costs) {
		return 0
	}
	return extent(points)
}
