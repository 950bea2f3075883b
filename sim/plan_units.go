package sim

import (
	"cmp"
	"slices"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/models"
)

// signalUnits holds the units that follow from the connections. A signal takes the
// first of these that says anything, and hands it on through the components whose
// pins share a unit:
//
//  1. the unit of its source, declared or stated;
//  2. the unit that its readers declare;
//  3. SI, if a table or a value with a unit makes the signal.
type signalUnits struct {
	links  []link // until they are checked
	ofCell map[cell]string
	ofPart map[*part]string  // of the signal that passes through it
	ofPin  map[pinRef]string // as stated for a parameter
	// bySources lists the signals that have SI only because a source is set with a unit.
	bySources []cell
	byTables  []pinRef // see [inference.guessesOfTables]
	found     *findings
	passedOn  []passedOn
	rewritten map[[2]string]string // by the name and the text of an expression
	converts  bool                 // where earlier releases passed the number on
}

// findings holds what a compilation has learnt too late to use it. Another one then follows.
type findings struct {
	units     map[cell]string // of outputs, as their traces show
	converted map[*Link]bool  // the links into variables that need a converter
}

func (f *findings) count() int { return len(f.units) + len(f.converted) }

// mixed is the unit of a signal about which the model disagrees.
const mixed = "-"

type inference struct {
	*Plan
	sharers map[cell][]*part // those that read or write the cell through a pin that shares
	// stated holds the unit of a value that the user gave to one of a part's shared pins:
	// SI for a quantity, or that of the parameter which it names.
	stated map[*part]string
	// scaled marks the pins whose links change the number, and kept the parts with a link that must not.
	scaled   map[pinRef]bool
	kept     []bool // for each part
	assuming bool   // fromSources is running
	queue    []*part
	backward bool
}

func (p *Plan) inferUnits(errs *diag.List) {
	p.units.ofCell, p.units.ofPart = map[cell]string{}, map[*part]string{}
	in := inference{Plan: p, sharers: map[cell][]*part{}, stated: map[*part]string{}}
	var given map[*variable]string
	p.sideBySide(func() {
		p.eachSignalPin(shares, func(r pinRef, c cell) { in.sharers[c] = append(in.sharers[c], r.part) })
	}, func() {
		in.readLinks()
		given = in.readSettings()
	})
	in.readStatements(errs)
	in.sweep()
	in.backward = true
	in.sweep()
	in.fromReaders()
	assumed := in.fromTables()
	for _, v := range p.graph.Variables {
		if v := p.variables[v.Name]; !v.driven {
			in.give(v.cell, given[v])
			in.spread()
		}
	}
	in.fromSources()
	p.units.byTables = in.guessesOfTables(assumed)
	p.checkConnections(errs)
	p.units.links = nil
}

func shares(pin *models.Pin) bool    { return pin.Sharing != 0 }
func takesUnit(pin *models.Pin) bool { return pin.UnitOption != "" }

// eachSignalPin calls f with each signal of each wanted input, output and driven parameter.
func (p *Plan) eachSignalPin(wanted func(*models.Pin) bool, f func(pinRef, cell)) {
	for _, pt := range p.parts {
		for i, pin := range pt.decl.Pins {
			if pin.Domain == nil && wanted(pin) {
				for _, c := range pt.pins[i].cells {
					f(pinRef{pt, i}, pinRef{pt, i}.source(c))
				}
			}
		}
	}
}

// source returns the signal behind a cell of a pin, which may be a latch.
func (r pinRef) source(c cell) cell {
	if i := slices.IndexFunc(r.latches(), func(l latch) bool { return l.to == c }); i >= 0 {
		return r.latches()[i].from
	}
	return c
}

// cellUnit returns a signal's unit, or "".
func (p *Plan) cellUnit(c cell) string {
	var declared string
	switch b := p.blockOf[c]; {
	case b.domain != nil:
		declared = b.domain.Vars[c-b.first].Unit
	case b.variable != nil:
		declared = b.variable.Unit
	case b.output.part != nil && b.output.decl().UnitOption == "":
		declared = b.output.decl().Unit
	}
	if units.Known(declared) {
		return declared
	}
	return p.units.ofCell[c]
}

