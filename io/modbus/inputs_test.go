package modbus

import (
	"testing"
	"time"

	"go.uber.org/zap"
)

func TestStaleRulesOnAFakeClock(t *testing.T) {
	at := func(ms int) time.Time { return time.UnixMilli(int64(ms)) }
	rule := func(name string, rule Rule, ms int) *Point {
		return with(in(name, Holding, 0, Int16), func(p *Point) { p.Stale, p.StaleAfter, p.Substitute = rule, time.Duration(ms)*time.Millisecond, -1 })
	}
	held, replaced, vital := rule("held", Hold, 100), rule("replaced", Substitute, 100), rule("vital", Stop, 300)
	inputs := newInputs(serverConfig(held, replaced, vital))
	m := newModel(nil, inputs.signals())
	inputs.start(m, zap.NewNop(), at(0))
	check := func(ms int, stopped bool, want map[string]float64) {
		t.Helper()
		inputs.check(at(ms))
		for name, v := range want {
			if m.get(name) != v {
				t.Errorf("at %d ms %s is %v, want %v", ms, name, m.get(name), v)
			}
		}
		if (m.stopped != nil) != stopped {
			t.Errorf("at %d ms the run is stopped by %v", ms, m.stopped)
		}
	}
	check(1000, false, map[string]float64{"replaced": 0, "plc.valid": 0, "plc.age": 1}) // a server waits for its controller
	inputs.accept(at(1000), at(1000), []reading{{held, 1}, {replaced, 2}, {vital, 3}})
	check(1100, false, map[string]float64{"replaced": 2, "plc.valid": 1, "plc.held.age": 0.1})
	check(1101, false, map[string]float64{"held": 1, "replaced": -1, "plc.held.valid": 0, "plc.vital.valid": 1, "plc.valid": 0})
	inputs.accept(at(1200), at(1200), []reading{{replaced, 4}})
	inputs.touch(at(1250))
	check(1350, false, map[string]float64{"replaced": 4, "plc.replaced.valid": 1, "plc.held.valid": 0, "plc.age": 0.35})
	check(1551, true, map[string]float64{"vital": 3, "plc.vital.valid": 0})
	if now, episodes := inputs.staleness(); now != 3 || episodes != 1 {
		t.Errorf("%d are stale, in %d episodes", now, episodes)
	}
}

func TestAReadingThatWasHeldUpKeepsItsAge(t *testing.T) {
	at := time.UnixMilli
	held := with(in("held", Input, 0, Int16), func(p *Point) { p.StaleAfter = 50 * time.Millisecond })
	replaced := with(in("replaced", Input, 1, Int16), func(p *Point) { p.Stale, p.StaleAfter, p.Substitute = Substitute, held.StaleAfter, -1 })
	inputs := newInputs(clientConfig("", held, replaced))
	m := newModel(nil, inputs.signals())
	inputs.start(m, zap.NewNop(), at(0))
	for i, c := range []struct{ waited, replaced, valid float64 }{{250, -1, 0}, {250, -1, 0}, {20, 2, 1}} {
		readAt, v := int64(1000*i), float64(i)
		inputs.accept(at(readAt), at(readAt+int64(c.waited)), []reading{{held, v}, {replaced, v}})
		for name, want := range map[string]float64{
			"held": v, "replaced": c.replaced, "rack.replaced.valid": c.valid, "rack.valid": c.valid, "rack.held.age": c.waited / 1000, "rack.age": c.waited / 1000,
		} {
			if m.get(name) != want {
				t.Errorf("after poll %d, %s is %v, want %v", i, name, m.get(name), want)
			}
		}
	}
}

func TestPercentiles(t *testing.T) {
	var s stats
	for i := range 1000 {
		s.request(time.Duration(i+1)*time.Microsecond, true)
	}
	s.request(time.Hour, false)
	for fraction, want := range map[float64]float64{0.5: 500e3, 0.99: 990e3, 1: 1000e3} {
		if got := float64(s.percentile(fraction)); got < want || got > 1.022*want {
			t.Errorf("%g of the times are within %g ns, want %g", fraction, got, want)
		}
	}
}
