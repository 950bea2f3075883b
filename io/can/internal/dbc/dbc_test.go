package dbc

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"rtrun/internal/testkit/testenv"
	"rtrun/io/can/internal/frame"
)

const sample = `VERSION "1"
NS_ :
	CM_
	BA_DEF_
	SG_MUL_VAL_
BS_:
BU_: Pump
  Short
// a remark
BO_ 496 Oil: 8 Pump
 SG_ Heat : 7|12@0- (0.01,250) [229.52|270.47] "°C" Short,Pump
 SG_ Flow : 32|32@1- (1,0) [-3.4E+038|1.8E+308] "l/min"  Vector__XXX
 SG_ Mode : 16|2@1+ (1,0) [0|3] "" Short

BO_ 2048 Pages : 64 Short
 SG_ Leaf m2 : 16|8@1+ (1,0) [0|0] "" Pump
 SG_ Inner m1M : 8|8@1+ (1,0) [0|0] "" Pump
 SG_ Outer M : 0|8@1+ (1,0) [0|0] "" Pump
BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX
 SG_ Orphan : 0|8@1+ (1,0) [0|0] "" Vector__XXX
BO_TX_BU_ 496 : Pump,Short;
CM_ BO_ 496 "A 12" pipe; and \"more\"
BO_ is a word";
CM_ SG_ 496 Heat "C:\"
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN_FD";
BA_DEF_ BO_ "Odd-Name" STRING ;
BA_DEF_DEF_ "GenMsgCycleTime" 100;
BA_ "GenMsgCycleTime" BO_ 496 2.5;
BA_ "VFrameFormat" BO_ 2048 1;
BA_ "SystemNodeLongSymbol" BU_ Short "ShortForALongName";
BA_ "SystemSignalLongSymbol" SG_ 2048 Leaf "LeafOfTheTree";
BA_ "NmStationAddress" BU_ Pump 33;
BA_ "NmJ1939AAC" BU_ Pump 1;
BA_ "NmJ1939Function" BU_ Pump 129;
BA_ "GenSigStartValue" SG_ 496 Heat -2;
BA_ "GenSigStartValue" SG_ 496 Flow 1.5;
VAL_ 496 Mode 0 "Off" 1 "a \"b\""
VAL_ 496 Heat -1 "Cold" ;
VAL_ AnEnvironmentVariable 0 "x";
SIG_VALTYPE_ 496 Flow : 1;
SG_MUL_VAL_ 2048 Leaf Inner 2-3, 7 - 7;
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func summary(db *Database) string {
	var text strings.Builder
	for _, n := range db.Nodes {
		fmt.Fprintf(&text, "%s %d %X\n", n.Name, n.Address, n.NAME)
	}
	for _, m := range db.Messages {
		fmt.Fprintln(&text, m.Name, frame.Name(m.ID), m.Length, m.Senders, m.Period, m.FD, m.Flaw)
		for _, f := range m.Fields {
			fmt.Fprint(&text, " ", f.Name, " ", f.Type(), " ", f.Unit, f.Receivers, f.Labels, f.When, f.Flaw)
			if f.Initial != nil {
				fmt.Fprint(&text, " starts ", f.Value(*f.Initial))
			}
			fmt.Fprintln(&text)
		}
	}
	return text.String()
}

func TestAFileReadsAlikeHoweverItIsSaved(t *testing.T) {
	const want = `Pump 33 8000810000000000
ShortForALongName -1 0
Oil 1F0 8 [Pump ShortForALongName] 2.5ms false <nil>
 Heat int12 °C[ShortForALongName Pump] map[4095:Cold] [] <nil> starts 249.98
 Flow float32 l/min[] map[] [] <nil> starts 1.5
 Mode uint2 [ShortForALongName] map[0:Off 1:a "b"] [] <nil>
Pages 00000800 64 [ShortForALongName] 100ms true <nil>
 LeafOfTheTree uint8 [Pump] map[] [{{0 8 false 0} [[1 1]]} {{8 8 false 0} [[2 3] [7 7]]}] <nil>
 Inner uint8 [Pump] map[] [{{0 8 false 0} [[1 1]]}] <nil>
 Outer uint8 [Pump] map[] [] <nil>
