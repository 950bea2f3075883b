package pinning

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Kernel reads a kernel's settings from a file system that holds proc and sys.
type Kernel struct{ Root fs.FS }

// Running returns the kernel that this process runs on.
func Running() Kernel { return Kernel{os.DirFS("/")} }

// text returns a file's content, or "" if it cannot be read.
func (k Kernel) text(path string) string {
	data, _ := fs.ReadFile(k.Root, path)
	return strings.TrimSpace(string(data))
}

func (k Kernel) number(path string) (int64, bool) {
	n, err := strconv.ParseInt(k.text(path), 10, 64)
	return n, err == nil
}

// CheckPreemption returns an error unless the kernel has PREEMPT_RT.
func (k Kernel) CheckPreemption() error {
	if k.text("sys/kernel/realtime") == "1" || slices.Contains(strings.Fields(k.text("proc/sys/kernel/version")), "PREEMPT_RT") {
		return nil
	}
	return errors.New("the kernel lacks PREEMPT_RT, so its own work can delay a step by milliseconds; " +
		"boot one that has it, such as Debian's linux-image-rt-amd64")
}

// CheckThrottle returns an error if the kernel would stop a SCHED_FIFO thread
// that never sleeps on one of the cores.
func (k Kernel) CheckThrottle(cores []int) error {
	var effects, remedies []string
	runtime, limited := k.number("proc/sys/kernel/sched_rt_runtime_us")
	if period, _ := k.number("proc/sys/kernel/sched_rt_period_us"); limited && runtime >= 0 && runtime < period {
		effects = append(effects, fmt.Sprintf("for up to %v in every %v", time.Duration(period-runtime)*time.Microsecond, time.Duration(period)*time.Microsecond))
		remedies = append(remedies, "run \"sysctl kernel.sched_rt_runtime_us=-1\"")
	}
	if slices.ContainsFunc(cores, k.hasFairServer) {
		effects = append(effects, "whenever an ordinary task has waited long for its core (the fair server)")
		remedies = append(remedies, "isolate the core or write 0 to /sys/kernel/debug/sched/fair_server/cpuN/runtime")
	}
	if len(effects) == 0 {
		return nil
	}
	return fmt.Errorf("real-time throttling stops a thread that never sleeps %s; wait hybrid, or %s",
		strings.Join(effects, ", and "), strings.Join(remedies, " and "))
}

// hasFairServer reports whether ordinary tasks can claim time on a core, as they
// can from Linux 6.12 whatever the sysctl says. Without debugfs it goes by the
// release, and trusts that an isolated core has no such tasks.
func (k Kernel) hasFairServer(core int) bool {
	if k.isolated(core) {
		return false
	}
	if runtime, ok := k.number(fmt.Sprintf("sys/kernel/debug/sched/fair_server/cpu%d/runtime", core)); ok {
		return runtime > 0
	}
	var major, minor int
	_, err := fmt.Sscanf(k.text("proc/sys/kernel/osrelease"), "%d.%d", &major, &minor)
	return err == nil && (major > 6 || major == 6 && minor >= 12)
}

func (k Kernel) isolated(core int) bool {
	cores, _ := ParseCores(k.text("sys/devices/system/cpu/isolated")) // an empty file lists none
	return slices.Contains(cores, core)
}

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
