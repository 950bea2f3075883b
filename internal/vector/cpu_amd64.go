//go:build !purego && !amd64.v3

package vector

var widest = detect()

func cpuid(leaf uint32) (eax, ebx, ecx uint32)
func xgetbv() uint32
func finiteAVX2(cells []float64) bool
func finiteAVX512(cells []float64) bool

// detect asks for the instructions, and whether the system saves their registers.
func detect() Set {
	const (
		osxsave, avx           = 1 << 27, 1 << 28
		avx2                   = 1 << 5
		avx512F, avx512DQ, vl  = 1 << 16, 1 << 17, 1 << 31
		savesYMM, savesZMMAndK = 0x06, 0xe0
	)
	has := func(bits, want uint32) bool { return bits&want == want }
	last, _, _ := cpuid(0)
	if _, _, basic := cpuid(1); last < 7 || !has(basic, osxsave|avx) {
		return Portable
	}
	_, extended, _ := cpuid(7)
	switch saved := xgetbv(); {
	case !has(saved, savesYMM) || !has(extended, avx2):
		return Portable
	case !has(saved, savesZMMAndK) || !has(extended, avx512F|avx512DQ|vl):
		return AVX2
	}
	return AVX512
}

var finiteTests = map[Set]func([]float64) bool{Portable: finite, AVX2: finiteAVX2, AVX512: finiteAVX512}
