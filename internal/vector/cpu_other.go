//go:build !amd64 || purego

package vector

const widest = Portable

var (
	kernels   map[string]*kernel
	checksums map[string]uint64
	leaveCode uintptr
	sumTests  = map[Set]func([]float64) bool{Portable: sumIsFinite}
)

// With no kernels, nothing calls these.
func (*kernel) code(int) uintptr  { return 0 }
func (*kernel) deriver() uintptr  { return 0 }
func repeat(*frame, *Run) bool    { return false }
func linesAreFinite([]*line) bool { return false }
func touch(uintptr)               {}
func run(*frame)                  {}
