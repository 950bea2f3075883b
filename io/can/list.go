package can

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"rtrun/internal/text/units"
	"rtrun/internal/text/words"
	"rtrun/io/can/internal/dbc"
	"rtrun/io/can/internal/frame"
	"rtrun/io/can/internal/j1939"
)

// List prints the messages of a DBC file with their fields. It returns the flaws
// of those that a rig could not use, or only with a warning.
func List(w io.Writer, path string) (flaws []error, err error) {
	db, err := dbc.Read(path)
	if err != nil {
		return nil, err
	}
	t, fields := newTable(w), 0
	for _, m := range db.Messages {
		fmt.Fprintln(t, printable(heading(m)))
		flaws = append(flaws, m.Flaw)
		if len(m.Fields) > 0 {
			fmt.Fprintln(t, "  field\tstart\ttype\torder\tfactor\toffset\trange\tunit\tto\tnotes")
		}
		for _, f := range m.Fields {
			fmt.Fprintln(t, " ", strings.Join(fieldRow(f), "\t"))
			flaws = append(flaws, f.Flaw, f.BadInitial, f.StrayFloat)
		}
		fields += len(m.Fields)
		fmt.Fprintln(t)
	}
	fmt.Fprintf(t, "%s with %s, among %s\n", words.Count(len(db.Messages), "message"), words.Count(fields, "field"), words.Count(len(db.Nodes), "node"))
	return slices.DeleteFunc(flaws, func(flaw error) bool { return flaw == nil }), t.Flush()
}

// printable keeps a file's text from moving the cursor.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func heading(m *dbc.Message) string {
	parts := []string{m.Name + ": " + frame.Name(m.ID), words.Count(m.Length, "byte")}
	if m.J1939 {
		parts = append(parts, route(j1939.HeaderOf(m.ID)))
	}
	if m.FD || !m.J1939 && m.Length > frame.ClassicBytes {
		parts = append(parts, "FD")
	}
	if m.Period > 0 {
		parts = append(parts, "every "+units.Nanos(m.Period))
	}
	if m.IfActive {
		parts = append(parts, "if active")
	}
	if m.OnChange {
		parts = append(parts, "on change")
	}
	if len(m.Senders) > 0 {
		parts = append(parts, "sent by "+strings.Join(m.Senders, " or "))
	}
	return strings.Join(parts, ", ")
}

func fieldRow(f *dbc.Field) []string {
	order, span := "Intel", "-"
	if f.Motorola {
		order = "Motorola"
	}
	if f.Min != f.Max {
		span = fmt.Sprintf("%.10g to %.10g", f.Min, f.Max)
	}
	row := []string{
		f.Name, fmt.Sprint(f.Start), f.Type(), order, fmt.Sprint(f.Factor), fmt.Sprint(f.Offset), span, cmp.Or(f.Unit, "-"),
		cmp.Or(strings.Join(f.Receivers, ","), "-"), strings.Join(fieldNotes(f), "; "),
	}
	for i, cell := range row {
		row[i] = printable(cell)
	}
	return row
}

func fieldNotes(f *dbc.Field) (notes []string) {
	if f.Flaw != nil {
		return []string{"UNUSABLE"}
	}
	if f.Multiplexes {
		notes = append(notes, "multiplexer")
	}
	if f.Multiplexer != nil {
		var values []string
		for _, r := range f.When[len(f.When)-1].Ranges {
			values = append(values, strings.TrimSuffix(fmt.Sprint(r[0], " to ", r[1]), fmt.Sprint(" to ", r[0])))
		}
		notes = append(notes, fmt.Sprintf("if %s is %s", f.Multiplexer.Name, strings.Join(values, " or ")))
	}
	if f.Initial != nil {
		notes = append(notes, fmt.Sprintf("starts at %.10g", f.Value(*f.Initial)))
	}
	for _, raw := range slices.Sorted(maps.Keys(f.Labels)) {
		notes = append(notes, fmt.Sprintf("%.10g %q", f.Value(raw), f.Labels[raw]))
	}
	return notes
}
