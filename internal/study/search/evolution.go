package search

import (
	"cmp"
	"slices"
)

// differentialEvolution is DE/rand/1/bin. Each member is challenged by a cross
// of itself and a + F·(b − c), where a, b and c are three others.
func differentialEvolution(s *search) {
	const crossover = 0.9
	members, costs, ok := s.scatter(cmp.Or(s.Points, 8+6*s.Dimensions))
	for ok && s.goesOn(spread(members, costs)) {
		tries := make([][]float64, len(members))
		for i, x := range members {
			others := slices.DeleteFunc(s.random.Perm(len(members)), func(k int) bool { return k == i })
			a, b, c := members[others[0]], members[others[1]], members[others[2]]
			f, certain := 0.5+0.4*s.random.Float64(), s.random.IntN(s.Dimensions)
			tries[i] = s.point(func(j int) float64 {
				if j != certain && s.random.Float64() > crossover {
					return x[j]
				}
				return a[j] + f*(b[j]-c[j])
			})
		}
		keepBetter(members, costs, tries, s.costs(tries...))
	}
}
