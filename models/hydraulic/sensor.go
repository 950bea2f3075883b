package hydraulic

import (
	"rtrun/models"
	"rtrun/models/internal/sensor"
)

var domain = node{}.Domain()

func init() {
	sensor.Register("hydraulic.PressureSensor", domain, "Pressure")
	sensor.Register("hydraulic.FlowSensor", domain, "Flow")
	models.Register("hydraulic.DifferentialPressureSensor", `Measures the pressure of one node over another.

    out = p1 − p2`, differenceSensor{})
}

type differenceSensor struct{ p1, p2, out *float64 }

func (s *differenceSensor) Declare(d *models.Decl) {
	d.Sense(&s.p1, domain, "Pressure", "P1", "Node to measure")
	d.Sense(&s.p2, domain, "Pressure", "P2", "Node to compare with")
	d.Output(&s.out, "out", "Pa", "Difference")
}

func (s *differenceSensor) Step(float64) { *s.out = *s.p1 - *s.p2 }
