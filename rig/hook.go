package rig

import (
	"encoding/json"
	"fmt"

	"rtrun/sim"
)

// A hookSpec describes work between the steps as plain data, because in a
// real-time run that work is done in the core process. A feature adds one to
// Rig.hooks when it binds.
type hookSpec struct {
	Kind   string
	Config json.RawMessage
}

// hookKinds is filled by init functions. The engine is not yet initialised.
var hookKinds = map[string]func(e *sim.Engine, config json.RawMessage) (sim.Hook, error){}

func newHooks(e *sim.Engine, specs []hookSpec) ([]sim.Hook, error) {
	hooks := make([]sim.Hook, len(specs))
	for i, spec := range specs {
		var err error
		if hooks[i], err = hookKinds[spec.Kind](e, spec.Config); err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Kind, err)
		}
	}
	return hooks, nil
}
