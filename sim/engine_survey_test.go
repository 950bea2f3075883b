package sim_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"testing"

	"rtrun/internal/vector"
	"rtrun/sim"
)

// spike returns so many gains and dividers of a pulse that is 10 in step 50 alone, and
// otherwise 0. The one that is named makes that infinite, and nothing reads its output.
func spike(t *testing.T, gains, dividers int, culprit string) *sim.Plan {
	t.Helper()
	g := &sim.Graph{Step: 0.01, Components: []sim.Component{
		{Name: "pulse", Type: "signal.Pulse", Set: map[string]sim.Setting{"y_A": {Value: 10}, "t_start": {Value: 0.5}, "t_end": {Value: 0.51}}},
	}}
	add := func(n int, prefix, typ, input, parameter string, ruinous float64) {
		for i := range n {
			name, v := fmt.Sprint(prefix, i), 1.0
			if name == culprit {
				v = ruinous
			}
			g.Components = append(g.Components, sim.Component{Name: name, Type: typ, Set: map[string]sim.Setting{parameter: {Value: v}}})
			g.Links = append(g.Links, sim.Link{A: "pulse.out", B: name + input})
		}
	}
	add(gains, "gain", "signal.Gain", ".in", "k", 1e308)
	add(dividers, "divider", "signal.Divide", ".in1", "in2", 1e-308)
	return mustCompile(t, g)
}

func mustCompile(t *testing.T, g *sim.Graph) *sim.Plan {
	t.Helper()
	plan, err := sim.Compile(g)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func expectFailure(t *testing.T, e *sim.Engine, step int64, component string) {
	t.Helper()
	var failure *sim.Failure
	if err := e.Run(100); !errors.As(err, &failure) || failure.Step != step || failure.Component != component {
		t.Errorf("with %s on %d threads the run ended with %v, want %s in step %d", os.Getenv(vector.Variable), len(e.Workers()), err, component, step)
	}
}

// Of 403 gains on one thread, the last three are in a narrow vector. Dividers have no kernel.
func TestALongRunStopsForAValueThatIsInfiniteInOneStep(t *testing.T) {
	for _, c := range []struct {
		dividers int
		culprit  string
	}{{0, "gain0"}, {0, "gain205"}, {0, "gain402"}, {20, "gain7"}, {20, "gain400"}, {20, "divider19"}} {
		plan := spike(t, 403, c.dividers, c.culprit)
		for _, set := range instructionSets() {
			for threads := 1; threads <= 2; threads++ {
				expectFailure(t, startWith(t, set, plan, sim.Options{Threads: threads}), 50, c.culprit)
			}
		}
	}
}

// The kernels return to Go for the exponential, after those of the pulses.
func TestALongRunStopsForAValueFromBeforeACallOut(t *testing.T) {
	g := &sim.Graph{Step: 0.01}
	for i := range 200 {
		set := map[string]sim.Setting{"t_start": {Value: 0.5}, "t_end": {Value: 0.51}}
		if i == 77 {
			set["y_0"], set["y_A"] = sim.Setting{Value: 1e308}, sim.Setting{Value: 1e308}
		}
		g.Components = append(g.Components, sim.Component{Name: fmt.Sprint("a", i), Type: "signal.Pulse", Set: set})
	}
	g.Components = append(g.Components, sim.Component{Name: "decay", Type: "signal.Decay", Set: map[string]sim.Setting{"t_step": {Value: 0}}})
	plan := mustCompile(t, g)
	for _, set := range instructionSets() {
		expectFailure(t, startWith(t, set, plan, sim.Options{}), 50, "a77")
	}
}

func TestALongRunStopsForAnOverrideThatIsNotFinite(t *testing.T) {
	plan := spike(t, 403, 0, "")
	s, err := plan.Signal("gain9.out")
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range instructionSets() {
		e := startWith(t, set, plan, sim.Options{})
		e.Attach(s, &sim.Override{Apply: func(n int64, v float64) float64 { return v / float64(n-30) }})
		expectFailure(t, e, 30, "gain9")
	}
}

// No component reads the mass that a node presents to a force, or writes it again in a step.
func TestALongRunStopsForAValueThatWasSpoiltBeforeIt(t *testing.T) {
	g := &sim.Graph{Step: 0.01}
	for i := range 32 {
		force, mass := fmt.Sprint("force", i), fmt.Sprint("mass", i)
		g.Components = append(g.Components,
			sim.Component{Name: force, Type: "mechanic.Force"}, sim.Component{Name: mass, Type: "mechanic.Mass"}, sim.Component{Name: "counter" + force, Type: "mechanic.Force"})
		g.Links = append(g.Links, sim.Link{A: force + ".P1", B: mass + ".P1"}, sim.Link{A: "counter" + force + ".P1", B: mass + ".P2"})
	}
	plan := mustCompile(t, g)
	s, err := plan.Signal("mass5.P1.EquivalentMass")
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range instructionSets() {
		for threads := 1; threads <= 2; threads++ {
			e := startWith(t, set, plan, sim.Options{Threads: threads})
			if err := e.Run(10); err != nil {
				t.Fatal(err)
			}
			*e.Ref(s) = math.NaN()
			expectFailure(t, e, 11, "mass5")
		}
	}
}
