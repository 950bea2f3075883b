package vector

func Kernels() int { return len(kernels) }
