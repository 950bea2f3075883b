package hydraulic_test

import (
	"fmt"
	"math"
	"testing"
)

// perMetre is the flow coefficient of the default spool, per metre of opening.
var perMetre = jet * math.Pi * 0.01

func root(dp float64) float64 { return math.Copysign(math.Sqrt(math.Abs(dp)), dp) }

func TestOrificeLawsHoldAgainstAnImpedance(t *testing.T) {
	for _, c := range []float64{200 * bar, 5 * bar, -50 * bar} {
		for typ, law := range map[string]func(dp float64) float64{
			"LaminarOrifice":   func(dp float64) float64 { return 1e-11 * dp },
			"TurbulentOrifice": func(dp float64) float64 { return 1e-5 * jet * root(dp) },
		} {
			b := newBench(t, 1e-3, typ, nil).hold(set{"P2": 20 * bar})
			b.attach("P1", "SourceC", set{"in_c": c, "in_z": 3e9})
			b.Steps(1)
			b.within("P2.Flow", law(b.Get("x.P1.Pressure")-20*bar), 1e-9)
			b.within("P1.Pressure", max(0, c-3e9*b.Get("x.P2.Flow")), 1e-9)
		}
	}
}

func TestViscousOrificeGoesFromPoiseuilleToTurbulent(t *testing.T) {
	const d, l, eta, area = 1e-3, 1.0, 0.03, math.Pi / 4 * 1e-6
	b := newBench(t, 1e-3, "ViscousOrifice", set{"A": area, "d_h": d, "l": l, "shape": 1, "eta": eta}).hold(set{"P1": 2 * bar, "P2": bar})
	b.Steps(1)
	q := math.Pi * d * d * d * d * bar / (128 * eta * l)
	b.within("P2.Flow", q, 1e-3)
	b.within("Re", 870*q/area*d/eta, 1e-3)
	b.Tune("x.l", 0)
	b.Tune("P2.p", 402*bar)
	b.Steps(5)
	b.within("P1.Flow", 0.611*area*math.Sqrt(2*400*bar/870), 1e-2)
	b.within("C_d", 0.611, 1e-2)
}

func TestValvesOpenTheRightPaths(t *testing.T) {
	const stroke, lap = 0.01, 1e-6
	pressures := set{"PP": 200 * bar, "PA": 120 * bar, "PB": 50 * bar, "PT": bar}
	for i, c := range []struct {
		typ      string
		settings set
		pilot    float64
		normally string
		open     set // in metres, by the ports that an edge joins
	}{
		{typ: "Valve22", settings: set{"in": 2e-3, "f": 0.5}, open: set{"PA": 1e-3}},
		{typ: "Valve22", settings: set{"in": -1}, open: set{"PA": 0}},
		{typ: "OnOffValve22", settings: set{"in": 0.6}, open: set{"PA": stroke}},
		{typ: "OnOffValve22", settings: set{"in": 0.4}, normally: "open", open: set{"PA": stroke}},
		{typ: "PilotValve22", pilot: 3.25 * bar, open: set{"PA": stroke / 4}},
		{typ: "Valve32", settings: set{"in": 2e-3}, open: set{"PA": 2e-3, "AT": 8e-3}},
		{typ: "OnOffValve32", open: set{"PA": 0, "AT": stroke}},
		{typ: "Valve42", settings: set{"in": 2e-3, "f_bt": 0.5}, open: set{"PA": 2e-3, "BT": 1e-3}},
		{typ: "PilotValve42", pilot: 20 * bar, normally: "open", open: set{"PA": 0, "BT": 0}},
		{typ: "Valve42Reversing", settings: set{"in": 2e-3}, open: set{"PA": 2e-3, "BT": 2e-3, "PB": 8e-3, "AT": 8e-3}},
		{typ: "OnOffValve42Reversing", settings: set{"in": 1}, open: set{"PA": stroke, "BT": stroke}},
		{typ: "Valve33", settings: set{"in": -2e-3, "x_at": 5e-4}, open: set{"PA": 0, "AT": 1.5e-3}},
		{typ: "Valve43", open: set{"PA": lap, "PB": lap, "AT": lap, "BT": lap}},
		{typ: "Valve43", settings: set{"in": 1}, open: set{"PA": stroke + lap, "BT": stroke + lap}},
		{typ: "Valve43", settings: set{"in": -1e-3}, open: set{"PB": 1e-3 + lap, "AT": 1e-3 + lap}},
		{typ: "Valve43Float", open: set{"PA": lap, "PB": lap, "AT": 1e-3 + lap, "BT": 1e-3 + lap}},
		{typ: "Valve43Tandem", settings: set{"in": 1e-4}, open: set{"PA": 1e-4 + lap, "BT": 1e-4 + lap, "PT": 5e-4}},
		{typ: "Valve33Coupled", settings: set{"xv": 1e-3, "x_u": 2e-3, "p_lam": 1}, open: set{"PA": 3e-3, "AT": 1e-3}},
		{typ: "FlushingValve", open: set{"PA": 0, "AT": stroke + lap}},
	} {
		t.Run(fmt.Sprint(i, c.typ), func(t *testing.T) {
			b := newBench(t, 1e-3, c.typ, c.settings)
			if c.normally != "" {
				b.Graph.Components[0].Text = map[string]string{"normally": c.normally}
			}
			if c.pilot != 0 {
				b.hold(set{"PC": c.pilot})
			}
			flows := set{}
			for edge, opening := range c.open {
				from, to := "P"+edge[:1], "P"+edge[1:]
				q := perMetre * opening * root(pressures[from]-pressures[to])
				flows[from] -= q
				flows[to] += q
			}
			for port := range flows {
				b.hold(set{port: pressures[port]})
			}
			b.RunTo(1)
			for port, q := range flows {
				b.Near("x."+port+".Flow", q, 1e-12)
			}
		})
	}
}

