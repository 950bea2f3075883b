package rigfile

import (
	"io"
	"iter"
	"slices"

	"rtrun/cshared"
	"rtrun/internal/text/conf"
	"rtrun/sim"
)

// A Feature is what a section or a flag has added to a rig. It also takes part
// in each stage whose interface it implements, in the order given below.
type Feature interface {
	// Bind checks it against the compiled model, before anything runs.
	Bind(r *Rig) error
}

// A Preparer changes the graph, once that has its final step and values.
type Preparer interface {
	Feature
	Prepare(r *Rig) error
}

// An Adjuster changes values in the graph that the preparers have finished.
type Adjuster interface {
	Feature
	Adjust(r *Rig) error
}

// A Fingerprinter has a say in [Rig.Fingerprint].
type Fingerprinter interface {
	Feature
	// Fingerprint may add hashes, and take out of the components' options what
	// does not change results. The components and their options are copies.
	Fingerprint(hashes map[string]string, components []sim.Component)
}

// A Corrector names the parts of rtrun that a rig uses, and whose results have
// been corrected since the first release. Journals and study logs note these names.
type Corrector interface {
	Feature
	Corrections(r *Rig) []string
}

// A Describer has something to show in `rtrun check`.
type Describer interface {
	Feature
	Describe(r *Rig, w io.Writer) error
}

// A CoreChooser names the CPUs of a run, and says whether each half of a step has a tick of its own.
type CoreChooser interface {
	Feature
	ChosenCores() []int
	Alternates() bool
}

// A Sourcer has components whose Go code rtrun lacks.
type Sourcer interface {
	Feature
	// AddSources adds that code to a job. It may replace the components of the
	// job's graph, which are a copy, by the types that the code registers.
	AddSources(job *cshared.Job) error
}

// Features yields the rig's features of a type or an interface.
func Features[F Feature](r *Rig) iter.Seq[F] {
	return func(yield func(F) bool) {
		for _, f := range r.features {
			if found, ok := f.(F); ok && !yield(found) {
				return
			}
		}
	}
}

// FindFeature returns the rig's feature of a type, or nil.
func FindFeature[F Feature](r *Rig) (none F) {
	for f := range Features[F](r) {
		return f
	}
	return none
}

// FeatureOf returns the rig's feature of a type, which it adds if there is none.
func FeatureOf[T any, P interface {
	*T
	Feature
}](r *Rig) P {
	f := FindFeature[P](r)
	if f == nil {
		f = new(T)
		r.features = append(r.features, f)
	}
	return f
}

// EachEntry returns the Read of a [Section] that is a list, whose entries all go
// into one feature.
func EachEntry[T any, P interface {
	*T
	Feature
}](read func(P, *Rig, conf.Node)) func(*Rig, conf.Node) {
	return func(r *Rig, list conf.Node) {
		for _, n := range list.List() {
			read(FeatureOf[T, P](r), r, n)
		}
	}
}

// ReplaceFeature adds a feature after all others, and drops any of its type.
func ReplaceFeature[F Feature](r *Rig, f F) {
	others := slices.DeleteFunc(slices.Clone(r.features), func(old Feature) bool {
		_, same := old.(F)
		return same
	})
	r.features = append(others, f)
}
