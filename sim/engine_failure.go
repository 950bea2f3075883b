package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rtrun/models"
)

// Failure is why a model stopped: a signal that is not finite, or a component
// that gave up.
type Failure struct {
	Step      int64
	Time      float64
	Signal    string // the first that is not finite, if any
	Component string
	Err       error

	rank int // in the order of a step
}

func (f *Failure) Error() string {
	if f.Signal != "" {
		return fmt.Sprintf("%s became %v at t = %g s (step %d); check the parameters of %s and what feeds it, or shorten the step",
			f.Signal, f.Err, f.Time, f.Step, called(f.Component))
	}
	return fmt.Sprintf("%s failed at t = %g s (step %d): %v", cmp.Or(f.Component, "the model"), f.Time, f.Step, f.Err)
}

func (f *Failure) Unwrap() error { return f.Err }

type notFinite float64

func (v notFinite) Error() string { return fmt.Sprint(float64(v)) }

// Stopped reports whether a failure keeps step n from being taken. Any thread
// may call it.
func (e *Engine) Stopped(n int64) bool { return n > e.lastStep.Load() }

// Err returns the earliest [Failure], or nil. It is the same on any number of threads.
func (e *Engine) Err() error {
	if f := e.failure.Load(); f != nil {
		return f
	}
	return nil
}

// fail takes no lock, since a real-time thread must never be parked.
func (e *Engine) fail(f *Failure) {
	f.Time = e.plan.Time(f.Step)
	for done := false; !done; {
		old := e.failure.Load()
		done = old != nil && cmp.Or(cmp.Compare(old.Step, f.Step), old.rank-f.rank) <= 0 || e.failure.CompareAndSwap(old, f)
	}
	for done := false; !done; {
		last := e.lastStep.Load()
		done = last <= f.Step || e.lastStep.CompareAndSwap(last, f.Step)
	}
}

func (w *Worker) blame() {
	e := w.engine
	elsewhere := func(t *task) bool { return e.workers[e.partition.threadOf[t.id]] != w }
	e.blame(w.n, slices.DeleteFunc(slices.Clone(e.plan.tasks), elsewhere))
}

// blame fails step n with the first bad value that one of the tasks wrote, in the
// order of the plan: that is where the trouble began. A batch may have another order.
func (e *Engine) blame(n int64, tasks []*task) {
	tasks = slices.SortedFunc(slices.Values(tasks), func(a, b *task) int { return a.id - b.id })
	for _, strict := range []bool{true, false} {
		for _, t := range tasks {
			for _, member := range t.members() {
				if name, v := e.firstBad(member, strict); name != "" {
					e.fail(&Failure{Step: n, Signal: name, Component: member.part.Name, Err: notFinite(v), rank: t.id})
					return
				}
			}
		}
	}
}

// failer returns the function with which a task's component gives up.
func (e *Engine) failer(t *task) func(error) {
	return func(err error) {
		f := &Failure{Component: t.part.Name, Err: err, rank: t.id}
		if lane := e.laneByTask[t.outer]; lane != nil {
			f.Step = lane.n
		} else if n := e.entryOf[t.id].n; n > 0 {
			f.Step = n
		} else {
			f.Step = e.workers[e.partition.threadOf[t.id]].n
		}
		e.fail(f)
	}
}

// firstBad looks through what a task writes or, unless strict, through the
// whole of its nodes, as a port without a partner needs.
func (e *Engine) firstBad(t *task, strict bool) (string, float64) {
	for i, pin := range t.part.decl.Pins {
		ref := pinRef{t.part, i}
		if pin.Role != models.PowerPort && pin.Role != models.Output || pin.Operation != t.op {
			continue
		}
		for _, first := range ref.state().cells {
			b := e.plan.blockOf[first]
			for c := first; c < first+cell(b.size); c++ {
				if strict && b.writer(c) != ref {
					continue
				}
				if v := *e.at(c); math.IsNaN(v) || math.IsInf(v, 0) {
					return ref.signalName(int(c - first)), v
				}
			}
		}
	}
	return "", 0
}

// signalName names the value of a pin, or a variable of its node.
func (r pinRef) signalName(nodeVar int) string {
	switch domain := r.decl().Domain; {
	case domain != nil:
		return r.String() + "." + domain.Vars[nodeVar].Name
	case r.part.Name == "":
		return r.String()
	}
	return r.String() + ".Value"
}
