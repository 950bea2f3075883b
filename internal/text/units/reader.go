package units

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rtrun/internal/text/expr"
)

// A Reader reads the values that a user sets against one signal. Scenarios,
// limits, points, triggers, studies and the API all go through it.
type Reader struct {
	Name, Unit string // of the signal
	// InScope reports whether a name is a parameter's. It may be nil.
	InScope func(name string) bool
	// Likely returns the unit that a signal without one most likely has, if that suits
	// a value in the given unit, or "". It may be nil.
	Likely func(given string) string
	// IsTraced reports whether the model leaves no doubt of that. It may be nil.
	IsTraced func(given string) bool
	// Bare, if not nil, says that Unit is only assumed, and with it any number that has none.
	Bare error
	// Warn is told of a value that is taken on an assumption. Without it such a
	// value is refused.
	Warn func(error)
}

// Level reads a value of the signal.
func (r Reader) Level(text string) (float64, error) { return r.read(text, Parse) }

// Difference reads an amount by which the signal varies: 2 degC is then 2 K.
func (r Reader) Difference(text string) (float64, error) { return r.read(text, ParseDifference) }

// State is [Reader.Level] that also takes true and false. Empty text gives byDefault.
func (r Reader) State(text string, byDefault float64) (float64, error) {
	if v, named := map[string]float64{"": byDefault, "true": 1, "on": 1, "false": 0, "off": 0}[strings.ToLower(text)]; named {
		return v, nil
	}
	return r.Level(text)
}

func (r Reader) read(text string, parse func(text, want string) (float64, error)) (float64, error) {
	v, err := parse(text, r.For(Of(text)))
	if err != nil {
		return 0, err
	}
	if name := Parameter(text, r.InScope); name != "" {
		return 0, fmt.Errorf("in %q, %s is a parameter, and only the model's own values can be expressions; write the number", text, name)
	}
	doubts := []error{Shadowed(text, r.InScope)}
	if Of(text) != "" || v != 0 {
		doubts = append(doubts, r.Unknown(Of(text)))
	}
	for _, doubt := range doubts {
		if doubt != nil && r.Warn == nil {
			return 0, doubt
		} else if doubt != nil {
			r.Warn(doubt)
		}
	}
	return v, nil
}

// For returns the unit to which a value in the given one converts. If that is
// not [Known], it converts to SI.
func (r Reader) For(given string) string {
	if Known(r.Unit) || !Known(given) || r.Likely == nil {
		return r.Unit
	}
	return cmp.Or(r.Likely(given), r.Unit)
}

// ErrUnknown marks a value that is right only on an assumption about its signal's unit.
var ErrUnknown = errors.New("unknown")

// Unknown returns a message if values in a unit are set against a signal that has none,
// or bare ones against a signal whose unit is assumed.
func (r Reader) Unknown(unit string) error {
	if unit == "" {
		return r.Bare
	}
	if Known(r.Unit) || !Known(unit) || unit == "1" {
		return nil
	}
	if r.IsTraced != nil && r.IsTraced(unit) {
		return fmt.Errorf("%s is taken to be in %s, as the rest of the model shows; state that, as in units: {%[1]s: %[2]s}", r.Name, r.For(unit))
	}
	as := "is in " + SI(unit)
	if SI(unit) == "1" {
		as = "is a fraction of 1"
	}
	if likely := r.For(unit); Known(likely) {
		as = "is in " + likely + ", as the blocks that compute it suggest"
	}
	return fmt.Errorf("the unit of %s is %w, so a value in %s is only right if the signal %s; state its unit in the rig, as in units: {%[1]s: UNIT}, or write a bare number",
		r.Name, ErrUnknown, unit, as)
}

// Of returns the unit in a quantity, or "".
func Of(text string) string {
	spelled := spell(text)
	digits := number.FindString(spelled)
	if digits == "" {
		return ""
	}
	return strings.TrimSpace(spelled[len(digits):])
}

// Parameter returns the first name in scope that an expression reads, or "". Such
// a text is no quantity, though 9.81*m could be read as one.
func Parameter(text string, inScope func(string) bool) string {
	if inScope == nil {
		return ""
	}
	_, names, _ := expr.Parse(text) // what is no expression has no names
	if i := slices.IndexFunc(names, inScope); i >= 0 {
		return names[i]
	}
	return ""
}

var firstName = regexp.MustCompile(`^\pL[\pL\d_]*`)

// Shadowed returns a message for a quantity such as "2 m", if m is also a name in scope.
func Shadowed(text string, inScope func(string) bool) error {
	if name := firstName.FindString(Of(text)); name != "" && inScope != nil && inScope(name) {
		return fmt.Errorf("%q is read with the unit %s, but a parameter has that name too; put a * before it for the parameter, or else rename the parameter", text, name)
	}
	return nil
}
