package search

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
)

// A formula is a problem that notes what it is asked.
type formula struct {
	cost   func(x []float64) float64
	path   [][]float64
	failAt int
}

var errBroken = errors.New("broken")

func (f *formula) Costs(points [][]float64) (costs []float64, err error) {
	for _, x := range points {
		if f.path = append(f.path, x); len(f.path) == f.failAt {
			return nil, errBroken
		}
		costs = append(costs, f.cost(x))
	}
	return costs, nil
}

func (f *formula) Foresee(points [][]float64, _ []float64) (int, error) { return len(points), nil }

func bowl(x []float64) (sum float64) {
	for j, v := range x {
		sum += float64(j+1) * (v - 0.3) * (v - 0.3)
	}
	return sum
}

// valley is Rosenbrock's function on [-2, 2]², which is least at 0.75 of each range.
func valley(u []float64) float64 {
	x, y := 4*u[0]-2, 4*u[1]-2
	return 100*(y-x*x)*(y-x*x) + (1-x)*(1-x)
}

func mostlyBad(x []float64) float64 {
	if x[0] > 0.4 {
		return math.Inf(1)
	}
	return bowl(x)
}

func options(method string, dimensions int, seed uint64) Options {
	return Options{Method: method, Dimensions: dimensions, Seed: seed, Width: 4, Tolerance: 1e-5, Budget: 100_000, Restarts: 10}
}

func TestEveryMethodFindsKnownMinima(t *testing.T) {
	for _, c := range []struct {
		name string
		cost func([]float64) float64
		want []float64
	}{
		{"line", bowl, []float64{0.3}},
		{"bowl", bowl, slices.Repeat([]float64{0.3}, 5)},
		{"valley", valley, []float64{0.75, 0.75}},
		{"corner", func(x []float64) float64 { return x[0] - x[1] }, []float64{0, 1}},
		{"mostly bad", mostlyBad, []float64{0.3, 0.3}},
	} {
		for _, m := range Methods() {
			for seed := range uint64(10) {
				f := &formula{cost: c.cost}
				r, err := Minimize(f, options(m.Name, len(c.want), seed))
				if err != nil || !r.Converged || extent([][]float64{r.Best, c.want}) > 5e-3 || r.Evaluations != len(f.path) {
					t.Errorf("%s, %s, seed %d: %v after %d evaluations, converged %v, %v", c.name, m.Name, seed, r.Best, r.Evaluations, r.Converged, err)
				}
				if all := slices.Concat(f.path...); slices.Min(all) < 0 || slices.Max(all) > 1 {
					t.Errorf("%s, %s, seed %d: a point left the cube", c.name, m.Name, seed)
				}
			}
		}
	}
}

func TestForesightKeepsTheSequentialPathInFewerRounds(t *testing.T) {
	for _, cost := range []func([]float64) float64{bowl, valley, mostlyBad} {
		for seed := range uint64(5) {
			sequential := &formula{cost: cost}
			want, _ := Minimize(sequential, options("complex", 2, seed))
			for _, method := range []string{"task-prediction", "multi-retraction", "combination"} {
				for _, width := range []int{2, 4, 7} {
					f, o := &formula{cost: cost}, options(method, 2, seed)
					o.Width = width
					got, _ := Minimize(f, o)
					if !reflect.DeepEqual(f.path, sequential.path) || !reflect.DeepEqual(got.History, want.History) {
						t.Errorf("%s of width %d, seed %d, left the sequential path", method, width, seed)
					}
					if float64(got.Rounds) > 0.9*float64(want.Evaluations) {
						t.Errorf("%s of width %d, seed %d: %d rounds for %d evaluations", method, width, seed, got.Rounds, want.Evaluations)
					}
				}
			}
		}
	}
}

func TestEveryMethodEnds(t *testing.T) {
	for _, m := range Methods() {
		o := options(m.Name, 2, 1)
		if r, err := Minimize(&formula{cost: func([]float64) float64 { return math.Inf(1) }}, o); err != nil || r.Best != nil || r.Evaluations > 200 {
			t.Errorf("%s with only bad points: %+v, %v", m.Name, r, err)
		}
		if r, err := Minimize(&formula{cost: func([]float64) float64 { return 1 }}, o); err != nil || r.Cost != 1 || r.Evaluations > 500 {
			t.Errorf("%s on a plateau: %+v, %v", m.Name, r, err)
		}
		failing := &formula{cost: valley, failAt: 30}
		if _, err := Minimize(failing, o); !errors.Is(err, errBroken) || len(failing.path) != 30 {
			t.Errorf("%s after an error: %d evaluations, %v", m.Name, len(failing.path), err)
		}
		for _, o.Budget = range []int{1, 31} {
			if r, _ := Minimize(&formula{cost: valley}, o); r.Evaluations != o.Budget || r.Converged {
				t.Errorf("%s with a budget of %d: %+v", m.Name, o.Budget, r)
			}
		}
	}
}
