package sim

import (
	"cmp"
	"math"
	"slices"

	"rtrun/models"
)

type access struct {
	job    *job
	writes bool
}

// addWaits orders each pair of jobs on different threads that share a block.
func (s *schedule) addWaits(p *Plan, threads int) {
	accesses := map[*block][]access{}
	for _, j := range s.jobs {
		p.uses(j, func(b *block, writes bool) {
			if a := (access{j, writes}); s.crosses[b.id] && !slices.Contains(accesses[b], a) {
				accesses[b] = append(accesses[b], a)
			}
		})
	}
	for _, list := range accesses {
		for i, late := range list {
			for _, early := range list[:i] {
				if early.job.thread != late.job.thread && (early.writes || late.writes) {
					late.job.waits = append(late.job.waits, wait{early.job.thread, early.job.position})
					early.job.waits = append(early.job.waits, wait{late.job.thread, late.job.position - s.stride})
				}
			}
		}
	}
	s.lineLags(func(j, far *job, lag int64) {
		if j.thread != far.thread {
			j.waits = append(j.waits, wait{far.thread, far.position - lag*s.stride})
		}
	})
	s.pruneWaits(threads)
}

// lineLags visits each job that steps or begins an end of a split line, with
// the job of the other end and the steps by which that may be behind it.
func (s *schedule) lineLags(visit func(j, far *job, lag int64)) {
	jobOf := map[*task]*job{}
	for _, j := range s.jobs {
		if j.alone != nil && j.tasks != nil {
			jobOf[j.alone] = j
		}
	}
	for _, j := range s.jobs {
		switch t := j.alone; {
		case j.begins != nil:
			t.farEnds(func(far *task, lag int64) { visit(j, jobOf[far], lag-t.rate.every+1) })
		case t != nil && j.tasks != nil:
			t.farEnds(func(far *task, lag int64) { visit(j, jobOf[far], lag) })
		}
	}
}

// pruneWaits drops each wait that an earlier one on its thread implies, and
// marks the jobs that the others wait for.
func (s *schedule) pruneWaits(threads int) {
	byThread := make([][]*job, threads)
	for _, j := range s.jobs {
		byThread[j.thread] = append(byThread[j.thread], j)
	}
	for _, jobs := range byThread {
		known := slices.Repeat([]int64{math.MinInt64}, threads)
		for _, j := range jobs {
			for _, w := range j.waits {
				known[w.thread] = max(known[w.thread], w.position-s.stride) // from the last step
			}
		}
		for _, j := range jobs {
			slices.SortFunc(j.waits, func(a, b wait) int { return cmp.Or(cmp.Compare(b.position, a.position), a.thread-b.thread) })
			j.waits = slices.DeleteFunc(j.waits, func(w wait) bool {
				if w.position <= known[w.thread] {
					return true
				}
				known[w.thread] = w.position
				byThread[w.thread][(w.position%s.stride+s.stride)%s.stride-1].published = true
				return false
			})
		}
	}
}

// length predicts the nanoseconds of the phases from first to last, if all threads begin
// them together and all rates are due. Only a lane spreads its work over its period.
func (s *schedule) length(pa *Partition, first, last models.Kind) float64 {
	ends := make([][]float64, pa.Threads()) // of each job, after a 0 for the start
	for i := range ends {
		ends[i] = []float64{0}
	}
	longest := 0.0
	for _, j := range s.jobs {
		if j.phase < first || j.phase > last {
			ends[j.thread] = append(ends[j.thread], 0)
			continue
		}
		end := ends[j.thread][j.position-1]
		for _, w := range j.waits {
			if w.position > 0 {
				end = max(end, ends[w.thread][w.position]+handOver)
			}
			if w.position > -s.stride { // an older one is seldom looked at
				end += handOver
			}
		}
		for _, t := range j.tasks {
			if t.background == nil {
				end += pa.cost[t.id] * float64(t.rate.every)
			} else {
				end += pa.cost[t.id]
			}
		}
		ends[j.thread], longest = append(ends[j.thread], end), max(longest, end)
	}
	return longest
}
