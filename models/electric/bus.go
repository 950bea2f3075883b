package electric

import "rtrun/models"

func init() {
	models.Register("electric.MultiCapacitor", `A capacitor to ground that joins any number n of terminals.

    Zc = n·dt/(2·C·(1 − α))
    u = mean(c + 2·Zc·i)
    c ← α·c + (1 − α)·(2·u − c − 2·Zc·i) at each port`, multiCapacitor{})
}

type multiCapacitor struct {
	ports        []*models.Electric
	c, alpha, zc float64
}

func (b *multiCapacitor) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.MultiPort(d, &b.ports, "P1", "Terminals")
	d.Param(&b.c, "C", "F", 1e-4, "Capacitance").Positive()
	d.Param(&b.alpha, "alpha", "", 0.3, "Damping of standing waves").Fraction()
}

func (b *multiCapacitor) Tune(dt float64) {
	b.zc = float64(len(b.ports)) * dt / (2 * b.c * (1 - b.alpha))
}

func (b *multiCapacitor) Init(models.Env) error {
	for _, n := range b.ports {
		n.C, n.Zc = n.U, b.zc
	}
	return nil
}

func (b *multiCapacitor) Step(float64) {
	sum := 0.0
	for _, n := range b.ports {
		sum += n.C + 2*b.zc*n.I
	}
	u := sum / float64(len(b.ports))
	for _, n := range b.ports {
		n.C, n.Zc = n.C+2*(1-b.alpha)*(u-n.C-b.zc*n.I), b.zc
	}
}
