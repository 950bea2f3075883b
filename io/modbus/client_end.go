package modbus

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"rtrun/internal/text/words"
)

const (
	// At the end the safe values are tried for at least safeTime, and until so many
	// requests in a row have failed. Those that have had no try yet get longer.
	safeTries                 = 2
	safeTime, longestSafeTime = time.Second, 3 * time.Second
	betweenSafeTries          = 50 * time.Millisecond
)

func (c *client) Safe() error { return c.safeOnce() }

func (c *client) end() error {
	if c.bus == nil {
		return nil
	}
	close(c.ended)
	c.running.Wait()
	c.image.MakeSafe()
	troubled, err := c.writeSafe()
	// A device that has stalled may yet act on a write from an earlier
	// connection, so after trouble the safe values go out twice.
	if err == nil && len(c.safeWrites) > 0 && (troubled || c.failing.Load()) {
		time.Sleep(betweenSafeTries)
		_, err = c.writeSafe()
	}
	if err != nil {
		c.failing.Store(true)
		return fmt.Errorf("%s did not take its safe values: %w", c.config.Address, err)
	}
	return nil
}

// A safeWrite is a block whose safe values the device has yet to take.
type safeWrite struct {
	block
	err     error // of its last try, or nil before the first
	retryAt time.Time
}

// writeSafe writes each block until it is taken. A part of a device may have
// failed, and must not keep the rest live. So a request that fails goes behind the
// others, and one that is refused again is sent in parts.
func (c *client) writeSafe() (troubled bool, _ error) {
	var left []safeWrite
	for _, b := range c.safeWrites {
		left = append(left, safeWrite{block: b})
	}
	began, failures, renewed := time.Now(), 0, false
	for ; len(left) > 0; left = left[1:] {
		w, spent := left[0], time.Since(began)
		if failures >= safeTries && (spent > longestSafeTime || spent > safeTime && w.err != nil) {
			return true, notTaken(left)
		}
		time.Sleep(time.Until(w.retryAt))
		reached, err := c.send(w.block, c.writer(w.block))
		refusedAgain := reached && err != nil && w.err != nil && !errors.Is(err, deviceBusy)
		if err == nil || refusedAgain && c.writeHalves(merge(w.points, 1, 1, 0), began.Add(longestSafeTime)) {
			failures = 0
			continue
		}
		troubled = true
		failures++
		left = append(left, safeWrite{w.block, err, time.Now().Add(betweenSafeTries)})
		// The device may have forgotten the connection, so a new one gets a try. That
		// comes late, since only the old one keeps the writes in order.
		if !renewed && errors.Is(err, errTimeout) && c.config.Serial == nil && time.Since(began) > safeTime/2 {
			c.line.disconnect()
			failures, renewed = min(failures, safeTries-1), true
		}
	}
	return troubled, nil
}

// notTaken names the blocks that may still be live.
func notTaken(left []safeWrite) error {
	texts := make([]string, len(left))
	for i, w := range left {
		texts[i] = fmt.Sprint(cmp.Or(w.err, fmt.Errorf("%v: no time was left to try", w.block)))
	}
	return errors.New(words.Some(texts))
}

// writeHalves narrows down what a device refuses of some adjoining values.
func (c *client) writeHalves(values []block, giveUp time.Time) (allTaken bool) {
	if len(values) < 2 || time.Now().After(giveUp) {
		return false
	}
	allTaken = true
	for half := range slices.Chunk(values, (len(values)+1)/2) {
		b := block{table: half[0].table, first: half[0].first, end: half[len(half)-1].end}
		for _, value := range half {
			b.points = append(b.points, value.points...)
		}
		reached, err := c.send(b, c.writer(b))
		taken := err == nil
		if reached && !taken {
			taken = c.writeHalves(half, giveUp)
		}
		allTaken = allTaken && taken
	}
	return allTaken
}

func (c *client) Close(<-chan struct{}) error {
	if _ = c.Safe(); c.bus != nil { // its error is Safe's to report
		c.line.release()
	}
	return nil
}
