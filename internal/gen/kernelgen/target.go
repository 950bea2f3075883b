package main

import (
	"cmp"
	"fmt"
)

// A target is an instruction set. The assembly files that include its kernels choose how many elements they have.
type target struct {
	name               string
	isScalar, isWidest bool
	numbers, masks     class
	pointers           []string // general registers that keep where links point
	// templates adds to the shared ones. {d} is the result, and {0} to {2} are the operands.
	templates map[op]string
	loadMask  string // the template for a derived mask
	broadcast string // the suffix of an instruction that reads a constant from memory
	// costs holds the rough time of the operations that take more than an addition.
	costs map[op]int
	// worthAmending is the least cost of a region, with its selections, that has those made inside it.
	worthAmending int
}

// A class is a kind of register, with its instructions to and from memory, and between registers.
type class struct {
	registers  []string
	move, copy string
}

func (t *target) template(o op) string { return cmp.Or(t.templates[o], shared[o]) }

func (t *target) classOf(n *node) class {
	if n.isMask {
		return t.masks
	}
	return t.numbers
}

// isAtHand reports whether one instruction reads n from its home.
func (t *target) isAtHand(n *node) bool { return n.op <= opField || t.isScalar && n.op == opGather }

// registers names a range of registers but for 14 and 15, which the macros use.
func registers(prefix string, first, last int) (names []string) {
	for i := first; i <= last; i++ {
		if i != 14 && i != 15 {
			names = append(names, fmt.Sprint(prefix, i))
		}
	}
	return names
}

var shared = map[op]string{
	opConst:      "BROADCAST({home}, {d})",
	opTime:       "BROADCAST(frame_t(BX), {d})",
	opField:      "VMOVUPD {home}, {d}",
	opGather:     "GET_SIGNAL({link}, {d})",
	opEvens:      "GET_PAIRS({link}, 0, {cell}, {d})",
	opOdds:       "GET_PAIRS({link}, 1, {cell}, {d})",
	opFirst:      "VUNPCKLPD {1}, {0}, {d}",
	opSecond:     "VUNPCKHPD {1}, {0}, {d}",
	opGatherAt:   "GET_AT({0}, {d})",
	opAdd:        "VADDPD {1}, {0}, {d}",
	opSub:        "VSUBPD {1}, {0}, {d}",
	opMul:        "VMULPD {1}, {0}, {d}",
	opDiv:        "VDIVPD {1}, {0}, {d}",
	opSqrt:       "VSQRTPD {0}, {d}",
	opFloor:      "VROUNDPD $9, {0}, {d}",
	opTruncate:   "VROUNDPD $11, {0}, {d}",
	opCall:       "CALL_OUT({function}, {0}, {1}, {d})",
	opMin:        "VMINPD {1}, {0}, {d}",
	opMax:        "VMAXPD {1}, {0}, {d}",
	opAnd:        "VANDPD {1}, {0}, {d}",
	opOr:         "VORPD {1}, {0}, {d}",
	opXor:        "VXORPD {1}, {0}, {d}",
	opLess:       "VCMPPD $0x11, {1}, {0}, {d}",
	opLessEq:     "VCMPPD $0x12, {1}, {0}, {d}",
	opEqual:      "VCMPPD $0, {1}, {0}, {d}",
	opGreater:    "VCMPPD $0x1e, {1}, {0}, {d}",
	opGreaterEq:  "VCMPPD $0x1d, {1}, {0}, {d}",
	opTrue:       "VPCMPEQD {d}, {d}, {d}",
	opFalse:      "VXORPD {d}, {d}, {d}",
	opSelect:     "VBLENDVPD {0}, {1}, {2}, {d}",
	opMaskSelect: "VBLENDVPD {0}, {1}, {2}, {d}",
	opMaskOr:     "VORPD {1}, {0}, {d}",
	opMaskAnd:    "VANDPD {1}, {0}, {d}",
	opMaskAndNot: "VANDNPD {1}, {0}, {d}",
	opPutField:   "VMOVUPD {0}, {home}",
	opScatter:    "PUT_CELL({link}, {cell}, {0})",
	opPutPair:    "PUT_PAIRS({link}, {cell}, {0}, {1})",
	opScatterAt:  "PUT_AT({0}, {1})",
}

