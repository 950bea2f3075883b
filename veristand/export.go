// Package veristand speaks the interface of NI VeriStand's model libraries, in
// both directions. [Export] builds a library that VeriStand and LabVIEW can
// load, and the component [Type] runs one inside a model.
package veristand

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rtrun/cshared"
)

// Companions returns the paths of the C header and the table of ports that
// belong to a library.
func Companions(library string) (header, table string) {
	stem := strings.TrimSuffix(library, filepath.Ext(library))
	return stem + ".h", stem + ".ports.csv"
}

// Export builds a job's model into a library with the NIRT_* and USER_*
// functions, and writes its companions.
func Export(ctx context.Context, job cshared.Job) error {
	job.Imports = slices.Concat(job.Imports, []string{"rtrun/cshared/entry", "rtrun/veristand/entry"})
	job.Add("library/sections_linux.c", sections(&job.Model.Interface))
	if err := cshared.Build(ctx, job); err != nil {
		return err
	}
	headerPath, tablePath := Companions(job.Out)
	return errors.Join(os.WriteFile(headerPath, header(&job.Model.Interface), 0o666), os.WriteFile(tablePath, table(&job.Model.Interface), 0o666))
}

// releases lists the minor version of glibc 2 in releases of NI Linux Real-Time.
var releases = []struct {
	glibc int
	name  string
}{{24, "2020"}, {33, "2022 Q4"}, {35, "2023 Q4"}}

// Needs says which glibc a Linux library needs, and which releases of NI Linux
// Real-Time have it.
func Needs(path string) (string, error) {
	f, err := elf.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // nothing was written
	symbols, err := f.ImportedSymbols()
	needed := 0
	for _, s := range symbols {
		var minor int
		if _, err := fmt.Sscanf(s.Version, "GLIBC_2.%d", &minor); err == nil {
			needed = max(needed, minor)
		}
	}
	return needs(needed, f.Machine), err
}

func needs(glibc int, machine elf.Machine) string {
	const remedy = "build with --cc x86_64-nilrt-linux-gcc"
	text := fmt.Sprintf("It needs glibc 2.%d", glibc)
	if glibc == 0 {
		return "It names no version of glibc; for NI Linux Real-Time, " + remedy + "."
	}
	if machine != elf.EM_X86_64 {
		return text + ". VeriStand's NI Linux Real-Time needs x86-64; " + remedy + "."
	}
	for i, r := range releases {
		if r.glibc >= glibc && i == 0 {
			return fmt.Sprintf("%s, which NI Linux Real-Time has from %s on.", text, r.name)
		} else if r.glibc >= glibc {
			return fmt.Sprintf("%s, which NI Linux Real-Time has from %s on; for an earlier release, %s.", text, r.name, remedy)
		}
	}
	last := releases[len(releases)-1]
	return fmt.Sprintf("%s, and NI Linux Real-Time %s has only 2.%d; %s.", text, last.name, last.glibc, remedy)
}
