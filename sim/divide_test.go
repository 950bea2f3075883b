package sim

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func planOf(t *testing.T, components []Component, links ...Link) *Plan {
	t.Helper()
	p, err := Compile(&Graph{Step: 1e-3, Components: components, Links: links})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func gains(names ...string) (components []Component) {
	for _, name := range names {
		components = append(components, Component{Name: name, Type: "signal.Gain"})
	}
	return components
}

func TestNeighboursThatAskForDifferentCoresGetThem(t *testing.T) {
	components := gains("a", "b")
	components[0].Core, components[1].Core = new(7), new(3)
	pa, err := planOf(t, components, Link{A: "a.out", B: "b.in"}).Partition(2, 3, 7)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(pa.Shares[0].Components, []string{"b"}) || !slices.Equal(pa.Shares[1].Components, []string{"a"}) || pa.Cut != 1 {
		t.Errorf("%+v", pa)
	}
}

func TestAChainOfLightTasksWeighsAsMuchAsAllOfThem(t *testing.T) {
	p := planOf(t, gains("a", "b", "c", "x", "y", "z"), Link{A: "a.out", B: "b.in"}, Link{A: "b.out", B: "c.in"})
	pa := p.divide(2, &measured{cost: slices.Repeat([]float64{100}, len(p.tasks))}, nil)
	if pa.Shares[0].Nanoseconds != 300 || pa.Shares[1].Nanoseconds != 300 || pa.Cut != 0 {
		t.Errorf("%+v", pa)
	}
}

func TestLightOperationsDoNotBindTwoHeavyComponents(t *testing.T) {
	p := planOf(t, []Component{{Name: "a", Type: "test.TwoWay"}, {Name: "b", Type: "test.TwoWay"}}, Link{A: "a.y", B: "b.b"})
	cost := make([]float64, len(p.tasks))
	for _, pt := range p.parts {
		cost[pt.tasks[1].id] = 10 * heavyTask // the operation from in to out
	}
	if pa := p.divide(2, &measured{cost: cost}, nil); min(pa.Shares[0].Nanoseconds, pa.Shares[1].Nanoseconds) < 10*heavyTask {
		t.Errorf("%+v", pa)
	}
}

func TestABatchCostsItsVectors(t *testing.T) {
	var names []string
	for i := range 24 {
		names = append(names, fmt.Sprint("g", i))
	}
	p := planOf(t, gains(names...))
	m := &measured{cost: slices.Repeat([]float64{100}, 24), batches: []batchCost{{p.tasks[:8], 8, 800}, {p.tasks[8:16], 8, 800}, {p.tasks[16:], 8, 800}}}
	if pa := p.divide(3, m, nil); pa.StepNanoseconds != 800 {
		t.Errorf("three full vectors on three threads take %g ns, want 800", pa.StepNanoseconds)
	}
	if pa := p.divide(2, m, nil); pa.StepNanoseconds < 1400 || pa.StepNanoseconds > 1600 {
		t.Errorf("three full vectors on two threads take %g ns, want about that of two", pa.StepNanoseconds)
	}
}

func TestTheLongerHalfIsThatOfTheLongestStep(t *testing.T) {
	const ns = 1e6 // of each component in an average step
	for name, c := range map[string]struct {
		slowStep   float64
		coreOfQ    int
		step, half float64
	}{
		"one rate":              {0, 0, 3 * ns, 2 * ns},
		"a slow signal block":   {10e-3, 0, 12 * ns, 11 * ns},
		"Q on a core by itself": {0, 1, 3 * ns, 2 * ns},
	} {
		p := planOf(t, []Component{
			{Name: "s", Type: "signal.Gain", Step: c.slowStep, Core: new(0)},
			{Name: "c", Type: "hydraulic.Volume", Core: new(0)},
			{Name: "q", Type: "hydraulic.LaminarOrifice", Core: new(c.coreOfQ)},
		}, Link{A: "c.P1", B: "q.P1"}, Link{A: "c.P2", B: "q.P2"})
		threads := c.coreOfQ + 1
		pa := p.divide(threads, &measured{cost: slices.Repeat([]float64{ns}, len(p.tasks))}, p.freeThreads(threads))
		if math.Abs(pa.StepNanoseconds/c.step-1) > 0.01 || math.Abs(pa.HalfNanoseconds/c.half-1) > 0.01 {
			t.Errorf("%s: a step of %g ns with a half of %g, want %g and %g", name, pa.StepNanoseconds, pa.HalfNanoseconds, c.step, c.half)
		}
	}
}
