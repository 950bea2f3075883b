package fmi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"rtrun/fmi/internal/archive"
	"rtrun/models"
)

// A variable is a link with its pins. One that a power port took has none.
type variable struct {
	link
	pins    []*models.Pin
	watched atomic.Bool
}

func (v *variable) isDriven() bool {
	return slices.ContainsFunc(v.pins, func(p *models.Pin) bool { return p.IsDriven })
}

// A textParameter is a string that the rig gives to the FMU.
type textParameter struct {
	ref  uint32
	text string
}

const unset = "(the FMU's own)"

func (c *component) Declare(d *models.Decl) {
	d.Foreign()
	path := d.File("file", "the FMU")
	c.options = declareOptions(d)
	if err := c.declareFile(d, path); err != nil {
		d.Fail(err)
	}
}

func (c *component) declareFile(d *models.Decl, path string) (err error) {
	if path == "" {
		return errors.New("no FMU is given; write the entry as {file: model.fmu}")
	}
	if c.FMU, err = archive.Open(path); err != nil {
		return err
	}
	if c.simulation, err = c.interfaceOf(c.FMU); err != nil {
		return err
	}
	for _, v := range c.Variables {
		switch {
		case isNumeric(v):
			c.variables = append(c.variables, &variable{link: link{v, make([]*float64, len(v.Start))}})
		case v.Type == archive.String && v.Settable && v.Shape == nil:
			if text := d.Text("strings."+v.Name, unset, v.Doc); text != unset {
				c.strings = append(c.strings, textParameter{v.Ref, text})
			}
		}
	}
	taken, err := c.declarePorts(d)
	if err != nil {
		return err
	}
	if c.feedthrough == "auto" {
		c.chooseFeedthrough(d)
	}
	c.byPin = make([]*variable, len(d.Pins))
	for _, v := range c.variables {
		if !taken[v] {
			v.declare(d)
			c.byPin = append(c.byPin, slices.Repeat([]*variable{v}, len(v.pins))...)
		}
	}
	c.declareOperations(d)
	return nil
}

func (c *component) chooseFeedthrough(d *models.Decl) {
	switch {
	case len(c.nodes) > 0:
		c.feedthrough = withStep // as for every component with power ports
	case c.Late:
		c.feedthrough = withStep
		d.Kind(models.Q)
	case len(c.Early) > 0 && c.simulation == c.CoSimulation:
		c.feedthrough = halved
	default:
		c.feedthrough = cmp.Or(c.Feedthrough, direct)
	}
}

func isNumeric(v *archive.Variable) bool { return len(v.Start) > 0 && v.Role != archive.Time }

func (v *variable) declare(d *models.Decl) {
	for i, start := range v.Start {
		var pin *models.Pin
		switch name := elementName(v.Name, v.Shape, i); {
		case v.Role == archive.Input:
			pin = d.Input(&v.cells[i], name, v.Unit, start, v.Doc)
		case v.Role == archive.Parameter && v.Settable:
			v.cells[i] = new(float64)
			pin = d.Param(v.cells[i], name, v.Unit, start, v.Doc)
			pin.IsFixed = !v.Tunable
		default:
			pin = d.Output(&v.cells[i], name, v.Unit, v.Doc).Start(start)
		}
		if v.Type == archive.Boolean {
			pin.Range(0, 1)
		} else if v.Min <= start && start <= v.Max {
			pin.Range(v.Min, v.Max)
		}
		v.pins = append(v.pins, pin)
	}
}

// elementName names element i of an array as Modelica does, counting from 1.
func elementName(name string, shape []int, i int) string {
	if shape == nil {
		return name
	}
	indices := make([]string, len(shape))
	for k, n := range slices.Backward(shape) {
		indices[k], i = fmt.Sprint(i%n+1), i/n
	}
	return name + "[" + strings.Join(indices, ",") + "]"
}