var vectorCosts = map[op]int{
	opDiv: 8, opSqrt: 14, opCall: 100, opGather: 8, opEvens: 5, opOdds: 5, opGatherAt: 12, opScatter: 12, opPutPair: 14, opScatterAt: 14,
}

var (
	scalarClass = class{append(registers("X", 0, 13), "X14"), "VMOVSD", "VMOVAPD"}
	avx2Class   = class{registers("V", 0, 13), "VMOVUPD", "VMOVAPD"}
)

var targets = []*target{
	{
		name: "scalar", isScalar: true, numbers: scalarClass, masks: scalarClass, loadMask: "VMOVSD {home}, {d}",
		pointers: []string{"R9", "R10", "R11", "R12", "R13", "R14"},
		costs:    map[op]int{opDiv: 4, opSqrt: 8, opCall: 100, opGatherAt: 10, opScatter: 10, opPutPair: 10, opScatterAt: 10}, worthAmending: 1,
		templates: map[op]string{
			opConst:     "VMOVSD {home}, {d}",
			opTime:      "VMOVSD frame_t(BX), {d}",
			opField:     "VMOVSD {home}, {d}",
			opGather:    "VMOVSD {home}, {d}",
			opGatherAt:  "VMOVQ {0}, AX; VMOVSD (AX), {d}",
			opAdd:       "VADDSD {1}, {0}, {d}",
			opSub:       "VSUBSD {1}, {0}, {d}",
			opMul:       "VMULSD {1}, {0}, {d}",
			opDiv:       "VDIVSD {1}, {0}, {d}",
			opSqrt:      "VSQRTSD {0}, {0}, {d}",
			opFloor:     "VROUNDSD $9, {0}, {0}, {d}",
			opTruncate:  "VROUNDSD $11, {0}, {0}, {d}",
			opMin:       "VMINSD {1}, {0}, {d}",
			opMax:       "VMAXSD {1}, {0}, {d}",
			opLess:      "VCMPSD $0x11, {1}, {0}, {d}",
			opLessEq:    "VCMPSD $0x12, {1}, {0}, {d}",
			opEqual:     "VCMPSD $0, {1}, {0}, {d}",
			opGreater:   "VCMPSD $0x1e, {1}, {0}, {d}",
			opGreaterEq: "VCMPSD $0x1d, {1}, {0}, {d}",
			opPutField:  "VMOVSD {0}, {home}",
			opScatter:   "VMOVSD {0}, {home}",
			opPutPair:   "VUNPCKLPD {1}, {0}, X15; VMOVUPD X15, {home}",
			opScatterAt: "VMOVQ {0}, AX; VMOVSD {1}, (AX)",
		},
	},
	{name: "avx2", numbers: avx2Class, masks: avx2Class, loadMask: shared[opField], costs: vectorCosts, worthAmending: worthSkipping},
	{
		name: "avx512", isWidest: true, costs: vectorCosts, worthAmending: worthSkipping, broadcast: ".BCST",
		numbers:  class{registers("Z", 0, 30), "VMOVUPD", "VMOVAPD"}, // Z31 is the program's sum
		masks:    class{registers("K", 1, 7), "KMOVB", "KMOVB"},
		loadMask: "VFPCLASSPDZ $1, {home}, {d}", // all ones are a NaN
		templates: map[op]string{
			opFloor:      "VRNDSCALEPD $9, {0}, {d}",
			opTruncate:   "VRNDSCALEPD $11, {0}, {d}",
			opTrue:       "KXNORB K0, K0, {d}",
			opFalse:      "KXORB K0, K0, {d}",
			opSelect:     "VBLENDMPD {1}, {2}, {0}, {d}",
			opMaskSelect: "KANDB {1}, {0}, K0; KANDNB {2}, {0}, {d}; KORB K0, {d}, {d}",
			opMaskOr:     "KORB {1}, {0}, {d}",
			opMaskAnd:    "KANDB {1}, {0}, {d}",
			opMaskAndNot: "KANDNB {1}, {0}, {d}",
		},
	},
}
