package sim

import (
	"errors"
	"runtime"
	"slices"
	"time"
)

// measured is what a model costs on one thread.
type measured struct {
	cost    []float64 // for each task: its nanoseconds in an average step
	batches []batchCost
}

// profile measures the model on an engine of its own.
func (p *Plan) profile() (m *measured, err error) {
	const rounds, enough = 15, 400 * time.Millisecond
	e, err := p.Start(Options{Partition: p.whole()})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, e.Close()) }()

	probes, overhead := e.probes(), clockOverhead()
	var wholes []float64
	start := time.Now()
	for range rounds {
		steps, took := e.timeProbes(probes)
		for _, pr := range probes {
			pr.means, pr.sum = append(pr.means, float64(pr.sum)/float64(steps)-overhead), 0
		}
		// Reading the clock distorts light jobs, so their sum is taken from whole steps.
		light := float64(took) < 50*overhead*float64(steps)*float64(len(probes))
		if light && e.Err() == nil && !e.atStop(steps) {
			began := time.Now()
			if e.Run(steps) == nil {
				wholes = append(wholes, float64(time.Since(began))/float64(steps))
			}
		}
		if e.Err() != nil || e.atStop(1) || time.Since(start) > enough {
			break
		}
	}
	return p.summarise(probes, wholes), nil
}

// calibrate scales a partition's costs to what whole steps take on its threads. That
// adds what the profile cannot see, such as the time that this host's caches need to meet.
func (p *Plan) calibrate(pa *Partition) error {
	const steps, longest, leastSteps = 3000, 20e6, 20 // in a run; ns
	const believable = 2                              // times the profile; more means that another program had a core
	foreign := slices.ContainsFunc(p.parts, func(pt *part) bool { return pt.decl.IsForeign })
	if foreign || p.hyperStep > 1 || pa.Threads() > runtime.GOMAXPROCS(0) || pa.StepNanoseconds > longest/leastSteps {
		return nil
	}
	ns, err := p.trial(Options{Partition: pa, Scheduler: static}, time.Duration(min(steps*pa.StepNanoseconds, longest)))
	scale := ns / pa.StepNanoseconds
	if err != nil || !(scale < believable) {
		return err
	}
	for i := range pa.cost {
		pa.cost[i], pa.profile[i] = scale*pa.cost[i], scale*pa.profile[i]
	}
	half := scale * pa.HalfNanoseconds
	p.tally(pa, pa.Threads())
	pa.StepNanoseconds, pa.HalfNanoseconds = ns, half
	return nil
}

// timeProbes takes whole hyper-steps for a while, so that every task has its turn.
func (e *Engine) timeProbes(probes []*probe) (steps int64, took time.Duration) {
	const roundTime = 400 * time.Microsecond
	w, began := e.workers[0], time.Now()
	for steps == 0 || steps%e.plan.hyperStep != 0 || took < roundTime {
		w.n, steps, took = w.n+1, steps+1, time.Since(began)
		t := w.clock.at(w.n)
		for _, pr := range probes {
			pr.Step(t)
			now := time.Since(began)
			pr.sum, took = pr.sum+now-took, now
		}
		if e.Err() != nil || e.atStop(1) {
			break // a component that has failed may not be called again
		}
	}
	return steps, took
}

func (p *Plan) summarise(probes []*probe, wholes []float64) *measured {
	const least = 0.1 // ns
	typical := func(times []float64) float64 {
		slices.Sort(times)
		return max(times[len(times)/4], least) // a disturbance only ever adds
	}
	scale, sum := 1.0, 0.0
	for _, pr := range probes {
		sum += typical(pr.means)
	}
	if wholes != nil {
		scale = typical(wholes) / sum
	}
	m := &measured{cost: make([]float64, len(p.tasks))}
	for _, pr := range probes {
		ns := scale * typical(pr.means)
		for _, t := range pr.tasks {
			m.cost[t.id] = ns / float64(len(pr.tasks))
		}
		if pr.width > 1 {
			m.batches = append(m.batches, batchCost{pr.tasks, pr.width, ns})
		}
	}
	return m
}

// A probe times a job, or one instance of it.
type probe struct {
	stepper
	tasks []*task
	width int // of its vectors, if it has any
	sum   time.Duration
	means []float64
}

// probes takes one step, and splits the batches whose instances are heavy
// enough to be timed one by one: they may differ.
func (e *Engine) probes() []*probe {
	var probes []*probe
	w := e.workers[0]
	w.n++
	for i, j := range e.schedule.jobs {
		began := time.Now()
		w.entries[i].Step(w.clock.at(w.n))
		heavy := float64(time.Since(began)) > heavyTask*float64(len(j.tasks))
		if heavy && len(j.tasks) > 1 && !j.driven && j.rate == baseRate {
			if _, plain := w.entries[i].stepper.(*plainBatch); plain {
				for k, t := range j.tasks {
					probes = append(probes, &probe{stepper: e.instances[t.part.id].component, tasks: j.tasks[k : k+1]})
				}
				continue
			}
		}
		probes = append(probes, &probe{stepper: w.entries[i].stepper, tasks: j.tasks, width: e.widthOf(j)})
	}
	return probes
}

// widthOf returns how many of a job's instances step at once.
func (e *Engine) widthOf(j *job) int {
	if len(j.tasks) > 1 {
		if b, ok := e.instances[j.tasks[0].part.id].batch.(*vectorBatch); ok {
			return int(b.set)
		}
	}
	return 1
}

// clockOverhead returns the nanoseconds that reading the clock takes.
func clockOverhead() float64 {
	const reads = 100
	best := time.Hour
	for range 5 {
		began := time.Now()
		for range reads - 1 {
			_ = time.Since(began)
		}
		best = min(best, time.Since(began))
	}
	return float64(best) / reads
}
