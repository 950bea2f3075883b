package sim

// Computed reports whether a component writes the signal, so that an [Override]
// can be attached to it.
func (p *Plan) Computed(s *Signal) bool {
	return s.field.part == nil && p.blockOf[s.cell].writer(s.cell).part != nil
}
