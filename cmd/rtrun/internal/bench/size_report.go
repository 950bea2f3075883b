package bench

import (
	"fmt"
	"io"
	"slices"
	"time"

	"rtrun/internal/draw/chart"
	"rtrun/internal/text/units"
	"rtrun/rt"
)

type sizeReport struct {
	header
	RoundTime float64      `json:"ns_per_round"`
	Results   []sizeResult `json:"results"`
}

type sizeResult struct {
	Cores   int           `json:"cores"`
	Phasing rt.Phasing    `json:"phasing"`
	Period  time.Duration `json:"period_ns"`
	Form    form          `json:"form"`
	// Workload is the rounds in a step, over all cores. Fraction is the time
	// that they take undisturbed, as a share of all the cores' periods.
	Workload int64   `json:"max_workload"`
	Fraction float64 `json:"usable_fraction"`
	Speedup  float64 `json:"speedup"` // 0 if nothing held on one core, or the benchmark was stopped
	// The shares of the steps that this workload missed, and the empty model.
	Missed  float64 `json:"missed_fraction"`
	Control float64 `json:"control_missed_fraction"`
	// Bare is the fraction that a bare loop can use by the same rule, and Wait what auto has chosen.
	Bare float64 `json:"bare_usable_fraction"`
	Wait rt.Wait `json:"wait,omitempty"`
	// CutShort and BareCutShort say that time ran out, so that Fraction and Bare are lower bounds.
	CutShort     bool `json:"cut_short,omitempty"`
	BareCutShort bool `json:"bare_cut_short,omitempty"`
	// Servos is counted for built-in components that step together.
	Servos    int  `json:"servos,omitempty"`
	Estimated bool `json:"servos_estimated,omitempty"`
}

// add enters a result, and compares it with its like on one core.
func (r *sizeReport) add(row sizeResult) {
	r.Results = append(r.Results, row)
	one := r.Results[slices.IndexFunc(r.Results, func(x sizeResult) bool {
		return x.Period == row.Period && x.Phasing == row.Phasing && x.Form == row.Form
	})]
	if one.Workload > 0 {
		r.Results[len(r.Results)-1].Speedup = float64(row.Workload) / float64(one.Workload)
	}
}

func (r *sizeReport) Print(w io.Writer) error {
	rows := []string{"period\tphasing\tcores\tform\tworkload\tusable\tbare loop\tspeed-up\tmissed\tcontrol\tservos"}
	for _, x := range r.Results {
		bare, speedup, missed, servos := "–", "–", "–", ""
		if x.Fraction > 0 { // or else no run held, and Missed is that of none
			missed = fmt.Sprintf("%.2f %%", 100*x.Missed)
		}
		if x.Bare > 0 {
			bare = usable(x.Bare, x.BareCutShort)
		}
		if x.Speedup > 0 {
			speedup = fmt.Sprintf("%.2f", x.Speedup)
		}
		if x.Estimated {
			servos = "≈ "
		}
		if x.Estimated || x.Servos > 0 {
			servos += fmt.Sprint(x.Servos)
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%s\t%d\t%s\t%s\t%s\t%s\t%.2f %%\t%s",
			units.Nanos(x.Period), x.Phasing, x.Cores, x.Form, x.Workload, usable(x.Fraction, x.CutShort), bare, speedup, missed, 100*x.Control, servos))
	}
	return r.print(w, rows)
}

func usable(fraction float64, cutShort bool) string {
	text := fmt.Sprintf("%.0f %%", 100*fraction)
	if cutShort {
		return "≥ " + text
	}
	return text
}

func (r *sizeReport) Figure() chart.Figure {
	c := curves{x: chart.Axis{Label: "cores"}, y: chart.Axis{Label: "periods of work in a step", Zero: true}}
	for _, x := range r.Results {
		panel, cores := "Largest model at "+units.Nanos(x.Period), float64(x.Cores)
		c.add(panel, "ideal", chart.Dashed, cores, cores)
		c.add(panel, fmt.Sprintf("%s, %s", x.Phasing, x.Form), chart.Marked, cores, x.Fraction*cores)
	}
	return c.Figure
}
