package rt

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func TestImageIsNeverTornAndNeverGoesBack(t *testing.T) {
	const last = 200_000
	reader := newImage[int](&arena{memory: make([]byte, 1<<16)}, 64)
	go func(writer image[int]) {
		for n := 1; n <= last; n++ {
			for i := range writer.draft() {
				writer.draft()[i] = n
			}
			writer.publish()
		}
	}(reader)
	for seen := 0; seen < last; runtime.Gosched() {
		values, isNew := reader.latest()
		if slices.Min(values) != slices.Max(values) || values[0] < seen || isNew != (values[0] > seen) {
			t.Fatalf("after %d came %v (new: %v)", seen, values, isNew)
		}
		seen = values[0]
	}
}

func TestRingCountsEveryRowThatItLoses(t *testing.T) {
	const rows = 200_000
	r, done := newRing(&arena{memory: make([]byte, 1<<16)}, 16, 2), make(chan struct{})
	go func() {
		defer close(done)
		for n := 1.0; n <= rows; n++ {
			if row := r.draft(); row != nil {
				row[0], row[1] = n, -n
				r.publish()
			}
		}
	}()
	taken, seen := int64(0), 0.0
	for last := false; !last; runtime.Gosched() {
		last = isClosed(done)
		_ = r.drain(func(row []float64) error {
			if row[0] <= seen || row[1] != -row[0] {
				t.Errorf("after %v came %v", seen, row)
			}
			taken, seen = taken+1, row[0]
			return nil
		})
	}
	if taken < 16 || taken+r.dropped.Load() != rows {
		t.Errorf("%d taken and %d dropped", taken, r.dropped.Load())
	}
}

func TestPercentilesAreNeverLowAndBarelyHigh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		h, values := new(histogram), make([]int64, 1+random.IntN(3000))
		for i := range values {
			values[i] = random.Int64N(math.MaxInt64) >> random.IntN(63)
			h.add(values[i])
		}
		slices.Sort(values)
		s, _ := h.read()
		for perMille, got := range map[int]int64{500: s.P50, 990: s.P99, 999: s.P999, 1000: s.Max} {
			if want := values[(len(values)*perMille+999)/1000-1]; got < want || got-want > want/32 {
				t.Errorf("%d ‰ of %d values: %d, want %d", perMille, len(values), got, want)
			}
		}
	}
}