// unitOf returns the unit of what a name stands for, or "".
func (p *Plan) unitOf(t target) string {
	if t.variable != nil {
		return firstKnown(t.variable.Unit, p.cellUnit(t.variable.cell))
	}
	pin, state := t.decl(), t.state()
	switch {
	case t.nodeVar >= 0:
		return pin.Domain.Vars[t.nodeVar].Unit
	case pin.Domain != nil:
		return ""
	case pin.Sharing == models.AsRate:
		return cmp.Or(p.sharedUnit(t.pinRef), pin.Unit)
	case len(state.cells) >= max(t.element, 1):
		return firstKnown(pin.Unit, p.cellUnit(t.source(state.cells[max(t.element, 1)-1])))
	}
	return firstKnown(pin.Unit, cmp.Or(p.units.ofPin[t.pinRef], p.sharedUnit(t.pinRef)))
}

func firstKnown(declared, inferred string) string {
	if units.Known(declared) || !units.Known(inferred) {
		return declared
	}
	return inferred
}

// sharedUnit returns the unit that a pin has from its part, or "".
func (p *Plan) sharedUnit(r pinRef) string {
	unit := p.units.ofPart[r.part]
	switch as := r.decl().Sharing; {
	case as == 0 || !units.Known(unit):
		return ""
	case as == models.AsDifference:
		return units.Difference(unit)
	case as == models.AsRate:
		return units.Rate(unit)
	}
	return unit
}

// readSettings notes the units in the graph's values, and returns those of the variables.
func (in *inference) readSettings() map[*variable]string {
	given := map[*variable]string{}
	var names []string
	note := func(t target, text string) {
		unit := units.SI(units.Of(text))
		if v := in.named(text); v != nil {
			unit = firstKnown(v.Unit, given[v])
		} else if unit != "" && units.Parameter(text, in.inScope) != "" {
			unit = ""
		}
		switch {
		case !units.Known(unit):
		case t.variable != nil:
			given[t.variable] = unit
		case t.decl().Sharing == models.AsDifference, isTerm(t.decl()) && isFewKelvin(text):
			in.stated[t.part] = cmp.Or(in.stated[t.part], units.Difference(unit))
		case t.decl().UnitOption != "", t.decl().Sharing != 0 && t.decl().Sharing != models.AsRate:
			in.stated[t.part] = unit
		}
	}
	for _, v := range in.graph.Variables {
		if v.Expr != "" {
			note(target{variable: in.variables[v.Name]}, v.Expr)
		}
	}
	for _, pt := range in.parts {
		names = names[:0]
		for name, s := range pt.Set {
			if s.Expr != "" {
				names = append(names, name)
			}
		}
		slices.Sort(names)
		for _, name := range names {
			if t, ok := pt.lookup(name); ok {
				note(t, pt.Set[name].Expr)
			}
		}
	}
	for _, s := range in.graph.Assign {
		if t, err := in.resolve(s.Name); err == nil {
			note(t, s.Expr)
		}
	}
	return given
}

// give gives a unit to a signal that has none.
func (in *inference) give(c cell, unit string) {
	if unit != "" && in.cellUnit(c) == "" {
		in.units.ofCell[c] = unit
		if in.assuming {
			in.units.bySources = append(in.units.bySources, c)
		}
		in.queue = append(in.queue, in.sharers[c]...)
	}
}

func (in *inference) sweep() {
	for _, pt := range in.parts {
		in.pass(pt)
		in.spread()
	}
}

func (in *inference) spread() {
	for len(in.queue) > 0 {
		pt := in.queue[len(in.queue)-1]
		in.queue = in.queue[:len(in.queue)-1]
		in.pass(pt)
	}
}

