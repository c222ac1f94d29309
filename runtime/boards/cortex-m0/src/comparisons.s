@ Comparing reals, and converting one to an integer, for which the compiler emits three comparisons too. The usual cases
@ take about 10 instructions, where the compiler's routines take 20 to 35.
@
@ The bits of reals without a sign are in the order of their values, and those above infinity's are NaN.

.section .text.comparisons, "ax"
.syntax unified
.global __aeabi_fcmplt, __aeabi_fcmple, __aeabi_fcmpgt, __aeabi_fcmpge, __aeabi_fcmpeq, __aeabi_fcmpun, __aeabi_f2iz

.set .Linfinity, 0xFF << 23

@ Turns a real into a signed integer of the same order, with both zeros as 0. r3 is infinity shifted left by one.
.macro make_signed real
    lsls r2, \real, #1
    cmp r2, r3
    bhi 3f
    cmp \real, #0
    bge 2f
    lsrs r2, #1
    rsbs \real, r2, #0
2:
.endm

@ Gives 1 unless there is a NaN, or comparing `lesser` with `greater` meets the condition `fails`.
.macro in_order lesser, greater, fails
    movs r2, r0
    orrs r2, r1
    bpl 1f
    ldr r3, =.Linfinity << 1
    make_signed r0
    make_signed r1
1:  cmp \lesser, \greater
    b\fails 3f
    ldr r2, =.Linfinity
    cmp \greater, r2
    bgt 3f
    movs r0, #1
    bx lr
3:  movs r0, #0
    bx lr
.endm

.thumb_func
__aeabi_fcmplt:
    in_order r0, r1, ge
.thumb_func
__aeabi_fcmple:
    in_order r0, r1, gt
.thumb_func
__aeabi_fcmpgt:
    in_order r1, r0, ge
.thumb_func
__aeabi_fcmpge:
    in_order r1, r0, gt

.thumb_func
__aeabi_fcmpeq:
    cmp r0, r1
    bne .Lequal_if_zeros
    ldr r3, =.Linfinity << 1
    lsls r0, #1
    cmp r0, r3
    bls .Lyes
.Lno:
    movs r0, #0
    bx lr
.Lequal_if_zeros:
    orrs r0, r1
    lsls r0, #1
    bne .Lno
.Lyes:
    movs r0, #1
    bx lr

@ Whether either is NaN.
.thumb_func
__aeabi_fcmpun:
    ldr r3, =.Linfinity << 1
    lsls r0, #1
    cmp r0, r3
    bhi .Lyes
    lsls r1, #1
    cmp r1, r3
    bhi .Lyes
    movs r0, #0
    bx lr

@ Drops the fraction. The caller deals with NaN and with what an integer cannot hold.
.thumb_func
__aeabi_f2iz:
    @ With the exponent 158, a significand at the top of a word is the integer itself.
    lsls r1, r0, #1
    lsrs r1, #24
    movs r2, #158
    subs r2, r1
    lsls r1, r0, #8
    ldr r3, =1 << 31
    orrs r1, r3
    lsrs r1, r2
    asrs r2, r0, #31
    eors r1, r2
    subs r0, r1, r2
    bx lr

.ltorg
