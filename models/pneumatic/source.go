package pneumatic

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/sensor"
)

func init() {
	models.Register("pneumatic.Pressure", "Gas at a given pressure and temperature.\n\n    c = p,  Zc = 0", pressure{})
	models.Register("pneumatic.Flow", `A given mass flow.

    Qdot = cp·mdot·T

T is the given temperature while gas leaves the source, and the node's while it returns.`, flow{})
	domain := models.Pneumatic{}.Domain()
	sensor.Register("pneumatic.PressureSensor", domain, "Pressure")
	sensor.Register("pneumatic.TemperatureSensor", domain, "Temperature")
	sensor.Register("pneumatic.MassFlowSensor", domain, "MassFlow")
	sensor.Register("pneumatic.EnergyFlowSensor", domain, "EnergyFlow")
}

// gas is an ideal gas. The defaults are those of air.
type gas struct{ r, cv float64 }

func (g *gas) declare(d *models.Decl) {
	d.Param(&g.r, "R", "J/(kg K)", 287, "Gas constant").Positive()
	d.Param(&g.cv, "cv", "J/(kg K)", 718, "Specific heat at constant volume").Positive()
}

func (g *gas) cp() float64 { return g.cv + g.r }

// feed writes the Q side of a node.
func feed(p *models.Pneumatic, mass, energy float64) {
	p.P, p.Mdot, p.Qdot = p.C+p.Zc*energy, mass, energy
}

type pressure struct {
	port *models.Pneumatic
	p, t *float64
}

func (s *pressure) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &s.port, "P1", "Outlet")
	d.Input(&s.p, "p", "Pa", 1e5, "Absolute pressure").NonNegative()
	d.Input(&s.t, "T", "K", 293, "Temperature").Positive()
}

func (s *pressure) Step(float64) { s.port.C, s.port.Zc, s.port.T = *s.p, 0, *s.t }

type flow struct {
	port    *models.Pneumatic
	mdot, t *float64
	gas     gas
	legacy  bool
}

func (s *flow) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &s.port, "P1", "Outlet")
	d.Input(&s.mdot, "mdot", "kg/s", 0, "Mass flow out of the source")
	d.Input(&s.t, "T", "K", 293, "Temperature").Positive()
	s.gas.declare(d)
	s.legacy = legacy.Declare(d, "cv takes the place of cp")
}

func (s *flow) Step(float64) {
	heat, t := s.gas.cp(), *s.t
	if s.legacy {
		heat = s.gas.cv
	}
	if *s.mdot < 0 {
		t = s.port.T
	}
	feed(s.port, *s.mdot, *s.mdot*heat*t)
}
