package can

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"rtrun/internal/host/controller"
	"rtrun/internal/point"
	"rtrun/internal/rigfile"
	"rtrun/internal/run/scenario"
	"rtrun/internal/testkit/testenv"
)

func TestMistakesAreNamed(t *testing.T) {
	out := func(keys string) string { return "points: [{signal: supply.p, direction: out, safe: 0, " + keys + "}]" }
	sensors := func(keys string) string {
		return "messages: {Sensors: {" + keys + "}}\n" + out("field: Sensors.Pressure")
	}
	fault := func(keys string) string { return sensors("") + "\nscenario: {faults: [{" + keys + "}]}" }
	for _, c := range [][3]string{
		{plain, "interface: can0\nslcan: /dev/x\nbitrate: 250000", "exactly one of interface, slcan and pty"},
		{plain, "interface: can0\nbitrate: 250000", "rtrun does not change an interface"},
		{plain, "slcan: /dev/x\nbitrate: 300000", "no bit rate of 300000"},
		{plain, "slcan: /dev/x\nbitrate: 250000\nmessages: {Wide: {period: 1s}}", "give it a data_bitrate"},
		{"BO_ x", "", "a.dbc:1: expected an identifier"},
		{plain, "controller_node: ecu", `has no node "ecu"; did you mean "ECU"?`},
		{plain, "controller: ECU", "write controller_node: ECU"},
		{plain, out("field: Pressure"), "names no message"},
		{plain, out("field: Sensor.Pressure"), `did you mean "Sensors"?`},
		{plain, out("field: Sensors.Presure"), `did you mean "Pressure"?`},
		{plain, out("field: Wide.Last"), "gives Wide no cycle time"},
		{plain, out("field: Pages.Page"), "sets the multiplexer Page itself"},
		{plain, out("field: Keys.Speed"), `"furlongs", a unit that rtrun does not know`},
		{plain, out("field: Private.Key"), "does not convert to Pa"},
		{plain, out("field: Sensors.Pressure, scale: -1"), "a bare scale or offset could mean either"},
		{plain, out("field: Sensors.Pressure, offset: 1"), "a bare scale or offset could mean either"},
		{plain, out("field: Sensors.Pressure, full_range: true"), "are numbers already"},
		{plain, "controller_node: ECU\n" + out("field: Command.Pressure"), "the controller sends Command itself"},
		{plain, "points: [{signal: a.out, field: Keys.Key}]", "not clear who sends Keys"},
		{plain, "points: [{signal: a.out, field: Keys.Key, direction: out, safe: 256}]", "the safe value 256 does not fit this uint8"},
		{plain, "points: [{signal: a.in, field: Keys.Key, direction: in, stale_after: 20ms}]", "would go stale between two"},
		{plain, "points: [{signal: a.in, field: Keys.Key, direction: in}, {signal: a.out, field: Keys.Speed, direction: out}]", "goes only one way"},
		{plain, "points: [{signal: a.out, field: Pages.Three, direction: out}, {signal: b.out, field: Pages.Twin, direction: out}]", "share bits"},
		{plain, "messages: {Pages: {set: {Page: 1, Leaf: 3}}}", "Pages.Leaf is never sent"},
		{plain, "messages: {Keys: {set: {Key: Stard}}}", `did you mean "Start"?`},
		{plain, "messages: {Keys: {set: {Key: 256}}}", "256 does not fit Key"},
		{plain, "messages: {Keys: {}, Other: {like: Keys}}", "the same identifier, 300"},
		{plain, "controller_node: ECU\nmessages: {Command: {}}", "no point reads it"},
		{plain, "nodes: {Panel: {address: 3}}", "only J1939 gives nodes an address"},
		{plain, sensors("period: 100us"), "the model steps only every 1 ms"},
		{plain, sensors("send: false"), "cannot be left out"},
		{plain, sensors("source: 3"), "not a J1939 message"},
		{plain, sensors("counter: Pressure"), "a counter or a checksum already"},
		{plain, sensors("counter: {field: Count, max: 4}"), "4"},
		{plain, sensors("checksum: {field: Count, method: xor}"), "needs a field of 8 bits"},
		{plain, sensors("checksum: {field: Sum, method: autosar1}"), "needs 1 number under data_id"},
		{plain, sensors("checksum: {field: Sum, method: crc}"), "crc"},
		{plain, fault("message: Keys, drop: all"), `no bus sends or receives a message "Keys"`},
		{plain, fault("message: Sensors, drop: 2"), "at most 1"},
		{plain, fault("message: Sensors, corrupt: counter"), "Sensors has no counter"},
		{plain, fault("message: Sensors, corrupt: {field: Pressure}"), "either field and to, or flip"},
		{plain, fault("message: Sensors, corrupt: {flip: 32}"), "32"},
		{plain, fault("message: Sensors, delay: 11s"), "add up to more than 10 s"},
		{plain, fault("message: Sensors, signal: a.out, delay: 1s"), `"signal"`},
		{strings.Replace(machine, "NmStationAddress", "X", 1), bare, "EEC1 has no source address"},
		{machine, bare + "\nmessages: {EEC1: {destination: 3}}", "always broadcast"},
		{machine, bare + "\nmessages: {TSC1: {source: 0}}", "which rtrun claims for Engine"},
		{machine, bare + "\nmessages: {TSC1: {priority: 0}}", "rtrun receives TSC1"},
		{plain, "messages: {Wide: {fd: false, period: 1s}}", "more than its frame holds"},
		{machine, bare + "\n  - {signal: c.in, field: TSC1.Gear, substitute: Error}", "is no number that c.in could take"},
		{machine, bare + "\nnodes: {ECU: {name: 4}}", "claims its address itself"},
		{machine, engine + "\nmessages: {Second: {like: EEC1, source: 1}}", "node must name one that rtrun plays"},
	} {
		if _, err := load(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s\ngives %v\nwant %s", c[1], err, c[2])
		}
	}
}

