package tests

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rtrun/internal/boundary/journal"
	"rtrun/internal/rigfile"
	"rtrun/internal/testkit/testenv"
	"rtrun/rig"
)

// olderJournal writes a journal of 8 steps with a fingerprint, in whose run a signal ended at a value.
func olderJournal(t *testing.T, fingerprint map[string]string, signal string, last float64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.journal")
	w, err := journal.Create(path, &journal.Header{Fingerprint: fingerprint, Checked: []string{signal}})
	if err != nil {
		t.Fatal(err)
	}
	check := journal.Entry{Step: 8}
	check.Kind, check.Value = journal.Check, journal.Digest([]*float64{&last})
	w.Add(check)
	if err := errors.Join(w.Commit(8), w.Close(false)); err != nil {
		t.Fatal(err)
	}
	return path
}

func fingerprintOf(t *testing.T, path string) map[string]string {
	t.Helper()
	r, err := rig.Read(path)
	if err == nil {
		err = r.Compile()
	}
	if err != nil {
		t.Fatal(err)
	}
	fingerprint, err := (*rigfile.Rig)(r).Fingerprint()
	if err != nil {
		t.Fatal(err)
	}
	return fingerprint
}

// The first release hashed a rig with Go packages together with its own build.
func TestAJournalWithoutAFingerprintOfThePackagesIsCheckedByItsResults(t *testing.T) {
	testenv.Program(t, "gcc")
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(testenv.Root("configs", "custom"))); err != nil {
		t.Fatal(err)
	}
	head, rest, _ := strings.Cut(textOf(t, dir, "rig.yaml"), "components:\n")
	testenv.Write(t, dir, "rig.yaml", head+"components:\n  seven: {type: signal.Constant, set: {y: 7}}\n"+rest)
	older := map[string]string{rigfile.ModelPart: "of another build"}
	for _, c := range []struct {
		fingerprint map[string]string
		last        float64
		exit        int
		said        string
	}{
		{older, 7, 0, "checked by its results alone"},
		{older, 8, 1, "departs from the run"},
		{map[string]string{rigfile.PackagesPart: "of other sources"}, 7, 2, "its fingerprint differs in the Go packages"},
	} {
		r := testenv.Run(t, dir, "sim", "rig.yaml", "--replay", olderJournal(t, c.fingerprint, "seven.out", c.last))
		if r.Exit != c.exit || !strings.Contains(r.Stderr, c.said) {
			t.Errorf("%+v: %+v", c, r)
		}
	}
}

// Each rig is written once with what a correction bears on, and once without.
func TestAJournalFromBeforeACorrectionIsReplayed(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct{ correction, signal, rig, with, without string }{
		{"masses next to", "m.P2.Position", "connect: [[a.P1, m.P1], [m.P2, b.P1]]\n" +
			"components: {a: {type: mechanic.Force}, b: {type: mechanic.Force}, m: {type: mechanic.Mass, set: {equations: %s}}}\n", "physical", "legacy"},
		{"stimuli that overlap", "g.out", "components: {g: {type: signal.Gain}}\n" +
			"scenario: {stimuli: [{signal: g.in, at: 1, for: %s, step: 1}, {signal: g.in, at: 2, for: 1, step: 3}]}\n", "4", "1"},
	} {
		for choice, exit := range map[string]int{c.with: 0, c.without: 1} {
			path := testenv.Write(t, dir, "rig.yaml", "version: 1\nstep: 1\n"+fmt.Sprintf(c.rig, choice))
			r := testenv.Run(t, dir, "sim", "rig.yaml", "--replay", olderJournal(t, fingerprintOf(t, path), c.signal, 1))
			if r.Exit != exit || strings.Contains(r.Stderr, c.correction) != (exit == 0) {
				t.Errorf("%s, %s: %+v", c.correction, choice, r)
			}
		}
	}
}

func TestAJournalFromBeforeAConversionIsReplayed(t *testing.T) {
	t.Parallel()
	const head = "version: 1\nstep: 1\nparameters: {p: {value: 2, unit: bar}, x: {value: 0, unit: Pa}}\ncomponents: {g: {type: signal.Gain}}\n"
	kilo := 1000.0
	for _, c := range []struct {
		rig, added string
		last       float64
		want, said string
	}{
		{"connect: [[p, x], [x, g.in]]\n", "", 2, "200000", "results for unlike units have been corrected"},
		{"connect: [[p, g.in]]\n", "units: {g.out: bar}\n", 2, "2", ""},
		{"connect: [[x, g.in]]\nscenario: {stimuli: {signal: x, profile: t.csv}}\n", "", 1.001 * kilo, "1000.9999999999999", ""},
	} {
		dir := t.TempDir()
		testenv.Write(t, dir, "t.csv", "t,x [kPa]\n0,1.001\n9,1.001\n")
		path := olderJournal(t, fingerprintOf(t, testenv.Write(t, dir, "rig.yaml", head+c.rig)), "g.out", c.last)
		testenv.Write(t, dir, "rig.yaml", head+c.rig+c.added)
		r := testenv.MustRun(t, dir, "sim", "rig.yaml", "--replay", path, "--log", "g.out")
		if !strings.Contains(r.Stdout, "g.out = "+c.want+"\n") || !strings.Contains(r.Stderr, c.said) || c.said == "" && r.Stderr != "" {
			t.Errorf("%+v: %+v", c, r)
		}
	}
}
