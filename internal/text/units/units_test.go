package units

import (
	"math"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		text, unit      string
		want, tolerance float64
	}{
		{"100us", "s", 1e-4, 0}, {"100 µs", "s", 1e-4, 0}, {"2.5s", "s", 2.5, 0}, {"0.3 ms", "s", 3e-4, 0}, {"1e-3", "s", 1e-3, 0},
		{"210 bar", "Pa", 2.1e7, 0}, {"210\u00a0bar", "", 2.1e7, 0}, {"-1.5e3 kN", "N", -1.5e6, 0}, {"50 %", "", 0.5, 0}, {"2 min", "s", 120, 0},
		{"1500 rpm", "rad/s", 50 * math.Pi, 1e-15}, {"60 l/min", "m^3/s", 1e-3, 1e-15}, {"25 cm³/rev", "m^3/rev", 25e-6, 1e-15},
		{"6 (l/min)/bar", "m^3/(s Pa)", 1e-9, 1e-15}, {"3 Ns/mm", "N s/m", 3000, 0}, {"2 kg*m2", "kg m^2", 2, 0}, {"5 Hz", "1/s", 5, 0},
		{"20 degC", "K", 293.15, 1e-15}, {"90°", "rad", math.Pi / 2, 1e-15}, {"4 Nm", "N m/rad", 4, 0}, {"14.503773773 psi", "bar", 1, 1e-10},
		{"1m0s", "s", 60, 0}, {"1h30m", "s", 5400, 0}, {"1min30s", "s", 90, 0}, {"2m2s", "", 122, 0}, {"-1h0m0.25s", "s", -3600.25, 0},
		{"2 min 30 s", "ms", 150e3, 0}, {"1s500ms", "s", 1.5, 0}, {"1 m 20 cm", "m", 1.2, 0}, {"5ft 3in", "in", 63, 0}, {"2 m2 s", "m^2 s", 2, 0},
		{"3 daN", "N", 30, 0}, {"2 daNm", "N m", 20, 0}, {"5 Ncm", "N m", 0.05, 0}, {"5 Nmm", "N m", 0.005, 0}, {"1 kgfm", "N m", 9.80665, 0},
		{"2 kips", "lbf", 2000, 1e-15}, {"16 ozf", "lbf", 1, 1e-15}, {"1 ftlb", "N m", 1.355818, 1e-6}, {"12 inlb", "lbf ft", 1, 1e-15}, {"1 ozin", "N m", 7.061552e-3, 1e-6},
		{"1 inHg", "Pa", 3386.389, 1e-6}, {"1 psf", "Pa", 47.88026, 1e-6}, {"1 cfm", "ft^3/min", 1, 1e-14}, {"60 gph", "gpm", 1, 1e-15},
		{"7 gizmos", "gizmos", 7, 0}, {"300 K", "degC", 26.85, 1e-13},
	} {
		if got, err := Parse(c.text, c.unit); err != nil || math.Abs(got-c.want) > c.tolerance*math.Abs(c.want) {
			t.Errorf("%s in %s: %v, %v; want %v", c.text, c.unit, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"1,5 rad/s": "decimals or thousands", "3 rmp": `did you mean "rpm"`, "3 bar": "does not measure", "10 Hz": "2π",
		"1 rad1/s": "have no unit", "3V0": "have no unit", "1h15": "have no unit", "30s1min": "have no unit", "2 barg": "gauge",
		"fast": "not a number", "1e999": "too large", "1 (rad/s": `")" is missing`, "1 000": "expected a unit", "1 rad/": "expected a unit",
	} {
		if _, err := Parse(text, "rad/s"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", text, err, want)
		}
	}
}

func TestHasLateName(t *testing.T) {
	for text, want := range map[string]bool{"inHg": true, "daN/mm": true, "lbfft": true, "CFM": true, "mmHg": false, "lbf ft": false, "skip": false, "": false} {
		if HasLateName(text) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func TestTime(t *testing.T) {
	for seconds, want := range map[float64]string{0: "0 s", 1e-4: "100 µs", 0.99999e-3: "1 ms", 3600: "3600 s", 56.54e-9: "56.5 ns"} {
		if got := Time(seconds); got != want {
			t.Errorf("%g: %s, want %s", seconds, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1.5e3 (l/min)/bar^0.5", "m^3/(s Pa)")
	f.Fuzz(func(t *testing.T, text, unit string) {
		if v, err := Parse(text, unit); err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			t.Errorf("%q in %q gave %g", text, unit, v)
		}
	})
}
