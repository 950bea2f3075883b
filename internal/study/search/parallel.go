package search

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The forms of Complex-RF that change its path, after R. Braun's thesis on
// distributed system simulation, section 10.1.

// multiDistance reflects the worst point by factors spread evenly between two limits.
func multiDistance(lo, hi float64) func(*search) {
	return func(s *search) {
		s.keepBestOf(func(p *polytope) (tries [][]float64) {
			if s.Width == 1 {
				return [][]float64{p.next()}
			}
			for i := range s.Width {
				tries = append(tries, p.reflect(p.worst, lo+(hi-lo)*float64(i+1)/float64(s.Width+1)))
			}
			return tries
		})
	}
}

// multiDirection reflects each of the worst points.
func multiDirection(s *search) {
	s.keepBestOf(func(p *polytope) (tries [][]float64) {
		order := make([]int, len(p.points))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p.aged[b], p.aged[a]) })
		for _, i := range order[:min(s.Width, len(order))] {
			tries = append(tries, p.reflect(i, reflection))
		}
		return tries
	})
}

// keepBestOf replaces the worst point by the best of several reflections. If
// that is still the worst, it goes on as multi-retraction does.
func (s *search) keepBestOf(reflections func(*polytope) [][]float64) {
	points, costs, ok := s.scatter(s.complexSize())
	for p := s.newPolytope(points, costs); ok && s.goesOn(p.spread()); {
		if p.failures > 0 {
			s.step(p, branches{failure: true})
			continue
		}
		tries := reflections(p)
		costs := s.costs(tries...)
		best := floats.MinIdx(costs)
		p.take(tries[best], costs[best])
	}
}

// parallelJobs runs several complexes side by side, until one has converged.
func parallelJobs(s *search) {
	size := s.complexSize()
	points, costs, ok := s.scatter(s.Width * size)
	jobs, tries := make([]*polytope, s.Width), make([][]float64, s.Width)
	for i := range jobs {
		jobs[i] = s.newPolytope(points[i*size:][:size], costs[i*size:][:size])
	}
	narrowest := func() float64 {
		least := 1.0
		for _, p := range jobs {
			least = min(least, p.spread())
		}
		return least
	}
	for ok && s.goesOn(narrowest()) {
		for i, p := range jobs {
			tries[i] = p.next()
		}
		for i, cost := range s.costs(tries...) {
			jobs[i].take(tries[i], cost)
		}
	}
}
