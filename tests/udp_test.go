package tests

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"rtrun/internal/testkit/testenv"
)

// countingRig passes u on to x, so a controller that answers x + 1 counts the steps.
const countingRig = `version: 1
step: 1ms
components: {g: {type: signal.Gain}}
expose: {inputs: {u: g.in}, outputs: {x: g.out}}
realtime: {wait: sleep, watchdog: 60s}
io: {udp: [{name: ecu, listen: 0, %s}]}
%s
`

const plainPoints = "type: float64, points: [{signal: u, direction: in}, {signal: x, direction: out, safe: -7}]"

func udpPeer(t *testing.T, args string) string {
	return fmt.Sprintf("%q %q %s", testenv.Python(t), testenv.Root("tests", "testdata", "test_udp_peer.py"), args)
}

func countingFolder(t *testing.T, device, more string) string {
	dir := t.TempDir()
	testenv.Write(t, dir, "rig.yaml", fmt.Sprintf(countingRig, device, more))
	return dir
}

func loopbackSocket(tb testing.TB) *net.UDPConn {
	c, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = c.Close() })
	return c
}

func spareUDPPort(tb testing.TB) string {
	c := loopbackSocket(tb)
	defer func() { _ = c.Close() }()
	return strconv.Itoa(c.LocalAddr().(*net.UDPAddr).Port)
}

func TestLockstepInEveryFormat(t *testing.T) {
	const villas = "format: villas, id: 7, heartbeat: true, points: [{signal: u, type: int32, direction: in}, {signal: x, direction: out, safe: 0}]"
	port := spareUDPPort(t)
	for mode, device := range map[string]string{
		"plain " + port: "send: " + port + ", " + plainPoints,
		"villas":        villas,
		"web":           "endian: little, " + villas,
		"opal":          "format: opal, id: 7, sequence: {echo: true}, points: [{signal: u, direction: in}, {signal: x, direction: out, safe: 0}]",
		"mixed": `endian: big, in_bytes: 7, points: [
  {signal: x, type: int16, scale: 0.5, offset: 10, direction: out, safe: 0}, {signal: x, bit: 1, direction: out, safe: 0}, {signal: x, bit: 7, direction: out, safe: 0},
  {signal: u, type: uint16, endian: little, at: 3, scale: 0.1, direction: in},
  {signal: x, type: float64, at: 8, direction: out, safe: 0}, {signal: x, type: uint8, direction: out, safe: 0}]`,
	} {
		dir := countingFolder(t, "lockstep: true, "+device, "")
		r := testenv.MustRun(t, dir, "sim", "rig.yaml", "--stop", "0.3", "--controller", udpPeer(t, mode), "--log", "x,ecu.valid,ecu.u.age", "--every", "100", "--out", "-")
		if want := "time,x,ecu.valid,ecu.u.age\n0,0,0,0\n0.1,100,1,0\n0.2,200,1,0\n0.3,300,1,0\n"; mode != "mixed" && r.Stdout != want || !strings.Contains(r.Stdout, "\n0.3,300") {
			t.Errorf("%s: %+v", mode, r)
		}
		if strings.Contains(r.Stderr, "saturated: it was 300") != (mode == "mixed") || !strings.Contains(r.Stderr, "302 datagrams sent, 300 received, 0 late") {
			t.Errorf("%s: %s", mode, r.Stderr)
		}
	}
}

func TestLockstepFailsRatherThanGuess(t *testing.T) {
	silent := loopbackSocket(t).LocalAddr().String()
	for _, c := range []struct{ keys, controller, want string }{
		{"timeout: 100ms, send: '" + silent + "'", "", "(step 0): time-out after 100ms: no answer has come"},
		{"timeout: 100ms, send: " + spareUDPPort(t), "", "nothing has listened at 127.0.0.1:"},
		{"timeout: 100ms", "", "no controller has greeted"},
		{"timeout: 3s", udpPeer(t, "short"), "the last had 4 bytes, not 8"},
		{"timeout: 60s", udpPeer(t, "exit"), "has failed (exit status 3)"},
		{"timeout: 60s", udpPeer(t, "extra"), "answer each datagram once"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			dir := countingFolder(t, c.keys+", "+plainPoints, "")
			if r := testenv.Run(t, dir, "sim", "rig.yaml", "--stop", "1", "--controller", c.controller); r.Exit != 1 || strings.Count(r.Stderr, "has failed") > 1 || !strings.Contains(r.Stderr, c.want) {
				t.Errorf("%+v", r)
			}
		})
	}
}

