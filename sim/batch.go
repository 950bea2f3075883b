package sim

import "rtrun/models"

// A stepper is one entry of a thread's program.
type stepper interface{ Step(t float64) }

// A batch steps the instances of one job. It may keep their numbers in a form
// of its own, so the engine brackets each access to an instance's fields.
type batch interface {
	stepper
	// begin is called once, when all instances are initialised.
	begin()
	// fetch makes the fields of instance i current.
	fetch(i int)
	// commit takes over the fields of instance i, which have changed.
	commit(i int)
}

// newBatch returns the fastest way to step the n instances, all of one type.
func newBatch(_ *models.Type, instances models.Batch, n int) batch {
	return &plainBatch{instances, n}
}

type plainBatch struct {
	instances models.Batch
	n         int
}

func (b *plainBatch) Step(t float64) { b.instances.Step(0, b.n, t) }
func (*plainBatch) begin()           {}
func (*plainBatch) fetch(int)        {}
func (*plainBatch) commit(int)       {}
