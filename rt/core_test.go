package rt

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"rtrun/internal/host/sched"
	"rtrun/internal/testkit/testenv"
	"rtrun/io/exchange"
	"rtrun/pinning"
	"rtrun/sim"
)

func touchFreshPage() {
	if page, _, errno := unix.RawSyscall6(unix.SYS_MMAP, 0, 4096, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_POPULATE, ^uintptr(0), 0); errno == 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_MUNMAP, page, 4096, 0)
	}
}

func lastCores(t *testing.T, n int) []int {
	t.Helper()
	cores := pinning.Allowed()
	if len(cores) < n {
		testenv.Missing(t, fmt.Sprintf("a host with %d cores", n))
	}
	return cores[len(cores)-n:]
}

func mustStart(t testing.TB, job Job) *Core {
	t.Helper()
	c, err := Start(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	c.Begin()
	return c
}

// finish runs a job on one core to its end.
func finish(t *testing.T, job Job) (Stats, *Outcome, error) {
	t.Helper()
	before := pinning.Allowed()
	job.Cores = lastCores(t, 1)
	c := mustStart(t, job)
	outcome, err := c.Wait(nil)
	stats := c.Stats()
	if err := c.Close(); err != nil || !slices.Equal(pinning.Allowed(), before) || c.Read(0, nil) != -1 {
		t.Errorf("after Close: %v; cores %v, were %v", err, pinning.Allowed(), before)
	}
	return stats, outcome, err
}

func TestTheSupervisorGoesBeforeOrdinaryProgramsDuringARun(t *testing.T) {
	testenv.OwnCores(t)
	niceness := func() int {
		n, err := sched.Niceness(0)
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	before := niceness()
	allowed := before
	sched.RaiseLimits(unix.RLIMIT_NICE)
	if unix.Setpriority(unix.PRIO_PROCESS, os.Getpid(), runNiceness) == nil {
		allowed = min(before, runNiceness)
		_ = unix.Setpriority(unix.PRIO_PROCESS, os.Getpid(), before) // the check below tells
	}
	job := testJob(1)
	job.Cores = lastCores(t, 1)
	c := mustStart(t, job)
	during, want := niceness(), before
	if c.lookout.terms.Priority > 0 {
		want = allowed
	}
	if err := c.Close(); err != nil || during != want || niceness() != before {
		t.Errorf("the niceness went from %d to %d and %d, want %d during the run: %v", before, during, niceness(), want, err)
	}
}

func TestHeldThreadIsNeverPreempted(t *testing.T) {
	testenv.OwnCores(t)
	job := testJob(200) // twenty of the runtime's time slices
	job.Wait = Spin
	stats, outcome, err := finish(t, job)
	if c := stats.Cores[0]; err != nil || stats.Steps != 200 || c.VoluntarySwitches != 0 || c.PageFaults != 0 || outcome.Allocations != 0 {
		t.Errorf("%v; %+v; blocked %d times, %d faults", err, outcome, c.VoluntarySwitches, c.PageFaults)
	}
	var kernel unix.Timespec
	before := monotonic()
	if _ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernel); kernel.Nano() < before || kernel.Nano() > monotonic() {
		t.Error("the runtime's clock is not the one that the threads sleep on")
	}
}

func TestAllocationsAndPageFaultsAreCounted(t *testing.T) {
	testenv.OwnCores(t)
	if _, outcome, err := finish(t, testJob(30).withFault("allocate", 0.011)); err != nil || outcome.Allocations != 20 {
		t.Errorf("%v; %+v", err, outcome)
	}
	if stats, _, err := finish(t, testJob(30).withFault("touch", 0.011)); err != nil || stats.Cores[0].PageFaults < 20 {
		t.Errorf("%v; %d faults", err, stats.Cores[0].PageFaults)
	}
}

func TestHookEndsTheRunWithItsStatus(t *testing.T) {
	testenv.OwnCores(t)
	for _, last := range []string{"0", "5"} {
		job := testJob(1000)
		job.Hooks = []byte(last)
		stats, outcome, err := finish(t, job)
		if f := failureOf(err); f == nil || *f != (failure{"expectation failed", 4}) || fmt.Sprint(stats.Steps) != last || string(outcome.Results[0]) != last {
			t.Errorf("%v after %d steps; %+v", err, stats.Steps, outcome)
		}
	}
}

func TestComponentMayFinishTheRun(t *testing.T) {
	testenv.OwnCores(t)
	job := testJob(1000).withFault("finish", 0.005)
	job.Final = []string{"a.clock"}
	if stats, outcome, err := finish(t, job); err != nil || stats.Steps != 5 || !slices.Equal(outcome.Final, []float64{0.005}) {
		t.Errorf("%v after %d steps; %+v", err, stats.Steps, outcome)
	}
}

func TestCrashAndHangNameTheComponent(t *testing.T) {
	testenv.OwnCores(t)
	for fault, says := range map[string]string{
		"crash":  "crashed (exit status 7) after t = 0.004 s (step 4)",
		"orphan": "crashed (exit status 8) after t = 0.004 s (step 4)",
		"hang":   "hung after t = 0.004 s (step 4)",
	} {
		job := testJob(1000).withFault(fault, 0.005)
		job.Watchdog = time.Second
		if _, outcome, err := finish(t, job); outcome != nil || !strings.Contains(fmt.Sprint(err), says+`, inside component "a"`) {
			t.Errorf("%s: %v", fault, err)
		}
	}
}

func TestAModelThatLoopsOnTheSupervisorsOnlyCoreIsKilled(t *testing.T) {
	testenv.OwnCores(t)
	allowed := pinning.Allowed()
	if err := pinning.Confine(lastCores(t, 1)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = pinning.Confine(allowed) }()
	job := testJob(1000).withFault("loop", 0.005)
	job.Watchdog = 400 * time.Millisecond
	if _, _, err := finish(t, job); !strings.Contains(fmt.Sprint(err), `hung after t = 0.004 s (step 4), inside component "a"`) {
		t.Error(err)
	}
}

func TestFailureToStartIsExplained(t *testing.T) {
	testenv.OwnCores(t)
	for _, c := range []struct {
		fault, says string
		status      int
	}{
		{"refuse", "no such valve", 2},
		{"crash", `crashed (exit status 7) while the model was starting, inside component "a"`, 1},
		{"hang", "interrupted while the model was starting", 1},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		if c.fault == "hang" {
			time.AfterFunc(50*time.Millisecond, cancel)
		}
		_, err := Start(ctx, testJob(1).withFault(c.fault, 0))
		if f := failureOf(err); f == nil || f.Status != c.status || !strings.Contains(f.Text, c.says) {
			t.Errorf("%s: %+v", c.fault, f)
		}
		cancel()
	}
}

// The two relays share nothing, so only the runner keeps them in one step.
func TestImagesAndRowsComeFromOneStepOnTwoCores(t *testing.T) {
	testenv.OwnCores(t)
	job := testJob(1 << 40)
	job.Cores, job.Speed = lastCores(t, 2), 5
	job.Graph.Components = []sim.Component{{Name: "a", Type: "test.Relay", Core: &job.Cores[0]}, {Name: "b", Type: "test.Relay", Core: &job.Cores[1]}}
	job.Inputs, job.Outputs = []string{"a.in", "b.in"}, []string{"a.clock", "b.clock", "a.out", "b.out"}
	job.Streams = []Stream{{Signals: job.Outputs, Every: 1}, {Signals: job.Outputs, Every: 7}}
	c := mustStart(t, job)
	defer func() { _ = c.Close() }()
	rows := int64(0)
	check := func(step int64, v []float64) error {
		if rows++; v[0] != float64(step)/1000 || v[1] != v[0] || v[2] != -v[3] {
			t.Fatalf("step %d: %v", step, v)
		}
		return nil
	}
	for n, v := 1.0, make([]float64, 4); v[2] < 300 && !isClosed(c.Stopped()); n++ {
		c.Write(exchange.Value{Index: 0, Value: n}, exchange.Value{Index: 1, Value: -n})
		_ = check(c.Read(0, v), v)
		time.Sleep(100 * time.Microsecond)
	}
	c.Stop()
	_, err := c.Wait(nil)
	rows = 0
	_, _ = c.Drain(0, check), c.Drain(1, check)
	if steps := c.Stats().Steps; err != nil || rows != steps+1+steps/7+1 {
		t.Errorf("%v; %d rows in %d steps", err, rows, steps)
	}
}
