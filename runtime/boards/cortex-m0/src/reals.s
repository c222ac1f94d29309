@ Arithmetic on reals, for a core without instructions for it.
@
@ These take the usual cases in 15 to 50 instructions each, where the compiler's routines take 60 to 170. Infinities, NaN,
@ most zeros, and very large or small numbers still go to the compiler's routines. The results are IEEE 754's to the
@ last bit, and cli/tests/boards/cases.rs compares them with a PC's.
@
@ A real is | sign | exponent: 8 bits | fraction: 23 bits |. Its significand is the fraction with a 1 before it. Adding a
@ significand to a shifted exponent therefore adds one to that exponent, so exponents are kept one too low until then.

.section .text.reals, "ax"
.syntax unified
.global __aeabi_fmul, __aeabi_fdiv, __aeabi_fadd, __aeabi_fsub, __aeabi_i2f

@ With both exponents from 96 to 159, a product or a quotient is normal.
.macro unless_moderate general
    ldr r3, =96 << 23
    subs r2, r0, r3
    subs r3, r1, r3
    orrs r2, r3
    lsls r2, #1
    lsrs r2, #30
    bne \general
.endm

.thumb_func
__aeabi_fmul:
    unless_moderate .Lgeneral_product
    @ The sign and the exponent of the product. A carry out of the two signs is shifted away later.
    lsrs r2, r0, #23
    lsrs r3, r1, #23
    adds r2, r3
    subs r2, #127
    mov ip, r2
    ldr r3, =1 << 23
    orrs r0, r3
    orrs r1, r3
    lsls r1, #8
    lsrs r1, #8
    @ The core gives only the low word of a product, so one factor goes in byte by byte.
    uxtb r2, r0
    muls r2, r1
    lsrs r0, #8
    uxtb r3, r0
    muls r3, r1
    lsrs r0, #8
    uxtb r0, r0
    muls r0, r1
    lsrs r1, r2, #8
    adds r3, r1
    orrs r2, r3
    lsls r1, r2, #24
    lsrs r2, r3, #8
    mov r3, ip
    adds r0, r2
    bmi .Lround
.Lnormalise:
    subs r3, #1
    lsls r0, #1
    bpl .Lnormalise

@ r0 has 24 bits to keep and 8 to drop, and r1 is not 0 if any were lost below those. r3 has the sign and the exponent,
@ to which the top bit of r0 adds one.
.Lround:
    lsls r3, #23
    lsls r2, r0, #25
    orrs r2, r1
    beq .Lexact_or_halfway
    lsrs r0, #8
    adcs r0, r3
    bx lr
.Lexact_or_halfway:
    lsrs r0, #8
    bcc .Lexact
    adds r0, #1
    lsrs r0, #1
    lsls r0, #1
.Lexact:
    adds r0, r3
    bx lr

.Lgeneral_product:
    ldr r2, =__mulsf3
    bx r2
.Lgeneral_quotient:
    ldr r2, =__divsf3
    bx r2

@ Long division in two digits, of 13 and 11 bits. Each is estimated with the divisor's reciprocal, and never too high.
.thumb_func
__aeabi_fdiv:
    unless_moderate .Lgeneral_quotient
    push {r4, lr}
    @ The sign and the exponent go in r4. A lesser fraction borrows from them, just when the quotient needs that.
    subs r4, r0, r1
    lsrs r4, #23
    adds r4, #126
    lsls r4, #12
    @ The divisor's significand goes in r1, and the dividend's in r0, shifted to between 128 and 256 times that.
    ldr r3, =1 << 31
    lsls r0, #8
    orrs r0, r3
    lsls r1, #8
    orrs r1, r3
    cmp r0, r1
    blo 1f
    lsrs r0, #1
1:  lsrs r1, #8
    @ r2 becomes 2^39 / r1, too low by less than one part in 2^14.
    lsrs r2, r1, #16
    lsls r2, #3
    ldr r3, =.Lreciprocals - 128 * 8
    adds r2, r3
    ldm r2, {r2, r3}
    muls r3, r1
    subs r2, r3
    lsrs r2, #16
    @ The first digit. It leaves less than twice the divisor, so the bits that overflow here cancel.
    lsrs r3, r0, #16
    muls r3, r2
    lsrs r3, #18
    adds r4, r3
    muls r3, r1
    lsls r0, #5
    subs r0, r3
    @ The second, which leaves less than one and a half times the divisor.
    lsrs r3, r0, #9
    muls r2, r3
    lsrs r2, #19
    lsls r4, #11
    adds r4, r2
    muls r2, r1
    lsls r0, #11
    subs r0, r2
    @ More than half the divisor rounds up. A quotient is never exactly halfway.
    lsls r2, r0, #1
    movs r0, #0
    cmp r2, r1
    adcs r0, r4
    pop {r4, pc}

@ Takes the lesser number shifted left by 8 in r3, 1 << 31 in r1, and the difference of the exponents in r2. Measures it
@ in the greater number's last place: whole units in r3, and the fraction of one in r1. r2 gets r0's sign and exponent.
.macro line_up
    orrs r3, r1
    adds r2, #8
    movs r1, r3
    rors r1, r2
    lsrs r3, r2
    eors r1, r3
    lsrs r2, r0, #23
