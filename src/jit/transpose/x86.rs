//! Transposes in vectors. Left to itself the compiler moves one number at a time.

use std::arch::x86_64::*;

use super::Shape;
use crate::cpu::has_f16c;
use crate::number::Float;
use crate::precision::Precision::{F16, F32, F64};

const LINE: usize = 64;

/// The rows and columns that are moved at once.
struct Block {
    high: usize,
    wide: usize,
}

/// False if the processor has no instructions for it, or the matrix is smaller than their block.
pub fn transpose<S: Float, T: Float>(from: &[S], to: &mut [T], shape: Shape, upcoming: Option<*const u8>) -> bool {
    let Shape { rows, columns, from_stride, to_stride } = shape;
    assert!(from.len() >= (rows - 1) * from_stride + columns && to.len() >= (columns - 1) * to_stride + rows);
    let (from, to) = (from.as_ptr(), to.as_mut_ptr());
    let fills_avx = rows * size_of::<T>() >= 32 && columns * size_of::<S>() >= 16;
    // SAFETY: the slices are good for the shape, and each arm checks the types, the size and the processor.
    unsafe {
        match (S::FORMAT, T::FORMAT) {
            (F64, F64) if rows >= 8 && columns >= 4 && is_x86_feature_detected!("avx512f") => {
                with_avx512(from.cast(), to.cast(), shape, upcoming)
            }
            (F64, F64) | (F32, F32) if fills_avx && is_x86_feature_detected!("avx") => {
                with_avx(from.cast::<T>(), to, shape, upcoming)
            }
            (F16, F32) if rows >= 16 && fills_avx && has_f16c() && is_x86_feature_detected!("avx2") => {
                with_f16c(from.cast(), to.cast(), shape, upcoming)
            }
            _ => return false,
        }
    }
    true
}

/// # Safety
/// Both pointers must be good for the shape, which must have sixteen rows and eight columns.
#[target_feature(enable = "avx2,f16c")]
unsafe fn with_f16c(from: *const u16, to: *mut f32, shape: Shape, upcoming: Option<*const u8>) {
    // SAFETY: the caller's promise, and `sweep` names only blocks that lie within the shape.
    sweep::<u16>(shape, Block { high: 16, wide: 8 }, upcoming, |row, column| unsafe {
        half_block(from.add(row * shape.from_stride + column), to.add(column * shape.to_stride + row), shape);
    });
}

/// # Safety
/// Both pointers must be good for the shape, which must have 32 bytes of rows and 16 of columns.
#[target_feature(enable = "avx")]
unsafe fn with_avx<T>(from: *const T, to: *mut T, shape: Shape, upcoming: Option<*const u8>) {
    let (high, wide) = (32 / size_of::<T>(), 16 / size_of::<T>());
    // SAFETY: the caller's promise, and `sweep` names only blocks that lie within the shape.
    let one = |row: usize, column: usize| unsafe {
        avx_block(from.add(row * shape.from_stride + column), to.add(column * shape.to_stride + row), shape);
    };
    if shape.rows < 2 * high {
        return sweep::<T>(shape, Block { high, wide }, upcoming, one);
    }
    // Two blocks fill whole cache lines.
    sweep::<T>(shape, Block { high: 2 * high, wide }, upcoming, |row, column| {
        one(row, column);
        one(row + high, column);
    });
}

/// # Safety
/// Both pointers must be good for the shape, which must have eight rows and four columns.
#[target_feature(enable = "avx512f")]
unsafe fn with_avx512(from: *const f64, to: *mut f64, shape: Shape, upcoming: Option<*const u8>) {
    // SAFETY: the caller's promise, and `sweep` names only blocks that lie within the shape.
    sweep::<f64>(shape, Block { high: 8, wide: 4 }, upcoming, |row, column| unsafe {
        avx512_block(from.add(row * shape.from_stride + column), to.add(column * shape.to_stride + row), shape);
    });
}

/// Calls `visit` with the first row and column of each block, band by band. The last band and the last block of a
/// band overlap those before them.
#[inline(always)]
fn sweep<T>(shape: Shape, block: Block, mut upcoming: Option<*const u8>, visit: impl Fn(usize, usize)) {
    let mut row = 0;
    while row < shape.rows {
        row = row.min(shape.rows - block.high);
        let mut column = 0;
        while column < shape.columns {
            if let Some(next) = &mut upcoming {
                for _ in 0..block.high * block.wide * size_of::<T>() / LINE {
                    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
                    unsafe { _mm_prefetch::<_MM_HINT_T1>(next.cast()) };
                    *next = next.wrapping_add(LINE);
                }
            }
            column = column.min(shape.columns - block.wide);
            visit(row, column);
            column += block.wide;
        }
        row += block.high;
    }
}

