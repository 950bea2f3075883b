// Package archive reads an FMU's file: what it says of itself, and its contents.
// It runs none of the FMU's code.
package archive

// Description is a modelDescription.xml of either version, in one form.
type Description struct {
	Version int // 2 or 3
	Token   string
	// CoSimulation and ModelExchange are nil for a kind that the FMU lacks.
	CoSimulation, ModelExchange *Interface
	// The default experiment. Each is 0 if the FMU gives none.
	Start, Stop, Step, Tolerance float64
	// Feedthrough is the choice that an FMU built by rtrun makes for itself.
	Feedthrough string
	// Early holds the references of such an FMU's outputs that rtrunBeginStep
	// gives. Late says that C and Q components write all its outputs.
	Early map[uint32]bool
	Late  bool

	Variables          []*Variable
	States, Indicators int
	Ports              []Port
}

// Interface is one kind of simulation that an FMU offers.
type Interface struct {
	Identifier string // names the library
	Serializes bool
}

// Type is the C type of a variable.
type Type uint8

// The types. Those before String are numbers.
const (
	Float64 Type = iota
	Float32
	Int8
	UInt8
	Int16
	UInt16
	Int32
	UInt32
	Int64
	UInt64
	Boolean
	String
	Other // binary data, clocks and whatever a clock governs
)

var typeNames = []string{"Float64", "Float32", "Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64", "Boolean", "String", "Other"}

// String returns the type's name in FMI 3.0.
func (t Type) String() string { return typeNames[t] }

// Role is what a variable is to an importer.
type Role uint8

// The roles. Local covers all that an FMU computes and does not call an output.
const (
	Local Role = iota
	Input
	Output
	Parameter
	Time
)

// Variable is a scalar or an array.
type Variable struct {
	Name, Unit, Doc string
	Aliases         []string
	Ref             uint32
	Type            Type
	Role            Role
	// Continuous and Tunable follow the variability; Constant covers all that
	// stays as it is once the FMU has started.
	Continuous, Tunable, Constant bool
	// Settable says that it takes a value before the start.
	Settable bool
	Shape    []int     // nil for a scalar
	Start    []float64 // of each element, in row-major order
	Min, Max float64
	// Needs lists the inputs that an output follows at once.
	Needs []*Variable
}
