//! Results that were computed elsewhere. They are judged, so unlike inputs they are never rounded to fit.

use super::bytes::Bytes;
use super::columns::OUTPUT;
use super::data::Data;
use super::error::Error;
use super::number::parse_number;
use super::open::open;
use super::reader::{Field, Reader};
use super::remarks::Remarks;
use crate::precision::{Precision, normalise};
use crate::types::{Type, Types};

pub struct Results {
    pub rows: usize,
    /// Row after row, with a number for each slot of the result.
    pub values: Vec<f64>,
}

/// Reads values of type `ty`. `formats` has that of each slot.
pub fn read_results(
    bytes: Bytes,
    origin: &str,
    types: &Types,
    ty: Type,
    formats: &[Precision],
) -> Result<(Results, Remarks), Error> {
    let mut reader = Reader::new(types, vec![Field { name: OUTPUT, ty, format: Precision::F64 }]).dedicated_to(0);
    reader.is_for_results = true;
    let opened = open(bytes, &reader).map_err(|error| error.within(origin))?;
    let (is_text, mut data) = (opened.is_text, Data::new(formats.len()));
    data.add(origin, opened, |_| 0..formats.len())?;
    let rows = data.read_whole()?;
    let mut values = rows.get(0..rows.count, &mut Vec::new()).to_vec();
    let mut remarks = Remarks::default();
    data.take_remarks().into_iter().for_each(|(_, found)| remarks.merge(found));

    let meant = |(&x, &format): (&f64, &Precision)| {
        if x.is_nan() || format.round(x) == x { Some(x) } else { is_text.then(|| stands_for(x, format)).flatten() }
    };
    let numbers = || values.iter().zip(formats.iter().cycle());
    // The whole file decides, since a few digits of a precise number may match one of the format by chance.
    match numbers().enumerate().map(|(index, number)| meant(number).ok_or(index)).collect::<Result<Vec<f64>, _>>() {
        Ok(meant) => {
            remarks.doubts.extend(is_text.then(|| too_few_digits(&values, formats)).flatten());
            values = meant;
        }
        Err(index) => {
            let (row, slot) = (index / formats.len(), index % formats.len());
            remarks.doubts.push(format!(
                "row {}, `{}`: {:?} is not a number of {}, the format of that result, so the results are judged \
                 unrounded, as the file has them",
                row + 1,
                reader.column(&[0], slot),
                values[index],
                formats[slot].name()
            ));
        }
    }
    Ok((Results { rows: rows.count, values }, remarks))
}

/// The shortest decimal that gives `x`. Up to 15 digits, that is the one that was read.
struct Decimal {
    text: String,
    digits: usize,
}

impl Decimal {
    fn of(x: f64) -> Self {
        let text = format!("{x:e}");
        Self { digits: text.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count(), text }
    }
}

/// The number of the format that is printed as `x`, to some number of digits, if there is one.
fn stands_for(x: f64, format: Precision) -> Option<f64> {
    let Decimal { text, digits } = Decimal::of(x);
    let nearest = parse_number(&text, format).ok().filter(|&nearest| nearest != 0.0)?;
    let place: i32 = text.split_once('e')?.1.parse().ok()?;
    let last_place = 10_f64.powi(place + 1 - digits as i32);
    // The numbers below a power of two lie closer, so its shortest decimal need not be its nearest.
    let reach = if normalise(nearest).0.abs() == 1.0 { 0.999 } else { 0.500_001 };
    let is_printed = || format!("{nearest:.*e}", digits - 1).parse() == Ok(x);
    ((x - nearest).abs() <= reach * last_place || is_printed()).then_some(nearest)
}

/// `%g` and its kin cut every number to one length. Printed in full, some would be longer.
fn too_few_digits(values: &[f64], formats: &[Precision]) -> Option<String> {
    const ENOUGH_TO_TELL: usize = 8;
    let numbers = values.iter().zip(formats.iter().cycle()).filter(|(x, _)| x.is_normal()).take(10_000);
    let (mut longest, mut finest, mut inexact) = (0, 0, 0);
    for (&x, format) in numbers {
        let digits = Decimal::of(x).digits;
        (longest, finest) = (longest.max(digits), finest.max(format.bits()));
        // A whole number or a half is short because it is exact.
        let is_exact = format!("{x:.*e}", digits + 19).contains("00000000000000000000e");
        inexact += usize::from(!is_exact);
    }
    let needed = (f64::from(finest) * 2_f64.log10()).ceil() as usize + 1;
    (inexact >= ENOUGH_TO_TELL && longest + 1 < needed).then(|| {
        format!(
            "no result has more than {longest} digits, and their format needs up to {needed}: if they were rounded for \
             printing, that rounding counts as error. Print {needed} digits, or save them as .npy"
        )
    })
}
