package submodel

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"rtrun/internal/diag"
	"rtrun/internal/expr"
	"rtrun/internal/textfile"
	"rtrun/models"
	"rtrun/sim"
)

const maxFileSize = 256 << 20

// Describe returns the model of a plan, with the interface that its graph
// exposes and with the files that its components name.
func Describe(name string, plan *sim.Plan) (*Model, error) {
	g := plan.Graph()
	d := describer{plan: plan, Model: &Model{Graph: g, Interface: Interface{Version: Version, Name: name, Step: g.Step}}}
	d.Inputs, d.Outputs, d.Parameters = d.values(g.Inputs), d.values(g.Outputs), d.values(g.Parameters)
	for _, x := range g.Ports {
		d.addPort(x)
	}
	if len(d.Ports) > 0 && !slices.ContainsFunc(d.Ports, func(p Port) bool { return p.Side != d.Ports[0].Side }) {
		d.Kind = d.Ports[0].Side
	}
	d.Signals = d.values(selves(signalNames(plan)))
	for i := range g.Components {
		d.addFiles(i)
	}
	return d.Model, d.errs.Err()
}

type describer struct {
	*Model
	plan *sim.Plan
	errs diag.List
	read map[string]int // the index in Files of each path
}

func (d *describer) values(list []sim.Exposed) []Value {
	var values []Value
	for _, x := range list {
		s, err := d.plan.Signal(x.Target)
		if d.errs.Add(err); err == nil {
			v := Value{Name: x.Name, Target: x.Target, Unit: s.Unit, Doc: s.Doc, Start: s.Start, Fixed: !s.Tunable()}
			v.Min, v.Max = s.Range()
			values = append(values, v)
		}
	}
	return values
}

func (d *describer) addPort(x sim.Exposed) {
	for _, domain := range models.Domains() {
		// The first two variables tell the domains apart.
		flow, err := d.plan.Signal(x.Name + "." + domain.Vars[1].Name)
		if err != nil || !d.has(x.Name+"."+domain.Vars[0].Name) {
			continue
		}
		port := Port{Name: x.Name, Domain: domain.Name, Side: models.Q}
		if flow.Tunable() {
			port.Side = models.C
		}
		for _, variable := range domain.Vars {
			list, v := &d.Outputs, d.values(selves([]string{x.Name + "." + variable.Name}))[0]
			if variable.Writer != port.Side {
				if list = &d.Inputs; v.Fixed {
					d.errs.Add(x.At.Errorf("cannot expose %q: %s is connected inside the model; expose a free port, or list its variables under outputs", x.Name, x.Target))
					return
				}
			}
			v.Doc = "Of a " + domain.Name + " " + port.Side.String() + " port"
			port.Index, *list = append(port.Index, len(*list)), append(*list, v)
		}
		d.Ports = append(d.Ports, port)
		return
	}
}

func (d *describer) has(name string) bool {
	_, err := d.plan.Signal(name)
	return err == nil
}

func (d *describer) addFiles(index int) {
	c := d.Graph.Components[index]
	if len(c.Text) == 0 {
		return
	}
	decl, err := models.Lookup(c.Type).Describe(c.Text)
	d.errs.Add(err)
	for _, option := range decl.Options {
		path := c.Text[option.Name]
		if !option.IsFile || path == "" {
			continue
		}
		at, known := d.read[path]
		if !known {
			data, err := textfile.ReadBytes(path, maxFileSize)
			if d.errs.Add(err); d.read == nil {
				d.read = map[string]int{}
			}
			at, d.read[path] = len(d.Files), len(d.Files)
			d.Files = append(d.Files, File{Name: filepath.Base(path), Data: data})
		}
		d.Files[at].Users = append(d.Files[at].Users, Option{index, option.Name})
	}
}

// selves exposes names as they are, but for the ".Value" of a signal.
func selves(names []string) []sim.Exposed {
	list := make([]sim.Exposed, len(names))
	for i, name := range names {
		list[i] = sim.Exposed{Name: strings.TrimSuffix(name, ".Value"), Target: name}
	}
	return list
}

