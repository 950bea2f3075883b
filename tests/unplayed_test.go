package tests

import (
	"strings"
	"testing"

	"rtrun/internal/testkit/testenv"
)

func TestNoExpectationPassesWithoutAPartOfItsScenario(t *testing.T) {
	const expect = ", expect: {signal: g.out, never_exceeds: 5}"
	dir := t.TempDir()
	for _, c := range []struct {
		scenario, args string
		want           int
	}{
		{"faults: {at: 40ms, signal: g.in, offset: 9}" + expect, "sim", 4},
		{"stimuli: {at: 40ms, signal: g.in, step: 9}" + expect, "sim", 4},
		{"changes: {at: 40ms, set: {g.k: 9}}" + expect, "sim", 4},
		{"stimuli: {at: 30ms, signal: g.in, step: 2}" + expect, "sim", 0},
		{"stimuli: {at: 30ms, signal: g.in, step: 2}" + expect, "sim --stop 20ms", 4},
		{"stimuli: {at: 30ms, signal: g.in, step: 2}", "sim --stop 20ms --junit j.xml", 0},
		{"stimuli: {at: 40ms, signal: g.in, step: 9}" + expect, "sweep --vary g.k=1,2 --study-log a.log", 4},
		{"stimuli: {at: 40ms, signal: g.in, step: 9}", "sweep --vary g.k=1,2 --study-log b.log --measure max(g.out)", 0},
	} {
		testenv.Write(t, dir, "r.yaml", unitlessRig+"scenario: {"+c.scenario+"}")
		r := testenv.Run(t, dir, append(strings.Fields(c.args), "r.yaml")...)
		if r.Exit != c.want || c.want != 0 && !strings.Contains(r.Stderr, "while this warning stands") {
			t.Errorf("%+v: %+v", c, r)
		}
	}
}
