//! Turns rows into columns, which is how they get into a tile and out again.

use crate::number::Float;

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
    if size_of::<T>() == size_of::<f64>() && rows >= 8 && columns >= 4 && is_x86_feature_detected!("avx512f") {
        // SAFETY: the processor has AVX-512, the numbers are `f64`, the matrix holds a block, and the slices have just
        // been cut to the shape.
        return unsafe { x86::with_avx512(from.as_ptr().cast(), to.as_mut_ptr().cast(), shape, upcoming) };
    }
    #[cfg(target_arch = "x86_64")]
    if rows * size_of::<T>() >= 32 && columns * size_of::<T>() >= 16 && is_x86_feature_detected!("avx") {
        // SAFETY: the processor has AVX, the matrix holds a block, and the slices have just been cut to the shape.
        return unsafe { x86::with_avx(from.as_ptr(), to.as_mut_ptr(), shape, upcoming) };
    }
    for column in 0..columns {
        for (row, to) in to[column * to_stride..][..rows].iter_mut().enumerate() {
            *to = from[row * from_stride + column];
        }
    }
}

/// Left to itself the compiler moves one number at a time.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Shape;

    const LINE: usize = 64;

    /// The rows and columns that are moved at once.
    struct Block {
        high: usize,
        wide: usize,
    }

    /// # Safety
    /// Both pointers must be good for the shape, which must have 32 bytes of rows and 16 of columns.
    #[target_feature(enable = "avx")]
    pub unsafe fn with_avx<T>(from: *const T, to: *mut T, shape: Shape, upcoming: Option<*const u8>) {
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
    pub unsafe fn with_avx512(from: *const f64, to: *mut f64, shape: Shape, upcoming: Option<*const u8>) {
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
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds_for_every_small_shape<T: Float>() {
        for rows in 1..=35 {
            for columns in 1..=13 {
                let shape = Shape { rows, columns, from_stride: columns + 3, to_stride: rows + 5 };
                let from: Vec<T> = (1..=rows * shape.from_stride).map(|n| T::narrow(n as f64)).collect();
                let mut to = vec![T::narrow(0.0); columns * shape.to_stride];
                transpose(&from, &mut to, shape, Some(from.as_ptr().cast()));
                for (index, number) in to.iter().enumerate() {
                    let (column, row) = (index / shape.to_stride, index % shape.to_stride);
                    let expected = if row < rows { from[row * shape.from_stride + column].widen() } else { 0.0 };
                    assert_eq!(number.widen(), expected, "row {row} and column {column} of {rows} by {columns}");
                }
            }
        }
    }

    #[test]
    fn every_number_moves_and_the_gaps_stay() {
        holds_for_every_small_shape::<f32>();
        holds_for_every_small_shape::<f64>();
    }
}