func TestDoubtsAreWarnings(t *testing.T) {
	const wide, ofWide = "BO_ 1 M: 4 X\n SG_ F : 0|32@1- (1,0) [0|0] \"\" ECU\n", "points: [{signal: a.in, field: M.F, direction: in}]"
	for _, c := range [][3]string{
		{wide + "SIG_VALTYPE_ 2 F : 1;", ofWide, "a.dbc:3: this SIG_VALTYPE_ names a message that has no field F, so M.F is taken for a whole number"},
		{wide + strings.Replace(wide, "1 M", "2 N", 1) + "SIG_VALTYPE_ 2 F : 1;", ofWide, ""},
		{plain, guarded, ""},
		{machine, engine, ""},
		{plain, "controller_node: Panel", "no cycle time for Wide"},
		{plain, "messages: {Wide: {period: 1s}}", "sent with constant values: Wide.Checksum"},
		{plain, "points: [{signal: a.in, field: Private.Key, direction: in}]", "as in units: {a.in: 1}"},
		{plain, "points: [{signal: a.in, field: Private.Key, direction: in, scale: 0.01}]", ""},
		{plain, "points: [{signal: a.in, field: Private.Key, direction: in}]\nscenario: {}\nunits: {a.in: 1}", ""},
		{plain, "points: [{signal: a.in, field: Keys.Speed, direction: in}]", "so a.in is taken to be in that too"},
		{plain + `BA_ "GenMsgSendType" BO_ 1280 "Event";`, "controller_node: Panel\nmessages: {Wide: {set: {Checksum: 0}}}", ""},
		{plain, "slcan: /dev/x\nbitrate: 10000\nmessages: {Private: {}}", "need 110 % of the bus"},
		{machine, bare + "\nmessages: {Config: {period: 100ms}}", "takes 150 ms"},
	} {
		r, err := load(t, c[0], c[1])
		if err != nil || !strings.Contains(fmt.Sprint(r.Warnings), c[2]) || c[2] == "" && len(r.Warnings) > 0 {
			t.Errorf("%s\ngives %v, %v", c[1], err, r.Warnings)
		}
	}
}

