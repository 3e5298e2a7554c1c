//! Files too long to be read at once. What they give must not depend on where pieces end, nor on the threads.

use std::ops::ControlFlow;

use rand::RngExt;

use super::arrays::{doubles, zip};
use super::{SCALED, bits, npy, read_as, reader, refuses, subject, told};
use crate::jit::{self, Options, Stop};
use crate::parallel::with_threads;
use crate::precision::Precision;
use crate::rows::{Bytes, Data, Feed, generator, open, parse_number};

/// With three numbers in each, more than are read ahead.
const ROWS: usize = 50_001;

fn numbers(count: usize) -> Vec<f64> {
    let mut random = generator(10, 0);
    (0..count).map(|_| f64::from(random.random_range(-99_999..99_999)) / 64.0).collect()
}

fn lines(numbers: &[f64], line: impl Fn(&[f64; 3]) -> String) -> String {
    numbers.as_chunks().0.iter().map(line).collect()
}

#[test]
fn every_streamed_format_gives_the_same_rows() {
    let all = numbers(3 * ROWS);
    let column = |slot: usize| all.iter().skip(slot).step_by(3).copied();
    let csv = lines(&all, |[k, a, b]| format!("{k},{a},{b}\r\n"));
    let objects = lines(&all, |[k, a, b]| format!("{{\"v\": [{a}, {b}], \"k\": {k}}}\n"));
    let v: Vec<f64> = column(1).zip(column(2)).flat_map(<[f64; 2]>::from).collect();
    let arrays = [
        ("k.npy", doubles(&format!("({ROWS},)"), &column(0).collect::<Vec<_>>())),
        ("v.npy", doubles(&format!("({ROWS}, 2)"), &v)),
    ];
    let files: [Vec<u8>; 10] = [
        csv.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        csv.replace(',', ";").replace('.', ",").replace('\n', "").into(),
        ("v[1] why k v[0]\n".to_owned() + &lines(&all, |[k, a, b]| format!(" {b} \"a\n\"\"b\" \"{k}\"\t{a}\n# \"\n")))
            .into(),
        lines(&all, |[k, a, b]| format!("({k}, ({a}, {b}))\n")).into(),
        format!("[{}]", objects.trim_end().replace('\n', ",")).into(),
        objects.into(),
        doubles(&format!("({ROWS}, 3)"), &all),
        npy(">f4", true, &format!("({ROWS}, 3)"), (0..3).flat_map(column).flat_map(|x| (x as f32).to_be_bytes())),
        zip(&arrays, true),
        csv.into(),
    ];
    for (index, file) in files.iter().enumerate() {
        let read = read_as(Precision::F64, SCALED, false, file).unwrap_or_else(|error| panic!("file {index}: {error}"));
        assert!(read.bits == bits(&all), "file {index}");
    }
}

#[test]
fn the_quick_way_reads_each_cell_as_the_careful_way_does() {
    let mut random = generator(11, 0);
    let pieces = [
        "",
        "",
        "-",
        "+",
        "0",
        "1",
        "5",
        "9007199254740993",
        "16777217",
        ".",
        ".",
        "e",
        "E-",
        "d",
        "-100",
        "45",
        "x",
        "inf",
        "nan",
    ];
    for precision in [Precision::F32, Precision::F64] {
        let mut cells: Vec<String> = Vec::new();
        cells.resize_with(4000, || (0..4).map(|_| pieces[random.random_range(0..pieces.len())]).collect());
        let (good, bad): (Vec<_>, Vec<_>) = cells.iter().partition(|cell| parse_number(cell, precision).is_ok());
        let wanted: Vec<f64> = good.iter().map(|cell| parse_number(cell, precision).unwrap()).collect();
        let file: String = good.iter().map(|cell| format!("{cell}\n")).collect();
        assert_eq!(read_as(precision, "x", true, format!("0.5\n{file}").as_bytes()).unwrap().bits[1..], bits(&wanted));
        for cell in bad.iter().take(300) {
            assert!(read_as(precision, "x y", false, format!("0.5,1\n1,{cell}\n").as_bytes()).is_err(), "{cell}");
        }
    }
}

