package pneumatic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("pneumatic.Machine", `A displacement machine: an air motor or a compressor.

    J·w′ + B·w = D/2π·(p1 − p2) − T3
    mdot = (D/2π·w + C_leak·(p1 − p2))·p/(R·T), with p and T upstream

The gas enters with the enthalpy cp·T, and leaves with that less the work done on the rotor.`, machine{})
}

type machine struct {
	p1, p2                   *models.Pneumatic
	shaft                    *models.Rotational
	rotor                    numeric.Body
	solver                   numeric.Newton // of p1 and p2
	gas                      gas
	displacement, leak, b, j float64
	perRadian                float64
	legacy                   bool
}

func (m *machine) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &m.p1, "P1", "Inlet at positive speed")
	models.Port(d, &m.p2, "P2", "Outlet at positive speed")
	models.Port(d, &m.shaft, "P3", "Shaft")
	d.Param(&m.displacement, "D", "m^3", 5e-5, "Volume swept in one revolution")
	d.Param(&m.leak, "C_leak", "m^3/(s Pa)", 0, "Inner leakage").NonNegative()
	d.Param(&m.b, "B", "N m s/rad", 0, "Viscous friction").NonNegative()
	d.Param(&m.j, "J", "kg m^2", 0.1, "Moment of inertia").Positive()
	m.gas.declare(d)
	m.legacy = legacy.Declare(d, "the work is T3·w, and gas from P1 is 1 K warmer in its density")
}

func (m *machine) Tune(dt float64) {
	m.rotor.Tune(dt, m.j)
	m.perRadian, m.shaft.Je = m.displacement/(2*math.Pi), m.j
}

func (m *machine) Init(models.Env) error {
	s := m.shaft
	m.rotor.Reset(s.A, s.W, m.perRadian*(m.p1.P-m.p2.P)-s.T-m.b*s.W)
	m.solver.X[0], m.solver.X[1] = m.p1.P, m.p2.P
	return nil
}

// A sloped is a quantity with its derivatives by p1 and p2.
type sloped struct{ value, by1, by2 float64 }

func (a sloped) plus(k float64, b sloped) sloped {
	return sloped{a.value + k*b.value, a.by1 + k*b.by1, a.by2 + k*b.by2}
}

func (a sloped) times(b sloped) sloped {
	return sloped{a.value * b.value, a.by1*b.value + a.value*b.by1, a.by2*b.value + a.value*b.by2}
}

// flows returns, at the given pressures, the mass flow from P1 to P2 and the
// energy that leaves through each port.
func (m *machine) flows(p1, p2 float64) (mass float64, out1, out2 sloped) {
	var zero sloped
	s, d, drop := m.shaft, m.perRadian, sloped{p1 - p2, 1, -1}
	gain := d * m.rotor.Mobility(m.b+s.Zc)
	w := sloped{m.rotor.Next(d*drop.value-s.C, m.b+s.Zc), gain, -gain}
	volume := zero.plus(d, w).plus(m.leak, drop)
	torque, extraKelvin := zero.plus(d, drop).plus(-m.b, w), 0.0
	if m.legacy {
		torque, extraKelvin = sloped{value: s.C}.plus(s.Zc, w), 1
	}
	lost := zero.plus(-1, torque.times(w))
	if volume.value > 0 {
		flow := zero.plus(1/(m.gas.r*(m.p1.T+extraKelvin)), volume.times(sloped{p1, 1, 0}))
		enthalpy := m.gas.cp() * m.p1.T
		return flow.value, zero.plus(-enthalpy, flow), lost.plus(enthalpy, flow)
	}
	flow := zero.plus(1/(m.gas.r*m.p2.T), volume.times(sloped{p2, 0, 1}))
	enthalpy := m.gas.cp() * m.p2.T
	return flow.value, lost.plus(-enthalpy, flow), zero.plus(enthalpy, flow)
}

func (m *machine) Step(float64) {
	n, s := &m.solver, m.shaft
	var mass float64
	var out [2]sloped
	n.Solve(2, 8, func() {
		mass, out[0], out[1] = m.flows(n.X[0], n.X[1])
		for i, p := range [...]*models.Pneumatic{m.p1, m.p2} {
			n.F[i] = n.X[i]
			if pressure := p.C + p.Zc*out[i].value; pressure > 0 { // else a vacuum
				n.F[i], n.J[i][0], n.J[i][1] = n.X[i]-pressure, -p.Zc*out[i].by1, -p.Zc*out[i].by2
			}
			n.J[i][i]++
		}
	})
	m.p1.P, m.p1.Mdot, m.p1.Qdot = n.X[0], -mass, out[0].value
	m.p2.P, m.p2.Mdot, m.p2.Qdot = n.X[1], mass, out[1].value
	w := m.rotor.Step(m.perRadian*(n.X[0]-n.X[1])-s.C, m.b+s.Zc)
	s.T, s.W, s.A = s.C+s.Zc*w, w, m.rotor.X
}
