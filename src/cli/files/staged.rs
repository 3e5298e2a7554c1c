//! New contents for a regular file. They are gathered in a file without a name, of which an interrupt leaves nothing.

use std::fs::File;
use std::io::{self, Seek};
use std::path::PathBuf;

use tempfile::{Builder, TempPath};

use super::destination::folder_of;
use super::system::{self, Uninterrupted};

pub struct Staged {
    path: PathBuf,
    existing: Option<File>,
    /// Whether the contents are copied into the existing file, because no new file could be just like it.
    is_in_place: bool,
}

impl Staged {
    /// Returns the file to write the contents to.
    pub fn begin(path: PathBuf, existing: Option<File>) -> io::Result<(File, Self)> {
        let (file, is_in_place) = match (system::nameless_in(folder_of(&path)), &existing) {
            (Ok(file), Some(old)) => {
                let is_alike = system::make_alike(&file, old);
                (file, !is_alike)
            }
            (Ok(file), None) => (file, false),
            // A file may be writable in a folder that is not.
            (Err(_), Some(_)) => (tempfile::tempfile()?, true),
            (Err(error), None) => return Err(error),
        };
        Ok((file, Self { path, existing, is_in_place }))
    }

    /// Whether there is no file to replace.
    pub fn is_new(&self) -> bool {
        self.existing.is_none()
    }

    /// Brings out whatever would make [`Self::commit`] fail halfway.
    pub fn prepare(&self, contents: &File) -> io::Result<()> {
        system::check_written(contents)?;
        match &self.existing {
            Some(old) if self.is_in_place => system::reserve(old, contents.metadata()?.len()),
            _ => Ok(()),
        }
    }

    pub fn commit(self, contents: File) -> io::Result<()> {
        let _whole = Uninterrupted::begin();
        if !self.is_in_place {
            match self.named(&contents).and_then(|name| Ok(name.persist(&self.path)?)) {
                // A file that is mounted, or is another's in a shared folder, can be written but not replaced.
                Err(_) if self.existing.is_some() => {}
                renamed => return renamed,
            }
        }
        let Some(old) = &self.existing else { return Ok(()) };
        system::reserve(old, contents.metadata()?.len())?;
        copy(&contents, old)
    }

    /// Gives the contents a name beside their place. Dropping it removes it.
    fn named(&self, contents: &File) -> io::Result<TempPath> {
        let (mut names, folder) = (Builder::new(), folder_of(&self.path));
        names.prefix(".bean-");
        if let Ok(linked) = names.make_in(folder, |name| system::link(contents, name)) {
            return Ok(linked.into_temp_path());
        }
        // Made by hand, the file gets the permissions of any new file, and not those of a private one.
        let (file, name) = names.make_in(folder, |name| File::create_new(name))?.into_parts();
        if self.existing.as_ref().is_some_and(|old| !system::make_alike(&file, old)) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        copy(contents, &file).map(|()| name)
    }
}

fn copy(mut from: &File, mut to: &File) -> io::Result<()> {
    from.rewind()?;
    let length = io::copy(&mut from, &mut to)?;
    to.set_len(length)?;
    system::check_written(to)
}
