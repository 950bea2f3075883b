//go:build !purego

// The kernels for eight elements, in AVX-512. See elements_amd64.h.

#define ELEMENTS 8
#define CODE ·code8

#define CONSTANT(name, bits) \
	DATA  name+0(SB)/8, $bits; \
	GLOBL name(SB), RODATA|NOPTR, $8

#define BROADCAST(from, d) VBROADCASTSD from, d

#define IF_NONE(mask, label) KORTESTB mask, mask; JEQ label
#define IF_ALL(mask, label) KORTESTB mask, mask; JCS label

// GET_PAIRS loads two neighbouring cells for every other element, from the given one.
#define GET_PAIRS(link, element, cell, d) \
	OFFSETS(link, element, R9, R10); \
	VMOVUPD      cell(R8)(R9*1), X14; \
	VINSERTF128  $1, cell(R8)(R10*1), Y14, Y14; \
	OFFSETS(link, element+4, R9, R10); \
	VMOVUPD      cell(R8)(R9*1), X15; \
	VINSERTF128  $1, cell(R8)(R10*1), Y15, Y15; \
	VINSERTF64X4 $1, Y15, Z14, d

// Z31 sums up what is written, for a Survey. A product is finite only if both its factors are.
#define SUM_CELL(v) VADDPD v, Z31, Z31
#define SUM_PAIR(first, second) VFMADD231PD second, first, Z31

// PUT_FOUR stores the pairs of the even elements in Y14, and of the odd ones in Y15.
#define PUT_FOUR(link, element, cell) \
	LINKED(link, element); \
	VMOVUPD      X14, cell(R8)(R9*1); \
	VMOVUPD      X15, cell(R8)(R10*1); \
	VEXTRACTF128 $1, Y14, cell(R8)(R11*1); \
	VEXTRACTF128 $1, Y15, cell(R8)(R12*1)

#define PUT_PAIRS(link, cell, first, second) \
	SUM_PAIR(first, second); \
	VUNPCKLPD     second, first, Z14; \
	VUNPCKHPD     second, first, Z15; \
	PUT_FOUR(link, 0, cell); \
	VEXTRACTF64X4 $1, Z14, Y14; \
	VEXTRACTF64X4 $1, Z15, Y15; \
	PUT_FOUR(link, 4, cell)

#define GATHER_LENGTH 23
#define GATHER(FIND, link, base, d) \
	FIND(link, 0); \
	GET2(base, R9, R10, X14); \
	GET2(base, R11, R12, X15); \
	VINSERTF128  $1, X15, Y14, Y14; \
	FIND(link, 4); \
	GET2(base, R9, R10, X15); \
	VINSERTF64X2 $2, X15, Z14, Z14; \
	GET2(base, R11, R12, X15); \
	VINSERTF64X2 $3, X15, Z14, d

#define SCATTER_LENGTH 24
#define SCATTER(FIND, link, base, cell, v) \
	FIND(link, 0); \
	VMOVAPD       v, Z14; \
	PUT2(base, R9, R10, cell, X14); \
	VEXTRACTF128  $1, Y14, X15; \
	PUT2(base, R11, R12, cell, X15); \
	FIND(link, 4); \
	VEXTRACTF64X2 $2, v, X15; \
	PUT2(base, R9, R10, cell, X15); \
	VEXTRACTF64X2 $3, v, X15; \
	PUT2(base, R11, R12, cell, X15)

#include "elements_amd64.h"
#include "kernels_avx512_amd64.h"
