package work

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// Pool runs tasks in child processes, so that a model that crashes or hangs
// costs one point. It starts them as they are needed, and keeps them.
type Pool struct {
	job   Job
	cores int

	mu   sync.Mutex
	idle []*process
}

// NewPool returns a [Runner] for some of this machine's cores.
func NewPool(job Job, cores int) *Pool { return &Pool{job: job, cores: cores} }

// Cores returns the one machine's.
func (p *Pool) Cores() []int { return []int{p.cores} }

// Run starts each task as soon as it has its cores, so a slow core takes fewer.
func (p *Pool) Run(ctx context.Context, tasks []Task, done func(int, Outcome) error) error {
	group, running := errgroup.WithContext(ctx)
	free := semaphore.NewWeighted(int64(p.cores))
	var finishing sync.Mutex
	for i, t := range tasks {
		t.Threads = min(max(t.Threads, 1), p.cores)
		if free.Acquire(running, int64(t.Threads)) != nil {
			break
		}
		group.Go(func() error {
			defer free.Release(int64(t.Threads))
			o, err := p.Do(running, t)
			if err != nil {
				return err
			}
			finishing.Lock()
			defer finishing.Unlock()
			return done(i, o)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

var errTimeout = errors.New("timeout")

// Do runs one task, beside any number of others. If its process dies, the task
// gets a second chance in a new one: the cause may have been an earlier run, or
// a signal from outside.
func (p *Pool) Do(ctx context.Context, t Task) (Outcome, error) {
	for fresh := false; ; fresh = true {
		child, err := p.take(ctx, fresh)
		if err != nil {
			return Outcome{}, err
		}
		o, err := p.try(ctx, child, t)
		switch {
		case err == nil && o.Error != "" && p.job.Native:
			child.end() // the model's code may have left it in any state
			return o, nil
		case err == nil:
			p.mu.Lock()
			p.idle = append(p.idle, child)
			p.mu.Unlock()
			return o, nil
		case ctx.Err() != nil:
			return o, context.Cause(ctx)
		case errors.Is(err, errTimeout):
			return Outcome{Error: fmt.Sprintf("the run took longer than the timeout of %v", p.job.Timeout)}, nil
		case fresh:
			return Outcome{Error: err.Error()}, nil
		}
	}
}

func (p *Pool) try(ctx context.Context, child *process, t Task) (Outcome, error) {
	if p.job.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, p.job.Timeout, errTimeout)
		defer cancel()
	}
	return exchange(ctx, child, t)
}

func (p *Pool) take(ctx context.Context, fresh bool) (*process, error) {
	p.mu.Lock()
	if last := len(p.idle) - 1; last >= 0 && !fresh {
		defer p.mu.Unlock()
		child := p.idle[last]
		p.idle = p.idle[:last]
		return child, nil
	}
	p.mu.Unlock()
	return startProcess(ctx, p.job.Data)
}

// Close ends the processes. No task may be running.
func (p *Pool) Close() error {
	for _, child := range p.idle {
		child.end()
	}
	p.idle = nil
	return nil
}
