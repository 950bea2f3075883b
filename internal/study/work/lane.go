package work

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// A batch is tasks that several lanes take in order.
type batch struct {
	tasks   []Task
	lanes   int
	claimed atomic.Int64

	finishing sync.Mutex
	done      func(int, Outcome) error
}

func (b *batch) claim() int { return int(b.claimed.Add(1)) - 1 }

// drain keeps a lane's process one task ahead, but for the last few. A process
// that slept between runs would often be woken on a core that is busy.
func (b *batch) drain(ctx context.Context, l *lane) error {
	defer l.release()
	for i := b.claim(); i < len(b.tasks); {
		next, ahead := len(b.tasks), []Task(nil)
		if len(b.tasks)-i > 4*b.lanes {
			next = min(b.claim(), next)
			ahead = b.tasks[next:min(next+1, len(b.tasks))]
		}
		o, err := l.do(ctx, b.tasks[i], ahead)
		if err == nil {
			b.finishing.Lock()
			err = b.done(i, o)
			b.finishing.Unlock()
		}
		if err != nil {
			return err
		}
		if i = next; len(ahead) == 0 {
			i = b.claim()
		}
	}
	return nil
}

// A lane does tasks in a row, in one process as long as that lives.
type lane struct {
	pool  *Pool
	child *process // or nil
}

var errTimeout = errors.New("timeout")

// do runs a task. ahead is empty, or holds that of the next call. If the process
// dies, the task gets a second chance in a new one: the cause may have been an
// earlier run, or a signal from outside.
func (l *lane) do(ctx context.Context, t Task, ahead []Task) (o Outcome, err error) {
	for fresh := false; ; fresh = true {
		if l.child == nil {
			if l.child, err = l.pool.take(ctx, fresh); err != nil {
				return o, err
			}
		}
		o, err = l.try(ctx, t, ahead)
		if err != nil || o.Error != "" && l.pool.job.Native { // such code may have left it in any state
			l.child.end()
			l.child = nil
		}
		switch {
		case err == nil:
			return o, nil
		case ctx.Err() != nil:
			return o, context.Cause(ctx)
		case errors.Is(err, errTimeout):
			return Outcome{Error: fmt.Sprintf("the run took longer than the timeout of %v", l.pool.job.Timeout)}, nil
		case fresh:
			return Outcome{Error: err.Error()}, nil
		}
	}
}

func (l *lane) try(ctx context.Context, t Task, ahead []Task) (Outcome, error) {
	if timeout := l.pool.job.Timeout; timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, timeout, errTimeout)
		defer cancel()
	}
	unsent := ahead
	if !l.child.ahead {
		unsent = append([]Task{t}, ahead...)
	}
	l.child.ahead = len(ahead) > 0
	return exchange(ctx, l.child, unsent)
}

// release gives the process back to the pool, unless it is still at work.
func (l *lane) release() {
	if l.child == nil {
		return
	}
	if l.child.ahead {
		l.child.end()
		return
	}
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.pool.idle = append(l.pool.idle, l.child)
}
