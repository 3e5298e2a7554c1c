//! The baselines for branches, functions and narrow formats. Like `loops.rs`, it is compiled for the native processor.

use std::array::from_fn;

#[inline(always)]
fn leaky<const N: usize>(x: &[[f64; N]]) -> [f64; N] {
    let unit = |x: f64| if x > 0.0 { x } else { 0.01 * x };
    x[1..].iter().fold(x[0].map(unit), |sum, x| from_fn(|lane| sum[lane] + unit(x[lane])))
}

/// Rust's `min` and `max` pass over a NaN as Bean's do, but spare themselves the signs of zeros.
#[inline(always)]
fn spread<const N: usize>(x: &[[f64; N]]) -> [f64; N] {
    let most = x[1..].iter().fold(x[0], |most, x| from_fn(|lane| most[lane].max(x[lane])));
    let least = x[1..].iter().fold(x[0], |least, x| from_fn(|lane| least[lane].min(x[lane])));
    from_fn(|lane| most[lane] - least[lane])
}

/// With constant ends, one instruction does for each.
#[inline(always)]
fn clipped<const N: usize>(x: &[[f64; N]]) -> [f64; N] {
    #[expect(clippy::manual_clamp, reason = "`clamp` would keep a NaN, and Bean's `max` does not")]
    let clip = |x: f64| x.max(-0.5).min(0.5);
    x[1..].iter().fold(x[0].map(clip), |sum, x| from_fn(|lane| sum[lane] + clip(x[lane])))
}

#[inline(never)]
fn selecting<const N: usize>(name: &str, n: usize, inputs: &[f64], outputs: &mut [f64]) {
    let rows = inputs.as_chunks::<N>().0.chunks_exact(n).zip(outputs.as_chunks_mut::<N>().0);
    match name {
        "Leaky" => rows.for_each(|(x, y)| *y = leaky(x)),
        "Spread" => rows.for_each(|(x, y)| *y = spread(x)),
        _ => rows.for_each(|(x, y)| *y = clipped(x)),
    }
}

/// Rust's functions are the C library's.
macro_rules! calling {
    ($calling:ident, $float:ident) => {
        fn $calling(name: &str, n: usize, inputs: &[$float], outputs: &mut [$float]) {
            if name == "Softmax" {
                for (x, y) in inputs.chunks_exact(n).zip(outputs.chunks_exact_mut(n)) {
                    let (most, mut sum) = (x.iter().copied().fold(x[0], $float::max), 0.0);
                    for (x, y) in x.iter().zip(y.iter_mut()) {
                        *y = (x - most).exp();
                        sum += *y;
                    }
                    y.iter_mut().for_each(|y| *y /= sum);
                }
                return;
            }
            for (&[north, east, other_north, other_east], y) in inputs.as_chunks().0.iter().zip(outputs) {
                let (across, along) = (((other_north - north) / 2.0).sin(), ((other_east - east) / 2.0).sin());
                *y = 12742.0 * (across * across + north.cos() * other_north.cos() * (along * along)).sqrt().asin();
            }
        }
    };
}

calling!(calling_doubles, f64);
calling!(calling_singles, f32);

/// By the processor's conversions, where it has them.
#[inline(always)]
fn to_f16<const N: usize>(mut lanes: [f32; N]) -> [f32; N] {
    #[cfg(target_feature = "f16c")]
    for eight in lanes.as_chunks_mut::<8>().0 {
        use std::arch::x86_64::*;
        // SAFETY: this is built for a processor that has F16C, and both pointers are to eight numbers.
        unsafe {
            let halves = _mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(_mm256_loadu_ps(eight.as_ptr()));
            _mm256_storeu_ps(eight.as_mut_ptr(), _mm256_cvtph_ps(halves));
        }
    }
    // The benchmark's numbers do not overflow.
    #[cfg(not(target_feature = "f16c"))]
    for x in &mut lanes {
        let shift = f32::from_bits(x.to_bits() & 0x7f80_0000).max(1.0 / 16384.0) * 12288.0;
        *x = ((*x + shift) - shift).copysign(*x);
    }
    lanes
}

#[inline(always)]
fn to_bf16<const N: usize>(lanes: [f32; N]) -> [f32; N] {
    from_fn(|lane| {
        let bits = lanes[lane].to_bits();
        f32::from_bits(bits.wrapping_add(0x7fff + (bits >> 16 & 1)) & 0xffff_0000)
    })
}

#[inline(always)]
fn horner<const N: usize>(a: &[f32], inputs: &[f32], outputs: &mut [f32], round: impl Fn([f32; N]) -> [f32; N]) {
    let Some((&last, others)) = a.split_last() else { return };
    for (z, y) in inputs.as_chunks::<N>().0.iter().zip(outputs.as_chunks_mut::<N>().0) {
        let mut sum = [last; N];
        for &a in others.iter().rev() {
            let product = round(from_fn(|lane| z[lane] * sum[lane]));
            sum = round(from_fn(|lane| a + product[lane]));
        }
        *y = sum;
    }
}

#[inline(never)]
fn narrow<const N: usize>(name: &str, a: &[f32], inputs: &[f32], outputs: &mut [f32]) {
    match name {
        "f16" => horner::<N>(a, inputs, outputs, to_f16),
        _ => horner::<N>(a, inputs, outputs, to_bf16),
    }
}

/// With one lane, the programs that call functions. With 16, 32 or 64, those that select.
#[unsafe(no_mangle)]
pub fn doubles(name: &str, n: usize, lanes: usize, _: &[f64], inputs: &[f64], outputs: &mut [f64]) {
    match lanes {
        1 => calling_doubles(name, n, inputs, outputs),
        16 => selecting::<16>(name, n, inputs, outputs),
        32 => selecting::<32>(name, n, inputs, outputs),
        _ => selecting::<64>(name, n, inputs, outputs),
    }
}

/// With one lane, the programs that call functions. With 16, 32 or 64, Horner's rule in the format that is named.
#[unsafe(no_mangle)]
pub fn singles(name: &str, n: usize, lanes: usize, shared: &[f32], inputs: &[f32], outputs: &mut [f32]) {
    match lanes {
        1 => calling_singles(name, n, inputs, outputs),
        16 => narrow::<16>(name, shared, inputs, outputs),
        32 => narrow::<32>(name, shared, inputs, outputs),
        _ => narrow::<64>(name, shared, inputs, outputs),
    }
}
