package sim

import (
	"math"
	"slices"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/units"
	"rtrun/models"
)

// Plan is a checked graph, with its names resolved and its work in order. It
// does not change, so any number of goroutines and engines may share it.
type Plan struct {
	graph *Graph
	clock clock

	parts      []*part
	partByName map[string]*part
	variables  map[string]*variable
	elements   map[string]string // the connection that each exposed multi-port stands for
	formulas   []*formula        // each after those whose variables it reads

	blocks  []*block
	blockOf []*block  // for each cell
	start   []float64 // for each cell

	delays        []pinRef // of the lines that could be split
	extrapolators []*part
	hyperStep     int64
	evaluates     bool // some part does
	extrapolates  bool // some part may

	units    signalUnits
	warnings []error

	tasks []*task // in an order that one thread could run
	slabs slabs
}

// A cell is one number of the model's memory. An engine decides where it lives.
type cell int32

// A block is a run of cells that stay together: a node, or one signal.
type block struct {
	id, size int32
	first    cell
	exposed  bool // it is a node whose missing side is outside the model
	// Of a node: its domain and the port on each side, of which one may be missing.
	domain *models.Domain
	c, q   pinRef
	// Of a signal: the output that writes it, or else the variable that it
	// holds, or neither for an unconnected input or a latch.
	output   pinRef
	variable *variable
}

// writer returns the pin whose component writes the cell; its part may be nil.
func (b *block) writer(c cell) pinRef {
	switch {
	case b.domain == nil:
		return b.output
	case b.domain.Vars[c-b.first].Writer == models.C:
		return b.c
	}
	return b.q
}

// Compile checks a graph, which must not change afterwards. Each error names
// the place and the remedy.
func Compile(g *Graph) (*Plan, error) {
	if !(g.Step >= 1e-12) || math.IsInf(g.Step, 0) {
		return nil, diag.Errorf("the step is %g s; give a positive step, such as 100us", g.Step)
	}
	found := &findings{units: map[cell]string{}, converted: map[*Link]bool{}}
	for {
		before := found.count()
		p, err := compile(g, found)
		if err != nil || found.count() == before {
			return p, err
		}
	}
}

func compile(g *Graph, found *findings) (*Plan, error) {
	p := &Plan{graph: g, clock: newClock(g.Step), elements: map[string]string{}, units: signalUnits{found: found}}
	for _, stage := range []func(*diag.List){
		p.addParts, p.connect, p.joinFastParts, p.complete, p.inferUnits, p.assign, p.warnOfTables, p.checkAssumed,
		p.holdInputs, p.splitLines, p.order, p.findBackground, p.checkExposed, p.checkAliases,
	} {
		var errs diag.List
		stage(&errs)
		if err := errs.Err(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Graph returns the graph that the plan was compiled from.
func (p *Plan) Graph() *Graph { return p.graph }

// Warnings returns what is doubtful in the graph, such as a connection between unlike units.
func (p *Plan) Warnings() []error { return slices.Clone(p.warnings) }

// Corrections names what the plan computes otherwise than an earlier release did.
func (p *Plan) Corrections() (names []string) {
	if p.units.converts {
		names = append(names, "unlike units")
	}
	isConverted := func(pin *models.Pin) bool { return pin.IsConverted }
	if slices.ContainsFunc(p.parts, func(pt *part) bool { return slices.ContainsFunc(pt.decl.Pins, isConverted) }) {
		names = append(names, "the units of lookup tables")
	}
	if slices.ContainsFunc(p.parts, func(pt *part) bool { return pt.trails() && !pt.evaluates }) {
		names = append(names, "delays of values from outside")
	}
	return names
}

func (p *Plan) warn(at Pos, format string, args ...any) { p.doubtIf(false, at, format, args...) }

// doubtIf warns. If a number may be wrong, no verdict then passes.
func (p *Plan) doubtIf(mayBeWrong bool, at Pos, format string, args ...any) {
	const most = 20
	switch n := len(p.warnings); {
	case mayBeWrong && (n < most || !slices.ContainsFunc(p.warnings, diag.IsDoubt)):
		p.warnings = append(p.warnings, diag.Doubt(at.Errorf(format, args...)))
	case n < most:
		p.warnings = append(p.warnings, at.Errorf(format, args...))
	case n == most:
		p.warnings = append(p.warnings, diag.Errorf("the model has more such warnings; mend these to see them"))
	}
}

// Time returns the time in seconds after n steps.
func (p *Plan) Time(n int64) float64 { return p.clock.at(n) }

// Steps returns the number of whole steps that fit into a time.
func (p *Plan) Steps(seconds float64) int64 {
	n := seconds / p.graph.Step
	return int64(min(n+1e-9+n*1e-14, 1<<62))
}

func (p *Plan) newBlock(like block, start ...float64) *block {
	b := p.slabs.blocks.add(like)
	b.id, b.first, b.size = int32(len(p.blocks)), cell(len(p.start)), int32(len(start))
	p.blocks = append(p.blocks, b)
	p.start = append(p.start, start...)
	for range start {
		p.blockOf = append(p.blockOf, b)
	}
	return b
}

// A clock turns a step count into time. A step of whole nanoseconds gives the
// float nearest to the decimal time, so that step 3 of 0.1 s is at 0.3.
type clock struct{ ticks, perSecond float64 }

func newClock(step float64) clock {
	if ns := math.Round(step * 1e9); ns/1e9 == step {
		g := units.GCD(int64(ns), 1e9)
		return clock{ns / float64(g), 1e9 / float64(g)}
	}
	return clock{step, 1}
}

func (c clock) at(n int64) float64 { return float64(n) * c.ticks / c.perSecond }

// stepAt is the inverse of at.
func (c clock) stepAt(t float64) int64 { return int64(t*c.perSecond/c.ticks + 0.5) }

func (p *Plan) checkExposed(errs *diag.List) {
	g := p.graph
	for i, list := range [][]Exposed{g.Outputs, g.Inputs, g.Parameters} {
		for _, x := range list {
			s, err := p.find(x.Target)
			if err == nil && i > 0 && !s.settable {
				err = s.Check(0)
			}
			if err != nil {
				errs.Add(x.At.Errorf("cannot expose %q: %w", x.Name, err))
			}
		}
	}
}
