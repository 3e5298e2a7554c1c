//! Numbers in the type that a file or a caller keeps them in, so that narrow ones need not pass through `f64`.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::arrays::half;
use crate::number::Float;
use crate::precision::Precision;

/// The bits of an `f16`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct Half(pub u16);

// SAFETY: it is a `u16` and nothing else, so any two bytes are one.
unsafe impl Zeroable for Half {}
// SAFETY: the same.
unsafe impl Pod for Half {}

impl Float for Half {
    const FORMAT: Precision = Precision::F16;

    #[inline(always)]
    fn narrow(x: f64) -> Self {
        Self(half::to_bits(Precision::F16.round(x)))
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        half::from_bits(self.0).widen()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Numbers<'a> {
    F64(&'a [f64]),
    F32(&'a [f32]),
    F16(&'a [Half]),
}

impl<'a, T: Float> From<&'a [T]> for Numbers<'a> {
    fn from(numbers: &'a [T]) -> Self {
        Self::of_bytes(cast_slice(numbers), T::FORMAT)
    }
}

impl<'a> Numbers<'a> {
    /// The bytes must be aligned for the format.
    pub(super) fn of_bytes(bytes: &'a [u8], format: Precision) -> Self {
        match format {
            Precision::F64 => Self::F64(cast_slice(bytes)),
            Precision::F32 => Self::F32(cast_slice(bytes)),
            Precision::F16 => Self::F16(cast_slice(bytes)),
            Precision::Bf16 | Precision::E4M3 | Precision::E5M2 => unreachable!("no `Float` stores {format:?}"),
        }
    }

    /// Those from this one on, if there are any.
    pub fn after(self, skipped: usize) -> Self {
        match self {
            Self::F64(numbers) => Self::F64(&numbers[skipped.min(numbers.len())..]),
            Self::F32(numbers) => Self::F32(&numbers[skipped.min(numbers.len())..]),
            Self::F16(numbers) => Self::F16(&numbers[skipped.min(numbers.len())..]),
        }
    }

    /// Fills `to` with those from number `first` on.
    #[inline]
    pub fn widen_into(self, first: usize, to: &mut [f64]) {
        fn widen<T: Float>(from: &[T], to: &mut [f64]) {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = from.widen());
        }
        let range = first..first + to.len();
        match self {
            Self::F64(numbers) => to.copy_from_slice(&numbers[range]),
            Self::F32(numbers) => widen(&numbers[range], to),
            Self::F16(numbers) => widen(&numbers[range], to),
        }
    }
}

/// Bytes that start on a cache line.
#[derive(Default)]
pub struct Aligned {
    storage: Vec<u8>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn zeroed(len: usize) -> Self {
        let storage = vec![0; len + 64];
        Self { start: storage.as_ptr().addr().wrapping_neg() % 64, storage, len }
    }

    pub fn numbers<T: Pod>(&mut self) -> &mut [T] {
        cast_slice_mut(self.bytes_mut())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.storage[self.start..][..self.len]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.storage[self.start..][..self.len]
    }
}
