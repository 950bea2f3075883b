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

	"rtrun/internal/host"
	"rtrun/internal/host/sched"
	"rtrun/pinning"
	"rtrun/sim"
)

// A process is a core, seen from outside. One goroutine starts it and waits for
// it, one reads its messages, and watch hears from both.
type process struct {
	job    *Job
	shared *shared
	cmd    *exec.Cmd
	orders *os.File
	// messages is also the way by which the files of handovers reach the core.
	messages  *os.File
	handovers []handover
	// refusals are the kernel's counts from before the start, to explain a death.
	refusals host.Refusals

	begun   chan struct{}
	killed  chan error // why, or nil if that is no failure
	ready   chan message
	replies chan *reply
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
	messages, theirMessages, err := socketPair()
	if err != nil {
		return nil, errors.Join(err, orders.Close())
	}
	defer func() { _ = theirMessages.Close() }()
	for _, l := range s.ledgers {
		l.inside.Store(sim.NoComponent)
	}
	p := &process{
		job: job, shared: s, orders: orders, messages: messages, handovers: make([]handover, len(job.Cyclic)), refusals: host.This().Refusals(),
		begun: make(chan struct{}), killed: make(chan error, 1), ready: make(chan message, 1),
		replies: make(chan *reply, 1), stopped: make(chan struct{}), exited: make(chan struct{}),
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
			reap(p.cmd)
			endReading(messages) // a process that the model has forked may still hold the other end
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

// reap waits for a process to end, on a locked thread. Linux wakes the parent
// while the child's last thread is still removing its entries from /proc. A parent
// that reaps at once spins in the kernel until that thread has finished, which is
// never if it has taken that thread's CPU at a real-time priority.
func reap(cmd *exec.Cmd) {
	const lastThreadsTime = time.Millisecond
	for errors.Is(unix.Waitid(unix.P_PID, cmd.Process.Pid, new(unix.Siginfo), unix.WEXITED|unix.WNOWAIT, nil), unix.EINTR) {
	}
	pinning.Relax()
	time.Sleep(lastThreadsTime)
	_ = cmd.Wait() // ProcessState tells
}

// socketPair is like [os.Pipe], for a reader that needs [endReading].
func socketPair() (reader, writer *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	_ = unix.SetNonblock(fds[0], true) // or else reading takes a thread
	return os.NewFile(uintptr(fds[0]), "messages"), os.NewFile(uintptr(fds[1]), "messages"), nil
}

// endReading has a socket's reader come to the end after what has been sent.
func endReading(socket *os.File) {
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.Shutdown(int(fd), unix.SHUT_RD) }) // it may have come there already
	}
}

func readMessages(socket *os.File) <-chan message {
	messages := make(chan message, int(closed))
	go func() {
		defer close(messages)
		defer func() { _ = socket.Close() }()
		for decoder := json.NewDecoder(socket); ; {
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
	go p.handOver()
}

// dismiss releases a core that still waits to begin.
func (p *process) dismiss() { _ = p.orders.Close() }

// kill ends the core. The first reason counts, and none does if another has killed
// it first: on a busy host, its death can take longer than the watchdog's time.
func (p *process) kill(reason error) {
	if !host.This().IsKilled(p.cmd.Process.Pid) {
		select {
		case p.killed <- reason:
		default:
		}
	}
	_ = p.cmd.Process.Kill() // it may have ended already
	// A thread needs a CPU in order to die, and another program may be spinning on its own.
	const longestDeath = 200 * time.Millisecond
	time.AfterFunc(longestDeath, func() {
		if p.cmd.Process.Signal(syscall.Signal(0)) == nil {
			_ = sched.Confine(p.cmd.Process.Pid, pinning.Allowed())
		}
	})
}

// watch follows the core through its stages, and kills it if it hangs in one.
func (p *process) watch(messages <-chan message, reaped <-chan struct{}) {
	stop := sync.OnceFunc(func() { close(p.stopped) })
	dog := newWatchdog(p.job, p.shared, monotonic())
	timer := time.NewTimer(time.Duration(dog.pause))
	defer timer.Stop()
	var last message
	for open := true; open; {
		var m message
		select {
		case m, open = <-messages:
			if !open {
				break
			}
			if m.Reply != nil {
				p.replies <- m.Reply // each is awaited
				break
			}
			if last = m; m.Stage == ready {
				p.ready <- m
			} else {
				stop()
			}
			dog.reset()
		case <-timer.C:
			if err := dog.check(monotonic(), last.Stage, isClosed(p.begun)); err != nil {
				stop()
				p.kill(err)
				break
			}
			if p.shared.stop.Load() || p.isDying() {
				stop() // on a busy host the message, or the end of the socket, may be long in coming
			}
			timer.Reset(time.Duration(dog.pause))
		}
	}
	stop()
	busy := p.shared.longestSilence(monotonic())
	select {
	case <-reaped:
	case <-time.After(p.job.Watchdog): // a library's exit handler hangs
		p.kill(fmt.Errorf("the core hung %s", p.shared.whereabouts(p.job, last.Stage, p.shared.ledgers...)))
		<-reaped
	}
	p.outcome, p.err = last.Outcome, p.verdict(last, busy)
	close(p.exited)
}

// isDying reports whether the leading thread is gone. By its priority it is the
// first to die, while the core's files close only when the last has freed the memory.
func (p *process) isDying() bool {
	tid := int(p.shared.ledgers[0].tid.Load())
	return tid != 0 && errors.Is(unix.Tgkill(p.cmd.Process.Pid, tid, 0), unix.ESRCH)
}

func (p *process) verdict(last message, busy time.Duration) error {
	switch {
	case last.Failure != nil:
		return last.Failure
	case last.Stage == closed:
		return nil
	case len(p.killed) > 0:
		return <-p.killed
	}
	if err := p.shared.guardsVerdict(p.job); err != nil {
		return err
	}
	err := fmt.Errorf("the core crashed (%v) %s", p.cmd.ProcessState, p.shared.whereabouts(p.job, last.Stage, p.shared.ledgers...))
	death := host.Death{State: p.cmd.ProcessState, Before: p.refusals, Busy: busy + time.Duration(busiest())}
	if cause := host.This().CauseOf(death); cause != "" {
		return fmt.Errorf("%w: %s", err, cause)
	}
	return err
}
