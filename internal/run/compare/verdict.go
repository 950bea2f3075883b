package compare

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"rtrun/internal/draw/chart"
	"rtrun/internal/run/scenario"
	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
)

// A tally is what the samples have shown of a pair.
type tally struct {
	judged, outside [2]int64 // samples of each side
	invalid         [2]int64 // of those judged: the NaNs that the other side has too
	beyond          int64    // samples before the other side's first or after its last
	firstOutside    float64
	largest         float64 // size of a finite sample
	// The worst sample is the one farthest outside its tolerance, or else the farthest from the other side.
	worst struct {
		time, distance, excess float64
		values                 [2]float64
	}
	curves *curves // or nil
}

// add judges a value of one side by the range that the other takes near its time.
func (p *pair) add(side int, time, v, low, high float64, hasNaN bool) {
	var values [2]float64
	values[side], values[1-side] = v, min(max(v, low), high)
	distance := 0.0
	switch {
	case math.IsNaN(v) && hasNaN:
		p.invalid[side]++
	case low > high:
		distance, values[1-side] = math.Inf(1), math.NaN()
	case math.IsNaN(v):
		distance, values[1-side] = math.Inf(1), low
	case v < low || v > high:
		distance = math.Abs(v - values[1-side])
	}
	excess := distance
	if !math.IsInf(distance, 0) && distance > 0 {
		excess = max(distance-p.allowed(values[reference]), 0)
	}
	if excess > 0 {
		if p.outside == [2]int64{} || time < p.firstOutside {
			p.firstOutside = time
		}
		p.outside[side]++
	}
	if w := &p.worst; excess > w.excess || excess == w.excess && distance > w.distance {
		w.time, w.distance, w.excess, w.values = time, distance, excess, values
	}
	if size := math.Abs(v); size > p.largest && !math.IsInf(v, 0) {
		p.largest = size
	}
	p.judged[side]++
}

// allowed returns the tolerance around a value of the reference.
func (p *pair) allowed(v float64) float64 {
	tolerance := p.absolute + p.relative*math.Abs(v)
	if p.factor != 1 || p.offset != 0 { // converting has rounded
		tolerance += 1e-15 * (math.Abs(v) + math.Abs(p.offset))
	}
	return tolerance
}

func (p *pair) amount(v float64, digits int) string {
	if math.IsNaN(v) {
		return "invalid"
	}
	number := strconv.FormatFloat(v, 'g', digits, 64)
	if !units.Known(p.unit) || p.unit == "1" {
		return number
	}
	return number + " " + p.unit
}

func (p *pair) verdict(shift float64) scenario.Verdict {
	name, w := p.signals[reference].Name, p.worst
	v := scenario.Verdict{Name: name + p.rule(shift), Signal: name, Unit: p.unit, Outcome: scenario.Failed, Plots: p.plots()}
	var said []string
	switch {
	case p.outside != [2]int64{}:
		digits := 6
		if w.distance < 1e-4*math.Abs(w.values[actual]) {
			digits = -1
		}
		side := actual
		if p.outside[actual] == 0 {
			side = reference
		}
		said = append(said, fmt.Sprintf("from t = %.12g s, in %d of %s; at worst %s at t = %.12g s, where the reference is %s",
			p.firstOutside, p.outside[side], words.Count(p.judged[side], "sample"), p.amount(w.values[actual], digits), w.time, p.amount(w.values[reference], digits)))
		if slower := 1 - side; p.outside[slower] == 0 && p.judged[slower] < p.judged[side] {
			said = append(said, "all those lie between the samples of the file that has fewer")
		}
		v.FailedAt, v.Worst = &p.firstOutside, &scenario.Sample{Time: w.time, Value: w.values[actual], Limit: w.values[reference], Excess: w.excess}
	case p.mismatch != "":
	case w.distance > 0 && p.enlarged && p.absolute > p.largest/10:
		v.Outcome = scenario.Incomplete
		said = append(said, fmt.Sprintf("in SI the tolerance is %s, more than a tenth of the largest sample, so the files may be in another unit; give it as a bare number in theirs", p.amount(p.absolute, 6)))
	case w.distance > 0:
		v.Outcome, said = scenario.Passed, []string{fmt.Sprintf("the largest difference is %s, at t = %.12g s", p.amount(w.distance, 3), w.time)}
	default:
		v.Outcome, said = scenario.Passed, []string{"no difference in " + words.Count(max(p.judged[actual], p.judged[reference]), "sample")}
	}
	if n := max(p.invalid[actual], p.invalid[reference]); n > 0 {
		said = append(said, "both files are invalid in "+words.Count(n, "sample"))
	}
	if p.mismatch != "" {
		said = append(said, p.mismatch)
	} else if p.beyond > 0 {
		said = append(said, "not compared: "+words.Count(p.beyond, "sample")+" beyond an end of the other file")
	}
	v.Message = strings.Join(said, "; ")
	return v
}

func (p *pair) rule(shift float64) string {
	var limits []string
	if p.absolute > 0 {
		limits = append(limits, p.amount(p.absolute, 6))
	}
	if p.relative > 0 {
		limits = append(limits, fmt.Sprintf("%.6g %%", 100*p.relative))
	}
	rule := " equals the reference"
	if len(limits) > 0 {
		rule = " follows the reference ± " + strings.Join(limits, " + ")
	}
	if shift > 0 {
		rule += " within " + units.Time(shift)
	}
	return rule
}

// curves are the recording, and how far it is from the reference.
type curves struct{ signal, difference sketch }

// A sketch is a curve with its band, thinned.
type sketch struct {
	line   chart.Peaks
	bounds [][3]float64
	// Each bound but the last is the widest of so many samples.
	stride, filled int
}

func (s *sketch) add(time, v, low, high float64) {
	const most = 1024
	s.line.Coarse = true
	s.line.Add(time, v)
	if !(low <= high) {
		return
	}
	widen := func(b *[3]float64, low, high float64) { b[1], b[2] = min(b[1], low), max(b[2], high) }
	if n := len(s.bounds); n > 0 && s.filled <= s.stride {
		widen(&s.bounds[n-1], low, high)
		s.filled++
		return
	}
	if len(s.bounds) == most {
		for i := range most / 2 {
			s.bounds[i] = s.bounds[2*i]
			widen(&s.bounds[i], s.bounds[2*i+1][1], s.bounds[2*i+1][2])
		}
		s.bounds, s.stride = s.bounds[:most/2], 2*s.stride+1
	}
	s.bounds, s.filled = append(s.bounds, [3]float64{time, low, high}), 1
}

func (s *sketch) plot(name, unit string) scenario.Plot {
	p := scenario.Plot{Name: name, Unit: unit, Band: s.bounds}
	for _, at := range s.line.Points() {
		p.Points = append(p.Points, [2]float64{at.X, at.Y})
	}
	return p
}

// trace notes a value of the recording beside the reference's, and its range near that time.
func (p *pair) trace(time, v, middle, low, high float64) {
	if p.curves == nil {
		p.curves = &curves{}
	}
	low, high = low-p.allowed(low), high+p.allowed(high)
	p.curves.signal.add(time, v, low, high)
	p.curves.difference.add(time, v-middle, low-middle, high-middle)
}

func (p *pair) plots() *[]scenario.Plot {
	if p.curves == nil {
		return nil
	}
	return &[]scenario.Plot{p.curves.signal.plot(p.signals[reference].Name, p.unit), p.curves.difference.plot("difference from the reference", p.unit)}
}
