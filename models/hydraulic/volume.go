package hydraulic

import (
	"rtrun/models"
	"rtrun/models/internal/line"
)

func init() {
	line.Register("hydraulic.Line", domain, 1e9, 0.1)
	models.Register("hydraulic.Volume", `A volume of compressible oil, as a transmission line one step long.

    Zc = Beta_e·dt/(V·(1 − α))
    c1 ← α·c1 + (1 − α)·(c2 + 2·Zc·q2), and likewise c2`, volume{})
	models.Register("hydraulic.MultiVolume", `A volume of compressible oil that joins any number n of ports.

    Zc = n·Beta_e·dt/(2·V·(1 − α))
    p = mean(c + 2·Zc·q)
    c ← α·c + (1 − α)·(2·p − c − 2·Zc·q) at each port`, multiVolume{})
}

// capacity is the oil in a volume.
type capacity struct{ v, beta, alpha, zc float64 }

func (c *capacity) declare(d *models.Decl) {
	d.Kind(models.C)
	d.Param(&c.v, "V", "m^3", 1e-3, "Volume").Positive()
	declareBulkModulus(d, &c.beta)
	d.Param(&c.alpha, "alpha", "", 0.1, "Damping of standing waves").Fraction()
}

func (c *capacity) tune(dt float64, ports int) { c.zc = stiffness(ports, c.beta, dt, c.alpha) / c.v }

// stiffness returns Zc·V for lines that meet in the middle of a volume V.
func stiffness(lines int, beta, dt, alpha float64) float64 {
	return float64(lines) * beta * dt / (2 * (1 - alpha))
}

// scattered returns the next wave on one of the lines that meet at pressure p.
func scattered(c, q, p, zc, alpha float64) float64 {
	return 2*(1-alpha)*(p-zc*q) + (2*alpha-1)*c
}

type volume struct {
	p1, p2 *node
	capacity
}

func (v *volume) Declare(d *models.Decl) {
	models.Port(d, &v.p1, "P1", "One end")
	models.Port(d, &v.p2, "P2", "The other end")
	v.declare(d)
}

func (v *volume) Tune(dt float64) { v.tune(dt, 2) }

func (v *volume) Init(models.Env) error {
	v.p1.C, v.p1.Zc = v.p2.P+v.zc*v.p2.Q, v.zc
	v.p2.C, v.p2.Zc = v.p1.P+v.zc*v.p1.Q, v.zc
	return nil
}

func (v *volume) Step(float64) {
	p1, p2, a, zc := v.p1, v.p2, v.alpha, v.zc
	c1, c2, gain := p1.C, p2.C, 2*(1-a)*zc
	p1.C, p1.Zc = a*c1+(1-a)*c2+gain*p2.Q, zc
	p2.C, p2.Zc = a*c2+(1-a)*c1+gain*p1.Q, zc
}

type multiVolume struct {
	ports []*node
	capacity
	share float64 // of each port in the mean
}

func (v *multiVolume) Declare(d *models.Decl) {
	models.MultiPort(d, &v.ports, "P1", "Connections")
	v.declare(d)
}

func (v *multiVolume) Tune(dt float64) {
	v.tune(dt, len(v.ports))
	v.share = 1 / float64(len(v.ports))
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
