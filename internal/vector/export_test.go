package vector

import "io/fs"

func Kernels() int { return len(kernels) }

func (b *Batch) Misfits() int { return len(b.misfit) }

func Matches(instance Stepper, source fs.FS) bool { return kernelOf(instance).matches(source) }
