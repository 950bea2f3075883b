package bench

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"rtrun/internal/testkit/testenv"
	"rtrun/pinning"
	"rtrun/rt"
)

// fakeSearch is on a host that misses 20 steps in 1000 whatever it runs, and
// every step of a load above limit.
func fakeSearch(limit float64, runs *int) *search {
	return &search{
		steps: 1000, control: tally{1000, 20}, tries: 2, ceiling: 0.94, resolution: 0.01,
		run: func(fraction float64, allowed int64) (tally, error) {
			if *runs++; fraction > limit {
				return tally{allowed + 1, allowed + 1}, nil
			}
			return tally{1000, 20}, nil
		},
	}
}

// largest makes a search on its own.
func (s *search) largest(hurry func() bool) (float64, tally, error) {
	err := byTurns([]*search{s}, hurry, func() {})
	return s.best, s.its, err
}

func TestSearchFindsTheLimitFromBelow(t *testing.T) {
	for limit := 0.0; limit < 1.1; limit += 0.013 {
		var runs int
		got, run, err := fakeSearch(limit, &runs).largest(never)
		if want := min(limit, 0.94); err != nil || got > want || got < want-0.01 || runs > 20 || got > 0 && run.missed != 20 {
			t.Errorf("limit %g: found %g (%+v) in %d runs, %v", limit, got, run, runs, err)
		}
	}
}

func TestCriterionAllowsOnePerCentBeyondTheControl(t *testing.T) {
	for _, c := range []struct {
		control, run tally
		want         bool
	}{
		{tally{1000, 0}, tally{1000, 10}, true},
		{tally{1000, 0}, tally{1000, 11}, false},
		{tally{1000, 20}, tally{1000, 30}, true},
		{tally{1000, 20}, tally{1000, 31}, false},
		{tally{1000, 0}, tally{999, 0}, false}, // it was cut short
	} {
		s := fakeSearch(0, nil)
		s.control, s.run = c.control, func(float64, int64) (tally, error) { return c.run, nil }
		if got, _, _ := s.largest(never); (got > 0) != c.want {
			t.Errorf("%+v: found %g", c, got)
		}
	}
}

func TestOneSpoiltRunDoesNotFailALoad(t *testing.T) {
	var runs int
	s := fakeSearch(0.7, &runs)
	sound := s.run
	s.run = func(fraction float64, allowed int64) (tally, error) {
		if runs%2 == 0 {
			fraction = 2
		}
		return sound(fraction, allowed)
	}
	if got, _, _ := s.largest(never); got < 0.69 || got > 0.7 {
		t.Errorf("found %g, not 0.7", got)
	}
}

// Searches one after the other would give the first a fifth of what the others get.
func TestABusySpellOfTheHostSparesSearchesByTurns(t *testing.T) {
	var runs int
	var searches []*search
	for range 12 {
		s := fakeSearch(0.9, &runs)
		sound := s.run
		s.tries, s.run = 3, func(fraction float64, allowed int64) (tally, error) {
			if runs < 24 {
				fraction *= 5
			}
			return sound(fraction, allowed)
		}
		searches = append(searches, s)
	}
	var settled []float64
	err := byTurns(searches, never, func() { settled = append(settled, searches[0].settled()) })
	if !slices.IsSorted(settled) || settled[0] != 0 || settled[len(settled)-1] != 1 {
		t.Errorf("the progress was %.2f", settled)
	}
	for i, s := range searches {
		if err != nil || s.best < 0.89 || s.best > 0.9 {
			t.Errorf("search %d found %g, %v", i, s.best, err)
		}
	}
}

