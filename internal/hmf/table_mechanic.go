package hmf

import "maps"

func init() {
	type names = map[string]string
	type values = map[string]float64
	maps.Copy(table, map[string]entry{
		"MechanicForceSensor":           {typ: "mechanic.ForceSensor"},
		"MechanicSpeedSensor":           {typ: "mechanic.VelocitySensor"},
		"MechanicPositionSensor":        {typ: "mechanic.PositionSensor"},
		"MechanicTorqueSensor":          {typ: "mechanic.TorqueSensor"},
		"MechanicAngularVelocitySensor": {typ: "mechanic.SpeedSensor"},
		"MechanicAngleSensor":           {typ: "mechanic.AngleSensor"},

		"MechanicForceTransformer":           {typ: "mechanic.Force"},
		"MechanicTorqueTransformer":          {typ: "mechanic.Torque"},
		"MechanicFixedPosition":              {typ: "mechanic.Anchor", rename: names{"P1": "Pm1"}, constants: "m_e"},
		"MechanicVelocityTransformer":        {typ: "mechanic.Velocity", rename: names{"P1": "Pm1"}, constants: "m_e"},
		"MechanicAngularVelocityTransformer": {typ: "mechanic.Speed", rename: names{"P1": "out", "w": "omega"}},
		"MechanicThetaSource":                {typ: "mechanic.Rotation", rename: names{"P1": "Pmr1", "w": "omega", "a": "thetain"}},

		"MechanicTranslationalSpring": {typ: "mechanic.Spring", constants: "alpha"},
		"MechanicTorsionalSpring":     {typ: "mechanic.Shaft", constants: "k"},
		"MechanicRotShaft": {typ: "mechanic.Shaft", rename: names{"P1": "Pmr1", "P2": "Pmr2", "k": "Ks"},
			defaults: values{"Ks": 1000, "alpha": 0.1}},
		"MechanicRotShaftG": {typ: "mechanic.RoundShaft", rename: names{"P1": "Pmr1", "P2": "Pmr2", "D": "dy", "d": "di", "length": "len"}},

		"MechanicTranslationalMass": {typ: "mechanic.Mass", constants: "m"},
		"MechanicRotationalInertia": {typ: "mechanic.Inertia", constants: "J"},
	})
}
