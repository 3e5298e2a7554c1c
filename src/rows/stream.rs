//! Rows that are read a piece at a time. One thread cuts the next piece off, and then decodes it while others cut.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::bytes::Region;
use super::error::{Error, Place};
use super::reader::{Reader, Table};
use super::remarks::Remarks;
use super::stored::{Aligned, Numbers};
use crate::precision::Precision;

/// A source with fewer numbers than this is read whole, so that its faults come before any result.
const AHEAD_NUMBERS: usize = 128 << 10;
/// A pipe does not say how long it is. It is planned for as if it were this many times what has come so far.
const PIPE_FACTOR: usize = 64;

/// The part of reading that has to be done in order. It should be quick.
pub trait Cutter: Send {
    /// Takes the next `rows` rows into the piece and says how many there were. Only the end gives fewer.
    fn cut(&mut self, rows: usize, piece: &mut Piece, reader: &Reader<'_>) -> Result<usize, Error>;

    /// How much of the source has been cut, from 0 to 1, if its length is known.
    fn progress(&self) -> Option<f64> {
        None
    }
}

/// The part of reading that any thread can do.
pub trait Decoder: Send + Sync {
    /// Sets every one of `values`, which has room for just the piece's rows.
    fn decode(&self, piece: &mut Piece, values: &mut [f64], reader: &Reader<'_>) -> Result<(), Error>;

    /// The fewest rows that it pays to decode at once.
    fn least_rows(&self) -> usize {
        1
    }

    /// Where the rows lie, if they need no decoding and no checking.
    fn verbatim(&self) -> Option<Verbatim> {
        None
    }
}

/// Rows that a file holds one after another, as numbers that their inputs take unchanged.
pub struct Verbatim {
    pub data: Region,
    pub format: Precision,
}

/// Some rows of a source that are not yet numbers. Each thread uses its piece again and again.
#[derive(Default)]
pub struct Piece {
    /// The number of the first row.
    pub first: usize,
    pub bytes: Vec<u8>,
    /// In text, the rows.
    pub records: Vec<Record>,
    pub scratch: Vec<f64>,
    pub remarks: Remarks,
}

pub struct Record {
    pub bytes: Range<usize>,
    pub place: Place,
}

/// One thread's share of a stream.
#[derive(Default)]
pub struct Share {
    piece: Piece,
    values: Vec<f64>,
    /// How many of the values were read ahead, and need no decoding.
    ready: usize,
    /// Verbatim rows go here instead, in their own type. The system copies fastest to the start of a cache line.
    verbatim: Aligned,
}

/// What a file gives for some of the fields.
pub enum Source<'a> {
    Held(Table),
    Streamed(Box<Stream<'a>>),
}

/// What a file gives. Where it holds several arrays, each comes with what messages call it.
pub type Sources<'a> = Vec<(Source<'a>, Option<String>)>;

pub struct Stream<'a> {
    /// Indices of the fields, ascending.
    pub fields: Vec<usize>,
    /// How many rows there are, if the file says.
    pub count: Option<usize>,
    /// The same, or else an estimate.
    pub expected: usize,
    /// Whether `expected` is more than a guess.
    pub is_measured: bool,
    width: usize,
    reader: Reader<'a>,
    /// The first rows.
    ahead: Table,
    cutter: Mutex<Box<dyn Cutter>>,
    verbatim: Option<Verbatim>,
    decoder: Box<dyn Decoder>,
    remarks: Mutex<Remarks>,
}

/// A panic in one thread is passed on when it is joined, so the others need not look out for it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Piece {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.records.clear();
    }

    pub fn push(&mut self, bytes: &[u8], place: Place) {
        self.records.push(Record { bytes: self.bytes.len()..self.bytes.len() + bytes.len(), place });
        self.bytes.extend_from_slice(bytes);
    }
}

impl<'a> Source<'a> {
    /// Reads the first rows. If they are all that there is, no stream is needed.
    pub(super) fn start(
        reader: &Reader<'a>,
        fields: Vec<usize>,
        count: Option<usize>,
        (mut cutter, decoder): (Box<dyn Cutter>, Box<dyn Decoder>),
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let width = reader.width(&fields);
        // Two rows at least, since an input that is given once holds for every row.
        let most = (AHEAD_NUMBERS / width.max(1)).max(2);
        let (mut ahead, mut expected, mut is_measured) = (Table::default(), count.unwrap_or(0), true);
        if count.is_none_or(|count| count < most) {
            let mut piece = Piece::default();
            let found = cutter.cut(most, &mut piece, reader)?;
            ahead = Table { fields: fields.clone(), count: found, values: vec![0.0; found * width] };
            decoder.decode(&mut piece, &mut ahead.values, reader)?;
            remarks.merge(piece.remarks);
            if found < most {
                return Ok(Self::Held(ahead));
            }
            let progress = cutter.progress();
            expected = progress.map_or(found * PIPE_FACTOR, |share| (found as f64 / share).round() as usize);
            is_measured = progress.is_some();
        }
        Ok(Self::Streamed(Box::new(Stream {
            fields,
            count,
            expected,
            is_measured,
            width,
            reader: reader.clone(),
            verbatim: decoder.verbatim().filter(|_| ahead.count == 0),
            ahead,
            cutter: cutter.into(),
            decoder,
            remarks: Mutex::default(),
        })))
    }

    pub fn fields(&self) -> &[usize] {
        match self {
            Self::Held(table) => &table.fields,
            Self::Streamed(stream) => &stream.fields,
        }
    }
}

impl Stream<'_> {
    pub(super) fn least_rows(&self) -> usize {
        self.decoder.least_rows()
    }

    /// Takes up to `rows` rows from number `first` on, and says how many. Calls must follow the order of the rows.
    pub(super) fn cut(&self, first: usize, rows: usize, share: &mut Share) -> Result<usize, Error> {
        let ahead = self.ahead.values.get(first * self.width..).unwrap_or_default();
        let ready = self.ahead.count.saturating_sub(first).min(rows);
        share.piece.first = first + ready;
        let count = ready + lock(&self.cutter).cut(rows - ready, &mut share.piece, &self.reader)?;
        if let Some(Verbatim { format, .. }) = self.verbatim {
            let len = count * self.width * format.bytes();
            if share.verbatim.bytes().len() != len {
                share.verbatim = Aligned::zeroed(len);
            }
            return Ok(count);
        }
        share.ready = ready * self.width;
        share.values.resize(count * self.width, 0.0);
        share.values[..share.ready].copy_from_slice(&ahead[..share.ready]);
        Ok(count)
    }

    pub(super) fn decode(&self, share: &mut Share) -> Result<(), Error> {
        let Some(Verbatim { data, format }) = &self.verbatim else {
            return self.decoder.decode(&mut share.piece, &mut share.values[share.ready..], &self.reader);
        };
        Ok(data.fill_at(share.verbatim.bytes_mut(), (share.piece.first * self.width * format.bytes()) as u64)?)
    }

    /// What [`Self::decode`] has put in a share.
    pub(super) fn numbers<'s>(&self, share: &'s Share) -> Numbers<'s> {
        match self.verbatim {
            Some(Verbatim { format, .. }) => Numbers::of_bytes(share.verbatim.bytes(), format),
            None => Numbers::F64(&share.values),
        }
    }

    /// Keeps what a thread has noticed.
    pub(super) fn hand_in(&self, share: &mut Share) {
        lock(&self.remarks).merge(std::mem::take(&mut share.piece.remarks));
    }

    pub(super) fn take_remarks(&self) -> Remarks {
        std::mem::take(&mut lock(&self.remarks))
    }
}
