package tests

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"rtrun/internal/host/sched"
	"rtrun/internal/testkit/testenv"
)

var soakSize = flag.Int("endings", 0, "how many seeded endings to soak; by default one of each kind")

// soakRig sends a valve's command to two registers of a device and over UDP, and serves it.
// The device's input registers give the command, an overflow and a hang.
const soakRig = `version: 1
step: 1ms
components:
  valve: {type: signal.Gain, set: {in: 5}}
  huge: {type: signal.Gain, set: {k: 1e308}}
  stuck: %s
realtime: {wait: sleep, watchdog: %gs, %s}
limits: [{signal: valve.out, max: 10, debounce: %v}]
io:
  modbus:
    - {name: rack, %s, period: %v, timeout: %v, heartbeat: {table: holding, address: 20}, points: [
        {signal: valve.out, table: holding, address: 0, type: int16, direction: out, safe: 7},
        {signal: valve.out, table: holding, address: 10, type: int16, direction: out, safe: 7},
        {signal: valve.in, table: input, address: 0, type: int16, %s},
        {signal: huge.in, table: input, address: 1, type: int16},
        {signal: stuck.in, table: input, address: 2, type: int16}]}
    - {name: panel, serve: 0, safe_for: 100ms, points: [{signal: valve.out, table: input, address: 0, type: int16, safe: 7}]}
  udp:
    - {name: ecu, send: '%v', type: int16, sequence: true, heartbeat: true, points: [{signal: valve.out, direction: out, safe: 7}]}
`

const (
	liveValue, safeValue, limitValue = 5, 7, 10
	soakWatchdog, soakStaleAfter     = 300 * time.Millisecond, 400 * time.Millisecond
)

var soakOutputs = []int{0, 10}

// An ending is one way for a run to end.
type ending struct {
	name, flags, realtime, input string
	debounce                     time.Duration
	// hangs has the watchdog end the run, loops makes that a busy loop in the
	// model, and alone leaves the supervisor no core.
	hangs, loops, alone bool
	// lost says that the device cannot be made safe, and slow that it answers late.
	lost, slow bool
	piped      bool // standard error is a pipe of its own
	orphans    bool // the supervisor dies, so only the cyclic bus can be made safe
	status     int
	// cause returns the time of the fault. It is nil if the run ends by itself.
	cause func(*soakRun) time.Time
}

func bySignal(s syscall.Signal) func(*soakRun) time.Time {
	return func(r *soakRun) time.Time {
		began := time.Now()
		_ = r.cmd.Process.Signal(s) // the checks tell if it has ended already
		return began
	}
}

func byCoreSignal(s syscall.Signal) func(*soakRun) time.Time {
	return func(r *soakRun) time.Time {
		if r.corePID == 0 {
			r.corePID = r.findCore()
		}
		began := time.Now()
		if r.corePID > 0 && !r.hasExited() {
			_ = syscall.Kill(r.corePID, s) // likewise
		}
		return began
	}
}

// byStoppedCore also signals each thread. The kernel gives a signal for the process
// to its main thread, and on a busy host the steps go on until that gets a CPU.
func byStoppedCore(r *soakRun) time.Time {
	began := byCoreSignal(syscall.SIGSTOP)(r)
	if !r.hasExited() {
		_ = sched.EachThread(r.corePID, func(tid int) error { return syscall.Tgkill(r.corePID, tid, syscall.SIGSTOP) }) // the checks tell
	}
	return began
}

func byInput(address int, value uint16) func(*soakRun) time.Time {
	return func(r *soakRun) time.Time { return r.device.give(r.t, address, value) }
}

// byCtrlC has the device misbehave, and presses Ctrl-C a number of times.
func byCtrlC(m mood, times int) func(*soakRun) time.Time {
	return func(r *soakRun) (began time.Time) {
		r.device.setMood(m)
		began = bySignal(syscall.SIGINT)(r)
		for range times - 1 {
			time.Sleep(150 * time.Millisecond) // or it would count as an echo
			bySignal(syscall.SIGINT)(r)
		}
		return began
	}
}

