package dbc

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rtrun/internal/text/diag"
	"rtrun/io/can/internal/frame"
)

// nobody stands where a file names no node.
const nobody = "Vector__XXX"

// orphanage is the message in which editors keep the fields that belong to none.
const orphanage = "VECTOR__INDEPENDENT_SIG_MSG"

// An object is what a statement refers to: the file, a node, a message or a field.
type object struct {
	kind string // "", BU_, BO_ or SG_
	id   uint32 // of a message
	name string // of a node or a field
}

type parser struct {
	scanner
	db      *Database
	last    *Message // that fields are added to
	fields  map[object]bool
	nodes   map[string]bool
	senders map[uint32][]string
	// What later statements say of a field.
	floats      map[object]int      // its bits
	strayFloats map[string]diag.Pos // by the names of fields that their messages do not have
	labels      map[object]map[string]string
	multiplexed map[object]multiplexing
	attributes  attributes
}

type multiplexing struct {
	by     string
	ranges [][2]uint64
}

// statements are those that say something about the frames.
var statements = map[string]struct {
	read func(*parser)
	form string
}{
	"BU_":          {(*parser).nodeList, `BU_: Machine Controller`},
	"BO_":          {(*parser).message, `BO_ 256 Sensors: 8 Machine`},
	"SG_":          {(*parser).field, `SG_ Position : 0|16@1+ (0.1,0) [0|400] "mm" Controller, with points in the numbers`},
	"BO_TX_BU_":    {(*parser).senderList, `BO_TX_BU_ 256 : Machine,Spare;`},
	"VAL_":         {(*parser).valueTable, `VAL_ 256 Mode 0 "Off" 1 "On";`},
	"SIG_VALTYPE_": {(*parser).valueType, `SIG_VALTYPE_ 256 Position : 1;`},
	"SG_MUL_VAL_":  {(*parser).multiplexRanges, `SG_MUL_VAL_ 256 Position Page 1-1, 4-6;`},
	"BA_DEF_":      {(*parser).attributeType, `BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN";`},
	"BA_DEF_DEF_":  {(*parser).attributeDefault, `BA_DEF_DEF_ "GenMsgCycleTime" 100;`},
	"BA_":          {(*parser).attribute, `BA_ "GenMsgCycleTime" BO_ 256 10;`},
	"CM_":          {(*parser).skipComment, `CM_ BO_ 256 "A comment";`},
}

