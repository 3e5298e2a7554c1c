/* Written by `bean export`. The header describes these functions. */

#include <float.h>
#include <math.h>
#include <stddef.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST) || \
    defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__)
#error "The bounds hold only for the operations as written: build this file without -ffast-math or any part of it."
#endif
#if (defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16) || \
    (defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ != 0 && __FLT_EVAL_METHOD__ != 16)
#error "Each operation must round once, to its own type: on 32-bit x86, build with -msse2 -mfpmath=sse."
#endif

/* Many flags that change arithmetic define no macro, so the compiler is shown none to change: each operation is an
   instruction in assembly or goes through volatile memory, and constants, signs and comparisons are done on bits. */
#if defined(__clang__)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on, push)
#endif

typedef @REAL@ BEAN_REAL;
typedef @BITS@ BEAN_BITS;
typedef union { BEAN_BITS bits; BEAN_REAL number; } BEAN_WORD;

/* A library function is called through a pointer that the compiler cannot follow, so it cannot put another in its place. */
#define BEAN_CALL1(r, f, a) do { BEAN_REAL (*volatile call)(BEAN_REAL) = f; r = call(a); } while (0)
#define BEAN_CALL2(r, f, a, b) do { BEAN_REAL (*volatile call)(BEAN_REAL, BEAN_REAL) = f; r = call(a, b); } while (0)
#define BEAN_CALL3(r, f, a, b, c) \
    do { BEAN_REAL (*volatile call)(BEAN_REAL, BEAN_REAL, BEAN_REAL) = f; r = call(a, b, c); } while (0)

/* BEAN_HIDE makes the compiler forget what it knows or assumes of a number.
   BEAN_SWAP_MODE sets the rounding and the treatment of subnormal numbers, and gives back the mode that it found. */
#if defined(__GNUC__) && defined(__SSE2_MATH__)
#define BEAN_HIDE(x) __asm__("" : "+x"(x))
#if defined(__AVX__)
#define BEAN_DO(name, sign, r, a, b) __asm__("v" name "s@X@ {%2, %1, %0|%0, %1, %2}" : "=x"(r) : "x"(a), "x"(b))
#define BEAN_SQRT(r, a) __asm__("vsqrts@X@ {%1, %1, %0|%0, %1, %1}" : "=x"(r) : "x"(a))
#else
#define BEAN_DO(name, sign, r, a, b) __asm__(name "s@X@ {%2, %0|%0, %2}" : "=x"(r) : "0"(a), "x"(b))
#define BEAN_SQRT(r, a) __asm__("sqrts@X@ %0, %0" : "=x"(r) : "0"(a))
#endif
#if defined(__FMA__)
#define BEAN_FMA(r, a, b, c) __asm__("vfmadd231s@X@ {%2, %1, %0|%0, %1, %2}" : "=x"(r) : "x"(a), "x"(b), "0"(c))
#endif
#define BEAN_DEFAULT_MODE 0x1f80
static unsigned long BEAN_SWAP_MODE(unsigned long mode) {
    unsigned before, after;
    __asm__ __volatile__("stmxcsr %0" : "=m"(before) : : "memory");
    after = ((unsigned)mode & ~0x3fu) | (before & 0x3fu);
    if (after != before) __asm__ __volatile__("ldmxcsr %0" : : "m"(after) : "memory");
    return before;
}
#elif defined(__GNUC__) && defined(__aarch64__)
#define BEAN_HIDE(x) __asm__("" : "+w"(x))
#define BEAN_DO(name, sign, r, a, b) __asm__("f" name " %@X@0, %@X@1, %@X@2" : "=w"(r) : "w"(a), "w"(b))
#define BEAN_SQRT(r, a) __asm__("fsqrt %@X@0, %@X@1" : "=w"(r) : "w"(a))
#define BEAN_FMA(r, a, b, c) __asm__("fmadd %@X@0, %@X@1, %@X@2, %@X@3" : "=w"(r) : "w"(a), "w"(b), "w"(c))
#define BEAN_DEFAULT_MODE 0
static unsigned long BEAN_SWAP_MODE(unsigned long mode) {
    unsigned long long before, after = mode;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(before) : : "memory");
    if (after != before) __asm__ __volatile__("msr fpcr, %0" : : "r"(after) : "memory");
    return (unsigned long)before;
}
#else
/* Here the caller must leave the default mode in place, and link with -lm. */
#define BEAN_HIDE(x) do { volatile BEAN_REAL hidden = x; x = hidden; } while (0)
#define BEAN_DO(name, sign, r, a, b) \
    do { volatile BEAN_REAL left = a, right = b, result = left sign right; r = result; } while (0)
#define BEAN_SQRT(r, a) BEAN_CALL1(r, sqrt@F@, a)
#define BEAN_DEFAULT_MODE 0
#define BEAN_SWAP_MODE(mode) (mode)
#endif

#define BEAN_ADD(r, a, b) BEAN_DO("add", +, r, a, b)
#define BEAN_SUB(r, a, b) BEAN_DO("sub", -, r, a, b)
#define BEAN_MUL(r, a, b) BEAN_DO("mul", *, r, a, b)
#define BEAN_DIV(r, a, b) BEAN_DO("div", /, r, a, b)
#if !defined(BEAN_FMA)
#define BEAN_FMA(r, a, b, c) BEAN_CALL3(r, fma@F@, a, b, c)
#endif

