// Package study runs a model many times, to tune its parameters or to sweep them.
//
// Every run goes through the study's log. To resume, a study simply starts
// again: its path is the same, and the log answers for the runs that it holds.
package study

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rtrun/internal/study/design"
	"rtrun/internal/study/logbook"
	"rtrun/internal/study/objective"
	"rtrun/internal/study/work"
	"rtrun/internal/text/diag"
	"rtrun/internal/text/words"
)

const reportVersion = 1

// Study is a model, what varies in it, and what is taken from each run.
type Study struct {
	Factors   []design.Factor
	Scenarios []string // one "" if none was given
	objective.Spec
	Job      work.Job
	Steps    int64            // of the longest run
	Identity logbook.Identity // of the model, the scenarios and the objectives
	// Corrections names what the model uses of the results that releases have corrected.
	Corrections []string
	// Doubt is the first warning that the answer may rest on a number which the user did not mean, or nil.
	Doubt error
}

// Means is how a study is carried out. None of it changes the answer.
type Means struct {
	Runner  work.Runner
	Threads int // of each run; 0 leaves it to measured speed-ups
	// Log is the path of the study's log. Without one, the log lies in the
	// user's cache until the study has ended.
	Log   string
	Note  func(text string)
	Watch func(Progress)
}

// Progress is how far a study has come.
type Progress struct {
	Done  float64 // from 0 to 1
	Label string
}

// Effort is what a study has taken.
type Effort struct {
	Runs    int `json:"runs"`    // done by this command
	Resumed int `json:"resumed"` // found in the log
	Bad     int `json:"bad"`     // of the runs that the answer rests on
	// FirstError is why the first of them was bad.
	FirstError string  `json:"first_error,omitempty"`
	Seconds    float64 `json:"seconds"`
	// RunsByThreads counts the runs by the number of threads that each had.
	RunsByThreads map[int]int `json:"runs_by_threads"`
}

// A session is a study under way.
type session struct {
	*Study
	Means
	Effort
	ctx      context.Context
	book     *logbook.Book
	balancer work.Balancer
	began    time.Time
	// ran is called after each run.
	ran func()
}

// begin opens the log. method is all that decides which points are run.
func (s *Study) begin(ctx context.Context, m Means, method string) (*session, error) {
	id := maps.Clone(s.Identity)
	id["the method or its seed"], id["the timeout"] = method, s.Job.Timeout.String()
	var ranges []string
	for _, f := range s.Factors {
		ranges = append(ranges, fmt.Sprintln(f.Name, f.Values, f.IsList, f.Log, f.Levels))
	}
	id["the parameters or their ranges"] = hash(ranges)
	book, err := openLog(m.Log, id, s.Corrections)
	if err != nil {
		return nil, err
	}
	if n := book.Outdated(); n > 0 {
		m.Note(fmt.Sprintf("%s holds %s of an earlier release, which will be done again where needed, since rtrun has corrected results of this model: %s",
			book.Path(), words.Count(n, "run"), strings.Join(s.Corrections, ", ")))
	}
	if book.Len() > 0 {
		m.Note(fmt.Sprintf("resuming with the %d runs in %s", book.Len(), book.Path()))
	}
	return &session{
		Study: s, Means: m, ctx: ctx, book: book, began: time.Now(), balancer: work.Balancer{Steps: s.Steps, Fixed: m.Threads},
		Effort: Effort{Resumed: book.Len(), RunsByThreads: map[int]int{}},
	}, nil
}

func hash[T logbook.Identity | []string](data T) string {
	text, _ := json.Marshal(data) // it holds only text
	return fmt.Sprintf("%.12x", sha256.Sum256(text))
}

func openLog(path string, id logbook.Identity, corrections []string) (*logbook.Book, error) {
	if path != "" {
		return logbook.Open(path, id, corrections...)
	}
	cache, err := os.UserCacheDir()
	folder := filepath.Join(cache, "rtrun", "studies")
	if err == nil {
		err = os.MkdirAll(folder, 0o700)
	}
	if err != nil {
		return nil, diag.Errorf("cannot keep the study's log: %w; name a file for it with --study-log", err)
	}
	for twin := 1; ; twin++ {
		book, err := logbook.Open(filepath.Join(folder, fmt.Sprintf("%s-%d.log", hash(id), twin)), id, corrections...)
		if !errors.Is(err, logbook.ErrBusy) {
			return book, err
		}
	}
}

// end closes the log of a study that has ended with err, and with its results written.
func (s *session) end(err error) error {
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted with %d runs in %s; the same command goes on from there", s.book.Len(), s.book.Path())
	}
	if s.Log == "" && (err == nil || s.book.Len() == 0 || errors.Is(err, errAllBad)) {
		return errors.Join(err, s.book.Remove())
	}
	return errors.Join(err, s.book.Close())
}

var errAllBad = errors.New("every run was bad")

func (s *session) allBad() error {
	return fmt.Errorf("%w; the first: %s", errAllBad, s.FirstError)
}

// tasks returns the run of each scenario at each point.
func (s *Study) tasks(points [][]float64) (tasks []work.Task) {
	for _, values := range points {
		for c := range s.Scenarios {
			tasks = append(tasks, work.Task{Case: c, Values: values})
		}
	}
	return tasks
}

// run does those of the tasks that the log lacks.
func (s *session) run(tasks []work.Task) error {
	seen := map[string]bool{}
	tasks = slices.DeleteFunc(slices.Clone(tasks), func(t work.Task) bool {
		_, known := s.book.Find(t)
		key := logbook.Key(t)
		known, seen[key] = known || seen[key], true
		return known
	})
	if len(tasks) == 0 {
		return s.ctx.Err()
	}
	threads, _ := s.balancer.Threads(len(tasks), s.Runner.Cores())
	for i := range tasks {
		tasks[i].Threads = threads
	}
	err := s.Runner.Run(s.ctx, tasks, func(i int, o work.Outcome) error {
		if o.Error == "" && len(o.Terms) != len(s.Terms) {
			return fmt.Errorf("a worker gave %d numbers for %d objectives; run the same rtrun everywhere", len(o.Terms), len(s.Terms))
		}
		s.balancer.Observe(o)
		s.Runs++
		s.RunsByThreads[max(o.Threads, 1)]++
		defer s.ran()
		return s.book.Add(tasks[i], o)
	})
	if s.Seconds = time.Since(s.began).Seconds(); err != nil && s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	return err
}

// outcomes returns those of tasks that the answer rests on.
func (s *session) outcomes(tasks []work.Task) ([]work.Outcome, error) {
	if err := s.run(tasks); err != nil {
		return nil, err
	}
	outcomes := make([]work.Outcome, len(tasks))
	for i, t := range tasks {
		if outcomes[i], _ = s.book.Find(t); outcomes[i].Error != "" {
			if s.Bad++; s.Bad == 1 {
				s.FirstError = outcomes[i].Error
			}
		}
	}
	return outcomes, nil
}

func (s *Study) named(values []float64) map[string]float64 {
	named := map[string]float64{}
	for j, v := range values {
		named[s.Factors[j].Name] = v
	}
	return named
}
