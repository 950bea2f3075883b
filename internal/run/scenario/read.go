package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"rtrun/internal/point"
	"rtrun/internal/text/conf"
	"rtrun/internal/text/units"
	"rtrun/io/stimulus"
	"rtrun/sim"
)

const (
	fileVersion = 1
	maxEntries  = 1000 // faults, and expectations, each of which costs time in every step
)

// Source is a scenario as it is written.
type Source struct {
	Name string
	Stop float64 // seconds, or 0
	Path string  // of its own file, or "" if it stands in a rig

	root conf.Node
}

// ReadFile reads a scenario file.
func ReadFile(path string) (*Source, error) {
	root, err := conf.Read(path)
	if err != nil {
		return nil, err
	}
	return readRoot(root, path)
}

func readRoot(root conf.Node, path string) (*Source, error) {
	version := root.Get("version")
	if v := version.Int(fileVersion, 1, math.MaxInt32); v > fileVersion {
		return nil, version.Pos().Errorf("this scenario has version %d, and this rtrun reads up to version %d; update rtrun", v, fileVersion)
	}
	s := Read(root, fileKeys...)
	s.Path = path
	return s, root.Err()
}

// Read takes a scenario that may have further keys, and notes its errors in n.
func Read(n conf.Node, further ...conf.Key) *Source {
	n.Keys(slices.Concat(further, keys)...)
	file := filepath.Base(n.Pos().File)
	name := cmp.Or(n.Get("name").Text(), strings.TrimSuffix(file, filepath.Ext(file)))
	return &Source{Name: name, Stop: n.Get("stop").Seconds(0), root: n}
}

