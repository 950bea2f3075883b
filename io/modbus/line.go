package modbus

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	mb "github.com/simonvetter/modbus"
	"golang.org/x/sys/unix"
)

// connectTime is the least that a connection with its handshake is given.
const connectTime = time.Second

// A line is the way to a device: a TCP connection of its own, or a serial port
// that it shares with other units. It opens when needed, and closes when broken.
type line struct {
	Endpoint
	// turn holds a token while someone uses the line. Unlike a mutex, a channel
	// serves those who wait strictly in order.
	turn  chan struct{}
	users atomic.Int32

	client   *mb.ModbusClient // nil while closed
	port     *os.File         // a second handle on a serial port
	timeouts int              // in a row
	stats    *stats           // of the unit whose turn it is
	// unsure holds the units that may still owe a reply on a serial line.
	unsure map[int]bool
}

func newLine(e Endpoint) *line {
	return &line{Endpoint: e, turn: make(chan struct{}, 1), unsure: map[int]bool{}}
}

// An operation is one request.
type operation func(*mb.ModbusClient) error

// A connectError says that the line could not be opened.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

var exceptions = []error{
	mb.ErrIllegalFunction, mb.ErrIllegalDataAddress, mb.ErrIllegalDataValue, mb.ErrServerDeviceFailure, mb.ErrAcknowledge,
	mb.ErrServerDeviceBusy, mb.ErrMemoryParityError, mb.ErrGWPathUnavailable, mb.ErrGWTargetFailedToRespond,
}

// kindOf names an error for the counts, and tells whether it is an exception,
// which is a sound reply.
func kindOf(err error) (kind string, isException bool) {
	if i := slices.IndexFunc(exceptions, func(e error) bool { return errors.Is(err, e) }); i >= 0 {
		return exceptions[i].Error(), true
	}
	if _, ok := errors.AsType[connectError](err); ok {
		return "no connection", false
	}
	if errors.Is(err, mb.ErrRequestTimedOut) {
		return "time-out", false
	}
	if _, ok := errors.AsType[mb.Error](err); ok {
		return "wrong reply", false
	}
	// The library has no type for this one.
	if strings.Contains(err.Error(), "unknown exception code") {
		return "unknown exception", true
	}
	return "lost connection", false
}

// do carries out an operation for a unit, when its turn comes.
func (l *line) do(unit int, counts *stats, op operation) error {
	l.turn <- struct{}{}
	defer func() { <-l.turn }()
	if l.stats = counts; l.client == nil {
		if err := l.open(); err != nil {
			return connectError{err}
		}
		counts.connected()
	}
	// RTU replies carry no transaction number, so the first one after trouble
	// may answer an earlier request. Let the line settle, and ask again.
	if l.unsure[unit] {
		if err := l.try(unit, op); l.unsure[unit] {
			return err
		}
		time.Sleep(l.Timeout)
	}
	return l.try(unit, op)
}

func (l *line) try(unit int, op operation) error {
	l.discardUnasked()
	began := time.Now()
	err := guard(func() error { return errors.Join(l.client.SetUnitId(uint8(unit)), op(l.client)) })
	answered := err == nil
	if !answered {
		_, answered = kindOf(err)
	}
	l.stats.request(time.Since(began), answered)
	l.unsure[unit] = l.Serial != nil && !answered
	_, inProtocol := errors.AsType[mb.Error](err)
	switch {
	case answered || l.Serial != nil && inProtocol:
		l.timeouts = 0
	case errors.Is(err, mb.ErrRequestTimedOut) && l.timeouts < 2:
		// Keeping the connection keeps the writes in order. A late reply is
		// known by its transaction number.
		l.timeouts++
	default:
		l.close()
	}
	return err
}

// guard turns a panic into an error, since the supervisor must outlive a device.
func guard(f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic in the Modbus library: %v", v)
		}
	}()
	return f()
}

var errLateReply = errors.New("a reply came after its time-out, and was discarded")

// Write takes the library's log, which alone tells of late replies over TCP.
func (l *line) Write(message []byte) (int, error) {
	if bytes.Contains(message, []byte("unexpected transaction id")) {
		l.stats.fail("late reply", errLateReply)
	}
	return len(message), nil
}

