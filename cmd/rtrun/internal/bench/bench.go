// Package bench measures what a host can do: the largest model and the shortest
// period that hold real time, the gain from threads, and how late the empty loop wakes.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"time"

	"rtrun/internal/draw/chart"
	"rtrun/internal/host"
	"rtrun/pinning"
	"rtrun/rig"
)

// Options says how to measure. The zero value is the full measurement.
type Options struct {
	Quick bool
	// Cores are the CPUs for real-time threads, in the order of their use.
	Cores   []int
	Periods []time.Duration
	// Threads is the most to try offline, and Models replace the usual ones.
	Threads int
	Models  []string
	// Outputs are the files that the caller will write, which are checked first.
	Outputs []string
	// Progress, if set, is told the share that is done and what comes next.
	Progress func(done float64, next string)
}

// Report is the outcome of a benchmark. It is also fit for JSON.
type Report interface {
	// Print writes the table, with the method and the notes.
	Print(w io.Writer) error
	Figure() chart.Figure
}

// header is what all reports have.
type header struct {
	Version   int    `json:"version"`
	Benchmark string `json:"benchmark"`
	Brief     bool   `json:"quick"`
	Host      string `json:"host"`
	Method    string `json:"method"`
	// Degraded lists what the host refused, and Notes what was left out.
	Degraded []string `json:"degraded"`
	Notes    []string `json:"notes"`
}

// A session is one benchmark under way.
type session struct {
	Options
	header
	dir string // for rigs and libraries
}

// within runs a benchmark in a scratch folder.
func within(ctx context.Context, name string, o Options, measure func(*session) (Report, error)) (report Report, err error) {
	if err := new(rig.Rig).CheckOutputs(o.Outputs...); err != nil {
		return nil, err
	}
	s := &session{Options: o, header: header{Version: 1, Benchmark: name, Brief: o.Quick, Host: describeHost(), Degraded: []string{}, Notes: []string{}}}
	if s.Progress == nil {
		s.Progress = func(float64, string) {}
	}
	if s.dir, err = os.MkdirTemp("", "rtrun-bench-"); err != nil {
		return nil, fmt.Errorf("%w; point TMPDIR at a folder that you can write", err)
	}
	if report, err = measure(s); ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	return report, errors.Join(err, os.RemoveAll(s.dir))
}

// choose returns what suits a quick benchmark, or a full one.
func choose[T any](s *session, quick, full T) T {
	if s.Quick {
		return quick
	}
	return full
}

func (h *header) note(format string, args ...any) {
	h.Notes = addNew(h.Notes, fmt.Sprintf(format, args...))
}

func addNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func describeHost() string {
	return host.This().Describe(len(pinning.Usable())) + ", " + runtime.Version()
}

// counts returns 1, 2, 4 and so on, and most. A quick benchmark takes the ends.
func (s *session) counts(most int) []int {
	counts := []int{1}
	for n := 2; n < most && !s.Quick; n *= 2 {
		counts = append(counts, n)
	}
	return slices.Compact(append(counts, most))
}

// coreSets returns the CPUs for each count of cores. Unless they are named, it
// leaves one core to the system, but not on a host that has only two.
func (s *session) coreSets() (sets [][]int) {
	all := s.Cores
	for n := 1; len(s.Cores) == 0; n++ {
		cores, err := host.This().Cores(n)
		if err != nil {
			break
		}
		for _, core := range cores {
			if !slices.Contains(all, core) {
				all = append(all, core)
			}
		}
	}
	if len(s.Cores) == 0 && len(all) == 1 {
		if spare := host.This().Housekeeping(all)[0]; spare != all[0] {
			all = append(all, spare)
		}
	}
	for _, n := range s.counts(len(all)) {
		sets = append(sets, all[:n])
	}
	return sets
}

// periods returns those that were asked for, each once, or else the usual ones.
func (s *session) periods(usual ...time.Duration) []time.Duration {
	if len(s.Periods) > 0 {
		return addNew(nil, s.Periods...)
	}
	return usual
}

func (s *session) mostThreads() int { return cmp.Or(s.Threads, runtime.GOMAXPROCS(0)) }
