package rig

// CheckOutputs refuses files that cannot be written, or that would replace each
// other or one that the rig has read. Empty paths are passed over.
func (r *Rig) CheckOutputs(paths ...string) error { return r.checkPaths(paths...) }
