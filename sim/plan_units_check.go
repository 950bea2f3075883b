package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/models"
)

// checkConnections tells the components that can convert which units their signals
// have, converts the signals of the others, and warns where it cannot.
func (p *Plan) checkConnections(errs *diag.List) {
	p.eachSignalPin(takesUnit, func(r pinRef, c cell) {
		pin, have := r.decl(), p.cellUnit(c)
		if errors.Is(units.Compare(have, pin.Unit), units.ErrScale) {
			errs.Add(r.part.setOption(pin.UnitOption, have))
		}
	})
	for _, pt := range p.parts {
		for _, w := range pt.decl.Warnings {
			p.warn(pt.At, "%s: %w", called(pt.Name), w)
		}
	}
	p.convertPassedOn()
	for _, l := range p.units.links {
		from, to := directed(l.a, l.b)
		if p.convert(l, errs) || to.variable == nil && to.decl().Sharing != 0 && to.decl().Sharing != models.AsRate {
			continue
		}
		have, want := p.unitOf(from), p.unitOf(to)
		switch err := units.Compare(have, want); {
		case errors.Is(err, units.ErrDimension):
			p.warn(l.At, "%s is in %s and feeds %s, which is in %s: %v; check the connection, or put a signal.Gain between them", from.name(), have, to.name(), want, err)
		case err != nil:
			p.warn(l.At, "%s is in %s and feeds %s, which is in %s, and nothing converts the number; put a signal.Gain or a signal.Add between them", from.name(), have, to.name(), want)
		}
	}
	for _, pt := range p.parts {
		if p.units.ofPart[pt] != "" {
			p.checkShared(pt)
		}
	}
}

func (t target) name() string {
	if t.variable != nil {
		return t.variable.Name
	}
	if t.nodeVar >= 0 {
		return t.signalName(t.nodeVar)
	}
	return t.String()
}

func (t target) declaresUnit() bool {
	if t.variable != nil {
		return units.Known(t.variable.Unit)
	}
	return t.nodeVar >= 0 || units.Known(t.decl().Unit)
}

// checkShared warns of a part that adds or compares signals in unlike units.
func (p *Plan) checkShared(pt *part) {
	var seen []string
	eachShared(pt, func(r pinRef, c cell) {
		isSum := r.decl().Role == models.Output && slices.ContainsFunc(pt.decl.Pins, isTerm) // it may have added a zero
		if unit := p.cellUnit(c); units.Known(unit) && r.decl().Sharing != models.AsRate && !isSum {
			seen = append(seen, unit)
		}
	})
	if i := slices.IndexFunc(seen, func(unit string) bool { return units.Compare(seen[0], unit) != nil }); i >= 0 {
		p.warn(pt.At, "%s combines a signal in %s with one in %s, and nothing converts them; check the connections, or put a signal.Gain before one", called(pt.Name), seen[0], seen[i])
	}
}

// setOption declares a part again with one more text option, which leaves its pins in place.
func (pt *part) setOption(name, value string) error {
	c := *pt.Component
	c.Text = map[string]string{name: value}
	maps.Copy(c.Text, pt.Text)
	s, err := newShape(&c)
	if err != nil {
		return c.blame(err)
	}
	pt.Component, pt.shape = &c, s
	return nil
}

// guessesOfTables returns the signals that were given SI because nothing is known about
// them but the unit of a table, where a user may well have meant that unit.
func (in *inference) guessesOfTables(assumed []pinRef) []pinRef {
	if len(assumed) == 0 {
		return nil
	}
	isRead := map[cell]bool{}
	in.eachSignalPin(func(pin *models.Pin) bool { return !takesUnit(pin) }, func(r pinRef, c cell) { isRead[c] = isRead[c] || r.state().driven })
	return slices.DeleteFunc(assumed, func(r pinRef) bool {
		pin, c := r.decl(), r.source(r.state().cells[0])
		doubtful := isRead[c]
		if pin.Role == models.Input {
			doubtful = in.stated[r.part] == "" && in.stated[in.blockOf[c].output.part] == ""
		}
		return !doubtful || units.Compare(pin.NativeUnit, pin.Unit) == nil
	})
}

// warnOfTables needs the values: a free input of 0 is right in any unit.
func (p *Plan) warnOfTables(*diag.List) {
	for _, r := range p.units.byTables {
		p.doubtIf(!p.isIdle(r), r.part.At, "%v", tableGuess(r))
	}
}

func (p *Plan) isIdle(r pinRef) bool {
	return r.decl().Role == models.Input && !r.state().driven && p.start[r.state().cells[0]] == 0
}

