package sim

import (
	"sync/atomic"

	"rtrun/internal/vector"
	"rtrun/models"
	"rtrun/sim/internal/cacheline"
)

// Worker is one thread's share of a step. Nothing that it does allocates,
// locks or enters the kernel, until the model fails.
type Worker struct {
	_ [8 * lineFloats]byte
	// progress is n·stride plus the position of the last published job of
	// step n. Other workers read no other field.
	progress atomic.Int64
	_        [8 * lineFloats]byte

	engine   *Engine
	clock    clock
	stride   int64
	n        int64 // the step under way, or the last one taken
	entries  []entry
	segments []segment
	busy     sequence   // that of all segments
	meets    bool       // it waits for another thread, or one for it
	firstOf  [4]int     // the first segment of each phase, and the end
	seen     []int64    // the progress of each thread; it spares the cache of one that is known to be ahead
	rows     [][]turn   // instead of the segments: for each step of a hyper-step
	own      []float64  // the memory that it alone touches
	shared   []*float64 // what it writes elsewhere
	spoilt   bool       // a value that it has shared in this step is not finite
	gaveUp   bool       // waiting for a lane
	finite   func([]float64) bool
	survey   *vector.Survey // or nil
	sealed   bool           // since its memory was last tested, only its programs have written there
	tracer
	_      [8 * lineFloats]byte
	slack  slack // which the caller of worker 0 reads in each step
	_      [8 * lineFloats]byte
	waiter func(progress *atomic.Int64, want int64) bool
}

// A segment is a run of jobs with no meeting of threads inside it.
type segment struct {
	waits   []wait
	entries []entry
	busy    sequence   // those entries that have work to do
	shared  []*float64 // what they write for other threads
	publish int64      // the position to publish afterwards, or 0
}

func (e *Engine) addWorkers(threads int) {
	e.entryOf = make([]*entry, len(e.plan.tasks))
	jobs := make([]int, threads)
	for _, j := range e.schedule.jobs {
		jobs[j.thread]++
	}
	for thread, r := range e.layout.regions[:threads] {
		w := &Worker{engine: e, clock: e.plan.clock, stride: e.schedule.stride, own: e.mem[r[0]:r[1]]}
		w.entries, w.finite = make([]entry, 0, jobs[thread]), e.kernels.FiniteTest()
		w.waiter = func(progress *atomic.Int64, want int64) bool { return e.await(thread, progress, want) }
		w.seen = make([]int64, threads+2*lineFloats)[lineFloats:][:threads] // on lines of its own
		w.rewind(0)
		e.workers = append(e.workers, w)
	}
	for thread, w := range e.workers {
		for phase := models.S; phase <= models.Q; phase++ {
			w.segments = append(w.segments, segment{})
			for _, j := range e.schedule.jobs {
				if j.thread == thread && j.phase == phase {
					w.add(j)
				}
			}
			w.firstOf[phase+1] = len(w.segments)
		}
	}
	if e.scheduler == pressured && !e.sequential() {
		e.addTimetable()
	}
	e.findSlack()
}

func (w *Worker) add(j *job) {
	e, seg := w.engine, &w.segments[len(w.segments)-1]
	if seg.publish > 0 || len(j.waits) > 0 && len(seg.entries) > 0 {
		w.segments = append(w.segments, segment{})
		seg = &w.segments[len(w.segments)-1]
	}
	seg.waits = append(seg.waits, j.waits...)
	s := e.compile(j, w)
	w.entries = append(w.entries, entry{stepper: s})
	seg.entries = w.entries[len(w.entries)-len(seg.entries)-1:]
	shared := e.sharedBy(j)
	seg.shared, w.shared = append(seg.shared, shared...), append(w.shared, shared...)
	calls := flatten(s)
	seg.busy, w.busy = append(seg.busy, calls...), append(w.busy, calls...)
	w.meets = w.meets || j.published || len(j.waits) > 0
	for _, t := range j.tasks {
		e.entryOf[t.id] = &w.entries[len(w.entries)-1]
	}
	if j.published {
		seg.publish = j.position
	}
}

// rewind makes n the last step taken.
func (w *Worker) rewind(n int64) {
	w.n = n
	w.progress.Store((n + 1) * w.stride)
	clear(w.seen)
}

// OnWait sets how the worker waits for another. wait is called when *progress
// is below want, and returns true once it is not, or false to give the step up,
// as it must when [Engine.Stopped] says so.
func (w *Worker) OnWait(wait func(progress *atomic.Int64, want int64) bool) { w.waiter = wait }

// Step takes this worker's share of the next step. It returns false if the step
// failed or was given up; [Engine.Err] then tells why.
func (w *Worker) Step() bool {
	if w.meets || w.engine.overrides > 0 {
		return w.Phases(models.S, models.Q)
	}
	if w.engine.Stopped(w.n + 1) {
		return false
	}
	w.n++
	w.busy.Step(w.clock.at(w.n))
	return !w.gaveUp && w.check()
}

// Phases takes a part of the next step: the phases from first to last. The
// calls for one step must cover S, C and Q in that order.
func (w *Worker) Phases(first, last models.Kind) bool {
	if w.rows != nil && w.engine.slowOverrides == 0 {
		return w.takeTurns(first, last)
	}
	if first == models.S {
		if w.engine.Stopped(w.n + 1) {
			return false
		}
		w.n++
	}
	t, base := w.clock.at(w.n), w.n*w.stride
	segments := w.segments[w.firstOf[first]:w.firstOf[last+1]]
	for i := range segments {
		seg := &segments[i]
		for _, wait := range seg.waits {
			if !w.meet(wait.thread, base+wait.position) {
				return false
			}
		}
		if w.engine.overrides > 0 {
			for k := range seg.entries {
				seg.entries[k].run(w.n, t)
			}
		} else {
			seg.busy.Step(t)
		}
		// Once they are published, a look at them would take their lines back.
		w.spoilt = w.spoilt || !allFinite(seg.shared)
		if seg.publish > 0 {
			cacheline.Release(&w.progress, base+seg.publish)
		}
	}
	if w.gaveUp || last < models.Q {
		return !w.gaveUp
	}
	goesOn := w.checkOwn()
	if w.rows != nil { // the next step may follow the timetable again
		cacheline.Release(&w.progress, base+w.stride)
	}
	return goesOn
}

// meet waits for the progress of a thread, and returns false if that was given up.
func (w *Worker) meet(thread int, want int64) bool {
	if w.seen[thread] >= want {
		return true
	}
	progress := &w.engine.workers[thread].progress
	w.seen[thread] = progress.Load()
	return w.seen[thread] >= want || w.waiter(progress, want)
}

func (w *Worker) runTo(last int64) {
	seals := w.survey != nil && w.engine.overrides == 0 && w.rows == nil
	for w.n < last && w.Step() {
		w.sealed = seals
	}
	w.sealed = false
}

// check looks for values that are not finite, and reports whether the run goes on.
func (w *Worker) check() bool {
	w.spoilt = !allFinite(w.shared)
	return w.checkOwn()
}

// checkOwn is check after the shared values have been looked at.
func (w *Worker) checkOwn() bool {
	passes := w.sealed && w.survey.Passes() || w.finite(w.own)
	if w.spoilt || !passes {
		w.blame()
	}
	return !w.engine.Stopped(w.n + 1)
}

func allFinite(values []*float64) bool {
	for _, v := range values {
		if *v-*v != 0 {
			return false
		}
	}
	return true
}
