package scenario

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"rtrun/internal/boundary/inlet"
	"rtrun/internal/point"
	"rtrun/internal/testkit/simtest"
	"rtrun/internal/testkit/testenv"
	"rtrun/internal/text/conf"
	"rtrun/sim"

	_ "rtrun/models/library"
)

// model steps by 0.1 s. time.out is the time, and copy.out a copy of it; echo.out
// copies the variable u, which a device writes. A device reads time.out.
func model(t testing.TB) *sim.Plan {
	m := simtest.New(t, 0.1)
	m.Graph.Variables = []sim.Variable{
		{Name: "u", Unit: "m", Setting: sim.Setting{Value: 1}}, {Name: "heat", Unit: "K"},
		{Name: "sent.time.out", Status: true}, {Name: "sent.u", Status: true},
	}
	m.Add("time", "signal.Time", nil)
	m.Add("copy", "signal.Gain", nil)
	m.Add("echo", "signal.Gain", nil)
	m.Add("lag", "signal.Delay", nil)
	m.Add("root", "signal.Gain", nil).Set["k"] = sim.Setting{Expr: "sqrt(heat)"}
	m.Connect("time.out", "copy.in", "u", "echo.in")
	plan, err := sim.Compile(&m.Graph)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func bind(plan *sim.Plan, text string) (*Bound, error) {
	root, err := conf.Parse("s.yaml", text)
	if err != nil {
		return nil, err
	}
	points, _ := plan.Match([]string{"time.out", "u"})
	return Read(root).Bind(Target{Plan: plan, Reads: points[:1], Writes: points[1:]})
}

type run struct {
	*Hook
	spec   Spec
	engine *sim.Engine
}

// start sends the spec through JSON, as a real-time run does.
func start(t *testing.T, text string) *run {
	t.Helper()
	plan, r := model(t), &run{}
	bound, err := bind(plan, text)
	if err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(bound.Spec)
	if err = cmp.Or(err, json.Unmarshal(data, &r.spec)); err == nil {
		r.engine, err = plan.New(sim.Options{})
	}
	if err == nil {
		r.Hook, err = NewHook(inlet.New(r.engine, nil), &r.spec)
	}
	if err != nil {
		t.Fatal(err)
	}
	if err := cmp.Or(r.engine.Init(), r.After(0)); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *run) step() error {
	n := r.engine.Steps() + 1
	r.Before(n)
	r.gate.Before(n)
	return cmp.Or(r.engine.Run(1), r.After(n))
}

// trace returns a signal now and after each of some steps.
func (r *run) trace(t *testing.T, name string, steps int) []float64 {
	t.Helper()
	s, err := r.engine.Plan().Signal(name)
	if err != nil {
		t.Fatal(err)
	}
	values := []float64{*r.engine.Ref(s)}
	for range steps {
		if err := r.step(); err != nil {
			t.Fatal(err)
		}
		values = append(values, *r.engine.Ref(s))
	}
	return values
}

func TestStimuliAndFaultsAreExactToTheStep(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Write(t, ".", "p.csv", "time [ms],u [mm]\n0,0\n200,2000\n300,2000\n300,500\n")
	for _, c := range []struct {
		text, signal string
		want         []float64
	}{
		{"stimuli: {signal: u, step: 50 mm}", "echo.out", []float64{.05, .05}},
		{"stimuli: {signal: u, at: 0.3, step: 2}", "echo.out", []float64{1, 1, 1, 2, 2}},
		{"stimuli: {signal: u, at: 0.11, for: 0.19, step: 2}", "echo.out", []float64{1, 1, 2, 1, 1}},
		{"stimuli: [{signal: u, at: 0.1, for: 0.2, ramp: 3}, {signal: u.Value, from: 0.3, until: 0.5, ramp: 0}]", "u", []float64{1, 1, 2, 3, 1.5, 0, 0}},
		{"stimuli: [{signal: u, for: 1, ramp: {from: 0, to: 10}}, {signal: u, at: 0.2, step: 7}]", "u", []float64{0, 1, 7, 7}},
		{"stimuli: {signal: u, at: 0.1, for: 0.4, sine: {amplitude: 2, frequency: 2.5 Hz, phase: 90 deg}}", "u", []float64{1, 3, 1, -1, 1, 1, 1}},
		{"stimuli: {signal: heat, sine: {mean: 0 degC, amplitude: 2 degC, frequency: 2.5}}", "heat", []float64{273.15, 275.15, 273.15}},
		{"stimuli: {signal: u, at: 0.1, profile: p.csv}", "u", []float64{1, 0, 1, 2, .5, .5}},
		{"stimuli: {signal: u, profile: {file: p.csv, hold: true, repeat: true, unit: cm}}", "u", []float64{0, 0, 20, 0, 0, 20, 0, 0, 20, 0}},
		{"stimuli: [{signal: u, at: 0.1, for: 0.4, step: 2}, {signal: u, at: 0.2, for: 0.1, step: 3}]", "u", []float64{1, 2, 3, 1, 1, 1, 1}},
		{"stimuli: [{signal: u, sine: {amplitude: 2, frequency: 2.5}}, {signal: u, at: 0.1, for: 0.2, step: 7}, {signal: u, at: 0.2, for: 0.1, step: 8}]", "u", []float64{1, 7, 8, 1, 1}},
		{"stimuli: [{signal: u, for: 1, step: 5}, {signal: u, at: 0.1, for: 0.2, sine: {amplitude: 2, frequency: 2.5}}]", "u", []float64{5, 5, 7, 1, 1}},
		{"stimuli: [{signal: u, for: 1, step: 5}, {signal: u, at: 0.1, for: 0.2, ramp: 9}]", "u", []float64{5, 5, 7, 9, 9}},
		{"stimuli: [{signal: u, step: 5}, {signal: u, at: 0.1, for: 0.1, step: 7}]", "u", []float64{5, 7, 5, 5}},
		{"changes: {at: 0.2, set: {echo.k: 3, u: 2}}", "echo.out", []float64{1, 1, 6, 6}},

		{"faults: {signal: time.out, at: 0.2, for: 0.2, stuck: hold}", "copy.out", []float64{0, .1, .1, .1, .4}},
		{"faults: {signal: time.out, at: 0.2, stuck: 9}", "copy.out", []float64{0, .1, 9, 9}},
		{"faults: [{signal: time.out, offset: 1}, {signal: time.out, at: 0.2, gain: 200 %}]", "copy.out", []float64{0, 1.1, 2.4}},
		{"faults: {signal: time.out, at: 0.4, until: 0.6, delay: 200ms}", "copy.out", []float64{0, .1, .2, .3, .2, .3, .6}},
		{"faults: {signal: time.out, delay: 200ms}", "copy.out", []float64{0, .1, .1, .1, .2}},
		{"faults: {signal: time.out, at: 0.2, for: 0.1, dropout: 0}", "copy.out", []float64{0, .1, 0, .3}},
		{"faults: {point: u, at: 0.2, for: 0.2, offset: 1}\nstimuli: {signal: u, at: 0.3, step: 2}", "echo.out", []float64{1, 1, 2, 3, 2}},
		{"faults: {point: time.out, until: 0.2, offset: 5}", "sent.time.out", []float64{5, 5.1, .2}},
		{"faults: {point: time.out, offset: 5}", "copy.out", []float64{0, .1, .2}},
	} {
		got := start(t, c.text).trace(t, c.signal, len(c.want)-1)
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s\n%s = %v, want %v", c.text, c.signal, got, c.want)
		}
	}
}

