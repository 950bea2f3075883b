package modbus

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rtrun/internal/testkit/testenv"
)

// A closer is a device that closes each connection after so many replies.
type closer struct {
	replies               int
	reset, cutShort, idle bool
}

func (c closer) talk(conn *net.TCPConn, rtu bool, answer func([]byte) []byte) {
	for range c.replies {
		if frame := nextRequest(conn, rtu); frame != nil {
			_, _ = conn.Write(answer(frame))
		}
	}
	if c.idle {
		time.Sleep(5 * time.Millisecond)
	}
	if !c.reset && !c.cutShort {
		return
	}
	if frame := nextRequest(conn, rtu); c.reset {
		_ = conn.SetLinger(0)
	} else if frame != nil {
		reply := answer(frame)
		_, _ = conn.Write(reply[:len(reply)-2])
	}
}

func TestAClosedConnectionCostsNoRequest(t *testing.T) {
	for name, c := range map[string]closer{
		"after each reply": {replies: 1}, "after three": {replies: 3}, "when idle": {replies: 2, idle: true},
		"by a reset": {replies: 2, reset: true}, "within a reply": {replies: 2, cutShort: true},
	} {
		for _, rtu := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", RTU ", rtu), func(t *testing.T) {
				f := new(fake)
				answer := map[bool]func([]byte) []byte{false: f.answerMBAP, true: f.answerRTU}[rtu]
				e := tcpPeer(t, func(conn *net.TCPConn) { c.talk(conn, rtu, answer) })
				e.RTU = rtu
				s := stationOn(t, newLine(e), 1)
				if works(t, s, f); len(s.stats.errors) > 0 || s.stats.connections < 4 {
					t.Errorf("%d connections, with the errors %v", s.stats.connections, s.stats.errors)
				}
			})
		}
	}
}

func TestADeviceMayTakeAWhileToAcceptAgain(t *testing.T) {
	t.Parallel()
	const while = 200 * time.Millisecond
	f := new(fake)
	var repliedAt atomic.Int64
	s := stationOn(t, newLine(tcpPeer(t, func(conn *net.TCPConn) {
		if time.Since(time.Unix(0, repliedAt.Load())) > while {
			repliedAt.Store(time.Now().UnixNano())
			closer{replies: 1}.talk(conn, false, f.answerMBAP)
		}
	})), 1)
	for range 2 {
		if got, err := s.get(10); err != nil || got != 10 {
			t.Errorf("got %d, %v", got, err)
		}
	}
}

func TestUnitsShareTheConnectionToAGateway(t *testing.T) {
	f := new(fake)
	var connections atomic.Int32
	e := tcpPeer(t, func(conn *net.TCPConn) {
		connections.Add(1)
		respond(conn, false, func(frame []byte) []byte {
			if unit := frame[6]; unit >= 10 {
				return mbapFrame(uint16(field(frame, 0)), 0xff, []byte{frame[7] | exceptionFlag, unit})
			}
			return f.answerMBAP(frame)
		})
	})
	valve := func(e Endpoint, unit int) *Config {
		return clientAt(e, unit, with(out("valve", Holding, 9, Int16), safeAt(float64(unit))))
	}
	absent := func(unit int) *Config {
		c := clientAt(e, unit, in("a", Input, 0, Int16), in("b", Input, 5, Int16))
		c.Period = time.Hour
		return c
	}
	byName, apart := e, valve(e, 3)
	byName.Address, apart.Client.OwnConnection = strings.Replace(e.Address, "127.0.0.1", "localhost", 1), true
	devices, _ := start(t, valve(e, 1), absent(10), absent(11), valve(byName, 2), apart)
	if got := fmt.Sprint(connections.Load(), f.holds(1, 9), f.holds(2, 9), f.holds(3, 9)); got != "2 1 2 3" {
		t.Errorf("the connections and the valves are %s", got)
	}
	for i, name := range []string{"gateway path unavailable", "gateway target device failed to respond"} {
		if d := detailsOf(t, devices[1+i]); d.Errors[name] != 1 || d.Requests != 1 {
			t.Errorf("%s did not end the poll: %+v", name, d)
		}
	}
}

