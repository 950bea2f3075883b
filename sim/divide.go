package sim

import (
	"cmp"
	"maps"
	"slices"

	"rtrun/internal/text/diag"
	"rtrun/models"
)

// Partition is a division of a plan's work among threads.
type Partition struct {
	Shares []Share
	// Cut counts the nodes and signals that pass between threads.
	Cut int
	// StepNanoseconds is the predicted time of the longest step, waits included.
	StepNanoseconds float64
	// HalfNanoseconds is that of the longer half of this step: S and C, or Q.
	HalfNanoseconds float64

	// CPUs holds the CPU of each thread, if they were named. A CPU that has
	// lanes alone has no thread, and is left out.
	CPUs []int

	offline  *Partition // before the lanes were placed, or nil
	laneCPUs map[*task]int
	laneLoad []float64 // for each thread: the nanoseconds of a step that lanes take on its CPU
	threadOf []int     // for each task
	cost     []float64 // for each task, in nanoseconds; nil without a profile
	profile  []float64 // the same, with the work of the lanes left in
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

// Offline returns the same division with a thread for each CPU that was named, and
// the work of each lane in the share of its CPU. In pa's own shares that work is left
// out, since in real time it has other threads.
func (pa *Partition) Offline() *Partition { return cmp.Or(pa.offline, pa) }

// costOf returns the nanoseconds of a job in an average step.
func (pa *Partition) costOf(j *job) (ns float64) {
	for i := 0; pa.cost != nil && i < len(j.tasks); i++ {
		ns += pa.cost[j.tasks[i].id]
	}
	return ns
}

// whole puts everything on one thread, without profiling.
func (p *Plan) whole() *Partition {
	return &Partition{Shares: make([]Share, 1), threadOf: make([]int, len(p.tasks))}
}

// Partition profiles the model on an engine of its own, and divides it so that
// the threads have equal work and few nodes between them. cpus may name the CPU
// of each thread. Without it, components that ask for different cores go to
// different threads, as far as there are threads. It then times whole steps for its
// prediction, which takes about 0.1 s; [Options.Threads] divides alike without that.
func (p *Plan) Partition(threads int, cpus ...int) (*Partition, error) {
	pa, err := p.partition(max(threads, len(cpus), 1), cpus, true)
	if err != nil {
		return nil, err
	}
	return pa, p.calibrate(pa)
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
	m := &measured{cost: make([]float64, len(p.tasks))}
	if loads {
		var err error
		if m, err = p.profile(); err != nil {
			return nil, err
		}
	}
	pa := p.divide(threads, m, threadOfCore)
	if loads {
		pa.profile = slices.Clone(pa.cost)
	}
	if len(cpus) > 0 {
		p.placeLanes(pa, cpus)
	}
	return pa, nil
}

// placeLanes keeps each lane on the CPU that the division gave it, and takes the
// thread off any CPU that has nothing else: ticking there would only take time
// from the lanes. What is left of their work, the hand-over, moves to thread 0.
func (p *Plan) placeLanes(pa *Partition, cpus []int) {
	if slices.ContainsFunc(p.tasks, func(t *task) bool { return t.background != nil }) {
		offline := *pa
		offline.threadOf, offline.cost = slices.Clone(pa.threadOf), slices.Clone(pa.cost)
		pa.offline = &offline
	}
	pa.laneCPUs = map[*task]int{}
	hasLane, hasOther := make([]bool, len(cpus)), make([]bool, len(cpus))
	laneLoad := make([]float64, len(cpus))
	for _, t := range p.tasks {
		thread := pa.threadOf[t.id]
		if t.background != nil {
			laneLoad[thread] += pa.cost[t.id]
			pa.laneCPUs[t], hasLane[thread], pa.cost[t.id] = cpus[thread], true, 0
		} else if t.part.tasks[0].background == nil && (t.part.split == nil || t.op > 0) {
			hasOther[thread] = true
		}
	}
	renumbered := make([]int, len(cpus))
	for i, cpu := range cpus {
		if hasOther[i] || !hasLane[i] {
			renumbered[i], pa.CPUs = len(pa.CPUs), append(pa.CPUs, cpu)
			pa.laneLoad = append(pa.laneLoad, laneLoad[i])
		}
	}
	if pa.CPUs == nil {
		pa.CPUs = cpus[:1]
	}
	for i, thread := range pa.threadOf {
		pa.threadOf[i] = renumbered[thread]
	}
	p.tally(pa, len(pa.CPUs))
}

func (pa *Partition) laneCPU(t *task) int {
	if cpu, ok := pa.laneCPUs[t]; ok {
		return cpu
	}
	return -1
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

func (p *Plan) divide(threads int, m *measured, threadOfCore map[int]int) *Partition {
	pa := &Partition{Shares: make([]Share, threads), cost: slices.Clone(m.cost), threadOf: make([]int, len(p.tasks))}
	if threads > 1 {
		clusters := p.clusters(m.cost, threadOfCore)
		spread(clusters, threads)
		fillVectors(clusters, threads, m)
		for _, a := range clusters {
			for _, t := range a.tasks {
				pa.threadOf[t.id] = a.thread
			}
		}
		pa.cost = p.costs(pa, m)
	}
	p.tally(pa, threads)
	return pa
}

// tally fills in what follows from the thread of each task.
func (p *Plan) tally(pa *Partition, threads int) {
	pa.Shares, pa.Cut = make([]Share, threads), 0
	for _, t := range p.tasks {
		share := &pa.Shares[pa.threadOf[t.id]]
		share.Nanoseconds += pa.cost[t.id]
		share.ByPhase[t.phase] += pa.cost[t.id]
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
	s := p.newSchedule(pa, func(*task) int { return 0 }, false)
	pa.StepNanoseconds = s.length(pa, models.S, models.Q)
	pa.HalfNanoseconds = max(s.length(pa, models.S, models.C), s.length(pa, models.Q, models.Q))
}
