package hydraulic

import (
	"errors"
	"math"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("hydraulic.Hose", `A line with distributed friction and a damping wall.

    T = l/√(Beta_e/rho), Z0 = √(Beta_e·rho)/(π·d²/4)
    Δp = 128·eta·l·q/(π·d⁴) below Re = 2300, and Blasius's law above
    R = dΔp/dq, Rw = 128·eta_w·l/(π·d⁴)

A wave arrives after T, with its high frequencies damped by exp(−R/(2·Z0)) and by
exp(−Rw/(2·Z0)). The friction Δp builds up at each end with the time constant 1.25·T.
T is rounded to whole steps. Z0 is raised by the factor 1 + dt/(2·T), which keeps the
capacitance of a short hose near that of its oil.`, hose{})
}

const (
	criticalReynolds = 2300
	frictionLag      = 1.25 // in travel times
)

// hoseEnd is one end of a hose, and the wave that leaves it.
type hoseEnd struct {
	port       *node
	travel     numeric.Delay
	oil, wall  numeric.FirstOrder
	resistance float64 // the slope of the friction, smoothed over steps
	built      float64 // the friction that has built up
}

type hose struct {
	ends                       [2]hoseEnd
	rho, eta, wallEta, beta    float64
	diameter, length           float64
	dt, steps, lag, share, z0  float64 // share is that of a new value in the friction that builds up
	laminar, blasius, critical float64
	resistance                 float64 // that the oil's filters are tuned for
}

func (h *hose) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &h.ends[0].port, "P1", "One end")
	models.Port(d, &h.ends[1].port, "P2", "The other end")
	d.Param(&h.diameter, "d", "m", 0.03, "Inner diameter").Positive()
	d.Param(&h.length, "l", "m", 1, "Length").Positive().Fixed()
	declareDensity(d, &h.rho).Fixed()
	declareBulkModulus(d, &h.beta).Fixed()
	d.Param(&h.eta, "eta", "Pa s", 0.03, "Dynamic viscosity of the oil").Positive()
	d.Param(&h.wallEta, "eta_w", "Pa s", 0.03, "Viscosity that stands for the damping of the wall").NonNegative()
}

func (h *hose) Tune(dt float64) {
	speed, area := math.Sqrt(h.beta/h.rho), circle(h.diameter)
	exact := h.length / speed / dt
	h.dt, h.steps, h.z0 = dt, max(1, exact+0.5), h.rho*speed/area*(exact+0.5)/exact
	h.lag, h.share = frictionLag*h.steps*dt, 1/(2*frictionLag*h.steps+1)

	perViscosity := 8 * math.Pi * h.length / (area * area)
	reynolds := h.rho * h.diameter / (area * h.eta) // per flow
	h.laminar, h.critical = h.eta*perViscosity, criticalReynolds/reynolds
	h.blasius = 0.079 * math.Pow(reynolds, -0.25) * 2 * h.rho * h.length / (h.diameter * area * area)

	loss := h.wallEta * perViscosity / (2 * h.z0)
	corner := loss / (h.steps * dt)
	for i := range h.ends {
		h.ends[i].wall.Tune(dt, [2]float64{corner, math.Exp(-loss)}, [2]float64{corner, 1})
	}
	h.dampOil(h.laminar)
}

func (h *hose) dampOil(resistance float64) {
	h.resistance = resistance
	lead := h.lag * math.Exp(-resistance/(2*h.z0))
	for i := range h.ends {
		h.ends[i].oil.Tune(h.dt, [2]float64{1, lead}, [2]float64{1, h.lag})
	}
}

func (h *hose) Init(models.Env) error {
	var err error
	for i := range h.ends {
		e, n := &h.ends[i], h.ends[i].port
		wave := n.P + h.z0*n.Q
		e.oil.Reset(wave, wave)
		e.wall.Reset(wave, wave)
		e.resistance, e.built = h.laminar, (1-h.share)*h.laminar*n.Q
		n.Zc = h.z0 + h.share*h.laminar
		n.C = n.P - n.Zc*n.Q
		err = errors.Join(err, e.travel.Init(math.Floor(h.steps)-1, wave))
	}
	return err
}

// friction returns the steady pressure drop at flow q, and its slope.
func (h *hose) friction(q float64) (drop, slope float64) {
	if math.Abs(q) < h.critical {
		return h.laminar * q, h.laminar
	}
	root := math.Sqrt(math.Abs(q))
	r := h.blasius * root * math.Sqrt(root)
	return r * q, 1.75 * r
}

func (h *hose) Step(float64) {
	for i := range h.ends {
		e, q := &h.ends[i], h.ends[i].port.Q
		drop, slope := h.friction(q)
		e.resistance = (e.resistance + slope) / 2
		e.built += 2 * h.share * (drop - e.built - h.share*e.resistance*q)
	}
	if r := (h.ends[0].resistance + h.ends[1].resistance) / 2; r != h.resistance {
		h.dampOil(r)
	}
	var arriving [2]float64
	for i := range h.ends {
		e := &h.ends[i]
		arriving[1-i] = e.wall.Step(e.oil.Step(e.travel.Update(e.port.C + 2*h.z0*e.port.Q)))
	}
	for i := range h.ends {
		e, n := &h.ends[i], h.ends[i].port
		instant := h.share * e.resistance // the part of the friction that the impedance carries
		n.C, n.Zc = arriving[i]+e.built-instant*n.Q, h.z0+instant
	}
}
