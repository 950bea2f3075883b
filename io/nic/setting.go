// Package nic tunes a network card for low latency during a run, and puts it
// back afterwards.
package nic

import (
	"fmt"
	"strconv"
	"strings"
)

// values holds settings by their names. A switch is 0 or 1.
type values map[string]uint32

// A Setting is something that a card may let us change.
type Setting struct {
	Name   string
	Switch bool // on or off, not a number
	// word is its name in ethtool's options, if that is not Name.
	word string
	// most is the highest value that is good for latency.
	most uint32
}

// A group is the settings that a driver takes in one request.
type group struct {
	name, option, why string
	settings          []Setting
	// open returns the card's present values, and what sends them back changed.
	open func(d driver, card string) (fields map[string]*uint32, send func() error, err error)
}

var groups = []group{
	{
		name: "coalescing", option: "-C", open: openCoalescing,
		why: "A card that gathers packets for one interrupt holds the first of them back.",
		settings: []Setting{
			{Name: "adaptive-rx", Switch: true}, {Name: "adaptive-tx", Switch: true},
			{Name: "rx-usecs"}, {Name: "tx-usecs"}, {Name: "rx-frames", most: 1}, {Name: "tx-frames", most: 1},
		},
	},
	{
		name: "offloads", option: "-K", open: openOffloads,
		why: "Merging packets makes small ones wait, and a large segment holds up the packets behind it.",
		settings: []Setting{
			{Name: "rx-gro", Switch: true}, {Name: "rx-gro-hw", Switch: true}, {Name: "rx-lro", Switch: true},
			{Name: "tx-generic-segmentation", Switch: true},
			{Name: "tx-tcp-segmentation", Switch: true}, {Name: "tx-tcp6-segmentation", Switch: true},
		},
	},
	{
		name: "rings", option: "-G", open: openRings,
		why:      "In a burst of other traffic, a packet waits behind all that a long ring holds.",
		settings: []Setting{{Name: "rx-ring", word: "rx", most: 256}, {Name: "tx-ring", word: "tx", most: 256}},
	},
	{
		name: "pause", option: "-A", open: openPause,
		why: "A pause frame stops all sending for up to 33 ms at 1 Gbit/s.",
		settings: []Setting{
			{Name: "pause-autoneg", word: "autoneg", Switch: true},
			{Name: "rx-pause", word: "rx", Switch: true}, {Name: "tx-pause", word: "tx", Switch: true},
		},
	},
}

// Settings lists all that is tuned.
func Settings() []Setting {
	var all []Setting
	for _, g := range groups {
		all = append(all, g.settings...)
	}
	return all
}

func (s Setting) format(value uint32) string {
	switch {
	case !s.Switch:
		return strconv.FormatUint(uint64(value), 10)
	case value == 0:
		return "off"
	}
	return "on"
}

// describe lists those of the settings that have a value, as in "rx-usecs 3, rx-gro on".
func describe(settings []Setting, v values) string {
	var items []string
	for _, s := range settings {
		if value, found := v[s.Name]; found {
			items = append(items, fmt.Sprintf("%s %s", s.Name, s.format(value)))
		}
	}
	return strings.Join(items, ", ")
}

// improvements returns better values for those of now that are too high.
func improvements(settings []Setting, now values) values {
	better := values{}
	for _, s := range settings {
		if now[s.Name] > s.most {
			better[s.Name] = s.most
		}
	}
	return better
}

// except returns the entries of v that other lacks or has another value for.
func (v values) except(other values) values {
	rest := values{}
	for name, value := range v {
		if old, found := other[name]; !found || old != value {
			rest[name] = value
		}
	}
	return rest
}