func TestTheSafeValuesOfLockstepBearTheTimeOfTheLastStep(t *testing.T) {
	t.Parallel()
	own := loopbackSocket(t)
	dir := countingFolder(t, fmt.Sprintf("send: '%v', format: villas, lockstep: true, points: [{signal: u, direction: in}, {signal: x, direction: out, safe: 0}]", own.LocalAddr()), "")
	run := startPeer(t, dir, testenv.Rtrun(t), "sim", "rig.yaml", "--stop", "2ms")
	_ = own.SetDeadline(time.Now().Add(time.Minute))
	for i, want := range []uint32{0, 1e6, 2e6, 2e6} {
		datagram := make([]byte, 20)
		_, rig, err := own.ReadFromUDP(datagram)
		if got := binary.BigEndian.Uint32(datagram[12:]); err != nil || got != want {
			t.Fatalf("datagram %d is of %d ns, want %d: %v", i, got, want, err)
		}
		if i < 2 {
			_, _ = own.WriteToUDP(datagram, rig)
		}
	}
	run.ends(0)
}

func TestLockstepNoticesASlowControllerThatIsOneAnswerAhead(t *testing.T) {
	t.Parallel()
	r := testenv.Run(t, countingFolder(t, "timeout: 60s, "+plainPoints, ""), "sim", "rig.yaml", "--stop", "4ms", "--controller", udpPeer(t, "ahead"))
	if r.Exit != 1 || !strings.Contains(r.Stderr, "answer each datagram once") {
		t.Errorf("%+v", r)
	}
}

func TestLockstepKeepsLimitsFaultsAndPeriods(t *testing.T) {
	for _, c := range []struct {
		keys, more, want string
		exit             int
	}{
		{"", "", "0 1 2 3 4 5 6 -7", 0},
		{"period: 2ms, ", "", "0 1 2 3 -7", 0},
		{"", "limits: [{signal: x, max: 3}]", "0 1 2 3 -7", 1},
		{"", "limits: [{signal: x, max: 2, debounce: 2ms}]", "0 1 2 2 2 -7", 1},
		{"", "scenario: {faults: [{point: x, gain: 2}]}", "0 2 6 14 30 62 126 -7", 0},
		{"", "scenario: {faults: [{point: u, offset: 9}]}", "0 10 20 30 40 50 60 -7", 0},
	} {
		t.Run(c.keys+c.more, func(t *testing.T) {
			t.Parallel()
			peer := udpPeer(t, "log")
			// The shell outlasts the signal, so that a slow peer can still read its last datagrams.
			r := testenv.Run(t, countingFolder(t, c.keys+plainPoints, c.more), "sim", "rig.yaml", "--stop", "6ms", "--controller", "trap '' TERM; "+peer)
			var got []string
			for _, m := range regexp.MustCompile(`got (\S+)`).FindAllStringSubmatch(r.Stderr, -1) {
				got = append(got, m[1])
			}
			if strings.Join(got, " ") != c.want || r.Exit != c.exit {
				t.Errorf("the controller got %v, want %s\n%+v", got, c.want, r)
			}
		})
	}
}

func TestWhatCannotWaitForAControllerSaysSo(t *testing.T) {
	dir := countingFolder(t, "lockstep: true, "+plainPoints, "stop: 1")
	testenv.Write(t, dir, "bare.yaml", "version: 1\nstep: 1ms\nstop: 1\ncomponents: {g: {type: signal.Gain}}\n")
	for command, want := range map[string]string{
		"sweep rig.yaml --vary g.k=1,2":        "set lockstep: false",
		"sim bare.yaml --lockstep":             "needs a device under io.udp",
		"run bare.yaml --controller true":      "one device under io.udp",
		"check bare.yaml --c-struct -":         "no device under io.udp",
		"check rig.yaml --c-struct rig.yaml":   "rig.yaml",
		"sim rig.yaml --lockstep --replay old": "waits for no controller",
	} {
		if r := testenv.Run(t, dir, strings.Fields(command)...); r.Exit != 2 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%s: %+v", command, r)
		}
	}
	if r := testenv.MustRun(t, dir, "sim", "rig.yaml", "--lockstep=false"); !strings.Contains(r.Stdout, "x = 0") {
		t.Errorf("%+v", r)
	}
}

// udpCounts returns the details of a report's first device.
func udpCounts(tb testing.TB, dir, name string) map[string]float64 {
	var report struct {
		Devices []struct{ Details map[string]float64 }
	}
	if err := json.Unmarshal([]byte(textOf(tb, dir, name)), &report); err != nil {
		tb.Fatal(err)
	}
	return report.Devices[0].Details
}

