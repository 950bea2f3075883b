package sim

import (
	"rtrun/internal/vector"
	"rtrun/models"
)

const lineFloats = 16 // two cache lines, which processors fetch as a pair

// A layout says where each block lives. Each thread has a region of the blocks
// that it alone touches, in the order of its jobs, ports and instances, so that
// a batch walks through memory at a steady stride. Nodes follow the Q jobs, since
// vectors reorder the multi-ports of C. A block that threads share has cache lines
// to itself. The blocks that no job writes come last, in the order of their
// readers, so that a kernel finds its unconnected inputs side by side.
type layout struct {
	offset  []int32  // for each cell
	regions [][2]int // for each thread
	size    int
}

func (p *Plan) newLayout(s *schedule, threads int) *layout {
	l := &layout{offset: make([]int32, len(p.start)), size: lineFloats} // offset 0 means unplaced
	placeOwn := func(b *block) {
		if !s.crosses[b.id] {
			l.place(b)
		}
	}
	for thread := range threads {
		lo := l.size
		for _, phase := range []models.Kind{models.S, models.Q, models.C} {
			for _, j := range s.jobs {
				if j.thread == thread && j.phase == phase {
					p.eachBlock(j, isWritten, placeOwn)
				}
			}
		}
		l.align()
		l.regions = append(l.regions, [2]int{lo, l.size})
		l.size += vector.Gap // which begins with the thread's spare cells
	}
	for _, b := range p.blocks {
		if s.crosses[b.id] {
			l.place(b)
			l.align()
		}
	}
	if threads > 1 {
		l.size += vector.Gap
	}
	for _, j := range s.jobs {
		p.eachBlock(j, isInput, l.place)
	}
	for _, b := range p.blocks {
		l.place(b)
	}
	return l
}

func isWritten(r models.Role) bool { return r == models.PowerPort || r == models.Output }
func isInput(r models.Role) bool   { return r == models.Input }

// eachBlock visits the blocks of a job's latches, and then those of its pins that
// have a wanted role, pin by pin across its tasks.
func (p *Plan) eachBlock(j *job, wanted func(models.Role) bool, visit func(*block)) {
	for _, l := range j.latches {
		visit(p.blockOf[l.to])
	}
	var byPin [][]cell
	for _, t := range j.tasks {
		for _, m := range t.members() {
			for pin, d := range m.part.decl.Pins {
				if pin == len(byPin) {
					byPin = append(byPin, nil)
				}
				if d.Operation == m.op && wanted(d.Role) {
					byPin[pin] = append(byPin[pin], m.part.pins[pin].cells...)
				}
			}
		}
	}
	for _, cells := range byPin {
		for _, c := range cells {
			visit(p.blockOf[c])
		}
	}
}

func (l *layout) place(b *block) {
	if l.offset[b.first] == 0 {
		switch { // pairs of a node are loaded together, and none should straddle two cache lines
		case b.size == 4:
			l.size += -l.size & 3
		case b.size > 1:
			l.size += l.size % 2
		}
		for c := range cell(b.size) {
			l.offset[b.first+c] = int32(l.size)
			l.size++
		}
	}
}

func (l *layout) align() { l.size = (l.size + lineFloats - 1) / lineFloats * lineFloats }

// allocate returns zeroed memory, and each thread's view of it for its kernels.
func (l *layout) allocate() (mem []float64, views []vector.Memory) {
	mem = vector.Isolated(l.size)
	for _, region := range l.regions {
		views = append(views, vector.Memory{Cells: mem, Spare: region[1]})
	}
	return mem, views
}