func tableGuess(r pinRef) error {
	pin := r.decl()
	return fmt.Errorf("the table is in %[1]s, and %[2]v is taken to be in %[3]s, since its unit is %[5]w; set %[4]s to %[3]s or to %[1]s",
		pin.NativeUnit, r, pin.Unit, pin.UnitOption, units.ErrUnknown)
}

// guessOfTable returns the doubt that a bare number raises, if s is a table's input that has raised none so far.
func (p *Plan) guessOfTable(s *Signal) error {
	for _, r := range p.units.byTables {
		if s.Name != "" && p.isIdle(r) && s.place == (place{cell: r.state().cells[0]}) {
			return tableGuess(r)
		}
	}
	return nil
}

// quantity reads a number with a unit as the value of t.
func (p *Plan) quantity(name string, t target, text string, at Pos) (float64, error) {
	unit, given, parse := p.unitOf(t), units.Of(text), units.Parse
	if t.part != nil && t.decl().Sharing == models.AsDifference {
		parse = units.ParseDifference
	}
	if t.part != nil && t.decl().Sharing == models.AsRate && units.Compare(given, t.decl().Unit) == nil {
		unit = t.decl().Unit // as in "5 1/s", which says nothing about the signal
	}
	reader := units.Reader{Name: name, Unit: unit}
	if p.needsTrace(t, text) {
		p.traceFor(&reader, t)
	}
	v, err := parse(text, reader.For(given))
	if err != nil && !t.declaresUnit() {
		unlike := err
		if v, err = parse(text, ""); err == nil {
			p.warn(at, "%s is in %s by its connections, and gets the value in %s: %v", name, unit, units.SI(given), unlike)
		}
	}
	if err != nil {
		return 0, err
	}
	if doubt := units.Shadowed(text, p.inScope); doubt != nil && p.mayBeProduct(t, text) {
		p.warn(at, "%s: %v", name, doubt)
	}
	if _, factor, isProduct := strings.Cut(text, "*"); isProduct && strings.TrimSpace(factor) == given && strings.ContainsFunc(given, unicode.IsLetter) && !t.declaresUnit() {
		p.warn(at, "%s: in %q, %s is read as a unit, since no parameter has that name; define the parameter, or leave out the *", name, text, given)
	}
	if doubt := reader.Unknown(given); doubt != nil && units.SI(given) != "1" && !p.isFactor(t) {
		isThreshold := p.needsTrace(t, text) && v != 0 // which is 0 in any unit
		p.doubtIf(isThreshold && errors.Is(doubt, units.ErrUnknown), at, "%v", doubt)
	}
	return v, nil
}

// needsTrace reports whether a quantity is set against a signal of unknown unit that
// passes through t's part. It can then be read only once the gains have their values.
func (p *Plan) needsTrace(t target, text string) bool {
	return t.part != nil && t.decl().Sharing != 0 && !t.state().driven && !isSource(t.part) && !units.Known(p.unitOf(t)) &&
		units.SI(units.Of(text)) != "" && units.Parameter(text, p.inScope) == ""
}

// isFactor reports whether t is a gain or the like among signals in SI, so that its unit is the user's to choose.
func (p *Plan) isFactor(t target) bool {
	if t.part == nil || t.decl().Sharing != 0 || t.decl().Role != models.Parameter || !strings.HasPrefix(t.part.Type, "signal.") {
		return false
	}
	for i := range t.part.pins {
		if unit := p.unitOf(target{pinRef: pinRef{t.part, i}, nodeVar: -1}); units.Compare(unit, units.SI(unit)) != nil {
			return false
		}
	}
	return true
}

// named returns the variable whose name is all of a text, or nil.
func (p *Plan) named(text string) *variable {
	if text = strings.TrimSpace(text); strings.HasPrefix(text, "{") {
		text = strings.Trim(text, "{}")
	}
	return p.variables[text]
}

// settled returns a setting that means the same in a piece of the model, where less
// is known about the units.
func (p *Plan) settled(t target, s Setting) Setting {
	if s.Expr == "" {
		return s
	}
	f, _ := placesOf(t) // compiling has checked it
	if text := p.units.rewritten[[2]string{f.name(), s.Expr}]; text != "" {
		s.Expr = text
		return p.settled(t, s) // a product may have been converted too
	}
	quiet := *p
	quiet.warnings = nil
	if v, err := quiet.quantity("", t, s.Expr, s.At); err == nil && units.Parameter(s.Expr, p.inScope) == "" {
		s.Value, s.Expr = v, ""
	}
	return s
}
