package pressure

import "slices"

// Orient turns each mutual exclusion into a precedence, by adding to After.
//
// It takes the operations by earliest start, and among equals the one with the
// least flexibility. A rival for the same mutex goes first if that makes the
// longest path through the two shorter. Since operations are taken in an order
// that the graph allows, no cycle can arise.
func Orient(ops []Op) {
	tail, w := tails(ops), newWalk(ops)
	end := make([]float64, len(ops))
	holder := map[int]int{} // the last operation of each mutex
	start := func(i int) (t float64) {
		for _, before := range ops[i].After {
			t = max(t, end[before])
		}
		if last, held := holder[ops[i].Mutex]; held {
			t = max(t, end[last])
		}
		return t
	}
	// through is the longest path if a goes before b.
	through := func(a, b int) float64 {
		return max(start(a)+tail[a], max(start(a)+ops[a].Cost, start(b))+tail[b])
	}
	for len(w.ready) > 0 {
		pick := w.ready[0]
		for _, i := range w.ready {
			if s, best := start(i), start(pick); s < best || s == best && tail[i] > tail[pick] {
				pick = i
			}
		}
		mutex := ops[pick].Mutex
		for _, rival := range w.ready {
			if mutex != 0 && ops[rival].Mutex == mutex && through(rival, pick) < through(pick, rival) {
				pick = rival
			}
		}
		end[pick] = start(pick) + ops[pick].Cost
		if last, held := holder[mutex]; held && !slices.Contains(ops[pick].After, last) {
			ops[pick].After = append(ops[pick].After, last)
		}
		if mutex != 0 {
			holder[mutex] = pick
		}
		w.take(pick)
	}
}
