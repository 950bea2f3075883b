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
