package search

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"
)

// nelderMead runs gonum's method. That knows no bounds, so space is folded onto
// the cube as by mirrors; clipping would flatten the simplex against a side.
func nelderMead(s *search) {
	vertices, costs, ok := s.scatter(s.Dimensions + 1)
	if !ok {
		return
	}
	finite := func(cost float64) float64 { return min(cost, math.MaxFloat64) }
	for i := range costs {
		costs[i] = finite(costs[i])
	}
	// gonum keeps the simplex to itself, so the latest tries stand for it.
	recent, enough, going := [][]float64{}, 2*len(vertices), true
	problem := optimize.Problem{
		Func: func(free []float64) float64 {
			if !going {
				return math.MaxFloat64
			}
			x := s.point(func(j int) float64 { return math.Abs(math.Remainder(free[j], 2)) })
			cost, size := s.costs(x)[0], 1.0
			if recent = append(recent, x); len(recent) > enough {
				recent = recent[1:]
				size = extent(recent)
			}
			going = s.goesOn(size)
			return finite(cost)
		},
		Status: func() (optimize.Status, error) {
			if going {
				return optimize.NotTerminated, nil
			}
			return optimize.Success, nil
		},
	}
	settings := &optimize.Settings{InitValues: &optimize.Location{F: costs[0]}, Converger: optimize.NeverTerminate{}}
	_, err := optimize.Minimize(problem, vertices[0], settings, &optimize.NelderMead{InitialVertices: vertices, InitialValues: costs})
	s.err = cmp.Or(s.err, err)
}
