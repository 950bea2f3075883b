package rig

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"rtrun/internal/study/objective"
	"rtrun/models"
	"rtrun/sim"
)

const studyJobVersion = 1

// compiledPackage is the option in which a component from a user's Go package
// names its library.
const compiledPackage = "go.library"

// A studyJob is a study's model as plain data, for the processes that run it.
type studyJob struct {
	Version    int
	Graphs     []*sim.Graph // scenarios share one, unless their faults add variables
	Files      []fileUse
	Cases      []studyCase
	Varied     []string
	Compensate bool
	objective.Spec
}

// A studyCase is the model under one scenario.
type studyCase struct {
	Graph int
	Hooks []hookSpec
	Steps int64
}

// A fileUse is an option that holds a path.
type fileUse struct {
	Graph, Component int
	Option           string
}

func decodeStudyJob(data []byte) (*studyJob, error) {
	var job studyJob
	if err := json.Unmarshal(data, &job); job.Version != studyJobVersion {
		return nil, fmt.Errorf("the study has version %d, and this rtrun runs version %d; run the same rtrun everywhere", job.Version, studyJobVersion)
	} else if err != nil || slices.Contains(job.Graphs, nil) {
		return nil, errors.Join(errors.New("the study is damaged"), err)
	}
	return &job, nil
}

// addGraph returns the index of a compiled graph.
func (j *studyJob) addGraph(g *sim.Graph) int {
	if i := slices.IndexFunc(j.Graphs, func(known *sim.Graph) bool { return reflect.DeepEqual(known, g) }); i >= 0 {
		return i
	}
	for i := range g.Components {
		options := fileOptions(&g.Components[i])
		if g.Components[i].Text[compiledPackage] != "" {
			options = append(options, compiledPackage)
		}
		for _, option := range options {
			j.Files = append(j.Files, fileUse{len(j.Graphs), i, option})
		}
	}
	j.Graphs = append(j.Graphs, g)
	return len(j.Graphs) - 1
}

// bare returns what a component's type declares without options, which opens no file.
func bare(c sim.Component) *models.Decl {
	typ := models.Lookup(c.Type)
	if typ == nil {
		return &models.Decl{} // compiling reports it
	}
	decl, _ := typ.Describe(nil)
	return decl
}

// native returns the type of a component that runs code from a file, or "".
func (j *studyJob) native() string {
	for _, g := range j.Graphs {
		for _, c := range g.Components {
			if bare(c).IsForeign {
				return c.Type
			}
		}
	}
	return ""
}

// AdoptStudy returns another machine's job with its files at the given paths. It
// refuses one that names any other file or, unless allowed, has native code.
// It goes by the model itself, and not by what its sender says of it.
func AdoptStudy(data []byte, paths []string, allowNative bool) ([]byte, error) {
	job, err := decodeStudyJob(data)
	if err != nil {
		return nil, err
	}
	if typ := job.native(); typ != "" && !allowNative {
		return nil, fmt.Errorf("the model runs native code (%s); start the worker with --allow-native", typ)
	}
	moved := map[fileUse]string{}
	for i, use := range job.Files[:min(len(job.Files), len(paths))] {
		moved[use] = paths[i]
	}
	for k, g := range job.Graphs {
		for i, c := range g.Components {
			options := bare(c).Options
			for name, text := range c.Text {
				if path, sent := moved[fileUse{k, i, name}]; sent {
					c.Text[name] = path
				} else if text != "" && slices.ContainsFunc(options, func(o models.Option) bool { return o.IsFile && o.Name == name }) {
					return nil, fmt.Errorf("component %q names the file %s, which did not come with the study", c.Name, text)
				}
			}
		}
	}
	return json.Marshal(job)
}
