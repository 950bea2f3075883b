package sim

import (
	"rtrun/internal/vector"
	"rtrun/models"
)

// A stepper is one entry of a thread's program.
type stepper interface{ Step(t float64) }

// A batch steps the instances of one job. It may keep their numbers in a form
// of its own, so the engine brackets each access to an instance's fields.
type batch interface {
	stepper
	// begin is called once, when all instances are initialised.
	begin()
	// fetch makes the fields of instance i current.
	fetch(i int)
	// commit takes over the fields of instance i, which have changed.
	commit(i int)
}

// few is the number of instances from which a call for the whole batch pays.
const few = 4

// newBatch returns the fastest way to step the instances of a job.
func (e *Engine) newBatch(j *job, instances models.Batch, thread int) batch {
	plain := &plainBatch{instances, len(j.tasks)}
	// A job of a system or at another rate is called by itself, which costs a kernel more than Go.
	apart := (j.rate != baseRate || j.tasks[0].outer != j.tasks[0]) && plain.n < few && !vector.Fuses
	if apart || j.driven || j.alone != nil || !vector.Covers(e.kernels, instances.At(0)) {
		return plain
	}
	return &vectorBatch{plain: plain, set: e.kernels, memory: &e.memories[thread]}
}

type plainBatch struct {
	instances models.Batch
	n         int
}

func (b *plainBatch) Step(t float64) { b.instances.Step(0, b.n, t) }
func (*plainBatch) begin()           {}
func (*plainBatch) fetch(int)        {}
func (*plainBatch) commit(int)       {}

// A vectorBatch steps its instances with a kernel.
type vectorBatch struct {
	*vector.Batch // nil until begin
	plain         *plainBatch
	set           vector.Set
	memory        *vector.Memory
}

func (b *vectorBatch) begin() {
	instances := make([]vector.Stepper, b.plain.n)
	for i := range instances {
		instances[i] = b.plain.instances.At(i)
	}
	b.Batch = vector.Pack(b.set, instances, b.memory)
}

func (b *vectorBatch) fetch(i int) {
	if b.Batch != nil {
		b.Fetch(i)
	}
}

func (b *vectorBatch) commit(i int) { b.Commit(i) }

// flatten returns the calls that s comes down to, where making them directly is faster.
func flatten(s stepper) (calls sequence) {
	switch s := s.(type) {
	case sequence:
		return s
	case *plainBatch:
		if s.n <= few {
			for i := range s.n {
				calls = append(calls, s.instances.At(i))
			}
			return calls
		}
	}
	return sequence{s}
}

// beginBatches packs the batches, and lets one call step those that follow each other.
func (e *Engine) beginBatches() {
	for _, b := range e.batches {
		b.begin()
	}
	for thread, w := range e.workers {
		memory := &e.memories[thread]
		w.busy = joined(e.packEnds(w.busy, memory))
		for i := range w.segments {
			w.segments[i].busy = joined(e.packEnds(w.segments[i].busy, memory))
		}
		w.survey = w.newSurvey(thread)
	}
}

// joined returns the calls with one program in place of each run of kernels.
func joined(calls sequence) (fewer sequence) {
	var batches []*vector.Batch
	add := func(s stepper) {
		if batches != nil {
			fewer, batches = append(fewer, vector.Join(batches)), nil
		}
		if s != nil {
			fewer = append(fewer, s)
		}
	}
	for _, s := range calls {
		b, ok := s.(*vectorBatch)
		if !ok || b.Batch == nil {
			add(s)
			continue
		}
		if !b.IsEmpty() {
			batches = append(batches, b.Batch)
		}
		for _, misfit := range b.Misfits {
			add(misfit)
		}
	}
	add(nil)
	return fewer
}

// runAlone is runTo for the only worker. If kernels are all the work of a small model,
// it leaves the loop over the steps to them as well.
func (w *Worker) runAlone(last int64) {
	const mostCells = 1 << 16 // times the steps of one call, which the collector waits for
	var program *vector.Program
	if len(w.busy) == 1 && len(w.own) > 0 && len(w.own) <= mostCells && w.engine.overrides == 0 {
		program, _ = w.busy[0].(*vector.Program)
	}
	if program != nil && w.survey != nil {
		w.runTo(min(w.n+1, last)) // which tests all cells
	}
	run := vector.Run{Step: w.n, Ticks: w.clock.ticks, PerSecond: w.clock.perSecond, Cells: w.own, Survey: w.survey}
	for program != nil && w.n < last && !w.engine.Stopped(w.n+1) {
		run.Last = w.n + min(last-w.n, int64(mostCells/max(len(w.own), 1024)))
		sound := program.Repeat(&run)
		w.n = run.Step
		if !sound {
			w.check()
		}
	}
	w.runTo(last)
}