// A journal holds the scenarios that tests played, and must give the numbers of its run.
func TestAPlayEndsAStimulusThatWasCutShortUnlessItsJournalIsOlder(t *testing.T) {
	for stored, want := range map[string]float64{`,"EndsCut":true`: 1, "": 2} {
		r := start(t, "{}")
		bound, err := bind(r.engine.Plan(), "stimuli: [{signal: u, for: 0.4, step: 2}, {signal: u, at: 0.2, for: 0.1, step: 3}]")
		if err != nil {
			t.Fatal(err)
		}
		data, err := json.Marshal(newPlay(bound.Spec, 5, point.Scripts{}))
		stage := NewStage(r.gate)
		if err := cmp.Or(err, stage.Prepare([]byte(strings.Replace(string(data), `,"EndsCut":true`, stored, 1)))); err != nil || !stage.Begin() {
			t.Fatal(err)
		}
		for n := range int64(5) {
			stage.Before(n + 1)
			if err := cmp.Or(r.step(), stage.After(n+1)); err != nil {
				t.Fatal(err)
			}
		}
		if got := r.trace(t, "u", 0)[0]; got != want {
			t.Errorf("with %q, u ends at %g, want %g", stored, got, want)
		}
	}
}

func TestRandomFaultsHaveTheirStatisticsAndRepeat(t *testing.T) {
	const steps = 20000
	noisy := start(t, "faults: {signal: echo.out, noise: 0.5}").trace(t, "echo.out", steps)
	var sum, squares float64
	for _, v := range noisy {
		sum, squares = sum+v-1, squares+(v-1)*(v-1)
	}
	if mean, deviation := sum/steps, math.Sqrt(squares/steps); math.Abs(mean) > 0.015 || math.Abs(deviation-0.5) > 0.01 {
		t.Errorf("the noise has mean %g and deviation %g", mean, deviation)
	}
	again := start(t, "faults: {signal: echo.out, noise: 0.5, seed: 1}").trace(t, "echo.out", 9)
	other := start(t, "faults: {signal: echo.out, noise: 0.5, seed: 2}").trace(t, "echo.out", 9)
	if !slices.Equal(again, noisy[:10]) || slices.Equal(other, again) {
		t.Errorf("seed 1 gave %v and %v, and seed 2 %v", noisy[:10], again, other)
	}
	gappy, lost := start(t, "faults: {signal: echo.out, dropout: {chance: 25 %, length: 0.4, to: 0}}").trace(t, "echo.out", steps-1), 0.0
	for spell := range slices.Chunk(gappy[4:], 4) {
		if lost += 4 * (1 - spell[0]); slices.Min(spell) != slices.Max(spell) {
			t.Fatalf("a drop-out is not 4 steps long: %v", spell)
		}
	}
	if math.Abs(lost/steps-0.25) > 0.02 {
		t.Errorf("%g of the steps were lost", lost/steps)
	}
}

