//go:build !purego && !amd64.v3

#include "textflag.h"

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

// v − v has no bit set if v is finite, and is NaN otherwise.
#define TEST(at, v, seen) \
	VMOVUPD at(SI), v; \
	VSUBPD  v, v, v; \
	VORPD   v, seen, seen

TEXT ·finiteAVX2(SB), NOSPLIT, $0-25
	MOVQ   cells_base+0(FP), SI
	MOVQ   cells_len+8(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	TESTQ  CX, CX
	JEQ    done

next:
	TEST(0, Y2, Y0)
	TEST(32, Y3, Y1)
	TEST(64, Y2, Y0)
	TEST(96, Y3, Y1)
	ADDQ   $128, SI
	SUBQ   $16, CX
	JGT    next

done:
	VORPD  Y1, Y0, Y0
	VPTEST Y0, Y0
	SETEQ  ret+24(FP)
	VZEROUPPER
	RET

TEXT ·finiteAVX512(SB), NOSPLIT, $0-25
	MOVQ   cells_base+0(FP), SI
	MOVQ   cells_len+8(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	TESTQ  CX, CX
	JEQ    done

next:
	TEST(0, Z2, Z0)
	TEST(64, Z3, Z1)
	ADDQ     $128, SI
	SUBQ     $16, CX
	JGT      next

done:
	VORPD    Z1, Z0, Z0
	VPTESTMQ Z0, Z0, K1
	KORTESTB K1, K1
	SETEQ    ret+24(FP)
	VZEROUPPER
	RET
