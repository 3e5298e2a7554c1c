//! The processor that a portable binary finds itself on: its wider instructions, and its floating-point mode.

use std::hint::black_box;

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
        if has_fused() {
            // SAFETY: the processor has both features, as checked on the line above.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Whether `mul_add` is one instruction, in code that [`at_full_width`] runs.
#[inline]
pub fn has_fused() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    return cfg!(any(target_arch = "aarch64", target_arch = "riscv64", target_arch = "s390x"));
}

/// Whether the processor has x86's conversions to and from `f16`.
#[inline]
pub fn has_f16c() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx") && is_x86_feature_detected!("f16c");
    #[cfg(not(target_arch = "x86_64"))]
    return false;
}

/// Runs `work` with rounding to nearest, with subnormal numbers and with no traps, whatever mode the host has put this
/// thread in. The host's mode comes back afterwards.
pub fn with_default_floats<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(u64);

    impl Drop for Restore {
        fn drop(&mut self) {
            change_float_mode(self.0);
        }
    }

    // The compiler assumes the default mode everywhere, so only a call keeps arithmetic between the two changes.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        black_box(work)()
    }

    let _restore = Restore(change_float_mode(DEFAULT_FLOAT_MODE));
    black_box(apart(work))
}

/// Whether arithmetic on this thread behaves as the bounds assume. It finds out by trying, so it works on processors
/// whose mode [`with_default_floats`] cannot set.
pub fn floats_are_default() -> bool {
    let (least, one, step) = black_box((f64::MIN_POSITIVE, 1.0, f64::EPSILON));
    let keeps_subnormals = (black_box(least / 2.0) * 2.0).to_bits() == least.to_bits();
    keeps_subnormals && one + step / 4.0 == one && one + step * 0.75 == one + step
}

pub const DEFAULT_FLOAT_MODE: u64 = if cfg!(target_arch = "x86_64") { 0x1f80 } else { 0 };
/// The bits of the control register that record what has happened, and control nothing.
pub const FLOAT_FLAGS: u64 = if cfg!(target_arch = "x86_64") { 0x3f } else { 0 };

/// Sets the controls of this thread's floating-point unit, and returns those that it had.
pub fn change_float_mode(mode: u64) -> u64 {
    let before = control::read();
    if before & !FLOAT_FLAGS != mode {
        control::write(mode | (before & FLOAT_FLAGS));
    }
    before & !FLOAT_FLAGS
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub fn read() -> u64 {
        let mut mode = 0_u32;
        // SAFETY: it writes four bytes to a live local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack)) };
        mode.into()
    }

    pub fn write(mode: u64) {
        let mode = u32::from(mode as u16);
        // SAFETY: it reads four bytes of a live local, in which no reserved bit is set.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub fn read() -> u64 {
        let mode;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    pub fn write(mode: u64) {
        // SAFETY: any program may write this register, and it is given the default or what it held before.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub fn read() -> u64 {
        super::DEFAULT_FLOAT_MODE
    }

    pub fn write(_: u64) {}
}
