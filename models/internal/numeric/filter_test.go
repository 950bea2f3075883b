package numeric

import (
	"math"
	"testing"
)

// The trapezoidal rule sees a step as a ramp, so as starting half a step late.
func TestStepResponses(t *testing.T) {
	const dt, omega, delta = 1e-4, 20.0, 0.3
	var (
		lag      FirstOrder
		ringing  SecondOrder
		integral Integrator
		mass     DoubleIntegrator
	)
	lag.LowPass(dt, omega)
	ringing.LowPass(dt, omega, delta)
	integral.Tune(dt)
	mass.Tune(dt, omega)
	root := math.Sqrt(1 - delta*delta)
	for i := 1; i <= 3000; i++ {
		at := (float64(i) - 0.5) * dt
		rise := 1 - math.Exp(-omega*at)
		mass.Step(omega)
		for name, c := range map[string][2]float64{
			"first order":  {lag.Step(1), rise},
			"second order": {ringing.Step(1), 1 - math.Exp(-delta*omega*at)*math.Sin(root*omega*at+math.Acos(delta))/root},
			"integrator":   {integral.Step(1), at},
			"velocity":     {mass.V, rise},
			"position":     {mass.X, at - rise/omega},
		} {
			if math.Abs(c[0]-c[1]) > 1e-5 {
				t.Fatalf("%s at %g s: got %g, want %g", name, at, c[0], c[1])
			}
		}
	}
}

func TestLimitsDoNotWindUp(t *testing.T) {
	var (
		first    FirstOrder
		second   SecondOrder
		integral Integrator
	)
	first.LowPass(1e-3, 100)
	second.LowPass(1e-3, 100, 1)
	integral.Tune(1e-3)
	for name, step := range map[string]func(u, lo, hi float64) float64{
		"first order": first.StepWithin, "second order": second.StepWithin, "integrator": integral.StepWithin,
	} {
		for _, sign := range []float64{1, -1} {
			var y float64
			for range 1000 {
				y = step(10*sign, -1, 1)
			}
			if y != sign {
				t.Errorf("%s rests at %g, want %g", name, y, sign)
			}
			for range 3 {
				y = step(-10*sign, -1, 1)
			}
			if y == sign {
				t.Errorf("%s is still at %g three steps after the input turned", name, y)
			}
		}
	}
}

func TestHysteresisTrailsItsInput(t *testing.T) {
	y := 0.0
	for _, c := range [][2]float64{{0.5, 0}, {3, 2}, {1.5, 2}, {-3, -2}} {
		if y = Hysteresis(c[0], 2, y); y != c[1] {
			t.Errorf("at %g: got %g, want %g", c[0], y, c[1])
		}
	}
}
