package replay

import (
	"bytes"
	"encoding/json"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rtrun/internal/boundary/journal"
	"rtrun/internal/rigfile"
	"rtrun/internal/run/scenario"
	"rtrun/rt"
	"rtrun/sim"
)

// Header returns the head of a run's journal, and asks the job for its entries.
// The job must have all its inlets.
func Header(r *rigfile.Rig, job *rt.Job, logged []*sim.Signal) (_ *journal.Header, err error) {
	o := r.Overrides()
	h := &journal.Header{Began: time.Now(), Step: o.Step, Flags: o.Flags, Set: o.Values, Signals: job.Inlets(), Corrections: Corrections(r)}
	if h.Fingerprint, err = r.Fingerprint(); err != nil {
		return nil, err
	}
	if h.Scenario, err = scenarioPath(r); err != nil {
		return nil, err
	}
	status := map[string]bool{}
	for _, v := range r.Graph.Variables {
		status[v.Name] = v.Status
	}
	// A device's status, such as an age, may change in every step.
	omitted, isRead := make([]bool, len(h.Signals)), reading(r, logged)
	for i, name := range job.Inputs {
		if omitted[i] = status[name] && !isRead(name); omitted[i] {
			h.Omitted = append(h.Omitted, name)
		}
	}
	const mostChecked = 64
	computed := slices.DeleteFunc(r.Plan.Signals(), func(name string) bool { return status[name] })
	for i, n := 0, min(len(computed), mostChecked); i < n; i++ {
		h.Checked = append(h.Checked, computed[i*len(computed)/n])
	}
	job.Journal = &rt.Journal{Omitted: omitted, Checked: h.Checked}
	return h, nil
}

// Corrections names the parts of rtrun that a rig uses, and whose results have been corrected since the first release.
func Corrections(r *rigfile.Rig) []string {
	names := r.Plan.Corrections()
	for f := range rigfile.Features[rigfile.Corrector](r) {
		names = append(names, f.Corrections(r)...)
	}
	if slices.ContainsFunc(r.Graph.Components, wasKicked) {
		names = append(names, "masses next to a changing impedance")
	}
	return names
}

// wasKicked reports whether earlier releases gave a body a kick when the Zc of a neighbour changed.
func wasKicked(c sim.Component) bool {
	name, isMechanic := strings.CutPrefix(c.Type, "mechanic.")
	bodies := []string{"Mass", "Inertia", "Gear", "GearPair", "Rack", "Lever", "Pulley", "SwashPlate"}
	return isMechanic && slices.Contains(bodies, name) && c.Text["equations"] != "legacy"
}

// scenarioPath returns where a scenario's own file is as seen from the rig, or "".
func scenarioPath(r *rigfile.Rig) (string, error) {
	s := scenario.Of(r)
	if s == nil || s.Source.Path == "" {
		return "", nil
	}
	folder, folderErr := filepath.Abs(filepath.Dir(r.Path))
	path, err := filepath.Abs(s.Source.Path)
	if err = errors.Join(folderErr, err); err != nil {
		return "", err
	}
	return filepath.Rel(folder, path)
}

// reading returns a test of whether the model, a hook or the recording may read
// a status variable. It errs on the side of yes.
func reading(r *rigfile.Rig, logged []*sim.Signal) func(name string) bool {
	g := *r.Graph
	g.Variables = slices.DeleteFunc(slices.Clone(g.Variables), func(v sim.Variable) bool { return v.Status })
	text, _ := json.Marshal(g) // it crosses to the core in this form
	for _, h := range r.Hooks() {
		text = append(text, h.Config...)
	}
	return func(name string) bool {
		quoted, _ := json.Marshal(name)
		return bytes.Contains(text, quoted[1:len(quoted)-1]) ||
			slices.ContainsFunc(logged, func(s *sim.Signal) bool { return strings.HasPrefix(s.Name, name) })
	}
}
