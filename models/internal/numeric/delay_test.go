package numeric

import (
	"math"
	"testing"
)

func TestDelayShiftsARamp(t *testing.T) {
	for _, steps := range []float64{0, 0.25, 1, 0.3 / 0.1, 7.5} {
		var d Delay
		if err := d.Init(steps, 0); err != nil {
			t.Fatal(err)
		}
		for i := range 30 {
			if got, want := d.Update(float64(i)), max(0, float64(i)-steps); math.Abs(got-want) > 1e-12 {
				t.Fatalf("delay of %g, step %d: got %g, want %g", steps, i, got, want)
			}
		}
	}
}

func TestDelayRefusesImpossibleLengths(t *testing.T) {
	for _, steps := range []float64{-1, MaxDelaySteps + 1, math.NaN(), math.Inf(1)} {
		if new(Delay).Init(steps, 0) == nil {
			t.Errorf("a delay of %g steps was accepted", steps)
		}
	}
}