/* Small functions compile in linear time. */
#if defined(__GNUC__)
#define BEAN_PART static __attribute__((noinline)) void
#define BEAN_HELPER static __inline__ __attribute__((unused))
#else
#define BEAN_PART static void
#define BEAN_HELPER static inline
#endif

#define BEAN_SIGN @SIGN@
#define BEAN_INFINITY @INFINITY@
#define BEAN_NAN @NAN@

BEAN_HELPER BEAN_BITS BEAN_bits(BEAN_REAL x) { BEAN_WORD word; BEAN_HIDE(x); word.number = x; return word.bits; }
BEAN_HELPER BEAN_REAL BEAN_number(BEAN_BITS bits) { BEAN_WORD word; word.bits = bits; BEAN_HIDE(word.number); return word.number; }
BEAN_HELPER BEAN_BITS BEAN_size(BEAN_REAL x) { return BEAN_bits(x) & ~BEAN_SIGN; }
BEAN_HELPER int BEAN_is_nan(BEAN_REAL x) { return BEAN_size(x) > BEAN_INFINITY; }

BEAN_HELPER BEAN_REAL BEAN_neg(BEAN_REAL x) { return BEAN_number(BEAN_bits(x) ^ BEAN_SIGN); }
BEAN_HELPER BEAN_REAL BEAN_abs(BEAN_REAL x) { return BEAN_number(BEAN_size(x)); }
BEAN_HELPER BEAN_REAL BEAN_select(BEAN_REAL tag, BEAN_REAL x, BEAN_REAL y) { return BEAN_size(tag) ? x : y; }
BEAN_HELPER BEAN_REAL BEAN_copysign(BEAN_REAL x, BEAN_REAL y) { return BEAN_number(BEAN_size(x) | (BEAN_bits(y) & BEAN_SIGN)); }

/* Ranks follow the order of the numbers, with -0 just below 0. */
BEAN_HELPER BEAN_BITS BEAN_rank(BEAN_REAL x) { return BEAN_bits(x) & BEAN_SIGN ? ~BEAN_bits(x) : BEAN_bits(x) | BEAN_SIGN; }
BEAN_HELPER int BEAN_is_equal(BEAN_REAL x, BEAN_REAL y) {
    return !BEAN_is_nan(x) && (BEAN_bits(x) == BEAN_bits(y) || !(BEAN_size(x) | BEAN_size(y)));
}
BEAN_HELPER int BEAN_is_less(BEAN_REAL x, BEAN_REAL y) {
    return !BEAN_is_nan(x) && !BEAN_is_nan(y) && !BEAN_is_equal(x, y) && BEAN_rank(x) < BEAN_rank(y);
}
BEAN_HELPER BEAN_REAL BEAN_equal(BEAN_REAL x, BEAN_REAL y) { return (BEAN_REAL)BEAN_is_equal(x, y); }
BEAN_HELPER BEAN_REAL BEAN_less(BEAN_REAL x, BEAN_REAL y) { return (BEAN_REAL)BEAN_is_less(x, y); }
BEAN_HELPER BEAN_REAL BEAN_at_most(BEAN_REAL x, BEAN_REAL y) { return (BEAN_REAL)(BEAN_is_less(x, y) || BEAN_is_equal(x, y)); }
BEAN_HELPER BEAN_REAL BEAN_min(BEAN_REAL x, BEAN_REAL y) {
    return BEAN_is_nan(x) || (!BEAN_is_nan(y) && BEAN_rank(y) < BEAN_rank(x)) ? y : x;
}
BEAN_HELPER BEAN_REAL BEAN_max(BEAN_REAL x, BEAN_REAL y) {
    return BEAN_is_nan(x) || (!BEAN_is_nan(y) && BEAN_rank(y) > BEAN_rank(x)) ? y : x;
}

/* Rounds to a narrower format: the last place of `shift` is that format's step, and `grown` overflows where it does. */
BEAN_HELPER BEAN_REAL BEAN_round(BEAN_REAL x, BEAN_REAL least, BEAN_REAL top, BEAN_REAL scale, BEAN_REAL grow,
                                 BEAN_REAL shrink, int has_infinity) {
    BEAN_REAL shift = BEAN_min(BEAN_max(BEAN_number(BEAN_bits(x) & BEAN_INFINITY), least), top), rounded, grown;
    BEAN_MUL(shift, shift, scale);
    BEAN_ADD(rounded, x, shift);
    BEAN_SUB(rounded, rounded, shift);
    BEAN_MUL(grown, rounded, grow);
    if (!has_infinity) return BEAN_size(grown) < BEAN_INFINITY ? BEAN_copysign(rounded, x) : BEAN_number(BEAN_NAN);
    BEAN_MUL(rounded, grown, shrink);
    return BEAN_copysign(rounded, x);
}

@KERNEL@
#if defined(__clang__)
#pragma float_control(pop)
#pragma clang diagnostic pop
#endif
