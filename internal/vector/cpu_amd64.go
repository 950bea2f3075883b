//go:build !purego

package vector

var widest = detect()

// The addresses of the kernels of each width, and of the routines that derive their
// fixed rows. A large kernel has 0 for the widths that it lacks.
var code1, code2, code4, code8, deriveCode [kernelCount]uintptr

func (k *kernel) code(width int) uintptr {
	return [...]*[kernelCount]uintptr{1: &code1, 2: &code2, 4: &code4, 8: &code8}[width][k.index]
}

func (k *kernel) deriver() uintptr { return deriveCode[k.index] }

//go:noescape
func run(f *frame)

//go:noescape
func repeat(f *frame, r *Run) bool

// touch maps the page of a kernel, so that the first step does not wait for it.
func touch(code uintptr)

var leaveCode uintptr

func cpuid(leaf uint32) (eax, ebx, ecx uint32)
func xgetbv() uint32
func sumIsFiniteAVX2(cells []float64) bool
func sumIsFiniteAVX512(cells []float64) bool
func linesAreFinite(lines []*line) bool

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

var sumTests = map[Set]func([]float64) bool{Portable: sumIsFinite, AVX2: sumIsFiniteAVX2, AVX512: sumIsFiniteAVX512}
