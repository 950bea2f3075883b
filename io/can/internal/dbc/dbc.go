// Package dbc reads CAN databases in the DBC format, and packs their fields.
// What the format calls a signal is a field here, since signals belong to the model.
//
// A file whose statements can be read is taken whole. A message or a field that
// makes no sense gets a Flaw, and is refused only where it is used.
package dbc

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"rtrun/internal/text/diag"
	"rtrun/internal/text/suggest"
	"rtrun/internal/text/textfile"
)

// The limits of a file.
const (
	maxBytes   = 32 << 20
	maxFields  = 4096 // of one message
	maxNodes   = 4096
	maxNesting = 16 // of multiplexers
	// MaxLength is that of the longest J1939 message.
	MaxLength = 1785
)

// A Database is what a DBC file holds.
type Database struct {
	Path     string
	Nodes    []*Node
	Messages []*Message
}

// A Node is a device on the bus.
type Node struct {
	Name string
	// Address is its J1939 address, or -1, and NAME its J1939 name, or 0.
	Address int
	NAME    uint64
}

// A Message is the layout of the frames with one identifier.
type Message struct {
	Name    string
	At      diag.Pos
	ID      uint32 // with the flag frame.Extended
	Length  int    // in bytes
	Senders []string
	Fields  []*Field
	Flaw    error

	Period time.Duration // 0 if the file gives none
	Gap    time.Duration // the least between two frames, or 0
	// OnChange says that events send it too, and IfActive that its cycles may stop.
	OnChange, IfActive bool

	J1939, FD, BitRateSwitch bool
}

// A Field is a number in a message: value = number × Factor + Offset.
type Field struct {
	Place
	Name           string
	At             diag.Pos
	Factor, Offset float64
	Min, Max       float64
	Unit           string
	Receivers      []string
	// Initial is its raw start value, if the file gives one. BadInitial says why that is of no use.
	Initial    *uint64
	BadInitial error
	Labels     map[uint64]string // by raw value
	// StrayFloat says that it may be meant for a float, by a statement with another identifier.
	StrayFloat error
	// Multiplexer chooses when the field is there, or is nil.
	Multiplexer *Field
	Multiplexes bool
	Flaw        error

	ranges [][2]uint64 // of its multiplexer
}

// Read reads a file.
func Read(path string) (*Database, error) {
	data, err := textfile.ReadBytes(path, maxBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.DecodeWindows(path, data)
	if err != nil { // In any other code page, names and numbers are still ASCII.
		text, err = textfile.Decode(path, bytes.ToValidUTF8(data, []byte("\uFFFD")))
	}
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Message finds a message by its name. It refuses one that has a flaw.
func (d *Database) Message(name string) (*Message, error) {
	m, err := only(d.Messages, name, d.Path, "message", func(m *Message) string { return m.Name })
	if err != nil {
		return nil, err
	}
	return m, m.Flaw
}

// Node finds a node by its name.
func (d *Database) Node(name string) (*Node, error) {
	return only(d.Nodes, name, d.Path, "node", func(n *Node) string { return n.Name })
}

// Field finds a field by its name. It refuses one that has a flaw.
func (m *Message) Field(name string) (*Field, error) {
	f, err := only(m.Fields, name, m.Name, "field", func(f *Field) string { return f.Name })
	if err != nil {
		return nil, err
	}
	return f, f.Flaw
}

func only[T any](list []*T, name, owner, kind string, nameOf func(*T) string) (*T, error) {
	names := make([]string, len(list))
	for i, item := range list {
		names[i] = nameOf(item)
	}
	i := slices.Index(names, name)
	switch {
	case i < 0:
		return nil, fmt.Errorf("%s has no %s %q%s", owner, kind, name, suggest.Hint(name, names))
	case slices.Contains(names[i+1:], name):
		return nil, fmt.Errorf("%s has more than one %s named %q; rename the others in the DBC file", owner, kind, name)
	}
	return list[i], nil
}

// Value returns what a raw value means, in the field's unit.
func (f *Field) Value(raw uint64) float64 { return f.Number(raw)*f.Factor + f.Offset }

// Type names the field's kind and length, as in "int12".
func (b Bits) Type() string {
	return fmt.Sprint([...]string{"uint", "int", "float"}[b.Kind], b.Length)
}
