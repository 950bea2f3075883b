package hydraulic

import (
	"fmt"

	"rtrun/models"
)

// The units that several components share.
const (
	unitFlow      = "m^3/s"
	unitLaminar   = "m^3/(s Pa)"
	unitTurbulent = "m^3/(s Pa^0.5)"
)

func declareDensity(d *models.Decl, rho *float64) *models.Pin {
	return d.Param(rho, "rho", "kg/m^3", 870, "Density of the oil").Positive()
}

func declareBulkModulus(d *models.Decl, beta *float64) *models.Pin {
	return d.Param(beta, "Beta_e", "Pa", 1e9, "Effective bulk modulus").Positive()
}

// stepOnce ends the Init of a component that writes its nodes at time 0 already.
func stepOnce(c models.Component) error {
	c.Step(0)
	return nil
}

// needImpedance refuses a path on which nothing would bound the flow.
func needImpedance(zc float64, where string) error {
	if zc > 0 {
		return nil
	}
	return fmt.Errorf("nothing limits its flow at %s; connect a volume or a line there, not a tank or a pressure source", where)
}