var endings = []ending{
	{name: "stop time", flags: "--stop 0.15"},
	{name: "Ctrl-C", cause: bySignal(syscall.SIGINT)},
	{name: "SIGTERM", cause: bySignal(syscall.SIGTERM)},
	{name: "SIGHUP", cause: bySignal(syscall.SIGHUP)},
	{name: "SIGQUIT", cause: bySignal(syscall.SIGQUIT)},
	{name: "SIGABRT", cause: bySignal(syscall.SIGABRT)},
	{name: "limit", status: 1, cause: byInput(0, 1000)},
	{name: "debounced limit", status: 1, debounce: 30 * time.Millisecond, cause: func(r *soakRun) time.Time { return byInput(0, 1000)(r).Add(r.debounce) }},
	{name: "overflow", status: 1, cause: byInput(1, 100)},
	{name: "crash", status: 1, cause: byCoreSignal(syscall.SIGKILL)},
	{name: "killed supervisor", orphans: true, cause: bySignal(syscall.SIGKILL)},
	{name: "stopped core", status: 1, hangs: true, cause: byStoppedCore},
	{name: "busy model", status: 1, hangs: true, loops: true, cause: byInput(2, 1)},
	{name: "busy model on the only core", status: 1, hangs: true, loops: true, alone: true, cause: byInput(2, 1)},
	{name: "deadline budget", status: 3, realtime: "budget: {consecutive: 100}", cause: func(r *soakRun) time.Time {
		byCoreSignal(syscall.SIGSTOP)(r)
		time.Sleep(150 * time.Millisecond) // the length of the fault
		return byCoreSignal(syscall.SIGCONT)(r)
	}},
	{name: "full disk", status: 1, flags: "--out full.csv"},
	{name: "stale input", status: 1, input: fmt.Sprint("stale: stop, stale_after: ", soakStaleAfter), cause: func(r *soakRun) time.Time {
		last := r.device.give(r.t, 3, 0)
		r.device.setMood(mood{noReads: true})
		return last.Add(soakStaleAfter)
	}},
	{name: "suspended supervisor", cause: func(r *soakRun) time.Time {
		bySignal(syscall.SIGSTOP)(r)
		bySignal(syscall.SIGTERM)(r)
		time.Sleep(50 * time.Millisecond) // the length of the fault
		return bySignal(syscall.SIGCONT)(r)
	}},
	{name: "closed terminal", piped: true, cause: func(r *soakRun) time.Time {
		_ = r.pipe[0].Close() // nothing was written to it
		return bySignal(syscall.SIGHUP)(r)
	}},
	{name: "blocked terminal", piped: true, status: 1, cause: func(r *soakRun) time.Time {
		go func() { _, _ = r.pipe[1].Write(make([]byte, 1<<20)) }() // until the pipe is closed
		time.Sleep(50 * time.Millisecond)
		began := bySignal(syscall.SIGINT)(r)
		for i := 0; i < 50 && !r.hasExited(); i++ {
			byCtrlC(mood{}, 2)(r)
		}
		return began
	}},
	{name: "slow device and three Ctrl-C", slow: true, cause: byCtrlC(mood{delay: 150 * time.Millisecond}, 3)},
	{name: "silent device", status: 1, lost: true, cause: byCtrlC(mood{silent: true}, 1)},
	{name: "silent device and five Ctrl-C", status: 1, lost: true, slow: true, cause: byCtrlC(mood{silent: true}, 5)},
	{name: "refusing device", status: 1, lost: true, cause: byCtrlC(mood{noWrite: true}, 1)},
}

// A soakRun is rtrun with a recorder.
type soakRun struct {
	*background
	ending
	corePID int
	device  *recorder
	ecu     *listener
	pipe    [2]*os.File // its reading and its writing end
}

