package hydraulic_test

import (
	"math"
	"testing"
)

func TestPressureRisesWithTheOilPumpedIn(t *testing.T) {
	const q, beta, volume = 1e-5, 1.4e9, 2e-3
	for typ, other := range map[string]string{"Volume": "P2", "MultiVolume": "P1"} {
		for _, alpha := range []float64{0.1, 0.5} {
			b := newBench(t, 1e-4, typ, set{"V": volume, "Beta_e": beta, "alpha": alpha})
			b.attach("P1", "FlowSource", set{"q": q})
			b.Add("plug", "hydraulic.Plug", nil)
			b.Connect("plug.P1", "x."+other)
			b.RunTo(1)
			b.Near("plug.P1.Pressure", bar+beta/volume*q, 0.02*bar)
		}
	}
}

func TestLineDelaysAndReflects(t *testing.T) {
	const q, zc, delay = 1e-3, 2e9, 0.01
	b := newBench(t, 1e-4, "Line", set{"Zc": zc, "T": delay})
	b.attach("P1", "FlowSource", set{"q": q})
	b.attach("P2", "Plug", nil)
	for _, c := range []struct{ at, inlet, closed float64 }{
		{delay - 1e-4, 1, 0}, {delay, 1, 2}, {2*delay - 1e-4, 1, 2}, {2 * delay, 3, 2}, {3 * delay, 3, 4},
	} {
		b.RunTo(c.at)
		b.within("P1.Pressure", bar+c.inlet*zc*q, 1e-12)
		b.within("P2.Pressure", bar+c.closed*zc*q, 1e-12)
	}
}

func TestLineGivesBackAllItsEnergy(t *testing.T) {
	const zc = 1e9
	b := newBench(t, 1e-4, "Line", set{"Zc": zc, "T": 0.01, "P1.Pressure": 0, "P2.Pressure": 0})
	b.attach("P1", "FlowSource", set{"q": 0})
	b.attach("P2", "LaminarOrifice", set{"Kc": 0.2 / zc}) // reflects two thirds of each wave
	b.Add("tank", "hydraulic.Tank", set{"p": 0})
	b.Connect("tank.P1", "P2.P2")
	var in, out float64
	for i := range 10000 {
		b.Tune("P1.q", 1e-3*math.Exp(-math.Pow(float64(i-100)/30, 2)))
		b.Steps(1)
		in += b.Get("x.P1.Pressure") * b.Get("x.P1.Flow")
		out -= b.Get("x.P2.Pressure") * b.Get("x.P2.Flow")
	}
	if !(math.Abs(out/in-1) < 1e-9) {
		t.Errorf("%g of the energy came out", out/in)
	}
}

func TestHoseFriction(t *testing.T) {
	const d, l, eta, rho = 0.01, 5.0, 0.03, 870.0
	for _, reynolds := range []float64{500, 20000} {
		speed := reynolds * eta / (rho * d)
		factor := 64 / reynolds
		if reynolds > 2300 {
			factor = 0.316 * math.Pow(reynolds, -0.25)
		}
		b := newBench(t, 1e-4, "Hose", set{"d": d, "l": l})
		b.attach("P1", "FlowSource", set{"q": speed * math.Pi / 4 * d * d})
		b.attach("P2", "PressureSourceQ", set{"p": 100 * bar})
		b.RunTo(3)
		b.within("P1.Pressure", 100*bar+factor*l/d*rho*speed*speed/2, 1e-6)
	}
}

func TestHoseCarriesAWaterHammer(t *testing.T) {
	const d, l, q = 0.03, 10.0, 1e-4
	speed := math.Sqrt(1e9 / 870)
	hammer := 870 * speed * q / (math.Pi / 4 * d * d)
	b := newBench(t, 1e-5, "Hose", set{"d": d, "l": l, "eta": 1e-3, "eta_w": 0})
	b.attach("P1", "FlowSource", set{"q": q})
	b.attach("P2", "Plug", nil)
	b.RunTo(0.99 * l / speed)
	b.within("P2.Pressure", bar, 1e-9)
	b.RunTo(1.01 * l / speed)
	b.within("P2.Pressure", bar+2*hammer, 2e-3)
}

func TestAccumulatorsFollowTheGasLaw(t *testing.T) {
	const volume = 5e-4
	for typ, settings := range map[string]set{"Accumulator": {"V0": volume}, "PistonAccumulator": {"B": 500}} {
		t.Run(typ, func(t *testing.T) {
			b := newBench(t, 1e-4, typ, settings).hold(set{"P1": 200 * bar})
			oil := volume - b.Get("x.Va") - b.Get("x.P1.Flow")*0.5e-4
			for range 5000 {
				b.Steps(1)
				oil -= b.Get("x.P1.Flow") * 1e-4
			}
			gas := volume * math.Pow(0.5, 1/1.2)
			b.within("pa", 200*bar, 1e-6)
			b.within("Va", gas, 1e-6)
			b.within("Va", volume-oil, 0.005)

			b.Tune("P1.p", 50*bar) // below the precharge
			b.RunTo(1)
			b.within("Va", volume, 1e-12)
			b.Near("x.P1.Flow", 0, 1e-10)
		})
	}
}
