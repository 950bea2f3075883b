// Package timing reads how a rig keeps time, and settles that for a run on this host.
package timing

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"rtrun/internal/rigfile"
	"rtrun/internal/text/conf"
	"rtrun/internal/text/diag"
	"rtrun/pinning"
	"rtrun/rt"
	"rtrun/sim"
)

// Plugin reads the section "realtime", and gives every model the status variables.
func Plugin() rigfile.Plugin {
	return rigfile.Plugin{
		Sections: []rigfile.Section{{
			Key: "realtime", Doc: "The cores, the way of waiting and the deadlines of a real-time run", Shape: conf.Mapping(realtimeKeys...),
			Read: func(r *rigfile.Rig, n conf.Node) { rigfile.FeatureOf[realtime](r).read(n) },
		}},
		Always: func() rigfile.Feature { return &realtime{Config: defaultTiming} },
	}
}

var realtimeKeys = []conf.Key{
	conf.List(conf.Text).Key("cores", "The CPUs to run on, as numbers or ranges"),
	conf.Int.Key("priority", "The SCHED_FIFO priority, from 1 to 99"),
	conf.Choices(rt.Waits()...).Key("wait", "How to wait for the next tick; auto chooses by the period and the host"),
	conf.Choices(rt.Phasings()...).Key("phasing", "Whether the Q components run in the same tick as the others"),
	conf.Choices(rt.Schedulers()...).Key("scheduler", "Whether each component stays on one core, or a timetable moves its operations"),
	conf.Choices(rt.Deadlines()...).Key("deadline", "Whether misses end the run: never, past the budget, or at the first"),
	conf.Mapping(budgetKeys...).Key("budget", "The misses that a firm deadline allows"),
	conf.Choices(rt.Overruns()...).Key("overrun", "What to do after a miss"),
	conf.Choices(rt.SafeOutputs, rt.HoldOutputs).Key("paused", "Whether the outputs are safe while the rig is paused, or hold their last values"),
	conf.Quantity.Key("watchdog", "How long a thread may make no progress before it counts as hung"),
	conf.Quantity.Key("patience", "How long the model may take to start or to close"),
	conf.Quantity.Key("buffer", "How long writing the recording may stall before samples are dropped"),
}

var budgetKeys = []conf.Key{
	conf.Int.Key("total", "The misses allowed in all"),
	conf.Int.Key("consecutive", "The misses allowed in a row"),
	conf.Quantity.Key("grace", "The model time at the start in which misses do not end the run"),
}

// Of returns how a rig keeps time, for the caller to change.
func Of(r *rigfile.Rig) *rt.Config { return &realtimeOf(r).Config }

// realtimeOf gives the defaults to a rig that a program has made without a file.
func realtimeOf(r *rigfile.Rig) *realtime {
	if rigfile.FindFeature[*realtime](r) == nil {
		rigfile.FeatureOf[realtime](r).Config = defaultTiming
	}
	return rigfile.FindFeature[*realtime](r)
}

// defaultTiming leaves the cores and the watchdog to be settled for the run.
var defaultTiming = rt.Config{
	Priority: 80, Wait: rt.Auto, Phasing: rt.Together, Deadline: rt.Soft, Overrun: rt.CatchUp, Speed: 1,
	Budget: rt.Budget{Total: 100, Consecutive: 10}, Patience: time.Minute, Buffer: 4 * time.Second,
}

// realtime is how a rig keeps time. It also gives every model the status variables.
type realtime struct {
	rt.Config
	coresAt  diag.Pos
	written  []int // the cores that the file names
	budgetAt diag.Pos
}

const shortestWatch = 20 * time.Millisecond // of the watchdog, the patience and the buffer

func (t *realtime) read(n conf.Node) {
	n.Keys(realtimeKeys...)
	if cores := n.Get("cores"); len(cores.List()) > 0 {
		var items []string
		for _, item := range cores.List() {
			items = append(items, item.Text())
		}
		var err error
		if t.Cores, err = pinning.ParseCores(strings.Join(items, ",")); err != nil {
			cores.Errorf("%w", err)
		}
		t.coresAt, t.written = cores.Pos(), t.Cores
	}
	t.Priority = n.Get("priority").Int(t.Priority, 1, 99)
	t.Wait = conf.OneOf(n.Get("wait"), rt.Waits()...)
	t.Phasing = conf.OneOf(n.Get("phasing"), rt.Phasings()...)
	t.Scheduler = conf.OneOf(n.Get("scheduler"), rt.Schedulers()...)
	t.Deadline = conf.OneOf(n.Get("deadline"), rt.Deadlines()...)
	t.Overrun = conf.OneOf(n.Get("overrun"), rt.Overruns()...)
	t.Paused = conf.OneOf(n.Get("paused"), rt.SafeOutputs, rt.HoldOutputs)
	if budget := n.Get("budget"); budget.Present() {
		t.budgetAt = budget.Pos()
		if t.readBudget(budget); !n.Get("deadline").Present() {
			t.Deadline = rt.Firm
		}
	}
	t.Watchdog = n.Get("watchdog").Duration(0, shortestWatch)
	t.Patience = n.Get("patience").Duration(t.Patience, shortestWatch)
	t.Buffer = n.Get("buffer").Duration(t.Buffer, shortestWatch)
}

