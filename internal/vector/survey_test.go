package vector_test

import (
	"math"
	"slices"
	"testing"

	"rtrun/internal/vector"
	"rtrun/models"
)

// spoils steps a batch that has only kernels of eight elements. It reports whether
// that made a cell not finite, and whether a survey that reads no cell noticed.
func spoils(b *bench) (spoilt, noticed bool) {
	memory := &vector.Memory{Cells: b.cells}
	batch := vector.Pack(vector.AVX512, b.instances, memory)
	for i := range b.instances {
		if !batch.Sums(i) {
			return false, false
		}
	}
	program := vector.Join([]*vector.Batch{batch})
	survey := memory.Survey(vector.AVX512, []*vector.Program{program}, slices.Values([]int{}), len(b.cells))
	b.shake(true)
	before := append([]float64{}, b.cells...)
	program.Step(2)
	for i := vector.SpareCells; i < b.used; i++ {
		v := b.cells[i]
		spoilt = spoilt || v-v != 0 && math.Float64bits(v) != math.Float64bits(before[i])
	}
	return spoilt, !survey.Passes()
}

func TestASurveyNoticesWhateverAKernelSpoils(t *testing.T) {
	if !vector.AVX512.Supported() {
		t.Skip("only kernels for AVX-512 have a sum")
	}
	cases, falseAlarms := 0, 0
	for _, name := range models.TypeNames() {
		typ := models.Lookup(name)
		for seed := uint64(0); seed < 60 && vector.Covers(vector.AVX512, typ.New(1).At(0)); seed++ {
			switch spoilt, noticed := spoils(newBench(typ, seed)); {
			case spoilt && !noticed:
				t.Errorf("%s, seed %d: the survey passes", name, seed)
			case spoilt:
				cases++
			case noticed:
				falseAlarms++
			}
		}
	}
	if cases < 300 || falseAlarms > cases {
		t.Errorf("%d steps spoilt a cell, and the survey failed %d others", cases, falseAlarms)
	}
}

func TestThereIsNoSurveyThatWouldReadMostCells(t *testing.T) {
	const n = 4096
	memory := &vector.Memory{Cells: make([]float64, n)}
	for stride, want := range map[int]bool{1: false, 8: false, 16: true} {
		var others []int
		for cell := 0; cell < n; cell += stride {
			others = append(others, cell)
		}
		if got := memory.Survey(vector.AVX512, nil, slices.Values(others), n) != nil; got != want {
			t.Errorf("others write one cell in %d: a survey is %t, want %t", stride, got, want)
		}
	}
}
