//! Rows to tiles, and back.

use crate::ir::Float;

/// Lanes past the last row keep whatever they held. They are computed, and never read.
pub fn interleave<T: Float>(rows: &[f64], width: usize, lanes: usize, tiles: &mut [T]) {
    if lanes == 1 {
        return tiles.iter_mut().zip(rows).for_each(|(slot, &x)| *slot = T::narrow(x));
    }
    for (rows, tile) in rows.chunks(width * lanes).zip(tiles.chunks_exact_mut(width * lanes)) {
        let done = if rows.len() == tile.len() { in_blocks(rows, width, lanes, tile) } else { 0 };
        for (slot, column) in tile.chunks_exact_mut(lanes).enumerate().skip(done) {
            column.iter_mut().zip(rows[slot..].iter().step_by(width)).for_each(|(lane, &x)| *lane = T::narrow(x));
        }
    }
}

pub fn separate<T: Float>(tiles: &[T], width: usize, lanes: usize, count: usize, rows: &mut Vec<f64>) {
    for (first, tile) in (0..count).step_by(lanes).zip(tiles.chunks_exact(width * lanes)) {
        for lane in 0..lanes.min(count - first) {
            rows.extend((0..width).map(|slot| tile[slot * lanes + lane].widen()));
        }
    }
}

/// Fills the first slots of a whole tile with vector shuffles, where the processor has them. Returns how many.
#[cfg(target_arch = "x86_64")]
fn in_blocks<T: Float>(rows: &[f64], width: usize, lanes: usize, tile: &mut [T]) -> usize {
    use std::arch::x86_64::{_mm256_set_m128d, _mm256_unpackhi_pd, _mm256_unpacklo_pd};

    use bytemuck::cast;

    // Two slots of four rows at a time. Left to itself the compiler moves one number at a time.
    #[target_feature(enable = "avx")]
    fn shuffle<T: Float, const LANES: usize>(rows: &[f64], width: usize, tile: &mut [T]) {
        let pairs = width / 2;
        let rows: [&[[f64; 2]]; LANES] = std::array::from_fn(|lane| &rows[lane * width..].as_chunks().0[..pairs]);
        let columns = &mut tile.as_chunks_mut::<LANES>().0.as_chunks_mut::<2>().0[..pairs];
        for (pair, [first, second]) in columns.iter_mut().enumerate() {
            for lane in (0..LANES).step_by(4) {
                let even = _mm256_set_m128d(cast(rows[lane + 2][pair]), cast(rows[lane][pair]));
                let odd = _mm256_set_m128d(cast(rows[lane + 3][pair]), cast(rows[lane + 1][pair]));
                first[lane..lane + 4]
                    .copy_from_slice(&cast::<_, [f64; 4]>(_mm256_unpacklo_pd(even, odd)).map(T::narrow));
                second[lane..lane + 4]
                    .copy_from_slice(&cast::<_, [f64; 4]>(_mm256_unpackhi_pd(even, odd)).map(T::narrow));
            }
        }
    }

    let shuffle: unsafe fn(&[f64], usize, &mut [T]) = match lanes {
        _ if !is_x86_feature_detected!("avx") => return 0,
        4 => shuffle::<T, 4>,
        8 => shuffle::<T, 8>,
        16 => shuffle::<T, 16>,
        32 => shuffle::<T, 32>,
        _ => return 0,
    };
    // SAFETY: the function needs only AVX, which the processor has, as checked above.
    unsafe { shuffle(rows, width, tile) };
    width / 2 * 2
}

#[cfg(not(target_arch = "x86_64"))]
fn in_blocks<T: Float>(_: &[f64], _: usize, _: usize, _: &mut [T]) -> usize {
    0
}
