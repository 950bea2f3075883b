package models

import (
	"embed"

	"rtrun/internal/vector"
)

// A vector kernel is used only if it was generated from this very source.
//
//go:embed node.go */*.go internal/*/*.go
var source embed.FS

func init() { vector.Source = source }
