package hydraulic

import (
	"fmt"

	"rtrun/models"
	"rtrun/models/internal/numeric"
)

// drive says what moves a two-position spool.
type drive uint8

const (
	proportional drive = iota
	onOff
	piloted
)

func init() {
	for _, by := range []struct {
		drive                 drive
		prefix, what, command string
	}{
		{proportional, "", "A proportional ", "in"},
		{onOff, "OnOff", "An on/off ", "x_vmax while in > 0.5, and 0 otherwise"},
		{piloted, "Pilot", "A pilot-operated ", "x_vmax·(pC − p_start)/(p_full − p_start)"},
	} {
		name, s := "hydraulic."+by.prefix+"Valve", shifted{drive: by.drive}
		doc := func(what string) string {
			return by.what + what + "\n\n    command = " + by.command + spoolDoc + `
    opening = xv for P–A, or x_vmax − xv if it is normally open`
		}
		const opposite = "\n\nAn edge that closes as P–A opens has the rest of the stroke as its opening."
		models.Register(name+"22", doc("2/2 valve."), valve22{shifted: s})
		models.Register(name+"32", doc("3/2 valve that joins A to P or to T.")+opposite, valve32{shifted: s})
		models.Register(name+"42", doc("4/2 valve that opens P–A and B–T together."), valve42{shifted: s})
		models.Register(name+"42Reversing", doc("4/2 valve that opens either P–A and B–T, or P–B and A–T.")+opposite,
			reversingValve{valve42: valve42{shifted: s}})
	}
}

// shifted is a spool that moves one way from its rest.
type shifted struct {
	in      *float64
	control *node
	spool
	start, full  float64
	drive        drive
	normallyOpen bool
}

func (s *shifted) declare(d *models.Decl) {
	switch s.drive {
	case proportional:
		d.Input(&s.in, "in", "m", 0, "Commanded position of the spool")
	case onOff:
		d.Input(&s.in, "in", "", 0, "Shifts the spool when above 0.5")
	case piloted:
		models.Port(d, &s.control, "PC", "Pilot")
		d.Param(&s.start, "p_start", "Pa", 1e5, "Pilot pressure at which the spool starts to move")
		d.Param(&s.full, "p_full", "Pa", 1e6, "Pilot pressure for the full stroke")
	}
	s.spool.declare(d)
	normally := d.Text("normally", "closed", "Whether P–A is `closed` or `open` at rest")
	if s.normallyOpen = normally == "open"; !s.normallyOpen && normally != "closed" {
		d.Fail(fmt.Errorf("normally is %q; write closed or open", normally))
	}
}

func (s *shifted) Init(models.Env) error {
	s.rest(numeric.Clamp(*s.xv, 0, s.xmax))
	return nil
}

func (s *shifted) command() float64 {
	if s.drive == onOff {
		return s.xmax * switched(*s.in)
	}
	if s.drive == proportional {
		return *s.in
	}
	above := pilot(s.control) - s.start
	if above == 0 {
		return 0 // also where p_full equals p_start
	}
	return s.xmax * above / (s.full - s.start)
}

// shift steps the spool. It returns the flow coefficients of whole edges that
// open with P–A, and of those that close.
func (s *shifted) shift() (with, against float64) {
	x := s.move(s.command(), 0)
	if s.normallyOpen {
		x = s.xmax - x
	}
	return s.gain * x, s.gain * (s.xmax - x)
}

func declareSharedFraction(d *models.Decl, f *float64) {
	d.Param(f, "f", "", 1, "Share of the circumference that opens").NonNegative()
}

type valve22 struct {
	ports twoWay
	shifted
	fraction float64
}

func (v *valve22) Declare(d *models.Decl) {
	v.ports.declareAs(d, "PP", "PA")
	v.declare(d)
	declareSharedFraction(d, &v.fraction)
}

func (v *valve22) Init(env models.Env) error {
	err := v.shifted.Init(env)
	if v.drive != piloted {
		v.Step(0)
	}
	return err
}

func (v *valve22) Step(float64) {
	k, _ := v.shift()
	v.ports.throttle(v.fraction * k)
}

type valve32 struct {
	ports threeWay
	shifted
	fraction float64
}

func (v *valve32) Declare(d *models.Decl) {
	v.ports.declare(d)
	v.declare(d)
	declareSharedFraction(d, &v.fraction)
}

func (v *valve32) Step(float64) {
	with, against := v.shift()
	v.ports.throttle(v.fraction*with, v.fraction*against)
}

type valve42 struct {
	ports fourWay
	shifted
	pa, bt float64
}

func (v *valve42) Declare(d *models.Decl) {
	v.ports.declare(d)
	v.declare(d)
	declareFraction(d, &v.pa, "pa")
	declareFraction(d, &v.bt, "bt")
}

func (v *valve42) Step(float64) {
	k, _ := v.shift()
	v.ports.throttle(v.pa*k, 0, 0, v.bt*k, 0)
}

type reversingValve struct {
	valve42
	pb, at float64
}

func (v *reversingValve) Declare(d *models.Decl) {
	v.valve42.Declare(d)
	declareFraction(d, &v.pb, "pb")
	declareFraction(d, &v.at, "at")
}

// Init starts an on/off valve where it is told to be, so that it does not
// drive its load backwards while it gets there.
func (v *reversingValve) Init(env models.Env) error {
	if v.drive != onOff {
		return v.valve42.Init(env)
	}
	v.rest(v.command())
	return nil
}

func (v *reversingValve) Step(float64) {
	with, against := v.shift()
	v.ports.throttle(v.pa*with, v.pb*against, v.at*against, v.bt*with, 0)
}
