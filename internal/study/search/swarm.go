package search

import (
	"cmp"
	"slices"
)

// particleSwarm moves each particle x with its velocity v, which is drawn
// towards the particle's own best point p and the swarm's best point g:
//
//	v ← w·v + c·r₁·(p − x) + c·r₂·(g − x),  r₁ and r₂ random in [0, 1)
//
// It has converged when the particles' best points have.
func particleSwarm(s *search) {
	const w, c = 0.6, 1.5
	own, ownCosts, ok := s.scatter(cmp.Or(s.Points, 12+4*s.Dimensions))
	at, velocities := slices.Clone(own), make([][]float64, len(own))
	for i := range velocities {
		velocities[i] = make([]float64, s.Dimensions)
	}
	for ok && s.goesOn(spread(own, ownCosts)) {
		for i, x := range at {
			v := velocities[i]
			at[i] = s.point(func(j int) float64 {
				return x[j] + w*v[j] + c*s.random.Float64()*(own[i][j]-x[j]) + c*s.random.Float64()*(s.result.Best[j]-x[j])
			})
			for j := range v {
				v[j] = at[i][j] - x[j] // so that a side of the cube stops it
			}
		}
		keepBetter(own, ownCosts, at, s.costs(at...))
	}
}

// keepBetter replaces each point by its challenger, unless that is worse.
func keepBetter(points [][]float64, costs []float64, challengers [][]float64, theirCosts []float64) {
	for i, cost := range theirCosts {
		if cost <= costs[i] {
			points[i], costs[i] = challengers[i], cost
		}
	}
}
