package units

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"sync"
)

// dimension holds the powers of kg, m, s, A, K and rad.
type dimension [6]float64

const angle = 5

type unit struct {
	scale  float64 // of one unit in SI, times 10^exp10
	exp10  int     // kept apart so that "100us" is the float nearest to 1e-4
	offset float64 // added after scaling, for temperatures
	dim    dimension
	// before is added before scaling and after to the result, so that 212 degF is exactly 100 degC.
	before, after float64
	difference    bool // of temperatures
}

func (d dimension) withoutAngle() dimension {
	d[angle] = 0
	return d
}

// apply converts the number digits·10^exp.
func (u unit) apply(digits string, exp int) float64 {
	v, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(exp+u.exp10), 64) // the callers look for an overflow
	if u.before != 0 {
		v += u.before * math.Pow10(u.exp10)
	}
	v = float64(v * u.scale)
	if u.offset != 0 || u.after != 0 {
		v = v + u.offset + u.after
	}
	return v
}

func (u unit) withoutZero() unit {
	u.before, u.offset, u.after = 0, 0, 0
	return u
}

func (u unit) factor() float64 { return u.withoutZero().apply("1", 0) }
func (u unit) zero() float64   { return u.apply("0", 0) }

var (
	mass     = dimension{1}
	length   = dimension{0, 1}
	volume   = dimension{0, 3}
	duration = dimension{0, 0, 1}
	hertz    = dimension{0, 0, -1}
	force    = dimension{1, 1, -2}
	pressure = dimension{1, -1, -2}
	energy   = dimension{1, 2, -2}
	power    = dimension{1, 2, -3}
	ohm      = dimension{1, 2, -3, -2}
	kelvin   = dimension{4: 1}
	radian   = dimension{angle: 1}
)

func decimal(exp10 int, dim dimension) unit    { return unit{scale: 1, exp10: exp10, dim: dim} }
func scaled(scale float64, dim dimension) unit { return unit{scale: scale, dim: dim} }

// prefixable units take an SI prefix.
var prefixable = map[string]unit{
	"g": decimal(-3, mass), "m": decimal(0, length), "s": decimal(0, duration),
	"A": decimal(0, dimension{3: 1}), "K": decimal(0, kelvin), "rad": decimal(0, radian),
	"Hz": decimal(0, hertz), "N": decimal(0, force), "Pa": decimal(0, pressure), "bar": decimal(5, pressure),
	"J": decimal(0, energy), "Nm": decimal(0, energy), "Ns": decimal(0, dimension{1, 1, -1}),
	"W": decimal(0, power), "Wh": scaled(3600, energy), "V": decimal(0, dimension{1, 2, -3, -1}),
	"ohm": decimal(0, ohm), "Ohm": decimal(0, ohm), "Ω": decimal(0, ohm),
	"S": decimal(0, dimension{-1, -2, 3, 2}), "F": decimal(0, dimension{-1, -2, 4, 2}),
	"H": decimal(0, dimension{1, 2, -2, -2}), "Wb": decimal(0, dimension{1, 2, -2, -1}),
	"C": decimal(0, dimension{0, 0, 1, 1}), "Ah": scaled(3600, dimension{0, 0, 1, 1}),
	"l": decimal(-3, volume), "L": decimal(-3, volume), "St": decimal(-4, dimension{0, 2, -1}),
	"P": decimal(-1, dimension{1, -1, -1}),
}

var prefixes = map[string]int{
	"G": 9, "M": 6, "k": 3, "h": 2, "d": -1, "c": -2, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12,
}

var plain = withLate(map[string]unit{
	"1": decimal(0, dimension{}), "%": decimal(-2, dimension{}),
	"min": scaled(60, duration), "h": scaled(3600, duration), "t": decimal(3, mass), "cc": decimal(-6, volume),
	"deg": scaled(math.Pi/180, radian), "°": scaled(math.Pi/180, radian), "rev": scaled(2*math.Pi, radian),
	"rpm": scaled(math.Pi/30, dimension{2: -1, angle: 1}), "Nms": decimal(0, dimension{1, 2, -1}),
	"lpm": scaled(1e-3/60, dimension{0, 3, -1}), "gpm": scaled(3.785411784e-3/60, dimension{0, 3, -1}),
	"psi": scaled(6894.757293168361, pressure), "atm": scaled(101325, pressure),
	"in": scaled(0.0254, length), "ft": scaled(0.3048, length),
	"lb": scaled(0.45359237, mass), "lbf": scaled(4.4482216152605, force), "hp": scaled(745.6998715822702, power),
	"degC": {scale: 1, offset: 273.15, dim: kelvin}, "degF": {scale: 5.0 / 9, before: -32, offset: 273.15, dim: kelvin},
	"delta_K": {scale: 1, dim: kelvin, difference: true}, "delta_degF": {scale: 5.0 / 9, dim: kelvin, difference: true},
	"day": scaled(86400, duration), "ppm": decimal(-6, dimension{}), "gal": scaled(3.785411784e-3, volume),
	"kph": scaled(1000.0/3600, dimension{0, 1, -1}), "mph": scaled(0.44704, dimension{0, 1, -1}), "kgf": scaled(9.80665, force),
	"ksi": scaled(6894757.293168361, pressure), "mmHg": scaled(133.322387415, pressure), "Torr": scaled(101325.0/760, pressure),
})