`
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(sample)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"plain": sample, "BOM and CRLF": "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"), "UTF-16": string(wide),
		"Windows-1252": strings.ReplaceAll(sample, "°", "\xB0"), "tabs": strings.ReplaceAll(sample, " : ", "\t:\t"),
		"one identifier with and without its flag": strings.Replace(sample, "BO_ 2048", "BO_ 2147485696", 1),
		"Shift JIS": strings.ReplaceAll(sample, `"1"`, "\"\x81\x8D\x95\\\""),
	} {
		db, err := Read(testenv.Write(t, t.TempDir(), "a.dbc", text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := summary(db); got != want {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestWhatCannotBeReadIsRefusedWithItsLine(t *testing.T) {
	const head = "BO_ 1 A: 8 X\n"
	for text, want := range map[string]string{
		"":                                 "a.dbc: the file is empty",
		"<?xml v?>":                        `a.dbc:1: "<?xml" begins no statement`,
		"BO_ 0x1 A: 8":                     "a.dbc:1: expected an identifier in decimal",
		` SG_ F : 0|8@1+ (1,0) [0|0] "" X`: "a.dbc:1: the field F belongs to no message",
		head + ` SG_ F : 0|8@1+ (0,5,0) [0|0] "" X`:                       `a.dbc:2: expected ")", but found ","`,
		head + ` SG_ F : 0|8@2+ (1,0) [0|0] "" X`:                         "a.dbc:2: expected 0 or 1 for the byte order",
		head + ` SG F : 0|8@1+ (1,0) [0|0] "" X`:                          `a.dbc:2: "SG" begins no statement`,
		head + " SG_ F : 0|8@1+ (1,0)\n" + head:                           `a.dbc:2: the statement ends where "[" should follow`,
		head + "VAL_ 1 F 0 \"x;\nVAL_ 1 G 0 \"y\";":                       "a.dbc:2: a value's label has no closing quote",
		head + "CM_ \"x;\nSIG_VALTYPE_ 1 F : 1;\nCM_ \"y\";":              "a.dbc:2: the comment has no closing quote",
		head + "CM_ \"x;\nBA_ \"A\" BO_ 1 5;\nCM_ \"y\";":                 "a.dbc:2: the comment has no closing quote",
		head + "SG_MUL_VAL_ 1 F M 3-1;":                                   `a.dbc:2: "3-1" is not a range`,
		head + `BA_ "GenMsgCycleTime" BO_ 1 2,5;`:                         `a.dbc:2: "," begins no statement`,
		head + strings.Repeat(" SG_ F : 0|8@1+ (1,0) [0|0] \"\"\n", 5000): "more than 4096 fields",
	} {
		if _, err := Parse("a.dbc", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: %v", text, err)
		}
	}
}

func TestAFlawIsRefusedOnlyWhereItIsUsed(t *testing.T) {
	for line, want := range map[string]string{
		`F : 60|8@1+ (1,0) [0|0] ""`:                              "reaches beyond the 8 bytes",
		`F : 56|2@0+ (1,0) [0|0] ""`:                              "reaches beyond the 8 bytes",
		`F : 0|0@1+ (1,0) [0|0] ""`:                               "has 0 bits",
		`F : 0|8@1+ (0,0) [0|0] ""`:                               "the factor of F is 0",
		`F m1 : 0|8@1+ (1,0) [0|0] ""`:                            "not clear by which field",
		`F : 0|8@1+ (1,0) [0|0] "";SIG_VALTYPE_ 1 F 1`:            "a float of 32",
		`F m1M : 0|8@1+ (1,0) [0|0] "";SG_MUL_VAL_ 1 F F 1-1`:     "form a circle",
		`F m1 : 0|8@1+ (1,0) [0|0] "";SG_MUL_VAL_ 1 F Good 9-9`:   "does not fit its 2 bits",
		`F : 0|8@1+ (1,0) [0|0] "";SG_ F : 8|8@1+ (1,0) [0|0] ""`: "more than one field",
	} {
		db := must(Parse("a.dbc", "BO_ 1 A: 8 X\n SG_ Good : 0|2@1+ (1,0) [0|0] \"\"\n SG_ "+line+"\nBO_ 1073741824 B: 8 X\nBA_ \"GenMsgCycleTime\" BO_ 1 7;"))
		m := must(db.Message("A"))
		if _, err := m.Field("F"); err == nil || !strings.Contains(err.Error(), want) || must(m.Field("Good")).Length != 2 || m.Period != 7*time.Millisecond {
			t.Errorf("%s: %v", line, err)
		}
		if _, err := db.Message("B"); err == nil || !strings.Contains(err.Error(), "more than 29 bits") {
			t.Error(err)
		}
	}
}

func TestNumbersRoundAndSaturate(t *testing.T) {
	for _, c := range []struct {
		Bits
		number float64
		raw    uint64
	}{
		{Bits{Length: 8}, 2.5, 3}, {Bits{Length: 8}, -4, 0}, {Bits{Length: 8}, 300, 255},
		{Bits{Length: 4, Kind: Signed}, -2.6, 0xD}, {Bits{Length: 4, Kind: Signed}, -99, 8}, {Bits{Length: 4, Kind: Signed}, 99, 7},
		{Bits{Length: 64}, 1e30, 1<<64 - 1}, {Bits{Length: 64, Kind: Signed}, 1e30, 1<<63 - 1}, {Bits{Length: 64, Kind: Signed}, -1e30, 1 << 63},
		{Bits{Length: 32, Kind: Float}, 1e300, 0x7F7FFFFF},
	} {
		if got := c.Raw(c.number); got != c.raw {
			t.Errorf("%g as %s is %X, want %X", c.number, c.Type(), got, c.raw)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) {
		db, err := Parse("a.dbc", text)
		if err != nil {
			return
		}
		for _, m := range db.Messages {
			for _, field := range m.Fields {
				if m.Flaw != nil || field.Flaw != nil {
					continue
				}
				data, raw := make([]byte, m.Length), 0xA5C3F00F12345678&field.Ones()
				field.Put(data, raw)
				if field.Selected(data); field.Get(data) != raw {
					t.Errorf("%+v does not keep its value", field.Bits)
				}
			}
		}
	})
}
