package rt

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"rtrun/sim"
)

// A process is a core, seen from outside. One goroutine starts it and waits for
// it, one reads its messages, and watch hears from both.
type process struct {
	job    *Job
	shared *shared
	cmd    *exec.Cmd
	orders *os.File

	begun   chan struct{}
	killed  chan error // why, or nil if that is no failure
	ready   chan message
	stopped chan struct{}
	exited  chan struct{}
	// These two are set before exited is closed.
	outcome *Outcome
	err     error
}

func spawn(job *Job, s *shared, memory *os.File, order []byte) (*process, error) {
	theirOrders, orders, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = theirOrders.Close() }()
	messages, theirMessages, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, orders.Close())
	}
	defer func() { _ = theirMessages.Close() }()
	for _, l := range s.ledgers {
		l.inside.Store(sim.NoComponent)
	}
	p := &process{
		job: job, shared: s, orders: orders,
		begun: make(chan struct{}), killed: make(chan error, 1), ready: make(chan message, 1),
		stopped: make(chan struct{}), exited: make(chan struct{}),
		cmd: &exec.Cmd{
			Path: "/proc/self/exe", Args: []string{os.Args[0], CoreCommand},
			Stdout: os.Stderr, Stderr: os.Stderr, // standard output may be the recording
			ExtraFiles: []*os.File{theirOrders, theirMessages, memory},
			// A session of its own keeps the terminal's signals from it.
			SysProcAttr: &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL},
		},
	}
	started, reaped := make(chan error), make(chan struct{})
	go func() {
		// The core is killed when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		if started <- err; err == nil {
			_ = p.cmd.Wait() // ProcessState tells
			close(reaped)
		}
	}()
	if err := <-started; err != nil {
		return nil, errors.Join(fmt.Errorf("cannot start the core: %w", err), orders.Close(), messages.Close())
	}
	go func() { _, _ = orders.Write(order) }() // if the core dies first, watch says so
	go p.watch(readMessages(messages), reaped)
	return p, nil
}

func readMessages(pipe *os.File) <-chan message {
	messages := make(chan message, int(closed))
	go func() {
		defer close(messages)
		defer func() { _ = pipe.Close() }()
		for decoder := json.NewDecoder(pipe); ; {
			var m message
			if decoder.Decode(&m) != nil {
				return
			}
			messages <- m
		}
	}()
	return messages
}

func (p *process) begin() {
	close(p.begun)
	_, _ = p.orders.WriteString("true\n") // if the core has died, watch says so
}

// dismiss releases a core that still waits to begin.
func (p *process) dismiss() { _ = p.orders.Close() }

// kill ends the core. The first reason counts.
func (p *process) kill(reason error) {
	select {
	case p.killed <- reason:
	default:
	}
	_ = p.cmd.Process.Kill() // it may have ended already
}

// limitBusyTime has the kernel kill the core if a real-time thread stops
// sleeping. Such a thread starves a watchdog that shares its core.
func (p *process) limitBusyTime() error {
	var every int64
	for _, lane := range p.job.Lanes { // it may work for its whole period
		every = max(every, lane.Every)
	}
	longest := p.job.Watchdog + time.Duration(longestBusy) + time.Duration(p.job.period()*float64(every))
	var limit unix.Rlimit
	if err := unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_RTTIME, nil, &limit); err != nil {
		return err
	}
	most := min(limit.Max, uint64(longest.Microseconds()))
	return unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_RTTIME, &unix.Rlimit{Cur: most, Max: most}, nil)
}

// watch follows the core through its stages, and kills it if it hangs in one.
func (p *process) watch(messages <-chan message, reaped <-chan struct{}) {
	stop := sync.OnceFunc(func() { close(p.stopped) })
	dog := newWatchdog(p.job, p.shared)
	ticker := time.NewTicker(dog.interval)
	defer ticker.Stop()
	var last message
	for open := true; open; {
		var m message
		select {
		case m, open = <-messages:
			if !open {
				break
			}
			if last = m; m.Stage == ready {
				p.ready <- m
			} else {
				stop()
			}
			dog.reset()
		case <-ticker.C:
			if err := dog.check(last.Stage, isClosed(p.begun)); err != nil {
				stop()
				p.kill(err)
			} else if p.shared.stop.Load() {
				stop() // on a busy host the message may be long in coming
			}
		}
	}
	stop()
	select {
	case <-reaped:
	case <-time.After(p.job.Watchdog): // a library's exit handler hangs
		_ = p.cmd.Process.Kill()
		<-reaped
	}
	p.outcome, p.err = last.Outcome, p.verdict(last)
	close(p.exited)
}

func (p *process) verdict(last message) error {
	switch {
	case last.Failure != nil:
		return last.Failure
	case last.Stage == closed:
		return nil
	case len(p.killed) > 0:
		return <-p.killed
	}
	if status, _ := p.cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() == syscall.SIGKILL && last.Stage == ready {
		for i, l := range p.shared.ledgers {
			if alive := l.alive.Load(); alive > 0 && monotonic()-alive > int64(p.job.Watchdog) {
				return fmt.Errorf("the core hung %s: thread rt-%d showed no life for %v, and the kernel killed it",
					p.shared.whereabouts(p.job, ready, l), i, p.job.Watchdog)
			}
		}
	}
	return fmt.Errorf("the core crashed (%v) %s", p.cmd.ProcessState, p.shared.whereabouts(p.job, last.Stage, p.shared.ledgers...))
}
