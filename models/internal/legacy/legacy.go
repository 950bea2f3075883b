// Package legacy lets a component follow the physics by default, and still give
// an imported model its original numbers where Hopsan's equations depart from it.
package legacy

import (
	"fmt"

	"rtrun/models"
)

// Declare declares the option and reports whether it is on. departure says what
// then changes.
func Declare(d *models.Decl, departure string) bool {
	choice := d.Text("equations", "physical", "`physical`, or `legacy` as in Hopsan: "+departure)
	if choice != "physical" && choice != "legacy" {
		d.Fail(fmt.Errorf("equations is %q; write physical or legacy", choice))
	}
	return choice == "legacy"
}

// Rounds describes, for [Declare], how Hopsan solves nonlinear equations.
const Rounds = "the equations get only two rounds of Newton's method"

// SecondShare is how much of its way the second round goes.
const SecondShare = 0.67

// Blend returns where the two rounds end, from where each would end by itself.
func Blend(first, second float64) float64 { return first + SecondShare*(second-first) }
