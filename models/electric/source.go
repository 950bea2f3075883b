package electric

import (
	"rtrun/models"
	"rtrun/models/internal/sensor"
)

var domain = models.Electric{}.Domain()

func init() {
	models.Register("electric.Ground", "The zero of voltage.\n\n    c = 0,  Zc = 0", ground{})
	models.Register("electric.Voltage", "A voltage to ground, whatever the current.\n\n    c = U,  Zc = 0", voltage{})
	models.Register("electric.Supply", "A voltage to ground for any number of connections.\n\n    c = U,  Zc = 0", supply{})
	models.Register("electric.VoltageQ", "A voltage to ground that connects to a capacitor or a line.\n\n    u = U,  i = (U − c)/Zc", voltageQ{})
	models.Register("electric.Current", "A current from ground, whatever the voltage.\n\n    i = I,  u = c + Zc·I", current{})
	sensor.Register("electric.VoltageSensor", domain, "Voltage")
	sensor.Register("electric.CurrentSensor", domain, "Current")
}

type ground struct{ p *models.Electric }

func (g *ground) Declare(d *models.Decl) {
	d.Kind(models.C)
	d.Passive()
	models.Port(d, &g.p, "P1", "Terminal")
}

func (g *ground) Tune(float64) { g.p.C, g.p.Zc = 0, 0 }

func (g *ground) Step(float64) {}

type voltage struct {
	p *models.Electric
	u *float64
}

func (s *voltage) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.Port(d, &s.p, "P1", "Terminal")
	d.Input(&s.u, "U", "V", 12, "Voltage")
}

func (s *voltage) Step(float64) { s.p.C, s.p.Zc = *s.u, 0 }

type supply struct {
	ports []*models.Electric
	u     *float64
}

func (s *supply) Declare(d *models.Decl) {
	d.Kind(models.C)
	models.MultiPort(d, &s.ports, "P1", "Terminals")
	d.Input(&s.u, "U", "V", 12, "Voltage")
}

func (s *supply) Init(models.Env) error {
	for _, p := range s.ports {
		p.U, p.C, p.Zc = *s.u, *s.u, 0
	}
	return nil
}

func (s *supply) Step(float64) {
	for _, p := range s.ports {
		p.C = *s.u
	}
}

type voltageQ struct {
	p *models.Electric
	u *float64
}

func (s *voltageQ) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &s.p, "P1", "Terminal")
	d.Input(&s.u, "U", "V", 12, "Voltage")
}

func (s *voltageQ) Step(float64) { s.p.U, s.p.I = *s.u, (*s.u-s.p.C)/s.p.Zc }

type current struct {
	p *models.Electric
	i *float64
}

func (s *current) Declare(d *models.Decl) {
	d.Kind(models.Q)
	models.Port(d, &s.p, "P1", "Terminal")
	d.Input(&s.i, "I", "A", 10, "Current out of the terminal")
}

func (s *current) Step(float64) { feed(s.p, *s.i) }

// feed writes the Q side of a node.
func feed(p *models.Electric, i float64) { p.U, p.I = p.C+p.Zc*i, i }
