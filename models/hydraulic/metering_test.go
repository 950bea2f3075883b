package hydraulic_test

import (
	"math"
	"testing"
)

// edgeFlow is the turbulent flow over an edge of a spool of 10 mm.
func edgeFlow(opening, drop float64) float64 { return jet * math.Pi * 0.01 * opening * math.Sqrt(drop) }

func loaded(t *testing.T, typ string, settings set) bench {
	return newBench(t, 1e-4, typ, settings).hold(set{"PP": 200 * bar, "PT": bar, "PA": 120 * bar, "PB": 50 * bar})
}

func TestIndependentMetering(t *testing.T) {
	b := loaded(t, "IndependentMeteringValve", set{"xv_pa": 1e-3, "xv_at": 2e-4, "xv_pb": -1, "xv_bt": 1, "u_at": 1e-4})
	b.Steps(3)
	b.within("PA.Flow", edgeFlow(1e-3, 80*bar)-edgeFlow(3e-4, 119*bar), 1e-5)
	b.within("PB.Flow", -edgeFlow(0.01, 49*bar), 1e-5)
}

func TestFlowForceClosesTheSpool(t *testing.T) {
	b := loaded(t, "Valve43Coupled", set{"xv": -2e-3, "u_pb": 1e-3})
	b.Steps(3)
	b.within("PB.Flow", edgeFlow(3e-3, 150*bar), 1e-5)
	momentum := 870 * (edgeFlow(3e-3, 150*bar)*math.Sqrt(2*150*bar/870) + edgeFlow(2e-3, 119*bar)*math.Sqrt(2*119*bar/870))
	b.within("force", momentum*math.Cos(1.17), 1e-6)
}

func TestLoadSignalFollowsTheFedPort(t *testing.T) {
	b := loaded(t, "Valve43CoupledLoadSensing", nil)
	b.feed("PLS", 0)
	for _, c := range [][2]float64{{1e-3, 120 * bar}, {-1e-3, 50 * bar}, {0, bar}} {
		b.Tune("x.xv", c[0])
		b.Steps(2000)
		b.within("PLS.Pressure", c[1], 1e-6)
	}
}

func TestOpenCentreCloses(t *testing.T) {
	b := loaded(t, "Valve43CoupledOpenCentre", set{"xv": 5e-4, "x_pa": 1e-3}).hold(set{"PC1": 30 * bar, "PC2": bar})
	b.Steps(3)
	b.within("PC2.Flow", edgeFlow(1.5e-3, 29*bar), 1e-5)
	b.Near("x.PA.Flow", 0, 0)
}

func TestThrottleCheckValve(t *testing.T) {
	b := newBench(t, 1e-4, "ThrottleCheckValve", set{"A": 1e-6, "A_back": 2e-5, "eta": 1e-9, "C_q": 0.67}).hold(set{"P1": 101 * bar, "P2": bar})
	b.Steps(3)
	b.within("P2.Flow", jet*1e-6*math.Sqrt(100*bar), 1e-6)
	b.Tune("P2.p", 201*bar)
	b.Steps(3)
	b.within("P1.Flow", jet*2e-5*math.Sqrt(100*bar), 1e-6)
}

// Without flow forces or damping, the poppet swings about its balance as a mass on a spring.
func TestInertPoppetSwings(t *testing.T) {
	b := newBench(t, 1e-6, "InertPoppetReliefValve", set{"p_ref": 100 * bar, "phi": math.Pi / 2, "B": 1e-9, "P1.Pressure": 111 * bar})
	b.hold(set{"P1": 111 * bar, "P2": bar}).RunTo(0.004)
	rest, omega := math.Pi/4*1e-4*10*bar/1e4, math.Sqrt(1e4/0.03)
	x := rest * (1 - math.Cos(omega*0.004))
	b.within("xv", x, 2e-3)
	b.within("v", rest*omega*math.Sin(omega*0.004), 5e-3)
	b.within("P2.Flow", edgeFlow(x, 110*bar), 2e-3)
}

func TestCentrifugalPumpFollowsEuler(t *testing.T) {
	const omega, q, beta = 157, 0.02, 0.5
	head := 870 * omega * (omega*0.15*0.15 - q/math.Tan(beta)/(2*math.Pi*0.03))
	pressures := set{"P1": bar, "P2": bar + head - 0.1*870/2*(q/1e-3)*(q/1e-3)}
	b := newBench(t, 1e-3, "CentrifugalPump", set{"beta": beta, "C_l": 0}).hold(pressures)
	b.Steps(1)
	torque := head*q/omega + 0.1*omega
	b.within("P2.Flow", q, 1e-9)
	b.within("T", torque, 1e-9)

	b = newBench(t, 1e-3, "CentrifugalPumpOnShaft", set{"beta": beta, "C_l": 0, "P3.AngularVelocity": -160}).hold(pressures)
	b.attach("P3", "mechanic.Torque", set{"T": torque})
	b.RunTo(2)
	b.within("P3.AngularVelocity", -omega, 1e-6)
	b.within("P_in", torque*omega, 1e-6)
}
