package mechanic

import (
	"rtrun/models"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("mechanic.Drive", `An ideal motor under PID control of its speed.

    e = w_ref + w1
    c = K_p·e + K_i·∫e + K_d·e′,  Zc = 0

The derivative is not filtered, so a K_d above 0 rings at half the rate of the steps.`, drive{})
}

type drive struct {
	p          *models.Rotational
	reference  *float64
	kp, ki, kd float64
	integral   numeric.Integrator
	derivative numeric.FirstOrder
}

func (m *drive) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &m.p, "P1", "Shaft")
	d.Input(&m.reference, "w_ref", "rad/s", 0, "Speed to hold")
	d.Param(&m.kp, "K_p", "N m s/rad", 10, "Proportional gain")
	d.Param(&m.ki, "K_i", "N m/rad", 100, "Integral gain")
	d.Param(&m.kd, "K_d", "N m s^2/rad", 0, "Derivative gain")
}

func (m *drive) Tune(dt float64) {
	m.integral.Tune(dt)
	m.derivative.Tune(dt, [2]float64{0, 1}, [2]float64{1, 0})
}

func (m *drive) Step(float64) {
	e := *m.reference + m.p.W
	m.p.C = m.kp*e + m.ki*m.integral.Step(e) + m.kd*m.derivative.Step(e)
}
