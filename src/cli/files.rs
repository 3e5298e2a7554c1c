//! Opening files to read, and writing them where the shell's `>` would, whole or not at all.

mod chunks;
mod destination;
mod staged;
#[cfg_attr(not(unix), path = "files/portable.rs")]
mod system;

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Failure, Outcome};
use crate::limits;
use crate::rows::Bytes;
use chunks::Chunks;
use destination::Destination;
use staged::Staged;

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// How a file that is read is named in messages.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "<stdin>".into() } else { path.display().to_string() }
}

fn open_file(path: &Path) -> io::Result<File> {
    static STDIN_WAS_READ: AtomicBool = AtomicBool::new(false);
    match is_standard(path) {
        true if STDIN_WAS_READ.swap(true, Ordering::Relaxed) => {
            Err(io::Error::other("`-` can stand for only one file"))
        }
        true => system::standard_input(),
        false => File::open(path),
    }
}

/// Data, which may be of any length.
pub fn open(path: &Path) -> Outcome<Bytes> {
    open_file(path).and_then(Bytes::of_file).map_err(|error| cannot_read(path, &error))
}

/// A program or a template, whole.
pub fn read(path: &Path) -> Outcome<Vec<u8>> {
    let admit =
        |bytes: u64| limits::FILE_BYTES.admit(bytes).map_err(|limit| io::Error::other(format!("it has {limit}")));
    let all = |file: File| {
        let expected = file.metadata().map_or(0, |about| about.len());
        admit(expected)?;
        let mut bytes = Vec::with_capacity(expected as usize + 1);
        file.take(limits::FILE_BYTES.most + 1).read_to_end(&mut bytes)?;
        admit(bytes.len() as u64).map(|()| bytes)
    };
    open_file(path).and_then(all).map_err(|error| cannot_read(path, &error))
}

/// Sends what `fill` writes to the file, if there is one, or else to `out`.
pub fn write_to<T>(
    path: Option<&Path>,
    out: &mut impl Write,
    fill: impl FnOnce(&mut dyn Write) -> Outcome<T>,
) -> Outcome<T> {
    let Some(path) = path.filter(|path| !is_standard(path)) else { return fill(out) };
    let mut output = Output::create(path)?;
    let result = output.fill(|file| fill(file))?;
    output.commit().map(|()| result)
}

/// Makes every file ready before it replaces any, so that a full disk or a locked folder changes nothing.
pub fn write_all<T: AsRef<[u8]>>(files: &[(PathBuf, T)]) -> Outcome {
    let mut outputs = Vec::new();
    for (path, contents) in files {
        make_folder(path.parent().unwrap_or(path))?;
        let mut output = Output::create(path)?;
        output.fill(|file| Ok(file.write_all(contents.as_ref())?))?;
        outputs.push(output);
    }
    let _whole = system::Uninterrupted::begin();
    outputs.into_iter().try_for_each(Output::commit)
}

pub fn make_folder(path: &Path) -> Outcome {
    fs::create_dir_all(path).map_err(|error| cannot_write(path, &error))
}

fn cannot_read(path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(format!("cannot read {}: {error}", name(path)))
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    // The temporary file's name would only confuse.
    let cause = error.to_string();
    Failure::Usage(format!("cannot write {}: {}", path.display(), cause.split(" at path ").next().unwrap_or(&cause)))
}

/// A file that is being written. A regular file stays as it was unless this is committed.
pub struct Output {
    path: PathBuf,
    file: File,
    /// `None` for a descriptor, a device or a pipe, which cannot be replaced but only written to.
    staged: Option<Staged>,
}

impl Output {
    pub fn create(path: &Path) -> Outcome<Self> {
        let opened = Destination::of(path).and_then(|destination| match destination {
            Destination::Open(file) => Ok((file, None)),
            Destination::Regular { path, existing } => Staged::begin(path, existing).map(|(file, it)| (file, Some(it))),
        });
        let (file, staged) = opened.map_err(|error| cannot_write(path, &error))?;
        Ok(Self { path: path.into(), file, staged })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Whether what is written can still be changed.
    pub fn is_staged(&self) -> bool {
        self.staged.is_some()
    }

    /// Says how long the contents will be. A file system is quicker if it can find room for them all at once.
    pub fn expect(&self, bytes: u64) {
        /// Less gains nothing. More could fill a disk on the word of a damaged header.
        const WORTH_RESERVING: std::ops::Range<u64> = 1 << 20..1 << 30;
        // ext4 writes a file out before it takes another's place, but not if its room was reserved. A power cut could
        // then lose both, so only a new file gets the speed.
        let is_new = self.staged.as_ref().is_some_and(Staged::is_new);
        if is_new && bytes >= WORTH_RESERVING.start {
            // If there is no room, writing will say so.
            let _ = system::reserve(&self.file, bytes.min(WORTH_RESERVING.end));
        }
    }

    /// Writes the whole contents.
    pub fn fill<T>(&mut self, fill: impl FnOnce(&mut Chunks<'_>) -> Outcome<T>) -> Outcome<T> {
        let mut writer = Chunks::new(&self.file);
        let filled = fill(&mut writer).and_then(|result| {
            writer.flush()?;
            self.staged.as_ref().map(|staged| staged.prepare(&self.file)).transpose()?;
            Ok(result)
        });
        match filled {
            Err(Failure::Output(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(cannot_write(&self.path, &error))
            }
            other => other,
        }
    }

    pub fn commit(self) -> Outcome {
        let Some(staged) = self.staged else { return Ok(()) };
        staged.commit(self.file).map_err(|error| cannot_write(&self.path, &error))
    }
}
