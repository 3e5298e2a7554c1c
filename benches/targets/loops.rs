//! The baselines: the five families as loops, in the same order of operations as their templates.
//!
//! This file is compiled by itself for the native processor. With one lane the loops are plain; with more, they are
//! vectorised across the rows of a tile at the processor's full width.

use std::array::from_fn;

type Lanes<const N: usize> = [f64; N];

#[inline(always)]
fn add<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane] + b[lane])
}

#[inline(always)]
fn mul<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane] * b[lane])
}

#[inline(always)]
fn dot<const N: usize>(z: &[Lanes<N>], x: &[Lanes<N>]) -> Lanes<N> {
    z[1..].iter().zip(&x[1..]).fold(mul(z[0], x[0]), |sum, (&z, &x)| add(sum, mul(z, x)))
}

#[inline(always)]
fn each_row<const N: usize>(
    (inputs, width): (&[f64], usize),
    (outputs, output_width): (&mut [f64], usize),
    compute: impl Fn(&[Lanes<N>], &mut [Lanes<N>]),
) {
    let results = outputs.as_chunks_mut().0.chunks_exact_mut(output_width);
    inputs.as_chunks().0.chunks_exact(width).zip(results).for_each(|(row, result)| compute(row, result));
}

#[inline(never)]
fn family<const N: usize>(name: &str, n: usize, inputs: &[f64], outputs: &mut [f64]) {
    match name {
        "DotProd" => each_row::<N>((inputs, 2 * n), (outputs, 1), |row, out| out[0] = dot(&row[..n], &row[n..])),
        "Horner" => each_row::<N>((inputs, n + 2), (outputs, 1), |row, out| {
            out[0] = row[1..=n].iter().rev().fold(row[n + 1], |sum, &a| add(a, mul(row[0], sum)));
        }),
        "PolyVal" => each_row::<N>((inputs, n + 2), (outputs, 1), |row, out| {
            let z = row[0];
            out[0] = (1..n + 1).fold(row[1], |sum, i| add(sum, (0..i).fold(row[i + 1], |term, _| mul(z, term))));
        }),
        "MatVecMul" => each_row::<N>((inputs, n + n * n), (outputs, n), |row, out| {
            out.iter_mut().zip(row[n..].chunks_exact(n)).for_each(|(y, line)| *y = dot(&row[..n], line));
        }),
        _ => each_row::<N>((inputs, n), (outputs, 1), |row, out| {
            out[0] = row[1..].iter().fold(row[0], |sum, &x| add(sum, x))
        }),
    }
}

/// The families whose second input, the coefficients or the matrix, is the same for every row.
#[inline(never)]
fn sharing<const N: usize>(name: &str, n: usize, a: &[f64], inputs: &[f64], outputs: &mut [f64]) {
    match name {
        "Horner" => each_row::<N>((inputs, 1), (outputs, 1), |row, out| {
            out[0] = a[..n].iter().rev().fold([a[n]; N], |sum, &a| add([a; N], mul(row[0], sum)));
        }),
        "PolyVal" => each_row::<N>((inputs, 1), (outputs, 1), |row, out| {
            let z = row[0];
            out[0] = (1..n + 1).fold([a[0]; N], |sum, i| add(sum, (0..i).fold([a[i]; N], |term, _| mul(z, term))));
        }),
        _ => each_row::<N>((inputs, n), (outputs, n), |z, out| {
            for (y, line) in out.iter_mut().zip(a.chunks_exact(n)) {
                let first = mul(z[0], [line[0]; N]);
                *y = z[1..].iter().zip(&line[1..]).fold(first, |sum, (&z, &x)| add(sum, mul(z, [x; N])));
            }
        }),
    }
}

/// `lanes` is 1, 16, 32 or 64. `shared` is empty if nothing is, as it must be with one lane.
#[unsafe(no_mangle)]
pub fn baseline(name: &str, n: usize, lanes: usize, shared: &[f64], inputs: &[f64], outputs: &mut [f64]) {
    match (lanes, shared) {
        (1, _) => family::<1>(name, n, inputs, outputs),
        (16, []) => family::<16>(name, n, inputs, outputs),
        (32, []) => family::<32>(name, n, inputs, outputs),
        (_, []) => family::<64>(name, n, inputs, outputs),
        (16, _) => sharing::<16>(name, n, shared, inputs, outputs),
        (32, _) => sharing::<32>(name, n, shared, inputs, outputs),
        (_, _) => sharing::<64>(name, n, shared, inputs, outputs),
    }
}