func TestSpoolIsCriticallyDampedAndComesToRest(t *testing.T) {
	b := newBench(t, 1e-5, "Valve22", set{"in": 5e-3, "omega_h": 200}).hold(set{"PP": bar, "PA": bar})
	b.RunTo(0.01)
	b.within("xv", 5e-3*(1-3*math.Exp(-2)), 1e-3)
	b.Tune("x.in", 0)
	b.RunTo(1)
	b.within("xv", 0, 0)
}

func TestLoadSignalAndOpenCentreFollowTheSpool(t *testing.T) {
	ports := set{"PP": 200 * bar, "PA": 120 * bar, "PB": 50 * bar, "PT": bar}
	for in, load := range map[float64]float64{4e-3: 120 * bar, -4e-3: 50 * bar} {
		b := newBench(t, 1e-3, "Valve43LoadSensing", set{"in": in}).hold(ports)
		b.feed("PL", 0)
		b.RunTo(1)
		b.Near("feed.P1.Pressure", load, 1)

		b = newBench(t, 1e-3, "Valve43OpenCentre", set{"in": in, "x_cc": 0}).hold(ports).hold(set{"PC1": 2 * bar, "PC2": bar})
		b.RunTo(1)
		b.within("PC2.Flow", perMetre*6e-3*root(bar), 1e-9)
	}
}

func TestCheckValves(t *testing.T) {
	for _, c := range []struct {
		typ            string
		settings       set
		drop, pilot, k float64
	}{
		{"CheckValve", nil, bar, 0, 5e-7},
		{"CheckValve", nil, -bar, 0, 0},
		{"CheckValve", set{"p_crack": 2 * bar}, bar, 0, 0},
		{"CheckValve", set{"K_r": 1e-8}, -bar, 0, 1e-8},
		{"PilotCheckValve", nil, -10 * bar, 2 * bar, 0},
		{"PilotCheckValve", nil, -10 * bar, 3 * bar, 5e-7},
		{"PilotCheckValve", set{"ratio": -1}, bar, 2 * bar, 0},
		{"OnOffCheckValve", nil, -bar, 0, 0},
		{"OnOffCheckValve", set{"in": 1, "K_open": 1e-6}, -bar, 0, 1e-6},
	} {
		b := newBench(t, 1e-3, c.typ, c.settings).hold(set{"P1": 20*bar + c.drop, "P2": 20 * bar})
		if c.pilot != 0 {
			b.hold(set{"P_PILOT": c.pilot})
		}
		b.RunTo(0.1)
		b.within("P2.Flow", c.k*root(c.drop), 1e-12)
	}
}

func TestShuttleValvePassesTheHigherPressure(t *testing.T) {
	b := newBench(t, 1e-3, "ShuttleValve", nil).hold(set{"P1": 30 * bar, "P2": 50 * bar})
	b.feed("P3", 0)
	b.Steps(3)
	b.within("P3.Pressure", 50*bar, 1e-12)
	b.Tune("P1.p", 70*bar)
	b.Steps(3)
	b.within("P3.Pressure", 70*bar, 1e-12)
}

func TestPressureValvesFollowTheirCharacteristic(t *testing.T) {
	const inlet, outlet = 70 * bar, 10 * bar
	nominal := math.Sqrt(70 * bar)
	stiffness := nominal/1e-8 + (inlet-outlet)/(1e-8*nominal)
	for _, c := range []struct {
		typ     string
		setting float64
		pilots  set
		opening float64
	}{
		{"ReliefValve", 69 * bar, nil, bar / stiffness},
		{"ReliefValve", 71 * bar, nil, 0},
		{"ReliefValve", 10 * bar, nil, 1e-3 / nominal},
		{"DropValve", 59 * bar, nil, bar / stiffness},
		{"ReducingValve", 11 * bar, nil, bar / stiffness},
		{"SequenceValve", 20 * bar, set{"P_HIGH": 25 * bar, "P_LOW": 4 * bar}, bar / stiffness},
		{"Compensator", 20 * bar, set{"P_HIGH": 25 * bar, "P_LOW": 4 * bar}, 1e-3/nominal - bar/stiffness},
		{"OverCentreValve", 89 * bar, set{"P_PILOT": 4 * bar}, bar / stiffness},
	} {
		b := newBench(t, 1e-3, c.typ, set{"p_ref": c.setting, "p_h": 0}).hold(set{"P1": inlet, "P2": outlet}).hold(c.pilots)
		b.RunTo(1)
		b.within("P2.Flow", c.opening*root(inlet-outlet), 1e-9)
	}
}

