package pinning

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// ParseCores reads a list of cores as the kernel writes it: "1,4-6".
func ParseCores(list string) ([]int, error) {
	var cores []int
	for item := range strings.SplitSeq(list, ",") {
		first, last, isRange := strings.Cut(strings.TrimSpace(item), "-")
		if !isRange {
			last = first
		}
		lo, errLo := strconv.Atoi(first)
		hi, errHi := strconv.Atoi(last)
		if errLo != nil || errHi != nil || lo > hi || hi > MaxCore {
			return nil, fmt.Errorf("%q is no core from 0 to %d; write a list such as 1,2 or 4-7", item, MaxCore)
		}
		for core := lo; core <= hi; core++ {
			if slices.Contains(cores, core) {
				return nil, fmt.Errorf("core %d is named twice; each thread needs a core of its own", core)
			}
			cores = append(cores, core)
		}
	}
	return cores, nil
}

// StayAwake keeps all cores out of deep idle states until the result is closed.
func StayAwake() (io.Closer, error) {
	f, err := os.OpenFile("/dev/cpu_dma_latency", os.O_WRONLY, 0)
	if err == nil {
		if _, err = f.Write(make([]byte, 4)); err == nil { // 0 µs, as an int32
			return f, nil
		}
		err = errors.Join(err, f.Close())
	}
	return nil, fmt.Errorf("deep idle states stay on (%w), so a wake-up can be slow; "+
		"run as root, or give this user write access to /dev/cpu_dma_latency", err)
}
