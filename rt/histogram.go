package rt

import (
	"math/bits"
	"sync/atomic"
)

// Each power of two is cut into 32 buckets, so a value is known to about 3 %.
const (
	bucketBits = 5
	buckets    = (64 - bucketBits) << bucketBits
)

// A histogram counts nanoseconds. One thread adds to it, and anyone may read.
type histogram struct {
	max    atomic.Int64
	counts [buckets]atomic.Int64
}

func bucketOf(ns int64) int {
	shift := max(bits.Len64(uint64(ns))-bucketBits-1, 0)
	return shift<<bucketBits + int(ns>>shift)
}

// topOf returns the greatest value in a bucket.
func topOf(bucket int) int64 {
	shift := max(bucket>>bucketBits-1, 0)
	return int64(bucket-shift<<bucketBits+1)<<shift - 1
}

func (h *histogram) add(ns int64) {
	ns = max(ns, 0)
	raise(&h.max, ns)
	h.counts[bucketOf(ns)].Add(1)
}

// raise lifts a maximum that has one writer.
func raise(most *atomic.Int64, v int64) {
	if v > most.Load() {
		most.Store(v)
	}
}

// Spread describes times in nanoseconds. A percentile is never too low, and at
// most 3.2 % too high.
type Spread struct {
	P50  int64 `json:"p50"`
	P99  int64 `json:"p99"`
	P999 int64 `json:"p999"`
	Max  int64 `json:"max"`
}

// Bucket counts the times up to a bound that no earlier bucket holds.
type Bucket struct {
	UpTo  int64 `json:"up_to_ns"`
	Count int64 `json:"count"`
}

// read returns the percentiles, and the buckets that are not empty.
func (h *histogram) read() (Spread, []Bucket) {
	filled, total := []Bucket{}, int64(0)
	for i := range h.counts {
		if n := h.counts[i].Load(); n > 0 {
			filled, total = append(filled, Bucket{topOf(i), n}), total+n
		}
	}
	most := h.max.Load()
	percentile := func(perMille int64) int64 {
		rank := (total*perMille + 999) / 1000
		for _, b := range filled {
			if rank -= b.Count; rank <= 0 {
				return min(b.UpTo, most)
			}
		}
		return 0
	}
	return Spread{percentile(500), percentile(990), percentile(999), most}, filled
}
