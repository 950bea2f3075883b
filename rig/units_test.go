package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"rtrun/internal/point"
	"rtrun/internal/run/limits"
	"rtrun/internal/run/scenario"
	"rtrun/internal/testkit/quantities"
	"rtrun/internal/testkit/testenv"
	"rtrun/internal/text/conf"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

// unitsRig begins a rig with a parameter in each of some units.
const unitsRig = `version: 1
step: 125ms
stop: 1s
parameters:
  C: {value: 150, unit: degC}
  C2: {value: 147, unit: degC}
  K: {value: 300, unit: K}
  p: {value: 2, unit: bar}
  Pa: {value: 0, unit: Pa}
  n: {value: 1500, unit: rpm}
  x: {value: 0, unit: m}
  L: 3
`

// outcome returns a signal's last value and unit, the verdicts and the warnings, or the error.
func outcome(t *testing.T, text, signal, table string) string {
	t.Helper()
	r, err := compileFiles(t, "r.yaml", unitsRig+text, "t.csv", table)
	if err != nil {
		return err.Error()
	}
	report, err := r.Simulate(t.Context(), Output{Log: []string{signal}}, sim.Options{})
	if report == nil {
		return err.Error()
	}
	s, _ := r.Plan.Signal(signal)
	got := strings.TrimSpace(fmt.Sprintf("%.10g %s", report.Final[signal], s.Unit))
	for _, v := range report.Verdicts {
		got += fmt.Sprint(" ", v.Outcome)
	}
	return strings.ReplaceAll(fmt.Sprint(got, " ", r.Warnings), filepath.Dir(r.Path)+"/", "")
}