func TestAFieldsUnitConvertsToTheSignals(t *testing.T) {
	for keys, want := range map[string]float64{
		"": 15.7e5, "scale: -1 bar": -15.7e5, "offset: 1 bar": 16.7e5, "scale: 2 Pa, offset: 1 kPa": 1031.4,
	} {
		b := newBench(t, plain, "points: [{signal: supply.p, field: Sensors.Pressure, direction: in, "+keys+"}]")
		b.run(1, "100#0101")
		b.has("supply.p", want)
	}
}

func TestABareScaleStillConvertsAUnitThatAReleaseDidNotKnow(t *testing.T) {
	const dbc = "BO_ 1 M: 1 ECU\n SG_ F : 0|8@1+ (1,0) [0|0] \"inHg\" X\n"
	b := newBench(t, dbc, "points: [{signal: supply.p, field: M.F, direction: in, scale: 3386, offset: 100}]")
	b.run(1, "001#02")
	b.has("supply.p", 6872)
}

func TestAFieldsUnitIsAGuessUnlessTheSignalsIsTraced(t *testing.T) {
	const stated = "\nscenario: {}\nunits: {biased.in: Pa}"
	for gain, isGuess := range map[string]bool{"1.02": false, "3": true} {
		sensor := "  biased: {type: signal.Gain, set: {k: " + gain + "}}\n"
		r, err := loadWith(t, sensor, plain, "points: [{signal: biased.out, field: Sensors.Pressure, direction: out, safe: 0}]\nmessages: {Sensors: {period: 1s}}"+stated)
		if err != nil {
			t.Fatal(err)
		}
		if guess := r.Guess(rigfile.Uses{Points: true}); (guess != nil) != isGuess || !strings.Contains(fmt.Sprint(r.Warnings), "units: {biased.out: Pa}") {
			t.Errorf("a gain of %s gives the guess %v, and the warnings %v", gain, guess, r.Warnings)
		}
	}
}

func TestANumberThatPassesUnchangedOnAGuessGetsAWarningButNoDoubt(t *testing.T) {
	const dbc = "BO_ 1 M: 1 X\n SG_ F : 0|8@1+ (1,0) [0|0] \"Pa\" ECU\n"
	for _, c := range []struct {
		gain, keys, units string
		warns             bool
	}{
		{"1", "", "", true},
		{"0.01", "", "sensor.in: Pa", true}, // which may give mbar
		{"1.02", "", "sensor.in: Pa", false},
		{"1", "", "sensor.out: Pa", false},
		{"1", "scale: 1", "", false},
	} {
		r, err := loadWith(t, "  sensor: {type: signal.Gain, set: {k: "+c.gain+"}}\n", dbc,
			"points: [{signal: sensor.out, field: M.F, direction: out, safe: 0, "+c.keys+"}]\nmessages: {M: {period: 1s}}\nscenario: {}\nunits: {"+c.units+"}")
		if err != nil {
			t.Fatal(err)
		}
		warns := strings.Contains(fmt.Sprint(r.Warnings), "as in units: {sensor.out: Pa}")
		if guess := r.Guess(rigfile.Uses{Points: true}); guess != nil || warns != c.warns {
			t.Errorf("%+v gives the guess %v, and the warnings %v", c, guess, r.Warnings)
		}
	}
}

func TestUnitsAsDBCFilesWriteThem(t *testing.T) {
	for written, want := range map[string]float64{
		"Grad": math.Pi / 180, "Grad/sec": math.Pi / 180, "°Grad/s": math.Pi / 180, "º/s": math.Pi / 180, "deg/S": math.Pi / 180,
		"C": 274.15, "Cel": 274.15, "Unit_DegreCelsi": 274.15, "deg C": 274.15, "F": (1 + 459.67) / 1.8, "Unit_Bar": 1e5, "Psi": 6894.757293168361,
		"KW": 1e3, "Km/h": 1 / 3.6, "km / h": 1 / 3.6, "MPH": 0.44704, "Unit_MinutInver": math.Pi / 30, "liters/hr": 1e-3 / 3600, "mPa": 1e-3, "Number": 1,
	} {
		b := newBench(t, fmt.Sprintf("BO_ 1 M: 1 ECU\n SG_ F : 0|8@1+ (1,0) [0|0] %q X\n", written), "points: [{signal: a.in, field: M.F, direction: in}]")
		if b.run(1, "001#01"); math.Abs(b.values["a.in"]/want-1) > 1e-12 {
			t.Errorf("1 %s is %v, want %v", written, b.values["a.in"], want)
		}
	}
}