// Points lists the I/O points that have faults. The model needs a variable
// [Sent] for each.
func (s *Source) Points() (names []string) {
	for _, n := range s.root.Get("faults").List() {
		if name := n.Get("point").Text(); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Target is what a scenario is checked against.
type Target struct {
	Plan *sim.Plan
	// Reads and Writes are the signals of the devices.
	Reads, Writes []*sim.Signal
	Last          int64 // the last step, or 0 for a run without an end
	// Bus takes the faults on messages. It is nil if nothing can.
	Bus func([]point.MessageFault)
	// Allow, if set, may refuse a file before it is read.
	Allow func(path string) error
	// Doubt becomes that of the [Spec].
	Doubt string
}

func (t Target) allows(path string) error {
	if t.Allow == nil {
		return nil
	}
	return t.Allow(path)
}

// Bound is a checked scenario.
type Bound struct {
	Spec
	Messages []point.MessageFault
	Files    []string // that were read
	Warnings []error
	// guess is the first of them that guesses at the unit of a change, a stimulus or a fault, or nil.
	guess error
	// latest is the change, stimulus or fault that begins last.
	latest Window
}

// unplayed returns a warning if a run that ends at the step last has left out the entry that begins in w.
func unplayed(plan *sim.Plan, w Window, last int64) error {
	if w.From <= last {
		return nil
	}
	return w.Pos.Errorf("this begins at %s, after the run has ended; move it or the stop time", seconds(plan.Time(w.From)))
}

func isGuess(warning error) bool { return errors.Is(warning, units.ErrUnknown) }

// Bind checks the scenario against a model, and reads its profiles.
func (s *Source) Bind(t Target) (*Bound, error) {
	b := &binder{Target: t}
	b.Spec.Doubt = t.Doubt
	s.root.Scope(t.Plan.Reader(&sim.Signal{}, nil).InScope)
	for _, n := range s.root.Get("changes").List() {
		b.change(n)
	}
	for _, n := range s.root.Get("stimuli").List() {
		b.stimulus(n)
	}
	b.orderStimuli(s.root)
	for _, n := range limited(s.root.Get("faults")) {
		b.fault(n)
	}
	if t.Bus != nil {
		t.Bus(b.Messages)
	}
	if i := slices.IndexFunc(b.Warnings, isGuess); i >= 0 {
		b.guess = b.Warnings[i]
	}
	for _, n := range limited(s.root.Get("expect")) {
		b.expectation(n)
	}
	if err := s.root.Err(); err != nil {
		return nil, err
	}
	b.Files = append(b.Files, s.root.Pos().File)
	return &b.Bound, nil
}

func limited(list conf.Node) []conf.Node {
	if len(list.List()) > maxEntries {
		list.Errorf("the list has more than %d entries; split the scenario", maxEntries)
		return nil
	}
	return list.List()
}

type binder struct {
	Target
	Bound
	delayed int64 // steps of history that the faults keep
}

// kindOf checks the keys of an entry, and returns its kind, or "".
func (f form) kindOf(n conf.Node) string {
	if n.Keys(f.shape().Keys...); !n.IsMap() {
		return ""
	}
	kinds := conf.Names(f.kinds)
	found := slices.DeleteFunc(slices.Clone(kinds), func(kind string) bool { return !n.Get(kind).Present() })
	if len(found) != 1 {
		n.Errorf("an entry needs exactly one of %s, with a value; give each its own entry", strings.Join(kinds, ", "))
		return ""
	}
	return found[0]
}

// signal returns the signal that n names, or nil.
func (b *binder) signal(n conf.Node) *sim.Signal {
	if !n.Required("valve.in").Present() {
		return nil
	}
	return b.named(n.Text(), n)
}

func (b *binder) named(name string, at conf.Node) *sim.Signal {
	s, err := b.Plan.Signal(name)
	if err != nil {
		at.Errorf("%w", err)
	}
	return s
}

// firstStep returns the first step whose time is not before t.
func (b *binder) firstStep(t float64) int64 {
	n := b.Plan.Steps(t)
	if t-b.Plan.Time(n) > 1e-9*b.Plan.Time(1)+1e-14*t {
		n++
	}
	return n
}

func instant(n conf.Node) float64 {
	t := n.Quantity(0, "s")
	if t < 0 {
		n.Errorf("a time cannot be negative; the run starts at 0")
	}
	return max(t, 0)
}

// window reads the times of an entry. last turns the time of its end into a step.
func (b *binder) window(n conf.Node, s *sim.Signal, last func(float64) int64) Window {
	start, until, length := n.Get("at"), n.Get("until"), n.Get("for")
	if start.Present() && n.Get("from").Present() || until.Present() && length.Present() {
		n.Errorf(`"at" and "from" both give the start, and "until" and "for" the end; keep one of each`)
	}
	if !start.Present() {
		start = n.Get("from")
	}
	from := instant(start)
	w := Window{Signal: s.Name, From: b.firstStep(from), Until: never, Pos: n.Pos()}
	if until.Present() {
		w.Until = last(instant(until))
	} else if length.Present() {
		w.Until = last(from + length.Seconds(0))
	}
	return w
}

// action reads the window of a stimulus or a fault.
func (b *binder) action(n conf.Node, s *sim.Signal) Window {
	w := b.window(n, s, b.firstStep)
	if w.Until <= w.From {
		b.empty(n)
	}
	if late := unplayed(b.Plan, w, b.Last); b.Last > 0 && late != nil {
		b.Warnings = append(b.Warnings, late)
	}
	if w.From > b.latest.From {
		b.latest = w
	}
	return w
}

func (b *binder) empty(n conf.Node) {
	n.Errorf("no step of %s falls between the start and the end of this entry; make it longer", units.Time(b.Plan.Time(1)))
}

func (b *binder) time(n int64) string { return seconds(b.Plan.Time(n)) }

// reader reads what n sets against a signal.
func (b *binder) reader(n conf.Node, s *sim.Signal) units.Reader {
	return b.Plan.Reader(s, func(doubt error) { b.warn(n, doubt) })
}

func (b *binder) warn(n conf.Node, doubt error) {
	b.Warnings = append(b.Warnings, n.Pos().Errorf("%w", doubt))
}

// level reads a value of a signal.
func (b *binder) level(n conf.Node, s *sim.Signal) float64 {
	return n.Read(s.Start, b.reader(n, s).Level)
}

// difference reads an amount by which a signal varies. Unlike a level, 2 degC is 2 K.
func (b *binder) difference(n conf.Node, s *sim.Signal) float64 {
	return n.Read(0, b.reader(n, s).Difference)
}

func (b *binder) size(n conf.Node, s *sim.Signal) float64 {
	v := b.difference(n, s)
	if v < 0 {
		n.Errorf("%q is negative; give its size", n.Text())
	}
	return v
}

// short returns the value of a key in n, or n itself if it is no mapping:
// "ramp: 2" stands for "ramp: {to: 2}".
func short(n conf.Node, key string, keys []conf.Key) conf.Node {
	if !n.IsMap() {
		return n
	}
	return n.Keys(keys...).Get(key)
}

// profile reads the table that n names, or returns nil.
func (b *binder) profile(n conf.Node, s *sim.Signal, keys []conf.Key) *stimulus.Table {
	file := short(n, "file", keys).Required("cycle.csv")
	if !file.Present() {
		return nil
	}
	if err := b.allows(file.Path()); err != nil {
		n.Errorf("%w", err)
		return nil
	}
	source := stimulus.Source{Path: file.Path(), Time: n.Get("time").Text(), Column: n.Get("column").Text(), Unit: n.Get("unit").Text()}
	source.Sheet, source.Warnings = n.Get("sheet").Text(), new([]error)
	table, err := source.ReadFor(b.reader(n, s))
	for _, doubt := range *source.Warnings {
		b.warn(n, doubt)
	}
	if err != nil {
		n.Errorf("%w", err)
		return nil
	}
	b.Files = append(b.Files, source.Path)
	table.Hold, table.Repeat = n.Get("hold").Bool(false), n.Get("repeat").Bool(false)
	if first := table.Times[0]; n.Get("from_first_row").Bool(false) {
		for i := range table.Times {
			table.Times[i] -= first
		}
	}
	return table
}

// overlap returns a message if a table whose time 0 is at a step has no row within the run.
func (b *binder) overlap(table *stimulus.Table, start int64) error {
	const remedy = "check the column of times and its unit, or add from_first_row: true"
	const longWait = 3600 // seconds
	first, last := table.Times[0], table.Times[len(table.Times)-1]
	switch {
	case last < 0 && !table.Repeat:
		return fmt.Errorf("the table ends at %s, before the run begins; %s", seconds(last), remedy)
	case b.Last > 0 && start <= b.Last && first > b.Plan.Time(b.Last-start):
		return fmt.Errorf("the table begins at %s, after the run has ended; %s", seconds(first), remedy)
	case b.Last == 0 && first >= longWait:
		return fmt.Errorf("the table begins only at %s; %s", seconds(first), remedy)
	}
	return nil
}
