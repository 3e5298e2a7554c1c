//! Batch kernels with branches, functions and narrow formats, on one core.

use bean::internal::Subject;
use bean::internal::jit::{Kernel, Options, Stream, Tiles, compile_with};
use bean::internal::rows::Strip;
use bean::{Number, Precision};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::{Harness, Target, subject, time};
use crate::kernels::SUSTAINED;
use crate::native::{self, Baseline, Loop};

const HAVERSINE: &str = "input north, east, other_north, other_east
across = sin((other_north - north) / 2)
along = sin((other_east - east) / 2)
12742 * asin(sqrt(across * across + cos(north) * cos(other_north) * (along * along)))";

pub fn numerics(harness: &mut Harness) {
    let (doubles, singles) = native::numerics_baselines(harness);
    selects(harness, doubles);
    functions(harness, doubles, Precision::F64);
    functions(harness, singles, Precision::F32);
    narrow_formats(harness, singles);
}

fn uniform<T: Number>(count: usize, reach: f64) -> Vec<T> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(count as u64);
    (0..count).map(|_| T::narrow(random.random_range(-reach..reach))).collect()
}

fn kernel(subject: &Subject, precision: Precision, shared: Vec<bool>) -> Kernel {
    compile_with(&subject.program.ir, SUSTAINED, &Options { precision, backend: None, shared }).unwrap()
}

/// Races a kernel whose tiles are loaded against the widest loops, which must give its bits.
fn against_full_width<T: Number>(harness: &mut Harness, label: &str, tiles: &mut Tiles, loops: Loop<T>, least: f64) {
    let mut expected = vec![T::default(); loops.count];
    tiles.execute();
    tiles.unload_to(&mut expected);
    let loops = Loop { expected: &expected, ..loops };
    let [mut lanes_16, mut lanes_32, mut lanes_64] = [16, 32, 64].map(|lanes| loops.checked(lanes));
    let [ours, widest @ ..] =
        harness.race(label, [&mut || time(|| tiles.execute()), &mut lanes_16, &mut lanes_32, &mut lanes_64]);
    let full_width = widest.into_iter().fold(f64::INFINITY, f64::min);
    harness.record(&format!("{label}: speed / full-width loops"), full_width / ours, Target::AtLeast(least));
}

fn selects(harness: &mut Harness, baseline: Baseline<f64>) {
    let (size, count) = (100, 256);
    let terms = || (0..size).map(|index| format!("x[{index}]"));
    let sum = |term: fn(String) -> String| terms().map(term).collect::<Vec<_>>().join(" + ");
    let extreme = |name: &str| terms().reduce(|so_far, x| format!("{name}({so_far}, {x})")).unwrap();
    for (name, source) in [
        ("Leaky", sum(|x| format!("({x} if {x} > 0 else 0.01 * {x})"))),
        ("Spread", format!("{} - {}", extreme("max"), extreme("min"))),
        ("Clipped", sum(|x| format!("min(max({x}, -0.5), 0.5)"))),
    ] {
        let kernel = kernel(&Subject::from_source(source).unwrap(), Precision::F64, Vec::new());
        let (rows, mut tiles) = (uniform(count * size, 1.0), Tiles::new(&kernel, count));
        tiles.load(&rows, count);
        let loops = Loop { baseline, name, size, shared: &[], count, rows: &rows, expected: &[] };
        against_full_width(harness, &format!("{name} {size}"), &mut tiles, loops, 0.8);
    }
}

/// Both sides start from rows and end with rows, so Bean's time includes tiling.
fn functions<T: Number>(harness: &mut Harness, baseline: Baseline<T>, precision: Precision) {
    let haversine = Subject::from_source(HAVERSINE.into()).unwrap();
    for (name, subject, count, reach) in
        [("Softmax", subject("Softmax", 32), 1024, 10.0), ("Haversine", haversine, 8192, 1.5)]
    {
        let kernel = kernel(&subject, precision, Vec::new());
        let (width, mut stream) = (kernel.input_width(), Stream::new(&kernel));
        let rows: Vec<T> = uniform(count * width, reach);
        let [mut ours, mut theirs] = [(); 2].map(|()| vec![T::default(); count * kernel.output_width()]);
        let label = format!("{name} of {width} numbers in {}", precision.name());
        let [bean, plain] = harness.race(
            &label,
            [&mut || time(|| stream.run(&[Strip::whole(&rows[..], width)], count, &mut ours)), &mut || {
                time(|| baseline(name, width, 1, &[], &rows, &mut theirs))
            }],
        );
        // The C library does not always round correctly.
        let slack = 0.5_f64.powi(precision.bits() as i32 - 8);
        let is_near = |(ours, theirs): (&T, &T)| (ours.widen() - theirs.widen()).abs() <= slack * ours.widen();
        assert!(ours.iter().zip(&theirs).all(is_near), "{label}: the loops compute something else");
        harness.record(&format!("{label}: nanoseconds for a row"), bean * 1e9 / count as f64, Target::None);
        harness.record(&format!("{label}: speed / loops that call C"), plain / bean, Target::AtLeast(0.7));
    }
}

fn narrow_formats(harness: &mut Harness, baseline: Baseline<f32>) {
    let (size, count) = (100, 1024);
    for precision in [Precision::F16, Precision::Bf16] {
        let kernel = kernel(&subject("Horner", size as u64), precision, (0..size + 2).map(|slot| slot > 0).collect());
        // Both formats hold these.
        let short = |count| uniform(count, 128.0).into_iter().map(|x: f32| x.round() / 128.0).collect::<Vec<f32>>();
        let (points, coefficients, mut tiles) = (short(count), short(size + 1), Tiles::new(&kernel, count));
        tiles.share(&Strip { values: coefficients[..].into(), stride: 0, slots: 1..size + 2 });
        tiles.load_from(&[Strip::whole(&points[..], 1)], 0..count);
        let name = precision.name();
        let loops = Loop { baseline, name, size, shared: &coefficients, count, rows: &points, expected: &[] };
        against_full_width(harness, &format!("Horner {size} in {name}"), &mut tiles, loops, 0.9);
    }
}