// eachShared calls f with each signal of a part's pins that share a unit.
func eachShared(pt *part, f func(r pinRef, c cell)) {
	for i, pin := range pt.decl.Pins {
		if pin.Sharing != 0 {
			for _, c := range pt.pins[i].cells {
				f(pinRef{pt, i}, pinRef{pt, i}.source(c))
			}
		}
	}
}

// pass hands a unit from some of a part's pins to the others.
func (in *inference) pass(pt *part) {
	if !slices.ContainsFunc(pt.decl.Pins, shares) {
		return
	}
	unit := cmp.Or(in.units.ofPart[pt], in.passing(pt))
	if unit == "" {
		return
	}
	in.units.ofPart[pt] = unit
	if slices.ContainsFunc(pt.decl.Pins, isTerm) && units.SI(units.Difference(unit)) == "delta_K" {
		in.addTemperatures(pt, unit)
		return
	}
	eachShared(pt, func(r pinRef, c cell) {
		if in.backward || r.decl().Role == models.Output {
			in.give(c, in.sharedUnit(r))
		}
	})
}

// passing returns the unit that a part's signals have so far, or "".
func (in *inference) passing(pt *part) (unit string) {
	var ofOutput string
	waits := false
	eachShared(pt, func(r pinRef, c cell) {
		switch have, pin := in.cellUnit(c), r.decl(); {
		case pin.Sharing == models.AsRate || pin.Sharing == models.AsDifference && units.IsTemperature(have):
		case pin.Role == models.Output:
			ofOutput = have
		case in.scaled[r]:
			unit = mixed
		case have == "":
			waits = waits || isTerm(pin) && r.state().driven
		case unit == "":
			unit = have
		case have == mixed || unit == mixed || !in.canCombine(pt, unit, have):
			unit = mixed
		case units.IsTemperature(have) && !units.IsTemperature(unit): // it counts over a difference
			unit = have
		}
	})
	if !in.backward && waits { // a term that is still unknown may turn out unlike the others
		return ""
	}
	return cmp.Or(unit, ofOutput)
}

// fromReaders gives each signal that is still unknown the unit on which its readers agree.
func (in *inference) fromReaders() {
	wanted := map[cell]string{}
	var order []cell
	want := func(c cell, unit string) {
		switch before := wanted[c]; {
		case !units.Known(unit) || in.cellUnit(c) != "":
		case before == "":
			wanted[c], order = unit, append(order, c)
		case units.Compare(before, unit) != nil:
			wanted[c] = mixed
		}
	}
	declares := func(pin *models.Pin) bool { return pin.Unit != "" && !takesUnit(pin) && !shares(pin) }
	in.eachSignalPin(declares, func(r pinRef, c cell) {
		if r.state().driven && !in.scaled[r] {
			want(c, r.decl().Unit)
		}
	})
	for _, v := range in.graph.Variables {
		want(in.variables[v.Name].cell, v.Unit)
	}
	for _, c := range order {
		in.give(c, wanted[c])
	}
	in.spread()
}

// fromTables gives SI to the signals that only a table says anything about, and
// returns the tables' pins.
func (in *inference) fromTables() (assumed []pinRef) {
	for _, role := range []models.Role{models.Output, models.Input} {
		in.eachSignalPin(takesUnit, func(r pinRef, c cell) {
			if pin := r.decl(); pin.Role == role && in.cellUnit(c) == "" {
				in.give(c, pin.Unit)
				in.spread()
				assumed = append(assumed, r)
			}
		})
	}
	return assumed
}

// fromSources gives SI to the output of a source, such as a step, that is set with a unit.
func (in *inference) fromSources() {
	in.assuming = true
	for _, pt := range in.parts {
		if in.stated[pt] != "" && in.units.ofPart[pt] == "" && isSource(pt) {
			in.units.ofPart[pt] = in.stated[pt]
			in.pass(pt)
			in.spread()
		}
	}
}

// isSource reports whether a part's own values make its output.
func isSource(pt *part) bool {
	for i, pin := range pt.decl.Pins {
		if pt.pins[i].driven && (pin.Sharing != 0 || pin.Role == models.Input && pt.Type != "signal.Scale") {
			return false
		}
	}
	return true
}
