package modbus

import (
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"rtrun/io/exchange"
)

// StatusSignals names the age and the validity of an input, or for nil those
// of all the device's inputs together.
func (c *Config) StatusSignals(p *Point) (age, valid string) {
	prefix := c.Name
	if p != nil {
		prefix += "." + p.Name
	}
	return prefix + ".age", prefix + ".valid"
}

// The writes of a device are its own age and validity, and then the age, the
// validity and the value of each input.
const (
	ageSlot = iota
	validSlot
	valueSlot

	deviceSlots = 2
	inputSlots  = 3
)

type input struct {
	*Point
	slot  int
	last  time.Time // of its latest value, or of the start
	known bool      // it has had a value from outside
	stale bool
	value float64
}

// A reading is a value that has arrived for a point.
type reading struct {
	point *Point
	value float64
}

// inputs passes values to the model, and watches their ages. The watch has a
// goroutine of its own, so that a request that hangs cannot hold it up.
type inputs struct {
	config *Config
	list   []*input
	of     map[*Point]*input
	bus    exchange.Bus
	log    *zap.Logger

	mu       sync.Mutex
	batch    []exchange.Value
	stale    int   // inputs that are stale now
	episodes int64 // times that some went stale after none was
}

func newInputs(c *Config) *inputs {
	in := &inputs{config: c, of: map[*Point]*input{}}
	for i, p := range filter(c.Points, isIn) {
		in.of[p] = &input{Point: p, slot: deviceSlots + i*inputSlots}
		in.list = append(in.list, in.of[p])
	}
	return in
}

func (in *inputs) signals() []string {
	if len(in.list) == 0 {
		return nil
	}
	age, valid := in.config.StatusSignals(nil)
	names := []string{age, valid}
	for _, x := range in.list {
		age, valid = in.config.StatusSignals(x.Point)
		names = append(names, age, valid, x.Signal)
	}
	return names
}

func (in *inputs) start(bus exchange.Bus, log *zap.Logger, now time.Time) {
	in.bus, in.log = bus, log
	for _, x := range in.list {
		x.last = now
	}
}

// watch applies the rules until ended is closed.
func (in *inputs) watch(ended <-chan struct{}) {
	if len(in.list) == 0 {
		return
	}
	interval := 10 * time.Millisecond
	for _, x := range in.list {
		if x.StaleAfter > 0 {
			interval = min(interval, max(x.StaleAfter/4, time.Millisecond))
		}
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ended:
			return
		case <-ticker.C:
			in.check(time.Now())
		}
	}
}

// accept hands readings to the model, for the same step. They may have waited
// for a later request of their poll, and one that has gone stale meanwhile makes
// no input valid.
func (in *inputs) accept(readAt, now time.Time, readings []reading) {
	if len(readings) == 0 {
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	age := now.Sub(readAt)
	for _, r := range readings {
		x := in.of[r.point]
		switch old := x.isStaleAt(age); {
		case old && !x.stale:
			in.expire(x)
		case !old && x.stale:
			x.stale = false
			if in.stale--; in.stale == 0 {
				in.log.Info("the inputs are fresh again")
			}
		}
		if x.last, x.known = readAt, true; !x.stale || x.Stale == Hold {
			x.value = r.value
			in.put(x.slot+valueSlot, r.value)
		}
		in.putStatus(x.slot, age, x.isValid())
	}
	in.flush(now)
}

// touch renews the inputs that are valid.
func (in *inputs) touch(now time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, x := range in.list {
		if x.isValid() {
			x.last = now
		}
	}
}

func (x *input) isValid() bool { return x.known && !x.stale }

func (x *input) isStaleAt(age time.Duration) bool { return x.StaleAfter > 0 && age > x.StaleAfter }

func (in *inputs) check(now time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, x := range in.list {
		age := max(now.Sub(x.last), 0)
		// A server waits for its controller; a client expects its device at once.
		expected := x.known || in.config.Client != nil
		if expected && !x.stale && x.isStaleAt(age) {
			in.expire(x)
		}
		in.putStatus(x.slot, age, x.isValid())
	}
	in.flush(now)
}

func (in *inputs) expire(x *input) {
	x.stale = true
	if in.stale++; in.stale == 1 {
		in.episodes++
		in.log.Warn("an input has gone stale", zap.Stringer("input", x.Point), zap.Duration("after", x.StaleAfter), zap.String("rule", string(x.Stale)))
	}
	switch x.Stale {
	case Substitute:
		x.value = x.Substitute
		in.put(x.slot+valueSlot, x.value)
	case Stop:
		in.bus.Stop(fmt.Errorf("%s: the input %v is stale: it has had no value for %v", in.config.Name, x.Point, x.StaleAfter))
	}
}

func (in *inputs) put(slot int, v float64) {
	in.batch = append(in.batch, exchange.Value{Index: slot, Value: v})
}

func (in *inputs) putStatus(slot int, age time.Duration, valid bool) {
	in.put(slot+ageSlot, age.Seconds())
	if valid {
		in.put(slot+validSlot, 1)
	} else {
		in.put(slot+validSlot, 0)
	}
}

// flush writes the batch, with the status of the whole device.
func (in *inputs) flush(now time.Time) {
	oldest, valid := time.Duration(0), true
	for _, x := range in.list {
		oldest, valid = max(oldest, now.Sub(x.last)), valid && x.isValid()
	}
	in.putStatus(0, oldest, valid)
	in.bus.Write(in.batch...)
	in.batch = in.batch[:0]
}

// readBack puts into an image what the inputs among points were last given.
func (in *inputs) readBack(points []*Point, m *image) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, p := range points {
		if x := in.of[p]; x != nil && x.known {
			m.values[p] = x.value
		}
	}
}

func (in *inputs) staleness() (now int, episodes int64) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.stale, in.episodes
}
