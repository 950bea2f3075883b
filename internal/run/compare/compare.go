// Package compare holds a recording against a reference.
//
// Both are taken as lines through their samples. Each sample of either must lie within
// a tolerance of some value that the other takes within a time of it. Looking both ways
// finds a spike that only one has, whichever that is.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"rtrun/internal/run/plots"
	"rtrun/internal/run/scenario"
	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
	"rtrun/io/record"
)

// Rules say what to compare, and how closely.
type Rules struct {
	Signals []string // names and patterns; none for all of the reference
	// Absolute and Relative hold tolerances as "VALUE" or "PATTERN=VALUE". One with a pattern
	// counts before one without, and a later one before an earlier one.
	Absolute, Relative []string
	Shift              float64 // the tolerance in time, in seconds
	Offset             float64 // is added to the recording's times
	From, Until        float64
	Plots              bool // the verdicts are to have them
}

// The two files.
const actual, reference = 0, 1

var sideNames = [2]string{"the recording", "the reference"}

// A pair is a signal of the reference and its like in the recording.
type pair struct {
	signals [2]*record.Signal
	unit    string
	// factor and offset convert the recording's values to the unit.
	factor, offset     float64
	absolute, relative float64
	enlarged           bool   // the tolerance has grown by the guess that the files are in SI
	mismatch           string // why they differ whatever their values, or ""
	tally
}

type comparison struct {
	Rules
	files    [2]*record.File
	warnings []error
}

func (c *comparison) warn(err error) { c.warnings = append(c.warnings, err) }

// Files returns a verdict for each signal.
func Files(recording, referencePath string, rules Rules) (verdicts []scenario.Verdict, warnings []error, err error) {
	c := &comparison{Rules: rules}
	switch {
	case rules.Shift < 0:
		return nil, nil, diag.Errorf("--time-tolerance cannot be negative; give its size")
	case rules.From > rules.Until:
		return nil, nil, diag.Errorf("--from is after --until; swap them")
	}
	for side, path := range []string{recording, referencePath} {
		if c.files[side], err = record.Open(path); err != nil {
			return nil, nil, err
		}
	}
	pairs, err := c.pairs()
	if err == nil {
		err = c.judge(pairs)
	}
	if err != nil {
		return nil, c.warnings, err
	}
	for _, p := range pairs {
		if p.mismatch == "" && p.judged[actual]+p.judged[reference] == p.invalid[actual]+p.invalid[reference] {
			c.warn(diag.Errorf("%q is left out, since neither file has a valid sample of it in the time to compare", p.signals[reference].Name))
		} else {
			verdicts = append(verdicts, p.verdict(c.Shift))
		}
	}
	if len(verdicts) == 0 {
		return nil, c.warnings, diag.Pos{File: referencePath}.Errorf("there is no sample to compare; check the files, --from and --until")
	}
	return verdicts, c.warnings, nil
}

func (c *comparison) pairs() (pairs []*pair, err error) {
	if w := c.files[actual].Warning; w != nil {
		c.warn(w)
	}
	chosen, err := plots.Choose(c.files[reference], c.Signals, c.warn)
	if err == nil {
		err = plots.CheckPatterns(c.Signals, c.files[reference].Signals)
	}
	if err != nil {
		return nil, err
	}
	byName := map[string][]*record.Signal{}
	for _, s := range c.files[actual].Signals {
		for _, name := range slices.Compact([]string{plain(s.Channel), plain(s.Name), plain(s.Qualified)}) {
			byName[name] = append(byName[name], s)
		}
	}
	inGroups := map[string]bool{} // the reference's names with their groups
	for _, s := range c.files[reference].Signals {
		inGroups[s.Qualified] = s.Qualified != s.Channel
	}
	paired := map[*record.Signal]bool{}
	for _, s := range chosen {
		p := &pair{signals: [2]*record.Signal{reference: s}, unit: s.Unit, factor: 1}
		if p.signals[actual], err = c.like(s, byName); err != nil {
			return nil, err
		}
		if got := p.signals[actual]; got != nil && inGroups[got.Qualified] && got.Qualified != s.Qualified {
			p.signals[actual] = nil // it is the like of another group's
		}
		if err := c.reconcile(p); err != nil {
			return nil, err
		}
		pairs, paired[p.signals[actual]] = append(pairs, p), true
	}
	var others []string
	for _, s := range c.files[actual].Signals {
		if !paired[s] && s.Refusal() == nil && len(c.Signals) == 0 {
			others = append(others, s.Name)
		}
	}
	if len(others) > 0 {
		c.warn(diag.Pos{File: c.files[actual].Path}.Errorf("the reference lacks %s, so that is not compared", words.Some(others)))
	}
	return pairs, c.tolerances(pairs)
}

func plain(name string) string { return strings.TrimSuffix(name, ".Value") }

// like returns the recording's signal for one of the reference, or nil.
func (c *comparison) like(s *record.Signal, byName map[string][]*record.Signal) (*record.Signal, error) {
	for _, name := range []string{s.Name, s.Qualified, s.Channel} {
		candidates := byName[plain(name)]
		if i := slices.IndexFunc(candidates, func(other *record.Signal) bool { return other.Name == name }); i >= 0 {
			return candidates[i], nil
		} else if len(candidates) == 1 {
			return candidates[0], nil
		}
	}
	if candidates := byName[plain(s.Channel)]; len(candidates) > 1 {
		return nil, diag.Pos{File: c.files[actual].Path}.Errorf("both %q and %q may be the reference's %q; export only one, or leave it out with --signals",
			candidates[0].Name, candidates[1].Name, s.Name)
	}
	// Case matters only between names that differ in nothing else.
	isUnlike := func(other *record.Signal) bool { return !strings.EqualFold(plain(other.Name), plain(s.Name)) }
	alike := func(side int) []*record.Signal {
		return slices.DeleteFunc(slices.Clone(c.files[side].Signals), isUnlike)
	}
	if found := alike(actual); len(found) == 1 && len(alike(reference)) == 1 {
		return found[0], nil
	}
	return nil, nil
}

