//! Where a path leads when it is written to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::system;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Destination {
    /// A descriptor, a device or a pipe.
    Open(File),
    /// `path` is no link. If a file is there, it is open for writing and has not been changed.
    Regular { path: PathBuf, existing: Option<File> },
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Destination {
    pub fn of(given: &Path) -> io::Result<Self> {
        // Links are followed by hand, since one may lead to a descriptor, or to a file that is not there yet.
        let mut path = given.to_owned();
        for _ in 0..MOST_LINKS {
            let folder = fs::canonicalize(folder_of(&path))?;
            if let Some(descriptor) = system::descriptor(&folder, &path) {
                return descriptor.map(Self::Open);
            }
            // The system's own files cannot be replaced, and their links need not be paths.
            if folder.starts_with("/proc") || folder.starts_with("/sys") {
                return File::create(given).map(Self::Open);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) => break,
            }
        }
        // The system follows the links once more, so that all its rules on who may write apply.
        match File::options().write(true).open(given) {
            Ok(file) if file.metadata()?.is_file() => Ok(Self::Regular { path, existing: Some(file) }),
            Ok(file) => Ok(Self::Open(file)),
            Err(error) if error.kind() == io::ErrorKind::NotFound && names_file(&path) => {
                Ok(Self::Regular { path, existing: None })
            }
            Err(error) => Err(error),
        }
    }
}

/// A path that ends in a slash can only name a folder.
fn names_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()))
}
