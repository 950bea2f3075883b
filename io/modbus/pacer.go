package modbus

import "time"

const (
	firstPause, pauseStep = 12 * time.Millisecond, 50 * time.Millisecond
	// The losses in a row after short gaps that show a need for a pause: if the
	// unit has never answered so soon, and if it has.
	fewLosses, manyLosses = 2, 5
	// Gaps that differ by less than this count as the same.
	sameGap = time.Millisecond
)

// A pacer finds the pause that a unit needs between its reply and the next
// request. Such a unit loses every request that follows a short gap, and answers
// the repeat. Noise loses requests whatever the gap.
type pacer struct {
	pause       time.Duration
	answeredAt  time.Time
	gap         time.Duration // before the latest request
	shortestGap time.Duration // before a request that was answered
	lostGap     time.Duration
	// The line's silence before the latest request and the lost one. It is what a pause lengthens,
	// and is shorter than the gap if another unit has answered in between.
	silence, lostSilence time.Duration
	losses               int // since a request was answered after a gap as short as lostGap
}

func (p *pacer) sending(now, silentSince time.Time) {
	p.gap, p.silence = now.Sub(p.answeredAt), now.Sub(silentSince)
}

func (p *pacer) answered(now time.Time) {
	p.answeredAt, p.shortestGap = now, min(p.shortestGap, p.gap)
	if p.gap <= p.lostGap+sameGap {
		p.losses = 0
	}
}

// mayBeTooSoon notes that the latest request was lost, and reports whether a
// repeat would tell if its gap was the cause.
func (p *pacer) mayBeTooSoon(longest time.Duration) bool {
	if p.gap >= longest {
		return false
	}
	p.lostGap, p.lostSilence, p.losses = p.gap, p.silence, p.losses+1
	return p.gap+sameGap < p.shortestGap || p.losses >= manyLosses
}

// lengthenPause follows an answered repeat, and reports whether it did anything.
func (p *pacer) lengthenPause(longest time.Duration) bool {
	if p.losses < fewLosses {
		return false
	}
	needed := min(max(3*p.lostSilence, firstPause), p.lostSilence+pauseStep, longest)
	p.pause, p.shortestGap = max(p.pause, needed.Round(time.Millisecond)), forever
	return true
}
