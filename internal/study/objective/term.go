// Package objective reduces a run to a few numbers: how far it lies from a
// measurement, how it overshoots, when it settles.
//
//	text --Parse--> Term    measurement --Spec.Fit--> Terms, Inputs    Spec --NewMeter--> values
package objective

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/suggest"
	"rtrun/internal/text/units"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

// Spec is what is taken from each run. It is plain data.
type Spec struct {
	Terms  []Term
	Inputs []Input
}

// Input is a measured signal that drives the model.
type Input struct {
	Signal string
	Course *stimulus.Table
}

// Term is one number of a run. A cost is the weighted sum of some.
type Term struct {
	Name, Kind, Signal string
	Unit               string // of the signal
	Weight             float64
	From, Until        int64 // steps, both included

	// The signal should be at Target or, if that is named, at Reference.
	Target    float64
	Reference string
	// Low and High bound the signal of a limit, and the error of a settling time.
	Low, High float64
	Measured  *stimulus.Table // of a fit
}

// ValueUnit returns the unit of the term's value.
func (t *Term) ValueUnit() string {
	if t.Kind == "settling" {
		return "s"
	}
	return t.Unit
}

// kinds holds the keys that each kind of term must have. A limit needs one of its two.
var kinds = map[string][]string{
	"error": {"to"}, "overshoot": {"to"}, "settling": {"to", "within"}, "limit": {"min", "max"},
	"mean": nil, "rms": nil, "min": nil, "max": nil, "final": nil,
}

var termSyntax = regexp.MustCompile(`^\s*(?:([^*()]+?)\s*\*\s*)?((\w+)\s*\((.*)\))\s*$`)

// Parse reads a term such as "10*overshoot(x, to=200 mm, from=1s)", for runs of
// at least that many steps. warn is that of a [units.Reader], and also hears of a window that a run cuts short.
func Parse(text string, plan *sim.Plan, steps int64, warn func(error)) (Term, error) {
	t, err := parse(text, plan, warn)
	if err == nil && t.From > min(t.Until, steps) {
		err = fmt.Errorf("its window holds no step of a run that stops at %s; change from, until or --stop", units.Time(plan.Time(steps)))
	}
	if err != nil {
		return t, diag.Errorf("the objective %q: %w", text, err)
	}
	if t.Until != math.MaxInt64 && t.Until > steps {
		warn(diag.Errorf("the objective %q ends with a run that stops at %s, before its window does; change until or --stop", text, units.Time(plan.Time(steps))))
	}
	return t, nil
}

func parse(text string, plan *sim.Plan, warn func(error)) (t Term, err error) {
	m := termSyntax.FindStringSubmatch(text)
	if m == nil {
		return t, errors.New(`write KIND(SIGNAL, KEY=VALUE, ...), perhaps after a weight, as in "10*overshoot(x, to=200 mm)"`)
	}
	arguments := split(m[4])
	t = Term{Name: m[2], Kind: m[3], Signal: plan.Watched(arguments[0]), Weight: 1, Until: math.MaxInt64, Low: -math.MaxFloat64, High: math.MaxFloat64}
	if m[1] != "" {
		if t.Weight, err = strconv.ParseFloat(m[1], 64); err != nil || math.IsNaN(t.Weight) || math.IsInf(t.Weight, 0) {
			return t, fmt.Errorf("the weight %q is not a finite number; write it as in 0.5*%s", m[1], t.Name)
		}
	}
	needed, known := kinds[t.Kind]
	if !known {
		return t, fmt.Errorf("unknown kind %q%s", t.Kind, suggest.Hint(t.Kind, slices.Sorted(maps.Keys(kinds))))
	}
	signal, err := plan.Signal(t.Signal)
	if err != nil {
		return t, err
	}
	t.Unit = signal.Unit
	return t, t.setAll(arguments[1:], needed, plan, plan.Reader(signal, warn))
}

func (t *Term) setAll(arguments, needed []string, plan *sim.Plan, reader units.Reader) error {
	allowed, given := slices.Concat(needed, []string{"from", "until"}), map[string]bool{}
	for _, argument := range arguments {
		key, value, _ := strings.Cut(argument, "=")
		if key = strings.TrimSpace(key); !slices.Contains(allowed, key) || given[key] {
			return fmt.Errorf("%q is unknown here or stands twice; %s takes %s, each as KEY=VALUE", key, t.Kind, strings.Join(allowed, ", "))
		}
		given[key] = true
		if err := t.set(key, strings.TrimSpace(value), plan, reader); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	for _, key := range needed {
		if !given[key] && (t.Kind != "limit" || !given["min"] && !given["max"]) {
			return fmt.Errorf("%s needs more; add %s=VALUE", t.Kind, key)
		}
	}
	if t.Low >= t.High {
		return errors.New("its band is empty; give a min below max, or within above 0")
	}
	return nil
}

func (t *Term) set(key, text string, plan *sim.Plan, reader units.Reader) error {
	if key == "from" || key == "until" {
		seconds, err := units.Parse(text, "s")
		if err == nil && seconds < 0 {
			err = errors.New("give a time of 0 or more")
		}
		if key == "from" {
			t.From = stepAt(plan, seconds)
		} else {
			t.Until = plan.Steps(seconds)
		}
		return err
	}
	read := reader.Level
	if key == "within" {
		read = reader.Difference
	}
	value, err := read(text)
	switch {
	case key == "to" && errors.Is(err, units.ErrNoNumber):
		return t.refer(text, plan)
	case key == "to":
		t.Target = value
	case key == "min":
		t.Low = value
	case key == "max":
		t.High = value
	default:
		t.Low, t.High = -value, value
	}
	return err
}

// refer makes another signal the target.
func (t *Term) refer(name string, plan *sim.Plan) error {
	other, err := plan.Signal(name)
	if err != nil {
		return err
	}
	if unlike := units.Compare(other.Unit, t.Unit); unlike != nil {
		return fmt.Errorf("%s is in %s and %s in %s: %w; compare signals in one unit", name, other.Unit, t.Signal, t.Unit, unlike)
	}
	t.Reference = name
	return nil
}

// split parts a list at the commas that are outside brackets.
func split(list string) (items []string) {
	depth, start := 0, 0
	for i, c := range list {
		switch {
		case c == '[' || c == '(':
			depth++
		case c == ']' || c == ')':
			depth--
		case c == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(list[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(list[start:]))
}

// stepAt returns the first step whose time is not before the given one.
func stepAt(plan *sim.Plan, seconds float64) int64 {
	n := plan.Steps(seconds)
	if seconds-plan.Time(n) > 1e-6*plan.Time(1) {
		n++
	}
	return n
}
