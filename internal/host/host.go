// Package host reads from /proc and /sys how fit a machine is for real time,
// and chooses its cores. It changes nothing.
package host

import (
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	cpuDir    = "/sys/devices/system/cpu/"
	cgroupDir = "/sys/fs/cgroup/"
)

// Host is a machine as the calling process sees it.
type Host struct {
	root string // the folder that holds proc and sys
}

// This returns the machine that the process runs on.
func This() Host { return Host{"/"} }

func (h Host) path(name string) string { return filepath.Join(h.root, name) }

// text returns what a file holds, or "" if it cannot be read.
func (h Host) text(name string) string {
	data, _ := os.ReadFile(h.path(name))
	return strings.TrimSpace(string(data))
}

func (h Host) number(name string) (int, bool) {
	n, err := strconv.Atoi(h.text(name))
	return n, err == nil
}

func (h Host) exists(name string) bool {
	_, err := os.Stat(h.path(name))
	return err == nil
}

// folders returns the names of the folders in dir, and of links to folders.
func (h Host) folders(dir string) []string {
	entries, _ := os.ReadDir(h.path(dir))
	var names []string
	for _, e := range entries {
		if info, err := os.Stat(h.path(path.Join(dir, e.Name()))); err == nil && info.IsDir() {
			names = append(names, e.Name())
		}
	}
	return names
}

// field returns the first word after a label that starts a line of a file.
func (h Host) field(name, label string) string {
	for line := range strings.Lines(h.text(name)) {
		rest, found := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			return words[0]
		}
	}
	return ""
}

// bootParameter returns the last value of a parameter on the kernel's command line.
func (h Host) bootParameter(name string) (value string) {
	for word := range strings.FieldsSeq(h.text("/proc/cmdline")) {
		if word == "--" { // the rest is for init
			break
		}
		if key, v, _ := strings.Cut(word, "="); strings.ReplaceAll(key, "-", "_") == name {
			value = strings.Trim(v, `"`)
		}
	}
	return value
}

// cgroup returns the folder of the process's group under a controller of
// cgroup version 1, or under version 2 if the controller is "".
func (h Host) cgroup(controller string) (dir string, found bool) {
	for line := range strings.Lines(h.text("/proc/self/cgroup")) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) == 3 && strings.Contains(","+parts[1]+",", ","+controller+",") {
			return path.Join(cgroupDir, controller, parts[2]), true
		}
	}
	return "", false
}

// Cards returns the network interfaces that have a device behind them.
func (h Host) Cards() []string {
	var cards []string
	for _, name := range h.folders("/sys/class/net") {
		if h.exists("/sys/class/net/" + name + "/device") {
			cards = append(cards, name)
		}
	}
	return cards
}

func cpuFile(cpu int, name string) string { return cpuDir + "cpu" + strconv.Itoa(cpu) + "/" + name }
