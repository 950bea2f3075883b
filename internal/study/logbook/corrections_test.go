package logbook

import (
	"path/filepath"
	"testing"

	"rtrun/internal/study/work"
)

func TestARunThatLacksACorrectionIsDoneAgain(t *testing.T) {
	path, task := filepath.Join(t.TempDir(), "study.log"), work.Task{Values: []float64{1}}
	for i, c := range []struct {
		corrections []string
		found       bool
		outdated    int
	}{
		{nil, false, 0},
		{nil, true, 0},
		{[]string{"a"}, false, 1},
		{[]string{"a"}, true, 0},
		{[]string{"a", "b"}, false, 1},
		{[]string{"b"}, true, 0},
	} {
		b, err := Open(path, ours, c.corrections...)
		if err != nil {
			t.Fatal(err)
		}
		if _, found := b.Find(task); found != c.found || b.Outdated() != c.outdated {
			t.Errorf("opening %d: found is %v, and %d are outdated", i, found, b.Outdated())
		}
		if err := b.Add(task, work.Outcome{}); err != nil {
			t.Fatal(err)
		}
		if err := b.Close(); err != nil {
			t.Fatal(err)
		}
	}
}