func TestUnitsFollowTheConnections(t *testing.T) {
	const pump = "n [rpm],q/(l/min)\n0,0\n3000,120\n"
	const hot = "scenario: {expect: {signal: b.out, never_exceeds: 100 degC}}"
	for _, c := range []struct{ block, links, more, table, want string }{
		{"LowPass1, set: {out: 150}", "[C, b.in]", "scenario: {expect: {signal: b.out, never_exceeds: 200 degC}}", "", "150 degC passed []"},
		{"UnitDelay", "[C, b.in]", "scenario: {expect: {signal: b.out, never_exceeds: 212 degF}}", "", "150 degC failed []"},
		{"Gain", "[C, b.in]", "scenario: {expect: {signal: b.out, never_exceeds: 100 degC}}", "", "b.out is taken to be in degC"},
		{"Gain, set: {k: 3}", "[C, b.in]", "limits: {signal: b.out, max: 100 degC}", "", "the unit of b.out is unknown"},
		{"Script, set: {script: out = out + 0.1*(1.01*in - out), out: 151.5}", "[C, b.in]", hot, "", "151.5 failed"},
		{"Script, set: {script: out = in + 273.15}", "[C, b.in]", "scenario: {expect: {signal: b.out, within: [149 degC, 151 degC]}}", "", "423.15 passed"},
		{"Script, set: {script: out = in^2/150}", "[C, b.in]", hot, "", "150 incomplete"},
		{"Script, set: {script: out = in^2/150}", "[C, b.in]", "units: {b.out: degC}\n" + hot, "", "150 degC failed []"},
		{"Gain, set: {in: 302}", "", "scenario: {expect: {signal: b.out, follows: {file: t.csv, tolerance: 200}}}", "t,T/°F\n0,302\n1,302", "302 incomplete"},
		{"Greater, set: {in: 150, limit: 212 degF}", "", "units: {b.limit: degC}", "", "1 []"},
		{"Add, set: {in2: 273.15}", "[C, b.in1]", "units: {b.out: K}", "", "423.15 K []"},
		{"Gain", "[C, b.in]", "units: {b.in: K}", "", "b.in is in degC, and this entry converts nothing"},
		{"Gain", "", "units: {b.out: degc}", "", "unknown unit"},
		{"Gain, set: {k: 1.01}", "[C, b.in]", hot, "", "151.5 failed"},
		{"Add, set: {in2: 0.5}", "[C, b.in1]", hot, "", "150.5 failed"},
		{"Add, set: {in2: 273.15}", "[C2, b.in1]", "scenario: {expect: {signal: b.out, within: [146 degC, 148 degC]}}", "", "420.15 passed"},
		{"Subtract, set: {in2: 273.15}", "[K, b.in1]", "scenario: {expect: {signal: b.out, within: [80 degF, 81 degF]}}", "", "26.85 passed"},
		{"TransferFunction1, set: {out: 150}", "[C, b.in]", hot, "", "150 failed"},
		{"Subtract, set: {in1: 200 degC}}, g: {type: signal.Gain", "[C, g.in], [g.out, b.in2]", "scenario: {expect: {signal: b.out, within: [89 degF, 91 degF]}}", "", "50 passed"},
		{"Greater}, g: {type: signal.Gain}, s: {type: signal.Constant, set: {y: 100 degC}", "[C, g.in], [g.out, b.in], [s.out, b.limit]", "", "", "1 [r.yaml:13: g.out is taken to be in degC"},
		{"Less}, g: {type: signal.Gain, set: {k: 1e-5}}, c: {type: signal.Constant, set: {y: 300 bar}}, s: {type: signal.Constant, set: {y: 250 bar}", "[c.out, g.in], [g.out, b.in], [s.out, b.limit]", "", "", "0 ["},
		{"Round", "[C, b.in]", hot, "", "150 failed"},
		{"Multiply, set: {in1: L/3}", "[C, b.in2]", hot, "", "150 failed"},
		{"Gain, set: {k: 0.5}}, s: {type: signal.Add", "[C, s.in1], [C2, s.in2], [s.out, b.in]", hot, "", "148.5 failed"},
		{"Gain", "[C, b.in]", "scenario: {expect: {signal: b.out, follows: {file: t.csv, tolerance: 1 degF}}}", "t,T/°F\n0,302\n1,302", "150 passed"},
		{"Greater, set: {limit: 100 degC}}, g: {type: signal.Gain, set: {k: L/3}", "[C, g.in], [g.out, b.in]", "", "", "1 ["},
		{"Add, set: {in2: 9 degF}}, g: {type: signal.Gain", "[C, g.in], [g.out, b.in1]", "", "", "155 ["},
		{"Gain, set: {k: 1e5}", "[p, b.in]", "scenario: {expect: {signal: b.out, within: [1.9 bar, 2.1 bar]}}", "", "200000 passed"},
		{"Gain, set: {k: 5e4}", "[p, b.in]", "scenario: {expect: {signal: b.out, within: [0.9 bar, 1.1 bar]}}", "", "100000 incomplete"},
		{"Gain, set: {k: 1e-5}}, g: {type: signal.Constant, set: {y: 300 bar}", "[g.out, b.in]", "scenario: {expect: {signal: b.out, never_exceeds: 25 MPa}}", "", "300 failed"},
		{"Gain, set: {k: 10}", "[p, b.in]", "scenario: {expect: {signal: b.out, within: [19 N, 21 N]}}", "", "20 incomplete"},
		{"Integrator", "[n, b.in]", "scenario: {expect: {signal: b.out, from: 1s, within: [24 rev, 26 rev]}}", "", "1500 passed"},
		{"Add, set: {in2: 20 degC}}, g: {type: signal.Gain", "[p, g.in], [g.out, b.in1], [b.out, K]", "", "", "295.15 K []"},
		{"Add, set: {in2: 20 degC}}, g: {type: signal.Gain", "[p, g.in], [g.out, b.in1], [b.out, C]", "", "", "22 degC []"},
		{"Subtract, set: {in2: 2 K}", "[C, b.in1]", "", "", "148 degC ["},
		{"Abs", "[x, b.in]", "expose: {outputs: {p: b.out}}", "", `"p" names both this parameter and the signal b.out`},
		{"Abs", "[C, b.in]", "expose: {outputs: {p: b.out}}\nscenario: {expect: {signal: p, never_exceeds: 100}}", "", "150 degC failed"},
		{"Abs", "[C, b.in]", "aliases: {p: b.out}\nlimits: {signal: p, max: 200 degC}", "", "150 degC ["},
		{"Saturation, set: {y_upper: 212 degF}", "[C, b.in]", "", "", "100 degC []"},
		{"Greater, set: {limit: 150 kPa}", "[p, b.in]", "", "", "1 []"},
		{"RateLimiter, set: {c_up: 9 degF/s}", "[C, b.in]", "", "", " degC []"},
		{"Subtract", "[C, b.in1], [C2, b.in2]", "scenario: {expect: {signal: b.out, never_exceeds: 2 degC}}", "", "3 delta_K failed []"},
		{"Subtract, set: {in1: 30 degC}", "[K, b.in2]", "", "", "3.15 delta_K []"},
		{"Add, set: {in2: 2 degC}", "[K, b.in1]", "", "", "302 K []"},
		{"Add, set: {in2: 273.15}", "[C, b.in1]", "", "", "423.15 []"},
		{"Add, set: {in2: 273.15 K}", "[C, b.in1], [b.out, K]", "", "", "423.15 K"},
		{"Abs}, a: {type: signal.Add, set: {in2: 273.15 K}", "[C, a.in1], [a.out, K], [K, b.in]", "", "", "423.15 K"},
		{"Abs}, a: {type: signal.Add}, z: {type: signal.Constant, set: {y: -273.15 K}", "[K, a.in1], [z.out, a.in2], [a.out, C], [C, b.in]", "", "", "26.85 degC"},
		{"Add}, s: {type: signal.Step, set: {y_A: -200, t_step: 0.1}", "[K, b.in1], [s.out, b.in2]", hot, "", "100 incomplete"},
		{"Add, set: {in1: 20 degC}}, d: {type: signal.Subtract", "[C, d.in1], [C2, d.in2], [d.out, b.in2]", "", "", "296.15 K []"},
		{"Add, set: {in1: 20 degC, in2: 5 degC}", "[b.out, K]", "", "", "298.15 K []"},
		{"Add, set: {in1: 293}}, d: {type: signal.Subtract", "[C, d.in1], [C2, d.in2], [d.out, b.in2]", "", "", "296 []"},
		{"Sum", "[p, b.in], [x, b.in]", "", "", "combines a signal in bar with one in m"},
		{"Constant, set: {y: 68 degF}", "[b.out, C]", "", "", "20 degC []"},
		{"Constant, set: {y: 2 kN}", "", "", "", "2000 N []"},
		{"Constant, set: {y: p}", "", "", "", "2 bar []"},
		{"Constant, set: {y: p}", "[b.out, Pa]", "", "", "200000 Pa []"},
		{"Constant, set: {y: 2*p}", "[b.out, Pa]", "", "", "400000 Pa [r.yaml:13: b.y is in Pa, so its expression converts p from bar"},
		{"Constant, set: {y: p*1e5}", "[b.out, Pa]", "", "", "200000 Pa []"},
		{"Constant, set: {y: 3e5*p}", "[b.out, Pa]", "", "", "600000 Pa [r.yaml:13: b.y is in Pa, and its expression reads p as a number in bar"},
		{"Constant, set: {y: p + 5}", "[b.out, Pa]", "", "", "7 Pa [r.yaml:13: b.y is in Pa, and its expression reads p as a number in bar"},
		{"Constant, set: {y: C + 5}", "[b.out, K]", "", "", "428.15 K ["},
		{"Constant, set: {y: C + 273.15}", "[b.out, K]", "", "", "423.15 K []"},
		{"Step, set: {y_0: 20 degC, y_A: 5 degC, t_step: 0}", "", "", "", "298.15 K []"},
		{"Scale, set: {in: 0.5, max: 4 bar}", "", "", "", "200000 Pa []"},
		{"Constant, set: {y: 2*L}", "", "", "", "6 []"},
		{"Constant, set: {y: 2 L}", "", "", "", "a parameter has that name too"},
		{"Constant", "", "scenario: {stimuli: {signal: b.y, step: 2*L}}", "", "L is a parameter"},
		{"Abs", "[p, b.in], [b.out, x]", "", "", "b.out is in bar and feeds x, which is in m: they measure different things"},
		{"Abs", "[p, Pa], [Pa, b.in]", "", "", "200000 Pa [r.yaml:14: p is converted from bar to Pa for Pa"},
		{"Gain", "{from: C, to: K, units: convert}, [K, b.in]", "", "", "423.15 []"},
		{"Abs", "{from: p, to: Pa, units: keep}, [Pa, b.in]", "", "", "2 Pa []"},
		{"Subtract", "[C, b.in1], {from: K, to: b.in2, units: convert}", "", "", "123.15 delta_K []"},
		{"Add", "[C, b.in1], [K, b.in2]", "", "", "450 [r.yaml:13: \"b\" combines a signal in degC with one in K"},
		{"Add}, c: {type: signal.Constant, set: {y: 3e5}", "[p, b.in1], [c.out, Pa], [Pa, b.in2]", "", "", "5 bar ["},
		{"Add}, c: {type: signal.Constant, set: {y: 3e5}", "[c.out, Pa], {from: Pa, to: b.in1, factor: 1e-5}, [p, b.in2]", "", "", "5 ["},
		{"Abs", "{from: p, to: b.in, factor: 1e5}", "scenario: {expect: {signal: b.out, within: [1.9 bar, 2.1 bar]}}", "", "200000 passed"},

		{"Lookup1D, set: {file: t.csv, x: n, y: q, in: 1500 rpm}", "", "", pump, "0.001 m^3/s []"},
		{"Lookup1D, set: {file: t.csv, out_unit: l/min}", "[n, b.in]", "", pump, "60 l/min []"},
		{"Lookup1D, set: {file: t.csv, in: 1500}", "", "", pump, "set in_unit to rad/s or to rpm"},
		{"Lookup1D, set: {file: t.csv, in: 1500}", "", "scenario: {expect: {signal: b.out, never_exceeds: 1}}", pump, "m^3/s incomplete"},
		{"Lookup1D, set: {file: t.csv}", "", "scenario: {stimuli: {signal: b.in, step: 1500 rpm}, expect: {signal: b.out, never_exceeds: 1}}", pump, "0.001 m^3/s passed"},
		{"Lookup1D, set: {file: t.csv}", "", "scenario: {stimuli: {signal: b.in, step: 1500}, expect: {signal: b.out, never_exceeds: 1}}", pump, "m^3/s incomplete"},
		{"Lookup1D, set: {file: t.csv}", "", "scenario: {changes: {at: 0, set: {b.in: 1500}}, expect: {signal: b.out, never_exceeds: 1}}", pump, "m^3/s incomplete"},
		{"Lookup1D, set: {file: t.csv}", "", "scenario: {stimuli: {signal: b.in, step: 0}, expect: {signal: b.out, never_exceeds: 1}}", pump, "0 m^3/s passed"},
		{"Lookup1D, set: {file: t.csv, in_unit: rpm}", "", "scenario: {stimuli: {signal: b.in, step: 1500}, expect: {signal: b.out, never_exceeds: 1}}", pump, "0.001 m^3/s passed []"},
		{"Lookup1D, set: {file: t.csv, in_unit: rpm, in: 1500}", "", "scenario: {expect: {signal: b.out, never_exceeds: 1}}", pump, "0.001 m^3/s passed []"},
		{"Lookup1D, set: {file: t.csv}", "[C, b.in], [b.out, p]", "", "T_F,p_MPa\n32,0\n392,4", "30 bar []"},
		{"Lookup1D, set: {file: t.csv, in: 1}", "", "", "x,y [gizmos]\n0,0\n2,4", "is read without a unit"},
		{"Lookup2D, set: {file: t.csv}", "[n, b.row], [p, b.col]", "", "n/rpm \\ p/kPa \\ F/kN,0,400\n0,0,0\n3000,0,8", "2000 N []"},

		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: t.csv}}", "Date;Time;s in mm\n2.3.2026;23:59:59;0\n3.3.2026;00:00:01;8", "0.004 m []"},
		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: t.csv}}", "time,x\n10:00:00,n/a\n10:00:01,8", `t.csv:2: "n/a"`},
		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: t.csv}}", "t,x [mm]\ns,-\n0,0\n1,8", "0.008 m []"},
		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: t.csv}}", "t,x_mm\ns,cm\n0,0\n1,8", "says mm, and the row of units cm"},
		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: t.csv}}", "t,x\n500,0\n502,8", "after the run has ended"},
		{"Abs", "[x, b.in]", "scenario: {stimuli: {signal: x, profile: {file: t.csv, from_first_row: true}}}", "t,x\n500,0\n502,8", "4 m []"},
		{"Abs", "[x, b.in]", "scenario: {expect: {signal: x, follows: {file: t.csv, tolerance: 1}}}", "t,x\n-2,0\n-1,0", "before the run begins"},
		{"Abs", "[C, b.in]", "scenario: {expect: {signal: b.out, follows: {file: t.csv, tolerance: 1 degF}}}", "t,T/°F\n0,302\n1,302.9", "150 degC passed []"},
	} {
		text := fmt.Sprintf("components: {b: {type: signal.%s}}\nconnect: [%s]\n%s", c.block, c.links, c.more)
		if got := outcome(t, text, "b.out", c.table); !strings.Contains(got, c.want) {
			t.Errorf("%s\n%s\ngot  %s\nwant %s", text, c.table, got, c.want)
		}
	}
}

