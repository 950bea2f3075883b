package mechanic

import (
	"math"

	"rtrun/models"
	"rtrun/models/internal/legacy"
	"rtrun/models/internal/numeric"
)

// slider is a motion between end stops, against viscous friction and a dry
// friction that is slope·v, held within ±dry.
type slider struct {
	motion
	viscous, slope, dry, lo, hi float64
}

func (s *slider) declare(d *models.Decl, more string) {
	s.motion.declare(d, ", "+legacy.Rounds+more)
}

func (s *slider) friction(v float64) float64 { return numeric.Clamp(s.slope*v, -s.dry, s.dry) }

// begin starts the motion under the outer force f.
func (s *slider) begin(f, x, v float64) { s.start(f-s.friction(v), x, v) }

// response gives the travel and the new velocity of a step, both linear in the
// force with which it ends.
type response struct{ travel, travelGain, v, vGain float64 }

func (s *slider) response() response {
	rx, rv := 1/(s.zx+s.viscous), 1/(s.zv+s.viscous)
	travel, gain := rx*s.coasting(s.viscous), rx*s.half
	return response{travel, gain, rv * (s.pushed + (s.zv-s.viscous)*s.v - s.k*(s.x+travel)), rv * (1 - s.k*gain)}
}

// under returns the step that ends with the force u − damping·v.
func (r response) under(u, damping float64) (travel, v float64) {
	f := (u - damping*r.v) / (1 + damping*r.vGain)
	return r.travel + r.travelGain*f, r.v + r.vGain*f
}

// slide takes a step under the outer force u − damping·v.
func (s *slider) slide(u, damping float64) {
	r := s.response()
	if s.legacy {
		// Each round solves the linear piece in which the one before ended.
		travel, v := s.round(r, u, damping, s.u1, s.v)
		travel2, v2 := s.round(r, u, damping, u-damping*v-s.friction(v), v)
		s.arrive(u, damping, legacy.Blend(travel, travel2), legacy.Blend(v, v2))
		return
	}
	_, creep := r.under(u, damping+s.slope)
	travel, v := r.under(u-s.friction(creep), damping)
	s.arrive(u, damping, travel, v)
	if s.x < s.lo || s.x > s.hi {
		s.start(u, numeric.Clamp(s.x, s.lo, s.hi), 0)
	}
}

// round is one round of Newton's method, from a guess of the net force and the velocity.
func (s *slider) round(r response, u, damping, force, guess float64) (travel, v float64) {
	switch x := s.x + r.travel + r.travelGain*force; {
	case x <= s.lo || x >= s.hi:
		return numeric.Clamp(x, s.lo, s.hi) - s.x, 0
	case math.Abs(s.slope*guess) < s.dry:
		return r.under(u, damping+s.slope)
	}
	return r.under(u-s.friction(guess), damping)
}

func (s *slider) arrive(u, damping, travel, v float64) {
	s.travel, s.x, s.v = travel, s.x+travel, v
	s.u2, s.u1 = s.u1, u-damping*v-s.friction(v)
	s.pushed = s.u1 - s.k*s.x
}
