// Package sensor is the one sensor that every domain registers for its variables.
package sensor

import "rtrun/models"

type sensor struct {
	domain   *models.Domain
	variable string
	in, out  *float64
}

// Register adds a sensor of one node variable.
func Register(name string, domain *models.Domain, variable string) {
	models.Register(name, "Measures the "+variable+" of a "+domain.Name+" node.\n\nIt reads the value from the end of the previous step.",
		sensor{domain: domain, variable: variable})
}

func (s *sensor) Declare(d *models.Decl) {
	d.Sense(&s.in, s.domain, s.variable, "P1", "Node to measure")
	d.Output(&s.out, "out", s.domain.Vars[s.domain.Index(s.variable)].Unit, s.variable)
}

func (s *sensor) Step(float64) { *s.out = *s.in }
