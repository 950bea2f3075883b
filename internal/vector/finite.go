package vector

func finite(mem []float64) bool {
	// v−v is 0 for a finite v and NaN otherwise, and a sum keeps a NaN.
	var a, b, c, d float64
	for ; len(mem) >= 4; mem = mem[4:] {
		a, b, c, d = a+(mem[0]-mem[0]), b+(mem[1]-mem[1]), c+(mem[2]-mem[2]), d+(mem[3]-mem[3])
	}
	return a+b+c+d == 0
}