func TestASignalIntoAComponentIsConvertedUnlessTheRigDoesThat(t *testing.T) {
	for link, want := range map[string]string{
		"[p, tank.p]":                           "200000 Pa [r.yaml:14: p is converted from bar to Pa for tank.p",
		"{from: p, to: tank.p, units: convert}": "200000 Pa []",
		"{from: p, to: tank.p, units: keep}":    "2 Pa []",
		"{from: p, to: tank.p, factor: 1e5}":    "200000 Pa []",
		"{from: p, to: tank.p, factor: 3e5}":    "600000 Pa [r.yaml:14: p is in bar and feeds tank.p, which is in Pa, and only the connection's factor",
		"{from: p, to: tank.p, factor: 2}":      "400000 Pa [r.yaml:14: p is converted",
	} {
		text := "components: {tank: {type: hydraulic.Tank}, plug: {type: hydraulic.FlowSource, set: {q: 0}}}\nconnect: [[tank.P1, plug.P1], " + link + "]"
		if got := outcome(t, text, "tank.P1.Pressure", ""); !strings.HasPrefix(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", link, got, want)
		}
	}
}

func TestAnExpressionIsConvertedUnlessItMayDoThatItself(t *testing.T) {
	const silent, converted, doubted = " []", "expression converts", "as a number in"
	const more = `  A: {value: 20, unit: cm^2}
  d: {value: 50, unit: mm}
  q: {value: 60, unit: l/min}
  a: {value: 30, unit: deg}
  share: {value: 90, unit: "%"}
  perRPM: 0.10472
components: {b: {type: signal.Abs}}
connect: [[r, b.in]]`
	for _, c := range []struct {
		expression, unit string
		value            float64
		message          string
	}{
		{"p*A", "N", 400, converted}, {"p*A", "kN", 0.4, converted}, {"p*A*10", "N", 400, silent}, {"p*A*9", "N", 360, doubted},
		{"p*1e5*A", "N", 4e6, doubted}, {"p*x + p*L", "N", 6, doubted}, {"p*share", "bar", 1.8, converted}, {"p*share/100", "bar", 1.8, silent},
		{"pi*d^2/4", "m^2", math.Pi * 0.025 * 0.025, converted}, {"pi*(d/1000)^2/4", "m^2", math.Pi * 0.025 * 0.025, silent},
		{"p*q/600", "kW", 0.2, silent}, {"p*q", "W", 200, converted}, {"L*sin(a*pi/180)", "N", 1.5, silent},
		{"d/2", "m", 0.025, converted}, {"d*1e-3*50", "m", 2.5, doubted}, {"max(d, x)", "m", 0.05, converted},
		{"n*2*pi/60*4", "rad/s", 200 * math.Pi, silent}, {"4*n*perRPM", "rad/s", 628.32, doubted}, {"n/60", "Hz", 25, doubted},
		{"2*C", "K", 300, doubted}, {"C + 273.15 - 200", "K", 223.15, doubted}, {"(C + C2)/2", "K", 421.65, converted},
	} {
		got := outcome(t, fmt.Sprintf("  r: {value: %q, unit: %s}\n%s", c.expression, c.unit, more), "b.out", "")
		if !strings.HasPrefix(got, fmt.Sprintf("%.10g %s ", c.value, c.unit)) || !strings.Contains(got, c.message) {
			t.Errorf("%s in %s: got %s, want %g and %q", c.expression, c.unit, got, c.value, c.message)
		}
	}
}