// reconcile finds how the two signals' numbers and times relate.
func (c *comparison) reconcile(p *pair) error {
	got, want := p.signals[actual], p.signals[reference]
	if got == nil {
		p.mismatch = "the recording has no such signal"
		return nil
	}
	if err := got.Refusal(); err != nil {
		return err
	}
	if why := cmp.Or(got.Untimed(), want.Untimed()); why != nil {
		if got.Untimed() == nil || want.Untimed() == nil {
			return fmt.Errorf("%w; leave it out with --signals", why)
		}
		c.warn(fmt.Errorf("%w; its samples count as a second apart", why))
	}
	if !units.Known(got.Unit) || !units.Known(want.Unit) {
		if !units.Known(p.unit) {
			p.unit = got.Unit
		}
		if si := units.SI(p.unit); units.Known(p.unit) && units.Compare(p.unit, si) != nil {
			c.warn(diag.Errorf("only one file gives %q a unit, so both are taken to be in %s", want.Name, p.unit))
		}
		return nil
	}
	if got.Unit != want.Unit {
		var err error
		if p.factor, p.offset, err = units.Linear(got.Unit, want.Unit); err != nil {
			p.mismatch = fmt.Sprintf("it is in %s and the reference in %s, which do not convert", got.Unit, want.Unit)
		}
	}
	return nil
}

func (c *comparison) tolerances(pairs []*pair) error {
	absolute := func(p *pair, text string) (err error) {
		name := p.signals[reference].Name
		reader := units.Reader{Name: name, Unit: p.unit, Warn: func(error) {
			factor, _, _ := units.Linear(units.Of(text), "") // the reader has understood the unit
			p.enlarged = factor > 1
			c.warn(diag.Errorf("neither file gives %q a unit, so for the tolerance of %s it is taken to be in SI; a bare number needs no such guess", name, text))
		}}
		p.absolute, err = size(reader.Difference(text))
		return err
	}
	relative := func(p *pair, text string) (err error) {
		p.relative, err = size(units.Parse(text, "1"))
		if err == nil && p.relative >= 1 && units.Of(text) == "" {
			err = fmt.Errorf("that is %g %%; write %s%% if you mean per cent", 100*p.relative, text)
		}
		return err
	}
	return cmp.Or(assign("--tolerance", c.Absolute, pairs, absolute), assign("--relative", c.Relative, pairs, relative))
}

func size(v float64, err error) (float64, error) {
	if err == nil && (v < 0 || math.IsInf(v, 0) || math.IsNaN(v)) {
		err = diag.Errorf("a tolerance is a size; give 0 or more")
	}
	return v, err
}

// assign sets each pair's tolerance from the one text that counts for it.
func assign(flag string, texts []string, pairs []*pair, set func(p *pair, value string) error) error {
	general, own := "", map[*pair]string{}
	for _, text := range texts {
		i := strings.LastIndex(text, "=")
		if i < 0 && general != "" {
			return diag.Errorf("%s gives all signals both %s and %s; name the signals, as in %s x=%s", flag, general, text, flag, text)
		} else if i < 0 {
			general = text
			continue
		}
		matches, used := plots.Matcher(strings.TrimSpace(text[:i])), false
		for _, p := range pairs {
			if matches(p.signals[reference]) {
				own[p], used = text, true
			}
		}
		if !used {
			return diag.Errorf("%s %s: no signal that is compared matches %q; check the name, and --signals", flag, text, text[:i])
		}
	}
	for _, p := range pairs {
		if text := cmp.Or(own[p], general); text != "" {
			if err := set(p, strings.TrimSpace(text[strings.LastIndex(text, "=")+1:])); err != nil {
				return diag.Errorf("%s %s, for %s: %w", flag, text, p.signals[reference].Name, err)
			}
		}
	}
	return nil
}

// judge reads the pairs together whose signals share their times in both files.
func (c *comparison) judge(pairs []*pair) error {
	var batches [][]*pair
	for _, p := range pairs {
		if p.mismatch != "" {
			continue
		}
		i := slices.IndexFunc(batches, func(b []*pair) bool {
			return p.signals[actual].SharesTimes(b[0].signals[actual]) && p.signals[reference].SharesTimes(b[0].signals[reference])
		})
		if i < 0 {
			i, batches = len(batches), append(batches, nil)
		}
		batches[i] = append(batches[i], p)
	}
	for _, batch := range batches {
		var spans [2]span
		for side := range spans {
			var err error
			if spans[side], err = c.hold(batch, side); err != nil {
				return err
			}
		}
		if err := cmp.Or(c.checkTimes(spans, actual, batch[0]), c.checkTimes(spans, reference, batch[0])); err != nil {
			return err
		}
		for _, p := range batch {
			p.mismatch = cmp.Or(c.shortfall(spans, actual), c.shortfall(spans, reference))
			if p.mismatch == "" && p.beyond > 0 && p.judged == [2]int64{} {
				p.mismatch = "the files do not overlap in the time to compare"
			}
		}
	}
	return nil
}