func TestOneDisturbedControlExcusesNothing(t *testing.T) {
	missed := []int64{3, 400, 5}
	got, err := typical(3, func() (next tally, _ error) {
		next, missed = tally{1000, missed[0]}, missed[1:]
		return next, nil
	})
	if err != nil || got.missed != 5 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestHurriedSearchStopsAtTheFirstLoadThatHolds(t *testing.T) {
	var runs int
	s := fakeSearch(0.8, &runs)
	if got, _, _ := s.largest(func() bool { return true }); math.Abs(got-0.7) > 1e-9 || runs != 3 {
		t.Errorf("found %g in %d runs", got, runs)
	}
}

func TestSearchEndsAtAnError(t *testing.T) {
	s, crash := fakeSearch(0, nil), errors.New("crash")
	s.run = func(float64, int64) (tally, error) { return tally{}, crash }
	if _, _, err := s.largest(never); !errors.Is(err, crash) {
		t.Errorf("got %v", err)
	}
}

func TestSizeComparesLikeWithLike(t *testing.T) {
	var r sizeReport
	r.add(sizeResult{Cores: 1, Form: builtIn, Workload: 100})
	r.add(sizeResult{Cores: 1, Form: libraries})
	r.add(sizeResult{Cores: 2, Form: builtIn, Workload: 190})
	r.add(sizeResult{Cores: 2, Form: libraries, Workload: 50})
	for i, want := range []float64{1, 0, 1.9, 0} {
		if got := r.Results[i].Speedup; got != want {
			t.Errorf("row %d has the speed-up %g, not %g", i, got, want)
		}
	}
}

func TestRowsOutliveAFailedCountOfServosAndShowWhatWasCutShort(t *testing.T) {
	z := &sizing{session: &session{dir: filepath.Join(t.TempDir(), "gone")}, report: &sizeReport{RoundTime: 1}, forms: []form{builtIn}}
	var runs int
	var trials []*trial
	for _, hurried := range []bool{false, true} {
		x := &trial{setting: setting{cores: []int{0}, period: time.Millisecond, phasing: rt.Together}, bare: fakeSearch(1, &runs), forms: []*search{fakeSearch(0.6, &runs)}}
		if err := byTurns([]*search{x.bare, x.forms[0]}, func() bool { return hurried }, func() {}); err != nil {
			t.Fatal(err)
		}
		trials = append(trials, x)
	}
	if err := z.addRows(t.Context(), trials); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("counting servos without a folder gave %v", err)
	}
	z.report.header = z.header
	var text strings.Builder
	want := regexp.MustCompile(`(?s)\d  +(59|60) % +94 % .*\d  +≥ 38 % +94 % .*Note: ≥ marks.*Note: Not all servos`)
	if err := z.report.Print(&text); err != nil || !want.MatchString(text.String()) {
		t.Errorf("%v\n%s", err, &text)
	}
}

func TestAStoppedBenchmarkKeepsWhatHasHeld(t *testing.T) {
	z := &sizing{session: &session{}, report: &sizeReport{RoundTime: 1}, forms: []form{builtIn, libraries}, rows: 2}
	var runs int
	x := &trial{setting: setting{cores: []int{0}, period: time.Millisecond}, bare: fakeSearch(1, &runs), forms: []*search{fakeSearch(0.9, &runs), fakeSearch(0.3, &runs)}}
	for range 3 { // two tries at 94 %, and one at 86 %
		if err := errors.Join(x.forms[0].turn(never), x.forms[1].turn(never)); err != nil {
			t.Fatal(err)
		}
	}
	z.addUnfinished([]*trial{x})
	report, err := z.conclude(context.Canceled, false)
	if !errors.Is(err, context.Canceled) || len(z.report.Results) != 1 {
		t.Fatalf("it ended with %v and %+v", err, z.report.Results)
	}
	var text strings.Builder
	if err := report.Print(&text); err != nil || !regexp.MustCompile(`(?s)≥ 86 % +– +– .*after 1 of 2 rows`).MatchString(text.String()) {
		t.Errorf("%v\n%s", err, &text)
	}
}

func TestAQuickBenchmarkWithoutRowsFails(t *testing.T) {
	z := &sizing{session: &session{}, report: &sizeReport{}}
	if report, err := z.conclude(context.DeadlineExceeded, true); report != nil || err == nil || !strings.Contains(err.Error(), "before it had a row") {
		t.Errorf("it ended with %v and %v", report, err)
	}
}

