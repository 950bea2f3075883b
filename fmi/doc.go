// Package fmi runs FMUs as components, and builds FMUs from models.
//
// Importing the package registers the component type "fmi.FMU". Declaring one
// only reads the archive; its native code is loaded by Init.
package fmi
