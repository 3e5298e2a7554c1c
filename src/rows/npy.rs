//! NumPy's `.npy` files.

use std::io::{self, Write};

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar, WriteOptions, WriterBuilder};

use super::read::{Error, Reader, Table};
use crate::precision::Precision;
use crate::types::Slot;

pub const MAGIC: &[u8] = b"\x93NUMPY";

type Decoder = fn(NpyFile<&[u8]>, Precision) -> io::Result<Vec<f64>>;

pub fn read(bytes: &[u8], reader: &Reader<'_>) -> Result<Table, Error> {
    let data = screen(bytes)?;
    let file = NpyFile::new(bytes).map_err(|cause| format!("the .npy header is damaged: {cause}"))?;
    let DType::Plain(element) = file.dtype() else { return Err(RECORDS.into()) };
    let shape: Vec<usize> = file.shape().iter().map(|&length| length as usize).collect();
    reader.admit(file.len() as usize)?;
    let promised = file.len() * element.size_field();
    let (is_fortran, precision) = (file.order() == Order::Fortran, reader.precision);
    let numbers: Decoder = match (element.type_char(), element.size_field()) {
        (TypeChar::Float, 4) => |file, _| convert::<f32>(file, f64::from),
        (TypeChar::Float, 8) => |file, _| file.into_vec(),
        (TypeChar::Bool, 1) => integers::<bool>,
        (TypeChar::Int, 1) => integers::<i8>,
        (TypeChar::Int, 2) => integers::<i16>,
        (TypeChar::Int, 4) => integers::<i32>,
        (TypeChar::Int, 8) => integers::<i64>,
        (TypeChar::Uint, 1) => integers::<u8>,
        (TypeChar::Uint, 2) => integers::<u16>,
        (TypeChar::Uint, 4) => integers::<u32>,
        (TypeChar::Uint, 8) => integers::<u64>,
        _ => return Err(format!("the array has dtype `{element}`: save it as float32, float64 or integers").into()),
    };
    if promised != data as u64 {
        return Err(format!("the header promises one array of {promised} bytes, but {data} follow it").into());
    }
    let count = reader.rows_in(&shape)?;
    let mut values = numbers(file, precision).map_err(|cause| format!("the array is damaged: {cause}"))?;
    if values.is_empty() {
        return Err("the array holds no rows".into());
    }
    if is_fortran {
        values = in_c_order(&values, &shape);
    }
    let layout = reader.layout(&reader.open);
    for (index, (x, slot)) in values.iter_mut().zip(layout.iter().cycle()).enumerate() {
        let cause = match precision.round(*x) {
            _ if *slot == Slot::Tag && *x != 0.0 && *x != 1.0 => "is not a tag, which is 1 for `inl` or 0 for `inr`",
            rounded if rounded.is_infinite() && x.is_finite() => "is too large for f32",
            rounded => {
                *x = rounded;
                continue;
            }
        };
        let (row, column) = (index / layout.len() + 1, reader.column(&reader.open, index % layout.len()));
        return Err(format!("row {row}, `{column}`: {x:?} {cause}").into());
    }
    Ok(Table { fields: reader.open.clone(), count, values })
}

const RECORDS: &str = "the array holds records: save a plain array of numbers";

/// Returns how many bytes follow the header. The header's parser trusts its input, so this first refuses one that would
/// have it allocate too much, recurse, or overflow in multiplying the shape out.
fn screen(bytes: &[u8]) -> Result<usize, Error> {
    let (start, len) = match bytes[MAGIC.len()..] {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err("the .npy file is cut short, or of an unknown version".into()),
    };
    let header = bytes.get(start..start + len).ok_or("the .npy file ends inside its header")?;
    let header = String::from_utf8_lossy(header);
    if header.contains("[(") {
        return Err(RECORDS.into());
    }
    let numbers = header
        .split(|c: char| !c.is_ascii_alphanumeric())
        .map(|word| word.trim_start_matches(|c: char| c.is_ascii_alphabetic()));
    let product = numbers
        .filter(|digits| !digits.is_empty())
        .try_fold(8_u64, |product, digits| product.checked_mul(digits.parse::<u64>().ok()?.max(1)));
    let is_plain = header.matches(['{', '(', '[']).count() <= 3
        && !header.replace("fortran_order", "").contains(['+', '-', '_', '\\']);
    if product.is_none() || !is_plain || header.trim_end().len() > 1000 {
        return Err("the .npy header is damaged".into());
    }
    Ok(bytes.len() - start - len)
}

fn convert<T: Deserialize>(file: NpyFile<&[u8]>, to_float: impl Fn(T) -> f64) -> io::Result<Vec<f64>> {
    file.data::<T>().map_err(io::Error::other)?.map(|element| element.map(&to_float)).collect()
}

/// An integer goes straight to the run's precision: through f64 it could be rounded twice.
fn integers<T: Deserialize + Into<i128>>(file: NpyFile<&[u8]>, precision: Precision) -> io::Result<Vec<f64>> {
    convert(file, |n: T| if precision == Precision::F32 { f64::from(n.into() as f32) } else { n.into() as f64 })
}

/// In Fortran order the first index runs fastest.
fn in_c_order(values: &[f64], shape: &[usize]) -> Vec<f64> {
    let source = |mut index: usize| {
        shape.iter().rev().fold(0, |source, &length| {
            let coordinate = index % length;
            index /= length;
            source * length + coordinate
        })
    };
    (0..values.len()).map(|index| values[source(index)]).collect()
}

/// Writes an array of rows × slots, in the precision of the run.
pub enum NpyWriter<W: Write> {
    F32(npyz::NpyWriter<f32, W>),
    F64(npyz::NpyWriter<f64, W>),
}

impl<W: Write> NpyWriter<W> {
    pub fn new(out: W, rows: usize, width: usize, precision: Precision) -> io::Result<Self> {
        let shape = [rows as u64, width as u64];
        Ok(match precision {
            Precision::F32 => Self::F32(WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?),
            Precision::F64 => Self::F64(WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?),
        })
    }

    pub fn extend(&mut self, values: &[f64]) -> io::Result<()> {
        match self {
            Self::F32(writer) => writer.extend(values.iter().map(|&x| x as f32)),
            Self::F64(writer) => writer.extend(values.iter().copied()),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::F32(writer) => writer.finish(),
            Self::F64(writer) => writer.finish(),
        }
    }
}
