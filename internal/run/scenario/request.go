package scenario

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"rtrun/internal/point"
	"rtrun/internal/rigfile"
	"rtrun/internal/text/conf"
)

// Request is a scenario that a client wants played on a running rig.
type Request struct {
	// File is relative to the rig's folder. If there is Text, it only stands in
	// messages, and tells where tables are.
	File string `json:"file"`
	Text string `json:"text"`
	// Plots has the verdicts come with them.
	Plots bool `json:"plots"`
}

// Digest tells requests apart, which the names of their scenarios may not.
func (q Request) Digest() string {
	sum := sha256.Sum256([]byte(q.File + "\x00" + q.Text))
	return hex.EncodeToString(sum[:8])
}

// Requested is a request that has been checked against a rig.
type Requested struct {
	*Play
	Name     string
	Files    []string // that were read
	Warnings []error
}

// Bind checks a request against a compiled rig. The play lasts for so many steps,
// or for 0 until its own stop time. If confined, all files must be in the rig's
// folder or below it. An offline rig has no bus whose messages could have faults.
func (q Request) Bind(r *rigfile.Rig, steps int64, confined, offline bool) (*Requested, error) {
	folder, target := filepath.Dir(r.Path), targetOf(r)
	if confined {
		target.Allow = func(path string) error { return confine(folder, path) }
	}
	source, err := q.read(folder, target)
	if err != nil {
		return nil, err
	}
	if steps == 0 && source.Stop == 0 {
		return nil, source.root.Pos().Errorf("a scenario on a running rig needs an end; add one, as in stop: 2s")
	}
	target.Last = cmp.Or(steps, max(r.Plan.Steps(source.Stop), 1))
	var scripts point.Scripts
	if bus := rigfile.FindFeature[point.MessageBus](r); bus != nil && !offline {
		target.Bus = func(faults []point.MessageFault) { scripts = bus.Script(faults, target.Last) }
	}
	bound, err := source.Bind(target)
	if err != nil {
		return nil, err
	}
	if doubt := cmp.Or(Doubt(r, rigfile.Uses{Points: !offline}), bound.guess, unplayed(r.Plan, bound.latest, target.Last)); doubt != nil {
		bound.Doubt = doubt.Error()
	}
	if q.Plots {
		bound.Spec = bound.traced(target.Last)
	}
	play := newPlay(bound.Spec, target.Last, scripts)
	play.MessageFaults = bound.Messages
	return &Requested{play, source.Name, bound.Files, bound.Warnings}, nil
}

// FaultsShape is that of a scenario's faults.
func FaultsShape() conf.Shape { return conf.List(faultShape()) }

// CheckFaults checks faults that are to be injected into a running rig, and notes
// their errors in n. It returns the time until the last one ends, or else a day.
func CheckFaults(r *rigfile.Rig, n conf.Node) (seconds float64, warnings []error) {
	const day = 24 * 3600
	b := &binder{Target: targetOf(r)}
	b.Last = 0
	if bus := rigfile.FindFeature[point.MessageBus](r); bus != nil {
		b.Bus = func(faults []point.MessageFault) { bus.Script(faults, 0) }
	}
	if len(n.List()) == 0 {
		n.Errorf("there is no fault here; write one as in {signal: sensor.out, stuck: hold}")
	}
	for _, entry := range limited(n) {
		b.fault(entry)
	}
	if b.Bus != nil {
		b.Bus(b.Messages)
	}
	var until int64
	for _, f := range b.Faults {
		until = max(until, f.Until)
	}
	for _, f := range b.Messages {
		until = max(until, f.Until)
	}
	if until == never {
		return day, b.Warnings
	}
	return r.Plan.Time(until), b.Warnings
}

func (q Request) read(folder string, t Target) (*Source, error) {
	path := cmp.Or(q.File, "scenario.yaml")
	if !filepath.IsAbs(path) {
		path = filepath.Join(folder, path)
	}
	switch {
	case q.Text != "":
		root, err := conf.Parse(path, q.Text)
		if err != nil {
			return nil, err
		}
		return readRoot(root, path)
	case q.File == "":
		return nil, errors.New(`give the scenario's "file" or its "text"`)
	}
	if err := t.allows(path); err != nil {
		return nil, err
	}
	return ReadFile(path)
}

// confine refuses a file outside a folder, whether or not it exists.
func confine(folder, path string) error {
	outside := fmt.Errorf("%s is not a file in the rig's folder or below it, and a client may name no other; move it there", path)
	folder, folderErr := filepath.Abs(folder)
	path, pathErr := filepath.Abs(path)
	name, err := filepath.Rel(folder, path)
	if errors.Join(folderErr, pathErr, err) != nil {
		return outside
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }() // nothing was written
	if info, err := root.Stat(name); err != nil || !info.Mode().IsRegular() {
		return outside
	}
	return nil
}