func TestTheUDPExampleGivesTheSameBitsInCAndPythonAndRunsInRealTime(t *testing.T) {
	python, gcc, top, port := testenv.Python(t), testenv.Program(t, "gcc"), t.TempDir(), spareUDPPort(t)
	testenv.MustRun(t, top, "examples", ".")
	dir := filepath.Join(top, "udp")
	if r := testenv.MustRun(t, dir, "check", "servo.yaml", "--c-struct", "-"); r.Stdout != textOf(t, dir, "ecu.h") || r.Stderr != "" {
		t.Errorf("ecu.h is not what check writes: %+v", r)
	}
	ownPorts := strings.NewReplacer(":7000", ":0", ":7001", ":"+port, "python3 controller.py", python+" controller.py "+port)
	testenv.Write(t, dir, "servo.yaml", ownPorts.Replace(textOf(t, dir, "servo.yaml")))
	inPython := testenv.MustRun(t, dir, "sim", "servo.yaml", "--stop", "1.4", "--out", "-")
	inC := testenv.MustRun(t, dir, "sim", "servo.yaml", "--stop", "1.4", "--out", "-", "--controller", gcc+" -Wall -Werror -o controller controller.c && ./controller "+port)
	x, _ := strconv.ParseFloat(strings.TrimSpace(inC.Stdout[strings.LastIndex(inC.Stdout, ",")+1:]), 64)
	if inPython.Stdout != inC.Stdout || math.Abs(x-0.2) > 1e-3 {
		t.Errorf("the recordings differ, or the servo is at %g m", x)
	}
	testenv.OwnCores(t)
	const logged = "x,u,ecu.valid,ecu.age,ecu.late"
	testenv.MustRun(t, dir, "run", "servo.yaml", "--log", logged, "--stop", "0.4", "--wait", "spin", "--journal", "j", "--out", "run.csv", "--report", "run.json")
	testenv.MustRun(t, dir, "sim", "servo.yaml", "--log", logged, "--replay", "j", "--out", "replay.csv")
	r := readRunReport(t, dir, "run.json")
	if textOf(t, dir, "run.csv") != textOf(t, dir, "replay.csv") || r.Final["x"] <= 0 || udpCounts(t, dir, "run.json")["received"] == 0 {
		t.Errorf("the replay differs, or the loop was open: %+v", r)
	}
	if *r.Allocations != 0 || r.Cores[0].Faults != 0 || r.Cores[0].Blocked != 0 {
		t.Errorf("%d allocations; %+v", *r.Allocations, r.Cores[0])
	}
}

func TestARunCountsWhatComesAndBoundsAFlood(t *testing.T) {
	own := loopbackSocket(t)
	dir := countingFolder(t, fmt.Sprintf("send: '%v', allow: 127.0.0.1, max_datagrams: 8, sequence: true, %s", own.LocalAddr(), plainPoints), "")
	testenv.OwnCores(t)
	run := startRun(t, dir, "run", "rig.yaml", "--report", "run.json")
	buffer := make([]byte, 12)
	_ = own.SetDeadline(time.Now().Add(time.Minute))
	_, rig, _ := own.ReadFromUDP(buffer)
	send := func(from *net.UDPConn, sequence uint32, v float64) {
		_, _ = from.WriteToUDP(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(nil, sequence), math.Float64bits(v)), rig)
	}
	awaitOutput := func(want float64) {
		for math.Float64frombits(binary.LittleEndian.Uint64(buffer[4:])) != want {
			if _, err := own.Read(buffer); err != nil {
				t.Fatalf("x has not become %g: %v\n%s", want, err, run.printed())
			}
		}
	}
	awaitOutput(-7)
	stranger, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 2)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = stranger.Close() }()
	send(own, 1, 1)
	awaitOutput(1)
	core := run.core()
	_ = syscall.Kill(core, syscall.SIGSTOP) // so that all of these wait at once
	send(stranger, 2, 666)
	send(own, 5, 5)
	send(own, 3, 3)
	for range 40 {
		_, _ = own.WriteToUDP([]byte("noise"), rig)
	}
	send(own, 6, 6)
	_ = syscall.Kill(core, syscall.SIGCONT)
	awaitOutput(6)
	send(own, 7, math.NaN())
	run.await("a value was refused")
	run.signal(os.Interrupt)
	awaitOutput(-7)
	run.ends(0, "the last had 5 bytes, not 12")
	got := udpCounts(t, dir, "run.json")
	for name, want := range map[string]float64{"received": 4, "lost": 2, "reordered": 1, "malformed": 40, "not_allowed": 1, "refused_values": 1} {
		if got[name] != want || got["flooded_ticks"] == 0 {
			t.Errorf("%s is not %g in %v", name, want, got)
		}
	}
}

func TestARunNeedsItsPortAndARequiredPeer(t *testing.T) {
	taken := loopbackSocket(t).LocalAddr().String()
	dir := countingFolder(t, "required: true, timeout: 50ms, "+plainPoints, "stop: 1")
	testenv.Write(t, dir, "taken.yaml", strings.Replace(textOf(t, dir, "rig.yaml"), "listen: 0", "listen: '"+taken+"'", 1))
	testenv.OwnCores(t)
	for rig, want := range map[string]string{"rig.yaml": "nothing has come to 127.0.0.1:", "taken.yaml": "end the program that has this port"} {
		if r := testenv.Run(t, dir, "run", rig); r.Exit != 1 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%s: %+v", rig, r)
		}
	}
	patient := startPeer(t, countingFolder(t, "required: true, timeout: 1000s, "+plainPoints, ""), testenv.Rtrun(t), "run", "rig.yaml")
	patient.await("listening")
	patient.signal(os.Interrupt)
	patient.ends(1, "interrupted while ecu was waiting")
}
