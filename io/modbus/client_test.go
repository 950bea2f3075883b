package modbus

import (
	"math"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"rtrun/internal/testkit/bustest"
)

func clientConfig(address string, points ...*Point) *Config {
	return &Config{
		Name: "rack", Endpoint: Endpoint{Address: address, Timeout: time.Minute}, Unit: 1, Period: time.Millisecond,
		Points: points, Client: &ClientConfig{MaxRegisters: 125, Writes: "auto"},
	}
}

func safeAt(v float64) func(*Point) { return func(p *Point) { p.Safe = &v } }

func TestClientWritesSafeThenLiveThenSafe(t *testing.T) {
	bit := func(p *Point, n int) *Point { return with(p, func(p *Point) { p.Bit = &n }) }
	s, far := serve(t, serverConfig(
		in("valve", Holding, 0, Float32), in("lamp", Holding, 2, Int16), in("flags", Holding, 3, Uint16), in("beat", Holding, 9, Uint16),
		in("pump", Coil, 0, Bool), out("p", Input, 0, Int16), out("door", Discrete, 0, Bool),
	))
	far.Advance(map[string]float64{"p": 42, "door": 1, "lamp": 77})
	c := clientConfig(s.Address(),
		with(out("valve", Holding, 0, Float32), safeAt(-1)), out("lamp", Holding, 2, Int16), with(out("pump", Coil, 0, Bool), safeAt(0)),
		bit(with(out("f0", Holding, 3, Bool), safeAt(1)), 0), bit(out("f4", Holding, 3, Bool), 4), in("p", Input, 0, Int16), in("door", Discrete, 0, Bool),
	)
	c.Heartbeat = out("", Holding, 9, Uint16)
	devices, models := start(t, c)
	near := models[0]
	holds := func(valve, lamp, pump, flags float64) func() bool {
		return func() bool {
			return far.Get("valve") == valve && far.Get("lamp") == lamp && far.Get("pump") == pump && far.Get("flags") == flags
		}
	}
	if !holds(-1, 77, 0, 1)() || near.Get("p") != 42 || near.Get("door") != 1 || near.Get("rack.valid") != 1 {
		t.Fatal("the start did not make the outputs safe and fetch the inputs")
	}
	near.Advance(map[string]float64{"valve": 0.5, "lamp": 3, "pump": 1, "f4": 1})
	eventually(t, "live outputs", holds(0.5, 3, 1, 0x10))
	near.Advance(map[string]float64{"valve": math.NaN(), "lamp": math.NaN()})
	eventually(t, "safe in place of NaN", holds(-1, 3, 1, 0x10))
	near.Advance(map[string]float64{"valve": 0.25})
	eventually(t, "live outputs again", holds(0.25, 3, 1, 0x10))
	eventually(t, "a beat for each poll that saw a new step", func() bool { return far.Get("beat") == 3 })
	if err := devices[0].Safe(); err != nil || !holds(-1, 3, 0, 0x11)() {
		t.Errorf("the outputs are not safe: %v", err)
	}
	if d := detailsOf(t, devices[0]); len(d.Errors) > 0 || d.RoundTrip.P50 <= 0 || d.Connections != 1 {
		t.Errorf("the counts are %+v", d)
	}
}

func TestAnExceptionOrABadValueSpoilsNothingElse(t *testing.T) {
	s, far := serve(t, serverConfig(in("valve", Holding, 5, Int16), out("nan", Input, 0, Uint32), out("p", Input, 2, Int16)))
	far.Advance(map[string]float64{"nan": 0x7fc00000, "p": 9, "valve": 1})
	devices, models := start(t, clientConfig(s.Address(),
		with(out("unmapped", Holding, 0, Int16), safeAt(0)), with(out("valve", Holding, 5, Int16), safeAt(2)), in("nan", Input, 0, Float32), in("p", Input, 2, Int16),
	))
	near, d := models[0], detailsOf(t, devices[0])
	if near.Get("p") != 9 || near.Get("rack.nan.valid") != 0 || far.Get("valve") != 2 || d.Errors["illegal data address"] == 0 || d.Errors["bad value"] == 0 {
		t.Errorf("p is %v, and the counts are %+v", near.Get("p"), d)
	}
	if err := devices[0].Safe(); err == nil || !strings.Contains(err.Error(), "safe values: holding 0: illegal data address") {
		t.Errorf("got %v", err)
	}
}

