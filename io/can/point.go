package can

import (
	"slices"
	"strings"
	"time"

	"rtrun/internal/point"
	"rtrun/internal/rigfile"
	"rtrun/internal/text/conf"
	"rtrun/io/can/internal/dbc"
)

func (b *bus) readPoint(r *rigfile.Rig, n conf.Node, defaults point.Defaults) {
	place := n.Get("field")
	if place.Present() == n.Get("dtc").Present() {
		n.Errorf("a point needs either a field or a dtc, as in field: Sensors.Position")
		return
	}
	if !place.Present() {
		b.readTrouble(r, n)
		return
	}
	m, f := b.locate(n, place)
	if f == nil {
		return
	}
	if f.StrayFloat != nil {
		r.Warn(f.StrayFloat)
	}
	slot := m.slot(f, n.Get("full_range"))
	wire := point.Wire{Place: place.Text(), Type: f.Type()}
	wire.Lo, wire.Hi = f.Range()
	// A measurement saturates below the indicators. A state may be told to show one.
	if (f.Length >= 8 || m.J1939 == nil) && slot.Most < f.Ones() {
		wire.Hi = float64(slices.Max(append([]uint64{slot.Most}, slot.States...)))
	}
	list, labels := &b.outputs, m.labels(f)
	if !m.Out {
		list, labels, defaults = &b.inputs, labelsOf(f), m.staleness(f, defaults)
	}
	p := point.Read(r, n, wire, !m.Out, defaults)
	p.Coding = &point.Coding{Factor: f.Factor, Offset: f.Offset, Unit: unitOf(f), Labels: map[string]float64{}}
	for label, raw := range labels {
		p.Coding.Labels[label] = f.Number(raw)
	}
	slot.Point, *list = len(*list), append(*list, p)
	m.slots[f], m.fields = slot, append(m.fields, f)
}

// locate returns the message and the field of a point, or a field of nil.
func (b *bus) locate(n, place conf.Node) (*message, *dbc.Field) {
	name, fieldName, dotted := strings.Cut(place.Text(), ".")
	if !dotted {
		place.Errorf("%q names no message; write it as Message.Field, as rtrun can list shows them", place.Text())
		return nil, nil
	}
	layout, err := b.layoutOf(name)
	if err != nil {
		place.Errorf("%w", err)
		return nil, nil
	}
	out, decided := b.direction(n, name, layout)
	if !decided {
		return nil, nil
	}
	m := b.find(name)
	if m == nil {
		m = b.add(name, layout, out, n.Pos())
	}
	switch f := m.field(place, fieldName); {
	case f == nil:
	case m.Out != out:
		n.Errorf("the point at %v has the other direction, and a message goes only one way; correct one of them", m.at)
	case slices.Contains(m.fields, f) || out && slices.Contains(m.guards, f):
		place.Errorf("%s has a point, a counter or a checksum already; remove one", place.Text())
	case out && f.Multiplexes:
		place.Errorf("rtrun sets the multiplexer %s itself; remove the point, or fix its value under messages with set", f.Name)
	default:
		return m, f
	}
	return nil, nil
}

// direction reads whether a point's message is sent. The controller's name decides it too.
func (b *bus) direction(n conf.Node, name string, layout *dbc.Message) (out, decided bool) {
	direction, theirs := n.Get("direction"), b.fromController(layout)
	if !direction.Present() {
		if len(b.controllers) == 0 || len(layout.Senders) == 0 {
			n.Errorf("it is not clear who sends %s; add direction: in or out, as seen from the model", name)
			return false, false
		}
		return !theirs, true
	}
	out = direction.Choice(point.Directions...) == "out"
	onlyTheirs := theirs && !slices.ContainsFunc(layout.Senders, func(node string) bool { return !b.isController(node) })
	if out && onlyTheirs && name == layout.Name {
		direction.Errorf("the controller sends %s itself; write direction: in, which is as seen from the model", name)
		return false, false
	}
	return out, true
}

// staleness returns the defaults of an input that comes with a cycle time.
func (m *message) staleness(f *dbc.Field, d point.Defaults) point.Defaults {
	const cycles, least = 5, 100 * time.Millisecond
	if m.layout.IfActive && !m.entry.Get("period").Present() {
		return d
	}
	d.Poll = m.Period
	if every := m.Period; d.StaleAfter == 0 && every > 0 {
		if f.Multiplexer != nil {
			every *= time.Duration(pageCount(m.layout))
		}
		d.StaleAfter = max(cycles*every, least)
	}
	return d
}
