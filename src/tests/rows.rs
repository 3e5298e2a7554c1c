//! Data files as they are saved: each gives the clean file's rows, or says where and why it cannot.

mod arrays;
mod formats;
mod json;
mod results;
mod streams;
mod text;

use std::io::{self, Read};

use super::{bits, subject};
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::{Bytes, Data, Field, Format, Formatter, Reader, npy_header, open};

const SCALED: &str = "(k : dnum) (v : num[2])";
const MATRIX: &str = "(M : num[2][3])";

#[derive(Debug, PartialEq)]
struct Reading {
    /// Whole rows, with zeros for the inputs that the file does not give.
    bits: Vec<u64>,
    /// The note and the warnings, each on a line.
    told: String,
}

/// A pipe that gives only a few bytes at a time.
struct Trickle(io::Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 + self.0.position() as usize % 997);
        self.0.read(&mut buffer[..most])
    }
}

fn reader(program: &Program, precision: Precision) -> Reader<'_> {
    Reader::new(&program.types, Field::inputs(&program.signature, &program.ir, precision))
}

fn told(data: &Data<'_>) -> String {
    let remarks = data.take_remarks().into_iter().map(|(_, remarks)| remarks);
    remarks.flat_map(|remarks| remarks.note().into_iter().chain(remarks.warnings())).collect::<Vec<_>>().join("\n")
}

/// Reads a file for a program with these parameters. If `dedicated`, it is the file of the first.
///
/// Every file is read from a pipe as well, which must make no difference.
fn read_as(precision: Precision, parameters: &str, dedicated: bool, file: &[u8]) -> Result<Reading, String> {
    read_for(&subject(&format!("F {parameters} := ()")).program, precision, dedicated, file)
}

fn read_for(program: &Program, precision: Precision, dedicated: bool, file: &[u8]) -> Result<Reading, String> {
    let reader = reader(program, precision);
    let reader = if dedicated { reader.dedicated_to(0) } else { reader };
    let sources = [Bytes::of_memory(file.to_vec()), Bytes::Piped(Box::new(Trickle(io::Cursor::new(file.to_vec()))))];
    let [stored, piped] = sources.map(|bytes| {
        let mut data = Data::new(program.signature.width());
        data.add("file", open(bytes, &reader)?, |field| program.signature.inputs[field].slots.clone())?;
        let rows = data.read_whole()?;
        Ok(Reading { bits: bits(rows.get(0..rows.count, &mut Vec::new())), told: told(&data) })
    });
    let [stored, piped] = [stored, piped].map(|read: Result<_, crate::rows::Error>| {
        read.map_err(|error| error.to_string().trim_start_matches("file: ").to_owned())
    });
    assert!(stored == piped, "{:?}, but from a pipe {:?}", stored.err(), piped.err());
    stored
}

fn read(parameters: &str, dedicated: bool, file: &[u8]) -> Result<Vec<f64>, String> {
    Ok(read_as(Precision::F64, parameters, dedicated, file)?.bits.into_iter().map(f64::from_bits).collect())
}

/// The file gives these numbers, and its reader says just this.
#[track_caller]
fn reads(parameters: &str, dedicated: bool, file: impl AsRef<[u8]>, numbers: &[f64], told: &str) {
    let read = read_as(Precision::F64, parameters, dedicated, file.as_ref());
    let wanted = Reading { bits: bits(numbers), told: told.into() };
    assert_eq!(read, Ok(wanted), "{}", String::from_utf8_lossy(file.as_ref()));
}

#[track_caller]
fn refuses(parameters: &str, dedicated: bool, file: impl AsRef<[u8]>, message: &str) {
    let read = read(parameters, dedicated, file.as_ref());
    let shown: String = String::from_utf8_lossy(file.as_ref()).chars().take(300).collect();
    assert!(
        read.as_ref().is_err_and(|error| error.contains(message)),
        "{shown}\nwanted: {message}\n{:?}",
        read.map(|it| it.len())
    );
}

fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': {shape}, }}\n",
        if fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

#[test]
fn results_of_every_type_read_back_to_the_same_bits() {
    use super::{awkward_rows, kernel, model::generate::program, outputs};
    for seed in 0..300 {
        let subject = subject(&program(seed, 0.0).in_braces());
        let (types, ty, width) =
            (&subject.program.types, subject.program.signature.ty, subject.program.ir.outputs.len());
        if width == 0 {
            continue;
        }
        let rows = awkward_rows(&subject, 9, Precision::F64, true, &mut crate::rows::generator(seed, 4));
        let results = outputs(&kernel(&subject, Precision::F64, 0), &rows);
        let mut files = vec![[&npy_header(9, width, Precision::F64), bytemuck::cast_slice(&results)].concat()];
        for format in [Format::Text, Format::Csv, Format::Json] {
            let (formatter, mut file) = (Formatter::new(format, types, ty), Vec::new());
            match format {
                Format::Text => {}
                Format::Csv => formatter.write_csv_header(&mut file).unwrap(),
                Format::Json => file.extend(br#"{"outputs":["#),
            }
            formatter.write(0..4, &results[..4 * width], &mut file).unwrap();
            formatter.write(4..9, &results[4 * width..], &mut file).unwrap();
            file.extend(if format == Format::Json { "]}" } else { "" }.bytes());
            files.push(file);
        }
        for file in files {
            for dedicated in [true, false] {
                let read = read_as(Precision::F64, &format!("(x : {})", types.show(ty)), dedicated, &file);
                assert_eq!(read.map(|read| read.bits), Ok(bits(&results)), "{}", String::from_utf8_lossy(&file));
            }
        }
    }
}
