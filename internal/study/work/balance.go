package work

import (
	"maps"
	"slices"
)

// Balancer divides cores between runs side by side and threads within each run.
// With T(m) the measured time of a run on m threads, a batch of n runs takes
//
//	⌈n / places(m)⌉ · T(m),  places(m) = Σ ⌊cores of a machine / m⌋
//
// and the m that makes this least maximises the product of the algorithm's
// speed-up and the model's. T follows the latest runs and the cores are asked
// for anew each time, so the choice follows workers that slow, leave or join.
type Balancer struct {
	Steps int64 // of a run
	Fixed int   // the threads that the user chose, or 0

	seconds map[int]float64 // T
	runs    int
}

// Observe takes the time of a run.
func (b *Balancer) Observe(o Outcome) {
	const memory, retryEvery = 0.7, 200
	if o.Error != "" {
		return
	}
	if b.runs++; b.runs%retryEvery == 0 { // what was slow once gets another try
		maps.DeleteFunc(b.seconds, func(threads int, _ float64) bool { return threads != 1 && threads != o.Threads })
	}
	if b.seconds == nil {
		b.seconds = map[int]float64{}
	}
	if before, known := b.seconds[o.Threads]; known {
		o.Seconds = memory*before + (1-memory)*o.Seconds
	}
	b.seconds[o.Threads] = o.Seconds
}

// Threads returns the threads for each run of a batch, and the batch's time in
// units of a run on one thread.
func (b *Balancer) Threads(runs int, cores []int) (threads int, time float64) {
	const worthwhile = 0.9
	if len(cores) == 0 {
		cores = []int{1}
	}
	timeWith := func(m int) float64 {
		places := 0
		for _, c := range cores {
			places += c / m
		}
		places = max(places, 1)
		return float64((runs+places-1)/places) / b.speedUp(m)
	}
	if b.Fixed > 0 {
		return b.Fixed, timeWith(b.Fixed)
	}
	threads, time = 1, timeWith(1)
	for m := 2; m <= slices.Max(cores); m += max(m/2, 1) {
		if t := timeWith(m); t < worthwhile*time {
			threads, time = m, t
		}
	}
	return threads, time
}

// speedUp is T(1)/T(m). Until it is measured it counts as ideal, which gets it
// measured, unless the model is too light to gain from threads.
func (b *Balancer) speedUp(m int) float64 {
	const shortestRun, shortestShare = 20e-3, 1e-6 // seconds
	one, many := b.seconds[1], b.seconds[m]
	switch {
	case one > 0 && many > 0:
		return one / many
	case one < shortestRun || one/float64(b.Steps)/float64(m) < shortestShare:
		return 1
	}
	return float64(m)
}

// Breadth returns how many points to evaluate ahead, if the first k are expected
// to give gains[k-1] useful ones and each takes that many runs.
func (b *Balancer) Breadth(gains []float64, runsEach int, cores []int) (points int) {
	best := 0.0
	for i, gain := range gains {
		if _, time := b.Threads((i+1)*runsEach, cores); gain/time > 1.01*best {
			points, best = i+1, gain/time
		}
	}
	return points
}
