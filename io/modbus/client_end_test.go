package modbus

import (
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rtrun/io/exchange"
)

// driveValves starts a client whose valves are safe at 7, and returns once the last is live.
func driveValves(t *testing.T, e Endpoint, f *fake, addresses ...int) exchange.Device {
	t.Helper()
	c := clientAt(e, 1)
	for _, address := range addresses {
		c.Points = append(c.Points, with(out("x", Holding, address, Int16), safeAt(7)))
	}
	devices, models := start(t, c)
	models[0].Advance(map[string]float64{"x": 5})
	eventually(t, "live outputs", func() bool { return f.holds(1, addresses[len(addresses)-1]) == 5 })
	return devices[0]
}

func TestSafeValuesGetANewConnectionIfTheOldIsForgotten(t *testing.T) {
	t.Parallel()
	f := new(fake)
	var opened, forgotten atomic.Int32
	e := tcpPeer(t, func(conn *net.TCPConn) {
		own := opened.Add(1)
		respond(conn, false, func(frame []byte) []byte {
			if own <= forgotten.Load() {
				return nil
			}
			return f.answerMBAP(frame)
		})
	})
	e.Timeout = safeTime
	c := clientAt(e, 1, with(out("x", Holding, 10, Int16), safeAt(7)))
	c.Period = time.Hour // so no poll finds out first
	devices, _ := start(t, c)
	f.answer(1, newPDU(writeRegister, 10, 5))
	forgotten.Store(opened.Load())
	if err := devices[0].Safe(); err != nil || f.holds(1, 10) != 7 {
		t.Errorf("the valve is at %d: %v", f.holds(1, 10), err)
	}
}

func TestManySilentModulesDoNotKeepAnotherLive(t *testing.T) {
	t.Parallel()
	f := new(fake)
	var failed atomic.Bool
	e := tcpPeer(t, func(conn *net.TCPConn) {
		respond(conn, false, func(frame []byte) []byte {
			if failed.Load() && field(frame, headerBytes+1) < 50 {
				return nil
			}
			return f.answerMBAP(frame)
		})
	})
	e.Timeout = safeTime / 3
	d := driveValves(t, e, f, 10, 20, 30, 40, 50)
	failed.Store(true)
	if err := d.Safe(); err == nil || !strings.Contains(err.Error(), "holding 10") || !strings.Contains(err.Error(), "holding 40") {
		t.Errorf("got %v", err)
	}
	eventually(t, "the last valve is safe", func() bool { return f.holds(1, 50) == 7 })
}

func TestSafeValuesThatWereTakenDoNotCrowdOutTheRest(t *testing.T) {
	t.Parallel()
	f := new(fake)
	var ending atomic.Bool
	var requests atomic.Int32
	d := driveValves(t, tcpPeer(t, func(conn *net.TCPConn) {
		respond(conn, false, func(frame []byte) []byte {
			if ending.Load() && requests.Add(1)%2 == 0 { // it is busy after each write
				return mbapFrame(uint16(field(frame, 0)), 1, []byte{frame[headerBytes] | exceptionFlag, byte(deviceBusy)})
			}
			return f.answerMBAP(frame)
		})
	}), f, 10, 20)
	ending.Store(true)
	if err := d.Safe(); err != nil || f.holds(1, 10) != 7 || f.holds(1, 20) != 7 {
		t.Errorf("the valves are at %d and %d: %v", f.holds(1, 10), f.holds(1, 20), err)
	}
}
