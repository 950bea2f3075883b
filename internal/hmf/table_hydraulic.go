package hmf

func init() {
	type (
		names  = map[string]string
		values = map[string]float64
	)
	const (
		spool     = "omega_h delta_h"
		regulator = "k_cs k_cf q_nom"
	)
	var (
		endStops     = names{"end_stops": "use_sl"}
		tau          = names{"tau": "tao"}
		pilotSpool   = names{"p_start": "Fs_min", "p_full": "Fs_max", "xv": "x_v"}
		pilotSpool22 = names{"p_start": "Fs_min", "p_full": "Fs_max", "xv": "x_v", "f": "f_pa"}
		normallyOpen = names{"normally": "open"}
	)
	for name, e := range map[string]entry{
		"TankC":                {typ: "Tank", constants: "p"},
		"MultiTankC":           {typ: "MultiTank", rename: names{"P1": "MP"}, constants: "p"},
		"PressureSourceC":      {typ: "PressureSource"},
		"MultiPressureSourceC": {typ: "MultiPressureSource", rename: names{"P1": "MP"}},
		"PressureSourceQ":      {typ: "PressureSourceQ"},
		"FlowSourceQ":          {typ: "FlowSource"},
		"PlugQ":                {typ: "Plug"},
		"CSource":              {typ: "SourceC"},
		"QSource":              {typ: "SourceQ"},

		"PressureSensor":             {typ: "PressureSensor"},
		"FlowSensor":                 {typ: "FlowSensor"},
		"DifferentialPressureSensor": {typ: "DifferentialPressureSensor"},

		"Volume":          {typ: "Volume", constants: "V Beta_e", unused: "P_high"},
		"VolumeMultiPort": {typ: "MultiVolume", unused: "P_high"},
		"TLMlossless":     {typ: "Line", rename: names{"Zc": "Z_c", "T": "deltat"}, constants: "deltat", text: names{"timing": "rounded"}},

		"LaminarOrifice":     {typ: "LaminarOrifice"},
		"TurbulentOrifice":   {typ: "TurbulentOrifice"},
		"LosslessConnector":  {typ: "Joint"},
		"LosslessTConnector": {typ: "Tee"},
		"ShuttleValve":       {typ: "ShuttleValve"},

		"CheckValve":            {typ: "CheckValve"},
		"CheckValvePreLoaded":   {typ: "CheckValve", rename: names{"p_crack": "F_s"}},
		"CheckValveWithOrifice": {typ: "CheckValve", defaults: values{"K_r": 5e-9}},
		"PilotControlledCheckValve": {typ: "PilotCheckValve", rename: names{"ratio": "phi", "p_crack": "p_f"},
			defaults: values{"p_f": 1e5}, constants: "K_s"},
		"PilotClosableCheckValve": {typ: "PilotCheckValve", defaults: values{"ratio": -1}, constants: "K_s"},
		"22DirectionalCheckValve": {typ: "OnOffCheckValve", rename: names{"K_s": "Kv_check", "K_open": "Kv_open", "p_crack": "F_s"},
			constants: spool},

		"22Valve":                    {typ: "Valve22", constants: spool},
		"42Valve":                    {typ: "Valve42", constants: spool},
		"42Valve2":                   {typ: "Valve42Reversing", constants: spool},
		"22DirectionalValve":         {typ: "OnOffValve22", rename: names{"PP": "P1", "PA": "P2"}, constants: spool},
		"32DirectionalValve":         {typ: "OnOffValve32", constants: spool},
		"42DirectionalValve":         {typ: "OnOffValve42Reversing", constants: spool},
		"PressureControlled22Valve":  {typ: "PilotValve22", rename: pilotSpool22, constants: spool, unused: "f_bt"},
		"PressureControlled22Valve2": {typ: "PilotValve22", rename: pilotSpool22, text: normallyOpen, constants: spool, unused: "f_bt"},
		"PressureControlled42Valve":  {typ: "PilotValve42", rename: pilotSpool, constants: spool},
		"PressureControlled42Valve2": {typ: "PilotValve42", rename: pilotSpool, text: normallyOpen, constants: spool},
		"PressureControlled42Valve3": {typ: "PilotValve42Reversing", rename: pilotSpool, text: normallyOpen, constants: spool},
		"33Valve":                    {typ: "Valve33", constants: spool},
		"43Valve":                    {typ: "Valve43", constants: spool},
		"43LoadSensingValve":         {typ: "Valve43LoadSensing", constants: spool},
		"OpenCenterValve":            {typ: "Valve43OpenCentre", constants: spool},
		"43ValveNeutralToTank":       {typ: "Valve43Float", defaults: values{"delta_h": 10}, constants: spool},
		"43ValveNeutralSupplyToTank": {typ: "Valve43Tandem", constants: spool},

		"PressureReliefValve":   {typ: "ReliefValve", rename: names{"tau": "tao", "p_ref": "p_max"}, constants: regulator},
		"PressureDropValve":     {typ: "DropValve", rename: tau, constants: regulator + " tao"},
		"PressureReducingValve": {typ: "ReducingValve", rename: tau, constants: regulator + " tao"},
		"PressureControlledValve": {typ: "SequenceValve", rename: names{"tau": "tao", "P_HIGH": "P_OPEN", "P_LOW": "P_CLOSE", "xv": "x0"},
			constants: regulator + " tao p_nom"},
		"PressureCompensatingValve": {typ: "Compensator", rename: names{"tau": "tao", "P_HIGH": "P_OPEN", "P_LOW": "P_CLOSE"},
			constants: regulator + " tao"},
		"OverCenterValve": {typ: "OverCentreValve", rename: names{"tau": "tao", "P_PILOT": "P_CONTROL", "ratio": "a_ratio"},
			constants: regulator + " tao p_nom"},

		"FixedDisplacementPump": {typ: "Pump", rename: names{"omega": "n_p", "D": "D_p", "C_l": "C_lp"}},
		"VariableDisplacementPump": {typ: "Pump", rename: names{"omega": "omega_p", "D": "D_p", "C_l": "K_cp"},
			defaults: values{"omega_p": 50}},
		"PressureControlledPump": {typ: "PressureControlledPump", rename: names{"omega": "omega_p", "C_l": "C_lp", "tau_v": "tao_v"},
			constants: "q_min"},
		"FixedDisplacementMotorQ":    {typ: "Motor", rename: names{"D": "D_m", "B": "B_m", "J": "J_m", "C_l": "C_lm"}},
		"VariableDisplacementMotorQ": {typ: "Motor", rename: names{"D": "D_m", "B": "B_m", "J": "J_m", "C_l": "C_im"}},
		"MachineC":                   {typ: "Machine", rename: names{"D": "D_m", "B": "B_m", "J": "J_em", "C_l": "C_lm"}, constants: "J_em"},

		"CylinderC":           {typ: "Cylinder", rename: endStops, constants: "use_sl"},
		"SymmetricCylinderC":  {typ: "SymmetricCylinder", rename: endStops, constants: "use_sl"},
		"SpringLoadedPistonC": {typ: "SpringCylinder", rename: endStops, constants: "use_sl"},
		"FourChamberPiston":   {typ: "FourChamberCylinder", rename: endStops, constants: "use_sl"},
	} {
		e.typ = "hydraulic." + e.typ
		table["Hydraulic"+name] = e
	}
}
