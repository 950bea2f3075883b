package pressure

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRandomGraphsKeepPrecedenceAndExclusion(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 300 {
		cores, ops := 1+rng.IntN(4), make([]Op, 1+rng.IntN(40))
		for i := range ops {
			ops[i] = Op{Cost: float64(rng.IntN(10)), Core: max(rng.IntN(cores+8)-8, AnyCore), Owner: rng.IntN(5), Mutex: rng.IntN(4)}
			for range rng.IntN(min(i, 3) + 1) {
				ops[i].After = append(ops[i].After, rng.IntN(i))
			}
		}
		given := slices.Clone(ops)
		Orient(ops)
		slots := Schedule(ops, cores, 0.5)
		if len(slots) != len(ops) {
			t.Fatalf("%d of %d operations were placed, so the oriented graph has a cycle", len(slots), len(ops))
		}
		checkSlots(t, given, slots)
	}
}

func checkSlots(t *testing.T, ops []Op, slots []Slot) {
	for i, a := range slots {
		op := ops[a.Op]
		if a.End-a.Start < op.Cost || op.Core != AnyCore && op.Core != a.Core {
			t.Fatalf("%+v does not suit %+v", a, op)
		}
		for _, b := range slots[i+1:] {
			other := ops[b.Op]
			ordered := a.Core == b.Core || op.Mutex != 0 && op.Mutex == other.Mutex || slices.Contains(other.After, a.Op)
			if ordered && b.Start < a.End || slices.Contains(op.After, b.Op) {
				t.Fatalf("%+v and %+v overlap or are in the wrong order", a, b)
			}
		}
	}
}

func TestOrientationLetsTheUrgentOperationGoFirst(t *testing.T) {
	// 0 could start first, but 2 has the long tail, and would wait 9 for it.
	ops := []Op{{Cost: 10, Mutex: 1}, {Cost: 1}, {Cost: 1, Mutex: 1, After: []int{1}}, {Cost: 50, After: []int{2}}}
	Orient(ops)
	if path := CriticalPath(ops); !slices.Equal(path, []int{1, 2, 3}) || !slices.Equal(ops[0].After, []int{2}) {
		t.Errorf("critical path %v in %+v", path, ops)
	}
}

func TestLongChainStartsBeforeShortWork(t *testing.T) {
	ops := []Op{{Cost: 2}, {Cost: 2}, {Cost: 2}, {Cost: 2, After: []int{2}}}
	for i := range ops {
		ops[i].Core = AnyCore
	}
	for _, s := range Schedule(ops, 2, 0) {
		if s.End > 4 {
			t.Errorf("%+v ends after the optimum of 4", s)
		}
	}
}
