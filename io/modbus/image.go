package modbus

import "rtrun/io/exchange"

// An image holds the values that a device shows of the model, all from one
// step, and all finite. Its owner guards it.
type image struct {
	points    []*Point // those with a signal
	heartbeat *Point   // or nil
	live      []float64
	values    map[*Point]float64
	step      int64
}

func newImage(points []*Point, heartbeat *Point) *image {
	m := &image{points: points, heartbeat: heartbeat, live: make([]float64, len(points)), values: map[*Point]float64{}, step: -1}
	for _, p := range points {
		m.values[p] = p.Start
	}
	m.makeSafe()
	return m
}

func (m *image) signals() []string {
	names := make([]string, len(m.points))
	for i, p := range m.points {
		names[i] = p.Signal
	}
	return names
}

// follow takes the model's latest values. A point shows its safe value before
// the first step, and in place of one that is not finite.
func (m *image) follow(bus exchange.Bus) {
	if m.step = bus.Read(m.live); m.step < 0 {
		return
	}
	for i, p := range m.points {
		switch v := m.live[i]; {
		case hasSafe(p) && (m.step == 0 || !isFinite(v)):
			m.values[p] = *p.Safe
		case isFinite(v):
			m.values[p] = v
		}
	}
}

func (m *image) makeSafe() {
	for _, p := range m.points {
		if hasSafe(p) {
			m.values[p] = *p.Safe
		}
	}
}

// beat sets the heartbeat: a register counts and wraps, and a bit toggles.
func (m *image) beat(count int64) {
	if p := m.heartbeat; p != nil {
		_, most := p.Type.limits()
		m.values[p] = float64(count % (int64(most) + 1))
	}
}

func (m *image) encode(b block) []uint16 {
	words := make([]uint16, b.end-b.first)
	for _, p := range b.points {
		p.encode(m.values[p], words[p.Address-b.first:])
	}
	return words
}
