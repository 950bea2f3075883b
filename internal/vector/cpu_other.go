//go:build !amd64 || purego || amd64.v3

package vector

// With GOAMD64=v3 the compiler fuses multiplications with additions as it sees
// fit, so no kernel would give the bits of Step.
const widest = Portable

var (
	kernels     map[string]*kernel
	checksums   map[string]uint64
	finiteTests = map[Set]func([]float64) bool{Portable: finite}
)