func TestOnlyWhatComesFromHopsanKeepsItsNumbers(t *testing.T) {
	for _, c := range []struct {
		from, value string
		want        float64
	}{{`the model "m.hmf".`, "2", 2}, {`"M.HMF".`, "2", 2}, {`the model "m.hmf".`, "2 bar", 2e5}, {`the model "m.ssp".`, "2", 2e5}, {"our old bench", "2", 2e5}} {
		r, err := compileFiles(t, "r.yaml", fmt.Sprintf("# Imported from %s\nversion: 1\nstep: 1s\nparameters: {p: {value: %s, unit: bar}, q: {value: p, unit: Pa}}\ncomponents: {b: {type: signal.Abs}}", c.from, c.value))
		if err != nil {
			t.Fatal(err)
		}
		if q, _ := r.Plan.Signal("q"); q.Start != c.want {
			t.Errorf("%s from %s gives %g, want %g", c.value, c.from, q.Start, c.want)
		}
	}
}

func TestWhatIsWrittenCountsOrGetsAMessage(t *testing.T) {
	for _, c := range []struct{ parameters, block, more, want string }{
		{"pi: 3 bar", "Constant, set: {y: 2*pi}", "", "600000 []"},
		{"pi: 3.14", "Constant, set: {y: 2*pi}", "", "6.283185307 []"},
		{"pi: pi/2", "Constant, set: {y: 2*pi}", "", "3.141592654 []"},
		{"", "Constant, set: {y: 9.81*m}", "", "m is read as a unit, since no parameter has that name"},
		{"dT: 5 degC", "Constant, set: {y: K+dT}", "", "b.y reads dT as a level"},
		{"T: 20 degC", "Constant, set: {y: (K+T)/2}", "", "296.575 []"},
		{"dT: 5 degC", "Add, set: {in2: dT}", "connect: [[C, b.in1]]", "155 degC ["},
		{"T0: 80 degC\n  dT: 5 degC", "Constant, set: {y: T0 - dT}", "connect: [[b.out, K]]", "348.15 K ["},
		{"T0: 80 degC\n  dT: 5 degC", "Constant, set: {y: T0 - dT}", "connect: [[b.out, C]]", "75 degC []"},
		{"T0: 80 degC\n  dT: 9 degF", "Constant, set: {y: T0 + dT}", "connect: [[b.out, C]]", "85 degC ["},
		{"T0: 80 degC\n  dT: 5 degC", "Constant, set: {y: T0 - dT}", "", "b.y reads dT as a level"},
		{"T0: 80 degC\n  dT: 5 kelvin", "Constant, set: {y: T0 + dT}", "", "358.15 []"},
		{"T0: 80 degC\n  dT: {value: 5, unit: K}", "Constant, set: {y: T0 - dT}", "", "348.15 []"},
		{"m: 2\n  F: {value: 9.81 m, unit: N}", "Constant, set: {y: F}", "", "19.62 N ["},
		{"m: 50 kg\n  s: {value: 2 m, unit: mm}", "Constant, set: {y: s}", "", "2000 mm []"},
		{"dT: {value: 9 degF, unit: delta_K}", "Add, set: {in2: dT}", "connect: [[C, b.in1]]", "155 degC []"},
		{"", "Gain, set: {in: 7}", "connect: [[L, b.in]]", "b.in is fed by a connection, so its value has no effect"},
		{"", "Integrator, set: {out: 7}", "connect: [[b.out, x]]", "7 m []"},
		{"", `Lookup1D, set: {file: t.csv, data: "0,0\n1,5"}`, "", "its file is not read"},
		{"", "Constant", "limits: {signal: b.out, max: 0, after: 1m0s}", "checked from 60 s on, after the run has ended"},
	} {
		text := fmt.Sprintf("  %s\ncomponents: {b: {type: signal.%s}}\n%s", c.parameters, c.block, c.more)
		if got := outcome(t, text, "b.out", "0,0\n1,1"); !strings.Contains(got, c.want) {
			t.Errorf("%s\ngot  %s\nwant %s", text, got, c.want)
		}
	}
}

