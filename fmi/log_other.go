//go:build !(cgo && linux)

package fmi

// Without cgo no library loads, so there is nothing to log.
type logbook struct{}

func newLogbook(string) *logbook                                         { return nil }
func (*logbook) pointers() (callbacks2, environment3, callback3 uintptr) { return 0, 0, 0 }
func (*logbook) problem() string                                         { return "" }
func (*logbook) close(bool)                                              {}
