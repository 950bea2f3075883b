package tests

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"rtrun/internal/testenv"
)

func TestExampleOfACAndAQLibrary(t *testing.T) {
	testenv.Program(t, "gcc")
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(testenv.Root("configs", "libraries"))); err != nil {
		t.Fatal(err)
	}
	testenv.MustRun(t, dir, "build", "lines.yaml", "-o", "lines.so")
	testenv.MustRun(t, dir, "build", "orifices.yaml", "-o", "orifices.so")
	want := testenv.MustRun(t, dir, "sim", "whole.yaml", "--out", "-").Stdout
	rows := strings.Fields(want)
	// The orifices' areas are as 2 to 1, so their pressure drops are as 1 to 4.
	if p, _ := strconv.ParseFloat(strings.Split(rows[len(rows)-1], ",")[1], 64); math.Abs(p-80.2e5) > 100 {
		t.Errorf("the volume settles at %g Pa", p)
	}
	expectOutput(t, dir, want, "sim", "rig.yaml", "--out", "-")
}

func TestServoAsLibraries(t *testing.T) {
	testenv.Program(t, "gcc")
	t.Parallel()
	servo := testenv.Shared(t, "hopsan", "models", "position-servo.hmf")
	flags := []string{"--stop", "1.5", "--every", "50", "--set", "Mass.m=150", "--out", "-",
		"--log", "Position_Sensor.out,Mass.P2.Force,Cylinder_C.P1.Pressure,4_3_Servo_Valve.PP.WaveVariable,Add.in1"}
	want := testenv.MustRun(t, "", append([]string{"sim", servo}, flags...)...).Stdout
	for split, model := range map[string]string{"": "servo.so", "cq": "servo-split.yaml", "3": "servo-split.yaml"} {
		t.Run("split="+split, func(t *testing.T) {
			dir := t.TempDir()
			testenv.MustRun(t, dir, "build", servo, "-o", "servo.so", "--split", split)
			expectOutput(t, dir, want, append([]string{"sim", model, "--threads", "2"}, flags...)...)
		})
	}
}
