package work

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"
)

// What the test's model does, by the task's case.
const (
	works = iota
	crashes
	hangs
	crashesUnlessFirst
)

func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != Command {
		os.Exit(m.Run())
	}
	runs := 0.0
	_ = Serve(func(data []byte) (func(Task) Outcome, error) {
		if string(data) != "model" {
			return nil, errors.New("no such model")
		}
		return func(t Task) Outcome {
			switch runs++; {
			case t.Case == crashes || t.Case == crashesUnlessFirst && runs > 1:
				panic("the pump burst")
			case t.Case == hangs:
				time.Sleep(time.Hour)
			}
			return Outcome{Terms: []float64{runs}}
		}, nil
	})
}

func runAll(t *testing.T, job Job, cases ...int) ([]Outcome, error) {
	pool, outcomes := NewPool(job, 1), make([]Outcome, len(cases))
	var tasks []Task
	for _, c := range cases {
		tasks = append(tasks, Task{Case: c})
	}
	err := pool.Run(t.Context(), tasks, func(i int, o Outcome) error { outcomes[i] = o; return nil })
	return outcomes, errors.Join(err, pool.Close())
}

func TestAProcessServesManyRunsAndACrashCostsOne(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	o, err := runAll(t, Job{Data: []byte("model")}, works, works, crashesUnlessFirst, crashes, works)
	if err != nil || o[1].Terms[0] != 2 || o[2].Error != "" || !strings.Contains(o[3].Error, "crashed (exit status 2): panic: the pump burst") || o[4].Terms[0] != 1 {
		t.Errorf("%+v, %v", o, err)
	}
	if o, err = runAll(t, Job{Data: []byte("model"), Timeout: 20 * time.Millisecond}, hangs); err != nil || !strings.Contains(o[0].Error, "timeout of 20ms") {
		t.Errorf("%+v, %v", o, err)
	}
	if _, err = runAll(t, Job{Data: []byte("other")}, works); err == nil || !strings.Contains(err.Error(), "no such model") {
		t.Error(err)
	}
	if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestTasksThatWereSentAheadOutliveACrash(t *testing.T) {
	cases := []int{works, crashes, works, works, crashes, crashes, works, works, works, works, works, crashes}
	outcomes, err := runAll(t, Job{Data: []byte("model")}, cases...)
	sinceCrash := 0.0
	for i, o := range outcomes {
		if sinceCrash++; cases[i] == crashes {
			sinceCrash = 0
		}
		if err != nil || (o.Error != "") != (cases[i] == crashes) || o.Error == "" && o.Terms[0] != sinceCrash {
			t.Errorf("task %d: %+v, %v", i, o, err)
		}
	}
}

func TestCoresFollowMeasuredSpeedUps(t *testing.T) {
	b := &Balancer{Steps: 1000}
	seconds := map[int]float64{1: 1, 2: 0.55, 3: 0.45, 4: 0.3, 6: 0.5}
	settled := func(runs int, cores ...int) (threads int) {
		for range 20 {
			threads, _ = b.Threads(runs, cores)
			b.Observe(Outcome{Threads: threads, Seconds: seconds[threads]})
		}
		return threads
	}
	expect := func(what string, got, want int) {
		if got != want {
			t.Errorf("%s: got %d, want %d", what, got, want)
		}
	}
	expect("more runs than cores", settled(100, 8), 1)
	expect("one run, and a model that is slower on 6 threads", settled(1, 8), 4)
	expect("two machines", settled(4, 8, 8), 4)
	expect("one has left", settled(4, 8), 2)
	expect("guesses that gain little", b.Breadth([]float64{1, 1.1, 1.15, 1.16}, 1, []int{4}), 1)
	expect("guesses that gain much", b.Breadth([]float64{1, 1.9, 2.8, 3.7, 4.6}, 1, []int{4}), 4)
	seconds[2] = 1.5
	expect("threads have slowed", settled(4, 8), 4)
	b, seconds[1] = &Balancer{Steps: 1000}, 1e-4
	expect("a light model", settled(1, 8), 1)
}
