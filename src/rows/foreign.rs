//! Formats that announce themselves but are not read. Each is refused by its name, with a way out.

use super::error::Error;

const FROM_MATLAB: &str = "save the matrix with `writematrix`, or with Octave's `save -text`";
const FROM_SHEET: &str = "save the sheet as CSV";
const FROM_PYTHON: &str = "save the array with `numpy.save`, or the table as CSV";
const FROM_R: &str = "save the table with `write.csv`";

struct Format {
    start: &'static [u8],
    name: &'static str,
    way_out: &'static str,
}

const fn format(start: &'static [u8], name: &'static str, way_out: &'static str) -> Format {
    Format { start, name, way_out }
}

const BINARY: [Format; 20] = [
    format(b"MATLAB 5.0 MAT-file", "a MAT-file", FROM_MATLAB),
    format(b"MATLAB 7.3 MAT-file", "a MAT-file", FROM_MATLAB),
    format(b"Octave-1-", "Octave's binary format", "save it with `save -text`"),
    format(b"\x1f\x8b", "compressed with gzip", "unpack it, or pipe it through `gzip -dc` to `--data -`"),
    format(b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or pipe it through `zstd -dc` to `--data -`"),
    format(b"\xfd7zXZ\0", "compressed with xz", "unpack it, or pipe it through `xz -dc` to `--data -`"),
    format(b"BZh91AY&SY", "compressed with bzip2", "unpack it, or pipe it through `bzip2 -dc` to `--data -`"),
    format(b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "unpack it"),
    format(b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls), or another Office file", FROM_SHEET),
    format(b"\x89HDF\r\n", "an HDF5 file", FROM_PYTHON),
    format(b"CDF\x01", "a NetCDF file", FROM_PYTHON),
    format(b"CDF\x02", "a NetCDF file", FROM_PYTHON),
    format(b"PAR1\x15", "a Parquet file", FROM_PYTHON),
    format(b"ARROW1\0", "an Arrow file", FROM_PYTHON),
    format(b"\x80\x04\x95", "a Python pickle", FROM_PYTHON),
    format(b"\x80\x05\x95", "a Python pickle", FROM_PYTHON),
    format(b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    format(b"RDX3\n", "R's own format", FROM_R),
    format(b"X\n\0\0\0", "R's own format", FROM_R),
    format(b"%PDF-", "a PDF document", "save the numbers as CSV"),
];

/// Their first lines would otherwise pass for titles, and their sizes or indices for rows.
const TEXT: [Format; 7] = [
    format(b"<?xml", "XML, such as a workbook", FROM_SHEET),
    format(b"<!doctype html", "HTML", "save the table as CSV"),
    format(b"<html", "HTML", "save the table as CSV"),
    format(b"<table", "HTML", "save the table as CSV"),
    format(b"RDA3\n", "R's own format", FROM_R),
    format(b"A\n3\n262", "R's own format", FROM_R),
    format(b"# vtk DataFile", "a VTK file", FROM_PYTHON),
];

fn refusal(name: &str, way_out: &str) -> Error {
    format!("this is {name}, which Bean does not read: {way_out}").into()
}

pub fn workbook() -> Error {
    refusal("a workbook, such as .xlsx or .ods", FROM_SHEET)
}

pub fn refuse_binary(head: &[u8]) -> Result<(), Error> {
    if let Some(format) = BINARY.iter().find(|format| head.starts_with(format.start)) {
        return Err(refusal(format.name, format.way_out));
    }
    if is_old_mat_file(head) { Err(refusal("a MAT-file of version 4", FROM_MATLAB)) } else { Ok(()) }
}

/// It has no mark, but starts with five integers: a small code, two lengths, a flag, and the length of a name.
fn is_old_mat_file(head: &[u8]) -> bool {
    let [code, _, _, is_complex, name, ..] = *head.as_chunks::<4>().0 else { return false };
    [u32::from_le_bytes, u32::from_be_bytes]
        .iter()
        .any(|read| read(code) < 1053 && read(is_complex) <= 1 && (2..=64).contains(&read(name)))
}

pub fn refuse_text(head: &str) -> Result<(), Error> {
    let head = head.trim_start().as_bytes();
    let opens =
        |format: &&Format| head.get(..format.start.len()).is_some_and(|it| it.eq_ignore_ascii_case(format.start));
    if let Some(format) = TEXT.iter().find(opens) {
        return Err(refusal(format.name, format.way_out));
    }
    if head[..head.len().min(512)].contains(&0) {
        return Err("this is not text, nor a NumPy file: save the numbers as CSV or as .npy".into());
    }
    Ok(())
}