.endm

@ Most sums keep the exponent that is in r2. Then r0 is the result already, but for rounding by the fraction in r1.
.macro finish_unless_exponent_moved moved
    lsrs r3, r0, #23
    cmp r2, r3
    bne \moved
    lsls r1, #1
    bcc 1f
    beq .Lhalfway
    adds r0, #1
1:  bx lr
.endm

.thumb_func
__aeabi_fsub:
    ldr r2, =1 << 31
    eors r1, r2
.thumb_func
__aeabi_fadd:
    @ The one of greater size goes in r0.
    lsls r2, r0, #1
    lsls r3, r1, #1
    cmp r2, r3
    blo .Lswap
.Lordered:
    @ Doubling overflows for exponents from 64 to 191. There, neither cancelling nor a carry leaves the normal numbers.
    cmn r2, r2
    bvc .Lgeneral_sum
    lsrs r2, #24
    lsrs r3, #24
    subs r2, r3
    beq .Lsame_exponent
    cmp r2, #23
    bhi .Lfar_apart
.Loverlapping:
    lsls r3, r1, #8
    eors r1, r0
    ldr r1, =1 << 31
    bmi .Ldifference
    line_up
    adds r0, r3
    finish_unless_exponent_moved .Lcarried
.Lcarried:
    @ Taking the old exponent away leaves a significand of 25 bits.
    subs r3, r2, #1
    lsls r3, #23
    subs r0, r3
    lsls r0, #7
    movs r3, r2
    b .Lround

.Ldifference:
    line_up
    @ The fraction borrows from the rest.
    rsbs r1, r1, #0
    sbcs r0, r3
    finish_unless_exponent_moved .Lborrowed
.Lborrowed:
    lsls r0, #9
    lsrs r0, #1
    lsrs r3, r1, #24
    orrs r0, r3
    lsls r1, #8
    subs r3, r2, #1
    b .Lnormalise

.Lhalfway:
    adds r0, #1
    lsrs r0, #1
    lsls r0, #1
    bx lr

.Lswap:
    movs r2, r3
    movs r3, r0
    movs r0, r1
    movs r1, r3
    lsls r3, #1
    b .Lordered

.Lfar_apart:
    @ Less than a quarter of the last place changes nothing.
    cmp r2, #25
    bls .Lgeneral_sum
    bx lr
.Lgeneral_sum:
    ldr r2, =__addsf3
    bx r2

.Lsame_exponent:
    subs r3, r0, r1
    bpl .Loverlapping
    @ The signs differ, so the result is exactly the difference of the fractions.
    lsls r1, r3, #1
    lsrs r3, r0, #23
    subs r3, #1
    lsrs r0, r1, #1
    bne .Lscale
    bx lr

.thumb_func
__aeabi_i2f:
    movs r3, #149
    cmp r0, #0
    ble .Lnot_positive
@ r0 is a whole number, not 0. r3 has the sign and the exponent that fit if its highest bit is bit 23.
.Lscale:
    ldr r2, =.Lleading_zeros
    lsrs r1, r0, #8
    beq .Lone_byte
    cmp r1, #255
    bhi .Lthree_bytes_or_four
    ldrb r1, [r2, r1]
    adds r1, #8
.Lshift:
    lsls r0, r1
    subs r3, r1
    lsls r3, #23
    adds r0, r3
    bx lr
.Lone_byte:
    ldrb r1, [r2, r0]
    adds r1, #16
    b .Lshift
.Lthree_bytes_or_four:
    lsrs r1, r0, #24
    bne .Lfour_bytes
    lsrs r1, r0, #16
    ldrb r1, [r2, r1]
    b .Lshift
.Lfour_bytes:
    ldrb r1, [r2, r1]
    lsls r0, r1
    adds r3, #8
    subs r3, r1
    movs r1, #0
    b .Lround
.Lnot_positive:
    ldr r3, =256 + 149
    rsbs r0, r0, #0
    bne .Lscale
    bx lr

.ltorg

@ For each top byte of a significand x, the offset and the slope of a line that stays just under 2^55 / x. It is the
@ tangent in the middle of that byte's range, lowered by the most that rounding the slope can add.
.balign 4
.Lreciprocals:
.set .Lmiddle, (128 << 16) + (1 << 15)
.rept 128
    .set .Lslope, ((1 << 56) / (.Lmiddle * .Lmiddle) + 1) / 2
    .word ((1 << 55) / .Lmiddle + .Lslope * .Lmiddle - (1 << 14) - 1) & 0xFFFFFFFF, .Lslope
    .set .Lmiddle, .Lmiddle + (1 << 16)
.endr

@ Of each byte.
.Lleading_zeros:
.byte 8
.irp zeros, 7, 6, 5, 4, 3, 2, 1, 0
    .fill 128 >> \zeros, 1, \zeros
.endr
