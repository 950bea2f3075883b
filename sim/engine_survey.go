package sim

import (
	"iter"
	"slices"

	"rtrun/internal/vector"
)

// newSurvey returns a quicker test of the worker's own memory, or nil. It covers
// only what the worker's programs write, and so no value that is set between steps.
func (w *Worker) newSurvey(thread int) *vector.Survey {
	e := w.engine
	calls := slices.Clone(w.busy)
	for _, seg := range w.segments {
		calls = append(calls, seg.busy...)
	}
	var programs []*vector.Program
	for _, s := range calls {
		if p, ok := s.(*vector.Program); ok {
			programs = append(programs, p)
		}
	}
	return e.memories[thread].Survey(e.kernels, programs, e.unsummed(thread), len(w.own))
}

// unsummed yields the offsets of a thread's own cells that may be written without going into a sum.
func (e *Engine) unsummed(thread int) iter.Seq[int] {
	return func(yield func(int) bool) {
		more := true
		visit := func(b *block, writes bool) {
			for c := b.first; more && writes && !e.schedule.crosses[b.id] && c < b.first+cell(b.size); c++ {
				more = yield(int(e.layout.offset[c]))
			}
		}
		for _, j := range e.schedule.jobs {
			for i := 0; j.thread == thread && i < len(j.tasks); i++ {
				if !isSummed(e.entry(j).stepper, i) {
					e.plan.touches(j.tasks[i], visit)
				}
			}
		}
	}
}

// isSummed reports whether a program's sum has all that instance i of a job writes in a step.
func isSummed(job stepper, i int) bool {
	switch job := job.(type) {
	case *vectorBatch:
		return job.Sums(i)
	case sequence:
		return len(job) == 0
	}
	return false
}
