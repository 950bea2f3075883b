package host

import (
	"fmt"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// The checks of what this process is allowed.

func (e exam) cgroupCPUs() Finding {
	set := e.cpuset()
	widen := "sudo systemd-run --scope --slice=rtrun.slice -p AllowedCPUs=" + e.online().String() + " rtrun doctor  # in a container: --cpuset-cpus"
	switch outside := e.cores.without(set); {
	case len(outside) > 0:
		return Bad(fmt.Sprintf("CPU %s is outside the cgroup's cpuset, %s", outside, set), widen)
	case len(set.without(e.cores)) > 0:
		return Good("the cgroup allows CPUs %s", set)
	case len(set) < len(e.online()):
		return Bad(fmt.Sprintf("the cgroup's cpuset, %s, leaves no CPU for housekeeping", set), widen)
	}
	return Bad("no CPU is left for housekeeping", "lscpu --extended  # choose fewer cores, or a larger machine")
}

// capable reports whether the process has a capability over the whole machine.
// Root in a user namespace has none that lifts a limit.
func (e exam) capable(capability int) bool {
	mask, _ := strconv.ParseUint(e.field("/proc/self/status", "CapEff:"), 16, 64)
	ids := strings.Fields(e.text("/proc/self/uid_map"))
	return mask>>capability&1 == 1 && (len(ids) == 0 || ids[len(ids)-1] == "4294967295")
}

func limitFix(item, value string) string {
	return fmt.Sprintf(`echo "$USER - %s %s" | sudo tee /etc/security/limits.d/rtrun-%[1]s.conf  # then log in again`, item, value)
}

func (e exam) rtprio() Finding {
	if dir, found := e.cgroup("cpu"); found && e.text(path.Join(dir, "cpu.rt_runtime_us")) == "0" && e.text("/proc/sys/kernel/sched_rt_runtime_us") != "-1" {
		return Bad("the cgroup has no real-time budget (cpu.rt_runtime_us is 0)", "sudo sysctl kernel.sched_rt_runtime_us=-1")
	}
	limit := e.field("/proc/self/limits", "Max realtime priority")
	switch n, _ := strconv.Atoi(limit); {
	case e.capable(unix.CAP_SYS_NICE):
		return Good("the process has CAP_SYS_NICE")
	case limit == "":
		return Unclear("the limits cannot be read")
	case limit == "unlimited" || n >= e.priority:
		return Good("the limit of real-time priority is %s", limit)
	}
	return Bad(fmt.Sprintf("the limit of real-time priority is %s, and a run asks for %d", limit, e.priority), limitFix("rtprio", strconv.Itoa(e.priority)))
}

func (e exam) memlock() Finding {
	limit := e.field("/proc/self/limits", "Max locked memory")
	switch {
	case e.capable(unix.CAP_IPC_LOCK):
		return Good("the process has CAP_IPC_LOCK")
	case limit == "":
		return Unclear("the limits cannot be read")
	case limit == "unlimited":
		return Good("locked memory is unlimited")
	}
	bytes, _ := strconv.ParseInt(limit, 10, 64)
	return Bad(fmt.Sprintf("locked memory is limited to %d KiB", bytes>>10), limitFix("memlock", "unlimited"))
}