func TestVerdictsSayWhatWhenAndByHowMuch(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Write(t, ".", "line.csv", "0.2,0.2\n0.8,0.8\n")
	testenv.Write(t, ".", "steep.csv", "0,0\n2,3\n")
	for text, want := range map[string]string{
		"signal: time.out, never_exceeds: 1":                            "passed: the least margin was 0 s, at t = 1 s",
		"signal: time.out, never_exceeds: 750ms":                        "failed: time.out was outside from t = 0.8 s, in 3 of 11 steps; at worst 1 s at t = 1 s, which is 0.25 s above the limit of 0.75 s",
		"signal: time.out, never_below: 0.05":                           "in 1 of 11 steps; at worst 0 s at t = 0 s, which is 0.05 s below",
		"signal: time.out, from: 0.3, until: 0.7, within: [0.3, 0.7]":   "passed",
		"signal: time.out, from: 0.3, until: 0.8, within: [0.3, 0.7]":   "failed: time.out was outside from t = 0.8 s, in 1 of 6",
		"signal: time.out, settles: {to: 1, tolerance: 0.35, by: 0.8}":  "passed: settled at t = 0.7 s",
		"signal: time.out, settles: {to: 1, tolerance: 0.35, by: 0.5}":  "it settled at t = 0.7 s, 0.2 s late",
		"signal: time.out, settles: {to: .5, tolerance: 0.25, by: 0.5}": "it had not settled by t = 1 s",
		"signal: time.out, follows: {file: line.csv, tolerance: 1e-15}": "passed",
		"signal: time.out, follows: {file: steep.csv, tolerance: 0.12}": "from t = 0.3 s, in 8 of 11 steps; at worst 1 s at t = 1 s, which is 0.38 s below",
		"signal: time.out, follows: {file: steep.csv, tolerance: 1}":    "incomplete: it held until the run ended at t = 1 s, but is to be checked until t = 2 s",
		"signal: time.out, until: 1, never_exceeds: 9":                  "passed",
		"signal: time.out, until: 1.1, never_exceeds: 9":                "incomplete: it held until the run ended at t = 1 s",
		"signal: u, at: 0.3, settles: {to: 1, tolerance: 1, by: 0.5}":   "passed: settled at t = 0.3 s",
		"signal: time.out, from: 1.1, never_exceeds: 9":                 "incomplete: the run ended before t = 1.1 s",
		"signal: u, settles: {to: 1, tolerance: 1, by: 2}":              "incomplete: the run ended before t = 2 s",
	} {
		r := start(t, "expect: {"+text+"}")
		r.trace(t, "u", 10)
		verdicts := r.spec.Judge(r.engine.Plan(), r.Result(), false)
		if got := string(verdicts[0].Outcome) + ": " + verdicts[0].Message; !strings.Contains(got, want) || (Failure(verdicts) == nil) != strings.HasPrefix(want, "passed") {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
		if lost := r.spec.Judge(r.engine.Plan(), nil, false); lost[0].Outcome != Incomplete {
			t.Errorf("without a result: %+v", lost)
		}
	}
}

func TestARunThatBreaksOffPassesOnlyTheWindowsThatItFinished(t *testing.T) {
	r := start(t, "expect: [{signal: u, never_below: 0}, {signal: u, until: 0.2, never_below: 0}]")
	r.trace(t, "u", 2)
	if v := r.spec.Judge(r.engine.Plan(), r.Result(), true); v[0].Outcome != Incomplete || v[1].Outcome != Passed || v[0].Name == v[1].Name {
		t.Errorf("%+v", v)
	}
}

func TestJUnitFailsEveryVerdictThatDidNotPass(t *testing.T) {
	for outcome, failures := range map[Outcome]int{Passed: 0, Failed: 1, Incomplete: 1} {
		j := Suite{Verdicts: []Verdict{{Outcome: outcome}}}.junit()
		if j.Tests != 1 || j.Failures != failures || (j.Cases[0].Failure != nil) != (failures > 0) {
			t.Errorf("%s: %+v", outcome, j)
		}
	}
}

func TestARefusedStimulusEndsTheRun(t *testing.T) {
	r := start(t, "\nchanges: {at: 0.1, set: {heat: -1}}")
	if err := r.step(); err == nil || !strings.Contains(err.Error(), "s.yaml:2: heat cannot be -1 at t = 0.1 s") {
		t.Error(err)
	}
}

const everything = `
changes: {at: 3, set: {echo.k: 2}}
stimuli:
  - {signal: u, for: 1, ramp: 4}
  - {signal: u, at: 1, for: 1, sine: {amplitude: 1, frequency: 1}}
  - {signal: u, at: 2, profile: {file: p.csv, repeat: true}}
faults:
  - {signal: u, noise: 1}
  - {signal: echo.k, at: 1, for: 1, gain: 2}
  - {signal: time.out, delay: 1}
  - {point: time.out, dropout: {chance: 0.5, to: hold}}
expect:
  - {signal: u, settles: {to: 0, tolerance: 1, by: 1}}
  - {signal: u, follows: {file: p.csv, tolerance: 1}}
`

func TestAStepDoesNotAllocate(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Write(t, ".", "p.csv", "0,0\n1,1\n")
	runs := []*run{start(t, everything), start(t, everything)} // AllocsPerRun warms up with one
	if n := testing.AllocsPerRun(1, func() {
		for range 50 {
			if runs[0].step() != nil {
				t.Fail()
			}
		}
		runs = runs[1:]
	}); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Write(t, ".", "p.csv", "0,0\n1,1\n")
	for text, want := range map[string]string{
		"expects: []":                                                                    `did you mean "expect"`,
		"stimuli: {signal: u}":                                                           "exactly one of step, ramp",
		"stimuli: {step: 1}":                                                             `"signal" is missing`,
		"stimuli: {signal: time.out, step: 1}":                                           "is computed",
		"stimuli: {signal: u, step: 1 bar}":                                              "does not measure the same",
		"stimuli: {signal: u, ramp: 1}":                                                  "needs an end",
		"stimuli: {signal: u, at: -1, step: 1}":                                          "cannot be negative",
		"stimuli: {signal: u, until: 2, for: 1, step: 1}":                                "keep one of each",
		"stimuli: {signal: u, sine: {amplitude: 1, frequency: 5}}":                       "below 5 Hz",
		"stimuli: {signal: u, profile: q.csv}":                                           "q.csv: cannot read it",
		"stimuli: [{signal: u, step: 1}, {signal: u.Value, step: 2}]":                    "from the same step on",
		"changes: {set: {echo.kk: 1}}":                                                   `did you mean "k"`,
		"faults: {signal: u, at: 0.11, until: 0.19, gain: 2}":                            "no step of 100 ms",
		"faults: {signal: u, point: u, gain: 2}":                                         "either a signal or a point",
		"faults: {point: echo.out, gain: 2}":                                             "no device reads or writes",
		"faults: {signal: sent.u, gain: 2}":                                              "cannot have a fault",
		"faults: {signal: u, gain: 2 m}":                                                 "does not measure the same",
		"faults: {signal: u, noise: -1}":                                                 "is negative",
		"faults: {signal: u, delay: 1e300}":                                              "more than 10000000 steps",
		"faults: {signal: u, dropout: {chance: 5}}":                                      "at most 1",
		"expect: {signal: u, within: [2, 1]}":                                            "wrong way round",
		"expect: {signal: u, within: 2}":                                                 "two limits",
		"expect: {signal: u, from: 2, until: 1, never_below: 0}":                         "no step",
		"expect: {signal: u, at: 2, settles: {to: 1, tolerance: 1, by: 1}}":              "a time of the run",
		"expect: {signal: u, follows: p.csv}":                                            "and the tolerance",
		"expect: {signal: u, for: 2, follows: {file: p.csv, tolerance: 1}}":              "the table ends at 1 s",
		"expect: [" + strings.Repeat("{signal: u, never_below: 0},", maxEntries+1) + "]": "more than 1000",
	} {
		if _, err := bind(model(t), text); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "s.yaml:1: ") {
			t.Errorf("%.80s\n got %v\nwant %s", text, err, want)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for line := range strings.Lines(everything) {
		for _, list := range []string{"stimuli", "faults", "expect"} {
			f.Add(list + ":\n" + line)
		}
	}
	plan, dir := model(f), f.TempDir()
	testenv.Write(f, dir, "p.csv", "0,0\n1,1\n")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, string(os.PathSeparator)) || strings.Contains(text, `\`) {
			return // stay in the folder
		}
		t.Chdir(dir)
		bound, err := bind(plan, text)
		if err != nil {
			return
		}
		if _, err := json.Marshal(bound.Spec); err != nil {
			t.Error(err)
		}
	})
}
