package hydraulic_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"rtrun/models"
)

// surround connects what fits to every power port, and returns the hydraulic ones.
func surround(b bench, d *models.Decl) (ports []string) {
	for _, p := range d.Pins {
		if p.Role != models.PowerPort {
			continue
		}
		q := d.Phase == models.Q
		switch domain := p.Domain.Name; {
		case domain == "hydraulic" && q:
			b.attach(p.Name, "Volume", nil)
			b.Add(p.Name+"_source", "hydraulic.PressureSourceQ", nil)
			b.Connect(p.Name+".P2", p.Name+"_source.P1")
			ports = append(ports, p.Name)
		case domain == "hydraulic":
			b.attach(p.Name, "FlowSource", set{"q": 0})
		case !q:
			b.attach(p.Name, map[string]string{"mechanic": "mechanic.Velocity", "rotational": "mechanic.Rotation"}[domain], nil)
		default:
			b.attach(p.Name, map[string]string{"mechanic": "mechanic.Force", "rotational": "mechanic.Torque"}[domain], nil)
		}
	}
	return ports
}

// Steps in the pressures ring in the volumes, which reverses flows and makes ports cavitate.
func TestEveryComponentKeepsItsOilAndBearsNoTension(t *testing.T) {
	// These hold oil, make it, or have unequal areas on their two sides.
	const unbalanced = " Accumulator PistonAccumulator FlowSource PressureSourceQ CartridgeValve "
	for _, name := range models.TypeNames() {
		typ, ok := strings.CutPrefix(name, "hydraulic.")
		if !ok || strings.HasSuffix(typ, "Sensor") {
			continue
		}
		t.Run(typ, func(t *testing.T) {
			d, err := models.Lookup(name).Describe(nil)
			if err != nil {
				t.Fatal(err)
			}
			b, random := newBench(t, 1e-4, typ, nil), rand.New(rand.NewPCG(1, 2))
			ports := surround(b, d)
			_, noCommand := b.Engine().Plan().Signal("x.in")
			for step := range 2000 {
				if step%100 == 0 {
					for _, p := range ports {
						b.Tune(p+"_source.p", float64(random.IntN(4))*80*bar)
					}
					if noCommand == nil {
						b.Tune("x.in", float64(random.IntN(3)-1))
					}
				}
				b.Steps(1)
				if net, gross := balance(t, b, ports); math.Abs(net) > 1e-9*gross+1e-16 && !strings.Contains(unbalanced, " "+typ+" ") {
					t.Fatalf("at step %d it makes %g m³/s of oil", step, net)
				}
			}
			b.NoAllocation()
		})
	}
}

func balance(t *testing.T, b bench, ports []string) (net, gross float64) {
	for _, port := range ports {
		if port == "PL" { // a signal of pressure
			continue
		}
		if p := b.Get(port + ".P1.Pressure"); p < 0 {
			t.Fatalf("at %g s the pressure at %s is %g Pa", b.Time(), port, p)
		}
		q := b.Get(port + ".P1.Flow")
		net, gross = net+q, gross+math.Abs(q)
	}
	return net, gross
}

func TestUnboundedFlowIsRefused(t *testing.T) {
	for typ, ports := range map[string]set{
		"PressureSourceQ": {"P1": bar},
		"Joint":           {"P1": bar, "P2": bar},
		"Tee":             {"P1": bar, "P2": bar, "P3": bar},
		"ShuttleValve":    {"P1": bar, "P2": bar, "P3": bar},
	} {
		err := newBench(t, 1e-3, typ, nil).hold(ports).Start()
		if err == nil || !strings.Contains(err.Error(), "connect a volume") {
			t.Errorf("%s between ideal sources: got %v", typ, err)
		}
	}
}

func TestUnknownRestPositionIsRefused(t *testing.T) {
	_, err := models.Lookup("hydraulic.OnOffValve22").Describe(map[string]string{"normally": "shut"})
	if err == nil || !strings.Contains(err.Error(), "closed or open") {
		t.Errorf("got %v", err)
	}
}

func TestSensors(t *testing.T) {
	b := newBench(t, 1e-3, "LaminarOrifice", set{"Kc": 1e-10}).hold(set{"P1": 30 * bar, "P2": 10 * bar})
	for _, typ := range []string{"Pressure", "Flow", "Power", "Node", "DifferentialPressure"} {
		b.Add(typ, "hydraulic."+typ+"Sensor", nil)
		b.Connect(typ+".P1", "x.P2")
	}
	b.Connect("DifferentialPressure.P2", "x.P1")
	b.Steps(2)
	for name, want := range (set{
		"Pressure.out": 10 * bar, "Flow.out": 2e-4, "Power.out": 200, "DifferentialPressure.out": -20 * bar,
		"Node.p": 10 * bar, "Node.q": 2e-4, "Node.c": 10 * bar, "Node.Zc": 0,
	}) {
		b.Near(name, want, 1e-12*math.Abs(want))
	}
}
