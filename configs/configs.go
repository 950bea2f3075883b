// Package configs holds the example rigs.
package configs

import _ "embed" // for the rig of the demo

// Servo is the text of servo.yaml.
//
//go:embed servo.yaml
var Servo string
