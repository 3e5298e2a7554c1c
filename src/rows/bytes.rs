//! Where the bytes of a data file come from.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

pub enum Bytes {
    /// Any thread can read any part of these.
    Stored(Region),
    /// These come once, in order.
    Piped(Box<dyn Read + Send>),
}

/// A stretch of a regular file, or of memory. Reading it moves no position but its own.
#[derive(Clone)]
pub struct Region {
    store: Arc<Store>,
    start: u64,
    len: u64,
    position: u64,
}

enum Store {
    File(File),
    Memory(Vec<u8>),
}

impl Bytes {
    /// The file from its present position on.
    pub fn of_file(mut file: File) -> io::Result<Self> {
        let about = file.metadata()?;
        if about.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // The files that the system makes up on demand claim to be empty.
        if !about.is_file() || about.len() == 0 {
            return Ok(Self::Piped(Box::new(file)));
        }
        let start = file.stream_position()?.min(about.len());
        Ok(Self::Stored(Region::new(Store::File(file), about.len()).part(start, about.len() - start)))
    }

    pub fn of_memory(bytes: Vec<u8>) -> Self {
        Self::Stored(Region::of_memory(bytes))
    }

    /// How many are left, if that is known.
    pub(super) fn left(&self) -> Option<u64> {
        match self {
            Self::Stored(region) => Some(region.left()),
            Self::Piped(_) => None,
        }
    }

    /// The next bytes, up to `most`, which stay to be read.
    pub(super) fn peek(&mut self, most: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        match self {
            Self::Stored(region) => drop(region.clone().take(most).read_to_end(&mut head)?),
            Self::Piped(pipe) => {
                pipe.take(most).read_to_end(&mut head)?;
                let rest = std::mem::replace(pipe, Box::new(io::empty()));
                // A terminal that has said it is done must not be asked again.
                let has_ended = (head.len() as u64) < most;
                *pipe = Box::new(Cursor::new(head.clone()).chain(rest.take(if has_ended { 0 } else { u64::MAX })));
            }
        }
        Ok(head)
    }

    /// The bytes that are left, for a format that is read out of order. A long pipe goes to a file without a name.
    pub(super) fn stored(self) -> io::Result<Region> {
        const IN_MEMORY: u64 = 1 << 20;
        let mut pipe = match self {
            Self::Stored(region) => return Ok(region.part(region.position, region.left())),
            Self::Piped(pipe) => pipe,
        };
        let mut head = Vec::new();
        if (pipe.by_ref().take(IN_MEMORY).read_to_end(&mut head)? as u64) < IN_MEMORY {
            return Ok(Region::of_memory(head));
        }
        let mut file = tempfile::tempfile()?;
        file.write_all(&head)?;
        let len = IN_MEMORY + io::copy(&mut pipe, &mut file)?;
        Ok(Region::new(Store::File(file), len))
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stored(region) => region.read(buffer),
            Self::Piped(pipe) => pipe.read(buffer),
        }
    }
}

impl Region {
    fn new(store: Store, len: u64) -> Self {
        Self { store: store.into(), start: 0, len, position: 0 }
    }

    fn of_memory(bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self::new(Store::Memory(bytes), len)
    }

    pub(super) fn left(&self) -> u64 {
        self.len.saturating_sub(self.position)
    }

    /// As much of this stretch as there is.
    pub(super) fn part(&self, offset: u64, len: u64) -> Self {
        let offset = offset.min(self.len);
        Self { store: self.store.clone(), start: self.start + offset, len: len.min(self.len - offset), position: 0 }
    }

    pub(super) fn fill_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            match self.read_at(buffer, offset) {
                Ok(0) => return Err(io::Error::other("it has shrunk since it was opened")),
                Ok(count) => (buffer, offset) = (&mut buffer[count..], offset + count as u64),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let count = self.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        if count == 0 {
            return Ok(0);
        }
        let (buffer, offset) = (&mut buffer[..count], self.start + offset);
        match &*self.store {
            Store::Memory(bytes) => (&bytes[offset as usize..]).read(buffer),
            #[cfg(unix)]
            Store::File(file) => std::os::unix::fs::FileExt::read_at(file, buffer, offset),
            #[cfg(windows)]
            Store::File(file) => std::os::windows::fs::FileExt::seek_read(file, buffer, offset),
        }
    }
}

impl Read for Region {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Region {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
