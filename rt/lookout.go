package rt

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"rtrun/internal/host"
	"rtrun/internal/host/sched"
	"rtrun/pinning"
)

// A lookout is the supervisor's eye on the host. It keeps the list of what is
// degraded. From begin until the steps end, a goroutine of its own adds what the
// host does to the run, and asks threads to yield their cores where that helps.
type lookout struct {
	claim        *host.Claim
	housekeeping []int // or none

	process *process
	terms   terms
	// surveys says whether to look at the whole host now and then. That takes long
	// enough to cost a step on a shared core, and is worth it only where interrupts need threads.
	surveys bool
	kernel  *host.KernelThreads
	waiting map[host.WaitingThread]int // the looks in which each has waited while ours ran
	paused  map[host.Wakeup]int64      // the latest pause for each job that is not done
	alive   []int64                    // of each core's thread, at the last look
	absence []absence                  // of each core's thread
	slept   []int64                    // by each ledger's thread, at the last look
	looked  int64

	news     chan string
	watching sync.WaitGroup
	mu       sync.Mutex
	degraded []string
}

// claimCores also chooses the housekeeping cores. They are never those of another
// run, whose spinning would starve this process.
func (l *lookout) claimCores(cores []int) {
	const backlog = 256
	l.claim, l.news = host.This().Claim(cores), make(chan string, backlog)
	l.housekeeping = pinning.Housekeeping(slices.Concat(l.claim.Cores, l.claim.Taken))
}

// dismiss is for a run that needs nothing of the host.
func (l *lookout) dismiss() {
	l.claim, l.news = &host.Claim{}, make(chan string)
	close(l.news)
}

func (l *lookout) isTaken(cpu int) bool { return slices.Contains(l.claim.Taken, cpu) }

// home returns the CPUs for the ordinary threads of both processes.
func (l *lookout) home() []int {
	if len(l.housekeeping) > 0 {
		return l.housekeeping
	}
	if own := slices.DeleteFunc(slices.Clone(l.claim.Cores), l.isTaken); len(own) > 0 {
		return own
	}
	return l.claim.Cores
}

// giveWay refuses a core whose sharing would stop another run.
func (l *lookout) giveWay() error {
	if cpus := l.claim.Excluded(); len(cpus) > 0 {
		return fmt.Errorf("another run has CPU %s under --strict, and would stop if this one began there; wait for it to end, or choose other cores", host.List(cpus))
	}
	return nil
}

// note adds to the list of what is degraded, and reports whether that is new.
func (l *lookout) note(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if slices.Contains(l.degraded, text) {
		return false
	}
	l.degraded = append(l.degraded, text)
	return true
}

func (l *lookout) notes() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.degraded)
}

func (l *lookout) report(text string) {
	if !l.note(text) {
		return
	}
	select {
	case l.news <- text:
	default: // nobody listens
	}
}

func sharedCore(cpu int) string {
	return fmt.Sprintf("another run has CPU %d too, so the two delay each other and neither spins; end it, or choose other cores", cpu)
}

func (l *lookout) markTakenCores(s *shared) {
	for i, cpu := range l.claim.Cores {
		switch {
		case l.isTaken(cpu):
			s.ledgers[i].taken.Store(true)
			s.ledgers[i].yield.Store(true)
			l.note(sharedCore(cpu))
		case len(l.housekeeping) == 0 && slices.ContainsFunc(pinning.Usable(), l.isTaken):
			s.ledgers[i].yield.Store(true)
			l.note(fmt.Sprintf("another run's supervisor may need CPU %d, so the thread there does not spin; end that run, or choose other cores", cpu))
		}
	}
}

// prepare takes over a core that is ready.
func (l *lookout) prepare(p *process, t terms) {
	l.process, l.terms = p, t
	l.surveys = len(l.housekeeping) > 0 || !t.Spinning || host.This().CheckPreemption() == nil
	for _, text := range t.Degraded {
		l.note(text)
	}
	l.alive, l.absence = make([]int64, len(l.claim.Cores)), make([]absence, len(l.claim.Cores))
	l.slept = make([]int64, len(p.shared.ledgers))
	// The throttle leaves the ordinary ones time, and so does a thread that shares with the supervisor.
	ordinary := !t.Throttled && len(l.housekeeping) > 0
	if t.Priority > 0 && (ordinary || host.This().CheckPreemption() == nil) {
		p.shared.looks.Store(1)
	}
	l.kernel = host.This().KernelThreads(l.claim.Cores, ordinary)
	l.kernel.Search()
}