/// Eight rows of four `f64`.
#[target_feature(enable = "avx512f")]
#[inline]
unsafe fn avx512_block(from: *const f64, to: *mut f64, Shape { from_stride, to_stride, .. }: Shape) {
    /// Which two of its four 16-byte quarters each operand of a shuffle gives.
    const EVEN_QUARTERS: i32 = 0b10_00_10_00;
    const ODD_QUARTERS: i32 = 0b11_01_11_01;
    // SAFETY: each load takes one of the block's rows, and each store fills one of its columns.
    unsafe {
        let row = |row: usize| _mm256_loadu_pd(from.add(row * from_stride));
        let pair = |low: usize, high: usize| _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(row(low)), row(high));
        let store_two = |column: usize, top: __m512d, bottom: __m512d| {
            _mm512_storeu_pd(to.add(column * to_stride), _mm512_shuffle_f64x2::<EVEN_QUARTERS>(top, bottom));
            _mm512_storeu_pd(to.add((column + 2) * to_stride), _mm512_shuffle_f64x2::<ODD_QUARTERS>(top, bottom));
        };
        let (a, b, c, d) = (pair(0, 2), pair(1, 3), pair(4, 6), pair(5, 7));
        store_two(0, _mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
        store_two(1, _mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
    }
}

/// Four rows of two `f64`, or eight rows of four `f32`.
#[target_feature(enable = "avx")]
#[inline]
unsafe fn avx_block<T>(from: *const T, to: *mut T, Shape { from_stride, to_stride, .. }: Shape) {
    // SAFETY: each load takes 16 bytes of one of the block's rows, and each store fills 32 of one of its columns.
    unsafe {
        let pair = |low: usize, high: usize| {
            _mm256_loadu2_m128(from.add(high * from_stride).cast(), from.add(low * from_stride).cast())
        };
        let store = |column: usize, numbers: __m256d| _mm256_storeu_pd(to.add(column * to_stride).cast(), numbers);
        let store_two = |column: usize, even: __m256, odd: __m256| {
            let (even, odd) = (_mm256_castps_pd(even), _mm256_castps_pd(odd));
            store(column, _mm256_unpacklo_pd(even, odd));
            store(column + 1, _mm256_unpackhi_pd(even, odd));
        };
        if size_of::<T>() == size_of::<f64>() {
            store_two(0, pair(0, 2), pair(1, 3));
        } else {
            let (a, b, c, d) = (pair(0, 4), pair(1, 5), pair(2, 6), pair(3, 7));
            store_two(0, _mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
            store_two(2, _mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
        }
    }
}

/// Sixteen rows of eight `f16`. They are widened last, so that each shuffle moves twice as many.
#[target_feature(enable = "avx2,f16c")]
#[inline]
unsafe fn half_block(from: *const u16, to: *mut f32, Shape { from_stride, to_stride, .. }: Shape) {
    // SAFETY: each load takes one of the block's rows, and each two stores fill one of its columns.
    unsafe {
        let pair = |row: usize| {
            _mm256_loadu2_m128i(from.add((row + 8) * from_stride).cast(), from.add(row * from_stride).cast())
        };
        let store = |column: usize, halves: __m256i| {
            let to = to.add(column * to_stride);
            _mm256_storeu_ps(to, _mm256_cvtph_ps(_mm256_castsi256_si128(halves)));
            _mm256_storeu_ps(to.add(8), _mm256_cvtph_ps(_mm256_extracti128_si256::<1>(halves)));
        };
        let store_two = |column: usize, top: __m256i, bottom: __m256i| {
            store(column, _mm256_unpacklo_epi64(top, bottom));
            store(column + 1, _mm256_unpackhi_epi64(top, bottom));
        };
        let store_four = |column: usize, [a, b, c, d]: [__m256i; 4]| {
            store_two(column, _mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
            store_two(column + 2, _mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));
        };
        let (mut left, mut right) = ([_mm256_setzero_si256(); 4], [_mm256_setzero_si256(); 4]);
        for index in 0..4 {
            let (even, odd) = (pair(2 * index), pair(2 * index + 1));
            (left[index], right[index]) = (_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd));
        }
        store_four(0, left);
        store_four(4, right);
    }
}
