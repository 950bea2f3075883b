package objective

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"rtrun/internal/boundary/inlet"
	"rtrun/internal/testkit/testenv"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

const steps = 10_000

// bench returns a plan of 1 ms steps whose variables the tests write.
func bench(t testing.TB) *sim.Plan {
	plan, err := sim.Compile(&sim.Graph{Step: 1e-3, Variables: []sim.Variable{
		{Name: "x", Unit: "m", Status: true}, {Name: "ref", Unit: "m", Setting: sim.Setting{Value: 1}}, {Name: "u"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func measure(t *testing.T, plan *sim.Plan, spec *Spec, course func(t, u float64) float64) []float64 {
	e, _ := plan.New(sim.Options{})
	meter, err := NewMeter(inlet.New(e, nil), spec, false)
	if err != nil {
		t.Fatal(err)
	}
	signals, _ := plan.Match([]string{"x", "u"})
	for n := range int64(steps + 1) {
		meter.Before(n)
		*e.Ref(signals[0]) = course(plan.Time(n), *e.Ref(signals[1]))
		_ = meter.After(n)
	}
	values, err := meter.Values()
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestTermsMatchClosedForms(t *testing.T) {
	lag := func(t, _ float64) float64 { return 1 - math.Exp(-t) }
	// A step response with damping 0.5, which overshoots by exp(−π/√3).
	swing := func(t, _ float64) float64 {
		return 1 - math.Exp(-t)*(math.Cos(math.Sqrt(3)*t)+math.Sin(math.Sqrt(3)*t)/math.Sqrt(3))
	}
	peak := math.Exp(-math.Pi / math.Sqrt(3))
	for _, c := range []struct {
		text            string
		course          func(t, u float64) float64
		want, tolerance float64
	}{
		{"error(x, to=ref)", lag, 0.1, 1e-4},
		{"overshoot(x, to=1000 mm)", swing, peak, 1e-6},
		{"overshoot(x, to=-1)", func(t, u float64) float64 { return -swing(t, u) }, peak, 1e-6},
		{"overshoot(x, to=1)", lag, 0, 0},
		{"settling(x, to=1, within=2 cm)", lag, math.Log(50), 1e-6},
		{"settling(x, to=1, within=2e-2, from=1s)", lag, math.Log(50) - 1, 1e-6},
		{"settling(x, to=2, within=2 cm)", lag, 10, 1e-9},
		{"limit(x, max=1.1)", swing, peak - 0.1, 1e-6},
		{"limit(x, min=0.25, max=2)", swing, 0.25, 0},
		{"mean(x, until=1)", lag, math.Exp(-1), 1e-4},
		{"rms(x)", func(t, _ float64) float64 { return math.Sin(2 * math.Pi * t) }, math.Sqrt(0.5), 1e-4},
		{"min(x, from=999.5ms)", lag, 1 - math.Exp(-1), 1e-12},
		{"-2 * max(x)", swing, 1 + peak, 1e-6},
		{"final(x, until=2s)", lag, 1 - math.Exp(-2), 1e-12},
	} {
		plan := bench(t)
		term, err := Parse(c.text, plan, steps, func(error) {})
		if err != nil {
			t.Fatal(err)
		}
		if got := measure(t, plan, &Spec{Terms: []Term{term}}, c.course)[0]; math.Abs(got-c.want) > c.tolerance {
			t.Errorf("%s = %v, want %v", c.text, got, c.want)
		}
	}
}

func TestAFitTakesUnitsInputsAndTimesOffTheGrid(t *testing.T) {
	text := "Test 4\nt [ms];X [mm];u;remark\n"
	for i := range 100 {
		ms := 37.7 * float64(i)
		text += strings.ReplaceAll(fmt.Sprintf("%.4f;%.4f;%.4f;1\n", ms, 3*ms+5, ms/1000), ".", ",")
	}
	sheet, err := stimulus.ReadSheet(testenv.Write(t, t.TempDir(), "m.csv", text))
	if err != nil {
		t.Fatal(err)
	}
	plan, spec := bench(t), &Spec{}
	warnings, err := spec.Fit(Measurement{Sheet: sheet}, plan, steps)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Error(), "remark") || len(spec.Inputs) != 1 {
		t.Fatal(warnings, err, spec.Inputs)
	}
	if got := measure(t, plan, spec, func(t, u float64) float64 { return 2*t + u })[0]; math.Abs(got-5e-3) > 1e-5 {
		t.Errorf("the error is %v, want 5 mm", got)
	}
}

var badTerms = map[string]string{
	"x": "write KIND", "eror(x)": `did you mean "error"`, "error(y, to=1)": `"y"`, "error(x)": "add to=", "nan*max(x)": "weight",
	"error(x, to=1 bar)": "to:", "max(x, to=1)": "takes from, until", "limit(x)": "add min=", "limit(x, min=2, max=1)": "empty",
	"settling(x, to=1, within=0)": "empty", "max(x, from=11)": "no step", "max(x, from=2, until=1)": "no step", "error(x, to=1, to=2)": "twice",
}

func TestBadTermsAreExplained(t *testing.T) {
	for text, want := range badTerms {
		if _, err := Parse(text, bench(t), steps, func(error) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAWindowThatOutlastsTheRunGetsAWarning(t *testing.T) {
	plan := bench(t)
	for window, want := range map[string]int{"": 0, fmt.Sprint(", until=", plan.Time(steps)): 0, fmt.Sprint(", until=", plan.Time(steps+1)): 1} {
		warnings := 0
		if _, err := Parse("final(x"+window+")", plan, steps, func(error) { warnings++ }); err != nil || warnings != want {
			t.Errorf("%q: %d warnings, want %d; %v", window, warnings, want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	plan := bench(f)
	f.Add("2*settling(x, to=ref, within=1mm, from=1, until=2)")
	for text := range badTerms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if term, err := Parse(text, plan, steps, func(error) {}); err == nil && !(term.From >= 0 && term.From <= term.Until && term.Low < term.High) {
			t.Errorf("%q gave %+v", text, term)
		}
	})
}
