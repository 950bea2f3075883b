package search

import (
	"cmp"
	"math"
	"slices"
)

// The forms of Complex-RF that keep its path. They run clones of the polytope
// ahead on guessed outcomes, and have the points that those ask for evaluated
// early. The polytope itself only ever sees true costs, in sequential order.

// branches says which outcomes of a try are guessed: that it succeeds (task
// prediction), that the point stays the worst (multi-retraction), or both.
type branches struct{ success, failure bool }

// odds counts how often reflections, first retractions and later ones have succeeded.
type odds [3]struct{ tries, successes float64 }

func (o *odds) stage(p *polytope) int { return min(p.failures, len(o)-1) }

func (o *odds) ofSuccess(p *polytope) float64 {
	seen := o[o.stage(p)]
	return (seen.successes + 1) / (seen.tries + 2)
}

func foreseeing(b branches) func(*search) {
	return func(s *search) {
		points, costs, ok := s.scatter(s.complexSize())
		for p := s.newPolytope(points, costs); ok && s.goesOn(p.spread()); {
			s.step(p, b)
		}
	}
}

// step takes one step of sequential Complex-RF.
func (s *search) step(p *polytope, b branches) {
	if s.Width > 1 && (b.success || b.failure) && !s.hasForeseen(p.clone().next()) {
		points, gains := s.guess(p, b)
		var prepared int
		prepared, s.err = s.problem.Foresee(points, gains)
		s.foreseen = points[:prepared]
		s.result.Rounds++
	}
	seen, x := &s.odds[s.odds.stage(p)], p.next()
	if seen.tries++; p.take(x, s.costs(x)[0]) {
		seen.successes++
	}
}

func (s *search) hasForeseen(x []float64) bool {
	return slices.ContainsFunc(s.foreseen, func(y []float64) bool { return slices.Equal(x, y) })
}

// guess returns the Width likeliest points of the future, and the running sum
// of their chances.
func (s *search) guess(now *polytope, b branches) (points [][]float64, gains []float64) {
	type future struct {
		*polytope
		chance float64
	}
	open, gain := []future{{now.clone(), 1}}, 0.0
	for len(points) < s.Width {
		f := slices.MaxFunc(open, func(a, b future) int { return cmp.Compare(a.chance, b.chance) })
		open = slices.DeleteFunc(open, func(g future) bool { return g == f })
		x, success := f.next(), s.odds.ofSuccess(f.polytope)
		gain += f.chance
		points, gains = append(points, x), append(gains, gain)
		if b.success {
			p := f.clone()
			p.take(x, slices.Min(p.aged))
			open = append(open, future{p, f.chance * success})
		}
		if b.failure {
			f.take(x, math.Inf(1))
			open = append(open, future{f.polytope, f.chance * (1 - success)})
		}
	}
	return points, gains
}
