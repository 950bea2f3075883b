package mechanic

import "rtrun/models"

func init() {
	models.Register("mechanic.ShaftPowerSensor", `Measures the power that flows into the C side of a rotational node.

    out = T·w`, shaftPowerSensor{})
	models.Register("mechanic.NodeSensor", `Measures all the variables of a linear node.

    f = c + Zc·v`, nodeSensor{})
}

type shaftPowerSensor struct {
	n   *models.Rotational
	out *float64
}

func (s *shaftPowerSensor) Declare(d *models.Decl) {
	models.Port(d, &s.n, "P1", "Node to measure").Role = models.SensorPort
	d.Output(&s.out, "out", "W", "Power")
}

func (s *shaftPowerSensor) Step(float64) { *s.out = s.n.T * s.n.W }

type nodeSensor struct {
	n                  *models.Mechanic
	f, v, x, c, zc, me *float64
}

func (s *nodeSensor) Declare(d *models.Decl) {
	models.Port(d, &s.n, "P1", "Node to measure").Role = models.SensorPort
	d.Output(&s.f, "f", "N", "Force")
	d.Output(&s.v, "v", "m/s", "Velocity")
	d.Output(&s.x, "x", "m", "Position")
	d.Output(&s.c, "c", "N", "Wave variable")
	d.Output(&s.zc, "Zc", "N s/m", "Characteristic impedance")
	d.Output(&s.me, "m_e", "kg", "Equivalent mass")
}

func (s *nodeSensor) Step(float64) {
	n := s.n
	*s.f, *s.v, *s.x, *s.c, *s.zc, *s.me = n.F, n.V, n.X, n.C, n.Zc, n.Me
}