// readBudget keeps the default limits only if the rig gives neither.
func (t *realtime) readBudget(n conf.Node) {
	n.Keys(budgetKeys...)
	if total, consecutive := n.Get("total"), n.Get("consecutive"); total.Present() || consecutive.Present() {
		t.Budget.Total = int64(total.Int(rt.Unlimited, 0, rt.Unlimited))
		t.Budget.Consecutive = int64(consecutive.Int(rt.Unlimited, 0, rt.Unlimited))
	}
	if t.Budget.Grace = n.Get("grace").Quantity(0, "s"); t.Budget.Grace < 0 {
		n.Get("grace").Errorf("grace must be a time of 0 or more, such as 100ms")
	}
}

func (t *realtime) Prepare(r *rigfile.Rig) error {
	for _, status := range rt.StatusVariables() {
		i := slices.IndexFunc(r.Graph.Variables, func(v sim.Variable) bool { return v.Name == status.Name })
		if i < 0 {
			r.Graph.Variables = append(r.Graph.Variables, status)
		} else if v := r.Graph.Variables[i]; !v.Status {
			return v.At.Errorf("%s is the name of a signal that every run has; rename the parameter", v.Name)
		}
	}
	return nil
}

func (t *realtime) Bind(r *rigfile.Rig) error {
	counts := t.Budget.Total != defaultTiming.Budget.Total || t.Budget.Consecutive != defaultTiming.Budget.Consecutive
	if t.budgetAt.File != "" && (t.Deadline == rt.Soft || t.Deadline == rt.Hard && counts) {
		r.Warnings = append(r.Warnings, t.budgetAt.Errorf("the budget allows misses only with a firm deadline, and this one is %s; make it firm, or remove the budget", t.Deadline))
	}
	return nil
}

func (t *realtime) ChosenCores() []int { return t.Cores }
func (t *realtime) Alternates() bool   { return t.Phasing == rt.Alternate }

// Settle returns the timing of a run on this host. Where nothing names a core,
// the choice is left to the start of the run, which sees what other runs have.
func Settle(r *rigfile.Rig) (rt.Config, error) {
	const shortestPeriod, longestPeriod = 1e-7, 3600 // seconds
	t := realtimeOf(r)
	c := t.Config
	if c.AutoSpeed {
		const firstPeriod = 1e-3 // seconds
		if c.Speed = r.Graph.Step / firstPeriod; c.Deadline != rt.Soft || c.Overrun != rt.CatchUp {
			return c, diag.Errorf("--speed auto finds its limit by missing deadlines; add --deadline soft --overrun catch-up, or give a factor")
		}
	}
	period := r.Graph.Step / c.Speed
	if !(period >= shortestPeriod && period <= longestPeriod) {
		return c, diag.Errorf("a step would take %.3g s of the wall clock, and a run needs from 100 ns to an hour; change the step or the speed", period)
	}
	twoPeriods := time.Duration(2 * period * float64(time.Second))
	c.Watchdog = cmp.Or(c.Watchdog, max(time.Second, twoPeriods))
	if len(c.Cores) == 0 {
		c.Cores = r.Plan.Cores()
	}
	if c.Scheduler == rt.Pressure && len(c.Cores) < 2 {
		return c, diag.Errorf("the scheduler %s shares a step among cores; name two or more, as in --cores 2,3, or use --scheduler %s", rt.Pressure, rt.Static)
	}
	usable := pinning.Usable()
	for _, core := range c.Cores {
		if !slices.Contains(usable, core) {
			return c, t.askerOf(r, core).Errorf("core %d is not available on this host; choose from %v", core, usable)
		}
	}
	return c, nil
}

// Offline returns the part of a rig's timing that counts without a clock.
func Offline(r *rigfile.Rig) rt.Config {
	c, t := defaultTiming, realtimeOf(r)
	c.Wait, c.Watchdog, c.Patience = rt.Hybrid, t.Watchdog, t.Patience
	return c
}

// askerOf returns where a core is named, unless that is the command line.
func (t *realtime) askerOf(r *rigfile.Rig, core int) diag.Pos {
	if slices.Contains(t.written, core) {
		return t.coresAt
	}
	for _, c := range r.Graph.Components {
		if c.Core != nil && *c.Core == core {
			return c.At
		}
	}
	return diag.Pos{}
}

func (t *realtime) Describe(_ *rigfile.Rig, w io.Writer) error {
	_, err := fmt.Fprintf(w, "\nReal time\n  priority %d, wait %s, phasing %s, deadline %s, overrun %s\n", t.Priority, t.Wait, t.Phasing, t.Deadline, t.Overrun)
	return err
}
