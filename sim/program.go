package sim

import (
	"math"
	"slices"

	"rtrun/models"
)

// An instance is the running form of a part.
type instance struct {
	component  models.Component
	tuner      models.Tuner // or nil
	step       float64
	fields     []*float64 // for each pin; nil but for parameters
	operations []func(t float64)
	batch      batch
	index      int // in the batch
	open       bool
}

// An entry is a job in its runnable form, with the overrides of what it writes.
type entry struct {
	stepper
	overrides *Override
}

// instantiate makes the components of a job.
func (e *Engine) instantiate(j *job) error {
	if j.alone != nil && j.alone.inner != nil {
		j.inner = group(j.alone.inner, keyOf)
		for _, inner := range j.inner {
			if err := e.instantiate(inner); err != nil {
				return err
			}
		}
		return nil
	}
	if len(j.tasks) == 0 || j.tasks[0].op > 0 {
		return nil
	}
	instances := j.typ.New(len(j.tasks))
	b := e.newBatch(j, instances, e.partition.threadOf[j.tasks[0].id])
	e.batches = append(e.batches, b)
	for i, t := range j.tasks {
		in := &e.instances[t.part.id]
		*in = instance{component: instances.At(i), step: t.part.step(e.plan.graph.Step), batch: b, index: i}
		if err := e.bind(in, t.part); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) bind(in *instance, pt *part) error {
	d, err := models.Declare(in.component, pt.Text)
	if err != nil {
		return pt.At.Errorf("component %q: %w", pt.Name, err)
	}
	if len(d.Pins) != len(pt.pins) || len(d.Operations) != len(pt.tasks)-1 {
		return pt.At.Errorf("component %q changed its ports while the model was loading; start again", pt.Name)
	}
	in.tuner, _ = in.component.(models.Tuner)
	in.operations, in.fields = d.Operations, make([]*float64, len(d.Pins))
	var to []*float64
	for i, pin := range d.Pins {
		if pin.IsDriven = pt.pins[i].driven; pin.Role == models.Parameter {
			in.fields[i] = pin.Field()
			*in.fields[i] = pt.pins[i].value
			continue
		}
		to = to[:0]
		for _, c := range pt.pins[i].cells {
			to = append(to, e.at(c))
		}
		pin.Bind(to)
	}
	return nil
}

// compile returns the stepper of a job. The plain case is the batch itself, or
// the component if it is alone; each of the others wraps that.
func (e *Engine) compile(j *job, w *Worker, inSystem bool) stepper {
	if j.latches != nil {
		// A slow component's step covers the time since the end of its last.
		return paced(e.copier(j.latches), w, j.rate, 1)
	}
	first := j.tasks[0]
	in, r := &e.instances[first.part.id], j.rate
	var s stepper = in.batch
	switch {
	case j.inner != nil:
		system := sequence{e.copier(e.plan.latchesOf(first, true))}
		for _, inner := range j.inner {
			system = append(system, e.compile(inner, w, true))
		}
		return paced(system, w, r, 0)
	case first.op > 0:
		s, r.times = stepFunc(in.operations[first.op-1]), 1
	case !slices.ContainsFunc(j.tasks, func(t *task) bool { return !t.part.decl.IsPassive }):
		s = sequence(nil)
	case len(j.tasks) == 1:
		s = in.component
	}
	if first.part.decl.IsForeign {
		s = &traced{s, w, int32(first.part.id)}
	}
	if j.driven && first.op == 0 {
		s = sequence{e.follower(j.tasks), s}
	}
	if inSystem {
		return s
	}
	return paced(s, w, r, 0)
}

type stepFunc func(t float64)

func (f stepFunc) Step(t float64) { f(t) }

type sequence []stepper

func (q sequence) Step(t float64) {
	for _, s := range q {
		s.Step(t)
	}
}

type copier []struct{ from, to *float64 }

func (e *Engine) copier(latches []latch) copier {
	c := make(copier, len(latches))
	for i, l := range latches {
		c[i].from, c[i].to = e.at(l.from), e.at(l.to)
	}
	return c
}

func (c copier) Step(float64) {
	for _, l := range c {
		*l.to = *l.from
	}
}

// A follower brings signals into the parameters that they drive, and tunes the
// components whose parameters have changed.
type follower []following

type following struct {
	*instance
	wires copier
}

func (e *Engine) follower(tasks []*task) follower {
	f := make(follower, len(tasks))
	for i, t := range tasks {
		f[i].instance = &e.instances[t.part.id]
		for pin, field := range f[i].fields {
			if state := t.part.pins[pin]; field != nil && state.driven {
				f[i].wires = append(f[i].wires, copier{{e.at(state.cells[0]), field}}...)
			}
		}
	}
	return f
}

func (f follower) Step(float64) {
	for _, c := range f {
		changed := false
		for _, w := range c.wires {
			changed = changed || math.Float64bits(*w.to) != math.Float64bits(*w.from)
			*w.to = *w.from
		}
		if changed {
			c.tune()
		}
	}
}

func (in *instance) tune() {
	if in.tuner != nil {
		in.tuner.Tune(in.step)
	}
}

// traced notes which foreign component a thread is inside.
type traced struct {
	stepper
	worker *Worker
	part   int32
}

func (s *traced) Step(t float64) {
	s.worker.trace(s.part)
	s.stepper.Step(t)
	s.worker.trace(NoComponent)
}

// paced runs s at a rate: several times in each step, or in the steps whose
// number leaves the given remainder.
func paced(s stepper, w *Worker, r rate, remainder int64) stepper {
	switch {
	case r.every > 1:
		return stepFunc(func(t float64) {
			if w.n%r.every == remainder {
				s.Step(t)
			}
		})
	case r.times > 1:
		fine := clock{w.clock.ticks, w.clock.perSecond * float64(r.times)}
		return stepFunc(func(float64) {
			for i := range r.times {
				s.Step(fine.at((w.n-1)*r.times + i + 1))
			}
		})
	}
	return s
}
