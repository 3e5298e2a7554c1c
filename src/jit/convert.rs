//! Copies numbers from one type to another, in vectors.

use crate::cpu::at_full_width;
use crate::number::Float;
use crate::precision::Precision;

/// As [`convert`], by way of a format that `T` holds.
pub fn round<S: Float, T: Float>(from: &[S], to: &mut [T], format: Precision) {
    match format {
        _ if format == T::FORMAT || format.holds(S::FORMAT) => convert(from, to),
        // A loop is vectorised only if its format is a constant.
        Precision::F64 => convert(from, to),
        Precision::F32 => each(from, to, |x| Precision::F32.round(x)),
        Precision::F16 => each(from, to, |x| Precision::F16.round(x)),
        Precision::Bf16 => each(from, to, |x| Precision::Bf16.round(x)),
        Precision::E4M3 => each(from, to, |x| Precision::E4M3.round(x)),
        Precision::E5M2 => each(from, to, |x| Precision::E5M2.round(x)),
    }
}

/// Copies to the start of `to`, in its format. A NaN that leaves a kernel this way becomes the one NaN.
pub fn convert<S: Float, T: Float>(from: &[S], to: &mut [T]) {
    #[cfg(target_arch = "x86_64")]
    let done = x86::convert(from, to);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    each(&from[done..], &mut to[done..], |x| x);
}

pub fn has_nan<T: Float>(numbers: &[T]) -> bool {
    // One comparison tells whether either of two numbers is NaN.
    let half = numbers.len().div_ceil(2);
    let (front, back) = (&numbers[..half], &numbers[numbers.len() - half..]);
    at_full_width(
        #[inline(always)]
        || front.iter().zip(back).fold(0_u64, |any, (a, b)| any | u64::from(a.is_nan() | b.is_nan())) != 0,
    )
}

fn each<S: Float, T: Float>(from: &[S], to: &mut [T], change: impl Fn(f64) -> f64) {
    let to = &mut to[..from.len()];
    at_full_width(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = T::narrow(change(from.widen()));
            }
        },
    );
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, cast_slice, cast_slice_mut};

    use super::{Float, Precision};
    use crate::cpu::has_f16c;

    /// Does the whole groups of eight, if an instruction is made for it, and says how many numbers it did.
    pub fn convert<S: Float, T: Float>(from: &[S], to: &mut [T]) -> usize {
        // SAFETY: each call is made only if the processor has AVX and F16C.
        unsafe {
            match (S::FORMAT, T::FORMAT) {
                (Precision::F16, Precision::F32) if has_f16c() => widen(cast_slice(from), cast_slice_mut(to)),
                (Precision::F32, Precision::F16) if has_f16c() => narrow(cast_slice(from), cast_slice_mut(to)),
                _ => 0,
            }
        }
    }

    #[target_feature(enable = "avx,f16c")]
    fn widen(from: &[u16], to: &mut [f32]) -> usize {
        let groups = from.as_chunks::<8>().0;
        for (to, &from) in to.as_chunks_mut::<8>().0.iter_mut().zip(groups) {
            *to = cast(_mm256_cvtph_ps(cast(from)));
        }
        8 * groups.len()
    }

    #[target_feature(enable = "avx,f16c")]
    fn narrow(from: &[f32], to: &mut [u16]) -> usize {
        let groups = from.as_chunks::<8>().0;
        for (to, &from) in to.as_chunks_mut::<8>().0.iter_mut().zip(groups) {
            let numbers: __m256 = cast(from);
            let is_nan = _mm256_cmp_ps::<_CMP_UNORD_Q>(numbers, numbers);
            let numbers = _mm256_blendv_ps(numbers, _mm256_set1_ps(f32::NAN), is_nan);
            *to = cast(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(numbers));
        }
        8 * groups.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::Half;

    #[test]
    fn halves_are_converted_alike_in_vectors_and_alone() {
        let halves: Vec<Half> = (0..=u16::MAX).chain(1..4).map(Half).collect();
        let (mut singles, mut back) = (vec![0.0_f32; halves.len()], vec![Half(0); halves.len()]);
        convert(&halves, &mut singles);
        convert(&singles, &mut back);
        for ((half, single), back) in halves.into_iter().zip(singles).zip(back) {
            assert_eq!((single.widen().to_bits(), back), (half.widen().to_bits(), Half::narrow(half.widen())));
        }
    }
}
