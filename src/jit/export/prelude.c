#include <float.h>
#include <math.h>
#include <stddef.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST) || \
    defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__)
#error "The bounds hold only for the operations as written: build this file without -ffast-math or any part of it."
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "Each operation must round once, to its own type: on 32-bit x86, build with -msse2 -mfpmath=sse."
#endif

/* BEAN_KEEP hides where a result came from, so that no compiler can fuse it with the next operation.
   BEAN_SWAP_MODE sets the rounding and the treatment of subnormal numbers, and gives back the mode that it found. */
#if defined(__GNUC__) && defined(__SSE2_MATH__)
#define BEAN_KEEP(x) __asm__("" : "+x"(x))
#define BEAN_SQRT(x) __asm__("@SQRT@ %0, %0" : "+x"(x))
#define BEAN_DEFAULT_MODE 0x1f80
static unsigned long BEAN_SWAP_MODE(unsigned long mode) {
    unsigned before, after;
    __asm__ __volatile__("stmxcsr %0" : "=m"(before) : : "memory");
    after = ((unsigned)mode & ~0x3fu) | (before & 0x3fu);
    if (after != before) __asm__ __volatile__("ldmxcsr %0" : : "m"(after) : "memory");
    return before;
}
#elif defined(__GNUC__) && defined(__aarch64__)
#define BEAN_KEEP(x) __asm__("" : "+w"(x))
#define BEAN_SQRT(x) __asm__("fsqrt %@WIDTH@0, %@WIDTH@0" : "+w"(x))
#define BEAN_DEFAULT_MODE 0
static unsigned long BEAN_SWAP_MODE(unsigned long mode) {
    unsigned long long before, after = mode;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(before) : : "memory");
    if (after != before) __asm__ __volatile__("msr fpcr, %0" : : "r"(after) : "memory");
    return (unsigned long)before;
}
#else
/* Here the caller must leave the default mode in place, and link with -lm. */
#define BEAN_KEEP(x) do { volatile @REAL@ kept = x; x = kept; } while (0)
#define BEAN_SQRT(x) x = sqrt@F@(x)
#define BEAN_DEFAULT_MODE 0
#define BEAN_SWAP_MODE(mode) (mode)
#endif

/* Small functions compile in linear time. */
#if defined(__GNUC__)
#define BEAN_PART static __attribute__((noinline)) void
#else
#define BEAN_PART static void
#endif
