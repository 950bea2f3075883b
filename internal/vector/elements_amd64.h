// What the kernels of all widths share. A file for each width defines ELEMENTS, CODE
// and the macros that move numbers in and out of the model's memory, and then
// includes this one. Macros may change AX, R9 to R12 and the vector registers 14 and 15.
//
// A kernel steps the group that an entry describes, and jumps to the kernel of the
// next entry. It has no stack frame, so a program ends with an entry that returns.
//
//	DI  the entry                    R8  the model's memory
//	CX  left alone, for repeat       BX  the frame
//	SI  the group's rows of state    DX  its fixed rows

#include "go_asm.h"
#include "textflag.h"

GLOBL CODE(SB), NOPTR, $(8*const_kernelCount)

#define USE_STATE MOVQ entry_state(DI), SI
#define USE_FIXED MOVQ entry_fixed(DI), DX

#define STATE(row) (8*ELEMENTS*(row))(SI)
#define FIXED(row) (8*ELEMENTS*(row))(DX)
#define SLOT(row) (frame__size+8*ELEMENTS*(row))(BX)

// OFFSET is where the entry says where an element's link points. The even elements come first.
#define OFFSET(link, element) (entry__size+4*((link)*ELEMENTS+(element)%2*(ELEMENTS/2)+(element)/2))(DI)

// OFFSETS gives the offset of an element and of the one that follows it in the entry.
// Loads are scarcer than shifts, so it makes only one.
#define OFFSETS(link, element, first, second) \
	MOVQ OFFSET(link, element), second; \
	MOVL second, first; \
	SHRQ $32, second

#define NEXT(links) \
	ADDQ $(entry__size+8*((ELEMENTS+1)/2)*(links)), DI; \
	JMP  (DI)

// CALL_OUT returns to Go for a function of two rows, and says where to go on. The
// bytes are LEAQ 5(RIP), AX; MOVQ AX, (BX); RET; NOP. They rely on resume being the frame's first field.
#define CALL_OUT(function, x, y, d) \
	VMOVUPD x, frame_x(BX); \
	VMOVUPD y, frame_y(BX); \
	MOVQ    $function, frame_function(BX); \
	MOVQ    $ELEMENTS, frame_elements(BX); \
	MOVQ    DI, frame_paused(BX); \
	LONG    $0x05058d48; LONG $0x48000000; LONG $0x90c30389; \
	USE_STATE; \
	USE_FIXED; \
	VMOVUPD frame_x(BX), d

#ifdef GATHER_LENGTH

// A link is dense if its elements point to consecutive cells. The jumps count
// instructions, because a macro cannot have labels of its own.
#define IF_SPARSE(link) TESTL $(1<<((link)%16)), (entry_dense+(link)/16*2)(DI); JEQ 4(PC)

#define GET_SIGNAL(link, d) \
	IF_SPARSE(link); \
	MOVL    OFFSET(link, 0), AX; \
	VMOVUPD (R8)(AX*1), d; \
	JMP     (GATHER_LENGTH+1)(PC); \
	GATHER(LINKED, link, R8, d)

#define PUT_CELL(link, cell, v) \
	SUM_CELL(v); \
	IF_SPARSE(link); \
	MOVL    OFFSET(link, 0), AX; \
	VMOVUPD v, cell(R8)(AX*1); \
	JMP     (SCATTER_LENGTH+1)(PC); \
	SCATTER(LINKED, link, R8, cell, v)

#else

#define GET_SIGNAL(link, d) OFFSETS(link, 0, R9, R10); GET2(R8, R9, R10, d)
#define PUT_CELL(link, cell, v) OFFSETS(link, 0, R9, R10); PUT2(R8, R9, R10, cell, v)

#endif

// GATHER and SCATTER move a number for each element. Their first argument is LINKED or
// LISTED, which says how far from base the numbers of four elements are, in R9 to R12.
#define LINKED(link, element) OFFSETS(link, element, R9, R11); OFFSETS(link, element+1, R10, R12)

#define LISTED(link, element) \
	MOVQ (frame_x+8*(element))(BX), R9; \
	MOVQ (frame_x+8*(element)+8)(BX), R10; \
	MOVQ (frame_x+8*(element)+16)(BX), R11; \
	MOVQ (frame_x+8*(element)+24)(BX), R12

#define GET_AT(address, d) \
	VMOVUPD address, frame_x(BX); \
	XORL    AX, AX; \
	GATHER(LISTED, 0, AX, d)

#define PUT_AT(address, v) \
	VMOVUPD address, frame_x(BX); \
	XORL    AX, AX; \
	SCATTER(LISTED, 0, AX, 0, v)

// GET2 and PUT2 move the two elements of x. Each is two instructions.
#define GET2(base, first, second, x) \
	VMOVSD  (base)(first*1), x; \
	VMOVHPD (base)(second*1), x, x

#define PUT2(base, first, second, cell, x) \
	VMOVSD  x, cell(base)(first*1); \
	VMOVHPD x, cell(base)(second*1)