func TestAnOutputNamedLikeAParameterIsRecordedAndReadBack(t *testing.T) {
	r, err := compileFiles(t, "r.yaml", unitsRig+"components: {b: {type: signal.Constant, set: {y: 2 kN}}}\nexpose: {outputs: {p: b.out}}")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "run.mat")
	if _, err := r.Simulate(t.Context(), Output{Out: path}, sim.Options{}); err != nil {
		t.Fatal(err)
	}
	profile, err := stimulus.Source{Path: path}.Read("b.out", "kN")
	if err != nil || len(profile.Times) != 9 || profile.At(1) != 2 {
		t.Errorf("got %v, %v; want 2 kN in 9 rows", profile, err)
	}
}

func TestAPieceOfAModelKeepsTheValuesOfTheWhole(t *testing.T) {
	r, err := compileFiles(t, "r.yaml", unitsRig+`components:
  source: {type: signal.Constant, set: {y: p}}
  tank: {type: hydraulic.MultiTank}
  leak: {type: hydraulic.PressureSourceQ}
connect: [[source.out, leak.p], [tank.P1, leak.P1]]`)
	if err != nil {
		t.Fatal(err)
	}
	pieces, err := r.Plan.CutPhases()
	if err != nil {
		t.Fatal(err)
	}
	found := 0
	for _, piece := range pieces {
		plan, err := sim.Compile(piece.Graph)
		if err != nil {
			t.Fatal(err)
		}
		if s, err := plan.Signal("source.y"); err == nil && s.Start == 2e5 {
			found++
		}
	}
	if found == 0 {
		t.Error("no piece has 2 bar in Pa")
	}
}

