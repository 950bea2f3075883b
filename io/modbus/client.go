package modbus

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"rtrun/internal/boundary/catch"
	"rtrun/internal/point"
	"rtrun/internal/text/diag"
	"rtrun/io/exchange"
)

// The wait after a failure doubles from the first of these to the second.
const firstBackOff, lastBackOff = 10 * time.Millisecond, time.Second

// client polls one device. Start, then the goroutine of poll, then Safe own
// the image in turn.
type client struct {
	config                    *Config
	lines                     *lineSet
	line                      *station // nil before the start
	reads, writes, safeWrites []block
	values
	stats stats

	bus      exchange.Bus // nil before the start
	log      *zap.Logger
	ended    chan struct{}
	running  sync.WaitGroup
	failing  atomic.Bool
	safeOnce func() error
}

func newClient(c *Config, lines *lineSet) (*client, error) {
	cl := &client{config: c, lines: lines, values: newValues(c, filter(c.Points, isOut)), ended: make(chan struct{})}
	cl.safeOnce = sync.OnceValue(cl.end)
	cl.reads, cl.writes, cl.safeWrites = c.blocks()
	var errs diag.List
	for _, p := range c.Points {
		if width := p.Type.Width(); width > c.Client.MaxRegisters || width > 1 && !p.In && c.Client.Writes == "single" {
			errs.Add(p.At.Errorf("%v would be torn over several requests; raise max_registers, and do not set writes to single", p))
		}
	}
	errs.Add(lines.add(c))
	return cl, errs.Err()
}

// blocks plans a client's requests.
func (c *Config) blocks() (reads, writes, safeWrites []block) {
	points, o := c.Map(), c.Client
	bits, registers := maxWriteBits, min(o.MaxRegisters, maxWriteRegisters)
	if o.Writes == "single" {
		bits, registers = 1, 1
	}
	// A safe bit takes the other bits of its register with it.
	safeAt := map[string]bool{}
	for _, p := range filter(points, hasSafe) {
		safeAt[span(p.Table, p.Address, p.end())] = true
	}
	safe := filter(points, func(p *Point) bool { return safeAt[span(p.Table, p.Address, p.end())] })
	// The heartbeat comes last, since it vouches for the others.
	writes = merge(filter(points, isOut), bits, registers, 0)
	if i := slices.IndexFunc(writes, func(b block) bool { return slices.Contains(b.points, c.Heartbeat) }); i >= 0 {
		writes = slices.Concat(writes[:i], writes[i+1:], writes[i:i+1])
	}
	return merge(filter(points, isIn), maxReadBits, min(o.MaxRegisters, maxReadRegisters), o.MaxGap), writes, merge(safe, bits, registers, 0)
}

// Requests lists what a client sends in each period, and returns the time that
// this takes on a serial line, with the pauses.
func (c *Config) Requests() (requests []string, onWire time.Duration) {
	reads, writes, _ := c.blocks()
	for _, b := range slices.Concat(reads, writes) {
		verb := "write"
		if b.points[0].In {
			verb = "read"
		}
		requests, onWire = append(requests, fmt.Sprintf("%s %v", verb, b)), onWire+c.Serial.wireTime(b)+c.Client.Pause
	}
	return requests, onWire
}

func (c *client) Name() string { return c.config.Name }

func (c *client) Signals() (reads, writes []string) { return c.image.Signals(), c.inputs.Signals() }

func (c *client) Status() exchange.Status {
	return c.stats.status(c.config, c.values, c.config.Address, !c.failing.Load())
}

// Start makes the outputs safe, and fetches the inputs for the first step.
func (c *client) Start(bus exchange.Bus, log *zap.Logger) error {
	log = sparing(log)
	c.bus, c.log = bus, log
	c.line = c.lines.lineFor(c.config).join(c.config, &c.stats, log)
	first := c.firstPoll()
	c.start(bus, log) // the inputs age from now on, however long that poll took
	c.accept(first)
	if err := first.err; err != nil {
		c.failing.Store(true)
		if c.config.Client.Required {
			c.bus = nil
			c.line.release()
			return fmt.Errorf("%s is required, and does not work at %s: %w", c.Name(), c.config.Address, err)
		}
		if len(c.safeWrites) > 0 {
			log.Error("starting without the device: its outputs may not be safe; set required: true to refuse instead")
		}
	}
	c.running.Go(catch.Guarded(bus.Stop, c.poll))
	c.running.Go(func() { c.inputs.Watch(c.ended) })
	return nil
}

// firstPoll writes the safe values and reads the inputs. It reads them again if
// they have grown old meanwhile, as they do while it finds a unit's pause.
func (c *client) firstPoll() outcome {
	o := c.exchange(slices.Concat(c.safeWrites, c.reads))
	switch {
	case o.err != nil:
	case len(c.reads) == 0:
		o.err = c.probe()
	case time.Since(o.readAt) > c.line.freshFor/2:
		return c.exchange(c.reads)
	}
	return o
}

// probe reads an output where the first poll has shown nothing. That is so if it
// had no safe value to write, or if an echo could pass for all its replies.
func (c *client) probe() error {
	unheard := c.config.Client.Required && len(c.safeWrites) == 0
	mayEcho := !c.config.isRTU() && len(c.safeWrites) > 0 && c.config.Client.Writes != "multiple" &&
		!slices.ContainsFunc(c.safeWrites, func(b block) bool { return b.end-b.first > 1 })
	if len(c.writes) == 0 || !unheard && !mayEcho {
		return nil
	}
	err := c.line.do(readInto(c.writes[0], new([]uint16)))
	if errors.Is(err, illegalFunction) || errors.Is(err, illegalAddress) || mayEcho && !errors.Is(err, errEcho) {
		return nil // a device need not let its outputs be read
	}
	return err
}