func TestTheFlagReplacesTheOnlyController(t *testing.T) {
	r, err := load(t, plain, "controller: ./a")
	if err != nil || point.SetController(r, "./b") != nil {
		t.Fatal(err)
	}
	s := rigfile.FeatureOf[section](r)
	s.buses = append(s.buses, &bus{})
	if err := point.SetController(r, "./c"); err != nil || s.buses[0].command != (controller.Command{Line: "./c"}) {
		t.Error(err, s.buses[0].command)
	}
	if s.buses[1].command.Line = "./d"; point.SetController(r, "./e") == nil {
		t.Error("one of two was chosen")
	}
}

func TestALabelStandsForItsValue(t *testing.T) {
	database := plain + `VAL_ 768 Speed 3 "Off" 4 "7";`
	b := newBench(t, database, "messages: {Keys: {set: {Key: start, Speed: 7.9}}}")
	b.sends("0:300#0404", 1)
	b = newBench(t, database, "points: [{signal: a.out, field: Keys.Speed, direction: out, safe: off}, {signal: b.out, field: Keys.Key, direction: out, safe: 7}]")
	if outputs := b.device.shape.Outputs; *outputs[0].Safe != 6 || *outputs[1].Safe != 7 {
		t.Error(*outputs[0].Safe, *outputs[1].Safe)
	}
	b = newBench(t, database, "points: [{signal: a.in, field: Keys.Speed, direction: in, scale: 10, substitute: Off}]")
	if p := b.device.shape.Inputs[0]; p.Fallback() != "60 after 125 ms" {
		t.Error(p.Fallback())
	}
}

func TestACopyOfARigHasItsOwnFaults(t *testing.T) {
	r, err := load(t, plain, guarded+"\nscenario: {faults: [{message: Sensors, drop: all}]}")
	if err != nil {
		t.Fatal(err)
	}
	other, err := scenario.With(r, testenv.Write(t, t.TempDir(), "s.yaml", "name: healthy\n"))
	faults := func(r *rigfile.Rig) int { return len(r.Devices()[0].(*polled).spec.Messages[0].Faults) }
	if err != nil || faults(r) != 1 || faults(other) != 0 {
		t.Error(err)
	}
}

func TestCheckAndListShowTheBus(t *testing.T) {
	r, err := load(t, machine, engine)
	var text strings.Builder
	if err != nil || rigfile.FeatureOf[section](r).Describe(r, &text) != nil {
		t.Fatal(err)
	}
	if flaws, err := List(&text, testenv.Write(t, t.TempDir(), "a.dbc", plain+"BO_ 1 Bad: 1 ECU\n SG_ F : 8|1@1+ (1,0) [0|0] \"\x1B\"")); err != nil || len(flaws) != 1 {
		t.Fatal(flaws, err)
	}
	got := strings.Join(strings.Fields(text.String()), " ")
	for _, want := range []string{
		"Engine claims the address 0x00 with the NAME 0x0000000000000001.", "EEC1 0CF00400 8 out every 1 s PGN 61444 from 0x00 to all",
		"Config 18FEE300 20 out on request", "TSC1 0C0000FE 8 in at any time PGN 0 from any to 0x00", "EEC1.Speed uint16 out a.out 0.125 0 8031.875 safe 0",
		"Sensors: 100, 4 bytes, every 10 ms, sent by Machine", "Pressure 7 int16 Motorola 0.5 0 - kPa Machine", `starts at 9; 4 "Start"`,
		"if Inner is 7 to 9", "Inner 8 uint8 Intel 1 0 - - Panel multiplexer; if Page is 2 Leaf", "F 8 uint1 Intel 1 0 - - UNUSABLE", "7 messages with 18 fields, among 3 nodes",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}
