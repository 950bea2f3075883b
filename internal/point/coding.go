package point

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"rtrun/internal/text/units"
)

// A Coding is what a bus's own description says that the numbers at a place
// mean: value = number × Factor + Offset, in Unit. A point's scale and offset
// then apply to that value, and by default convert it to the signal's unit.
type Coding struct {
	Factor, Offset float64
	Unit           string // as written, or ""
	// Labels holds the numbers that have names, by those in lower case. They may
	// stand for a safe value or a substitute. One above the wire's range is an [Indicator].
	Labels map[string]float64
}

func (c *Coding) labelled(text string) (number float64, ok bool) {
	if c != nil {
		number, ok = c.Labels[strings.ToLower(text)]
	}
	return number, ok
}

// applyCoding follows parse.
func (p *Spec) applyCoding(reader units.Reader) error {
	c := p.Coding
	if c == nil {
		return nil
	}
	if err := p.convert(reader, c.Unit); err != nil {
		return err
	}
	p.Scale, p.Offset = c.Factor*p.Scale, c.Offset*p.Scale+p.Offset
	if number, ok := c.labelled(p.substitute); ok && number > p.Wire.Hi {
		return p.At.Errorf("%q is no number that %s could take; give another substitute", p.substitute, p.Signal)
	} else if ok {
		p.Substitute = number*p.Scale + p.Offset
	}
	switch number, ok := c.labelled(p.safe); {
	case ok && p.Safe != nil && number > p.Wire.Hi:
		*p.Safe, p.Indicator = math.MaxFloat64, &Indicator{p.safe, number} // a live value must not be taken for it
	case ok && p.Safe != nil:
		*p.Safe = number*p.Scale + p.Offset
	case ok:
		reader.Warn(fmt.Errorf("safe: hold keeps the last value, though %s has such a label too; to send that, write safe: %.15g", p.Wire.Place, number*p.Scale+p.Offset))
	}
	return nil
}

func (p *Spec) convert(reader units.Reader, unit string) error {
	scaled, known := p.scale != "", units.Known(p.Unit)
	factor, zero, unlike := units.Linear(unit, reader.For(unit))
	understood, converts, changes := units.Check(unit) == nil, unlike == nil, factor != 1 || zero != 0
	isAmbiguous := scaled && factor != 1 && units.Of(p.scale) == "" || p.offset != "" && changes && known && units.Of(p.offset) == ""
	switch {
	case unit == "", scaled && (!converts || !known):
		return nil
	case !understood && !known:
		reader.Warn(fmt.Errorf("%s is in %q, a unit that rtrun does not know, so %s is taken to be in that too; confirm it with scale: 1, or give another scale", p.Wire.Place, unit, p.Signal))
		return nil
	case !understood:
		return p.At.Errorf("%s is in %q, a unit that rtrun does not know; say what 1 of it is in %s, as in scale: 1 %[3]s", p.Wire.Place, unit, p.Unit)
	case !converts:
		return p.At.Errorf("%s is in %s, which does not convert to %s, the unit of %s; choose another signal, or say what 1 %[2]s is with scale", p.Wire.Place, unit, p.Unit, p.Signal)
	case isAmbiguous && scaled && units.HasLateName(unit): // stored rigs convert it with a bare scale
		reader.Warn(fmt.Errorf("%s is in %s and %s in %s, and the bare scale or offset is taken to be in %[4]s; give it a unit to confirm that", p.Wire.Place, unit, p.Signal, p.Unit))
		return nil
	case isAmbiguous:
		return p.At.Errorf("%s is in %s and %s in %s, so a bare scale or offset could mean either; give it a unit, as in scale: 1 %[2]s", p.Wire.Place, unit, p.Signal, p.Unit)
	}
	p.warnOfAssumption(reader, unit, changes)
	if !scaled {
		p.Scale = factor
	}
	if p.offset == "" {
		p.Offset = zero
	}
	return nil
}

// warnOfAssumption names the unit that a signal without one is taken to have. Only a guess
// that changes the number is a doubt: stored rigs pass numbers on unchanged, and must keep their verdicts.
func (p *Spec) warnOfAssumption(reader units.Reader, unit string, changes bool) {
	assumption := reader.Unknown(unit)
	switch isGuess := errors.Is(assumption, units.ErrUnknown); {
	case isGuess && changes:
		reader.Warn(fmt.Errorf("%s is in %s, and the unit of %s is %w, so it is taken to be %s; state it in the rig, as in units: {%[3]s: %[5]s}, or give the point a scale",
			p.Wire.Place, unit, p.Signal, units.ErrUnknown, cmp.Or(reader.For(unit), units.SI(unit))))
	case isGuess:
		reader.Warn(fmt.Errorf("%s is in %s, and the unit of %s is unknown, so the number passes unchanged; state that unit in the rig, as in units: {%[3]s: %[2]s}, or confirm it with scale: 1",
			p.Wire.Place, unit, p.Signal))
	case assumption != nil && changes:
		reader.Warn(assumption)
	}
}