func TestARowInWhichNothingHeldShowsNoMisses(t *testing.T) {
	var text strings.Builder
	r := sizeReport{Results: []sizeResult{{Control: 0.015}}}
	if err := r.Print(&text); err != nil || !regexp.MustCompile(`0 % +– +– +– +1.50 %`).MatchString(text.String()) {
		t.Errorf("%v\n%s", err, &text)
	}
}

func TestAPeriodGivenTwiceIsMeasuredOnce(t *testing.T) {
	s := session{Options: Options{Periods: []time.Duration{5, 2, 5}}}
	if got := s.periods(1); !slices.Equal(got, []time.Duration{5, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestMeasuresOfSpeedup(t *testing.T) {
	c := comparison{candidates: []candidate{{best: 100}, {threads: 1, best: 125}, {threads: 4, best: 50}}}
	got := c.results("m")
	if len(got) != 1 || [...]float64{got[0].Absolute, got[0].Relative, got[0].Efficiency, got[0].Slowdown} != [...]float64{2, 2.5, 0.625, 1.25} {
		t.Errorf("got %+v", got)
	}
}

func TestCountsDoubleUpToTheMost(t *testing.T) {
	for most, want := range map[int][]int{1: {1}, 2: {1, 2}, 7: {1, 2, 4, 7}, 8: {1, 2, 4, 8}} {
		if got := new(session).counts(most); !slices.Equal(got, want) {
			t.Errorf("up to %d: %v", most, got)
		}
	}
}

func TestCyclictestSamplesGivePercentiles(t *testing.T) {
	var text strings.Builder
	text.WriteString("Max CPUs = 2\n# /dev/cpu_dma_latency set to 0us\nThread 0 Interval: 1500\n")
	for i := range 2000 {
		fmt.Fprintf(&text, "%8d:%8d:%8d\n", 0, i, 2000-i)
	}
	text.WriteString("T: 0 ( 5743) P:80 I:1000 C:      5 Min:  30778 Act:   59028 Avg:   85151 Max:  253601\n")
	var r jitterResult
	if err := r.readSamples(text.String()); err != nil || r.Wake != (rt.Spread{P50: 1000, P99: 1980, P999: 1998, Max: 2000}) {
		t.Errorf("got %+v, %v", r.Wake, err)
	}
	if last := r.Histogram[len(r.Histogram)-1]; last != (rt.Bucket{UpTo: 2015, Count: 17}) {
		t.Errorf("the last bucket is %+v", last)
	}
	if new(jitterResult).readSamples("Unable to change scheduling policy!\n") == nil {
		t.Error("a complaint was read as samples")
	}
}

func TestShortestPeriodIsFoundFromAnyGuess(t *testing.T) {
	for _, limit := range []time.Duration{1, 260, 3 * time.Microsecond, 777 * time.Microsecond, time.Hour} {
		for _, offline := range []time.Duration{0, limit / 100, limit * 9 / 10, limit * 6} {
			var last time.Duration
			runs := 0
			err := shortest(min(offline, time.Second), 1.05, func(period time.Duration) (bool, error) {
				runs++
				if period >= limit {
					last = period
				}
				return period >= limit, nil
			})
			want := max(limit, leastPeriod)
			if found := last >= want && last <= want*105/100; err != nil || runs > 25 || found != (limit < time.Hour) {
				t.Errorf("limit %v from %v: %v in %d runs, %v", limit, offline, last, runs, err)
			}
		}
	}
}

// No host does a million rounds in 100 µs.
func TestBareLoopCountsEveryLateStep(t *testing.T) {
	testenv.OwnCores(t)
	for _, phasing := range rt.Phasings() {
		at := setting{cores: pinning.Usable()[:1], period: 100 * time.Microsecond, phasing: phasing, overrun: rt.CatchUp}
		loop := bareLoop{setting: at, priority: 1, steps: 10, rounds: 1e6, allowed: rt.Unlimited}
		got, wakes, err := loop.run(t.Context())
		if err != nil || got != (tally{10, 10}) || int64(len(wakes)) != 10*at.ticksPerStep() || !slices.IsSorted(wakes) || wakes[0] < 0 {
			t.Errorf("%s: %+v, %v, %v", phasing, got, wakes, err)
		}
	}
}
