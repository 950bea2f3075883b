// Package numeric holds the filters, integrators, delays and solvers that
// components share. Nothing in it allocates in a step.
package numeric
