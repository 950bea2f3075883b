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
	m.legacy = legacy.Declare(d, "the work is T3·w, gas from P1 is 1 K warmer in its density, and "+legacy.Rounds)
}

func (m *machine) Tune(dt float64) {
	m.rotor.Tune(dt, m.j)
	m.perRadian, m.shaft.Je = m.displacement/(2*math.Pi), m.j
}

func (m *machine) Init(models.Env) error {
	s := m.shaft
	m.rotor.Reset(s.A, s.W, m.perRadian*(m.p1.P-m.p2.P)-s.T-m.b*s.W)
	return nil
}

// affine is base + by1·p1 + by2·p2.
type affine struct{ base, by1, by2 float64 }

func (a affine) at(p1, p2 float64) float64 { return a.base + a.by1*p1 + a.by2*p2 }

func (a affine) times(k float64) affine { return affine{k * a.base, k * a.by1, k * a.by2} }

func (a affine) plus(k float64, b affine) affine {
	return affine{a.base + k*b.base, a.by1 + k*b.by1, a.by2 + k*b.by2}
}

// product returns a·b, linearised where a is a0 and b is b0.
func product(a, b affine, a0, b0 float64) affine {
	return affine{base: -a0 * b0}.plus(b0, a).plus(a0, b)
}

// workingPoint is a guess of how a step ends. torque is the one that takes work from the gas.
type workingPoint struct {
	passage
	w, torque float64
}

// round solves the equations as they are linearised at a guess.
func (m *machine) round(guess workingPoint) workingPoint {
	s, d, drop := m.shaft, m.perRadian, affine{0, 1, -1}
	w := affine{base: m.rotor.Next(-s.C, m.b+s.Zc)}.plus(d*m.rotor.Mobility(m.b+s.Zc), drop)
	torque, warmer := drop.times(d).plus(-m.b, w), 0.0
	if m.legacy {
		torque, warmer = affine{base: s.C}.plus(s.Zc, w), 1
	}
	work := product(torque, w, guess.torque, guess.w)
	volume, volume0 := w.times(d).plus(m.leak, drop), d*guess.w+m.leak*(guess.p1-guess.p2)
	var mass, out1, out2 affine
	if guess.mass > 0 {
		mass = product(volume, affine{by1: 1}, volume0, guess.p1).times(1 / (m.gas.r * (m.p1.T + warmer)))
		out1 = mass.times(-m.gas.cp() * m.p1.T)
		out2 = out1.times(-1).plus(-1, work)
	} else {
		mass = product(volume, affine{by2: 1}, volume0, guess.p2).times(1 / (m.gas.r * m.p2.T))
		out2 = mass.times(m.gas.cp() * m.p2.T)
		out1 = out2.times(-1).plus(-1, work)
	}
	if guess.mass == 0 && m.legacy {
		out1 = mass.times(-m.gas.cp() * m.p1.T)
	}
	a, b := pressureAt(m.p1, out1, guess.out1), pressureAt(m.p2, out2, guess.out2)
	r := 1 / ((1-a.by1)*(1-b.by2) - a.by2*b.by1)
	p1, p2 := r*(a.base*(1-b.by2)+a.by2*b.base), r*(b.base*(1-a.by1)+b.by1*a.base)
	return workingPoint{passage{p1, p2, mass.at(p1, p2), out1.at(p1, p2), out2.at(p1, p2)}, w.at(p1, p2), torque.at(p1, p2)}
}

// pressureAt returns the pressure at a port through which the energy out leaves.
// It is 0 where the guess of that energy would draw more than a vacuum.
func pressureAt(port *models.Pneumatic, out affine, guess float64) affine {
	if port.C+port.Zc*guess <= 0 {
		return affine{}
	}
	return affine{base: port.C}.plus(port.Zc, out)
}

func (m *machine) Step(float64) {
	s := m.shaft
	point := m.round(workingPoint{passageAt(m.p1, m.p2), s.W, s.T})
	if m.legacy {
		point.passage = point.blend(m.round(point).passage)
	} else {
		for range 8 {
			before := point
			if point = m.round(before); math.Abs(point.p1-before.p1)+math.Abs(point.p2-before.p2) < 1e-4 {
				break
			}
		}
	}
	point.write(m.p1, m.p2)
	w := m.rotor.Step(m.perRadian*(point.p1-point.p2)-s.C, m.b+s.Zc)
	s.T, s.W, s.A = s.C+s.Zc*w, w, m.rotor.X
}