func (c *client) poll() {
	ticker := time.NewTicker(c.config.Period)
	defer ticker.Stop()
	var backOff time.Duration
	for next := ticker.C; ; {
		select {
		case <-c.ended:
			return
		case <-next:
		}
		if c.round() {
			next, backOff = ticker.C, 0
		} else if backOff == 0 { // one lost frame has cost enough time
			backOff = firstBackOff
		} else {
			backOff = min(2*backOff, lastBackOff)
			next = time.After(max(backOff, c.config.Period))
		}
	}
}

// round reads the inputs, lets the model answer them, and writes the outputs.
func (c *client) round() (reached bool) {
	reached, err := c.transfer(c.reads)
	if reached {
		c.awaitAnswer()
		var writeErr error
		reached, writeErr = c.writeOutputs()
		err = cmp.Or(err, writeErr)
	}
	if err != nil {
		c.failing.Store(true)
	} else if !c.isEnding() && c.failing.Swap(false) {
		c.log.Info("the device works again")
	}
	return reached
}

// writeOutputs moves the heartbeat on only if the device has taken all else.
func (c *client) writeOutputs() (reached bool, err error) {
	switch {
	case c.image.Step() <= 0:
		return c.transfer(c.safeWrites)
	case c.config.Heartbeat == nil:
		return c.transfer(c.writes)
	}
	others, last := c.writes[:len(c.writes)-1], c.writes[len(c.writes)-1:]
	reached, err = c.transfer(others)
	if !reached || err != nil && len(last[0].points) == 1 {
		return reached, err
	}
	if err == nil {
		c.image.Beat()
	}
	reached, beatErr := c.transfer(last)
	if beatErr == nil {
		c.image.BeatTaken()
	}
	return reached, cmp.Or(err, beatErr)
}

// awaitAnswer fills the image from a step that has seen the latest inputs, if
// one comes within half a period. That saves the loop a whole period of delay.
func (c *client) awaitAnswer() {
	c.image.Follow(c.bus)
	step, patience := time.Duration(c.config.Step*1e9), c.config.Period/2
	if c.image.Step() < 1 || len(c.reads) == 0 || len(c.writes) == 0 || step == 0 || 2*step > patience {
		return
	}
	// The step under way may have begun without them.
	wanted, giveUp := c.image.Step()+2, time.Now().Add(patience)
	for c.image.Step() < wanted && time.Now().Before(giveUp) && !c.isEnding() {
		// time.Sleep would take a whole millisecond. Waking early does no harm.
		_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(step/2))), nil)
		c.image.Follow(c.bus)
	}
}

func (c *client) isEnding() bool {
	select {
	case <-c.ended:
		return true
	default:
		return false
	}
}

// An outcome is what has come of some requests.
type outcome struct {
	reached  bool
	err      error // the first
	readings []point.Reading
	readAt   time.Time // of the first, so that no age is understated
}

// transfer reads or writes blocks, and gives the model what was read.
func (c *client) transfer(blocks []block) (reached bool, first error) {
	o := c.exchange(blocks)
	c.accept(o)
	return o.reached, o.err
}

// exchange sends a request for each block. An exception spoils only its own
// request; any other error ends the exchange, with the device not reached.
func (c *client) exchange(blocks []block) outcome {
	o := outcome{reached: true}
	for _, b := range blocks {
		if !o.reached || c.isEnding() {
			break
		}
		var words []uint16
		op := readInto(b, &words)
		if isOut(b.points[0]) {
			op = c.writer(b)
		}
		var err error
		o.reached, err = c.send(b, op)
		if err == nil && words != nil {
			o.readings, err = c.decode(b, words, o.readings)
			o.readAt = cmp.Or(o.readAt, time.Now())
		}
		o.err = cmp.Or(o.err, err)
	}
	return o
}

func (c *client) accept(o outcome) {
	c.inputs.Accept(o.readAt, time.Now(), o.readings)
	if o.reached && (len(c.reads) == 0 || !o.readAt.IsZero()) {
		c.line.polled(cmp.Or(o.readAt, time.Now()))
	}
}

func (c *client) writer(b block) operation {
	return writeFrom(b, c.encode(b), c.config.Client.Writes == "multiple")
}

func (c *client) send(b block, op operation) (reached bool, err error) {
	if err = c.line.do(op); err == nil {
		return true, nil
	}
	kind, reached := kindOf(err)
	return reached, c.fail(kind, fmt.Errorf("%v: %w", b, err))
}

// decode adds a block's values to readings. A bad one is left to go stale.
func (c *client) decode(b block, words []uint16, readings []point.Reading) (_ []point.Reading, first error) {
	for _, p := range b.points {
		if r, err := c.reading(p, b, words); err != nil {
			first = cmp.Or(first, c.fail("bad value", err))
		} else {
			readings = append(readings, r)
		}
	}
	return readings, first
}

func (c *client) fail(kind string, err error) error {
	c.stats.fail(kind, err)
	c.log.Warn(kind, zap.String("address", c.config.Address), zap.Error(err))
	return err
}
