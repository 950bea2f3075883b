package scenario

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"rtrun/internal/text/diag"
	"rtrun/sim"
)

// Outcome is the result of an expectation.
type Outcome string

// The outcomes.
const (
	Passed Outcome = "passed"
	Failed Outcome = "failed"
	// Incomplete is an expectation that held as far as the run went, which was
	// not to the end of its window, or only on a guess at a unit, in a model that is in doubt,
	// or without a part of its scenario. It does not pass.
	Incomplete Outcome = "incomplete"
)

// Verdict is how a run did against one expectation.
type Verdict struct {
	Name    string  `json:"name"`
	Signal  string  `json:"signal"`
	Unit    string  `json:"unit"`
	File    string  `json:"file"`
	Line    int     `json:"line"`
	Outcome Outcome `json:"outcome"`
	// Message says what happened, when, and by how much.
	Message string `json:"message"`
	// Worst is the sample farthest outside the band, or else the one nearest to
	// leaving it. It is nil if no step was judged.
	Worst *Sample `json:"worst,omitempty"`
	// FailedAt is the first time outside the band, in seconds.
	FailedAt *float64 `json:"failed_at_s,omitempty"`
	// SettledAt is the time from which a signal that had to settle stayed in its band.
	SettledAt *float64 `json:"settled_at_s,omitempty"`
	// Plots show the signal and its band, if they were asked for. The pointer keeps verdicts comparable.
	Plots *[]Plot `json:"plots,omitempty"`
}

// Sample is a value beside its limit. Excess is negative inside the band.
type Sample struct {
	Time   float64 `json:"time_s"`
	Value  float64 `json:"value"`
	Limit  float64 `json:"limit"`
	Excess float64 `json:"excess"`
}

// Judge returns the verdicts of a run. result is nil if it was lost with the
// process that ran the model. early says that the run did not reach its end,
// and so neither did a window that lasts as long.
func (s *Spec) Judge(plan *sim.Plan, result json.RawMessage, early bool) []Verdict {
	var tallies []tally
	if json.Unmarshal(result, &tallies) != nil {
		tallies = nil
	}
	return s.verdicts(plan, tallies, early)
}

func (s *Spec) verdicts(plan *sim.Plan, tallies []tally, early bool) []Verdict {
	verdicts := make([]Verdict, len(s.Expectations))
	for i, x := range s.Expectations {
		v := &verdicts[i]
		*v = Verdict{Name: x.Name, Signal: x.Signal, Unit: x.Unit, File: x.Pos.File, Line: x.Pos.Line, Outcome: Incomplete}
		if i < len(tallies) {
			v.Plots = tallies[i].Traces.plots(plan, &x)
		}
		switch {
		case i >= len(tallies):
			v.Message = "the run broke off, and what it had shown is lost"
		case tallies[i].Judged == 0:
			v.Message = fmt.Sprintf("the run ended before t = %s, so nothing was checked", seconds(plan.Time(x.Due)))
		default:
			v.judge(plan, &x, &tallies[i], early)
		}
	}
	if s.Doubt != "" {
		Withhold(verdicts, s.Doubt)
	}
	return verdicts
}

// Withhold makes the verdicts that have passed incomplete, because of a warning.
func Withhold(verdicts []Verdict, warning string) {
	for i := range verdicts {
		if v := &verdicts[i]; v.Outcome == Passed {
			v.Outcome, v.Message = Incomplete, inDoubt+warning
		}
	}
}

const inDoubt = "it cannot pass while this warning stands: "

// Doubted returns the verdict of a check that is no expectation, and that a warning keeps from passing.
func Doubted(name string, warning error) Verdict {
	v := Verdict{Name: name, Outcome: Incomplete}
	if placed, ok := errors.AsType[*diag.Error](warning); ok {
		v.File, v.Line, warning = placed.At.File, placed.At.Line, placed.Err
	}
	v.Message = inDoubt + warning.Error()
	return v
}

func (v *Verdict) judge(plan *sim.Plan, x *Expectation, t *tally, early bool) {
	last, at := x.Due+t.Judged-1, func(n int64) string { return "t = " + seconds(plan.Time(n)) }
	v.Worst = &Sample{plan.Time(t.Worst), t.Value, t.Limit, t.Excess}
	if x.Kind == settles && t.LastOutside < last {
		v.SettledAt = new(plan.Time(max(t.LastOutside+1, x.From)))
	}
	switch {
	case t.Outside > 0:
		side := "above"
		if t.Value < t.Limit {
			side = "below"
		}
		v.Outcome, v.FailedAt = Failed, new(plan.Time(t.FirstOutside))
		v.Message = fmt.Sprintf("%s was outside from %s, in %d of %d steps; at worst %s at %s, which is %s %s the limit of %s",
			x.Signal, at(t.FirstOutside), t.Outside, t.Judged, v.amount(t.Value, 6), at(t.Worst), v.amount(t.Excess, 3), side, v.amount(t.Limit, 6))
		if v.SettledAt != nil {
			v.Message += fmt.Sprintf("; it settled at %s, %s late", at(t.LastOutside+1), seconds(plan.Time(t.LastOutside+1-x.Due)))
		} else if x.Kind == settles {
			v.Message += "; it had not settled by " + at(last)
		}
	case x.Until != never && last < x.Until:
		v.Message = fmt.Sprintf("it held until the run ended at %s, but is to be checked until %s", at(last), at(x.Until))
	case x.Until == never && early:
		v.Message = "it held until the run broke off at " + at(last)
	case x.IsUnsure:
		v.Message = fmt.Sprintf("it cannot pass, since its limits have a unit and that of %s is unknown; state it in the rig, as in units: {%[1]s: UNIT}, or write bare numbers", x.Signal)
	case v.SettledAt != nil:
		v.Outcome, v.Message = Passed, "settled at t = "+seconds(*v.SettledAt)
	default:
		v.Outcome, v.Message = Passed, fmt.Sprintf("the least margin was %s, at %s", v.amount(0-t.Excess, 3), at(t.Worst))
	}
}

func (v *Verdict) amount(x float64, digits int) string {
	return strings.TrimRight(strconv.FormatFloat(x, 'g', digits, 64)+" "+v.Unit, " -")
}

// seconds writes a time with the digits that tell its step.
func seconds(t float64) string { return fmt.Sprintf("%.12g s", t) }

// Failure returns an error with exit status 4 that lists the verdicts that did
// not pass, or nil if there are none.
func Failure(verdicts []Verdict) error {
	var lines []string
	for _, v := range verdicts {
		if v.Outcome != Passed {
			lines = append(lines, fmt.Sprintf("%s:%d: %s: %s", v.File, v.Line, v.Name, v.Message))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return Unmet(fmt.Sprintf("%d of %d expectations did not pass\n%s", len(lines), len(verdicts), strings.Join(lines, "\n")))
}

// Unmet is the error of a check that did not pass.
type Unmet string

func (u Unmet) Error() string { return string(u) }

// ExitStatus implements what diag.ExitStatus asks for.
func (Unmet) ExitStatus() int { return 4 }
