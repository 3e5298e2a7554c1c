//! NumPy's `.npz` files: zip archives with a `.npy` file for each array.

use std::io::{self, BufReader, Read};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::named::{Choice, choose};
use super::npy;
use crate::rows::bytes::{Bytes, Region};
use crate::rows::error::Error;
use crate::rows::foreign;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;
use crate::rows::stream::Sources;
use crate::text::clip;

type Archive = ZipArchive<BufReader<Region>>;

pub fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub fn open<'a>(bytes: Bytes, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Sources<'a>, Error> {
    let file = bytes.stored()?;
    let mut archive = ZipArchive::new(BufReader::new(file.clone())).map_err(damaged)?;
    let members = archive.file_names().map(|name| name.map(String::from)).collect::<Result<Vec<_>, _>>();
    let members = members.map_err(damaged)?;
    refuse_other_archives(&members)?;
    let (mut positions, mut names, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for (position, name) in members.iter().enumerate() {
        match array_name(name) {
            Some(name) => {
                positions.push(position);
                names.push(name);
            }
            None => others.push(name.as_str()),
        }
    }
    if names.is_empty() {
        return Err("this is a zip archive, but not a .npz of arrays: unpack it, and give the file inside".into());
    }
    remarks.pass_over("member", &others);
    if archive.has_duplicate_names() {
        return Err("the archive has two arrays of one name: keep one".into());
    }
    let mut sources = Vec::new();
    for Choice { index, reader } in choose(&names, "array", reader, remarks)? {
        let label = format!("the array `{}`", clip(names[index]));
        let opened = member(&mut archive, positions[index], &file).and_then(|bytes| npy::open(bytes, &reader, remarks));
        sources.push((opened.map_err(|error| error.within(&label))?, Some(label)));
    }
    Ok(sources)
}

fn damaged(cause: ZipError) -> Error {
    format!("the zip archive is damaged: {}", clip(&cause.to_string())).into()
}

/// The archiver of macOS keeps the attributes of `x.npy` in `._x.npy`, which is no array.
fn array_name(member: &str) -> Option<&str> {
    member.strip_suffix(".npy").filter(|name| !name.starts_with("._") && !name.contains("/._"))
}

fn refuse_other_archives(members: &[String]) -> Result<(), Error> {
    let has = |name: &str| members.iter().any(|member| member == name);
    if has("[Content_Types].xml") || has("mimetype") || has("xl/workbook.xml") {
        return Err(foreign::workbook());
    }
    if has("format.npy") && has("shape.npy") && has("data.npy") {
        return Err("this is a sparse matrix of SciPy's: save it with `scipy.io.mmwrite`, or make it dense".into());
    }
    Ok(())
}

fn member(archive: &mut Archive, index: usize, file: &Region) -> Result<Bytes, Error> {
    let entry = archive.by_index_raw(index).map_err(damaged)?;
    let start = entry.data_start().ok_or("the zip archive is damaged")?;
    let packed = file.part(start, entry.compressed_size());
    let unpacked: Box<dyn Read + Send> = match entry.compression() {
        _ if entry.encrypted() => return Err("it is encrypted: unpack the archive first".into()),
        CompressionMethod::STORE => Box::new(packed),
        CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(packed)),
        _ => return Err("it is compressed in a way that NumPy does not use: unpack the archive first".into()),
    };
    Ok(Bytes::Piped(Box::new(Checked { bytes: CrcReader::new(unpacked.take(entry.size())), sum: entry.crc32() })))
}

/// Fails at the end if the bytes were not those that were saved.
struct Checked<R> {
    bytes: CrcReader<R>,
    sum: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(buffer)? {
            0 if !buffer.is_empty() && self.bytes.crc().sum() != self.sum => {
                Err(io::Error::other("its checksum is wrong, so the archive is damaged"))
            }
            count => Ok(count),
        }
    }
}