func (l *lookout) begin() {
	l.claim.Begin()
	stops := host.This().QuotaStops()
	l.watching.Go(func() {
		defer close(l.news)
		var looks sync.WaitGroup
		defer looks.Wait()
		// Reading a cgroup can wait for a starved kernel thread, which watch has to relieve.
		looks.Go(func() { l.watchQuota(stops) })
		l.watch()
	})
}

func (l *lookout) close() {
	l.watching.Wait()
	l.claim.Release()
}

const betweenLooks, betweenSurveys = 50 * time.Millisecond, time.Second

func (l *lookout) watchQuota(stops int64) {
	for l.surveys {
		select {
		case <-l.process.stopped:
			return
		case <-time.After(betweenSurveys):
		}
		if host.This().QuotaStops() > stops {
			l.report("the cgroup's CPU quota (cpu.max) has stopped the supervisor, and with it the devices; lift the quota")
		}
	}
}

func (l *lookout) watch() {
	ticker := time.NewTicker(betweenLooks)
	defer ticker.Stop()
	for surveyed := time.Now(); ; {
		select {
		case <-l.process.stopped:
			l.checkPlaces()
			return
		case <-ticker.C:
		}
		l.checkPlaces()
		l.keepOffCores()
		l.checkOtherRuns()
		l.checkWaiting()
		if l.surveys && time.Since(surveyed) >= betweenSurveys {
			l.kernel.Search()
			surveyed = time.Now()
		}
	}
}

var mishapTexts = map[uint32]string{
	unpinned:      "thread rt-%d was moved off CPU %d, as a change of cpusets does, and has been pinned again",
	reprioritised: "thread rt-%d on CPU %d had its priority changed from outside, and was given its own again",
	evicted:       "thread rt-%d has lost CPU %d, which went offline or left the cpuset, and has no priority until that is back",
	crowded:       "the supervisor has lost its CPUs, so thread rt-%d shares CPU %d with it, and has no priority until they are back",
}

// checkPlaces reports what the guard has seen.
func (l *lookout) checkPlaces() {
	for i, ledger := range l.process.shared.ledgers {
		for mishap := uint32(unpinned); mishap <= crowded; mishap <<= 1 {
			if ledger.mishaps.Load()&mishap != 0 {
				l.report(fmt.Sprintf(mishapTexts[mishap], i, ledger.cpu.Load()) + "; leave the run's CPUs and threads alone while it runs")
			}
		}
	}
}

// keepOffCores sends the ordinary threads of both processes back to the
// housekeeping cores, if they have been let loose.
func (l *lookout) keepOffCores() {
	if len(l.housekeeping) == 0 || !slices.ContainsFunc(pinning.Allowed(), func(cpu int) bool { return slices.Contains(l.claim.Cores, cpu) }) {
		return
	}
	if pinning.Confine(l.housekeeping) == nil { // or else the guard has found them gone
		_ = sched.Confine(l.process.cmd.Process.Pid, l.housekeeping, l.teamThreads()...)
	}
}

func (l *lookout) teamThreads() (tids []int) {
	for _, ledger := range l.process.shared.ledgers {
		tids = append(tids, int(ledger.tid.Load()))
	}
	return tids
}

// runNiceness has the ordinary threads of both processes run soon on a busy host.
// The way to safe outputs takes several wake-ups, and each would wait behind other
// programs. A real-time priority would let a recording or a flood starve the host.
const runNiceness = -10

// lowerNiceness does so if it may, and if the steps still go first.
func (l *lookout) lowerNiceness() (restore func() error) {
	sched.RaiseLimits(unix.RLIMIT_NICE)
	before, err := sched.Niceness(os.Getpid())
	// If another run of this process has lowered it, that one restores it.
	if l.terms.Priority == 0 || err != nil || before <= runNiceness || sched.SetNiceness(os.Getpid(), runNiceness) != nil {
		return func() error { return nil }
	}
	_ = sched.SetNiceness(l.process.cmd.Process.Pid, runNiceness, l.teamThreads()...) // it may have died
	return func() error { return sched.SetNiceness(os.Getpid(), before) }
}

func (l *lookout) ledgerOf(cpu int) *ledger {
	return l.process.shared.ledgers[slices.Index(l.claim.Cores, cpu)]
}

func (l *lookout) checkOtherRuns() {
	for _, cpu := range l.claim.Contested() {
		l.ledgerOf(cpu).yield.Store(true)
		l.report(sharedCore(cpu))
	}
}