// buildLoopingModel returns a component that loops for ever once its input is not 0.
func buildLoopingModel(tb testing.TB) string {
	dir := tb.TempDir()
	testenv.Write(tb, dir, "m.c", `int USER_Initialize(void) { return 0; }
int USER_Finalize(void) { return 0; }
int USER_TakeOneStep(volatile double *in, double *out, double t) { while (in[0] != 0) {} out[0] = t; return 0; }
`)
	startPeer(tb, dir, "gcc", "-shared", "-fPIC", "-o", "m.so", "m.c").ends(0)
	return fmt.Sprintf("{file: %q, inputs: [in], outputs: [out], timeout: 100s}", filepath.Join(dir, "m.so"))
}

func startSoakRun(tb testing.TB, e ending, line string, period time.Duration, loopingModel string, flags ...string) *soakRun {
	dir, device := tb.TempDir(), &recorder{inputs: map[int]uint16{0: liveValue}}
	serve := map[string]func(testing.TB) string{"tcp": device.serveTCP, "rtu": device.serveRTU}[line]
	stuck, watchdog, timeout := "{type: signal.Gain}", time.Minute, 10*time.Second
	if e.loops {
		stuck = loopingModel
	}
	if e.hangs {
		watchdog = soakWatchdog
	}
	if e.lost && !e.slow {
		timeout = 200 * time.Millisecond
	}
	ecu := newListener(tb)
	testenv.Write(tb, dir, "rig.yaml", fmt.Sprintf(soakRig, stuck, watchdog.Seconds(), e.realtime, e.debounce, serve(tb), period, timeout, e.input, ecu.LocalAddr()))
	if err := os.Symlink("/dev/full", filepath.Join(dir, "full.csv")); err != nil {
		tb.Fatal(err)
	}
	args := slices.Concat([]string{testenv.Rtrun(tb), "run", "rig.yaml"}, strings.Fields(e.flags), flags)
	if e.alone {
		args = append([]string{testenv.Program(tb, "taskset"), "-c", coreList(tb, 1)}, args...)
	}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	var pipe [2]*os.File
	if e.piped {
		pipe = newPipe(tb)
		cmd.Stderr = pipe[1]
	}
	return &soakRun{background: startInBackground(tb, cmd), ending: e, device: device, ecu: ecu, pipe: pipe}
}

func newPipe(tb testing.TB) [2]*os.File {
	r, w, err := os.Pipe()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _, _ = r.Close(), w.Close() })
	return [2]*os.File{r, w}
}

func (r *soakRun) awaitLive() {
	eventually(r.t, "the outputs are live", func() bool {
		return r.hasExited() || slices.ContainsFunc(r.device.writesTo(soakOutputs[1]), func(w recordedWrite) bool { return w.value == liveValue })
	})
}

