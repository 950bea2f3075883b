package sim

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A crew is the goroutines that Run uses beside its caller's. The caller sets
// last and raises round; each member then works up to that step and adds to
// finished. Between rounds they spin for a while, then sleep until they are woken.
type crew struct {
	members int64
	work    func(thread int, last int64)
	last    int64
	done    sync.WaitGroup

	_        [8 * lineFloats]byte
	round    atomic.Int64
	_        [8 * lineFloats]byte
	finished atomic.Int64
	_        [8 * lineFloats]byte
	quit     atomic.Bool
	patience patience
	sleepers atomic.Int64
	alarm    sync.Cond
}

// sequential reports whether Run does without a crew. One thread needs no
// scheduler, and gets one only with a profiled partition, to measure its cost.
func (e *Engine) sequential() bool {
	return len(e.workers) == 1 && (e.scheduler == static || e.partition.cost == nil)
}

func newCrew(e *Engine) *crew {
	c := &crew{members: int64(len(e.workers) - 1), patience: e.patience, alarm: sync.Cond{L: new(sync.Mutex)}}
	c.work = func(thread int, last int64) { e.workers[thread].runTo(last) }
	switch e.scheduler {
	case steal, pool:
		c.work = newDynamic(e).runTo
	case forkJoin:
		c.work, c.members = newDynamic(e).forkJoinTo, 0
	case pressured:
		c.work = newTimetabled(e).runTo
	}
	for thread := 1; thread <= int(c.members); thread++ {
		c.done.Go(func() {
			for round := int64(1); c.begins(round); round++ {
				c.work(thread, c.last)
				c.finished.Add(1)
			}
		})
	}
	return c
}

// begins waits for a round, and returns false if none will come.
func (c *crew) begins(round int64) bool {
	var since time.Time
	tired := func() bool {
		if since.IsZero() {
			since = time.Now()
		}
		return c.quit.Load() || time.Since(since) > spinTime
	}
	if c.patience.await(&c.round, round, tired) {
		return true
	}
	c.alarm.L.Lock()
	defer c.alarm.L.Unlock()
	c.sleepers.Add(1)
	defer c.sleepers.Add(-1)
	for c.round.Load() < round && !c.quit.Load() {
		c.alarm.Wait()
	}
	return c.round.Load() >= round
}

func (c *crew) wake() {
	if c.sleepers.Load() > 0 {
		c.alarm.L.Lock()
		c.alarm.Broadcast()
		c.alarm.L.Unlock()
	}
}

func (c *crew) runTo(last int64) {
	c.last = last
	round := c.round.Add(1)
	c.wake()
	c.work(0, last)
	c.patience.await(&c.finished, round*c.members, c.quit.Load)
}

func (c *crew) dismiss() {
	c.quit.Store(true)
	c.wake()
	c.done.Wait()
}

// await is how a worker waits for another, unless its caller knows better.
func (e *Engine) await(progress *atomic.Int64, want int64) bool {
	// The job waited for is in step want/stride. If that step is never taken,
	// neither is the waiter's.
	return e.patience.await(progress, want, func() bool { return e.Stopped(want / e.schedule.stride) })
}

// A barrier lets the threads of an engine go on when all have come.
type barrier struct {
	_       [8 * lineFloats]byte
	arrived atomic.Int64
	_       [8 * lineFloats]byte
}

func (b *barrier) pass(e *Engine) {
	threads := int64(len(e.workers))
	all := (b.arrived.Add(1) + threads - 1) / threads * threads
	e.patience.await(&b.arrived, all, never)
}

func never() bool { return false }

// patience is how many times to look before giving way to other goroutines.
type patience int

// crowded is the patience of more threads than there are processors.
const crowded patience = 1

func patienceFor(threads int) patience {
	if threads > runtime.GOMAXPROCS(0) {
		return crowded
	}
	return 4000
}

const keepCore, spinTime, longestSleep = 50 * time.Microsecond, 2 * time.Millisecond, 5 * time.Millisecond

// await returns true when *counter reaches want, or false when giveUp says so.
// It spins, then yields, then sleeps, so that it is quick when each thread has
// a core and does not crawl when they have not.
func (p patience) await(counter *atomic.Int64, want int64, giveUp func() bool) bool {
	var began time.Time
	for {
		for range p {
			if counter.Load() >= want {
				return true
			}
		}
		if giveUp() {
			return false
		}
		if began.IsZero() {
			began = time.Now()
		}
		switch waited := time.Since(began); {
		case waited > spinTime:
			time.Sleep(min(waited/16, longestSleep))
		case waited > keepCore: // another process may now take a whole time slice
			yield()
		case p == crowded:
			runtime.Gosched()
		}
	}
}
