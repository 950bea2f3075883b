package sim

import (
	"cmp"
	"math"
	"slices"

	"rtrun/sim/internal/balance"
)

// spread gives each atom a thread. It tries three ways, from the one that cuts
// least to the one that balances best, and keeps the one whose step is shortest.
func spread(atoms []*atom, threads int) {
	islands := islandsOf(atoms)
	singles := make([][]*atom, len(atoms))
	for i := range atoms {
		singles[i] = atoms[i : i+1]
	}
	best, bestTime := make([]int, len(atoms)), math.Inf(1)
	for _, try := range []func(){
		func() { deal(islands, atoms, threads) },
		func() { slice(slices.Concat(islands...), threads) },
		func() { deal(singles, atoms, threads) },
	} {
		try()
		refine(atoms, threads)
		if time := stepTime(atoms, threads); time < 0.99*bestTime {
			bestTime = time
			for i, a := range atoms {
				best[i] = a.thread
			}
		}
	}
	for i, a := range atoms {
		a.thread = best[i]
	}
}

// stepTime predicts a step from the busiest thread and the cache lines that cross.
func stepTime(atoms []*atom, threads int) float64 {
	const crossing = 20 // ns
	load := make([]float64, threads)
	for _, a := range atoms {
		load[a.thread] += a.cost + crossing*float64(len(a.neighbours)-a.neighboursOn(a.thread))
	}
	// The floor tells apart two ways that leave the same giant on one thread.
	return slices.Max(load) - 0.02*slices.Min(load)
}

func (a *atom) neighboursOn(thread int) (n int) {
	for _, b := range a.neighbours {
		if b.thread == thread {
			n++
		}
	}
	return n
}

// islandsOf returns the connected sets of atoms. Each is listed breadth first
// from one of its far ends, so that a cut through the list cuts few links.
func islandsOf(atoms []*atom) [][]*atom {
	visits := make(map[*atom]int, len(atoms))
	sweep := func(from *atom, visit int) []*atom {
		visits[from] = visit
		island := []*atom{from}
		for i := 0; i < len(island); i++ {
			for _, b := range island[i].neighbours {
				if visits[b] < visit {
					visits[b], island = visit, append(island, b)
				}
			}
		}
		return island
	}
	var islands [][]*atom
	for _, a := range atoms {
		if visits[a] == 0 {
			first := sweep(a, 1)
			islands = append(islands, sweep(first[len(first)-1], 2))
		}
	}
	return islands
}

func pinnedLoad(atoms []*atom, threads int) []float64 {
	load := make([]float64, threads)
	for _, a := range atoms {
		if a.pinned {
			load[a.thread] += a.cost
		}
	}
	return load
}

// deal gives whole groups to the threads.
func deal(groups [][]*atom, atoms []*atom, threads int) {
	weights := make([]float64, len(groups))
	for i, group := range groups {
		for _, a := range group {
			if !a.pinned {
				weights[i] += a.cost
			}
		}
	}
	for i, thread := range balance.Best(weights, pinnedLoad(atoms, threads)) {
		for _, a := range groups[i] {
			if !a.pinned {
				a.thread = thread
			}
		}
	}
}

// slice cuts a list of atoms into consecutive pieces of equal cost.
func slice(atoms []*atom, threads int) {
	load, left := pinnedLoad(atoms, threads), 0.0
	for _, a := range atoms {
		left += a.cost
	}
	thread := 0
	for _, a := range atoms {
		if a.pinned {
			continue
		}
		for thread < threads-1 && load[thread] > 0 && load[thread]+a.cost/2 > left/float64(threads-thread) {
			left, thread = left-load[thread], thread+1
		}
		a.thread, load[thread] = thread, load[thread]+a.cost
	}
}

// refine moves atoms to the thread of most of their neighbours, where that
// barely adds to the busiest thread.
func refine(atoms []*atom, threads int) {
	const passes, slack = 4, 1.01
	load := make([]float64, threads)
	for _, a := range atoms {
		load[a.thread] += a.cost
	}
	limit := slack * slices.Max(load)
	for range passes {
		for _, a := range atoms {
			if a.pinned || 2*a.neighboursOn(a.thread) >= len(a.neighbours) {
				continue
			}
			count := make([]int, threads)
			for _, b := range a.neighbours {
				count[b.thread]++
			}
			to := slices.MaxFunc(a.neighbours, func(x, y *atom) int { return cmp.Compare(count[x.thread], count[y.thread]) }).thread
			if count[to] > count[a.thread] && load[to]+a.cost <= limit {
				load[a.thread], load[to] = load[a.thread]-a.cost, load[to]+a.cost
				a.thread = to
			}
		}
	}
}
