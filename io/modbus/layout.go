package modbus

import (
	"cmp"
	"slices"

	"rtrun/internal/text/diag"
)

// The most that one request can carry.
const (
	maxReadBits           = 2000
	maxWriteBits          = 1968
	maxReadRegisters      = 125
	maxWriteRegisters     = 123
	maxReadWriteRegisters = 121 // that function 23 writes
)

// Map returns the points and the heartbeat, by table and address.
func (c *Config) Map() []*Point {
	points := slices.Clone(c.Points)
	if c.Heartbeat != nil {
		points = append(points, c.Heartbeat)
	}
	bit := func(p *Point) int { return *cmp.Or(p.Bit, new(-1)) }
	slices.SortStableFunc(points, func(a, b *Point) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), a.Address-b.Address, bit(a)-bit(b))
	})
	return points
}

func filter(points []*Point, keep func(*Point) bool) []*Point {
	return slices.DeleteFunc(slices.Clone(points), func(p *Point) bool { return !keep(p) })
}

func isIn(p *Point) bool    { return p.In }
func isOut(p *Point) bool   { return !p.In }
func hasSafe(p *Point) bool { return p.Safe != nil }

func (c *Config) checkOverlaps() error {
	var errs diag.List
	points := c.Map()
	for i := 1; i < len(points); i++ {
		switch a, b := points[i-1], points[i]; {
		case a.Table != b.Table || a.end() <= b.Address:
		case a.Bit == nil || b.Bit == nil || *a.Bit == *b.Bit:
			errs.Add(b.At.Errorf("%v overlaps %v from %v; move one of them (these addresses count from 0)", b, a, a.At))
		case c.Client != nil && a.In != b.In:
			errs.Add(b.At.Errorf("%v and %v share a register, so writing one would overwrite the other; give them one direction", a, b))
		}
	}
	return errs.Err()
}

// checkOverwrites refuses outputs at the addresses that another client writes in
// the same unit, unless both send the very same.
func (c *Config) checkOverwrites(other *Config) error {
	theirs := filter(other.Map(), isOut)
	for _, p := range filter(c.Map(), isOut) {
		for _, q := range theirs {
			if p.Table == q.Table && p.Address < q.end() && q.Address < p.end() && !p.sendsSameAs(q) {
				return p.At.Errorf("%v and %v of %s, from %v, overwrite each other in unit %d; move one of them, or put both into one entry", p, q, other.Name, q.At, c.Unit)
			}
		}
	}
	return nil
}

func (p *Point) sendsSameAs(q *Point) bool {
	return p.Signal != "" && p.Signal == q.Signal && p.place() == q.place() && p.Type == q.Type && p.Order == q.Order &&
		p.Scale == q.Scale && p.Offset == q.Offset && (p.Safe == q.Safe || hasSafe(p) && hasSafe(q) && *p.Safe == *q.Safe)
}

// A block is a run of addresses that one request covers.
type block struct {
	table      Table
	first, end int
	points     []*Point
}

func (b block) String() string { return span(b.table, b.first, b.end) }

// merge covers sorted points with the fewest blocks that split none of them,
// hold at most so many bits or registers, and have no gap wider than maxGap.
func merge(points []*Point, maxBits, maxRegisters, maxGap int) []block {
	var blocks []block
	for _, p := range points {
		most := maxRegisters
		if p.Table.IsBits() {
			most = maxBits
		}
		if n := len(blocks); n > 0 {
			if b := &blocks[n-1]; b.table == p.Table && p.Address-b.end <= maxGap && p.end()-b.first <= most {
				b.end, b.points = p.end(), append(b.points, p)
				continue
			}
		}
		blocks = append(blocks, block{p.Table, p.Address, p.end(), []*Point{p}})
	}
	return blocks
}

// cover returns the block of sorted points that a request asks for. It fails
// if that would split a value or, unless gaps is set, holds an unmapped address.
func cover(points []*Point, table Table, first, count int, gaps bool) (block, bool) {
	b := block{table: table, first: first, end: first + count}
	search := func(address int) int {
		i, _ := slices.BinarySearchFunc(points, address, func(p *Point, address int) int {
			return cmp.Or(cmp.Compare(p.Table, table), p.Address-address)
		})
		return i
	}
	b.points = points[search(b.first):search(b.end)]
	start, next := search(first), first
	if start > 0 && points[start-1].Table == table && points[start-1].end() > first {
		return b, false
	}
	for _, p := range b.points {
		if p.Address > next && !gaps {
			return b, false
		}
		next = p.end()
	}
	return b, next == b.end || gaps && next < b.end && b.end <= 1<<16
}
