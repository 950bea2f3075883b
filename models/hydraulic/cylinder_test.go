package hydraulic_test

import (
	"math"
	"testing"
)

// load puts a mass and a force on the rod.
func (b bench) load(rod string, mass, force float64) {
	b.attach(rod, "mechanic.Mass", set{"m": mass, "B": 0, "x_min": -10, "x_max": 10})
	b.Add("force", "mechanic.Force", set{"F": force})
	b.Connect("force.P1", rod+".P2")
}

func TestCylindersBalanceForceAndFlow(t *testing.T) {
	const speed, leak = 0.1, 1e-11
	for _, c := range []struct {
		typ, rod         string
		settings         set
		pressures        set
		force, firstFlow float64
	}{
		{"Cylinder", "P3", set{"A_2": 5e-4}, set{"P1": 100, "P2": 40}, 1e4 - 2e3, 1e-4 + 60*bar*leak},
		{"SymmetricCylinder", "P3", set{"A": 2e-3}, set{"P1": 100, "P2": 40}, 12e3, 2e-4 + 60*bar*leak},
		{"SpringCylinder", "P3", nil, set{"P1": 100, "P2": 40}, 6e3 - 1e3, 1e-4 + 60*bar*leak},
		{"Plunger", "P3", nil, set{"P1": 100}, 1e4 + 1e3, 1e-4 + 100*bar*leak},
		{"FourChamberCylinder", "P5", set{"A_3": 3e-4, "A_4": 1e-4}, set{"P1": 100, "P2": 40, "P3": 50, "P4": 20},
			6e3 + 1500 - 200, 1e-4 + (60+80)*bar*leak},
	} {
		t.Run(c.typ, func(t *testing.T) {
			b := newBench(t, 1e-5, c.typ, c.settings)
			for port, p := range c.pressures {
				b.attach(port, "PressureSourceQ", set{"p": p * bar})
			}
			b.attach(c.rod, "mechanic.Velocity", set{"v": -speed})
			b.RunTo(0.2)
			b.within(c.rod+".Force", c.force-1000*speed, 5e-3)
			b.Near("P1.P1.Flow", c.firstFlow, 5e-3*c.firstFlow)
		})
	}
}

func TestTrappedOilIsASpring(t *testing.T) {
	const mass, force, volume = 100.0, 100.0, 3e-4 + 0.5e-3
	stiffness := 2 * 1e9 * 1e-3 * 1e-3 / volume
	b := newBench(t, 1e-5, "Cylinder", set{"B_p": 0, "c_leak": 0, "P3.Position": -0.5, "P1.Pressure": 50 * bar, "P2.Pressure": 50 * bar})
	b.attach("P1", "Plug", nil)
	b.attach("P2", "Plug", nil)
	b.load("P3", mass, force)
	for _, periods := range []float64{0.25, 0.5, 1} {
		b.RunTo(math.Round(periods*2*math.Pi*math.Sqrt(mass/stiffness)/1e-5) * 1e-5)
		b.Near("x.P3.Position", -0.5+force/stiffness*(1-math.Cos(2*math.Pi*periods)), 0.01*force/stiffness)
	}
}

func TestCylinderRestsOnItsEndStops(t *testing.T) {
	const step, mass = 1e-4, 10.0
	b := newBench(t, step, "Cylinder", set{"s_l": 0.1})
	b.attach("P1", "PressureSourceQ", set{"p": 11 * bar})
	b.attach("P2", "PressureSourceQ", set{"p": bar})
	b.load("P3", mass, 0)
	give := 1000 / (0.05 * mass / (step * step))
	b.RunTo(1)
	b.Near("x.P3.Position", -0.1-give, give/100)
	b.Tune("P2.p", 21*bar)
	b.RunTo(2)
	b.Near("x.P3.Position", give, give/100)
}

func TestCavitatingChamberDoesNotPull(t *testing.T) {
	b := newBench(t, 1e-4, "Cylinder", set{"B_p": 0, "c_leak": 0})
	b.attach("P1", "Plug", nil)
	b.attach("P2", "PressureSourceQ", set{"p": bar})
	b.attach("P3", "mechanic.Velocity", set{"v": -0.01})
	b.RunTo(1)
	b.Near("P1.P1.Pressure", 0, 0)
	b.within("P3.Force", -1e-3*bar, 0.02)
}

func TestLoadedCylindersSwingOnTheirSpringAndStop(t *testing.T) {
	const mass, stiffness, force = 10.0, 1e5, 100.0
	for typ, end := range map[string]set{"LoadedCylinder": {"s_l": 0.01}, "FrictionCylinder": {"x_max": 0.01, "F_c": 0}} {
		end["m_l"], end["k_l"], end["A_1"], end["A_2"] = mass, stiffness, 1e-3, 1e-3
		b := newBench(t, 1e-5, typ, end).hold(set{"P1": 3 * bar, "P2": bar})
		b.attach("P3", "mechanic.Force", set{"F": 200 - force})
		b.RunTo(0.02)
		b.within("P3.Position", force/stiffness*(1-math.Cos(2)), 0.01)
		b.within("P2.Flow", 1e-3*force/stiffness*100*math.Sin(2), 0.01)
		b.Tune("P1.p", 100*bar)
		b.RunTo(0.1)
		b.within("P3.Position", 0.01, 0)
		b.Near("x.P2.Flow", 0, 1e-10)
	}
}

func TestFrictionCylinderSlidesAgainstDryAndViscousFriction(t *testing.T) {
	const impedance, leak = 1e9, 1e-10
	b := newBench(t, 1e-3, "FrictionCylinder", set{"m_l": 10, "F_c": 300, "B_p": 2000, "c_leak": leak, "A_2": 5e-4, "x_max": 10})
	b.attach("P1", "SourceC", set{"in_c": 20 * bar, "in_z": impedance})
	b.attach("P2", "SourceC", set{"in_c": bar, "in_z": impedance})
	b.attach("P3", "mechanic.Force", nil)
	b.RunTo(1)
	p1, p2 := b.Get("x.P1.Pressure"), b.Get("x.P2.Pressure")
	speed := (1e-3*p1 - 5e-4*p2 - 300) / 2000
	b.within("P3.Velocity", speed, 1e-9)
	b.within("P1.Flow", -1e-3*speed-leak*(p1-p2), 1e-9)
	b.within("P2.Flow", 5e-4*speed+leak*(p1-p2), 1e-9)
}
