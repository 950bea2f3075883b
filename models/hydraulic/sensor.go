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
	models.Register("hydraulic.PowerSensor", `Measures the power that flows into the C side of a node.

    out = p·q`, powerSensor{})
	models.Register("hydraulic.NodeSensor", `Measures all four variables of a node.

    p = c + Zc·q`, nodeSensor{})
}

type differenceSensor struct{ p1, p2, out *float64 }

func (s *differenceSensor) Declare(d *models.Decl) {
	d.Sense(&s.p1, domain, "Pressure", "P1", "Node to measure")
	d.Sense(&s.p2, domain, "Pressure", "P2", "Node to compare with")
	d.Output(&s.out, "out", "Pa", "Difference")
}

func (s *differenceSensor) Step(float64) { *s.out = *s.p1 - *s.p2 }

func senseNode(d *models.Decl, n **node) {
	models.Port(d, n, "P1", "Node to measure").Role = models.SensorPort
}

type powerSensor struct {
	n   *node
	out *float64
}

func (s *powerSensor) Declare(d *models.Decl) {
	senseNode(d, &s.n)
	d.Output(&s.out, "out", "W", "Power")
}

func (s *powerSensor) Step(float64) { *s.out = s.n.P * s.n.Q }

type nodeSensor struct {
	n           *node
	p, q, c, zc *float64
}

func (s *nodeSensor) Declare(d *models.Decl) {
	senseNode(d, &s.n)
	d.Output(&s.p, "p", "Pa", "Pressure")
	d.Output(&s.q, "q", unitFlow, "Flow")
	d.Output(&s.c, "c", "Pa", "Wave variable")
	d.Output(&s.zc, "Zc", "Pa s/m^3", "Characteristic impedance")
}

func (s *nodeSensor) Step(float64) { *s.p, *s.q, *s.c, *s.zc = s.n.P, s.n.Q, s.n.C, s.n.Zc }
