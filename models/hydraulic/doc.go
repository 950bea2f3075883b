// Package hydraulic registers the hydraulic components: volumes, lines, valves, pumps and cylinders.
package hydraulic
