package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rtrun/internal/testkit/fmitest"
	"rtrun/internal/testkit/testenv"
	"rtrun/internal/text/units"
)

// engineRig is four cylinders around an air path. Each cylinder's first output
// has no feed-through and goes to the air path, whose output follows its inputs
// at once; the second feeds through to the next cylinder.
func engineRig(t testing.TB, dir string, step, airStep float64, work, airWork int, airCore string) string {
	fmitest.Load(2, "", "u1").Build(t, dir, "cylinder.fmu")
	fmitest.Load(4, "u1 u2 u3 u4").Build(t, dir, "air.fmu")
	var parts, links strings.Builder
	for i := 1; i <= 4; i++ {
		fmt.Fprintf(&parts, "  c%d: {file: cylinder.fmu, set: {work: %d, gain: 0.%[1]d}}\n", i, work)
		fmt.Fprintf(&links, "  - [c%d.y1, air.u%[1]d]\n  - [air.y1, c%[1]d.u1]\n  - [c%[1]d.y2, c%d.u2]\n", i, i%4+1)
	}
	return fmt.Sprintf("version: 1\nstep: %g\ncomponents:\n%s  air: {file: air.fmu, step: %g, set: {work: %d, gain: -0.1}%s}\nconnect:\n%s",
		step, &parts, airStep, airWork, airCore, &links)
}

func TestManyRatesGiveTheSameBitsOnEveryClock(t *testing.T) {
	testenv.OwnCores(t)
	dir := t.TempDir()
	cores := strings.Split(coreList(t, 2), ",")
	testenv.Write(t, dir, "shared.yaml", engineRig(t, dir, 0.001, 0.005, 10, 1000, ""))
	apart := strings.ReplaceAll(engineRig(t, dir, 0.001, 0.005, 10, 1000, ", core: "+cores[0]), "cylinder.fmu,", "cylinder.fmu, core: "+cores[1]+",")
	testenv.Write(t, dir, "apart.yaml", apart)
	record := func(args string) string {
		testenv.MustRun(t, dir, strings.Fields(args+" --stop 0.103 --every 5 --log c?.y2,air.y1 --out out.csv --report r.json")...)
		return textOf(t, dir, "out.csv")
	}
	want := record("sim shared.yaml")
	for _, args := range []string{
		"sim shared.yaml --threads 2 --scheduler pressure", "sim apart.yaml --threads 2 --scheduler static",
		"run shared.yaml --cores " + cores[1], "run shared.yaml --wait spin --phasing alternate --cores " + cores[1], "run apart.yaml --overrun skip",
	} {
		if got := record(args); got != want {
			t.Errorf("rtrun %s differs from one thread:\n%s", args, got)
		}
		var report struct {
			Rates []struct {
				Name       string
				Steps, CPU int
			}
		}
		err := json.Unmarshal([]byte(textOf(t, dir, "r.json")), &report)
		core := cores[map[bool]int{false: 1}[strings.Contains(args, "apart")]]
		if got := fmt.Sprint(report.Rates); err != nil || strings.HasPrefix(args, "run") && got != "[{air 20 "+core+"}]" {
			t.Errorf("rtrun %s: the rates are %s (%v)", args, got, err)
		}
	}
}

func TestATimetableRunsInRealTimeWithAScenarioAndLimits(t *testing.T) {
	testenv.OwnCores(t)
	dir := t.TempDir()
	testenv.Write(t, dir, "engine.yaml", engineRig(t, dir, 0.001, 0.005, 3000, 10000, "")+"limits:\n  - {signal: c2.y2, max: 1e6}\n")
	testenv.Write(t, dir, "trial.yaml", `version: 1
changes:
  - {at: 20ms, set: {c3.gain: 0.7}}
faults:
  - {signal: c1.y2, at: 30ms, for: 20ms, gain: 0.5}
  - {signal: air.y1, at: 61ms, for: 12ms, gain: 2}
expect:
  - {signal: c1.y2, never_exceeds: 1e6}
`)
	record := func(args string) string {
		testenv.MustRun(t, dir, strings.Fields(args+" engine.yaml --scenario trial.yaml --stop 0.103 --log c?.y2,air.y1 --out out.csv")...)
		return textOf(t, dir, "out.csv")
	}
	want, run := record("sim"), "run --scheduler pressure --cores "+coreList(t, 2)
	for _, args := range []string{"sim --threads 2 --scheduler pressure", run, run + " --phasing alternate"} {
		if got := record(args); got != want {
			t.Errorf("rtrun %s differs from one thread:\n%s", args, got)
		}
	}
}