// discardUnasked empties a serial port. The library would take what is there
// for the next reply, and stay one behind for ever.
func (l *line) discardUnasked() {
	if l.port == nil {
		return
	}
	if n, _ := unix.IoctlGetInt(int(l.port.Fd()), unix.TIOCINQ); n > 0 {
		l.stats.fail("late reply", errLateReply)
		_ = unix.IoctlSetInt(int(l.port.Fd()), unix.TCFLSH, unix.TCIFLUSH) // a broken port fails the request
	}
}

func (l *line) open() (err error) {
	c := &mb.ClientConfiguration{URL: "tcp://" + l.Address, Timeout: l.Timeout, Logger: log.New(l, "", 0)}
	if t := l.TLS; t != nil {
		c.URL, c.TLSClientCert, c.TLSRootCAs = "tcp+tls://"+l.Address, &t.Certificate, t.Trusted
	}
	if s := l.Serial; s != nil {
		c.URL, c.Speed, c.StopBits = "rtu://"+l.Address, uint(s.Baud), uint(s.StopBits)
		c.Parity = map[string]uint{"none": mb.PARITY_NONE, "even": mb.PARITY_EVEN, "odd": mb.PARITY_ODD}[s.Parity]
		if l.port, err = claim(l.Address); err != nil {
			return err
		}
	}
	if l.client, err = connect(c, max(l.Timeout, connectTime)); err != nil {
		l.close()
	}
	return err
}

// claim opens and locks a serial port, because two masters garble each other.
func claim(path string) (*os.File, error) {
	port, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%w; join the port's group, which is usually dialout", err)
	} else if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(port.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return nil, errors.Join(fmt.Errorf("another program has locked %s: %w", path, err), port.Close())
	}
	return port, nil
}

// connect gives up after limit, where the library would wait up to 15 s.
func connect(c *mb.ClientConfiguration, limit time.Duration) (*mb.ModbusClient, error) {
	client, err := mb.NewClient(c)
	if err != nil {
		return nil, err
	}
	opened := make(chan error, 1)
	go func() { opened <- guard(client.Open) }()
	select {
	case err := <-opened:
		if err != nil {
			return nil, err
		}
		return client, nil
	case <-time.After(limit):
		go func() {
			if <-opened == nil {
				_ = client.Close() // it was never used
			}
		}()
		return nil, fmt.Errorf("no answer from %s within %v", c.URL, limit)
	}
}

// close ignores errors: every request has had its reply or has failed.
func (l *line) close() {
	if l.client != nil {
		_ = l.client.Close()
	}
	if l.port != nil {
		_ = l.port.Close()
	}
	l.client, l.port, l.timeouts = nil, nil, 0
}

// release closes the line after its last user.
func (l *line) release() {
	if l.users.Add(-1) == 0 {
		l.turn <- struct{}{}
		l.close()
		<-l.turn
	}
}

// readInto returns the operation that reads a block.
func readInto(b block, words *[]uint16) operation {
	return func(c *mb.ModbusClient) (err error) {
		first, count := uint16(b.first), uint16(b.end-b.first)
		var bits []bool
		switch b.table {
		case Holding:
			*words, err = c.ReadRegisters(first, count, mb.HOLDING_REGISTER)
			return err
		case Input:
			*words, err = c.ReadRegisters(first, count, mb.INPUT_REGISTER)
			return err
		case Coil:
			bits, err = c.ReadCoils(first, count)
		default:
			bits, err = c.ReadDiscreteInputs(first, count)
		}
		*words = wordsOf(bits)
		return err
	}
}

// writeFrom returns the operation that writes a block.
func writeFrom(b block, words []uint16, alwaysMultiple bool) operation {
	return func(c *mb.ModbusClient) error {
		switch first, single := uint16(b.first), len(words) == 1 && !alwaysMultiple; {
		case b.table == Coil && single:
			return c.WriteCoil(first, words[0] != 0)
		case b.table == Coil:
			return c.WriteCoils(first, bitsOf(words))
		case single:
			return c.WriteRegister(first, words[0])
		default:
			return c.WriteRegisters(first, words)
		}
	}
}
