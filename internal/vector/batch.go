package vector

import (
	"cmp"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"unsafe"
)

// Stepper is a pointer to a component's struct.
type Stepper interface{ Step(t float64) }

// Batch steps independent instances of one type in groups, one in each element.
// A group's last instance also fills the elements that are left over. From [Pack] on, the
// numbers that Step uses live in the batch: see [Batch.Fetch] and [Batch.Commit].
type Batch struct {
	Misfits []Stepper // the instances that step themselves

	alone  *Program // nil if no instance fits the kernel
	kernel *kernel
	memory *Memory
	groups []group
	places []place // for each instance
	// common is a copy of the first group's fixed rows. It serves every group with
	// the same numbers, which saves room in the caches.
	common []float64

	// deriver computes the derived numbers of one instance at the end of scratch, from its fixed fields at the start.
	deriver *Program
	scratch []float64
}

type group struct {
	entries      []*entry // in each program that steps it
	width        int
	spare        uintptr // its node among the spare cells
	instances    []unsafe.Pointer
	state, fixed []float64
}

// A place is where an instance is. A misfit has no group.
type place struct {
	group   *group
	element int
}

// Covers reports whether kernels step the type of an instance, with the instruction set.
func Covers(set Set, instance Stepper) bool {
	return (set != Portable || Fuses) && kernelOf(instance) != nil
}

// Pack returns a batch of instances that the instruction set covers. Their
// pointers and slices must not change afterwards.
func Pack(set Set, instances []Stepper, memory *Memory) *Batch {
	b := &Batch{kernel: kernelOf(instances[0]), memory: memory, places: make([]place, len(instances))}
	pointers := make([]unsafe.Pointer, len(instances))
	var order []int
	for i, s := range instances {
		pointers[i] = reflect.ValueOf(s).UnsafePointer()
		if b.fits(pointers[i]) {
			order = append(order, i)
		}
	}
	// A group skips the connections that none of its instances has.
	slices.SortStableFunc(order, func(i, k int) int { return b.kernel.compareLengths(pointers[i], pointers[k]) })
	b.divide(set, len(order))
	for i := range b.groups {
		g := &b.groups[i]
		for element := range g.instances {
			g.instances[element], b.places[order[0]] = pointers[order[0]], place{g, element}
			order = order[1:]
		}
	}
	for i, s := range instances {
		if b.places[i].group == nil {
			b.Misfits = append(b.Misfits, s)
		}
	}
	if b.groups != nil {
		b.allocate()
		b.fill()
		b.alone = Join([]*Batch{b})
	}
	return b
}

// divide makes the groups for some instances. It leaves out a last one that is faster in Go.
func (b *Batch) divide(set Set, total int) {
	// In a tiny model a vector must wait for what scalar kernels have only just stored.
	// That costs more than it saves on three instances, or on two light ones.
	const tiny = 96 // cells
	isLight := len(b.kernel.links) <= 2
	if (total == 3 || total == 2 && isLight) && b.memory.Spare <= tiny && b.kernel.code(1) != 0 {
		set = Portable
	}
	for n := total; n > 0; {
		width := set.width(n, total)
		count := min(width, n)
		switch {
		case b.kernel.code(width) != 0:
		case width > int(AVX2):
			width, count = int(AVX2), min(n, int(AVX2))
		case Fuses:
			width = 2
		default:
			return
		}
		b.groups = append(b.groups, group{width: width, spare: b.memory.spareNode(), instances: make([]unsafe.Pointer, count)})
		n -= count
	}
}

// entryFloats returns the size of a group's entry.
func (b *Batch) entryFloats(g *group) int {
	return int(unsafe.Sizeof(entry{})/8) + len(b.kernel.links)*((g.width+1)/2)
}

func (b *Batch) allocate() {
	k, m := b.kernel, b.memory
	for i := range b.groups {
		b.groups[i].state = m.rows(len(k.state) * b.groups[i].width)
	}
	for i := range b.groups {
		b.groups[i].fixed = m.rows((k.direct + k.derived) * b.groups[i].width)
	}
	b.scratch = make([]float64, len(k.fixed)+k.derived+1)
	entries := make([]float64, unsafe.Sizeof(entry{})/8+1)
	*(*entry)(unsafe.Pointer(&entries[0])) = entry{code: k.deriver(), fixed: address(b.scratch), state: address(b.scratch[len(k.fixed):])}
	b.deriver = m.program(entries, k.slots)
}

func (b *Batch) fill() {
	for i := range b.groups {
		g := &b.groups[i]
		for element := range g.instances {
			b.load(g, element)
		}
		if i == 0 && len(b.groups) > 1 && b.groups[1].width == g.width {
			b.common = b.memory.rows(len(g.fixed))
			copy(b.common, g.fixed)
		}
	}
}

// compareLengths orders instances by their connections.
func (k *kernel) compareLengths(a, b unsafe.Pointer) (order int) {
	for _, f := range k.fixed {
		if f.most > 0 && order == 0 {
			order = cmp.Compare(f.get(a, nil), f.get(b, nil))
		}
	}
	return order
}