func TestCheckDrawsTheSchedule(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "engine.yaml", engineRig(t, dir, 20e-6, 100e-6, 2000, 6000, ""))
	out := testenv.MustRun(t, dir, "check", "engine.yaml", "--threads", "2").Stdout
	want := `(?s)In lanes.*: air\n.*hyper-step of 100 µs \(5 steps\).*thread 0 +\|.*[A-E].*\|\n  thread 1 +\|.*Critical path, in capitals: \S+ → `
	if !regexp.MustCompile(`(?m)^  0 .* c\d.*\n  1 .* c\d`).MatchString(out) {
		t.Errorf("the cylinders are not spread over both threads:\n%s", out)
	}
	if !regexp.MustCompile(want).MatchString(out) {
		t.Error(out)
	}
}

// No host does 600,000 rounds in 40 µs.
func TestCheckShowsALaneOnItsOwnCore(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "rig.yaml", `version: 1
step: 10us
realtime: {cores: [1, 0]}
components:
  fast: {type: synthetic.Busy, core: 1}
  slow: {type: synthetic.Busy, core: 0, step: 40us, latch: true, set: {in: 600000}}
`)
	out := testenv.MustRun(t, dir, "check", "rig.yaml").Stdout
	want := `(?s)0 on core 1 [^\n]*% +fast\n  1 on core 0 [^\n]* \d{3,}\.\d\d % +slow\n.*too short for real time.*thread 1 +\|A{40}.*\n  a slow`
	if !regexp.MustCompile(want).MatchString(out) {
		t.Error(out)
	}
}

// All the work is in the first half of the step, which has half the period in alternate.
func TestCheckAllowsForThePhasing(t *testing.T) {
	for phasing, want := range map[string]float64{"together": 1 / 0.85, "alternate": 2 / 0.85} {
		dir := t.TempDir()
		testenv.Write(t, dir, "rig.yaml", "version: 1\nstep: 1s\nrealtime: {phasing: "+phasing+"}\ncomponents:\n  s: {type: synthetic.Load, set: {work: 2e6}}\n")
		out := testenv.MustRun(t, dir, "check", "rig.yaml").Stdout
		found := regexp.MustCompile(`(?s)predicted to take (.*?), waits.*would hold is about (.*?), plus`).FindStringSubmatch(out)
		if found == nil {
			t.Fatal(out)
		}
		step, _ := units.Parse(found[1], "s")
		if period, _ := units.Parse(found[2], "s"); !(math.Abs(period/step/want-1) < 0.1) {
			t.Errorf("%s:\n%s", phasing, out)
		}
	}
}

// BenchmarkEngineLike reports speed-ups on two threads. "single" runs all five
// FMUs at 20 µs, "multi" keeps each on one thread with the air path at 100 µs,
// "best" does so with the best division that there is, and "oriented" lets their
// operations move. "stepwise" has the threads meet after each step, as a scenario
// does. All are against the multi-rate model on one thread.
func BenchmarkEngineLike(b *testing.B) {
	testenv.OwnCores(b)
	dir := b.TempDir()
	const work, airWork = 1000, 5000
	testenv.Write(b, dir, "single.yaml", engineRig(b, dir, 20e-6, 20e-6, work, airWork, ""))
	testenv.Write(b, dir, "multi.yaml", engineRig(b, dir, 20e-6, 100e-6, work, airWork, ""))
	pairs := strings.NewReplacer("c1: {", "c1: {core: 0, ", "c2: {", "c2: {core: 0, ", "c3: {", "c3: {core: 1, ", "c4: {", "c4: {core: 1, ")
	testenv.Write(b, dir, "best.yaml", pairs.Replace(engineRig(b, dir, 20e-6, 100e-6, work, airWork, ", core: 0")))
	const static, pressure = " --threads 2 --scheduler static", " --threads 2 --scheduler pressure"
	runs := []string{
		"multi.yaml", "single.yaml", "single.yaml --threads 2", "multi.yaml" + static, "best.yaml" + static,
		"multi.yaml" + pressure, "multi.yaml --log c1.y2 --out out.csv" + pressure,
	}
	times := make([][]float64, len(runs))
	for b.Loop() {
		for i, args := range runs {
			var report struct {
				Ns float64 `json:"ns_per_step"`
			}
			out := testenv.MustRun(b, dir, strings.Fields("sim --stop 0.2 --report - "+args)...).Stdout
			if err := json.Unmarshal([]byte(out), &report); err != nil {
				b.Fatal(err)
			}
			times[i] = append(times[i], report.Ns)
		}
	}
	best := func(i int) float64 { return slices.Min(times[i]) }
	b.ReportMetric(best(0), "ns/step")
	for i, name := range []string{"single-x-1core", "single-x", "multi-x", "best-x", "oriented-x", "stepwise-x"} {
		b.ReportMetric(best(0)/best(i+1), name)
	}
}
