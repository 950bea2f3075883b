//go:build !amd64 || purego || amd64.v3

package vector

// With GOAMD64=v3 the compiler fuses multiplications with additions as it sees
// fit, so no kernel would give the bits of Step.
const widest = Portable

var (
	kernels   map[string]*kernel
	checksums map[string]uint64
)

// Finite reports whether no cell is NaN or infinite. Their number is a multiple of 16.
func (Choice) Finite(cells []float64) bool { return finite(cells) }