// Parse reads text, which messages attribute to path.
func Parse(path, text string) (*Database, error) {
	p := &parser{
		scanner: scanner{rest: text, at: diag.Pos{File: path, Line: 1}, fresh: true}, db: &Database{Path: path},
		fields: map[object]bool{}, nodes: map[string]bool{}, senders: map[uint32][]string{},
		floats: map[object]int{}, strayFloats: map[string]diag.Pos{},
		labels: map[object]map[string]string{}, multiplexed: map[object]multiplexing{},
		attributes: attributes{choices: map[string][]string{}, defaults: map[string]value{}, given: map[attributeOf]value{}},
	}
	if p.peek() == "" {
		return nil, diag.Pos{File: path}.Errorf("the file is empty; give a CAN database in the DBC format")
	}
	for p.peek() != "" {
		if !p.accept(";") {
			p.statement()
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	p.finish()
	return p.db, nil
}

func (p *parser) statement() {
	keyword := p.peek()
	p.began = p.at.Line
	if !slices.Contains(keywords, keyword) {
		p.failf("%.40q begins no statement of a DBC file; remove the line, or put // before it", keyword)
		return
	}
	p.take(len(keyword))
	switch s, known := statements[keyword]; {
	case !p.more(): // as in the list under NS_
	case known:
		p.form = s.form
		s.read(p)
	default:
		p.skipStatement()
	}
}

func (p *parser) here() diag.Pos { return diag.Pos{File: p.at.File, Line: p.began} }

// id adds the flag to an identifier that can only be extended, since files may leave it out.
func (p *parser) id() uint32 {
	const mostStandard = 0x7FF
	id := uint32(p.whole("an identifier in decimal", math.MaxUint32))
	if id > mostStandard {
		id |= frame.Extended
	}
	return id
}

func (p *parser) fieldObject() object { return object{"SG_", p.id(), p.word("a field's name")} }

// names reads a list of nodes while more holds, or after a comma.
func (p *parser) names(more func() bool) (names []string) {
	for more() {
		p.accept(",")
		if !p.more() {
			break
		}
		name := p.word("a node's name")
		if name == nobody {
			continue
		}
		names = append(names, name)
		if !p.nodes[name] {
			p.nodes[name] = true
			p.db.Nodes = append(p.db.Nodes, &Node{Name: name})
		}
		if len(p.db.Nodes) > maxNodes {
			p.failf("the file has more than %d nodes; split it", maxNodes)
		}
	}
	return names
}

func (p *parser) nodeList() {
	p.expect(":")
	p.names(p.more)
}

func (p *parser) senderList() {
	id := p.id()
	p.expect(":")
	p.senders[id] = append(p.senders[id], p.names(p.more)...)
}

func (p *parser) message() {
	m := &Message{At: p.here(), ID: p.id(), Name: p.word("the message's name")}
	p.expect(":")
	m.Length = int(p.whole("the length in bytes", math.MaxInt32))
	m.Senders = p.names(p.moreOnLine)
	switch {
	case m.ID&^frame.Extended > frame.IDBits:
		m.Flaw = m.At.Errorf("the identifier of %s, 0x%X, has more than 29 bits; correct it", m.Name, m.ID&^frame.Extended)
	case m.Length > MaxLength:
		m.Flaw = m.At.Errorf("%s has %d bytes, and no message can have more than %d; correct its length", m.Name, m.Length, MaxLength)
	}
	p.last = m
	if m.Name != orphanage {
		p.db.Messages = append(p.db.Messages, m)
	}
}

var multiplexMark = regexp.MustCompile(`^(?:m(\d+))?(M?)$`)

func (p *parser) field() {
	f := &Field{At: p.here(), Name: p.word("the field's name")}
	if p.peek() != ":" {
		p.multiplexMark(f)
	}
	p.expect(":")
	f.Start = int(p.whole("the start bit", math.MaxInt16))
	p.expect("|")
	f.Length = int(p.whole("the length in bits", math.MaxInt16))
	p.expect("@")
	p.orderAndSign(f)
	f.Factor, f.Offset = p.pair("(", "the factor", ",", "the offset", ")")
	f.Min, f.Max = p.pair("[", "the least value", "|", "the greatest value", "]")
	f.Unit = strings.TrimSpace(p.text("the unit"))
	f.Receivers = p.names(p.moreOnLine)
	switch {
	case p.last == nil:
		p.failf("the field %s belongs to no message; put a BO_ line before it", f.Name)
	case len(p.last.Fields) == maxFields && p.last.Name != orphanage:
		p.failf("%s has more than %d fields; split it", p.last.Name, maxFields)
	default:
		p.last.Fields = append(p.last.Fields, f)
		p.fields[object{"SG_", p.last.ID, f.Name}] = true
	}
}

func (p *parser) multiplexMark(f *Field) {
	if p.accept("m") { // with no value, it can only be meant for M
		f.Multiplexes = true
		return
	}
	mark := multiplexMark.FindStringSubmatch(p.peek())
	if mark == nil {
		p.expected(`":", or a mark of multiplexing such as M or m1`)
		return
	}
	p.word("a mark of multiplexing")
	f.Multiplexes = mark[2] != ""
	if mark[1] != "" {
		page, _ := strconv.ParseUint(mark[1], 10, 64) // one that is too great fits no multiplexer
		f.ranges = [][2]uint64{{page, page}}
	}
}

func (p *parser) orderAndSign(f *Field) {
	const what = "0 or 1 for the byte order, and + or - for the sign"
	mark := p.word(what)
	if len(mark) == 1 {
		mark += p.word(what)
	}
	if !slices.Contains([]string{"0+", "0-", "1+", "1-"}, mark) {
		p.failf("expected %s, but found %.40q; write it as in %s", what, mark, p.form)
		return
	}
	f.Motorola = mark[0] == '0'
	if mark[1] == '-' {
		f.Kind = Signed
	}
}

func (p *parser) pair(open, first, between, second, end string) (a, b float64) {
	p.expect(open)
	a = p.number(first)
	p.expect(between)
	b = p.number(second)
	p.expect(end)
	return a, b
}

func (p *parser) valueTable() {
	if _, err := strconv.ParseUint(p.peek(), 10, 64); err != nil { // of an environment variable
		p.skipStatement()
		return
	}
	field, labels := p.fieldObject(), map[string]string{}
	for p.more() {
		number := p.peek()
		p.number("a raw value")
		labels[number] = p.text("a value's label")
	}
	p.labels[field] = labels
}

func (p *parser) valueType() {
	field := p.fieldObject()
	p.accept(":")
	p.floats[field] = 32 * int(p.whole("0 for an integer, 1 for a float or 2 for a double", 2))
	if p.floats[field] != 0 && !p.fields[field] {
		p.strayFloats[field.name] = p.here()
	}
}

func (p *parser) multiplexRanges() {
	field := p.fieldObject()
	m := multiplexing{by: p.word("the multiplexer's name")}
	for p.more() {
		var text strings.Builder
		for p.more() && !p.accept(",") {
			text.WriteString(p.word("a range") + " ")
		}
		from, to, _ := strings.Cut(text.String(), "-")
		lo, badLo := strconv.ParseUint(strings.TrimSpace(from), 10, 64)
		hi, badHi := strconv.ParseUint(strings.TrimSpace(to), 10, 64)
		if badLo != nil || badHi != nil || lo > hi {
			p.failf("%.40q is not a range of values; write it as in %s", strings.TrimSpace(text.String()), p.form)
		}
		m.ranges = append(m.ranges, [2]uint64{lo, hi})
	}
	if earlier := p.multiplexed[field]; earlier.by == m.by {
		m.ranges = append(earlier.ranges, m.ranges...)
	}
	p.multiplexed[field] = m
}
