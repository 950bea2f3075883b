package hydraulic

import (
	"rtrun/models"
	"rtrun/models/internal/line"
)

func init() {
	line.Register("hydraulic.Line", domain, 1e9, 0.1)
	models.Register("hydraulic.Volume", `A volume of compressible oil, as a transmission line one step long.

    Zc = Beta_e·dt/(V·(1 − α))`+line.ShortDoc, volume{})
	models.Register("hydraulic.MultiVolume", `A volume of compressible oil that joins any number n of ports.

    Zc = n·Beta_e·dt/(2·V·(1 − α))
    p = mean(c + 2·Zc·q)
    c ← α·c + (1 − α)·(2·p − c − 2·Zc·q) at each port`, multiVolume{})
}

// capacity is the oil in a volume.
type capacity struct{ v, beta float64 }

func (c *capacity) declare(d *models.Decl) {
	d.Param(&c.v, "V", "m^3", 1e-3, "Volume").Positive()
	declareBulkModulus(d, &c.beta)
}

func (c *capacity) impedance(ports int, dt, alpha float64) float64 {
	return stiffness(ports, c.beta, dt, alpha) / c.v
}

// stiffness returns Zc·V for lines that meet in the middle of a volume V.
func stiffness(lines int, beta, dt, alpha float64) float64 {
	return float64(lines) * beta * dt / (2 * (1 - alpha))
}

// scattered returns the next wave on one of the lines that meet at pressure p.
func scattered(c, q, p, zc, alpha float64) float64 {
	return 2*(1-alpha)*(p-zc*q) + (2*alpha-1)*c
}

type volume struct {
	line.Short
	capacity
}

func (v *volume) Declare(d *models.Decl) {
	v.Short.Declare(d, domain, chamberDamping)
	v.declare(d)
}

func (v *volume) Tune(dt float64) { v.Zc = v.impedance(2, dt, v.Alpha) }

type multiVolume struct {
	ports []*node
	capacity
	alpha, zc float64
	share     float64 // of each port in the mean
}

func (v *multiVolume) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.MultiPort(d, &v.ports, "P1", "Connections")
	d.Param(&v.alpha, "alpha", "", chamberDamping, "Damping of standing waves").Fraction()
	v.declare(d)
}

func (v *multiVolume) Tune(dt float64) {
	v.zc, v.share = v.impedance(len(v.ports), dt, v.alpha), 1/float64(len(v.ports))
}

func (v *multiVolume) Init(models.Env) error {
	p := 0.0
	for _, n := range v.ports {
		p += v.share * (n.P + v.zc*n.Q)
	}
	for _, n := range v.ports {
		n.C, n.Zc = 2*p-n.P-v.zc*n.Q, v.zc
	}
	return nil
}

func (v *multiVolume) Step(float64) {
	c, q, zc, alpha := 0.0, 0.0, v.zc, v.alpha
	for _, n := range v.ports {
		c += n.C
		q += n.Q
	}
	p := v.share*c + 2*v.share*zc*q
	for _, n := range v.ports {
		n.C, n.Zc = scattered(n.C, n.Q, p, zc, alpha), zc
	}
}
