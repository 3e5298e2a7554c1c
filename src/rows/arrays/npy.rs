//! NumPy's `.npy` files.

use std::io::{self, Read};

use bytemuck::cast_slice_mut;

use super::half;
use super::matrix::{about, check_tags, fortran_position, tags};
pub use super::npy_header::MAGIC;
use super::npy_header::{Element, Header, Kind};
use crate::precision::Precision;
use crate::rows::bytes::{Bytes, Region};
use crate::rows::error::{Error, Place};
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;
use crate::rows::stream::{Cutter, Decoder, Piece, Source, Verbatim};

const NATIVE_F64: Element = Element { kind: Kind::Float, bytes: 8, is_big_endian: cfg!(target_endian = "big") };

pub fn open<'a>(mut bytes: Bytes, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Source<'a>, Error> {
    let Header { element, is_fortran, shape, data_bytes } = Header::read(&mut bytes)?;
    let is_transposed = is_fortran && shape.iter().filter(|&&length| length > 1).count() > 1;
    if is_transposed {
        bytes = Bytes::Stored(bytes.stored()?);
    }
    if let Some(found) = bytes.left().filter(|&found| found != data_bytes) {
        return Err(broken_promise(data_bytes, found));
    }
    let (count, width) = (reader.rows_in(&shape)?, reader.width(&reader.open));
    let (pipe, layout) = match bytes {
        Bytes::Piped(pipe) => (Some(pipe), Layout::Piped),
        stored if is_transposed => {
            let row_shape = if count == 1 { &shape } else { &shape[1..] };
            let columns = (0..width).map(|slot| fortran_position(row_shape, slot)).collect();
            (None, Layout::Columns { data: stored.stored()?, columns })
        }
        stored => (None, Layout::Rows(stored.stored()?)),
    };
    let cutter = Counter { pipe, left: count, row_bytes: width * element.bytes, data_bytes };
    let formats = reader.formats();
    let must_round = !formats.iter().all(|&format| element.fits(format));
    let common = formats.first().copied().filter(|first| formats.iter().all(|format| format == first));
    let decoder = Array { element, layout, count, width, tags: tags(reader), formats, common, must_round };
    Source::start(reader, reader.open.clone(), Some(count), (Box::new(cutter), Box::new(decoder)), remarks)
}

fn broken_promise(promised: u64, found: u64) -> Error {
    format!("the header promises one array of {promised} bytes, but {found} follow it").into()
}

/// In a regular file there is nothing to cut: each thread reads its own rows.
struct Counter {
    pipe: Option<Box<dyn Read + Send>>,
    left: usize,
    row_bytes: usize,
    data_bytes: u64,
}

impl Cutter for Counter {
    fn cut(&mut self, rows: usize, piece: &mut Piece, _: &Reader<'_>) -> Result<usize, Error> {
        let count = rows.min(self.left);
        piece.clear();
        if let Some(pipe) = self.pipe.as_mut().filter(|_| count > 0) {
            let (wanted, due) = (count * self.row_bytes, (self.left * self.row_bytes) as u64);
            piece.bytes.reserve(wanted);
            let mut found = pipe.take(wanted as u64).read_to_end(&mut piece.bytes)? as u64;
            if count == self.left {
                found += io::copy(pipe, &mut io::sink())?;
            }
            if found != wanted as u64 {
                return Err(broken_promise(self.data_bytes, self.data_bytes - due + found));
            }
        }
        self.left -= count;
        Ok(count)
    }
}

enum Layout {
    /// The cutter brings the bytes.
    Piped,
    Rows(Region),
    /// Fortran order. For each slot, which column of the data holds it.
    Columns {
        data: Region,
        columns: Vec<usize>,
    },
}

struct Array {
    element: Element,
    layout: Layout,
    count: usize,
    width: usize,
    tags: Vec<usize>,
    /// That of each slot.
    formats: Vec<Precision>,
    /// The format of all the slots, if they have the same.
    common: Option<Precision>,
    must_round: bool,
}

impl Decoder for Array {
    fn decode(&self, piece: &mut Piece, values: &mut [f64], reader: &Reader<'_>) -> Result<(), Error> {
        let (element, format) = (self.element, |index: usize| self.formats[index % self.width]);
        let offset = (piece.first * self.width * element.bytes) as u64;
        match &self.layout {
            _ if values.is_empty() => return Ok(()),
            Layout::Piped => convert(&piece.bytes, element, &format, values),
            Layout::Rows(data) if element == NATIVE_F64 => data.fill_at(cast_slice_mut(values), offset)?,
            Layout::Rows(data) => {
                piece.bytes.resize(values.len() * element.bytes, 0);
                data.fill_at(&mut piece.bytes, offset)?;
                convert(&piece.bytes, element, &format, values);
            }
            Layout::Columns { data, columns } => self.gather(data, columns, piece, values)?,
        }
        check_tags(values, &self.tags, piece.first, reader)?;
        if self.must_round { self.round(values, piece, reader) } else { Ok(()) }
    }

    fn verbatim(&self) -> Option<Verbatim> {
        let Layout::Rows(data) = &self.layout else { return None };
        let mut formats = [Precision::F16, Precision::F32, Precision::F64].into_iter();
        let format = formats.find(|format| self.element == Element { bytes: format.bytes(), ..NATIVE_F64 })?;
        (self.tags.is_empty() && !self.must_round).then(|| Verbatim { data: data.clone(), format })
    }

    fn least_rows(&self) -> usize {
        // Each column costs a call to the system, so it should bring a page or so.
        if matches!(self.layout, Layout::Columns { .. }) { ((512 << 10) / self.width).clamp(1, 512) } else { 1 }
    }
}