func TestDeadUnitsLeaveTheOthersFresh(t *testing.T) {
	t.Parallel()
	f := new(fake)
	var asked atomic.Int32
	onlyUnit1 := func(at int, answer func([]byte) []byte) func([]byte) []byte {
		return func(frame []byte) []byte {
			if frame[at] != 1 {
				asked.Add(1)
				return nil
			}
			return answer(frame)
		}
	}
	const timeout = 3 * time.Second
	for _, e := range []Endpoint{
		serialPeer(t, timeout, onlyUnit1(0, f.answerRTU)),
		tcpPeer(t, func(conn *net.TCPConn) { respond(conn, false, onlyUnit1(6, f.answerMBAP)) }),
	} {
		e.Timeout = timeout
		asked.Store(0)
		healthy := clientAt(e, 1, with(in("p", Input, 7, Int16), func(p *Point) { p.StaleAfter = 600 * time.Millisecond }))
		healthy.Period = 20 * time.Millisecond
		configs := []*Config{healthy}
		for unit := 2; unit <= 4; unit++ {
			configs = append(configs, clientAt(e, unit, in("p", Input, 7, Int16)))
		}
		devices, _ := start(t, configs...)
		eventually(t, "retries of the dead units", func() bool { return asked.Load() >= 8 })
		if d := detailsOf(t, devices[0]); d.WentStale > 0 {
			t.Errorf("%s: the healthy unit has %+v", e.Address, d)
		}
		for _, d := range devices {
			go func() { _ = d.Safe() }() // side by side, as in a run
		}
	}
}

func TestADeadUnitLetsAStaleOneRecover(t *testing.T) {
	l := newLine(Endpoint{Timeout: time.Minute})
	stale, other := stationOn(t, l, 1), stationOn(t, l, 2)
	stale.freshFor = time.Second
	stale.needsLineAt.Store(new(time.Now().Add(-time.Hour)))
	for silent, want := range map[int]time.Duration{0: time.Minute, deadAfter: time.Second / 4} {
		if other.silent = silent; other.patience(0) != want {
			t.Errorf("after %d time-outs it waits %v, want %v", silent, other.patience(0), want)
		}
	}
}

func TestAFirstPollIsNotHeldUpByADeadUnit(t *testing.T) {
	l := newLine(serialPeer(t, time.Minute, new(fake).answerRTU))
	healthy, other := stationOn(t, l, 1), stationOn(t, l, 2)
	healthy.freshFor = time.Second
	if _, err := healthy.get(1); err != nil || other.patience(0) > time.Second/2 {
		t.Errorf("the other unit may take %v: %v", other.patience(0), err)
	}
}

func TestASlowUnitGetsItsTimeBesideAnImpatientOne(t *testing.T) {
	t.Parallel()
	f := new(fake)
	l := newLine(serialPeer(t, time.Minute, func(frame []byte) []byte {
		time.Sleep(4 * shortestWait)
		return f.answerRTU(frame)
	}))
	impatient, slow := stationOn(t, l, 1), stationOn(t, l, 2)
	impatient.needsLineAt.Store(new(time.Now()))
	eventually(t, "a reply in time", func() bool {
		got, err := slow.get(10)
		return err == nil && got == 10
	})
}

func TestAUnitGetsThePauseThatItNeeds(t *testing.T) {
	t.Parallel()
	const needed = 30 * time.Millisecond
	for _, configured := range []time.Duration{0, needed} {
		f := new(fake)
		var last time.Time
		var ignored atomic.Int32
		s := stationOn(t, newLine(serialPeer(t, 300*time.Millisecond, func(frame []byte) []byte {
			if time.Since(last) < needed {
				ignored.Add(1)
				return nil
			}
			last = time.Now()
			return f.answerRTU(frame)
		})), 1)
		s.pause = configured
		eventually(t, "a pause", func() bool {
			_, _ = s.get(1)
			return s.pause >= needed
		})
		before := ignored.Load()
		if works(t, s, f); ignored.Load() != before || configured > 0 && before > 0 || s.pause > 3*needed {
			t.Errorf("with %v configured the pause is %v, and %d then %d requests were ignored", configured, s.pause, before, ignored.Load())
		}
	}
}

func TestLateRepliesTeachNoPause(t *testing.T) {
	t.Parallel()
	f := new(fake)
	e := tcpPeer(t, func(conn *net.TCPConn) {
		var held []byte // every other reply comes only with the next
		for i := 0; ; i++ {
			frame := nextRequest(conn, false)
			if frame == nil {
				return
			}
			held = append(held, f.answerMBAP(frame)...)
			if i%2 == 0 {
				_, _ = conn.Write(held)
				held = nil
			}
		}
	})
	e.Timeout = 100 * time.Millisecond
	s := stationOn(t, newLine(e), 1)
	for range 2 * manyLosses {
		_, _ = s.get(1)
	}
	if s.pause != 0 || s.stats.errors["late reply"] == 0 {
		t.Errorf("the pause is %v, after %v", s.pause, s.stats.errors)
	}
}

