package rigfile

import (
	"cmp"
	"fmt"
	"io"
	"runtime"
	"text/tabwriter"

	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
	"rtrun/sim"
)

// Describe starts a compiled rig's model, and writes its rates, its partition
// with the predicted load, and what its other sections have to show. threads is
// the number to divide it among, or 0 for the rig's own.
func (r *Rig) Describe(w io.Writer, threads int) error {
	stop := "until stopped"
	if r.Stop > 0 {
		stop = "for " + units.Time(r.Stop)
	}
	fmt.Fprintf(w, "%s: %s and %s, run %s\n", r.Path,
		words.Count(len(r.Graph.Components), "component"), words.Count(len(r.Graph.Links), "connection"), stop)
	r.describeRates(w)
	if err := r.describeLoad(w, threads); err != nil {
		return err
	}
	for d := range Features[Describer](r) {
		if err := d.Describe(r, w); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rig) describeLoad(w io.Writer, threads int) error {
	cpus, alternates := r.Plan.Cores(), false
	for c := range Features[CoreChooser](r) {
		alternates = c.Alternates()
		if len(c.ChosenCores()) > 0 {
			cpus = c.ChosenCores()
		}
	}
	if threads > 0 {
		cpus = nil
	}
	part, err := r.Plan.Partition(cmp.Or(threads, len(cpus), 1), cpus...)
	if err != nil {
		return err
	}
	withLanes := part.Offline()
	fmt.Fprintf(w, "\nPartition over %s, with %d nodes and signals between them\n", words.Count(withLanes.Threads(), "thread"), withLanes.Cut)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  thread\tS\tC\tQ\tstep\tpredicted load\tcomponents")
	for i, s := range withLanes.Shares {
		name := fmt.Sprint(i)
		if i < len(cpus) {
			name += fmt.Sprintf(" on core %d", cpus[i])
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\t%s\t%.2f %%\t%s\n", name, units.Nanos(s.ByPhase[0]), units.Nanos(s.ByPhase[1]), units.Nanos(s.ByPhase[2]),
			units.Nanos(s.Nanoseconds), s.Nanoseconds/1e7/r.Graph.Step, words.Some(s.Components))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	describePeriod(w, part, r.Graph.Step, alternates)
	r.describeTimetable(w, withLanes)
	return nil
}

func describePeriod(w io.Writer, part *sim.Partition, step float64, alternates bool) {
	// The runner's own work, and the share of a period that a model may fill.
	const runnerNs, usable = 1000, 0.85
	cores, busiest := part.Offline().Shares, part.StepNanoseconds
	for _, s := range cores { // a lane is in no step, but its core must have the time
		busiest = max(busiest, s.Nanoseconds)
	}
	shortest := (busiest + runnerNs) / usable
	if alternates {
		shortest = max(shortest, 2*(part.HalfNanoseconds+runnerNs)/usable)
	}
	fmt.Fprintf(w, "  The longest step is predicted to take %s, waits included.\n", units.Nanos(part.StepNanoseconds))
	fmt.Fprintf(w, "  The shortest period that would hold is about %s, plus this host's wake-up latency.\n", units.Nanos(shortest))
	if shortest > step*1e9 {
		fmt.Fprintf(w, "  The step of %s is too short for real time here; lengthen it or add cores.\n", units.Time(step))
	}
	if len(cores) > runtime.NumCPU() {
		fmt.Fprintf(w, "  This host has only %s.\n", words.Count(runtime.NumCPU(), "core"))
	}
}
