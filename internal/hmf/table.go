// Package hmf reads Hopsan model files.
package hmf

// entry says how one Hopsan type maps to one of ours.
type entry struct {
	typ string
	// rename maps our name of a pin to Hopsan's, where they differ.
	rename map[string]string
	// defaults holds Hopsan's defaults where they differ from ours, and fixes
	// the parameters that only our type has. Keys are the renamed names.
	defaults map[string]float64
	// text holds the text options that select this variant of our type.
	text map[string]string
	// constants lists, separated by spaces, the parameters that Hopsan saves
	// as "name". It saves the others as "name#Value".
	constants string
	// unused lists, separated by spaces, the parameters that Hopsan only draws
	// or never reads.
	unused string
}

// table is keyed by Hopsan's type name. Each domain's file adds its part.
var table = map[string]entry{}
