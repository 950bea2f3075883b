package modbus

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// A line is a TCP connection or a serial port, which the units behind it share.
// It opens when needed, and closes when broken.
type line struct {
	Endpoint
	// turn holds a token while a station uses the line, and guards all below.
	// Unlike a mutex, a channel serves those who wait strictly in order.
	turn     chan struct{}
	stations []*station

	link        *link // nil while closed
	failure     error // of the last try to open it
	failedAt    time.Time
	busyUntil   time.Time // the end of the last exchange
	calls       int
	timeouts    int  // in a row, of any unit
	works       bool // whether the link outlived the last request
	transaction uint16
	echo        echoState
	ledgers     map[byte]*ledger // by unit

	// Dead units retry one at a time, and leave the line to the others in between.
	retrying sync.Mutex
	retryAt  time.Time
}

func newLine(e Endpoint) *line {
	return &line{Endpoint: e, turn: make(chan struct{}, 1), ledgers: map[byte]*ledger{}}
}

func (l *line) lock()   { l.turn <- struct{}{} }
func (l *line) unlock() { <-l.turn }

func (l *line) connect() error {
	s, err := l.open()
	if err != nil {
		l.failure, l.failedAt = fmt.Errorf("%w: %w", errNoConnection, err), time.Now()
		return l.failure
	}
	l.link = newLink(s)
	if l.Serial != nil {
		l.echo = echoUnknown // it may be another adapter
	}
	return nil
}

func (l *line) close() {
	if l.link != nil {
		l.link.close()
	}
	l.link, l.timeouts = nil, 0
}

func (l *line) stationOf(unit byte) *station {
	if i := slices.IndexFunc(l.stations, func(s *station) bool { return s.unit == unit }); i >= 0 {
		return l.stations[i]
	}
	return nil
}

// A lineSet finds the line for each client of a rig. It does so when the client
// starts, so that checking a rig asks no name server.
type lineSet struct {
	configs []*Config

	mu    sync.Mutex
	lines []*line
}

// add checks a client against those before it.
func (set *lineSet) add(c *Config) error {
	for _, other := range set.configs {
		onePort := c.Serial != nil && other.Serial != nil && isOnePort(c.Address, other.Address)
		if onePort && *c.Serial != *other.Serial {
			return c.At.Errorf("another unit uses %s with other settings; give all the same baud, parity and stop_bits", c.Address)
		}
		if c.Unit == other.Unit && (onePort || c.Address == other.Address) {
			if err := c.checkOverwrites(other); err != nil {
				return err
			}
		}
	}
	set.configs = append(set.configs, c)
	return nil
}

func (set *lineSet) lineFor(c *Config) *line {
	if c.Client.OwnConnection && c.Serial == nil {
		return newLine(c.Endpoint)
	}
	set.mu.Lock()
	defer set.mu.Unlock()
	if i := slices.IndexFunc(set.lines, func(l *line) bool { return l.leadsTo(c.Endpoint) }); i >= 0 {
		return set.lines[i]
	}
	l := newLine(c.Endpoint)
	set.lines = append(set.lines, l)
	return l
}

// leadsTo reports whether two endpoints are the same, perhaps by other names.
func (e Endpoint) leadsTo(other Endpoint) bool {
	if e.Serial != nil || other.Serial != nil {
		return e.Serial != nil && other.Serial != nil && isOnePort(e.Address, other.Address)
	}
	host, port, _ := net.SplitHostPort(e.Address) // a bad address fails to connect
	otherHost, otherPort, _ := net.SplitHostPort(other.Address)
	switch {
	case port != otherPort || e.RTU != other.RTU || !e.TLS.equal(other.TLS):
		return false
	case host == otherHost:
		return true
	case e.TLS != nil: // the certificate must be checked against each name
		return false
	}
	addresses := resolve(otherHost)
	return slices.ContainsFunc(resolve(host), func(a netip.Addr) bool { return slices.Contains(addresses, a) })
}

func resolve(host string) []netip.Addr {
	ctx, cancel := context.WithTimeout(context.Background(), connectTime)
	defer cancel()
	addresses, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host) // connecting reports the error
	for i, a := range addresses {
		addresses[i] = a.Unmap()
	}
	return addresses
}

// isOnePort sees through links such as those in /dev/serial/by-id.
func isOnePort(a, b string) bool {
	realA, errA := filepath.EvalSymlinks(a)
	realB, errB := filepath.EvalSymlinks(b)
	return a == b || errA == nil && errB == nil && realA == realB
}
