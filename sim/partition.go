package sim

import (
	"maps"
	"slices"

	"rtrun/internal/diag"
	"rtrun/models"
)

// Partition is a division of a plan's work among threads.
type Partition struct {
	Shares []Share
	// Cut counts the nodes and signals that pass between threads.
	Cut int
	// StepNanoseconds is the predicted time of an average step, waits included.
	StepNanoseconds float64

	threadOf []int     // for each task
	cost     []float64 // for each task, in nanoseconds; nil without a profile
}

// Share is what one thread does.
type Share struct {
	Components []string
	// Nanoseconds is its predicted time in an average step, and ByPhase that
	// of S, C and Q.
	Nanoseconds float64
	ByPhase     [3]float64
}

// Threads returns the number of threads.
func (pa *Partition) Threads() int { return len(pa.Shares) }

// whole puts everything on one thread, without profiling.
func (p *Plan) whole() *Partition {
	return &Partition{Shares: make([]Share, 1), threadOf: make([]int, len(p.tasks))}
}

// Partition profiles the model on an engine of its own, and divides it so that
// the threads have equal work and few nodes between them. cpus may name the CPU
// of each thread. Without it, components that ask for different cores go to
// different threads, as far as there are threads.
func (p *Plan) Partition(threads int, cpus ...int) (*Partition, error) {
	return p.partition(max(threads, len(cpus), 1), cpus, true)
}

// partition profiles only if it has a choice to make, or is asked for the loads.
func (p *Plan) partition(threads int, cpus []int, loads bool) (*Partition, error) {
	if threads > maxThreads {
		return nil, diag.Errorf("%d threads are too many; choose from 1 to %d", threads, maxThreads)
	}
	threadOfCore := p.freeThreads(threads)
	for _, pt := range p.parts {
		if pt.Core == nil {
			loads = loads || threads > 1
		} else if len(cpus) > 0 {
			if threadOfCore[*pt.Core] = slices.Index(cpus, *pt.Core); threadOfCore[*pt.Core] < 0 {
				return nil, pt.At.Errorf("%q asks for core %d, but the run has the cores %v; add it to them, or change the component's core", pt.Name, *pt.Core, cpus)
			}
		}
	}
	cost := make([]float64, len(p.tasks))
	if loads {
		var err error
		if cost, err = p.profile(); err != nil {
			return nil, err
		}
	}
	return p.divide(threads, cost, threadOfCore), nil
}

// Cores lists, in order, the cores that components ask for.
func (p *Plan) Cores() []int {
	cores := map[int]bool{}
	for _, pt := range p.parts {
		if pt.Core != nil {
			cores[*pt.Core] = true
		}
	}
	return slices.Sorted(maps.Keys(cores))
}

func (p *Plan) freeThreads(threads int) map[int]int {
	threadOfCore := map[int]int{}
	for i, core := range p.Cores() {
		threadOfCore[core] = i % threads
	}
	return threadOfCore
}

func (p *Plan) divide(threads int, cost []float64, threadOfCore map[int]int) *Partition {
	pa := &Partition{Shares: make([]Share, threads), cost: cost, threadOf: make([]int, len(p.tasks))}
	if threads > 1 {
		atoms := p.atoms(cost, threadOfCore)
		spread(atoms, threads)
		for _, a := range atoms {
			for _, t := range a.tasks {
				pa.threadOf[t.id] = a.thread
			}
		}
	}
	for _, t := range p.tasks {
		share := &pa.Shares[pa.threadOf[t.id]]
		share.Nanoseconds += cost[t.id]
		share.ByPhase[t.phase] += cost[t.id]
	}
	for _, pt := range p.parts {
		share := &pa.Shares[pa.threadOf[pt.tasks[0].id]]
		share.Components = append(share.Components, pt.Name)
	}
	for id, crosses := range p.crossings(pa) {
		if b := p.blocks[id]; crosses && (b.domain != nil || b.output.part != nil) {
			pa.Cut++
		}
	}
	pa.StepNanoseconds = p.newSchedule(pa, func(*task) int { return 0 }).length(pa)
	return pa
}

// heavyTask is the cost in nanoseconds from which a task is worth moving to
// another thread in the middle of a phase.
const heavyTask = 500

const anyThread = -1

// An atom is a set of tasks that stay on one thread.
type atom struct {
	tasks      []*task
	cost       float64
	thread     int
	pinned     bool
	neighbours []*atom // once for each node or signal that joins them
}

// atoms binds the tasks of each component together, and the light tasks that
// follow each other within a phase.
func (p *Plan) atoms(cost []float64, threadOfCore map[int]int) []*atom {
	of := make([]*atom, len(p.tasks))
	for _, t := range p.tasks {
		of[t.id] = &atom{tasks: []*task{t}, cost: cost[t.id], thread: anyThread}
		if t.part.Core != nil {
			of[t.id].thread, of[t.id].pinned = threadOfCore[*t.part.Core], true
		}
	}
	for _, t := range p.tasks {
		merge(of, t, t.part.tasks[0])
	}
	for _, t := range p.tasks {
		for _, source := range t.after {
			if cost[t.id] < heavyTask && cost[source.id] < heavyTask {
				merge(of, t, source)
			}
		}
	}
	var atoms []*atom
	for _, t := range p.tasks {
		a := of[t.id]
		if a.tasks[0] == t {
			atoms = append(atoms, a)
		}
		p.sources(t, func(source *task) {
			if b := of[source.id]; a != b {
				a.neighbours, b.neighbours = append(a.neighbours, b), append(b.neighbours, a)
			}
		})
	}
	return atoms
}

// merge joins the atoms of two tasks, unless they are pinned apart.
func merge(of []*atom, x, y *task) {
	a, b := of[x.id], of[y.id]
	if a == b || a.pinned && b.pinned && a.thread != b.thread {
		return
	}
	if len(a.tasks) < len(b.tasks) {
		a, b = b, a
	}
	for _, t := range b.tasks {
		of[t.id] = a
	}
	a.tasks, a.cost = append(a.tasks, b.tasks...), a.cost+b.cost
	a.thread, a.pinned = max(a.thread, b.thread), a.pinned || b.pinned
}

// sources visits the writer of each signal or node that a task reads, and the C
// side of each node whose Q side it is.
func (p *Plan) sources(t *task, visit func(*task)) {
	from := func(c cell) {
		if w := p.blockOf[c].writer(c); w.part != nil {
			visit(w.task())
		}
	}
	p.touches(t, func(b *block, writes bool) {
		if b.domain == nil || !writes {
			from(b.first)
		} else if t.phase == models.Q && b.c.part != nil {
			visit(b.c.task())
		}
	})
	for _, l := range p.latchesOf(t, false) {
		from(l.from)
	}
}
