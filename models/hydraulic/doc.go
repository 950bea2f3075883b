// Package hydraulic registers the hydraulic components: volumes, lines, valves, pumps and cylinders.
//
// Pressures are absolute, and oil bears no tension. A Q component that would
// draw a port below 0 Pa holds it at 0 Pa instead and solves its flows again.
package hydraulic