#[test]
fn a_fault_in_the_last_row_is_found_and_placed() {
    let all = numbers(3 * ROWS);
    let csv = lines(&all, |[k, a, b]| format!("{k}\t{a}\t{b}\n"));
    let last = ROWS + 1;
    refuses(SCALED, false, format!("{csv}1\tNA\t3"), &format!("line {last}, column 2: `NA` is not a number"));
    refuses(SCALED, false, format!("{csv}1\t2"), &format!("line {last}, column 3: this row has 2 values"));
    refuses(SCALED, false, format!("{csv}1\t2\t3,5"), &format!("line {last}, column 3: `3,5` has a comma, but line 1"));
    let objects = lines(&all, |[k, a, b]| format!("{{\"k\": {k}, \"v\": [{a}, {b}]}}\n"));
    refuses(SCALED, false, format!("{objects}{{\"k\": 1}}"), &format!("line {last}, column 1: `v` is missing"));
    refuses(SCALED, false, format!("{{\"k\": 1\n{objects}{objects}"), "line 1, column 1: the value that starts here");
    refuses(SCALED, false, doubles(&format!("({last}, 3)"), &all), "but 1200024 follow it");
}

/// Runs `(x, y, z)` with a file for each input, by both drivers. Returns the outputs, and what is told.
fn echo(threads: usize, files: [&str; 3]) -> Result<(Vec<f64>, String), String> {
    let program = subject("F x y z := (x, y, z)").program;
    let gather = || {
        let mut data = Data::new(3);
        for (field, name) in ["x", "y", "z"].into_iter().enumerate() {
            let opened =
                open(Bytes::of_memory(files[field].into()), &reader(&program, Precision::F64).dedicated_to(field));
            data.add(name, opened.unwrap(), |field| field..field + 1).unwrap();
        }
        data
    };
    let (ordered, unordered, mut outputs) = (gather(), gather(), Vec::new());
    let options = Options { shared: jit::shared_slots(Feed::from(&ordered), 3), ..Options::default() };
    let kernel = jit::compile_with(&program.ir, 1000, &options).unwrap();
    let copy = |_, outputs: &mut Vec<f64>, items: &mut Vec<f64>| {
        items.clone_from(outputs);
        Ok(())
    };
    let keep = |block: &[f64], _| {
        outputs.extend_from_slice(block);
        Ok::<(), ()>(())
    };
    let ran = with_threads(Some(threads), || jit::run_formatted(&kernel, &ordered, copy, keep));
    let blocks = with_threads(Some(threads), || {
        jit::each_block(&kernel, &unordered, 8, Vec::new, |blocks, block| {
            assert!(block.inputs == block.outputs && block.numbers.start % 8 == 0);
            blocks.push((block.numbers.start, block.outputs.to_vec()));
            ControlFlow::Continue(())
        })
    });
    if let Err(Stop::Data(error)) = ran {
        assert_eq!(blocks.unwrap_err().to_string(), error.to_string());
        return Err(error.to_string());
    }
    let mut blocks = blocks.unwrap().concat();
    blocks.sort_by_key(|(first, _)| *first);
    assert!(blocks.into_iter().flat_map(|(_, block)| block).eq(outputs.iter().copied()));
    Ok((outputs, told(&ordered)))
}

#[test]
fn sources_stay_in_step_on_any_number_of_threads() {
    const COUNT: usize = 140_000;
    let column = |line: &dyn Fn(usize) -> String| (0..COUNT).map(line).collect::<String>();
    let plain = column(&|n| format!("{}\n", n + 1));
    let gappy = column(&|n| format!("{}-{}\n", if n % 1000 == 999 { "# mark\n" } else { "" }, n + 1));
    let faulty = column(&|n| if n > 135_000 && n % 100 == 0 { "NA\n".into() } else { "1\n".into() });
    for threads in [1, 5] {
        let (outputs, told) = echo(threads, [&plain, "7", &gappy]).unwrap();
        assert!(outputs.into_iter().eq((1..=COUNT).flat_map(|n| [n as f64, 7.0, -(n as f64)])));
        assert_eq!(told, "passed over 140 comments (the first on line 1000)");
        for (files, message) in [
            ([&*plain, "7", &faulty], "z: line 135101, column 1: `NA`"),
            ([&plain, "7", &format!("{gappy}1\n")], "x has 140,000 rows, but z has more"),
            ([&format!("{gappy}1\n"), "7", &plain], "z has 140,000 rows, but x has more"),
            ([&plain, "7\n8", "9"], "y has 2 rows, but x has more"),
        ] {
            let error = echo(threads, files).unwrap_err();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
