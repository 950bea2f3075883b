package compare

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rtrun/internal/run/scenario"
	"rtrun/internal/testkit/testenv"
	"rtrun/io/record"
)

// write records a signal x at so many times, an interval apart.
func write(t *testing.T, name, unit string, rows int, interval float64, x func(time float64) float64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	w, err := record.Create(path, []record.Column{{Name: "x", Unit: unit}})
	if err != nil {
		t.Fatal(err)
	}
	for i := range rows {
		err = errors.Join(err, w.Row(float64(i)*interval, []float64{x(float64(i) * interval)}))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return path
}

func outcome(a, b string, rules Rules) string {
	if rules.From == 0 && rules.Until == 0 {
		rules.From, rules.Until = math.Inf(-1), math.Inf(1)
	}
	verdicts, warnings, err := Files(a, b, rules)
	if err != nil {
		return "error: " + err.Error()
	}
	var lines []string
	for _, v := range verdicts {
		lines = append(lines, fmt.Sprint(v.Outcome, ": ", v.Message))
	}
	return strings.Join(lines, "\n") + "\n" + fmt.Sprint(warnings)
}

func TestVerdicts(t *testing.T) {
	ramp := func(time float64) float64 { return 2 * time }
	but := func(at, v float64) func(float64) float64 {
		return func(time float64) float64 {
			if math.Abs(time-at) < 1e-9 {
				return v
			}
			return ramp(time)
		}
	}
	edge := func(at float64) func(float64) float64 {
		return func(time float64) float64 { return math.Floor(min(time/at+1e-9, 1)) }
	}
	fine := func(x func(float64) float64) string { return write(t, "a.mf4", "m", 101, 0.01, x) }
	table := func(text string) string { return testenv.Write(t, t.TempDir(), "a.csv", text) }
	good, coarse := write(t, "good.tdms", "m", 101, 0.01, ramp), write(t, "b.mat", "m", 11, 0.1, ramp)
	high, spiked, invalid := fine(func(time float64) float64 { return 1.01 * ramp(time) }), fine(but(0.55, 9)), fine(but(0.5, math.NaN()))
	within := func(texts ...string) Rules { return Rules{Absolute: texts} }
	for i, c := range []struct {
		a, b  string
		rules Rules
		want  string
	}{
		{fine(ramp), good, Rules{}, "passed: no difference in 101 samples"},
		{fine(but(0.5, math.Nextafter(1, 2))), good, Rules{}, "failed: from t = 0.5 s, in 1 of 101 samples; at worst 1.0000000000000002 m at t = 0.5 s, where the reference is 1 m"},
		{high, good, within("21 mm"), "passed: the largest difference is 0.02 m, at t = 1 s"},
		{high, good, within("x=19.1mm", "1 m"), "failed: from t = 0.96 s, in 5 of 101"},
		{high, good, Rules{Relative: []string{"1.01%"}}, "passed"},
		{high, good, Rules{Relative: []string{"0.995%"}}, "failed"},
		{high, good, Rules{Relative: []string{"0.005"}, Absolute: []string{"0.0101"}}, "passed"},
		{write(t, "mm.mf4", "mm", 101, 0.01, func(time float64) float64 { return 2000 * time }), good, Rules{}, "passed"},
		{write(t, "bar.mf4", "bar", 101, 0.01, ramp), good, within("9"), "failed: it is in bar and the reference in m"},
		{table("time,x\n0,0\n1,250\n"), table("time,x\n0,0\n1,200\n"), within("1 bar"), "incomplete: in SI the tolerance is 100000, more than a tenth"},
		{table("time,x\n0,0\n1,250\n"), table("time,x\n0,0\n1,200\n"), within("0.1 kN"), "incomplete: in SI the tolerance is 100,"},
		{table("time,x\n0,0\n1,200\n"), table("time,x\n0,0\n1,200\n"), within("1 bar"), "passed: no difference"},
		{table("time,x\n0,0\n1,2.005e7\n"), table("time,x\n0,0\n1,2e7\n"), within("1 bar"), "passed: the largest difference is 5e+04"},
		{table("time,x\n0,0\n1,2e-4\n"), table("time,x\n0,0\n1,1e-4\n"), within("1 mm"), "passed"},
		{table("time,x [Pa]\n0,0\n1,250\n"), table("time,x\n0,0\n1,200\n"), within("1 bar"), "passed"},
		{coarse, good, within("1e-12"), "passed"},
		{spiked, coarse, within("1"), "failed: from t = 0.55 s"},
		{coarse, spiked, within("1"), "failed: from t = 0.55 s"},
		{good, spiked, Rules{Shift: 0.02, Absolute: []string{"1"}}, "failed: from t = 0.55 s"},
		{spiked, good, Rules{Until: 0.54}, "passed: no difference in 55 samples"},
		{fine(edge(0.53)), fine(edge(0.5)), Rules{Shift: 0.03}, "passed"},
		{fine(edge(0.53)), fine(edge(0.5)), Rules{Shift: 0.029}, "failed"},
		{invalid, invalid, Rules{}, "passed: no difference in 101 samples; both files are invalid in 1 sample"},
		{invalid, invalid, Rules{From: 0.5, Until: 0.5}, "there is no sample to compare"},
		{table("time,x\n0,0\n0.6,1.2\n"), good, within("1e-9"), "not compared: 40 samples beyond an end"},
		{table("time,x\n0,0\n0.6,1.2\n"), good, Rules{From: 0.7, Until: 1}, "failed: the files do not overlap"},
		{table("time,x\n0,0\n0.01,0.02\n1,2\n"), good, within("1e-9"), "no sample from 0.01 s to 1 s"},
		{table("time,x\n0,1\n0,2\n0,3\n"), table("time,x\n0,3\n0,2\n0,1\n"), Rules{}, "have the same time; save the file"},
		{table("time,x\n0,0\n0,0\n0,0\n0,0\n1,2\n"), good, within("1e-9"), "their order is not compared"},
		{table("time,x\n1000.1,0\n1000.2,1\n1000.3,0\n"), table("time,x\n0,0\n0.1,1\n0.2,0\n"), Rules{Offset: -1000.1}, "passed: no difference in 3 samples\n"},
		{invalid, good, within("1e9"), "failed: from t = 0.5 s, in 1 of 101 samples; at worst invalid"},
		{good, invalid, Rules{Shift: 0.1}, "failed: from t = 0.5 s"},
		{fine(but(0.5, math.Inf(1))), good, Rules{Relative: []string{"50%"}}, "failed"},
		{write(t, "short.csv", "", 100, 0.01, ramp), good, Rules{}, "failed: the recording ends at 0.99 s and the reference at 1 s"},
		{good, write(t, "short.csv", "", 100, 0.01, ramp), Rules{}, "failed: the reference ends at 0.99 s"},
		{write(t, "slow.csv", "", 34, 0.03, ramp), good, within("1e-12"), "passed"},
		{table("time,x\n0.5,1\n0.6,1.2\n1,2\n"), good, within("1e-9"), "failed: the recording begins at 0.5 s"},
		{write(t, "empty.tdms", "m", 0, 1, ramp), good, Rules{}, "failed: the recording has no sample"},
		{table("time,y\n0,0\n1,2\n"), good, Rules{}, "failed: the recording has no such signal"},
		{table("TIME,X\n0,0\n1,2\n"), good, within("1e-9"), "passed"},
		{good, table("time,X,x\n0,0,0\n1,2,2\n"), within("1e-9"), "failed: the recording has no such signal\npassed"},
		{table("t [ms];x.Value [mm]\n0;0\n1000;2000,0\n"), good, within("1e-9"), "passed"},
		{table("time,x\n0,0\n1,2\n0.5,1\n"), good, Rules{}, "goes from 1 s to 0.5 s"},
		{good, good, Rules{From: 5, Until: 6}, "there is no sample to compare"},
		{good, good, Rules{Signals: []string{"y"}}, "no recorded signal matches"},
		{good, good, within("y=1"), "no signal that is compared"},
		{good, good, within("1 bar"), "error: --tolerance 1 bar, for x"},
		{good, good, within("-1"), "give 0 or more"},
		{good, good, within("1", "2"), "both 1 and 2"},
		{good, good, Rules{Relative: []string{"5"}}, "write 5% if"},
	} {
		if got := outcome(c.a, c.b, c.rules); !strings.Contains(got, c.want) {
			t.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
}

func TestOneGroupsSignalDoesNotStandForAnothers(t *testing.T) {
	both := testenv.Root("io", "record", "testdata", "nptdms.tdms")
	data, err := os.ReadFile(both)
	if err != nil {
		t.Fatal(err)
	}
	one := testenv.Write(t, t.TempDir(), "one.tdms", strings.ReplaceAll(string(data), "/'slow'/'speed'", "/'slow'/'other'"))
	if got := outcome(one, both, Rules{Signals: []string{"speed"}}); !strings.Contains(got, "600 samples\nfailed: the recording has no such signal") {
		t.Error(got)
	}
}

// With whole numbers at whole times, the least tolerance that passes follows from a plain search.
func TestTheWindowAgreesWithASearch(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 3))
	for range 30 {
		var sides [2][60]float64
		var paths [2]string
		for side := range sides {
			for i := range sides[side] {
				sides[side][i] = float64(random.IntN(1000))
			}
			paths[side] = write(t, "a.mat", "m", 60, 1, func(time float64) float64 { return sides[side][int(time)] })
		}
		shift, least := random.IntN(8), 0.0
		for side := range sides {
			for i, v := range sides[side] {
				near := sides[1-side][max(i-shift, 0):min(i+shift+1, 60)]
				least = max(least, v-slices.Max(near), slices.Min(near)-v)
			}
		}
		for tolerance, want := range map[float64]scenario.Outcome{least: scenario.Passed, least - 0.5: scenario.Failed} {
			got := outcome(paths[0], paths[1], Rules{Shift: float64(shift), Absolute: []string{fmt.Sprint(tolerance)}, Plots: true})
			if !strings.HasPrefix(got, string(want)) {
				t.Fatalf("within %d s and %g of %g: %s", shift, tolerance, least, got)
			}
		}
	}
}
