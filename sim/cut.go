package sim

import (
	"maps"
	"slices"

	"rtrun/internal/diag"
	"rtrun/models"
)

// Piece is a part of a model that is stepped whole, by one call a step. Joined
// as their Imports and Ports say, the pieces of a model give the model's bits.
type Piece struct {
	// Graph keeps the model's names, its free variables, and as much of its
	// exposed inputs, outputs and parameters as the piece holds.
	Graph *Graph
	// Imports are the last of Graph.Inputs.
	Imports []Import
	// Ports are those of Graph.Ports that join the port of that name in another piece.
	Ports []Exposed
	// Signals holds each signal of the model that this piece computes, under
	// all its names, with one target for each.
	Signals []Exposed
	// Copies counts the components that are also in the piece that owns them.
	Copies int
}

// StandIn is the type that holds a copy of a node for the sensors of a piece.
// The runtime of libraries registers it.
const StandIn = "library.Node"

// Import is an input of a piece that an output of another feeds.
type Import struct {
	Name, Source string
	From         int // the index of the piece that has the output Source
	// Delayed says that it needs the value from when the step began.
	Delayed bool
}

// Cut divides the model into a piece for each share, which may run side by side.
// A piece gets a copy of whatever it needs within a step: the C component on
// each node that is cut, and the signal blocks that feed it. So all that it
// takes from the others is a step old, as the waves of a line are.
func (p *Plan) Cut(pa *Partition) ([]Piece, error) {
	pieceOf := slices.Clone(pa.threadOf)
	// A model may be too small to be worth the threads, and yet be wanted in pieces.
	for empty := range pa.Threads() {
		if slices.Contains(pieceOf, empty) {
			continue
		}
		members := make([][]*task, pa.Threads())
		for _, t := range p.tasks {
			if t.op == 0 {
				members[pieceOf[t.id]] = append(members[pieceOf[t.id]], t)
			}
		}
		largest := slices.MaxFunc(members, func(a, b []*task) int { return len(a) - len(b) })
		for _, t := range largest[(len(largest)+1)/2:] {
			pieceOf[t.id] = empty
		}
	}
	return p.cut(pa.Threads(), true, func(t *task) int { return pieceOf[t.id] })
}

// CutPhases divides the model into its S and C components, and its Q components.
// The two meet in power ports of the same names, and run one after the other.
func (p *Plan) CutPhases() ([]Piece, error) {
	return p.cut(2, false, func(t *task) int { return map[models.Kind]int{models.Q: 1}[t.phase] })
}

type cutter struct {
	*Plan
	sideBySide bool
	owner      []int // for each part
	settings   map[place]Setting
	pieces     []*piece
}

// A piece is a Piece under construction.
type piece struct {
	Piece
	*cutter
	index    int
	holds    []bool // for each part
	nodes    map[*block]bool
	imported map[string]bool
	exported map[string]bool
}

func (p *Plan) cut(n int, sideBySide bool, pieceOf func(*task) int) ([]Piece, error) {
	if ports := p.graph.Ports; len(ports) > 0 {
		return nil, ports[0].At.Errorf("a model with exposed power ports, such as %q, cannot be split; connect them, or build it as one library", ports[0].Name)
	}
	c := &cutter{Plan: p, sideBySide: sideBySide, settings: p.settings()}
	for _, pt := range p.parts {
		c.owner = append(c.owner, pieceOf(pt.tasks[0].outer))
	}
	for i := range n {
		pc := &piece{cutter: c, index: i, holds: make([]bool, len(p.parts)), nodes: map[*block]bool{}, imported: map[string]bool{}, exported: map[string]bool{}}
		pc.Graph = &Graph{Step: p.graph.Step, Aliases: map[string]string{}}
		if c.pieces = append(c.pieces, pc); !slices.Contains(c.owner, i) {
			return nil, diag.Errorf("the model does not divide into %d parts, since one would be empty; build it as fewer libraries", n)
		}
		pc.gather()
	}
	for _, pc := range c.pieces {
		pc.addExposed()
	}
	for _, pc := range c.pieces {
		pc.addVariables()
		pc.addNodes()
		pc.addParts()
	}
	for _, name := range p.Signals() {
		by, target := p.locate(name)
		pc := c.pieces[c.ownerOf(by)]
		pc.Signals = append(pc.Signals, Exposed{Name: name, Target: target})
	}
	pieces := make([]Piece, n)
	for i, pc := range c.pieces {
		pieces[i] = pc.Piece
	}
	return pieces, nil
}

// settings finds the setting that counts for each place that has one.
func (p *Plan) settings() map[place]Setting {
	settings := map[place]Setting{}
	note := func(t target, s Setting) {
		f, _, _ := placesOf(t) // compiling has checked it
		for _, at := range f.places {
			settings[at] = s
		}
	}
	for _, v := range p.graph.Variables {
		note(target{variable: p.variables[v.Name]}, v.Setting)
	}
	for _, pt := range p.parts {
		for _, name := range slices.Sorted(maps.Keys(pt.Set)) {
			t, _ := pt.lookup(name)
			note(t, pt.Set[name])
		}
	}
	for _, a := range p.graph.Assign {
		t, _ := p.resolve(a.Name)
		note(t, a.Setting)
	}
	return settings
}

// gather takes the piece's own parts, and copies of what those need within a step.
func (pc *piece) gather() {
	var todo []*part
	hold := func(pt *part) {
		if pt == nil || pc.holds[pt.id] {
			return
		}
		for _, member := range pt.tasks[0].outer.members() {
			if !pc.holds[member.part.id] {
				pc.holds[member.part.id], todo = true, append(todo, member.part)
			}
		}
	}
	for _, pt := range pc.parts {
		if pc.owner[pt.id] == pc.index {
			hold(pt)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		if pc.owner[todo[0].id] != pc.index {
			pc.Copies++
		}
		pc.eachWriter(todo[0], func(writer *part) {
			if pc.sideBySide && writer != nil && phaseOf(writer) <= phaseOf(todo[0]) {
				hold(writer)
			}
		})
	}
}

// eachWriter notes the nodes of a part, and visits whoever writes what it reads.
func (pc *piece) eachWriter(pt *part, visit func(*part)) {
	for i, pin := range pt.decl.Pins {
		for _, c := range pt.pins[i].cells {
			b := pc.blockOf[c]
			if visit(b.writer(c).part); pin.Domain != nil {
				pc.nodes[b] = true
				visit(b.c.part)
			}
		}
	}
}

func phaseOf(pt *part) models.Kind { return pt.tasks[0].outer.phase }