// cell returns the index of the cell that a link of an instance points to.
func (b *Batch) cell(l link, instance unsafe.Pointer) uintptr {
	p := l.target(instance)
	if p == nil {
		return uintptr(b.memory.Spare)
	}
	return (uintptr(unsafe.Pointer(p)) - address(b.memory.Cells)) / 8
}

// fits reports whether the kernel can step an instance. A kernel has room for
// only so many ports, and reads and writes in an order of its own.
func (b *Batch) fits(instance unsafe.Pointer) bool {
	for _, f := range b.kernel.fixed {
		if f.most > 0 && f.get(instance, nil) > float64(f.most) {
			return false
		}
		if f.kind == ringField && bits.OnesCount(uint(f.get(instance, nil))) != 1 {
			return false
		}
	}
	for offset, v := range b.kernel.pinned {
		if *(*int)(unsafe.Add(instance, offset)) != v {
			return false
		}
	}
	for i, l := range b.kernel.links {
		from := b.cell(l, instance)
		if from >= uintptr(min(len(b.memory.Cells), math.MaxInt32/8)) {
			return false
		}
		if l.writes == 0 || from == uintptr(b.memory.Spare) {
			continue
		}
		for k, other := range b.kernel.links {
			shift := b.cell(other, instance) + nodeCells - from
			if k != i && shift < 2*nodeCells && uint32(l.writes)<<nodeCells&(uint32(other.reads|other.writes)<<shift) != 0 {
				return false
			}
		}
	}
	return true
}

// describe fills in one more entry for a group, and after it where the links point.
func (b *Batch) describe(g *group, e *entry) {
	*e, g.entries = entry{code: b.kernel.code(g.width), state: address(g.state)}, append(g.entries, e)
	touch(e.code)
	b.share(g)
	for i, l := range b.kernel.links {
		at := unsafe.Add(unsafe.Pointer(e), int(unsafe.Sizeof(entry{}))+8*i*((g.width+1)/2))
		if g.width == 1 {
			*(*uintptr)(at) = address(b.memory.Cells) + 8*b.cell(l, g.instances[0])
			continue
		}
		offsets, dense := unsafe.Slice((*uint32)(at), g.width), true
		for element := range offsets {
			cell := b.cell(l, g.instances[min(element, len(g.instances)-1)])
			if cell == uintptr(b.memory.Spare) {
				cell += g.spare
			}
			offset := uint32(8 * cell)
			offsets[element%2*g.width/2+element/2] = offset
			dense = dense && offset == offsets[0]+uint32(8*element)
		}
		if dense {
			e.dense |= 1 << i
		}
	}
}

// load copies the fields of an instance into the rows of its group.
func (b *Batch) load(g *group, element int) {
	k, instance, spare := b.kernel, g.instances[element], &b.memory.Cells[b.memory.Spare]
	end := element + 1
	if end == len(g.instances) {
		end = g.width
	}
	put := func(rows []float64, row int, v float64) {
		for i := element; i < end; i++ {
			rows[row*g.width+i] = v
		}
	}
	for row, f := range k.state {
		put(g.state, row, f.get(instance, spare))
	}
	for i, f := range k.fixed {
		b.scratch[i] = f.get(instance, spare)
	}
	b.deriver.Step(0)
	for row, v := range b.scratch[:k.direct] {
		put(g.fixed, row, v)
	}
	for row, v := range b.scratch[len(k.fixed):][:k.derived] {
		put(g.fixed, k.direct+row, v)
	}
}

// share points a group at the common fixed rows if its own are the same.
func (b *Batch) share(g *group) {
	rows := g.fixed
	if slices.EqualFunc(g.fixed, b.common, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
		rows = b.common
	}
	for _, e := range g.entries {
		e.fixed = address(rows)
	}
}

// Step advances all instances to time t.
func (b *Batch) Step(t float64) {
	if b.alone != nil {
		b.alone.Step(t)
	}
	for _, s := range b.Misfits {
		s.Step(t)
	}
}

// IsEmpty reports whether all instances are misfits.
func (b *Batch) IsEmpty() bool { return b.alone == nil }

// Sums reports whether what instance i writes goes into the sum of its program: see [Survey].
func (b *Batch) Sums(i int) bool { return b.places[i].group != nil && b.places[i].group.sums() }

func (g *group) sums() bool { return g.width == int(AVX512) }

// Fetch makes the fields of instance i current. It does not allocate.
func (b *Batch) Fetch(i int) {
	if g, element := b.places[i].group, b.places[i].element; g != nil {
		for row, f := range b.kernel.state {
			f.set(g.instances[element], g.state[row*g.width+element])
		}
	}
}

// Commit takes over the fields of instance i, which were fetched and have
// changed. It does not allocate.
func (b *Batch) Commit(i int) {
	if at := b.places[i]; at.group != nil {
		b.load(at.group, at.element)
		b.share(at.group)
	}
}