func TestARequiredUnitMayMissARequestThatFollowsAnothersReply(t *testing.T) {
	t.Parallel()
	f := new(fake)
	var last byte
	e := serialPeer(t, time.Second, func(frame []byte) []byte {
		deaf := last == 1 && frame[0] == 2
		last = frame[0]
		if deaf {
			return nil
		}
		return f.answerRTU(frame)
	})
	first, second := clientAt(e, 1, in("p", Input, 7, Int16)), clientAt(e, 2, in("p", Input, 8, Int16))
	first.Period, second.Period, second.Client.Required = time.Hour, time.Hour, true
	if _, models := start(t, first, second); models[1].Get("p") != 8 {
		t.Errorf("got %v", models[1].Get("p"))
	}
}

func TestLossesAtRandomTeachNoPause(t *testing.T) {
	p := pacer{shortestGap: forever}
	now := time.Now()
	for i := range 1000 {
		now = now.Add(time.Duration(i%3/2) * 100 * time.Millisecond) // polls of three requests
		p.sending(now, p.answeredAt)
		if i%7 == 1 && p.mayBeTooSoon(time.Second) {
			now = now.Add(time.Second)
			p.sending(now, p.answeredAt)
			p.answered(now)
			p.lengthenPause(time.Second)
		} else if i%7 != 1 {
			p.answered(now)
		}
	}
	if p.pause != 0 {
		t.Errorf("the pause is %v", p.pause)
	}
}

func TestAPauseFollowsTheSilenceOnASharedLine(t *testing.T) {
	p := pacer{shortestGap: forever, answeredAt: time.Now()}
	for range fewLosses {
		now := p.answeredAt.Add(100 * time.Millisecond)
		p.sending(now, now.Add(-time.Millisecond)) // right after another unit's reply
		p.mayBeTooSoon(time.Second)
		p.sending(now.Add(time.Second), now)
		p.answered(now.Add(time.Second))
	}
	if !p.lengthenPause(time.Second) || p.pause != firstPause {
		t.Errorf("the pause is %v", p.pause)
	}
}

// plugIn points a path at a new serial port, as udev does, and returns its far end.
func plugIn(t *testing.T, path string) *os.File {
	t.Helper()
	master, terminal := testenv.PseudoTerminal(t)
	_ = os.Remove(path)
	if err := os.Symlink(terminal.Name(), path); err != nil {
		t.Fatal(err)
	}
	return master
}

func unplug(t *testing.T, path string, master *os.File) {
	t.Helper()
	if err := errors.Join(os.Remove(path), master.Close()); err != nil {
		t.Fatal(err)
	}
}

func TestAClientOutlivesAnUnpluggedAdapter(t *testing.T) {
	f, path := new(fake), filepath.Join(t.TempDir(), "tty")
	master := plugIn(t, path)
	go respond(master, true, f.answerRTU)
	s := stationOn(t, newLine(serialEndpoint(path, time.Minute)), 1)
	works(t, s, f)
	unplug(t, path, master)
	for _, want := range []error{errLost, errNoConnection} {
		if _, err := s.get(1); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	// The next adapter echoes.
	go respond(plugIn(t, path), true, func(frame []byte) []byte { return append(frame, f.answerRTU(frame)...) })
	if works(t, s, f); s.line.echo != echoPresent {
		t.Error("the echo went unnoticed")
	}
}

func TestUnitsShareAPortByAnyOfItsNames(t *testing.T) {
	f, link := new(fake), filepath.Join(t.TempDir(), "by-id")
	e := serialPeer(t, time.Minute, f.answerRTU)
	if err := os.Symlink(e.Address, link); err != nil {
		t.Fatal(err)
	}
	_, models := start(t, clientAt(e, 1, in("p", Input, 7, Int16)), clientAt(serialEndpoint(link, time.Minute), 2, in("p", Input, 8, Int16)))
	if a, b := models[0].Get("p"), models[1].Get("p"); a != 7 || b != 8 {
		t.Errorf("got %v and %v", a, b)
	}
}
