package mechanic

import (
	"unsafe"

	"rtrun/models"
)

// axis is what a linear component and its rotational twin differ in. The two
// nodes have one layout, so twins see both as a [models.Mechanic].
type axis struct {
	domain                                              *models.Domain
	force, velocity, position, mass, damping, stiffness string // units
}

var (
	linear     = &axis{models.Mechanic{}.Domain(), "N", "m/s", "m", "kg", "N s/m", "N/m"}
	rotational = &axis{models.Rotational{}.Domain(), "N m", "rad/s", "rad", "kg m^2", "N m s/rad", "N m/rad"}
)

// unlimited is the default place of an end stop.
const unlimited = 1e300

func (a *axis) port(d *models.Decl, field **models.Mechanic, name, doc string) *models.Pin {
	pin := models.Port(d, field, name, doc)
	pin.Domain = a.domain
	return pin
}

// pick returns the first on a linear axis and the second on a rotational one.
func pick[T any](a *axis, ifLinear, ifRotational T) T {
	if a == linear {
		return ifLinear
	}
	return ifRotational
}

// move writes the Q side of a node.
func move(p *models.Mechanic, x, v float64) { p.F, p.V, p.X = p.C+p.Zc*v, v, x }

// mechanic returns the whole of a node on either axis.
func mechanic(p *models.Power) *models.Mechanic { return (*models.Mechanic)(unsafe.Pointer(p)) }
