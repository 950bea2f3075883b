package modbus

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

const (
	// After so many time-outs in a row a unit is dead, and a connection is renewed.
	deadAfter, reconnectAfter = 2, 3
	// shortestWait is what a unit is given even if others are about to go stale.
	shortestWait = 15 * time.Millisecond
	forever      = time.Duration(math.MaxInt64)
)

// reconnectWaits pace the tries after a device has closed its connection. Some
// take a moment to listen again.
var reconnectWaits = []time.Duration{
	0, 0, 2 * time.Millisecond, 8 * time.Millisecond, 32 * time.Millisecond, 64 * time.Millisecond,
	128 * time.Millisecond, 256 * time.Millisecond, 512 * time.Millisecond,
}

// A station is a client's place on a line. One goroutine at a time calls its
// methods, and the line's turn guards what other stations see of it.
//
// A request passes through do, which takes the turn; askRTU, which makes sure
// of the reply; ask, which repeats what the line has spoilt; and try.
type station struct {
	line     *line
	unit     byte
	timeout  time.Duration
	required bool
	stats    *stats
	log      *zap.Logger
	pacer
	*ledger // shared by the stations of one unit

	silent      int           // time-outs in a row
	slowest     time.Duration // of the recent replies
	sentAt      time.Time
	transaction uint16
	marking     bool // whether the request is a marker

	// It needs the line back by needsLineAt, which is freshFor after a poll less
	// the time that the next one takes.
	freshFor    time.Duration
	needsLineAt atomic.Pointer[time.Time]
}

// join gives a client its place on the line.
func (l *line) join(c *Config, counts *stats, log *zap.Logger) *station {
	s := &station{
		line: l, unit: byte(c.Unit), timeout: c.Timeout, required: c.Client.Required, stats: counts, log: log,
		pacer: pacer{pause: c.Client.Pause, shortestGap: forever}, freshFor: forever,
	}
	for _, p := range c.Points {
		if p.In && p.StaleAfter > 0 {
			s.freshFor = min(s.freshFor, p.StaleAfter)
		}
	}
	if s.freshFor == forever { // its outputs must not wait for long either
		s.freshFor = 3*c.Period + c.Timeout
	}
	l.lock()
	defer l.unlock()
	if l.ledgers[s.unit] == nil {
		l.ledgers[s.unit] = new(ledger)
	}
	s.ledger = l.ledgers[s.unit]
	l.stations = append(l.stations, s)
	return s
}

// release closes the line after its last station.
func (s *station) release() {
	l := s.line
	l.lock()
	defer l.unlock()
	l.stations = slices.DeleteFunc(l.stations, func(other *station) bool { return other == s })
	if len(l.stations) == 0 {
		l.close()
	}
}

// disconnect has the next request on the line open a new connection.
func (s *station) disconnect() {
	s.line.lock()
	defer s.line.unlock()
	s.line.close()
}

// polled notes a whole poll, whose values count from readAt.
func (s *station) polled(readAt time.Time) {
	s.needsLineAt.Store(new(readAt.Add(s.freshFor - 2*time.Since(readAt))))
}

// do carries out an operation when the station's turn comes.
func (s *station) do(op operation) error {
	l := s.line
	dead, asked := s.silent >= deadAfter, time.Now()
	if dead {
		l.retrying.Lock()
		defer l.retrying.Unlock()
		time.Sleep(time.Until(l.retryAt))
	}
	l.lock()
	defer l.unlock()
	if dead || s.answeredAt.IsZero() {
		s.giveWay(l.Serial.exchangeTime(op.pdu))
	}
	if l.link == nil && l.failedAt.After(asked) {
		return l.failure // or each unit would wait for an unreachable gateway in turn
	}
	began, ask := time.Now(), s.ask
	if l.isRTU() {
		ask = s.askRTU
	}
	reply, err := ask(op.pdu)
	if dead && s.silent > 0 && s.room() < forever {
		l.retryAt = time.Now().Add(time.Since(began))
	}
	if err != nil {
		return err
	}
	return op.take(reply)
}

// giveWay lets units that are about to go stale finish a poll first, if they do so soon.
func (s *station) giveWay(onWire time.Duration) {
	for i := 0; i < 10 && s.room() < 2*(shortestWait+onWire); i++ {
		s.line.unlock()
		time.Sleep(shortestWait / 3)
		s.line.lock()
	}
}

// ask sends a request, and repeats it where that should help at once. Repeating
// does no harm, since a client only reads and sets values.
func (s *station) ask(request []byte) ([]byte, error) {
	l := s.line
	l.calls++
	reply, err := s.tryConnected(request)
	switch {
	case errors.Is(err, errWrongReply) && l.isRTU() && time.Since(s.sentAt) < s.timeout:
		s.note(err)
		return s.tryConnected(request)
	case errors.Is(err, errTimeout) && s.silent == 1 && (s.mayBeTooSoon(s.timeout) || s.isAwaited() && len(l.stations) > 1):
		lost := err
		if reply, err = s.tryConnected(request); s.silent > 0 {
			return reply, err
		}
		s.note(lost)
		if s.lengthenPause(s.timeout) {
			s.ignored, s.skipped, s.shunned = 0, false, 0
			s.log.Warn("the unit ignores a request that follows its last reply closely, so rtrun now pauses; set pause to what its manual asks for", zap.Duration("pause", s.pause))
		}
	}
	return reply, err
}

