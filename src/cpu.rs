//! Lets a portable binary use the wider instructions of the processor that it finds itself on.

/// Runs `work`, which must be `#[inline(always)]`, compiled for AVX2 and FMA where the processor has them.
///
/// Rust never fuses or reorders float operations, so only the speed depends on the choice.
#[inline]
pub fn at_full_width<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: the processor has both features, as checked on the line above.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
