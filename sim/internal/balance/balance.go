// Package balance divides weights among bins so that the fullest is light.
// Each function takes the load that the bins already have, and returns the bin
// of each weight.
package balance

import (
	"cmp"
	"container/heap"
	"slices"
)

// Best returns the better of Greedy and Differencing.
func Best(weights, load []float64) []int {
	greedy, differenced := Greedy(weights, load), Differencing(weights, load)
	if Fullest(weights, load, differenced) < Fullest(weights, load, greedy) {
		return differenced
	}
	return greedy
}

// Fullest returns the load of the fullest bin.
func Fullest(weights, load []float64, bins []int) float64 {
	load = slices.Clone(load)
	for i, bin := range bins {
		load[bin] += weights[i]
	}
	return slices.Max(load)
}

// Greedy puts each weight, heaviest first, into the emptiest bin.
func Greedy(weights, load []float64) []int {
	order := make([]int, len(weights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	bins, load := make([]int, len(weights)), slices.Clone(load)
	for _, i := range order {
		bins[i] = slices.Index(load, slices.Min(load))
		load[bins[i]] += weights[i]
	}
	return bins
}

// Differencing is the method of Karmarkar and Karp. Each weight starts as a
// partial division of its own. The two most uneven divisions are joined, the
// heaviest subset of one with the lightest of the other, until one is left.
func Differencing(weights, load []float64) []int {
	k := len(load)
	// An item below zero stands for a bin: ^item is its number.
	initial := make(division, k)
	for bin, sum := range load {
		initial[bin] = subset{sum, []int{^bin}}
	}
	all := divisions{initial.sorted()}
	for i, w := range weights {
		d := make(division, k)
		d[0] = subset{w, []int{i}}
		all = append(all, d)
	}
	heap.Init(&all)
	for len(all) > 1 {
		a := heap.Pop(&all).(division)
		for i, s := range all[0] {
			a[k-1-i].add(s)
		}
		all[0] = a.sorted()
		heap.Fix(&all, 0)
	}
	bins := make([]int, len(weights))
	for _, s := range all[0] {
		bin := ^slices.Min(s.items)
		for _, item := range s.items {
			if item >= 0 {
				bins[item] = bin
			}
		}
	}
	return bins
}

type subset struct {
	sum   float64
	items []int
}

func (s *subset) add(other subset) {
	if len(s.items) < len(other.items) {
		s.items, other.items = other.items, s.items
	}
	s.sum, s.items = s.sum+other.sum, append(s.items, other.items...)
}

// A division has one subset for each bin, the heaviest first.
type division []subset

func (d division) sorted() division {
	slices.SortStableFunc(d, func(a, b subset) int { return cmp.Compare(b.sum, a.sum) })
	return d
}

func (d division) unevenness() float64 { return d[0].sum - d[len(d)-1].sum }

// divisions is a heap with the most uneven on top.
type divisions []division

func (h divisions) Len() int           { return len(h) }
func (h divisions) Less(i, j int) bool { return h[i].unevenness() > h[j].unevenness() }
func (h divisions) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *divisions) Push(d any)        { *h = append(*h, d.(division)) }

func (h *divisions) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
