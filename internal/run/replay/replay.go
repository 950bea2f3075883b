// Package replay joins rigs and journals: it writes down what a journal must know
// of its rig, and has a rig follow a journal.
package replay

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"rtrun/internal/boundary/journal"
	"rtrun/internal/rigfile"
	"rtrun/internal/run/scenario"
	"rtrun/internal/text/diag"
	"rtrun/internal/text/words"
	"rtrun/sim"
)

// A Replay is a journal that an offline run follows.
type Replay struct {
	*journal.Journal
	force   bool
	inputs  []*sim.Signal // for each of the header's signals
	checked []*sim.Signal
}

// Of returns the journal that a rig follows, or nil.
func Of(r *rigfile.Rig) *Replay { return rigfile.FindFeature[*Replay](r) }

// Use has a rig follow a journal, with the step, the values and the scenario
// that the journal's run was given.
func Use(r *rigfile.Rig, path string, force bool) error {
	j, err := journal.Open(path)
	if err != nil {
		return err
	}
	if err := r.Repeat(rigfile.Overrides{Step: j.Step, Flags: j.Flags, Values: j.Set}); err != nil {
		return diag.Pos{File: path}.Errorf("%w", err)
	}
	if s := scenario.Of(r); j.Scenario != "" && (s == nil || s.Source.Path == "") {
		if err := scenario.Use(r, filepath.Join(filepath.Dir(r.Path), j.Scenario)); err != nil {
			return diag.Errorf("%w\nThat is the scenario of the journal's run; if it has moved, give it with --scenario.", err)
		}
	}
	r.Stop = 0
	r.Uses(path)
	rigfile.ReplaceFeature(r, &Replay{Journal: j, force: force})
	return nil
}

// Bind refuses another model than that of the run, unless forced.
func (p *Replay) Bind(r *rigfile.Rig) error {
	at, end := diag.Pos{File: p.Path}, r.Plan.Time(p.Steps)
	fingerprint, err := r.Fingerprint()
	if err != nil {
		return err
	}
	if changed := words.Some(p.differences(r, fingerprint)); changed != "" && !p.force {
		return at.Errorf("this is not the model that the journal was made with: its fingerprint differs in %s; "+
			"use the files and flags of that run, or add --force to give this model the same inputs", changed)
	} else if changed != "" {
		r.Warnings = append(r.Warnings, at.Errorf("the fingerprint differs in %s, so the results are not those of the run", changed))
	}
	if p.Ending == journal.Cut {
		r.Warnings = append(r.Warnings, at.Errorf("the journal is cut short, as when its run is killed; it covers the time up to t = %g s", end))
	}
	p.inputs = make([]*sim.Signal, len(p.Signals))
	for _, i := range slices.Sorted(maps.Keys(p.Used)) {
		if p.inputs[i], err = r.Plan.Signal(p.Signals[i]); err != nil && !p.force {
			return at.Errorf("the run had an input that this rig lacks: %w", err)
		} else if err != nil {
			r.Warnings = append(r.Warnings, at.Errorf("this model has no %s, so the entries for it are passed over", p.Signals[i]))
		}
	}
	p.checked = r.Known(p.Checked)
	if s := scenario.Of(r); s != nil {
		return s.Repeat(r, p.Corrections)
	}
	return nil
}

func (p *Replay) differences(r *rigfile.Rig, fingerprint map[string]string) []string {
	changed := rigfile.Differences(fingerprint, p.Fingerprint)
	if p.Fingerprint[rigfile.UnitsPart] == "" { // the digests show whether they change the results
		changed = slices.DeleteFunc(changed, func(part string) bool { return part == rigfile.UnitsPart })
	}
	if fingerprint[rigfile.PackagesPart] == "" || p.Fingerprint[rigfile.PackagesPart] != "" || p.force {
		return changed
	}
	// Such a journal has hashed the model together with the build of rtrun that made it.
	r.Warnings = append(r.Warnings, diag.Pos{File: p.Path}.Errorf("the journal has no fingerprint of the Go packages, so the model is checked by its results alone"))
	return slices.DeleteFunc(changed, func(part string) bool {
		return part == rigfile.PackagesPart || part == rigfile.ModelPart
	})
}

// A Playback is one pass through a journal.
type Playback struct {
	*journal.Player
	Inputs, Checked []*sim.Signal
	// Last is the step at which to end.
	Last int64
	// AtEnd says why that is sooner than the run or the stop time, or is nil.
	AtEnd error

	corrected []string // since the journal's run
}

// Correction says that the results have departed from the run, if a correction of rtrun explains that. Otherwise it is "".
func (b *Playback) Correction() string {
	if b.Departed == 0 {
		return ""
	}
	return fmt.Sprintf("rtrun's results for %s have been corrected since this journal was made; "+
		"the replay has the run's inputs and the corrected results, which differ from the run's by t = %g s; "+
		"nothing after that was compared, and another cause would look the same, so make a new journal to have replays checked", strings.Join(b.corrected, " and "), b.Departed)
}

// Start begins a pass, for a run that logs some signals.
func (p *Replay) Start(r *rigfile.Rig, logged []*sim.Signal) (_ *Playback, err error) {
	if len(p.Omitted) > 0 && !p.force {
		if i := slices.IndexFunc(p.Omitted, reading(r, logged)); i >= 0 {
			return nil, diag.Pos{File: p.Path}.Errorf("the journal does not hold %s, because nothing read it in the run; leave it out here, or log it in the next run", p.Omitted[i])
		}
	}
	b := &Playback{Inputs: p.inputs, Checked: p.checked, Last: r.Plan.Steps(r.Stop)}
	if r.Stop == 0 || b.Last > p.Steps {
		b.Last = p.Steps
		why := map[journal.Ending]string{journal.Lost: "it could not keep up with its run", journal.Damaged: "the file is damaged"}[p.Ending]
		if r.Stop > 0 {
			why = cmp.Or(why, "the stop time is later")
		}
		if why != "" {
			b.AtEnd = fmt.Errorf("the journal %s covers only the time up to t = %g s, and that was replayed: %s", p.Path, r.Plan.Time(p.Steps), why)
		}
	}
	if b.Player, err = p.Play(!p.force); err != nil {
		return nil, err
	}
	b.corrected = slices.DeleteFunc(Corrections(r), func(name string) bool { return slices.Contains(p.Corrections, name) })
	b.Lenient = len(b.corrected) > 0
	return b, nil
}