// check returns when the last output became safe, and when the last live value came.
func (r *soakRun) check() (safeAt, liveAt time.Time) {
	r.t.Helper()
	eventually(r.t, "rtrun exits", r.hasExited)
	status, said := r.cmd.ProcessState.ExitCode(), strings.Contains(r.printed(), "THE OUTPUTS OF rack ARE NOT SAFE")
	abandoned := status == 1 && strings.Contains(r.printed(), "abandoned")
	r.ecu.check(r.t, r.printed())
	if r.orphans {
		eventually(r.t, "the core warns", func() bool { return strings.Contains(r.printed(), "MAY NOT BE SAFE") })
		return safeAt, liveAt
	}
	if status != r.status && !abandoned || said != r.lost {
		r.t.Errorf("exit status %d, want %d; said that it is not safe: %v\n%s", status, r.status, said, r.printed())
	}
	for _, address := range soakOutputs {
		var safeSince time.Time
		for _, w := range r.device.writesTo(address) {
			switch {
			case w.value > limitValue:
				r.t.Errorf("register %d got %d, which is beyond the limit", address, w.value)
			case w.value != safeValue:
				safeSince, liveAt = time.Time{}, latest(liveAt, w.at)
			case safeSince.IsZero():
				safeSince = w.at
			}
		}
		if safeSince.IsZero() && !said {
			r.t.Errorf("register %d is not safe, and nothing says so\n%s", address, r.printed())
		}
		safeAt = latest(safeAt, safeSince)
	}
	return safeAt, liveAt
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// watchPanel polls the rig's server. The function that it returns checks what was read.
func (r *soakRun) watchPanel(every time.Duration) (check func()) {
	port := regexp.MustCompile(servingPort).FindStringSubmatch(r.printed())
	if port == nil {
		return func() {}
	}
	result := make(chan []int, 1)
	go func() { result <- pollServed(port[1], every) }()
	return func() {
		seen := <-result
		said := r.orphans || strings.Contains(r.printed(), "SAFE VALUES WERE NOT READ") || strings.Contains(r.printed(), "panel ARE NOT SAFE")
		if len(seen) > 0 && (slices.Max(seen) > limitValue || seen[len(seen)-1] != safeValue && !said) {
			r.t.Errorf("the controller read %v\n%s", slices.Compact(seen), r.printed())
		}
	}
}

func TestNoEndingIsUnsafeInSilenceOrSendsAValueBeyondALimit(t *testing.T) {
	loopingModel := buildLoopingModel(t)
	testenv.Rtrun(t)
	testenv.OwnCores(t)
	for seed := range max(*soakSize, len(endings)) {
		e, line := endings[seed%len(endings)], []string{"tcp", "rtu"}[(seed+seed/len(endings))%2]
		t.Run(fmt.Sprint(seed, " ", line, " ", e.name), func(t *testing.T) {
			if !e.hangs && e.realtime == "" { // those would starve the others, or be starved
				t.Parallel()
			}
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			upTo := func(ms int64) time.Duration { return time.Duration(random.Int64N(ms * int64(time.Millisecond))) }
			flags := []string{"--phasing", []string{"together", "alternate"}[random.IntN(2)]}
			if !e.loops && random.IntN(3) == 0 {
				flags = append(flags, "--cores", coreList(t, 2))
			}
			r := startSoakRun(t, e, line, time.Millisecond+upTo(9), loopingModel, flags...)
			r.awaitLive()
			checkPanel := r.watchPanel(time.Millisecond + upTo(150))
			time.Sleep(upTo(100))
			if e.cause != nil && !r.hasExited() {
				e.cause(r)
			}
			r.check()
			checkPanel()
		})
	}
}

// BenchmarkTargetTimeToSafeOutputs measures the longest time from each fault
// until a device that is polled every 10 ms has all its safe values. Where the
// run ends by itself, the time counts from the last live value.
func BenchmarkTargetTimeToSafeOutputs(b *testing.B) {
	const period = 10 * time.Millisecond
	loopingModel := buildLoopingModel(b)
	testenv.Rtrun(b)
	testenv.OwnCores(b)
	for _, line := range []string{"tcp", "rtu"} {
		for _, e := range slices.DeleteFunc(slices.Clone(endings), func(e ending) bool { return e.lost || e.slow || e.orphans }) {
			b.Run(line+" "+e.name, func(b *testing.B) {
				var worst time.Duration
				for b.Loop() {
					worst = max(worst, timeToSafe(startSoakRun(b, e, line, period, loopingModel), period))
				}
				if e.hangs {
					worst -= soakWatchdog
				}
				b.ReportMetric(worst.Seconds()*1e3, "ms")
				if e.hangs {
					expectAtMost(b, "periods", worst.Seconds()/period.Seconds(), 2)
				} else {
					expectAtMost(b, "share", worst.Seconds()/(2*period+soakWatchdog).Seconds(), 1)
				}
			})
		}
	}
}

func timeToSafe(r *soakRun, period time.Duration) time.Duration {
	r.awaitLive()
	time.Sleep(2*period + rand.N(period))
	if r.cause == nil {
		safeAt, liveAt := r.check()
		return safeAt.Sub(liveAt)
	}
	fault := r.cause(r)
	safeAt, _ := r.check()
	return safeAt.Sub(fault)
}
