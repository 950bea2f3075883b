package host

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// The checks of how the kernel was built and booted.

const installKernel = "sudo apt install linux-image-rt-" + runtime.GOARCH + "  # on Debian; then reboot"

func (e exam) preemptRT() Finding {
	release, version := e.text("/proc/sys/kernel/osrelease"), e.text("/proc/sys/kernel/version")
	switch {
	case e.text("/sys/kernel/realtime") == "1" || strings.Contains(version, "PREEMPT_RT") || strings.Contains(version, "PREEMPT RT"):
		return Good("Linux %s has PREEMPT_RT", release)
	case version == "":
		return Unclear("the kernel's version cannot be read")
	}
	return Bad("Linux "+release+" lacks PREEMPT_RT", installKernel)
}

// covered checks that a boot parameter, now set to have, covers the cores. Its
// fix keeps the CPUs that are there already, and adds the cores' siblings.
func (e exam) covered(name, flags, adjective string, have cpus) Finding {
	missing := e.cores.without(have)
	if len(missing) == 0 {
		return Good("CPU %s is %s", e.cores, adjective)
	}
	found, want := fmt.Sprintf("CPU %s is not %s", missing, adjective), have.or(e.withSiblings(e.cores))
	if want.has(0) {
		return Bad(found+", and the core of CPU 0 must stay with the kernel", "lscpu --extended  # choose other cores")
	}
	return Bad(found, bootFix(name, flags+want.String())...)
}

func (e exam) isolcpus() Finding {
	return e.covered("isolcpus", "managed_irq,domain,", "isolated", e.isolated())
}

func (e exam) nohzFull() Finding {
	f := e.covered("nohz_full", "", "tickless", e.tickless())
	if !e.exists(cpuDir + "nohz_full") {
		f.Found += "; this kernel is built without CONFIG_NO_HZ_FULL"
		f.Fix = slices.Insert(f.Fix, 0, installKernel)
	}
	return f
}

// rcuNocbs reads the command line, since /sys does not tell. A tickless CPU is
// always free of callbacks.
func (e exam) rcuNocbs() Finding {
	last := strconv.Itoa(slices.Max(e.online()))
	list := strings.NewReplacer("all", "0-"+last, "N", last).Replace(e.bootParameter("rcu_nocbs"))
	return e.covered("rcu_nocbs", "", "free of RCU callbacks", parseCPUs(list).or(e.tickless()))
}

func (e exam) clocksource() Finding {
	const dir = "/sys/devices/system/clocksource/clocksource0/"
	current := e.text(dir + "current_clocksource")
	if current == "" {
		return Unclear("the clock source cannot be read")
	}
	for _, good := range []string{"tsc", "arch_sys_counter", "riscv_clocksource"} {
		if current == good {
			return Good("the clock source is %s", current)
		}
		if slices.Contains(strings.Fields(e.text(dir+"available_clocksource")), good) {
			return Bad("the clock source is "+current+", though "+good+" is there", writeFix(good, dir+"current_clocksource"))
		}
	}
	if slices.Contains([]string{"kvm-clock", "xen", "hyperv_clocksource_tsc_page"}, current) {
		return Unclear("the clock source is %s: a virtual machine, whose host can stop it at any time", current)
	}
	return Bad("the clock source is "+current+", and the kernel does not trust the CPU's own",
		append([]string{"sudo dmesg | grep -i tsc  # go on only if the firmware cannot mend what this shows"}, bootFix("tsc", "reliable")...)...)
}

func (e exam) throttling() Finding {
	const dir = "/proc/sys/kernel/"
	allowed, known := e.number(dir + "sched_rt_runtime_us")
	period, _ := e.number(dir + "sched_rt_period_us")
	var found, fix []string
	if allowed >= 0 && allowed < period {
		found = append(found, fmt.Sprintf("real-time throttling allows %d of every %d µs", allowed, period))
		fix = append(fix, writeFix("kernel.sched_rt_runtime_us = -1", "/etc/sysctl.d/90-rtrun.conf"), "sudo sysctl --system")
	}
	// From Linux 6.12 a "fair server" gives time to ordinary tasks that wait on
	// a core, whatever the sysctl says. None waits on an isolated one.
	for _, cpu := range e.cores.without(e.isolated()) {
		file := fmt.Sprintf("/sys/kernel/debug/sched/fair_server/cpu%d/runtime", cpu)
		if ns, readable := e.number(file); ns > 0 || !readable && e.atLeast(6, 12) {
			found = append(found, fmt.Sprintf("real-time throttling by the fair server lets ordinary tasks take CPU %d", cpu))
			fix = append(fix, writeFix("0", file)+"  # or isolate the core")
		}
	}
	switch {
	case len(found) > 0:
		return Bad(strings.Join(found, "; "), fix...)
	case !known:
		return Unclear("sched_rt_runtime_us cannot be read")
	}
	return Good("real-time throttling is off")
}

// atLeast compares the kernel's release with a version.
func (h Host) atLeast(major, minor int) bool {
	release := make([]int, 2)
	_, err := fmt.Sscanf(h.text("/proc/sys/kernel/osrelease"), "%d.%d", &release[0], &release[1])
	return err == nil && slices.Compare(release, []int{major, minor}) >= 0
}

// CheckPreemption returns an error unless the kernel is known to have PREEMPT_RT.
func (h Host) CheckPreemption() error {
	if (exam{Host: h}).preemptRT().Status == OK {
		return nil
	}
	return errors.New(`the kernel lacks PREEMPT_RT, so its own work can delay a step by milliseconds; "rtrun doctor" says how to get it`)
}

// CheckThrottle returns an error if the kernel would stop a SCHED_FIFO thread
// that never sleeps on one of the cores.
func (h Host) CheckThrottle(cores []int) error {
	if f := (exam{Host: h, cores: newCPUs(cores...)}).throttling(); f.Status == Warn {
		return fmt.Errorf(`%s, which stops a thread that never sleeps; wait hybrid, or turn it off as "rtrun doctor" says`, f.Found)
	}
	return nil
}