// tryConnected renews a connection that has worked until now. A device may
// close its connection whenever it likes, so that is no error.
func (s *station) tryConnected(request []byte) ([]byte, error) {
	l := s.line
	reply, err := s.try(request)
	if !isBroken(err) {
		l.works = true
		return reply, err
	}
	waits := reconnectWaits
	if l.Serial != nil || !l.works && errors.Is(err, errNoConnection) {
		waits = nil
	} else if !l.works {
		waits = waits[:1]
	}
	giveUp := time.Now().Add(s.patience(0))
	for _, wait := range waits {
		if time.Until(giveUp) < wait {
			break
		}
		time.Sleep(wait)
		if reply, err := s.try(request); !isBroken(err) {
			l.works = true
			return reply, err
		}
	}
	l.works = false
	return nil, err
}

// try sends a request once.
func (s *station) try(request []byte) (reply []byte, err error) {
	l := s.line
	if l.link == nil {
		if err := l.connect(); err != nil {
			return nil, err
		}
		s.stats.connected()
	}
	time.Sleep(time.Until(l.busyUntil.Add(s.pause)))
	exchange := s.exchangeMBAP
	if l.isRTU() {
		exchange = s.exchangeRTU
		if err := s.drain(); err != nil {
			l.close()
			return nil, err
		}
	}
	wait := s.patience(l.Serial.exchangeTime(request))
	s.sentAt = time.Now()
	s.sending(s.sentAt, l.busyUntil)
	reply, err = exchange(request, wait)
	l.busyUntil = time.Now()
	s.account(reply, err)
	if errors.Is(err, errTimeout) {
		err = fmt.Errorf("%w after %v", err, wait.Round(time.Millisecond))
	}
	return reply, err
}

// account learns from the outcome of a try.
func (s *station) account(reply []byte, err error) {
	l, took := s.line, time.Since(s.sentAt)
	if errors.Is(err, errLost) {
		l.close()
		return
	}
	s.stats.request(took, err == nil)
	switch {
	case errors.Is(err, errTimeout):
		s.silent++
		l.timeouts++
		// Keeping the connection for a while keeps the writes in order.
		if l.Serial == nil && l.timeouts >= reconnectAfter {
			l.close()
		}
	case isFromGateway(exceptionIn(reply)):
		s.silent++
		l.timeouts = 0
	default:
		s.silent, l.timeouts = 0, 0
		s.answered(l.busyUntil)
		if s.needsLineAt.Load() == nil { // its first poll is under way
			s.polled(l.busyUntil)
		}
		if err == nil {
			s.slowest = max(took, s.slowest-s.slowest/16)
		}
	}
}

// room returns how long the other units that answer can do without the line.
func (s *station) room() time.Duration {
	room := forever
	for _, other := range s.line.stations {
		at := other.needsLineAt.Load()
		switch {
		case other == s || other.silent > 0 || at == nil:
		case time.Since(*at) < other.freshFor:
			room = min(room, time.Until(*at)-2*other.slowest-other.pause)
		case s.silent > 0: // it is stale already, and must get the line to recover
			room = min(room, other.freshFor/2)
		}
	}
	return room
}

// patience returns how long to wait for a reply. That is less than the time-out
// if others would go stale, but always well over what the unit has been taking.
func (s *station) patience(onWire time.Duration) time.Duration {
	room, whole := s.room(), s.timeout+onWire
	if s.silent < deadAfter && whole < room-room/16 || s.isAwaited() {
		return whole
	}
	return min(whole, max(room/2, 3*s.slowest, shortestWait+onWire))
}

// isAwaited reports whether the run cannot start until the unit answers. On a shared
// line its first request is repeated, since it may have followed another's reply too closely.
func (s *station) isAwaited() bool { return s.required && s.answeredAt.IsZero() }

// noteLate counts a reply that came after the wait for it. The unit is alive,
// and needs more time rather than a pause.
func (s *station) noteLate(reply []byte) {
	if !isFromGateway(exceptionIn(reply)) {
		s.losses = 0
		s.slowest = max(s.slowest, min(s.line.link.heard.Sub(s.sentAt), s.timeout))
	}
	s.note(fmt.Errorf("%w: it came after its time-out, and was discarded", errLateReply))
}

// note counts an error that has cost no request.
func (s *station) note(err error) {
	kind, _ := kindOf(err)
	s.stats.fail(kind, err)
	s.log.Warn(kind, zap.String("address", s.line.Address), zap.Error(err))
}
