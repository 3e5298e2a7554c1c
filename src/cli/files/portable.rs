//! What `system` offers on Unix, as far as Windows has it.

use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;

pub fn standard_input() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn descriptor(_: &Path, _: &Path) -> Option<io::Result<File>> {
    None
}

pub fn nameless_in(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

pub fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Access lists are not copied, so an existing file is always written in place.
pub fn make_alike(_: &File, _: &File) -> bool {
    false
}

pub fn reserve(_: &File, _: u64) -> io::Result<()> {
    Ok(())
}

pub fn check_written(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub struct Uninterrupted;

impl Uninterrupted {
    pub fn begin() -> Self {
        Self
    }
}
