package vector

import "slices"

// fewCells is the most cells that are best loaded in pairs.
const fewCells = 128

// FiniteTest returns a function that reports whether no cell is NaN or infinite.
// The number of cells must be a multiple of 16.
func (s Set) FiniteTest() func(cells []float64) bool {
	quickly := sumTests[s]
	return func(cells []float64) bool {
		// A sum keeps a NaN or an infinity. It can also overflow by itself.
		return len(cells) == 0 || quickly(cells) || !slices.ContainsFunc(cells, func(v float64) bool { return v-v != 0 })
	}
}

func sumIsFinite(cells []float64) bool {
	var a, b, c, d, e, f, g, h float64
	for i := 0; i+8 <= len(cells); i += 8 {
		v := (*[8]float64)(cells[i : i+8])
		a, b, c, d, e, f, g, h = a+v[0], b+v[1], c+v[2], d+v[3], e+v[4], f+v[5], g+v[6], h+v[7]
	}
	sum := ((a + b) + (c + d)) + ((e + f) + (g + h))
	return sum-sum == 0
}
