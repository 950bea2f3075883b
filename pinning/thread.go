package pinning

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"rtrun/internal/host/sched"
)

// The functions of this file that speak of the calling thread need a goroutine
// that is locked to it.

// Pin ties the calling thread to one core, names it, and makes its timers exact.
func Pin(core int, name string) error {
	if err := unix.SchedSetaffinity(0, sched.SetOf(core)); err != nil {
		return fmt.Errorf("cannot pin a thread to core %d: %w; choose from %v", core, err, Usable())
	}
	// Neither can fail with these arguments.
	_ = unix.Prctl(unix.PR_SET_NAME, uintptr(unsafe.Pointer(&append([]byte(name), 0)[0])), 0, 0, 0)
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	return nil
}

// Prioritise puts the calling thread under SCHED_FIFO. Threads that it starts
// do not inherit that. If it is refused, the thread asks for the shortest time
// slice, with which Linux 6.12 and later let it in sooner when it wakes.
func Prioritise(priority int) error {
	sched.RaiseLimits(unix.RLIMIT_RTPRIO, unix.RLIMIT_RTTIME)
	if err := sched.SetPolicy(0, unix.SCHED_FIFO|unix.SCHED_RESET_ON_FORK, priority); err != nil {
		const shortestSlice = 100_000 // ns
		if own, err := unix.SchedGetAttr(0, 0); err == nil && own.Policy == unix.SCHED_NORMAL {
			own.Runtime = shortestSlice
			_ = unix.SchedSetAttr(0, own, 0) // it is only a hint
		}
		return fmt.Errorf("SCHED_FIFO priority %d was refused (%w), so any program can delay a step; "+
			"run as root, or join the group rtrun, for which the package puts \"@rtrun - rtprio 99\" into /etc/security/limits.d", priority, err)
	}
	return nil
}

// Relax returns the calling thread to ordinary scheduling.
func Relax() { _ = sched.SetPriority(0, 0) } // if even this is refused, it has no priority to give up

// PrioritiseProcess puts every thread of this process, and those that they
// start, under SCHED_RR. Priority 0 returns them to ordinary scheduling.
func PrioritiseProcess(priority int) error {
	policy := unix.SCHED_NORMAL
	if priority > 0 {
		sched.RaiseLimits(unix.RLIMIT_RTPRIO, unix.RLIMIT_RTTIME)
		policy = unix.SCHED_RR
	}
	return sched.EachThread(os.Getpid(), func(tid int) error {
		err := sched.SetPolicy(tid, policy, priority)
		if errors.Is(err, unix.EPERM) { // only with privileges may a thread clear this flag
			err = sched.SetPolicy(tid, policy|unix.SCHED_RESET_ON_FORK, priority)
		}
		return err
	})
}

// DropInheritedPriority returns the process to ordinary scheduling if it was
// started with another policy, as by chrt. Go's own threads spin for each other,
// which never ends when they share a core under SCHED_FIFO.
func DropInheritedPriority() error {
	attr, err := unix.SchedGetAttr(os.Getpid(), 0)
	if err != nil || attr.Policy == unix.SCHED_NORMAL && attr.Flags&unix.SCHED_FLAG_RESET_ON_FORK == 0 {
		return nil //nolint:nilerr // a kernel that does not tell has no such policy
	}
	sched.RaiseLimits(unix.RLIMIT_NICE) // on which leaving SCHED_IDLE depends
	if err := PrioritiseProcess(0); err != nil {
		return fmt.Errorf("the scheduling policy that rtrun was started with cannot be left (%w), so other programs can hold up the devices; "+
			"start it without chrt or CPUSchedulingPolicy=", err)
	}
	return nil
}