func TestARequiredDeviceMustBeThere(t *testing.T) {
	for _, p := range []*Point{in("p", Input, 0, Int16), out("held", Holding, 0, Int16)} {
		c := clientConfig(freeAddress(t), p)
		c.Client.Required = true
		devices, err := NewDevices([]*Config{c})
		if err != nil {
			t.Fatal(err)
		}
		d := devices[0]
		if err := d.Start(bustest.NewModel(d.Signals()), zap.NewNop()); err == nil || !strings.Contains(err.Error(), "connection refused") {
			t.Errorf("%v: got %v", p, err)
		}
		if d.Safe() != nil || d.Close(nil) != nil {
			t.Error("a device that never started fails to end")
		}
	}
}

func TestARequiredDeviceNeedNotLetItsOutputsBeRead(t *testing.T) {
	s, _ := serve(t, serverConfig(out("p", Input, 0, Int16)))
	c := clientConfig(s.Address(), out("held", Holding, 0, Int16))
	c.Client.Required = true
	start(t, c)
	if d := detailsOf(t, s); d.Errors["illegal data address"] != 1 {
		t.Errorf("the device counts %+v", d)
	}
}

func TestAnEchoOverTCPDoesNotPassForADevice(t *testing.T) {
	e := tcpPeer(t, func(conn *net.TCPConn) { respond(conn, false, func(frame []byte) []byte { return frame }) })
	valve := with(out("valve", Holding, 0, Int16), safeAt(0))
	for name, points := range map[string][]*Point{"writes alone": {valve}, "with an input": {valve, in("p", Input, 0, Int16)}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			devices, _ := start(t, clientAt(e, 1, points...))
			if err := devices[0].Safe(); err == nil || !strings.Contains(err.Error(), "set framing to rtu") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestInputsDoNotAgeDuringTheFirstPoll(t *testing.T) {
	t.Parallel()
	const staleAfter = time.Second
	for name, slowRequest := range map[string]int32{"the safe write": 1, "the second read": 3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := new(fake)
			var requests atomic.Int32
			e := tcpPeer(t, func(conn *net.TCPConn) {
				respond(conn, false, func(frame []byte) []byte {
					if requests.Add(1) == slowRequest {
						time.Sleep(staleAfter)
					}
					return f.answerMBAP(frame)
				})
			})
			stops := func(p *Point) { p.Stale, p.StaleAfter = Stop, staleAfter }
			_, models := start(t, clientAt(e, 1,
				with(out("valve", Holding, 0, Int16), safeAt(0)), with(in("p", Input, 3, Int16), stops), with(in("q", Input, 9, Int16), stops),
			))
			if m := models[0]; m.Stopped() != nil || m.Get("p") != 3 {
				t.Errorf("p is %v: %v", m.Get("p"), m.Stopped())
			}
		})
	}
}

func TestTwoEntriesMustNotOverwriteEachOtherInAUnit(t *testing.T) {
	bit := func(n int) *Point { return with(out("x", Holding, 4, Bool), func(p *Point) { p.Bit = &n }) }
	valve := func(safe float64) *Point { return with(out("x", Holding, 4, Int16), safeAt(safe)) }
	for name, c := range map[string]struct {
		a, b    *Point
		unit    int
		refused bool
	}{
		"two bits of a register": {bit(0), bit(1), 1, true},
		"half of a value":        {out("x", Holding, 3, Float32), valve(0), 1, true},
		"two safe values":        {valve(0), valve(1), 1, true},
		"the very same":          {valve(1), valve(1), 1, false},
		"another unit":           {bit(0), bit(1), 2, false},
		"another table":          {out("y", Coil, 4, Bool), valve(0), 1, false},
		"a read back":            {valve(0), in("y", Holding, 4, Int16), 1, false},
	} {
		e := Endpoint{Address: "127.0.0.1:5020"}
		_, err := NewDevices([]*Config{clientAt(e, 1, c.a), clientAt(e, c.unit, c.b)})
		if refused := err != nil && strings.Contains(err.Error(), "overwrite each other"); refused != c.refused {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
