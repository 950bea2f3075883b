//go:build !purego

// The kernels for four elements, in AVX2. See elements_amd64.h.

#define ELEMENTS 4
#define CODE ·code4

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13

#define CONSTANT(name, bits) \
	DATA  name+0(SB)/8, $bits; \
	DATA  name+8(SB)/8, $bits; \
	DATA  name+16(SB)/8, $bits; \
	DATA  name+24(SB)/8, $bits; \
	GLOBL name(SB), RODATA|NOPTR, $32

#define BROADCAST(from, d) VBROADCASTSD from, d

#define IF_NONE(mask, label) VTESTPD mask, mask; JEQ label
#define IF_ALL(mask, label) VMOVMSKPD mask, AX; CMPL AX, $15; JEQ label

// GET_PAIRS loads two neighbouring cells for every other element, from the given one.
#define GET_PAIRS(link, element, cell, d) \
	OFFSETS(link, element, R9, R10); \
	VMOVUPD     cell(R8)(R9*1), X15; \
	VINSERTF128 $1, cell(R8)(R10*1), Y15, d

#define PUT_HALF(link, element, cell) \
	OFFSETS(link, element, R9, R10); \
	VMOVUPD      X15, cell(R8)(R9*1); \
	VEXTRACTF128 $1, Y15, cell(R8)(R10*1)

#define SUM_CELL(v) NOP

#define PUT_PAIRS(link, cell, first, second) \
	VUNPCKLPD second, first, Y15; \
	PUT_HALF(link, 0, cell); \
	VUNPCKHPD second, first, Y15; \
	PUT_HALF(link, 1, cell)

#define GATHER_LENGTH 11
#define GATHER(FIND, link, base, d) \
	FIND(link, 0); \
	GET2(base, R9, R10, X14); \
	GET2(base, R11, R12, X15); \
	VINSERTF128 $1, X15, Y14, d

#define SCATTER_LENGTH 12
#define SCATTER(FIND, link, base, cell, v) \
	FIND(link, 0); \
	VMOVAPD      v, Y14; \
	PUT2(base, R9, R10, cell, X14); \
	VEXTRACTF128 $1, v, X15; \
	PUT2(base, R11, R12, cell, X15)

#include "elements_amd64.h"
#include "kernels_avx2_amd64.h"
