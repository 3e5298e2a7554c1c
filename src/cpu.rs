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

/// Runs `work` with rounding to nearest and with subnormal numbers, whatever mode the host has put this thread in.
pub fn with_default_floats<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(u32);

    impl Drop for Restore {
        fn drop(&mut self) {
            swap_float_mode(self.0);
        }
    }

    // The compiler assumes the default mode everywhere, so only a call keeps arithmetic between the two changes.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(work)()
    }

    let _restore = Restore(swap_float_mode(DEFAULT_FLOAT_MODE));
    std::hint::black_box(apart(work))
}

const DEFAULT_FLOAT_MODE: u32 = if cfg!(target_arch = "x86_64") { 0x1f80 } else { 0 };

/// Sets this thread's floating-point control register, and returns what it held.
#[cfg(target_arch = "x86_64")]
pub fn swap_float_mode(mode: u32) -> u32 {
    let mut before = 0_u32;
    // SAFETY: both pointers are to live locals, and callers pass the default mode or one that the register has held.
    unsafe {
        std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut before, in(reg) &raw const mode, options(nostack))
    };
    before
}

#[cfg(not(target_arch = "x86_64"))]
pub fn swap_float_mode(mode: u32) -> u32 {
    mode
}
