// Package sched sets the policy and the CPUs of threads, by their ids. The id 0
// is the calling thread.
package sched

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// SetPolicy leaves the thread's niceness alone, which it may lack the right to
// lower. Like the next two functions, it goes round Go's scheduler.
func SetPolicy(tid, policy, priority int) error {
	param := int32(priority)
	if _, _, errno := unix.RawSyscall(unix.SYS_SCHED_SETSCHEDULER, uintptr(tid), uintptr(policy), uintptr(unsafe.Pointer(&param))); errno != 0 {
		return errno
	}
	return nil
}

// SetPriority puts a thread under SCHED_FIFO or, with 0, under ordinary
// scheduling. Threads that it starts do not inherit that.
func SetPriority(tid, priority int) error {
	if priority == 0 {
		return SetPolicy(tid, unix.SCHED_NORMAL|unix.SCHED_RESET_ON_FORK, 0)
	}
	return SetPolicy(tid, unix.SCHED_FIFO|unix.SCHED_RESET_ON_FORK, priority)
}

// Priority returns a thread's real-time priority, or 0.
func Priority(tid int) int {
	var param int32
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_GETPARAM, uintptr(tid), uintptr(unsafe.Pointer(&param)), 0)
	return int(param)
}

// RaiseLimits lifts soft limits to the hard ones.
func RaiseLimits(resources ...int) {
	for _, resource := range resources {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil {
			_ = unix.Setrlimit(resource, &unix.Rlimit{Cur: limit.Max, Max: limit.Max}) // what needs it says so
		}
	}
}

// Niceness returns that of a thread.
func Niceness(tid int) (int, error) {
	const kernelsZero = 20 // it counts the other way
	n, err := unix.Getpriority(unix.PRIO_PROCESS, tid)
	return kernelsZero - n, err
}

// SetNiceness gives a niceness to the threads of a process, but for those that are
// spared. Their later threads and children inherit it.
func SetNiceness(pid, niceness int, spared ...int) error {
	return eachThreadBut(pid, spared, func(tid int) error { return unix.Setpriority(unix.PRIO_PROCESS, tid, niceness) })
}

// SetOf returns CPUs as the kernel takes them.
func SetOf(cpus ...int) *unix.CPUSet {
	var set unix.CPUSet
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	return &set
}

// Confine moves the threads of a process to some CPUs, but for those that are spared.
func Confine(pid int, cpus []int, spared ...int) error {
	return eachThreadBut(pid, spared, func(tid int) error { return unix.SchedSetaffinity(tid, SetOf(cpus...)) })
}

func eachThreadBut(pid int, spared []int, visit func(tid int) error) error {
	return EachThread(pid, func(tid int) error {
		if slices.Contains(spared, tid) {
			return nil
		}
		return visit(tid)
	})
}

// EachThread goes on until it finds no new thread, since one that it has not yet
// visited may start another.
func EachThread(pid int, visit func(tid int) error) error {
	dir, seen := fmt.Sprintf("/proc/%d/task", pid), map[int]bool{}
	if pid == os.Getpid() {
		dir = "/proc/self/task" // which is there even if /proc is of another PID namespace
	}
	for found := true; found; {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return fmt.Errorf("cannot list the threads of a process: %w", err)
		}
		found = false
		for _, entry := range entries {
			tid, err := strconv.Atoi(entry.Name())
			if err != nil || seen[tid] {
				continue
			}
			seen[tid], found = true, true
			if err := visit(tid); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
		}
	}
	return nil
}
