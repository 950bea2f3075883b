package rt

import _ "unsafe" // for linkname

// This file is the package's only use of the Go runtime's internals.
// TestHeldThreadIsNeverPreempted guards it.

// holdProcessor keeps the runtime from preempting the calling goroutine, which
// it would do every 10 ms, handing it back through a thread that is not
// real-time. Until releaseProcessor, the goroutine must not park or panic, and
// nothing in the process may stop the world. It may allocate and call C.
//
//go:linkname holdProcessor runtime.procPin
func holdProcessor() int

//go:linkname releaseProcessor runtime.procUnpin
func releaseProcessor()

// monotonic reads CLOCK_MONOTONIC in nanoseconds, without entering the kernel.
//
//go:linkname monotonic runtime.nanotime
func monotonic() int64
