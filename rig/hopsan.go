package rig

import (
	"rtrun/internal/conf"
	"rtrun/internal/hmf"
)

func init() { formats[".hmf"] = format{read: readHopsan} }

func readHopsan(l *loader, path string, _ conf.Node) (*model, error) {
	m, err := hmf.Read(path)
	if err != nil {
		return nil, err
	}
	l.rig.Warnings = append(l.rig.Warnings, m.Warnings...)
	return &model{graph: m.Graph, stop: m.Stop}, nil
}
