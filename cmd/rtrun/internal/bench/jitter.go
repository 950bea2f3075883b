package bench

import (
	"context"
	"fmt"
	"io"
	"time"

	"rtrun/internal/draw/chart"
	"rtrun/internal/text/units"
	"rtrun/rt"
)

type jitterReport struct {
	header
	Results []jitterResult `json:"results"`
}

type jitterResult struct {
	// Loop is a way to wait, "cyclictest" or "bare".
	Loop      string        `json:"loop"`
	CPU       int           `json:"cpu"`
	Period    time.Duration `json:"period_ns"`
	Ticks     int64         `json:"ticks"`
	Wake      rt.Spread     `json:"wake_ns"`
	Histogram []rt.Bucket   `json:"wake_histogram"`
	// Chosen is the way that auto has chosen.
	Chosen rt.Wait `json:"chosen,omitempty"`
	// Missed is the share of the ticks that ended late. cyclictest has none.
	Missed *float64 `json:"missed_fraction,omitempty"`
}

// Jitter measures how late the empty loop wakes, with each way to wait, and how
// late cyclictest and a bare loop do.
func Jitter(ctx context.Context, o Options) (Report, error) {
	return within(ctx, "jitter", o, func(s *session) (Report, error) {
		length, periods, waits := choose(s, 500*time.Millisecond, 10*time.Second), s.periods(time.Millisecond), rt.Waits()
		s.Method = fmt.Sprintf("Wake-up is the time from a tick to the start of work. Each loop runs for %s on the same core at the same priority, "+
			"and skips the ticks that a stall has covered. The bare loop is the control: it only spins on the clock, in bursts that the kernel does not throttle. "+
			"Percentiles are up to 3.2 %% high, except those of cyclictest and the bare loop.", runLength(length))
		r, err := s.empty()
		if err != nil {
			return nil, err
		}
		report, cores, done := &jitterReport{}, s.coreSets()[0], 0
		begin := func(loop string, period time.Duration) jitterResult {
			s.Progress(float64(done)/float64(len(periods)*(len(waits)+2)), loop+" at "+units.Nanos(period))
			done++
			return jitterResult{Loop: loop, CPU: cores[0], Period: period}
		}
		for _, period := range periods {
			at := setting{cores: cores, period: period, phasing: rt.Together, overrun: rt.Skip}
			for _, at.wait = range waits {
				row := begin(string(at.wait), period)
				run, err := s.run(ctx, r, at, at.stepsIn(length), rt.Unlimited)
				if err != nil {
					return nil, err
				}
				row.Ticks, row.Wake, row.Histogram = run.Steps, run.Cores[0].Wake, run.Cores[0].WakeHistogram
				row.Missed = new(tally{run.Steps, run.Missed}.share())
				if at.wait == rt.Auto {
					row.Chosen = run.Wait
				}
				report.Results = append(report.Results, row)
			}
			row := begin("cyclictest", period)
			if err := cyclictest(ctx, &row, at.stepsIn(length), r.Timing().Priority); err != nil {
				s.note("cyclictest was left out: %v", err)
			} else {
				report.Results = append(report.Results, row)
			}
			row = begin("bare", period)
			control := bareLoop{setting: at, priority: r.Timing().Priority, steps: at.stepsIn(length), allowed: rt.Unlimited}
			result, wakes, err := control.run(ctx)
			if err != nil {
				return nil, err
			}
			row.summarise(wakes)
			row.Missed = new(tally{row.Ticks, result.missed}.share())
			report.Results = append(report.Results, row)
		}
		report.header = s.header
		return report, nil
	})
}

func (r *jitterReport) Print(w io.Writer) error {
	rows := []string{"period\tloop\tcore\tticks\twake-up p50\tp99\tp99.9\tmax\tmissed"}
	for _, x := range r.Results {
		loop, missed := x.Loop, "–"
		if x.Chosen != "" {
			loop += fmt.Sprintf(" (%s)", x.Chosen)
		}
		if x.Missed != nil {
			missed = fmt.Sprintf("%.2f %%", 100**x.Missed)
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%d\t%s\t%s\t%s\t%s\t%s",
			units.Nanos(x.Period), loop, x.CPU, x.Ticks, units.Nanos(x.Wake.P50), units.Nanos(x.Wake.P99), units.Nanos(x.Wake.P999), units.Nanos(x.Wake.Max), missed))
	}
	return r.print(w, rows)
}

func (r *jitterReport) Figure() chart.Figure {
	c := curves{x: chart.Axis{Label: "µs", Log: true}, y: chart.Axis{Label: "share of ticks this late or later", Log: true}}
	for _, x := range r.Results {
		left := x.Ticks
		for _, b := range x.Histogram {
			c.add("Wake-up latency at "+units.Nanos(x.Period), x.Loop, chart.Line, float64(b.UpTo)/1e3, float64(left)/float64(x.Ticks))
			left -= b.Count
		}
	}
	return c.Figure
}
