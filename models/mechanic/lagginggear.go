package mechanic

import (
	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

func init() {
	models.Register("mechanic.LaggingGear", `A mechanic.Gear that gives the numbers of Hopsan's MechanicGear. Prefer mechanic.Gear in new models.

    J·w2′ + B·w2 = ratio·T1 − T2,  w1 = −ratio·w2

Its friction acts on the slip w1 + ratio·w2, which is 0, so it takes no torque. But
its slope ratio·mu·T1/w_c holds back each of two rounds of Newton's method.`, laggingGear{})
}

type laggingGear struct {
	p1, p2              *models.Mechanic
	rotor               numeric.Body
	ratio, j, b, mu, wc float64
	halfStep            float64
}

func (g *laggingGear) Declare(d *models.Decl) {
	d.Kind(models.Q)
	rotational.port(d, &g.p1, "P1", "Input")
	rotational.port(d, &g.p2, "P2", "Output")
	d.Param(&g.ratio, "ratio", "", 1, "Speed of P1 over speed of P2")
	d.Param(&g.j, "J", "kg m^2", 1, "Moment of inertia at P2").NonNegative()
	d.Param(&g.b, "B", "N m s/rad", 0, "Viscous friction at P2").NonNegative()
	d.Param(&g.mu, "mu", "", 0.01, "Coefficient of friction").NonNegative()
	d.Param(&g.wc, "w_c", "rad/s", 1, "Slip at which the friction would be full").Positive()
}

func (g *laggingGear) Tune(dt float64) {
	g.rotor.Tune(dt, g.j)
	g.halfStep = dt / 2
	g.p1.Me, g.p2.Me = seenThrough(g.ratio, g.j), g.j
}

func (g *laggingGear) Init(models.Env) error {
	g.rotor.Reset(g.p2.X, g.p2.V, g.ratio*g.p1.F-g.p2.F-g.b*g.p2.V)
	return nil
}

func (g *laggingGear) Step(float64) {
	p1, p2, r := g.p1, g.p2, g.ratio
	u, damping := r*p1.C-p2.C, g.b+r*r*p1.Zc+p2.Zc
	exact, impedance := g.rotor.Next(u, damping), g.j/g.halfStep+damping
	round := func(w, torque float64) float64 { return w + (exact-w)*impedance/(impedance+r*g.mu*torque/g.wc) }
	first := round(g.rotor.V, p1.F)
	w := legacy.Blend(first, round(first, p1.C-p1.Zc*r*first))
	turn := g.halfStep * (w + g.rotor.V)
	g.rotor.Reset(g.rotor.X+turn, w, u-damping*w)
	move(p1, p1.X-r*turn, -r*w)
	move(p2, g.rotor.X, w)
}
