package sim

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/models"
)

// Signal is one number of a model that can be read, and perhaps set: an output,
// an input, a parameter, a node variable or a variable of the graph. It serves
// every engine of its plan.
type Signal struct {
	Name string // as it was asked for
	// Unit is the declared one, or else the one that follows from the connections.
	Unit, Doc string
	Start     float64 // before Init

	place
	limits   *models.Pin // nil for none
	settable bool
	fixed    bool
	status   bool
}

// A place is a cell or, if the part is set, the field of a parameter.
type place struct {
	cell  cell
	field pinRef
}

// Signal looks up a name.
func (p *Plan) Signal(name string) (*Signal, error) {
	s, err := p.find(name)
	if err != nil {
		return nil, diag.Errorf("%w", err)
	}
	return s, nil
}

func (p *Plan) find(name string) (*Signal, error) {
	t, err := p.resolve(name)
	if err != nil {
		return nil, err
	}
	s := &Signal{Name: name, Unit: p.unitOf(t)}
	if v := t.variable; v != nil {
		s.Doc, s.cell = v.Doc, v.cell
		s.settable, s.fixed, s.status = !v.driven, v.fixed, v.Status
	} else if err := p.describe(s, t); err != nil {
		return nil, err
	}
	if s.field.part == nil {
		s.Start = p.start[s.cell]
	}
	return s, nil
}

func (p *Plan) describe(s *Signal, t target) error {
	pin, state := t.decl(), t.state()
	s.Doc = pin.Doc
	switch {
	case t.isPort():
		return fmt.Errorf("%q is a port; add one of its variables, as in %q", s.Name, s.Name+"."+pin.Domain.Vars[0].Name)
	case pin.Role == models.Parameter && !state.driven:
		s.field, s.Start, s.limits, s.settable, s.fixed = t.pinRef, state.value, pin, true, pin.IsFixed
		return nil
	case len(state.cells) < max(t.element, 1):
		return fmt.Errorf("%v has %d connections, so %q has no value; connect it", t.pinRef, len(state.cells), s.Name)
	}
	s.cell = state.cells[max(t.element, 1)-1]
	if t.part.evaluates || pin.IsDelayed { // what a recording shows at a time belongs to that time
		s.cell = t.source(s.cell)
	}
	if pin.Domain != nil {
		s.cell += cell(t.nodeVar)
		s.settable = p.blockOf[s.cell].writer(s.cell).part == nil
	} else if pin.Role == models.Input && !state.driven {
		s.limits, s.settable = pin, true
	}
	return nil
}

// Match returns the signals for a list of names and patterns, each name once.
// In a pattern "*" stands for any text and "?" for one character; patterns are
// matched against [Plan.Signals], or else the aliases. "*" alone leaves out the status variables.
func (p *Plan) Match(patterns []string) ([]*Signal, error) {
	var found []*Signal
	var errs diag.List
	var seen map[string]bool
	for _, pattern := range patterns {
		names := p.expand(pattern)
		if seen == nil { // the first pattern may match millions
			found, seen = slices.Grow(found, len(names)), make(map[string]bool, len(names))
		}
		if len(names) == 0 {
			errs.Add(diag.Errorf("no signal matches %q; `rtrun check --signals` lists the names", pattern))
		}
		for _, name := range names {
			if !seen[name] {
				s, err := p.Signal(name)
				errs.Add(err)
				found, seen[name] = append(found, s), true
			}
		}
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return found, nil
}

var wildcards = strings.NewReplacer(`\*`, ".*", `\?`, ".")

func (p *Plan) expand(pattern string) []string {
	if !strings.ContainsAny(pattern, "*?") {
		return []string{pattern}
	}
	re, err := regexp.Compile("^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + `(\.Value)?$`)
	if err != nil {
		return nil // not UTF-8, which no name matches
	}
	var names []string
	p.eachSignalName(func(name string) {
		if v := p.variables[name]; re.MatchString(name) && (v == nil || !v.Status || pattern != "*") {
			names = append(names, name)
		}
	})
	if names != nil {
		return names
	}
	for _, alias := range slices.Sorted(maps.Keys(p.graph.Aliases)) {
		if _, err := p.find(alias); err == nil && re.MatchString(alias) {
			names = append(names, alias)
		}
	}
	return names
}

// DeclaredUnit returns the unit that the model itself gives to a name, or "".
func (p *Plan) DeclaredUnit(name string) string {
	switch t, err := p.resolve(name); {
	case err != nil:
		return ""
	case t.variable != nil:
		return t.variable.Unit
	case t.nodeVar >= 0:
		return p.unitOf(t)
	default:
		return t.decl().Unit
	}
}

// Reader returns what reads a user's values for a signal. warn may be nil.
func (p *Plan) Reader(s *Signal, warn func(error)) units.Reader {
	r := units.Reader{Name: s.Name, Unit: s.Unit, InScope: p.inScope, Warn: warn}
	if warn != nil {
		r.Bare = p.guessOfTable(s)
	}
	if s.Name == "" || units.Known(s.Unit) {
		return r
	}
	if t, err := p.resolve(s.Name); err == nil {
		p.traceFor(&r, t)
	}
	return r
}

func (p *Plan) inScope(name string) bool { return p.variables[name] != nil }

// Tunable reports whether a user may set the signal while the model runs.
func (s *Signal) Tunable() bool { return s.settable && !s.fixed && !s.status }

// Same reports whether two signals are names of one number.
func (s *Signal) Same(other *Signal) bool { return s.place == other.place }

// Range returns the least and the greatest value that the signal takes.
func (s *Signal) Range() (lo, hi float64) {
	if s.limits == nil {
		return -math.MaxFloat64, math.MaxFloat64
	}
	return s.limits.Min, s.limits.Max
}

func (s *Signal) allows(v float64) bool {
	lo, hi := s.Range()
	return v >= lo && v <= hi
}

// Check says why a user cannot set the signal to v while the model runs, if so.
func (s *Signal) Check(v float64) error {
	switch {
	case !s.settable || s.status:
		return fmt.Errorf("%q is computed, so it cannot be set; choose a parameter or an unconnected input", s.Name)
	case s.fixed:
		return fmt.Errorf("%q cannot change once the model has started; give it a value with --set or in the rig", s.Name)
	}
	return checkRange(s.Name, s.limits, v)
}

func inRange(limits *models.Pin, v float64) bool {
	return math.Abs(v) <= math.MaxFloat64 && (limits == nil || limits.Allows(v))
}

func checkRange(name string, limits *models.Pin, v float64) error {
	switch {
	case inRange(limits, v):
		return nil
	case !inRange(nil, v):
		return fmt.Errorf("%s would be %g; give a finite number", name, v)
	}
	return errors.New(strings.TrimSpace(fmt.Sprintf("%s must be %s, not %g %s", name, limits.Limits(), v, limits.Unit)))
}

// IsFed reports whether a name is that of an input or a parameter which a link feeds.
func (p *Plan) IsFed(name string) bool {
	t, err := p.resolve(name)
	return err == nil && t.part != nil && t.decl().Domain == nil && t.state().driven
}

// Computed reports whether a component writes the signal, so that an [Override]
// can be attached to it.
func (p *Plan) Computed(s *Signal) bool {
	return s.field.part == nil && p.blockOf[s.cell].writer(s.cell).part != nil
}
