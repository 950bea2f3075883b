package signal

import "rtrun/models"

func init() { models.Register("signal.Gain", "Multiplies a signal by a factor.\n\n`out = k·in`", gain{}) }

type gain struct {
	in, out *float64
	k       float64
}

func (g *gain) Declare(d *models.Decl) {
	d.Input(&g.in, "in", "", 0, "Signal")
	d.Param(&g.k, "k", "", 1, "Factor")
	d.Output(&g.out, "out", "", "Product")
}

func (g *gain) Step(float64) { *g.out = g.k * *g.in }
