// Package mechanic registers the mechanic components: linear and rotational masses, springs, gears and sources.
package mechanic
