//! Turns rows into columns, which is how they get into a tile and out again.

#[cfg(target_arch = "x86_64")]
mod x86;

use crate::cpu::has_f16c;
use crate::number::Float;
use crate::precision::Precision;

/// The matrix that is read, and how many numbers lie from one row to the next on each side.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub from_stride: usize,
    pub to_stride: usize,
}

/// Whether [`transpose`] is quick from the one type to the other.
pub fn can_transpose<S: Float, T: Float>() -> bool {
    S::FORMAT == T::FORMAT || ((S::FORMAT, T::FORMAT) == (Precision::F16, Precision::F32) && has_f16c())
}

/// Sets `to[column * to_stride + row]` to `from[row * from_stride + column]`.
///
/// Meanwhile it has as many bytes as it moves fetched from `upcoming` on, which may point anywhere.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn transpose<S: Float, T: Float>(from: &[S], to: &mut [T], shape: Shape, upcoming: Option<*const u8>) {
    let Shape { rows, columns, from_stride, to_stride } = shape;
    if rows == 0 || columns == 0 {
        return;
    }
    let (from, to) = (&from[..(rows - 1) * from_stride + columns], &mut to[..(columns - 1) * to_stride + rows]);
    #[cfg(target_arch = "x86_64")]
    if x86::transpose(from, to, shape, upcoming) {
        return;
    }
    for column in 0..columns {
        for (row, to) in to[column * to_stride..][..rows].iter_mut().enumerate() {
            let number = from[row * from_stride + column];
            *to = if S::FORMAT == T::FORMAT { bytemuck::cast(number) } else { T::narrow(number.widen()) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds_for_every_small_shape<S: Float, T: Float>() {
        for rows in 1..=35 {
            for columns in 1..=19 {
                let shape = Shape { rows, columns, from_stride: columns + 3, to_stride: rows + 5 };
                let from: Vec<S> = (1..=rows * shape.from_stride).map(|n| S::narrow(n as f64)).collect();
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
        holds_for_every_small_shape::<crate::rows::Half, f32>();
        holds_for_every_small_shape::<f32, f32>();
        holds_for_every_small_shape::<f64, f64>();
    }
}
