// Package testenv finds what tests need from outside: peer programs, the
// reference models and the rtrun command itself.
package testenv

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Root returns a path inside the source tree.
func Root(elem ...string) string { return filepath.Join(append([]string{root}, elem...)...) }

// root is the nearest folder with a go.mod, from where the test started.
var root = func() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}()

// Write puts a file into dir and returns its path.
func Write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

// build leaves the command in Go's build cache, where all test packages share it.
var build = sync.OnceValues(func() ([]byte, error) {
	// go test reuses a result unless something that the test itself read has
	// changed. Listing the source tree makes that include the command's source.
	err := filepath.WalkDir(Root(), func(_ string, d fs.DirEntry, err error) error {
		if err == nil && d.Name() == ".git" && d.IsDir() {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	// Packages take turns: one cannot run the file while another's build writes it again.
	tree, err := os.Open(Root())
	if err != nil {
		return nil, err
	}
	defer func() { _ = tree.Close() }()
	if err := syscall.Flock(int(tree.Fd()), syscall.LOCK_EX); err != nil {
		return nil, err
	}
	cmd := exec.Command("go", "tool", "-n", "rtrun")
	cmd.Dir = Root()
	return cmd.CombinedOutput()
})

// Rtrun returns the path of the command, built from the source tree.
func Rtrun(t testing.TB) string {
	t.Helper()
	out, err := build()
	if err != nil {
		t.Fatalf("building rtrun: %v\n%s", err, out)
	}
	lines := bytes.Split(bytes.TrimSpace(out), []byte("\n"))
	return string(lines[len(lines)-1])
}

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Exit           int
}

// Run runs rtrun in dir, for five minutes at most, or twenty in a benchmark.
func Run(t testing.TB, dir string, args ...string) Result {
	t.Helper()
	path := Rtrun(t)
	patience := 5 * time.Minute
	if _, isBenchmark := t.(*testing.B); isBenchmark {
		patience = 20 * time.Minute
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// MustRun runs rtrun in dir and fails the test unless it succeeds.
func MustRun(t testing.TB, dir string, args ...string) Result {
	t.Helper()
	r := Run(t, dir, args...)
	if r.Exit != 0 {
		t.Fatalf("rtrun %q: exit %d\n%s%s", args, r.Exit, r.Stdout, r.Stderr)
	}
	return r
}

// OwnCores waits until no other test on this machine runs real-time threads,
// and keeps it so until the test ends. Two SCHED_FIFO runs on one core would
// starve each other.
func OwnCores(t testing.TB) {
	t.Helper()
	f, err := os.OpenFile(filepath.Join(os.TempDir(), "rtrun-test-cores.lock"), os.O_CREATE|os.O_RDONLY, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX); err != nil {
		t.Fatal(err)
	}
}
