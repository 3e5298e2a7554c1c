//! Reading files within the limits, and writing them whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::TempPath;

use super::{Failure, Outcome};
use crate::limits;

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// How a file that is read is named in messages.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn read(path: &Path) -> Outcome<Vec<u8>> {
    static STDIN_WAS_READ: AtomicBool = AtomicBool::new(false);
    let admit =
        |bytes: u64| limits::FILE_BYTES.admit(bytes).map_err(|limit| io::Error::other(format!("it has {limit}")));
    let all = |source: &mut dyn Read, expected: u64| {
        admit(expected)?;
        let mut bytes = Vec::with_capacity(expected as usize + 1);
        source.take(limits::FILE_BYTES.most + 1).read_to_end(&mut bytes)?;
        admit(bytes.len() as u64).map(|()| bytes)
    };
    let bytes = match is_standard(path) {
        true if STDIN_WAS_READ.swap(true, Ordering::Relaxed) => {
            Err(io::Error::other("`-` can stand for only one file"))
        }
        true => all(&mut io::stdin(), 0),
        false => File::open(path).and_then(|mut file| file.metadata().and_then(|about| all(&mut file, about.len()))),
    };
    bytes.map_err(|error| Failure::Usage(format!("cannot read {}: {error}", name(path))))
}

/// Sends what `fill` writes to the file, if there is one, or else to `out`.
pub fn write_to<T>(
    path: Option<&Path>,
    out: &mut impl Write,
    fill: impl FnOnce(&mut dyn Write) -> Outcome<T>,
) -> Outcome<T> {
    let Some(path) = path.filter(|path| !is_standard(path)) else { return fill(out) };
    let (result, staged) = Staged::new(path, fill)?;
    staged.commit()?;
    Ok(result)
}

/// Writes every file beside its place before it replaces any, so that a full disk or a locked folder changes nothing.
pub fn write_all<T: AsRef<[u8]>>(files: &[(PathBuf, T)]) -> Outcome {
    let stage = |(path, text): &(PathBuf, T)| {
        make_folder(path.parent().unwrap_or(path))?;
        Ok(Staged::new(path, |file| Ok(file.write_all(text.as_ref())?))?.1)
    };
    files.iter().map(stage).collect::<Outcome<Vec<Staged>>>()?.into_iter().try_for_each(Staged::commit)
}

pub fn make_folder(path: &Path) -> Outcome {
    fs::create_dir_all(path).map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    // The temporary file's name would only confuse.
    let cause = error.to_string();
    Failure::Usage(format!("cannot write {}: {}", path.display(), cause.split(" at path ").next().unwrap_or(&cause)))
}

/// A finished file that has not yet taken its place. Dropping it removes it.
struct Staged {
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl Staged {
    fn new<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Outcome<T>) -> Outcome<(T, Self)> {
        let (file, staged) = Self::open(path).map_err(|error| cannot_write(path, &error))?;
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        let filled = fill(&mut writer).and_then(|result| {
            writer.flush()?;
            if staged.temporary.is_some() {
                writer.get_ref().sync_data()?;
            }
            Ok((result, staged))
        });
        match filled {
            Err(Failure::Output(error)) if error.kind() != io::ErrorKind::BrokenPipe => Err(cannot_write(path, &error)),
            other => other,
        }
    }

    fn open(path: &Path) -> io::Result<(File, Self)> {
        let existing = fs::metadata(path).ok();
        // A device or a pipe cannot be replaced, only written to.
        if existing.as_ref().is_some_and(|about| !about.is_file()) {
            return Ok((File::options().write(true).open(path)?, Self { temporary: None, target: path.into() }));
        }
        if existing.as_ref().is_some_and(|about| about.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        // Following links keeps them pointing at the new contents.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by hand, the file gets the permissions of any new file, and not those of a private one.
        let (file, temporary) =
            tempfile::Builder::new().prefix(".bean-").make_in(folder, |path| File::create_new(path))?.into_parts();
        existing.map(|about| file.set_permissions(about.permissions())).transpose()?;
        Ok((file, Self { temporary: Some(temporary), target }))
    }

    fn commit(self) -> Outcome {
        let Some(temporary) = self.temporary else { return Ok(()) };
        temporary.persist(&self.target).map_err(|failure| cannot_write(&self.target, &failure.error))
    }
}