// signalNames lists what the components compute and read.
func signalNames(plan *sim.Plan) []string {
	names := plan.Signals()
	return names[:len(names)-len(plan.Graph().Variables)]
}

// Complete returns a plan's graph with the interface that its library will
// have. System parameters are always part of it. Where the graph exposes no
// outputs, those are its sensors and what its scopes show or, failing those,
// its signal outputs. Where it exposes nothing and has no system parameters,
// every tunable parameter is exposed.
func Complete(plan *sim.Plan) *sim.Graph {
	g := *plan.Graph()
	bare := len(g.Inputs)+len(g.Outputs)+len(g.Parameters)+len(g.Ports) == 0
	if len(g.Outputs)+len(g.Ports) == 0 {
		g.Outputs = selves(likelyOutputs(plan))
	}
	g.Parameters = append(slices.Clone(g.Parameters), selves(systemParameters(plan))...)
	if bare && len(g.Parameters) == 0 {
		g.Parameters = selves(slices.DeleteFunc(plan.Parameters(), func(name string) bool {
			s, err := plan.Signal(name)
			return err != nil || !s.Tunable()
		}))
	}
	return &g
}

// systemParameters lists the variables that are free, and not exposed already.
func systemParameters(plan *sim.Plan) []string {
	g := plan.Graph()
	free, settings := map[string]bool{}, map[string]sim.Setting{}
	for _, name := range plan.Parameters() {
		free[name] = true
	}
	for _, v := range g.Variables {
		settings[v.Name] = v.Setting
	}
	for _, a := range g.Assign {
		if _, ok := settings[a.Name]; ok {
			settings[a.Name] = a.Setting
		}
	}
	var exposed []*sim.Signal
	for _, x := range slices.Concat(g.Inputs, g.Parameters) {
		if s, err := plan.Signal(x.Target); err == nil {
			exposed = append(exposed, s)
		}
	}
	var names []string
	for _, v := range g.Variables {
		_, reads, _ := expr.Parse(settings[v.Name].Expr) // a quantity is no expression, and reads nothing
		derived := slices.ContainsFunc(reads, func(name string) bool { _, ok := settings[name]; return ok })
		if s, err := plan.Signal(v.Name); err == nil && free[v.Name] && !derived && !slices.ContainsFunc(exposed, s.Same) {
			names = append(names, v.Name)
		}
	}
	return names
}

func likelyOutputs(plan *sim.Plan) []string {
	g := plan.Graph()
	var watched, outputs []string
	scopes := map[string]bool{}
	for _, c := range g.Components {
		scopes[c.Name] = c.Type == "signal.Sink"
		decl, _ := models.Lookup(c.Type).Describe(c.Text) // compiling has checked it
		senses := slices.ContainsFunc(decl.Pins, func(p *models.Pin) bool { return p.Role == models.SensorPort })
		for _, pin := range decl.Pins {
			name, renamed := c.Rename[pin.Name]
			if !renamed {
				name = pin.Name
			}
			if name = strings.TrimPrefix(c.Name+"."+name, "."); pin.Role == models.Output {
				if outputs = append(outputs, name); senses {
					watched = append(watched, name)
				}
			}
		}
	}
	for _, l := range g.Links {
		for _, ends := range [][2]string{{l.A, l.B}, {l.B, l.A}} {
			pin := strings.TrimSuffix(ends[0], ".Value")
			if scopes[pin[:max(strings.LastIndexByte(pin, '.'), 0)]] && !slices.Contains(watched, strings.TrimSuffix(ends[1], ".Value")) {
				watched = append(watched, strings.TrimSuffix(ends[1], ".Value"))
			}
		}
	}
	for _, names := range [][]string{watched, outputs} {
		if len(names) > 0 {
			return names
		}
	}
	return signalNames(plan)
}

// withFiles returns the graph with each file's options set to the given path.
func (m *Model) withFiles(pathOf func(file int) string) *sim.Graph {
	g := *m.Graph
	g.Components = slices.Clone(g.Components)
	for i, f := range m.Files {
		for _, user := range f.Users {
			c := &g.Components[user.Component]
			c.Text = maps.Clone(c.Text)
			c.Text[user.Name] = pathOf(i)
		}
	}
	return &g
}
