// Package thesis holds the benchmark that repeats tables 10.1 and 10.2 of
// R. Braun's thesis on distributed system simulation, beside their figures.
package thesis
