package tests

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"rtrun/internal/testkit/testenv"
)

// benchReport is what the tests read of any benchmark's report, by its documented names.
type benchReport struct {
	Version         int
	Notes, Degraded []string
	Results         []benchResult
	printed         string
}

type benchResult struct {
	Cores, Threads, Servos, Ticks         int
	Phasing, Form, Model, Scheduler, Loop string
	Period                                int64                    `json:"period_ns"`
	Workload                              int64                    `json:"max_workload"`
	Fraction                              float64                  `json:"usable_fraction"`
	Absolute                              float64                  `json:"absolute_speedup"`
	Wake                                  struct{ P50, P99 int64 } `json:"wake_ns"`
	Speedup, Slowdown                     float64
	Bare                                  float64 `json:"bare_usable_fraction"`
	Missed                                float64 `json:"missed_fraction"`
	Held                                  bool
	Trials                                []benchResult
}

func runBench(t testing.TB, args ...string) (r benchReport) {
	t.Helper()
	dir := t.TempDir()
	out := testenv.MustRun(t, dir, append([]string{"bench", "--report", "r.json", "--plot", "p.svg"}, args...)...)
	if err := json.Unmarshal([]byte(textOf(t, dir, "r.json")), &r); err != nil || r.Version != 1 {
		t.Fatalf("version %d, %v", r.Version, err)
	}
	if !strings.Contains(out.Stderr, "[  ") || !strings.Contains(textOf(t, dir, "p.svg"), "<svg") {
		t.Errorf("there is no progress bar, or no plot:\n%s", out.Stderr)
	}
	r.printed = out.Stdout
	return r
}

func TestBenchSize(t *testing.T) {
	testenv.OwnCores(t)
	testenv.Program(t, "gcc")
	r := runBench(t, "size", "--quick", "--period", "1ms", "--cores", coreList(t, 1))
	// A busy machine may leave no time for the libraries, or for every row.
	notes := strings.Join(r.Notes, "")
	hurried := strings.Contains(notes, "too long for --quick") || strings.Contains(notes, "--quick ran out of time")
	if !hurried && (len(r.Results) != 4 || r.Results[3].Form != "libraries" || r.Results[3].Phasing != "alternate") {
		t.Errorf("rows are missing:\n%s", r.printed)
	}
	for i, x := range r.Results {
		if x.Cores != 1 || x.Period != 1e6 || x.Fraction < 0 || x.Fraction > 1 || x.Bare < 0 || x.Bare > 1 || (x.Workload > 0) != (x.Fraction > 0) || (x.Servos > 0) != (i == 0 && x.Workload > 0) {
			t.Errorf("row %d is %+v", i, x)
		}
	}
	if !strings.Contains(r.printed, "A workload holds if") {
		t.Errorf("the criterion is not stated:\n%s", r.printed)
	}
}

func TestBenchSpeedup(t *testing.T) {
	r := runBench(t, "speedup", "--quick", "--threads", "2")
	for _, model := range []string{"steady", "varying", "rock-drill", "digital-actuator", "pendulum"} {
		for _, scheduler := range []string{"static", "steal", "pool", "forkjoin", "auto"} {
			if !slices.ContainsFunc(r.Results, func(x benchResult) bool {
				return x.Model == model && x.Scheduler == scheduler && x.Threads == 2 && x.Absolute > 0 && x.Slowdown > 0
			}) {
				t.Errorf("%s lacks %s:\n%s", model, scheduler, r.printed)
			}
		}
	}
}

func TestBenchJitter(t *testing.T) {
	testenv.OwnCores(t)
	testenv.Program(t, "cyclictest")
	r := runBench(t, "jitter", "--quick")
	loops := []string{"auto", "hybrid", "spin", "sleep", "cyclictest", "bare"}
	if os.Getuid() != 0 && len(r.Notes) > 0 { // it was refused its priority
		loops = slices.Delete(loops, 4, 5)
	}
	if !slices.EqualFunc(r.Results, loops, func(x benchResult, loop string) bool {
		return x.Loop == loop && x.Ticks > 0 && x.Ticks <= 500 && x.Wake.P99 >= x.Wake.P50 && x.Wake.P99 > 0
	}) {
		t.Errorf("got %+v\n%s", r.Results, r.printed)
	}
}

func TestBenchGoesOnWithoutRightsAndTools(t *testing.T) {
	testenv.OwnCores(t)
	for command, want := range map[string]string{"size": "Libraries were left out", "jitter": "apt install rt-tests"} {
		dir := t.TempDir()
		cmd := unprivileged(t, dir, "bench", command, "--quick", "--period", "1ms", "--cores", coreList(t, 1))
		cmd.Env = []string{"PATH=" + dir}
		out, err := cmd.CombinedOutput()
		if text := strings.Join(strings.Fields(string(out)), " "); err != nil || !strings.Contains(text, want) || !strings.Contains(text, "Degraded:") {
			t.Errorf("%s: %v\n%s", command, err, out)
		}
	}
}

func TestBenchRefusesBadInputAtOnce(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "m.yaml", "version: 1\nstep: 1ms\ncomponents: {a: {type: synthetic.Load}}\n")
	for want, args := range map[string]string{
		"unknown command": "sizes",
		"10us to 100ms":   "size --period 1",
		"not available":   "jitter --cores 999",
		".png or .svg":    "size --plot size.pdf",
		"cannot write":    "size --report nowhere/r.json",
		"would replace":   "speedup m.yaml --report m.yaml",
		"missing.yaml":    "period missing.yaml",
		"absent.yaml":     "speedup m.yaml absent.yaml",
	} {
		expectRefusal(t, dir, 2, strings.Fields("bench "+args), want)
	}
}
