package logbook

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rtrun/internal/study/work"
)

var ours = Identity{"the model": "a", "the seed": "1"}

func task(i int) work.Task { return work.Task{Case: i % 2, Values: []float64{float64(i) / 3}} }

// fill brings the log up to three runs, and returns its text and how many it had.
func fill(t testing.TB, path string) (text []byte, had int) {
	b, err := Open(path, ours)
	if err != nil {
		t.Fatal(err)
	}
	had = b.Len()
	for i := range 3 {
		if o, found := b.Find(task(i)); !found {
			err = errors.Join(err, b.Add(task(i), work.Outcome{Terms: []float64{float64(i) / 7}}))
		} else if o.Terms[0] != float64(i)/7 {
			t.Errorf("run %d came back as %v", i, o)
		}
	}
	text, readErr := os.ReadFile(path)
	if err := errors.Join(err, readErr, b.file.Close()); err != nil {
		t.Fatal(err)
	}
	return text, had
}

func write(t testing.TB, path string, text []byte) {
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestALogCutAnywhereKeepsItsWholeLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	whole, _ := fill(t, path)
	for size := range len(whole) + 1 {
		write(t, path, whole[:size])
		if text, had := fill(t, path); !bytes.Equal(text, whole) || had != max(bytes.Count(whole[:size], []byte("\n"))-1, 0) {
			t.Fatalf("cut at %d, it had %d runs and became\n%s", size, had, text)
		}
	}
	write(t, path, bytes.Replace(whole, []byte("0.14"), []byte("0.15"), 1))
	if _, had := fill(t, path); had != 2 {
		t.Errorf("with a damaged line it had %d runs", had)
	}
}

func TestOtherFilesAreRefusedAndLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	whole, _ := fill(t, path)
	for text, want := range map[string]string{
		strings.Replace(string(whole), `"a"`, `"b"`, 1):                 "another study, which differs in the model;",
		strings.Replace(string(whole), `"version":1`, `"version":2`, 1): "version 2",
		"time,x\n0,1": "not a study's log",
	} {
		write(t, path, []byte(text))
		_, err := Open(path, ours)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || string(after) != text {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOneStudyWritesAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	b, err := Open(path, ours)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, ours); !errors.Is(err, ErrBusy) || b.Remove() != nil {
		t.Error(err)
	}
}

func FuzzOpen(f *testing.F) {
	whole, _ := fill(f, filepath.Join(f.TempDir(), "log"))
	f.Add(whole)
	f.Fuzz(func(t *testing.T, text []byte) {
		path := filepath.Join(t.TempDir(), "log")
		write(t, path, text)
		if b, err := Open(path, ours); err == nil {
			_ = b.file.Close()
			fill(t, path)
			if _, had := fill(t, path); had < 3 {
				t.Errorf("it kept %d of 3 runs", had)
			}
		}
	})
}