func TestReliefValveHasHysteresis(t *testing.T) {
	b := newBench(t, 1e-3, "ReliefValve", set{"p_h": 4 * bar}).hold(set{"P1": 201.9 * bar, "P2": bar})
	for _, c := range []struct {
		p    float64
		open bool
	}{{201.9, false}, {203, true}, {198.5, true}, {197.9, false}} {
		b.Tune("P1.p", c.p*bar)
		b.Steps(300)
		if q := b.Get("x.P2.Flow"); q > 0 != c.open {
			t.Errorf("at %g bar it passes %g m³/s", c.p, q)
		}
	}
}

func TestPoppetsBalanceTheirForces(t *testing.T) {
	const inlet, outlet, area = 70 * bar, 10 * bar, math.Pi / 4 * 1e-4
	width := math.Pi * 0.01 * 0.1 * math.Sin(1.17)
	x := area * bar / (1e4 + 2*0.67*width*math.Cos(1.17)*(inlet-outlet))
	for _, c := range []struct {
		typ     string
		setting float64
		pilots  set
	}{
		{"PoppetReliefValve", 59 * bar, nil},
		{"PoppetReducingValve", 11 * bar, nil},
		{"PoppetCompensator", 6 * bar, set{"P3": 5 * bar}},
		{"PoppetSequenceValve", 20 * bar, set{"P3": 25 * bar, "P4": 4 * bar}},
		{"CounterbalanceValve", 61 * bar, set{"P3": 20 * bar}},
	} {
		b := newBench(t, 1e-3, c.typ, set{"p_ref": c.setting}).hold(set{"P1": inlet, "P2": outlet}).hold(c.pilots)
		b.RunTo(2)
		b.within("xv", x, 1e-6)
		b.within("P2.Flow", jet*width*x*(inlet-outlet)/math.Sqrt(math.Hypot(inlet-outlet, bar)), 1e-6)
	}
}

func TestReliefValvesSettleOnALongStep(t *testing.T) {
	for typ, ceiling := range map[string]float64{"ReliefValve": 107 * bar, "PoppetReliefValve": 104 * bar} {
		b := newBench(t, 2e-3, typ, set{"p_ref": 100 * bar}).hold(set{"P2": bar})
		b.feed("P1", 1e-4)
		b.RunTo(5)
		b.within("P2.Flow", 1e-4, 1e-3)
		b.Near("x.P1.Pressure", ceiling-5*bar, 5*bar)
	}
}

func TestControlValveBalancesItsForces(t *testing.T) {
	for excess, drop := range map[float64]float64{bar: 80 * bar, -bar: 19 * bar} {
		b := newBench(t, 1e-3, "PressureControlValve33", nil).hold(set{"PP": 100 * bar, "PA": 20 * bar, "PT": bar, "PC": 10*bar + excess})
		b.RunTo(1)
		x := math.Pi / 4 * 1e-4 * excess / (100 + 2*0.67*math.Cos(0.03)*math.Pi*0.01*drop)
		b.within("xv", x, 1e-6)
		b.within("PA.Flow", perMetre*x*root(drop), 1e-4)
	}
}

func TestCartridgeValveOpensAgainstItsSpring(t *testing.T) {
	b := newBench(t, 1e-4, "CartridgeValve", set{"d_d": 1e-3}).hold(set{"PN": 20 * bar, "PS": bar, "PC": 5 * bar})
	b.RunTo(1)
	x := (math.Pi/4*1e-4*15*bar - 100) / 1e4
	b.within("xv", x, 1e-3)
	b.within("PS.Flow", perMetre*x*root(19*bar), 1e-3)
	b.Tune("PC.p", 20*bar)
	b.RunTo(2)
	b.within("PS.Flow", 0, 0)
	b.within("PC.Flow", 0, 0)
}

func TestValvePlateJoinsABoreToEachKidneyInTurn(t *testing.T) {
	const arc = 0.03 * math.Pi / 180
	full := jet * arc * arc * (math.Pi*5*5 + 20*10) * root(bar)
	for _, turns := range []float64{1, -1} { // a second
		b := newBench(t, 1e-4, "ValvePlate", set{"omega": 2 * math.Pi * turns}).hold(set{"P1": 2 * bar, "PA": bar, "PB": bar})
		b.RunTo(0.25)
		b.within("PA.Flow", max(0, turns*full), 1e-9)
		b.within("PB.Flow", max(0, -turns*full), 1e-9)
		b.within("area_1b", max(0, -turns*full)/(jet*root(bar)), 1e-9)
	}
}
