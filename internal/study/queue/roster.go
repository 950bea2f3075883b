package queue

import (
	"fmt"
	"time"

	"rtrun/internal/study/work"
)

// A roster is what a study knows of the workers that may run it.
type roster struct {
	native  bool // only those that allow native code may
	note    func(string)
	workers map[string]*member
	since   time.Time // when it last had none, or said so
}

type member struct {
	hello
	heard   time.Time
	seconds float64 // of its latest good run
	refusal string
}

func (r *roster) hear(h hello) {
	if r.native && !h.Native {
		return
	}
	if r.workers[h.Name] == nil {
		r.workers[h.Name] = &member{hello: h}
		r.note(fmt.Sprintf("worker %s has joined (cores: %d)", h.Name, h.Cores))
	}
	r.workers[h.Name].heard = time.Now()
}

func (r *roster) timed(name string, o work.Outcome) {
	if m := r.workers[name]; m != nil && o.Error == "" {
		m.seconds, m.refusal = o.Seconds, ""
	}
}

func (r *roster) refuse(name, why string) {
	if m := r.workers[name]; m != nil && m.refusal == "" {
		m.refusal, r.since = why, time.Now()
		r.note(fmt.Sprintf("worker %s cannot run the study: %s", name, why))
	}
}

// review drops the workers that have fallen silent. It fails if all that are
// left have refused the job, and others have had the time to speak up.
func (r *roster) review() error {
	refusal := ""
	for name, m := range r.workers {
		if time.Since(m.heard) > lease {
			delete(r.workers, name)
			r.note(fmt.Sprintf("worker %s has left", name))
		} else if m.refusal != "" {
			refusal = m.refusal
		}
	}
	switch {
	case r.places() > 0:
		r.since = time.Now()
	case time.Since(r.since) < 2*beat:
	case refusal != "":
		return fmt.Errorf("no worker can run the study: %s", refusal)
	default:
		flag := ""
		if r.native {
			flag = " --allow-native"
		}
		r.note("waiting for workers; start some with: rtrun worker --nats URL" + flag)
		r.since = time.Now().Add(time.Minute)
	}
	return nil
}

func (r *roster) cores() (cores []int) {
	for _, m := range r.workers {
		if m.refusal == "" {
			cores = append(cores, m.Cores)
		}
	}
	return cores
}

func (r *roster) places() (sum int) {
	for _, cores := range r.cores() {
		sum += cores
	}
	return sum
}

// overdue reports whether some worker would have done a run thrice in that time.
func (r *roster) overdue(running time.Duration) bool {
	for _, m := range r.workers {
		if m.seconds > 0 && running.Seconds() > max(3*m.seconds, beat.Seconds()/2) {
			return true
		}
	}
	return false
}
