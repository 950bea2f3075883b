// Package configs holds the example rigs.
package configs

import "embed"

// Servo is the text of servo.yaml.
//
//go:embed servo.yaml
var Servo string

// Applications holds the rigs that "rtrun bench speedup" times, with their tables.
//
//go:embed rock-drill.yaml digital-actuator.yaml digital-actuator.csv pendulum.yaml
var Applications embed.FS
