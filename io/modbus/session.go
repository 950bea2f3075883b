package modbus

import (
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"sync/atomic"
	"time"
	_ "unsafe" // for go:linkname

	mb "github.com/simonvetter/modbus"
)

// serveConn answers requests on one connection until it fails. The library
// exports no way to serve a connection that it did not accept itself, and its
// own listener cannot tell its port, refuse an address or free a place.
//
//go:linkname serveConn github.com/simonvetter/modbus.(*ModbusServer).handleTCPClient
func serveConn(server *mb.ModbusServer, conn net.Conn)

// A frame is a header of transaction, protocol, length and unit, and then a
// function with its data.
const (
	headerBytes   = 7
	maxFrameBytes = 260
)

// A session is one client's connection, as the library sees it: whole,
// well-formed requests. A client may be silent for ever, but must finish a
// request and take its answer within the time-out.
type session struct {
	net.Conn          // perhaps TLS
	socket   net.Conn // beneath it
	listener *listener
	heard    atomic.Pointer[time.Time]
	buffer   [maxFrameBytes]byte
	unread   []byte
}

func (s *session) run() {
	defer func() {
		if v := recover(); v != nil {
			s.fail("internal error", fmt.Errorf("panic: %v", v))
		}
	}()
	if secure, ok := s.Conn.(*tls.Conn); ok {
		if err := errors.Join(secure.SetDeadline(time.Now().Add(max(s.timeout(), connectTime))), secure.Handshake()); err != nil {
			s.fail("failed TLS handshake", err)
			return
		}
	}
	server, err := mb.NewServer(&mb.ServerConfiguration{URL: "tcp://unused", Logger: log.New(io.Discard, "", 0)}, s)
	if err != nil {
		s.fail("internal error", err)
		return
	}
	serveConn(server, s)
}

func (s *session) timeout() time.Duration { return s.listener.config().Timeout }

func (s *session) hangUp() { _ = s.socket.Close() } // it may be closed already

func (s *session) fail(kind string, err error) {
	s.listener.fail(kind, fmt.Errorf("%v: %w", s.RemoteAddr(), err))
}

// SetDeadline ignores the library, which would drop a client for being quiet.
func (s *session) SetDeadline(time.Time) error { return nil }

func (s *session) Read(p []byte) (int, error) {
	for len(s.unread) == 0 {
		frame, err := s.readFrame()
		if err != nil {
			return 0, s.noteSlow(err)
		}
		s.heard.Store(new(time.Now()))
		if isWellFormed(frame[headerBytes], frame[headerBytes+1:]) {
			s.unread = frame
			break
		}
		// The library would hang up, where the standard asks for exception 3.
		s.fail("malformed request", fmt.Errorf("function %d has a wrong count, length or value", frame[headerBytes]))
		if _, err := s.Write([]byte{frame[0], frame[1], 0, 0, 0, 3, frame[6], frame[7] | 0x80, 3}); err != nil {
			return 0, err
		}
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *session) readFrame() ([]byte, error) {
	if err := s.SetReadDeadline(time.Time{}); err != nil {
		return nil, err
	}
	header := s.buffer[:headerBytes]
	n, err := io.ReadAtLeast(s.Conn, header, 1)
	if err != nil {
		return nil, err
	}
	if err := s.SetReadDeadline(time.Now().Add(s.timeout())); err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(s.Conn, header[n:]); err != nil {
		return nil, err
	}
	size := headerBytes - 1 + int(binary.BigEndian.Uint16(header[4:]))
	if binary.BigEndian.Uint16(header[2:]) != 0 || size <= headerBytes || size > maxFrameBytes {
		s.fail("malformed request", fmt.Errorf("% x is no Modbus TCP header", header))
		return nil, mb.ErrProtocolError
	}
	_, err = io.ReadFull(s.Conn, s.buffer[headerBytes:size])
	return s.buffer[:size], err
}

// isWellFormed checks the data of the functions that are served.
func isWellFormed(function byte, data []byte) bool {
	count := -1
	if len(data) >= 4 {
		count = int(binary.BigEndian.Uint16(data[2:]))
	}
	carries := func(bytes int) bool { return len(data) == 5+bytes && int(data[4]) == bytes }
	switch function {
	case 1, 2:
		return len(data) == 4 && count >= 1 && count <= maxReadBits
	case 3, 4:
		return len(data) == 4 && count >= 1 && count <= maxReadRegisters
	case 5:
		return len(data) == 4 && (count == 0 || count == 0xff00)
	case 6:
		return len(data) == 4
	case 15:
		return count >= 1 && count <= maxWriteBits && carries((count+7)/8)
	case 16:
		return count >= 1 && count <= maxWriteRegisters && carries(2*count)
	}
	return true
}

// Write hangs up if it fails, because the library would carry on.
func (s *session) Write(p []byte) (n int, err error) {
	if err = s.SetWriteDeadline(time.Now().Add(s.timeout())); err == nil {
		n, err = s.Conn.Write(p)
	}
	if err != nil {
		s.hangUp()
	}
	return n, s.noteSlow(err)
}

func (s *session) noteSlow(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		s.fail("slow client", err)
	}
	return err
}

func (s *session) route(unit uint8, r request) ([]uint16, error) {
	for _, server := range s.listener.units {
		if id := server.config.Unit; id == AnyUnit || id == int(unit) {
			return server.serve(r)
		}
	}
	s.fail("unknown unit", fmt.Errorf("it asked for unit %d", unit))
	return nil, mb.ErrGWTargetFailedToRespond
}

func (s *session) HandleCoils(q *mb.CoilsRequest) ([]bool, error) {
	r := request{q.ClientAddr, Coil, int(q.Addr), int(q.Quantity), nil}
	if q.IsWrite {
		r.words = wordsOf(q.Args)
	}
	words, err := s.route(q.UnitId, r)
	return bitsOf(words), err
}

func (s *session) HandleDiscreteInputs(q *mb.DiscreteInputsRequest) ([]bool, error) {
	words, err := s.route(q.UnitId, request{q.ClientAddr, Discrete, int(q.Addr), int(q.Quantity), nil})
	return bitsOf(words), err
}

func (s *session) HandleHoldingRegisters(q *mb.HoldingRegistersRequest) ([]uint16, error) {
	return s.route(q.UnitId, request{q.ClientAddr, Holding, int(q.Addr), int(q.Quantity), q.Args})
}

func (s *session) HandleInputRegisters(q *mb.InputRegistersRequest) ([]uint16, error) {
	return s.route(q.UnitId, request{q.ClientAddr, Input, int(q.Addr), int(q.Quantity), nil})
}
