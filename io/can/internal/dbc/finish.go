package dbc

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rtrun/io/can/internal/frame"
)

// finish joins what the statements have said of each node, message and field.
func (p *parser) finish() {
	longNames := map[string]string{}
	for _, n := range p.db.Nodes {
		short := n.Name
		p.finishNode(n)
		longNames[short] = n.Name
	}
	lengthen := func(names []string) {
		for i, name := range names {
			names[i] = longNames[name]
		}
	}
	for _, m := range p.db.Messages {
		p.finishMessage(m)
		lengthen(m.Senders)
		for _, f := range m.Fields {
			p.finishField(m, f)
			lengthen(f.Receivers)
		}
		p.findMultiplexers(m)
		for _, f := range m.Fields {
			f.Flaw = cmp.Or(f.Flaw, f.findConditions())
			f.Name = cmp.Or(p.attributes.of(object{"SG_", m.ID, f.Name}, "SystemSignalLongSymbol").text, f.Name)
		}
	}
}

// nameParts are the attributes that make a J1939 name, each with its lowest bit and its length.
var nameParts = map[string][2]int{
	"IdentityNumber": {0, 21}, "ManufacturerCode": {21, 11}, "ECUInstance": {32, 3}, "FunctionInstance": {35, 5}, "Function": {40, 8},
	"System": {49, 7}, "SystemInstance": {56, 4}, "IndustryGroup": {60, 3}, "AAC": {63, 1},
}

func (p *parser) finishNode(n *Node) {
	o := object{kind: "BU_", name: n.Name}
	n.Name, n.Address = cmp.Or(p.attributes.of(o, "SystemNodeLongSymbol").text, n.Name), -1
	const nullAddress = 254
	if address, err := strconv.ParseUint(p.attributes.of(o, "NmStationAddress").text, 10, 8); err == nil && address < nullAddress {
		n.Address = int(address)
	}
	for part, bits := range nameParts {
		if v, err := strconv.ParseUint(p.attributes.of(o, "NmJ1939"+part).text, 10, bits[1]); err == nil {
			n.NAME |= v << bits[0]
		}
	}
}

// frameFormats names the values of VFrameFormat, for files that declare it as a number.
var frameFormats = map[string]string{"3": "J1939PG", "14": "StandardCAN_FD", "15": "ExtendedCAN_FD"}

func (p *parser) finishMessage(m *Message) {
	of := func(attribute string) value { return p.attributes.of(object{kind: "BO_", id: m.ID}, attribute) }
	m.Name = cmp.Or(of("SystemMessageLongSymbol").text, m.Name)
	for _, node := range p.senders[m.ID] {
		if !slices.Contains(m.Senders, node) {
			m.Senders = append(m.Senders, node)
		}
	}
	format := cmp.Or(frameFormats[of("VFrameFormat").text], of("VFrameFormat").text)
	wholeFile := strings.EqualFold(p.attributes.of(object{}, "ProtocolType").text, "J1939")
	m.J1939 = m.ID&frame.Extended != 0 && (format == "J1939PG" || wholeFile && format == "")
	m.FD = strings.HasSuffix(format, "_FD")
	m.BitRateSwitch = of("CANFD_BRS").text != "0"
	cycle := of("GenMsgCycleTime")
	period, badPeriod := cycle.milliseconds("the cycle time of " + m.Name)
	gap, badGap := of("GenMsgDelayTime").milliseconds("the delay time of " + m.Name)
	m.Period, m.Gap, m.Flaw = period, gap, cmp.Or(m.Flaw, badPeriod, badGap)
	// A message's own cycle time says more than the file's default type.
	if sendType := of("GenMsgSendType"); sendType.own || !cycle.own || period == 0 {
		m.applySendType(strings.ToLower(sendType.text))
	}
}

// The parts of which manufacturers make the names of their send types.
var (
	uncycledType = regexp.MustCompile(`^(?:a|non?|not)[ _-]?(?:cycl|period)`)
	cyclicType   = regexp.MustCompile(`cycl|period`)
	eventType    = regexp.MustCompile(`event|spontan|trigger|change|write`)
	activeType   = regexp.MustCompile(`active|enabled`)
)

// applySendType leaves the cycle time to decide for one such as NoMsgSendType.
func (m *Message) applySendType(name string) {
	uncycled := uncycledType.MatchString(name)
	m.IfActive = activeType.MatchString(name)
	m.OnChange = uncycled || eventType.MatchString(name) || m.IfActive && m.Period == 0
	if uncycled || m.OnChange && !cyclicType.MatchString(name) {
		m.Period = 0
	}
}

