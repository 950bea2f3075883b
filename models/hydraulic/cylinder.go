package hydraulic

import (
	"fmt"

	"rtrun/models"
	"rtrun/models/internal/legacy"
)

func init() {
	const equations = `

    V1 = V_1 + A_1·x, V2 = V_2 + A_2·(s_l − x)
    (V1/Beta_e)·p1′ = q1 − A_1·x′ − c_leak·(p1 − p2)
    (V2/Beta_e)·p2′ = q2 + A_2·x′ + c_leak·(p1 − p2)
    F = A_1·p1 − A_2·p2 − B_p·x′`
	const notes = `

The extension x is minus the position of the rod's port. The end stops are damped
springs of stiffness 0.05·m/dt², where m is the mass on the rod. A chamber stiffer
than 0.1·m/dt² is enlarged.`
	const filled = " A chamber that cavitates is refilled at once."
	models.Register("hydraulic.Cylinder", "A double-acting cylinder, with the oil in its chambers."+equations+notes, cylinder{})
	models.Register("hydraulic.SymmetricCylinder", "A cylinder with a through rod, so that A_1 = A_2 = A."+equations+notes,
		cylinder{barrel: barrel{symmetric: true}})
	models.Register("hydraulic.SpringCylinder", "A cylinder with a spring of constant force that retracts it."+
		equations+" − F_s"+notes+filled, springCylinder{})
	models.Register("hydraulic.FourChamberCylinder", `A cylinder with two chambers that extend it and two that retract it.

    (Vi/Beta_e)·pi′ = qi ∓ A_i·x′ − Σ c_leakij·(pi − pj)
    F = A_1·p1 − A_2·p2 + A_3·p3 − A_4·p4 − B_p·x′`+notes+filled+" Its end stops are twice as stiff.",
		fourChamberCylinder{rod: rod{memory: 0.5}})
}

// barrel is the two chambers and the rod of a cylinder.
type barrel struct {
	c1, c2 chamber
	rod
	leakage   float64
	symmetric bool
}

func (b *barrel) declare(d *models.Decl) {
	if b.symmetric {
		b.c1.declare(d, 1)
		b.c2.declare(d, 2)
		d.Param(&b.c1.area, "A", "m^2", 1e-3, "Area of each chamber").NonNegative()
	} else {
		b.c1.declareWithArea(d, 1)
		b.c2.declareWithArea(d, 2)
	}
	b.declareWithStops(d, "P3")
	d.Param(&b.leakage, "c_leak", unitLaminar, 1e-11, "Leakage between the chambers").NonNegative()
}

func (b *barrel) Tune(dt float64) {
	if b.symmetric {
		b.c2.area = b.c1.area
	}
	b.perStep = 1 / dt
	b.c1.tune(dt, b.c1.area, &b.rod)
	b.c2.tune(dt, -b.c2.area, &b.rod)
}

func (b *barrel) Init(models.Env) error {
	leak := b.leakage * (b.c1.startPressure() - b.c2.startPressure())
	b.start()
	b.c1.start(&b.rod, -leak)
	b.c2.start(&b.rod, leak)
	return nil
}

type cylinder struct {
	barrel
	leak *float64
}

func (c *cylinder) Declare(d *models.Decl) {
	c.declare(d)
	d.Output(&c.leak, "q_leak", unitFlow, "Leakage from chamber 1 to chamber 2")
}

func (c *cylinder) Step(float64) {
	x, v, m := c.motion()
	leak := c.c1.leakTo(&c.c2, c.leakage)
	void1, void2 := c.c1.advance(x, v, m, -leak), c.c2.advance(x, v, m, leak)
	f1, z1 := c.c1.push(void1)
	f2, z2 := c.c2.push(void2)
	c.drive(f1+f2, z1+z2, m)
	*c.leak = leak
}

type springCylinder struct {
	barrel
	spring float64
}

func (c *springCylinder) Declare(d *models.Decl) {
	c.declare(d)
	d.Param(&c.spring, "F_s", "N", 1000, "Force of the spring")
}

func (c *springCylinder) Step(float64) {
	x, v, m := c.motion()
	leak := c.c1.leakTo(&c.c2, c.leakage)
	f1, z1 := c.c1.pushFilled(x, v, m, -leak)
	f2, z2 := c.c2.pushFilled(x, v, m, leak)
	c.drive(f1+f2-c.spring, z1+z2, m)
}

type fourChamberCylinder struct {
	chambers [4]chamber
	rod
	leakage [4][4]float64 // from each chamber to each later one
	legacy  bool
}

func (c *fourChamberCylinder) Declare(d *models.Decl) {
	for i := range c.chambers {
		c.chambers[i].declareWithArea(d, i+1)
	}
	c.declareWithStops(d, "P5")
	c.legacy = legacy.Declare(d, "chamber 4 damps the rod, and starts its leaks from chambers 1 and 3, with the impedance of chamber 3")
	usual := [4][4]float64{0: {1: 1e-11, 3: 1e-11}, 2: {3: 1e-11}}
	for i := range 4 {
		for j := i + 1; j < 4; j++ {
			d.Param(&c.leakage[i][j], fmt.Sprintf("c_leak%d%d", i+1, j+1), unitLaminar, usual[i][j],
				fmt.Sprintf("Leakage between chambers %d and %d", i+1, j+1)).NonNegative()
		}
	}
}

func (c *fourChamberCylinder) Tune(dt float64) {
	c.perStep = 1 / dt
	for i, sign := range [4]float64{1, -1, 1, -1} {
		c.chambers[i].tune(dt, sign*c.chambers[i].area, &c.rod)
	}
}

func (c *fourChamberCylinder) Init(models.Env) error {
	c.start()
	for i := range c.chambers {
		leak := 0.0
		for j := range c.chambers {
			leak += (c.leakage[i][j] + c.leakage[j][i]) * (c.chambers[j].startPressure() - c.chambers[i].startPressure())
		}
		c.chambers[i].start(&c.rod, leak)
	}
	if last := &c.chambers[3]; c.legacy {
		for _, i := range [...]int{0, 2} {
			last.leak += (c.chambers[2].zc - last.zc) * c.leakage[i][3] * (c.chambers[i].startPressure() - last.startPressure())
		}
	}
	return nil
}

func (c *fourChamberCylinder) Step(float64) {
	var leaks [4]float64
	for i := range 4 {
		for j := i + 1; j < 4; j++ {
			q := c.chambers[i].leakTo(&c.chambers[j], c.leakage[i][j])
			leaks[i] -= q
			leaks[j] += q
		}
	}
	x, v, m := c.motion()
	force, damping := 0.0, 0.0
	for i := range c.chambers {
		f, z := c.chambers[i].pushFilled(x, v, m, leaks[i])
		force, damping = force+f, damping+z
	}
	if last := &c.chambers[3]; c.legacy {
		damping += last.face * last.face * (c.chambers[2].zc - last.zc)
	}
	c.drive(force, damping, m)
}
