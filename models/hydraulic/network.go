package hydraulic

import "rtrun/models/internal/numeric"

// The size of the largest network.
const (
	maxPorts    = 6
	maxPassages = 7
)

// A passage is an orifice between two ports of a network.
type passage struct {
	from, to int
	k        float64 // its flow is k·root(Δp)
	// tap says that the flow is not taken from the port "from".
	tap bool
}

// network is the ports of a valve, joined by orifices that are solved together.
type network struct {
	ports          [maxPorts]*node
	passages       [maxPassages]passage
	nPorts, nPaths int
	jet            smoothJet
	solver         numeric.Newton // for the flow at each port
}

func (w *network) join(from, to int) {
	w.passages[w.nPaths] = passage{from: from, to: to}
	w.nPaths++
}

func (w *network) drop(i int) float64 {
	return w.ports[w.passages[i].from].P - w.ports[w.passages[i].to].P
}

func (w *network) solve() {
	for _, weight := range corrections {
		var sides [maxPorts]side
		for i, n := range w.ports[:w.nPorts] {
			sides[i] = lastSide(n)
		}
		w.solver.Round(w.nPorts, weight, func() { w.linearise(&sides) })
		for i, n := range w.ports[:w.nPorts] {
			sides[i].deliver(n, w.solver.X[i])
		}
	}
}

// linearise states the balance of each port about the pressures in the nodes.
func (w *network) linearise(sides *[maxPorts]side) {
	s := &w.solver
	for i := range w.nPorts {
		s.F[i], s.J[i][i] = s.X[i], 1
	}
	for i, p := range w.passages[:w.nPaths] {
		if p.k == 0 {
			continue
		}
		a, b, dp := sides[p.from], sides[p.to], w.drop(i)
		root, slope := w.jet.root(dp)
		q := p.k * (root + slope*(a.pressure(s.X[p.from])-b.pressure(s.X[p.to])-dp))
		byFrom, byTo := p.k*slope*a.z, -p.k*slope*b.z
		s.F[p.to] -= q
		s.J[p.to][p.from] -= byFrom
		s.J[p.to][p.to] -= byTo
		if !p.tap {
			s.F[p.from] += q
			s.J[p.from][p.from] += byFrom
			s.J[p.from][p.to] += byTo
		}
	}
}
