package vector

import "iter"

// A line is the cells of one cache line.
type line = [AVX512]float64

// A Survey finds what a step has written that is not finite, and reads few cells
// for it. Kernels of eight elements add all that they write to their program's sum,
// which keeps a NaN or an infinity. Only what others write must be read again.
type Survey struct {
	lines  []*line // a multiple of four
	sums   []*line // which are among the lines
	memory *Memory
}

// Survey returns a survey of some of the memory's programs and of the cells whose
// indices are in others. It returns nil where a [Set.FiniteTest] of n cells is as fast.
func (m *Memory) Survey(set Set, programs []*Program, others iter.Seq[int], n int) *Survey {
	// A line that is found by its address takes a fifth longer than one in a row.
	// A small model gains all the same, since Repeat sums its cells in narrow vectors.
	const manyCells, mostShare = 1024, 0.8
	if set != AVX512 || n <= fewCells {
		return nil
	}
	s, seen := &Survey{memory: m}, make([]bool, len(m.Cells)/len(line{})+1)
	for _, p := range programs {
		if p.frame.sums {
			s.sums = append(s.sums, &p.frame.sum)
		}
	}
	for cell := range others {
		seen[cell/len(line{})] = true
	}
	for i, wanted := range seen {
		if wanted {
			s.lines = append(s.lines, (*line)(m.Cells[i*len(line{}):]))
		}
	}
	s.lines = append(s.lines, s.sums...)
	if n > manyCells && float64(len(s.lines)*len(line{})) > mostShare*float64(n) {
		return nil
	}
	for len(s.lines) == 0 || len(s.lines)%4 != 0 {
		s.lines = append(s.lines, &zeros)
	}
	return s
}

var zeros line

// Passes reports whether all is finite that has been written since it last said no.
// It can also say no because a sum has overflowed, or for what went to the spare cells.
func (s *Survey) Passes() bool {
	if linesAreFinite(s.lines) {
		return true
	}
	s.restart()
	return false
}

func (s *Survey) restart() {
	for _, sum := range s.sums {
		*sum = line{}
	}
	clear(s.memory.Cells[s.memory.Spare:][:SpareCells])
}
