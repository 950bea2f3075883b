package pinning

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"rtrun/internal/host"
	"rtrun/internal/host/sched"
)

// LockMemory brings in all of this process's memory, and keeps it and all later
// memory from being paged out. If that is refused it still brings it in. Where
// there is no room for all, it brings in what fits, and locks the rest on first use.
func LockMemory() error {
	const reserve = 4 * usualStack // for later threads, and other processes under the limit
	room, stack := host.This().MemoryRoom(), stackSize()
	maps, _ := os.ReadFile("/proc/self/maps")
	all := mappings(string(maps), stack)
	fitting, need := fit(all, min(room.Left, math.MaxInt64/2)+residentMemory()-reserve)
	flags := unix.MCL_CURRENT | unix.MCL_FUTURE
	if len(fitting) < len(all) || stack > usualStack {
		flags |= unix.MCL_ONFAULT
	}
	var short error
	if len(fitting) < len(all) {
		short = fmt.Errorf("%s leaves no room to lock %d MiB of memory, so a page fault can delay a step; raise the limit", room.Limit, need>>20)
		// If memory runs out, a supervisor must be left to make the outputs safe.
		host.AdjustOOMScore(host.KilledFirst)
	}
	sched.RaiseLimits(unix.RLIMIT_MEMLOCK)
	err := host.This().CanLockMemory()
	if err == nil {
		err = unix.Mlockall(flags)
	}
	if err != nil || flags&unix.MCL_ONFAULT != 0 {
		for _, m := range fitting { // what this misses shows later in the count of page faults
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, m.from, m.size, m.advice)
		}
	}
	if err != nil {
		return fmt.Errorf("memory is not locked (%w), so a page fault can delay a step; "+
			"run as root, or join the group rtrun, for which the package puts \"@rtrun - memlock unlimited\" into /etc/security/limits.d", err)
	}
	return short
}

// usualStack is how much of a thread's stack is brought in.
const usualStack = 8 << 20

// stackSize returns the size that the C library gives to the stack of each thread.
func stackSize() uintptr {
	var stack unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_STACK, &stack) != nil || stack.Cur == unix.RLIM_INFINITY {
		return usualStack // or less
	}
	return uintptr(stack.Cur)
}

// A mapping is a range of addresses, with the advice that brings it in.
type mapping struct{ from, size, advice uintptr }

// mappings returns those that can be read, the smallest first. The largest are
// the stacks of C threads and the like, which are mostly never used. Of a stack
// that is larger than usual, it returns only the top.
func mappings(maps string, stack uintptr) (list []mapping) {
	const largestGuard = 64 << 10
	var guardEnd uintptr // a stack begins there
	for line := range strings.Lines(maps) {
		var from, to uintptr
		var mode string
		if _, err := fmt.Sscanf(line, "%x-%x %s", &from, &to, &mode); err != nil {
			continue
		}
		if mode[0] != 'r' {
			if to-from <= largestGuard {
				guardEnd = to
			}
			continue
		}
		if from == guardEnd && stack > usualStack+largestGuard && to-from+largestGuard >= stack {
			from += (stack - usualStack) &^ (largestGuard - 1)
		}
		m := mapping{from, to - from, unix.MADV_POPULATE_READ}
		if mode == "rw-p" {
			m.advice = unix.MADV_POPULATE_WRITE
		}
		list = append(list, m)
	}
	slices.SortFunc(list, func(a, b mapping) int { return cmp.Compare(a.size, b.size) })
	return list
}

// fit returns the first mappings that fit into some bytes, and the size of all.
func fit(all []mapping, bytes int64) (fitting []mapping, size int64) {
	for i, m := range all {
		size += int64(m.size)
		if size <= bytes {
			fitting = all[:i+1]
		}
	}
	return fitting, size
}

// residentMemory returns the bytes that this process has already, apart from files.
func residentMemory() int64 {
	statm, _ := os.ReadFile("/proc/self/statm")
	var size, resident, files int64
	_, _ = fmt.Sscan(string(statm), &size, &resident, &files)
	return (resident - files) * int64(os.Getpagesize())
}
