package host

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

const maxCPU = 8191 // the kernel's own limit

// cpus is a set of CPU numbers, in rising order.
type cpus []int

func newCPUs(numbers ...int) cpus { return slices.Compact(slices.Sorted(slices.Values(numbers))) }

// parseCPUs reads the kernel's notation, such as "0,2-5" or "0-15:2/4". It
// passes over anything else, such as the "(null)" of an unused nohz_full.
func parseCPUs(list string) cpus {
	var numbers []int
	for item := range strings.SplitSeq(list, ",") {
		span, pattern, _ := strings.Cut(item, ":")
		first, last, _ := strings.Cut(span, "-")
		used, group, _ := strings.Cut(cmp.Or(pattern, "1/1"), "/")
		lo, hi, u, g := bounded(first), bounded(cmp.Or(last, first)), bounded(used), bounded(group)
		for cpu := lo; lo >= 0 && g > 0 && cpu <= hi; cpu++ {
			if (cpu-lo)%g < u {
				numbers = append(numbers, cpu)
			}
		}
	}
	return newCPUs(numbers...)
}

// bounded returns a number from 0 to maxCPU, or else -1.
func bounded(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n >= 0 && n <= maxCPU {
		return n
	}
	return -1
}

func (s cpus) has(cpu int) bool { return slices.Contains(s, cpu) }

func (s cpus) or(t cpus) cpus      { return newCPUs(slices.Concat(s, t)...) }
func (s cpus) without(t cpus) cpus { return slices.DeleteFunc(slices.Clone(s), t.has) }
func (s cpus) and(t cpus) cpus     { return s.without(s.without(t)) }

// String writes the kernel's notation.
func (s cpus) String() string {
	var items []string
	for i := 0; i < len(s); i++ {
		item, first := strconv.Itoa(s[i]), i
		for i+1 < len(s) && s[i+1] == s[i]+1 {
			i++
		}
		if i > first {
			item += "-" + strconv.Itoa(s[i])
		}
		items = append(items, item)
	}
	return strings.Join(items, ",")
}

// firstOf returns the first set that is not empty.
func firstOf(sets ...cpus) cpus {
	for _, s := range sets {
		if len(s) > 0 {
			return s
		}
	}
	return nil
}

// List writes CPU numbers as the kernel does, as in "0,2-5".
func List(numbers []int) string { return newCPUs(numbers...).String() }
