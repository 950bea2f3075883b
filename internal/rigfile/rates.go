package rigfile

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"rtrun/internal/draw/gantt"
	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
	"rtrun/sim"
)

// CommonStep returns the longest step of whole nanoseconds that divides those
// of all components, or 0 if none has its own.
func CommonStep(g *sim.Graph) float64 {
	common := int64(0)
	for _, c := range g.Components {
		common = units.GCD(common, int64(math.Round(c.Step*1e9)))
	}
	return float64(common) / 1e9
}

func (r *Rig) describeRates(w io.Writer) {
	byStep := map[float64][]string{}
	for _, c := range r.Graph.Components {
		step := cmp.Or(c.Step, r.Graph.Step)
		byStep[step] = append(byStep[step], cmp.Or(c.Name, r.Path))
	}
	fmt.Fprintln(w, "\nRates")
	for _, step := range slices.Sorted(maps.Keys(byStep)) {
		fmt.Fprintf(w, "  step %s (%.6g Hz): %s\n", units.Time(step), 1/step, words.Some(byStep[step]))
	}
	var lanes []string
	for name := range r.Plan.Lanes() {
		lanes = append(lanes, cmp.Or(name, r.Path))
	}
	if lanes != nil {
		fmt.Fprintf(w, "  In lanes, with their whole period to work in: %s\n", words.Some(lanes))
	}
}

// describeTimetable draws the schedule of a model that has several rates or threads.
func (r *Rig) describeTimetable(w io.Writer, part *sim.Partition) {
	hyper := r.Plan.HyperStep()
	if hyper == 1 && part.Threads() == 1 {
		return
	}
	table, err := r.Plan.Timetable(part)
	if err != nil {
		fmt.Fprintf(w, "\nNo schedule is drawn: %v\n", err)
		return
	}
	fmt.Fprintf(w, "\nSchedule of a hyper-step of %s (%s): it takes %s, and its critical path %s\n",
		units.Time(r.Plan.Time(hyper)), words.Count(hyper, "step"), units.Nanos(table.Nanoseconds), units.Nanos(table.Critical))
	bars := make([]gantt.Bar, len(table.Slots))
	for i, s := range table.Slots {
		bars[i] = gantt.Bar{Name: cmp.Or(s.Name, r.Path), Row: s.Thread, Start: s.Start, End: s.End, Critical: s.Critical}
	}
	gantt.Draw(w, bars, part.Threads())
}