func TestPiecesConvertAsTheWholeDoesAndOnlyOnce(t *testing.T) {
	r, err := compileFiles(t, "r.yaml", unitsRig+`components:
  tank: {type: hydraulic.MultiTank, set: {p: 0.001*p}}
  a: {type: hydraulic.PressureSourceQ}
  b: {type: hydraulic.PressureSourceQ}
connect: [[p, Pa], [C, K], [Pa, a.p], [p, b.p], [tank.P1, a.P1, b.P1]]`)
	if err != nil {
		t.Fatal(err)
	}
	pieces, err := r.Plan.CutPhases()
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, piece := range pieces {
		plan, err := sim.Compile(piece.Graph)
		if err != nil {
			t.Fatal(err)
		}
		for _, x := range append(piece.Signals, sim.Exposed{Name: "tank.p", Target: "tank.p"}) {
			if s, err := plan.Signal(x.Target); err == nil {
				got[x.Name] = s.Start
			}
		}
	}
	for name, want := range map[string]float64{"tank.p": 200, "Pa": 2e5, "K": 423.15, "a.p.Value": 2e5, "b.p.Value": 2e5} {
		if got[name] != want {
			t.Errorf("%s is %g, want %g, among %v", name, got[name], want, got)
		}
	}
}

func TestAQuantityHasTheSameBitsThroughEveryEntrance(t *testing.T) {
	for _, q := range quantities.Draw(6) {
		for entrance, got := range throughEveryEntrance(t, q.Unit, q.Spell) {
			if got != q.Value {
				t.Errorf("%s: %v %s, want %v", entrance, got, q.Unit, q.Value)
			}
		}
	}
}

