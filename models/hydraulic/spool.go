package hydraulic

import (
	"math"
	"strings"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

const spoolDoc = `
    xv = command/(1 + 2·delta_h·s/omega_h + s²/omega_h²), within its stroke
    q = C_q·f·π·d·opening·√(2·Δp/rho) over each edge`

// servo makes a valve follow its command with second-order dynamics.
type servo struct {
	motion       numeric.SecondOrder
	omega, delta float64
}

func (s *servo) declare(d *models.Decl) {
	d.Param(&s.omega, "omega_h", "rad/s", 100, "Natural frequency of the spool").Positive()
	d.Param(&s.delta, "delta_h", "", 1, "Damping ratio of the spool").NonNegative()
}

func (s *servo) tune(dt float64) { s.motion.LowPass(dt, s.omega, s.delta) }

func (s *servo) rest(x float64) { s.motion.Reset(x, x) }

func (s *servo) follow(command, lo, hi float64) float64 {
	command = numeric.Clamp(command, lo, hi)
	x := numeric.Clamp(s.motion.Next(command), lo, hi)
	if x*x < 1e-60 {
		x = 0 // or it would decay into the subnormal numbers, which are slow
	}
	s.motion.Push(command, x)
	return x
}

// switched reads a signal as off (0) or on (1).
func switched(in float64) float64 {
	if in > 0.5 {
		return 1
	}
	return 0
}

// spool is the moving part of every directional valve.
type spool struct {
	xv         *float64
	xmax, gain float64 // gain is the flow coefficient per metre of opening
	servo
	jet
	diameter float64
}

func (s *spool) declare(d *models.Decl) {
	d.Param(&s.xmax, "x_vmax", "m", 0.01, "Stroke of the spool").NonNegative()
	d.Param(&s.diameter, "d", "m", 0.01, "Diameter of the spool").NonNegative()
	s.servo.declare(d)
	s.jet.declare(d)
	d.Output(&s.xv, "xv", "m", "Position of the spool")
}

func (s *spool) Tune(dt float64) {
	s.tune(dt)
	s.gain = math.Pi * s.diameter * s.perArea()
}

// move steps the spool, whose stroke is lo..xmax, and returns its position.
func (s *spool) move(command, lo float64) float64 {
	x := s.follow(command, lo, s.xmax)
	*s.xv = x
	return x
}

// edge is a metering edge of a spool.
type edge struct{ fraction, overlap float64 }

// declare names the edge after the ports that it joins, such as "pa".
func (e *edge) declare(d *models.Decl, ports string) {
	declareFraction(d, &e.fraction, ports)
	d.Param(&e.overlap, "x_"+ports, "m", -1e-6, "Overlap of "+edgeName(ports)+"; negative for an underlap")
}

func declareFraction(d *models.Decl, f *float64, ports string) {
	d.Param(f, "f_"+ports, "", 1, "Share of the circumference that opens "+edgeName(ports)).NonNegative()
}

func edgeName(ports string) string { return strings.ToUpper(ports[:1] + "–" + ports[1:]) }

// coefficient returns the flow coefficient after the given travel towards open.
func (e *edge) coefficient(gain, travel float64) float64 {
	return gain * e.fraction * positive(travel-e.overlap)
}
