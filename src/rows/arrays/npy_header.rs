//! The header of a `.npy` file: a Python dictionary of the type, the order and the shape.

use std::io::{self, Read};

use crate::precision::Precision;
use crate::rows::error::Error;
use crate::text::clip;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The length of the headers that Bean writes, whatever the shape, so that one can replace another.
pub const WRITTEN_BYTES: usize = 128;
const MOST_BYTES: u32 = 1 << 20;
const DAMAGED: &str = "the .npy header is damaged";

pub struct Header {
    pub element: Element,
    pub is_fortran: bool,
    pub shape: Vec<usize>,
    /// How many bytes follow.
    pub data_bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Element {
    pub kind: Kind,
    pub bytes: usize,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
    Boolean,
}

impl Header {
    pub fn read(from: &mut impl Read) -> Result<Self, Error> {
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            match from.read_exact(&mut bytes) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    Err(Error::from("the .npy file ends inside its header"))
                }
                read => Ok(read.map(|()| bytes)?),
            }
        };
        let length_bytes = match take(MAGIC.len() + 2)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some(_) => return Err("the .npy file is of an unknown version".into()),
            None => return Err("this is not a .npy file".into()),
        };
        let length = take(length_bytes)?.iter().rev().fold(0, |length, &byte| length << 8 | u32::from(byte));
        if length > MOST_BYTES {
            return Err(DAMAGED.into());
        }
        Self::parse(&String::from_utf8_lossy(&take(length as usize)?))
    }

    fn parse(text: &str) -> Result<Self, Error> {
        let mut rest = text.trim().strip_prefix('{').and_then(|text| text.strip_suffix('}')).ok_or(DAMAGED)?;
        let (mut element, mut is_fortran, mut shape) = (None, None, None);
        while !rest.trim().is_empty() {
            let (key, after) = rest.split_once(':').ok_or(DAMAGED)?;
            let after = after.trim_start();
            let end = if after.starts_with('(') { after.find(')').map(|at| at + 1) } else { after.find(',') };
            let (value, after) = after.split_at(end.unwrap_or(after.len()));
            let is_repeated = match unquoted(key) {
                Some("descr") => element.replace(Element::parse(value)?).is_some(),
                Some("fortran_order") if matches!(value.trim(), "True" | "False") => {
                    is_fortran.replace(value.trim() == "True").is_some()
                }
                Some("shape") => shape.replace(lengths(value).ok_or(DAMAGED)?).is_some(),
                _ => return Err(DAMAGED.into()),
            };
            if is_repeated {
                return Err(DAMAGED.into());
            }
            rest = after.trim_start().strip_prefix(',').unwrap_or(after);
        }
        let (Some(element), Some(is_fortran), Some(shape)) = (element, is_fortran, shape) else {
            return Err(DAMAGED.into());
        };
        // Every number becomes eight bytes, however few it has here.
        let widened = shape.iter().try_fold(8_usize, |bytes, &length| bytes.checked_mul(length)).ok_or(DAMAGED)?;
        Ok(Self { element, is_fortran, shape, data_bytes: (widened / 8 * element.bytes) as u64 })
    }
}

fn unquoted(text: &str) -> Option<&str> {
    text.trim().strip_prefix(['\'', '"'])?.strip_suffix(['\'', '"'])
}

fn lengths(tuple: &str) -> Option<Vec<usize>> {
    let inside = tuple.strip_prefix('(')?.strip_suffix(')')?.trim();
    // Python 2 wrote a long integer as `3L`.
    inside.split_terminator(',').map(|length| length.trim().trim_end_matches('L').parse().ok()).collect()
}

impl Element {
    /// Whether each of its numbers is one of the format.
    pub fn fits(self, format: Precision) -> bool {
        match (self.kind, self.bytes) {
            (Kind::Float, 2) => format.holds(Precision::F16),
            (Kind::Float, 4) => format.holds(Precision::F32),
            (Kind::Float, _) => format == Precision::F64,
            (Kind::Boolean, _) => true,
            (Kind::Signed | Kind::Unsigned, bytes) => 8 * bytes <= format.bits() as usize,
        }
    }

    fn parse(value: &str) -> Result<Self, Error> {
        if value.starts_with('[') {
            return Err("the array holds records: save a plain array of numbers".into());
        }
        let name = unquoted(value).ok_or(DAMAGED)?;
        let code = name.strip_prefix(['<', '>', '|', '=']).unwrap_or(name);
        let (kind, bytes) = match code.as_bytes() {
            [b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size),
            [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size),
            [b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size),
            [b'b', size @ b'1'] => (Kind::Boolean, size),
            [b'V' | b'f', b'1'] | [b'V', b'2'] => {
                return Err(format!(
                    "the array has dtype `{}`, which does not say whether it is bfloat16 or which 8-bit format: \
                     save it after `.astype(numpy.float32)`, which changes no number",
                    clip(name)
                )
                .into());
            }
            _ => {
                let name = clip(name);
                return Err(
                    format!("the array has dtype `{name}`: save it as float16, float32, float64 or integers").into()
                );
            }
        };
        let is_big_endian = name.starts_with('>') || (cfg!(target_endian = "big") && !name.starts_with('<'));
        Ok(Self { kind, bytes: usize::from(bytes - b'0'), is_big_endian })
    }
}

/// The type of a `.npy` file of results in these formats. Of the narrow ones, NumPy has only `f16`.
pub fn npy_format(formats: &[Precision]) -> Precision {
    match formats {
        [_, ..] if formats.iter().all(|&format| format == Precision::F16) => Precision::F16,
        _ => formats.iter().map(|format| format.carrier()).reduce(Precision::join).unwrap_or_default(),
    }
}

/// The header of an array of rows × width, in this machine's byte order.
pub fn npy_header(rows: usize, width: usize, precision: Precision) -> Vec<u8> {
    let order = if cfg!(target_endian = "big") { '>' } else { '<' };
    let entries =
        format!("'descr': '{order}f{}', 'fortran_order': False, 'shape': ({rows}, {width}), ", precision.bytes());
    let length = (WRITTEN_BYTES - MAGIC.len() - 4) as u16;
    let mut header = [MAGIC, &[1, 0], &length.to_le_bytes(), b"{", entries.as_bytes(), b"}"].concat();
    header.resize(WRITTEN_BYTES - 1, b' ');
    header.push(b'\n');
    header
}
