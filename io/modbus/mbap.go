package modbus

import (
	"bytes"
	"errors"
	"fmt"
	"time"
)

// A Modbus TCP frame is an MBAP header of transaction, protocol, length and
// unit, and then a PDU.
const (
	headerBytes   = 7
	maxFrameBytes = headerBytes + maxPDUBytes
)

var errEcho = fmt.Errorf("%w: the request came back unchanged; for a gateway that passes bytes to a serial line, set framing to rtu", errWrongReply)

func mbapFrame(transaction uint16, unit byte, pdu []byte) []byte {
	return append([]byte{byte(transaction >> 8), byte(transaction), 0, 0, 0, byte(len(pdu) + 1), unit}, pdu...)
}

// mbapSize returns the size of the frame that has this header.
func mbapSize(header []byte) (int, error) {
	size := headerBytes - 1 + field(header, 4)
	if field(header, 2) != 0 || size <= headerBytes || size > maxFrameBytes {
		return 0, fmt.Errorf("% x is no Modbus TCP header; for RTU frames over TCP, set framing to rtu", header[:headerBytes])
	}
	return size, nil
}

// exchangeMBAP sends a request, and waits for the reply with its transaction number.
func (s *station) exchangeMBAP(request []byte, wait time.Duration) ([]byte, error) {
	l := s.line
	l.transaction++
	s.transaction = l.transaction
	if err := l.link.send(mbapFrame(l.transaction, s.unit, request), wait); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(wait); ; {
		frame, err := l.nextMBAP(deadline)
		if err != nil {
			return nil, err
		}
		unit, reply := frame[headerBytes-1], frame[headerBytes:]
		switch transaction := uint16(field(frame, 0)); {
		case transaction != l.transaction:
			s.senderOf(transaction).noteLate(reply)
		case unit != s.unit && exceptionIn(reply) == nil: // a gateway may refuse in its own name
			return nil, fmt.Errorf("%w: it is from unit %d", errWrongReply, unit)
		case bytes.Equal(request, reply) && (l.echo == echoPresent || !fits(request, reply)):
			l.echo = echoPresent // so no reply to function 5 or 6 can be believed
			return nil, errEcho
		case !fits(request, reply):
			return nil, misfit(request, reply)
		default:
			l.echo = echoUnknown
			return reply, nil
		}
	}
}

// senderOf returns the station whose latest request had this number, or else s.
func (s *station) senderOf(transaction uint16) *station {
	for _, other := range s.line.stations {
		if other.transaction == transaction {
			return other
		}
	}
	return s
}

// nextMBAP returns the next frame. It closes the line if the start of the one
// after that could no longer be found.
func (l *line) nextMBAP(deadline time.Time) ([]byte, error) {
	for k := l.link; ; {
		if len(k.unread) >= headerBytes {
			size, err := mbapSize(k.unread)
			if err != nil {
				l.close()
				return nil, fmt.Errorf("%w: %w", errWrongReply, err)
			}
			if len(k.unread) >= size {
				frame := k.unread[:size]
				k.unread = k.unread[size:]
				return frame, nil
			}
		}
		if err := k.receiveBy(deadline); err != nil {
			if errors.Is(err, errTimeout) && len(k.unread) > 0 {
				l.close()
			}
			return nil, err
		}
	}
}
