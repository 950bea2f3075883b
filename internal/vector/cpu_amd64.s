//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// CALL_PROGRAM calls AX. Go may change any register, so the program's sum rests in its frame.
#define CALL_PROGRAM \
	CMPB    frame_sums(BX), $0; \
	JEQ     2(PC); \
	VMOVUPD frame_sum(BX), Z31; \
	CALL    AX; \
	CMPB    frame_sums(BX), $0; \
	JEQ     2(PC); \
	VMOVUPD Z31, frame_sum(BX)

// run enters a program, or the kernel that has called out. elements_amd64.h has the registers.
TEXT ·run(SB), NOSPLIT, $0-8
	MOVQ  f+0(FP), BX
	MOVQ  frame_mem(BX), R8
	MOVQ  frame_resume(BX), AX
	TESTQ AX, AX
	JNE   resume
	MOVQ  frame_first(BX), DI
	MOVQ  entry_code(DI), AX

enter:
	CALL_PROGRAM
	VZEROUPPER
	RET

resume:
	MOVQ $0, frame_resume(BX)
	MOVQ frame_paused(BX), DI
	JMP  enter

// The last entry of a program has this code.
TEXT leave<>(SB), NOSPLIT|NOFRAME, $0
	RET

DATA  ·leaveCode(SB)/8, $leave<>(SB)
GLOBL ·leaveCode(SB), NOPTR, $8

// A sum keeps a NaN or an infinity, and v − v has no bit set if v is finite.
// SUM_AVX2 sets the zero flag if the DX cells from SI on have a finite sum. It loads
// few cells in pairs, as they were stored: a wider load would wait for those stores.
#define SUM_AVX2 \
	VXORPD  X0, X0, X0; \
	CMPQ    DX, $const_fewCells; \
	JGT     many; \
few: \
	VMOVUPD (SI), X1; \
	VMOVUPD 32(SI), X2; \
	VMOVUPD 64(SI), X3; \
	VMOVUPD 96(SI), X4; \
	VADDPD  16(SI), X1, X1; \
	VADDPD  48(SI), X2, X2; \
	VADDPD  80(SI), X3, X3; \
	VADDPD  112(SI), X4, X4; \
	VADDPD  X2, X1, X1; \
	VADDPD  X4, X3, X2; \
	SUM_REST(few); \
	JMP     summed; \
many: \
	VMOVUPD (SI), Y1; \
	VMOVUPD 64(SI), Y2; \
	VADDPD  32(SI), Y1, Y1; \
	VADDPD  96(SI), Y2, Y2; \
	SUM_REST(many); \
summed: \
	VPTEST  Y0, Y0

// Only an OR joins one round to the next, so the loads set the pace.
#define SUM_REST(again) \
	VADDPD Y2, Y1, Y1; \
	VSUBPD Y1, Y1, Y1; \
	VORPD  Y1, Y0, Y0; \
	ADDQ   $128, SI; \
	SUBQ   $16, DX; \
	JGT    again

#define BEGIN_AVX512 \
	VXORPD Y0, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VXORPD Y2, Y2, Y2; \
	VXORPD Y3, Y3, Y3

// END_AVX512 sets the zero flag if Z0 to Z3 have a finite sum.
#define END_AVX512 \
	VADDPD   Z1, Z0, Z0; \
	VADDPD   Z3, Z2, Z2; \
	VADDPD   Z2, Z0, Z0; \
	VSUBPD   Z0, Z0, Z0; \
	VPTESTMQ Z0, Z0, K1; \
	KORTESTB K1, K1

// SUM_LINES does the same for the DX lines whose addresses are at SI.
#define SUM_LINES \
	BEGIN_AVX512; \
lines: \
	MOVQ   (SI), R9; \
	MOVQ   8(SI), R10; \
	MOVQ   16(SI), R11; \
	MOVQ   24(SI), R12; \
	VADDPD (R9), Z0, Z0; \
	VADDPD (R10), Z1, Z1; \
	VADDPD (R11), Z2, Z2; \
	VADDPD (R12), Z3, Z3; \
	ADDQ   $32, SI; \
	SUBQ   $4, DX; \
	JGT    lines; \
	END_AVX512

// repeat stops early if the sum of the cells is not finite, or if a kernel calls out. Like run, it then goes on from there.
TEXT ·repeat(SB), NOSPLIT, $0-17
	MOVQ f+0(FP), BX
	MOVQ frame_mem(BX), R8
	MOVQ r+8(FP), CX
	MOVB $0, ret+16(FP)
	MOVQ frame_resume(BX), AX
	TESTQ AX, AX
	JEQ  step
	MOVQ $0, frame_resume(BX)
	MOVQ frame_paused(BX), DI
	JMP  enter

step:
	MOVQ       Run_Step(CX), AX
	INCQ       AX
	MOVQ       AX, Run_Step(CX)
	VXORPD     X0, X0, X0
	VCVTSI2SDQ AX, X0, X0
	VMULSD     Run_Ticks(CX), X0, X0
	VDIVSD     Run_PerSecond(CX), X0, X0
	VMOVSD     X0, frame_t(BX)
	MOVQ       frame_first(BX), DI
	MOVQ       entry_code(DI), AX

enter:
	CALL_PROGRAM
	CMPQ frame_resume(BX), $0
	JNE  done

	MOVQ  Run_Survey(CX), AX
	TESTQ AX, AX
	JNE   survey
	MOVQ  Run_Cells(CX), SI
	MOVQ  (Run_Cells+8)(CX), DX
	SUM_AVX2

tested:
	JNE    done
	MOVQ   Run_Step(CX), AX
	CMPQ   AX, Run_Last(CX)
	JLT    step
	MOVB   $1, ret+16(FP)

done:
	VZEROUPPER
	RET

survey:
	MOVQ Survey_lines(AX), SI
	MOVQ (Survey_lines+8)(AX), DX
	SUM_LINES
	JMP  tested

TEXT ·touch(SB), NOSPLIT, $0-8
	MOVQ code+0(FP), AX
	MOVB (AX), AX
	RET

TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, eax+8(FP)
	MOVL BX, ebx+12(FP)
	MOVL CX, ecx+16(FP)
	RET

TEXT ·xgetbv(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET

TEXT ·sumIsFiniteAVX2(SB), NOSPLIT, $0-25
	MOVQ  cells_base+0(FP), SI
	MOVQ  cells_len+8(FP), DX
	SUM_AVX2
	SETEQ ret+24(FP)
	VZEROUPPER
	RET

TEXT ·sumIsFiniteAVX512(SB), NOSPLIT, $0-25
	MOVQ   cells_len+8(FP), DX
	CMPQ   DX, $const_fewCells
	JGT    2(PC)
	JMP    ·sumIsFiniteAVX2(SB)
	MOVQ   cells_base+0(FP), SI
	BEGIN_AVX512

sum:
	VADDPD (SI), Z0, Z0
	VADDPD 64(SI), Z1, Z1
	SUBQ   $16, DX
	JLE    summed
	VADDPD 128(SI), Z2, Z2
	VADDPD 192(SI), Z3, Z3
	ADDQ   $256, SI
	SUBQ   $16, DX
	JGT    sum

summed:
	END_AVX512
	SETEQ ret+24(FP)
	VZEROUPPER
	RET

TEXT ·linesAreFinite(SB), NOSPLIT, $0-25
	MOVQ  lines_base+0(FP), SI
	MOVQ  lines_len+8(FP), DX
	SUM_LINES
	SETEQ ret+24(FP)
	VZEROUPPER
	RET