// late holds the plain units that the first releases did not know.
var late = map[string]unit{
	"inHg": scaled(133.322387415*25.4, pressure), "psf": scaled(6894.757293168361/144, pressure),
	"daN": decimal(1, force), "kip": scaled(4448.2216152605, force), "ozf": scaled(4.4482216152605/16, force),
	"daNm": decimal(1, energy), "Ncm": decimal(-2, energy), "Nmm": decimal(-3, energy), "kgfm": scaled(9.80665, energy),
	"ftlb": scaled(4.4482216152605*0.3048, energy), "inlb": scaled(4.4482216152605*0.0254, energy), "ozin": scaled(4.4482216152605/16*0.0254, energy),
	"cfm": scaled(0.028316846592/60, dimension{0, 3, -1}), "gph": scaled(3.785411784e-3/3600, dimension{0, 3, -1}),
}

func withLate(early map[string]unit) map[string]unit {
	maps.Copy(early, late)
	return early
}

var word = regexp.MustCompile(`\w+`)

// HasLateName reports whether a unit holds a name that the first releases did not know.
func HasLateName(text string) bool {
	return slices.ContainsFunc(word.FindAllString(text, -1), func(name string) bool {
		_, isLate := late[cmp.Or(spellings[name], name)]
		return isLate
	})
}

// spellings gives the names under which people and instruments also write units.
var spellings = func() map[string]string {
	all := map[string]string{}
	for name, others := range map[string][]string{
		"s":  {"sec", "secs", "Sec", "second", "seconds", "Second", "Seconds", "sek", "Sek"},
		"ms": {"msec", "msecs", "mSec", "millis", "millisecond", "milliseconds", "Milliseconds"},
		"us": {"usec", "µsec", "μsec", "micros", "microsecond", "microseconds"}, "ns": {"nsec", "nanosecond", "nanoseconds"},
		"min": {"mins", "minute", "minutes", "Minutes"}, "h": {"hr", "hrs", "hour", "hours", "Hours"}, "day": {"days", "Days"},
		"V": {"volt", "volts", "Volt", "Volts", "VDC", "Vdc"}, "A": {"amp", "amps", "Amp", "Amps", "ampere", "Ampere"},
		"W": {"watt", "watts", "Watt", "Watts"}, "N": {"newton", "newtons", "Newton", "Newtons"}, "ohm": {"ohms", "Ohms", "\u2126"},
		"m": {"meter", "meters", "metre", "metres"}, "in": {"inch", "inches"}, "l": {"liter", "liters", "litre", "litres"},
		"bar": {"Bar", "BAR", "bara", "bars"}, "psi": {"PSI", "psia"}, "lpm": {"LPM"}, "gpm": {"GPM"}, "%": {"percent", "pct"},
		"kip": {"kips", "klbf"}, "ftlb": {"ftlbs", "ftlbf", "lbft", "lbfft"}, "inlb": {"inlbs", "inlbf", "lbin", "lbfin"}, "cfm": {"CFM"},
		"rpm": {"RPM", "U/min", "r/min"}, "deg": {"degree", "degrees", "Deg"}, "rad": {"radian", "radians"},
		"K": {"kelvin", "Kelvin", "°K", "degK"}, "delta_K": {"delta_degC"},
		"degC": {"°C", "ºC", "℃", "° C", "deg C", "Deg C", "DegC", "degrees C", "celsius", "Celsius"},
		"degF": {"°F", "ºF", "℉", "° F", "deg F", "Deg F", "DegF", "degrees F", "fahrenheit", "Fahrenheit"},
	} {
		for _, other := range others {
			all[other] = name
		}
	}
	return all
}()

// common lists the units that a message may suggest.
var common = sync.OnceValue(func() []string {
	return slices.Concat(slices.Sorted(maps.Keys(prefixable)), slices.Sorted(maps.Keys(plain)),
		[]string{"kg", "mm", "cm", "km", "ms", "us", "kN", "kNm", "kPa", "MPa", "mbar", "mV", "kV", "mA", "kW", "kHz", "ml"})
})
