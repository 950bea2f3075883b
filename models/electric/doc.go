// Package electric registers the electric components: resistors, capacitors, inductors, motors and sources.
package electric