impl Array {
    fn gather(&self, data: &Region, columns: &[usize], piece: &mut Piece, values: &mut [f64]) -> io::Result<()> {
        let (rows, size) = (values.len() / self.width, self.element.bytes);
        piece.bytes.resize(values.len() * size, 0);
        if rows == self.count {
            data.fill_at(&mut piece.bytes, 0)?;
        } else {
            for (column, bytes) in piece.bytes.chunks_exact_mut(rows * size).enumerate() {
                data.fill_at(bytes, ((column * self.count + piece.first) * size) as u64)?;
            }
        }
        piece.scratch.resize(values.len(), 0.0);
        let slot = |index: usize| columns.iter().position(|&column| column == index / rows).unwrap_or(0);
        let format = |index: usize| self.common.unwrap_or_else(|| self.formats[slot(index)]);
        convert(&piece.bytes, self.element, &format, &mut piece.scratch);
        // Eight rows at a time use up each cache line that is fetched.
        for (group, values) in values.chunks_mut(8 * self.width).enumerate() {
            for (slot, &column) in columns.iter().enumerate() {
                let numbers = &piece.scratch[column * rows + 8 * group..];
                values[slot..].iter_mut().step_by(self.width).zip(numbers).for_each(|(value, &x)| *value = x);
            }
        }
        Ok(())
    }

    /// Rounds each number to the format of its slot.
    fn round(&self, values: &mut [f64], piece: &mut Piece, reader: &Reader<'_>) -> Result<(), Error> {
        let is_done = match self.common {
            // With the format known, the loops are vectorised.
            Some(Precision::F32) => round_ordinary(values, Precision::F32),
            Some(format) => round_ordinary(values, format),
            None => false,
        };
        if is_done {
            return Ok(());
        }
        for (row, values) in (piece.first..).zip(values.chunks_exact_mut(self.width)) {
            for (slot, (x, format)) in values.iter_mut().zip(&self.formats).enumerate() {
                let (rounded, name) = (format.round(*x), format.name());
                if overflows(*x, rounded) {
                    return Err(about(row, slot, *x, &format!("is too large for {name}"), reader).into());
                }
                if vanishes(*x, rounded) {
                    let text = || about(row, slot, *x, &format!("rounds to zero in {name}"), reader);
                    piece.remarks.zeros.add(Place { line: row, column: slot }, text);
                }
                *x = rounded;
            }
        }
        Ok(())
    }
}

/// Rounds the numbers, unless there is something to say of one of them.
#[inline(always)]
fn round_ordinary(values: &mut [f64], format: Precision) -> bool {
    let is_odd = |x: f64| overflows(x, format.round(x)) | vanishes(x, format.round(x));
    let are_ordinary = !values.iter().fold(false, |any, &x| any | is_odd(x));
    if are_ordinary {
        values.iter_mut().for_each(|x| *x = format.round(*x));
    }
    are_ordinary
}

/// Infinity itself overflows a format that has none.
#[inline(always)]
fn overflows(x: f64, rounded: f64) -> bool {
    !rounded.is_finite() & (rounded != x) & !x.is_nan()
}

#[inline(always)]
fn vanishes(x: f64, rounded: f64) -> bool {
    (rounded == 0.0) & (x != 0.0)
}

/// An `f64` that rounds to the format as the integer does.
#[inline]
fn of_integer(magnitude: u64, format: impl FnOnce() -> Precision) -> f64 {
    const BEYOND_F64: u64 = 0x7ff;
    if magnitude >> f64::MANTISSA_DIGITS == 0 || magnitude & BEYOND_F64 == 0 || format() == Precision::F64 {
        return magnitude as f64;
    }
    // One bit stands for all that are cut off, so that a second rounding still sees them.
    (magnitude & !BEYOND_F64 | (BEYOND_F64 + 1)) as f64
}

/// `format` says what the number with an index will be rounded to.
fn convert(bytes: &[u8], element: Element, format: &dyn Fn(usize) -> Precision, values: &mut [f64]) {
    macro_rules! each {
        ($ty:ty, $widen:expr) => {{
            let pairs = values.iter_mut().zip(bytes.as_chunks().0);
            match element.is_big_endian {
                true => pairs.for_each(|(value, &bytes)| *value = $widen(<$ty>::from_be_bytes(bytes))),
                false => pairs.for_each(|(value, &bytes)| *value = $widen(<$ty>::from_le_bytes(bytes))),
            }
        }};
    }
    match (element.kind, element.bytes) {
        (Kind::Float, 2) => each!(u16, half::from_bits),
        (Kind::Float, 4) => each!(f32, f64::from),
        (Kind::Float, _) => each!(f64, f64::from),
        (Kind::Boolean, _) => each!(u8, |byte| f64::from(byte != 0)),
        (Kind::Signed, 1) => each!(i8, f64::from),
        (Kind::Signed, 2) => each!(i16, f64::from),
        (Kind::Signed, 4) => each!(i32, f64::from),
        (Kind::Unsigned, 1) => each!(u8, f64::from),
        (Kind::Unsigned, 2) => each!(u16, f64::from),
        (Kind::Unsigned, 4) => each!(u32, f64::from),
        (Kind::Signed | Kind::Unsigned, _) => {
            for (index, (value, &bytes)) in values.iter_mut().zip(bytes.as_chunks().0).enumerate() {
                let word = if element.is_big_endian { u64::from_be_bytes(bytes) } else { u64::from_le_bytes(bytes) };
                let is_negative = element.kind == Kind::Signed && word.cast_signed() < 0;
                let magnitude = of_integer(if is_negative { word.wrapping_neg() } else { word }, || format(index));
                *value = if is_negative { -magnitude } else { magnitude };
            }
        }
    }
}
