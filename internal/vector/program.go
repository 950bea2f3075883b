package vector

import (
	"math"
	"unsafe"
)

// An entry describes one group of instances to its kernel. Where their links point follows it:
// an offset of 4 bytes into the model's memory for each element, the even ones first, or a pointer if there is only one.
type entry struct {
	code, state, fixed uintptr
	dense              uint64 // a bit for each link whose elements point to consecutive cells
}

// A frame is what the assembly gets. The kernels' slots follow it, on a cache line.
type frame struct {
	resume uintptr // the code at which to go on after calling out, or 0
	t      float64
	first  uintptr // entry
	mem    uintptr
	sums   bool // some kernel has eight elements

	// A kernel that calls out leaves these. The function's result replaces x.
	paused             uintptr // its entry
	function, elements int
	x, y               line

	sum line // of what those kernels have written
}

// Functions names what a kernel leaves to Go, to get the same bits.
var Functions = [...]string{"math.Exp", "math.Expm1", "math.Log", "math.Sin", "math.Cos", "math.Pow"}

var unaryFunctions = [len(Functions) - 1]func(float64) float64{math.Exp, math.Expm1, math.Log, math.Sin, math.Cos}

func (f *frame) callOut() {
	for i, x := range f.x[:f.elements] {
		if f.function < len(unaryFunctions) {
			f.x[i] = unaryFunctions[f.function](x)
		} else {
			f.x[i] = math.Pow(x, f.y[i])
		}
	}
}

// Program steps the groups of some batches in one call.
type Program struct {
	frame   *frame
	entries []float64 // each with its links
	batches []*Batch  // which own the rows
}

func (m *Memory) program(entries []float64, slots int) *Program {
	f := (*frame)(unsafe.Pointer(&m.rows(int(unsafe.Sizeof(frame{})/8) + slots)[0]))
	f.first, f.mem = address(entries), address(m.Cells)
	*(*uintptr)(unsafe.Pointer(&entries[len(entries)-1])) = leaveCode
	return &Program{frame: f, entries: entries}
}

// Join returns the program that steps batches of one memory as if in their order, but for their misfits.
func Join(batches []*Batch) *Program {
	size, slots := 1, 0
	for _, b := range batches {
		for i := range b.groups {
			size, slots = size+b.entryFloats(&b.groups[i]), max(slots, b.kernel.slots*b.groups[i].width)
		}
	}
	m := batches[0].memory
	p := m.program(m.rows(size), slots)
	p.batches = batches
	free := p.entries
	for _, t := range inOrder(batches) {
		t.batch.describe(t.group, (*entry)(unsafe.Pointer(&free[0])))
		p.frame.sums = p.frame.sums || t.group.sums()
		free = free[t.batch.entryFloats(t.group):]
	}
	return p
}

// Step advances all instances to time t.
func (p *Program) Step(t float64) {
	p.frame.t = t
	run(p.frame)
	for p.frame.resume != 0 {
		p.frame.callOut()
		run(p.frame)
	}
}

// Run is some steps in a row, of which step n ends at the time n·Ticks/PerSecond.
type Run struct {
	Step, Last       int64 // the last step taken, and the last to take
	Ticks, PerSecond float64
	Cells            []float64 // that must stay finite; a multiple of 16, and not none
	Survey           *Survey   // if not nil, it counts instead of those
}

// Repeat takes at least one step of a run in assembly, which Go cannot
// interrupt. It returns false after a step in which the cells may not all be finite.
func (p *Program) Repeat(r *Run) bool {
	sound := repeat(p.frame, r)
	for p.frame.resume != 0 {
		p.frame.callOut()
		sound = repeat(p.frame, r)
	}
	if !sound && r.Survey != nil {
		r.Survey.restart()
	}
	return sound
}