// throughEveryEntrance gives a quantity in a new spelling at each, and returns what it became.
// The API needs a run, so the tests of the command have it.
func throughEveryEntrance(t *testing.T, unit string, spell func() (number, unit string)) map[string]float64 {
	t.Helper()
	say := func() string { number, unit := spell(); return number + " " + unit }
	number, name := spell()
	dir := t.TempDir()
	table := testenv.Write(t, dir, "t.csv", fmt.Sprintf("time,f.out [%s]\n0,%s\n1,%[2]s\n", name, number))
	path := testenv.Write(t, dir, "r.yaml", strings.NewReplacer("UNIT", unit).Replace(fmt.Sprintf(`version: 1
step: 1s
stop: 1s
parameters: {a: {value: %q, unit: UNIT}, flag: {value: 0, unit: UNIT}, driven: {value: 0, unit: UNIT}}
components:
  f: {type: signal.Saturation, set: {y_upper: %q}}
  l: {type: signal.Lookup1D, set: {file: t.csv, out_unit: UNIT}}
connect: [[a, f.in]]
limits: {signal: f.out, max: %q}
scenario:
  stimuli: [{signal: driven, step: %q}, {signal: flag, profile: t.csv}]
  expect: {signal: f.out, never_exceeds: %q}
`, say(), say(), say(), say(), say())))
	var r *Rig
	load := func(adjust func(*Rig) error) (_ *Rig, err error) {
		if r, err = Read(path); err != nil {
			return nil, err
		}
		return r, cmp.Or(r.Set("flag="+say()), adjust(r), r.Compile())
	}
	study, err := StudySpec{
		Load: load, Warn: func([]error) {}, Measurement: table,
		Vary: []string{"driven=0," + say()}, Objectives: []string{"error(f.out, to=" + say() + ")"},
	}.Study()
	if err != nil || len(r.Warnings) > 0 {
		t.Fatal(err, r.Warnings)
	}
	engine, err := r.Plan.Start(sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = engine.Close() }() // it has not stepped
	signal := func(name string) *sim.Signal { return r.inner().Known([]string{name})[0] }
	var bounds []limits.Limit
	for _, hook := range r.inner().Hooks() {
		if hook.Kind == "limits" {
			err = json.Unmarshal(hook.Config, &bounds)
		}
	}
	entry, errEntry := conf.Parse("point", "{signal: f.out, safe: "+say()+"}")
	p := point.Read(r.inner(), entry, point.Wire{Hi: math.MaxFloat64}, false, point.Defaults{})
	if err := cmp.Or(err, errEntry, p.Bind(r.inner())); err != nil {
		t.Fatal(err)
	}
	spec := scenario.Of(r.inner()).Spec
	return map[string]float64{
		"rig": signal("a").Start, "block": signal("f.y_upper").Start, "flag": signal("flag").Start,
		"stimulus": spec.Stimuli[0].Value, "expectation": spec.Expectations[0].High, "limit": bounds[0].Max, "point": *p.Safe,
		"range": study.Factors[0].Values[1], "objective": study.Terms[1].Target,
		"table of a profile": spec.Stimuli[1].Table.Values[0], "table of a fit": study.Terms[0].Measured.Values[0], "table of a lookup": *engine.Ref(signal("l.out")),
	}
}

func TestAnInferredUnitLeavesAStudysIdentityAlone(t *testing.T) {
	identity := func(links string) string {
		load := func(func(*Rig) error) (*Rig, error) {
			return compileFiles(t, "r.yaml", unitsRig+"components: {b: {type: signal.Abs}}\nconnect: "+links)
		}
		study, err := StudySpec{Load: load, Objectives: []string{"max(b.out)"}}.Study()
		if err != nil {
			t.Fatal(err)
		}
		return study.Identity["the objectives or the measurement"]
	}
	if without, with := identity("[]"), identity("[[x, b.in]]"); without != with || with == "" {
		t.Errorf("%q without a unit, and %q with one", without, with)
	}
}
