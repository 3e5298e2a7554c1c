//! The ways to encode a kernel, and which of them this processor can run.

/// What encodes a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Backend {
    /// Scalar code or 128-bit vectors, on any processor
    Cranelift,
    /// 256-bit vectors, on x86-64 with AVX2 and FMA
    Avx2,
    /// 512-bit vectors, on x86-64 with AVX-512 F and DQ
    Avx512,
}

impl Backend {
    /// From the narrowest to the widest.
    pub const ALL: [Self; 3] = [Self::Cranelift, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cranelift => "cranelift",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub fn vector_bytes(self) -> usize {
        match self {
            Self::Cranelift => 16,
            Self::Avx2 => 32,
            Self::Avx512 => 64,
        }
    }

    /// Those that this machine can run, from the narrowest to the widest.
    pub fn available() -> Vec<Self> {
        Self::ALL.into_iter().filter(|backend| backend.is_available()).collect()
    }

    pub fn is_available(self) -> bool {
        // The direct encoders follow the System V calling convention.
        #[cfg(all(target_arch = "x86_64", unix))]
        return match self {
            Self::Cranelift => true,
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            Self::Avx512 => is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"),
        };
        #[cfg(not(all(target_arch = "x86_64", unix)))]
        return self == Self::Cranelift;
    }
}