func (p *parser) finishField(m *Message, f *Field) {
	o := object{"SG_", m.ID, f.Name}
	floatBits := p.floats[o]
	switch {
	case f.Length < 1 || f.Length > 64:
		f.Flaw = f.At.Errorf("%s has %d bits, and a number has 1 to 64; split the field", f.Name, f.Length)
	case floatBits != 0 && floatBits != f.Length:
		f.Flaw = f.At.Errorf("%s has %d bits, but SIG_VALTYPE_ makes it a float of %d; correct one of them", f.Name, f.Length, floatBits)
	case !f.Fits(m.Length):
		f.Flaw = f.At.Errorf("%s reaches beyond the %d bytes of %s; correct its start bit, its byte order or the message's length", f.Name, m.Length, m.Name)
	case f.Factor == 0:
		f.Flaw = f.At.Errorf("the factor of %s is 0; give the value of one count, as in (0.1,0)", f.Name)
	case floatBits != 0:
		f.Kind = Float
	}
	if f.Flaw != nil {
		return
	}
	if at, strays := p.strayFloats[f.Name]; strays && f.Kind != Float && (f.Length == 32 || f.Length == 64) {
		f.StrayFloat = at.Errorf("this SIG_VALTYPE_ names a message that has no field %s, so %s.%[1]s is taken for a whole number; correct its identifier, or remove it", f.Name, m.Name)
	}
	f.Labels = map[uint64]string{}
	for number, label := range p.labels[o] {
		if raw, fits := f.ParseRaw(number); fits {
			f.Labels[raw] = label
		}
	}
	start := p.attributes.of(o, "GenSigStartValue")
	if raw, fits := f.ParseRaw(start.text); fits && (start.own || raw != 0) {
		f.Initial = &raw
	} else if start.own {
		f.BadInitial = start.at.Errorf("the start value %.40s is not a raw value of %s, a field of type %s", start.text, f.Name, f.Type())
	}
}

// ParseRaw reads a number before factor and offset, and reports whether the
// field can hold it. A negative one may also be written as its bits.
func (b Bits) ParseRaw(text string) (raw uint64, fits bool) {
	if whole, err := strconv.ParseUint(text, 10, 64); err == nil && b.Kind != Float {
		return whole, whole <= b.Ones()
	}
	number, err := strconv.ParseFloat(text, 64)
	lo, hi := b.Range()
	if err != nil || !(lo <= number && number <= hi) {
		return 0, false
	}
	return b.Raw(number), true
}

// findMultiplexers gives each multiplexed field the one that SG_MUL_VAL_ names,
// or else the only one at the top of its message.
func (p *parser) findMultiplexers(m *Message) {
	var tops []*Field
	named := map[string]*Field{}
	for _, f := range m.Fields {
		named[f.Name] = f
		if f.Multiplexes && f.ranges == nil {
			tops = append(tops, f)
		}
	}
	for _, f := range m.Fields {
		switch extended := p.multiplexed[object{"SG_", m.ID, f.Name}]; {
		case extended.ranges != nil:
			f.Multiplexer, f.ranges = named[extended.by], extended.ranges
		case f.ranges != nil && len(tops) == 1:
			f.Multiplexer = tops[0]
		}
		if f.Multiplexer != nil {
			f.Multiplexer.Multiplexes = true
		} else if f.ranges != nil && f.Flaw == nil {
			f.Flaw = f.At.Errorf("%s is multiplexed, but it is not clear by which field; mark one with M, or name it in SG_MUL_VAL_", f.Name)
		}
	}
}

func (f *Field) findConditions() error {
	for inner := f; inner.Multiplexer != nil; inner = inner.Multiplexer {
		by := inner.Multiplexer
		switch {
		case by.Flaw != nil:
			return by.Flaw
		case len(f.When) == maxNesting:
			return f.At.Errorf("the multiplexers of %s form a circle, or are more than %d deep; correct SG_MUL_VAL_", f.Name, maxNesting)
		case inner.ranges[0][0] > by.Ones():
			return f.At.Errorf("%s needs %s to be %d, which does not fit its %d bits; correct the value", f.Name, by.Name, inner.ranges[0][0], by.Length)
		}
		f.When = slices.Insert(f.When, 0, Condition{by.Bits, inner.ranges})
	}
	return nil
}
