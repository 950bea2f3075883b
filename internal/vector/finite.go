package vector

// FiniteTest returns a function that reports whether no cell is NaN or infinite.
// The number of cells must be a multiple of 16.
func (c Choice) FiniteTest() func(cells []float64) bool { return finiteTests[c.set] }

func finite(mem []float64) bool {
	// v−v is 0 for a finite v and NaN otherwise, and a sum keeps a NaN.
	var a, b, c, d float64
	for ; len(mem) >= 4; mem = mem[4:] {
		a, b, c, d = a+(mem[0]-mem[0]), b+(mem[1]-mem[1]), c+(mem[2]-mem[2]), d+(mem[3]-mem[3])
	}
	return a+b+c+d == 0
}
