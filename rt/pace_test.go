package rt

import "testing"

func TestAutoSpeedLeavesATenthOfThePeriodAndFollowsTheLoad(t *testing.T) {
	const steps = 40_000
	job, s := testJob(steps), script{compute: map[int64]int64{}}
	job.AutoSpeed = true
	for n := range int64(steps) {
		s.compute[n+1] = 90 + 90*(n/(steps/2))
	}
	_, stats, began := play(t, job, s)
	for n, want := range map[int]int64{steps/2 - 1: 100, steps - 1: 200} {
		if period := began[n] - began[n-1]; period < want-1 || period > want+1 {
			t.Errorf("step %d had %d µs, want %d", n, period, want)
		}
	}
	if stats.FoundSpeed < 4.99 || stats.FoundSpeed > 5.01 || stats.Missed > steps/100 {
		t.Errorf("found %g with %d misses, want 5", stats.FoundSpeed, stats.Missed)
	}
}
