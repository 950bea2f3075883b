package rt

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A clock tells the time in nanoseconds.
type clock interface {
	now() int64
	// sleepUntil may return early, and usually returns late.
	sleepUntil(t int64)
}

type wallClock struct{}

func (wallClock) now() int64 { return monotonic() }

// sleepUntil goes round Go's scheduler, which would give the processor away.
func (wallClock) sleepUntil(t int64) {
	until := unix.NsecToTimespec(t)
	_, _, _ = unix.RawSyscall6(unix.SYS_CLOCK_NANOSLEEP, unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, uintptr(unsafe.Pointer(&until)), 0, 0, 0)
}

const (
	microsecond = int64(time.Microsecond)
	millisecond = int64(time.Millisecond)
)

// A grid is the times of the ticks. Each is computed from the first, so no error
// adds up.
type grid struct {
	origin int64
	tick   float64 // nanoseconds
}

func (g grid) at(tick int64) int64 { return g.origin + int64(float64(tick)*g.tick) }

// firstFrom returns the first tick that is not before t and is a multiple of stride.
func (g grid) firstFrom(t, stride int64) int64 {
	tick := int64(float64(t-g.origin)/g.tick) / stride * stride
	for g.at(tick) < t {
		tick += stride
	}
	return tick
}
