//! Turns rows into columns, which is how they get into a tile and out again.

use crate::ir::Float;

/// The matrix that is read, and how many numbers lie from one row to the next on each side.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub from_stride: usize,
    pub to_stride: usize,
}

/// Sets `to[column * to_stride + row]` to `from[row * from_stride + column]`.
///
/// Meanwhile it has as many bytes as it moves fetched from `upcoming` on, which may point anywhere.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn transpose<T: Float>(from: &[T], to: &mut [T], shape: Shape, upcoming: Option<*const u8>) {
    let Shape { rows, columns, from_stride, to_stride } = shape;
    if rows == 0 || columns == 0 {
        return;
    }
    let (from, to) = (&from[..(rows - 1) * from_stride + columns], &mut to[..(columns - 1) * to_stride + rows]);
    #[cfg(target_arch = "x86_64")]
    if rows * size_of::<T>() >= 32 && columns * size_of::<T>() >= 16 && is_x86_feature_detected!("avx") {
        // SAFETY: the processor has AVX, the matrix holds a block, and the slices have just been cut to the shape.
        return unsafe { avx::transpose(from.as_ptr(), to.as_mut_ptr(), shape, upcoming) };
    }
    for column in 0..columns {
        for (row, to) in to[column * to_stride..][..rows].iter_mut().enumerate() {
            *to = from[row * from_stride + column];
        }
    }
}

/// Left to itself the compiler moves one number at a time. Loads and stores set the pace here, so wider shuffles
/// would gain nothing.
#[cfg(target_arch = "x86_64")]
mod avx {
    use std::arch::x86_64::*;

    use super::Shape;

    const LINE: usize = 64;

    /// # Safety
    /// Both pointers must be good for the shape, which must have 32 bytes of rows and 16 of columns.
    #[target_feature(enable = "avx")]
    pub unsafe fn transpose<T>(from: *const T, to: *mut T, shape: Shape, upcoming: Option<*const u8>) {
        // SAFETY: the caller's promise, and two blocks are taken together only if there are rows for both.
        unsafe {
            if shape.rows * size_of::<T>() >= LINE {
                bands::<T, 2>(from, to, shape, upcoming)
            } else {
                bands::<T, 1>(from, to, shape, upcoming)
            }
        }
    }

    /// Sweeps along bands of rows that are `BLOCKS` high. The last band and the last block overlap those before them.
    #[target_feature(enable = "avx")]
    unsafe fn bands<T, const BLOCKS: usize>(from: *const T, to: *mut T, shape: Shape, mut upcoming: Option<*const u8>) {
        let Shape { rows, columns, from_stride, to_stride } = shape;
        let (high, wide) = (32 / size_of::<T>(), 16 / size_of::<T>());
        let band = BLOCKS * high;
        let mut row = 0;
        while row < rows {
            row = row.min(rows - band);
            let mut column = 0;
            while column < columns {
                if let Some(next) = &mut upcoming {
                    for _ in 0..band * wide * size_of::<T>() / LINE {
                        _mm_prefetch::<_MM_HINT_T1>(next.cast());
                        *next = next.wrapping_add(LINE);
                    }
                }
                column = column.min(columns - wide);
                for part in 0..BLOCKS {
                    let row = row + part * high;
                    // SAFETY: the block from this row and column lies within the shape.
                    unsafe { block(from.add(row * from_stride + column), to.add(column * to_stride + row), shape) };
                }
                column += wide;
            }
            row += band;
        }
    }

    /// Four rows of two `f64`, or eight rows of four `f32`.
    #[target_feature(enable = "avx")]
    #[inline]
    unsafe fn block<T>(from: *const T, to: *mut T, Shape { from_stride, to_stride, .. }: Shape) {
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
}
