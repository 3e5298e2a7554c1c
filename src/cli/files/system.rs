//! What writing files needs of Unix, and the standard library does not offer.

use std::fs::{self, File};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, IntoRawFd, RawFd};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

fn checked(status: libc::c_int) -> io::Result<libc::c_int> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(status) }
}

pub fn standard_input() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// The descriptor that a path such as `/dev/fd/3` stands for. Opening it anew would lose its position and its `>>`.
pub fn descriptor(folder: &Path, path: &Path) -> Option<io::Result<File>> {
    let is_folder = |name: &str| fs::canonicalize(name).is_ok_and(|descriptors| descriptors == folder);
    let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
    if !is_folder("/dev/fd") && !is_folder("/proc/self/fd") && !is_folder("/proc/thread-self/fd") {
        return None;
    }
    // SAFETY: this only asks for the flags, and fails if the number is no descriptor.
    let flags = checked(unsafe { libc::fcntl(number, libc::F_GETFD) });
    // Those that this process opened for itself are marked, and are not the user's to write to.
    if !flags.is_ok_and(|flags| flags & libc::FD_CLOEXEC == 0) {
        return Some(Err(io::Error::from_raw_os_error(libc::EBADF)));
    }
    // SAFETY: the descriptor is open, and was inherited, so nothing in this process closes it.
    Some(unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned().map(File::from))
}

pub fn nameless_in(folder: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::fs::OpenOptionsExt;
        // Unlike a temporary file, this has the permissions of any new file, and can be given a name.
        if let Ok(file) = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder) {
            return Ok(file);
        }
    }
    let _whole = Uninterrupted::begin();
    tempfile::tempfile_in(folder)
}

/// Gives a name to a file that has none, where the system can.
pub fn link(file: &File, name: &Path) -> io::Result<()> {
    let from = std::ffi::CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
    let to = std::ffi::CString::new(name.as_os_str().as_encoded_bytes())?;
    // SAFETY: both paths end in a zero and outlive the call.
    checked(unsafe {
        libc::linkat(libc::AT_FDCWD, from.as_ptr(), libc::AT_FDCWD, to.as_ptr(), libc::AT_SYMLINK_FOLLOW)
    })?;
    Ok(())
}

/// Gives `new` the owner and the mode of `old`. False if it still could not stand in for it.
pub fn make_alike(new: &File, old: &File) -> bool {
    let (Ok(ours), Ok(theirs)) = (new.metadata(), old.metadata()) else { return false };
    let has_owner = (ours.uid(), ours.gid()) == (theirs.uid(), theirs.gid());
    theirs.nlink() == 1
        && !has_attributes(old)
        && !has_attributes(new)
        && (has_owner || fchown(new, Some(theirs.uid()), Some(theirs.gid())).is_ok())
        && new.set_permissions(theirs.permissions()).is_ok()
}

/// Access lists are among these. The label that SELinux gives every file does not count.
#[cfg(target_os = "linux")]
fn has_attributes(file: &File) -> bool {
    let mut names = [0_u8; 1024];
    // SAFETY: the call writes at most as many bytes as the buffer is said to have.
    let length = unsafe { libc::flistxattr(file.as_raw_fd(), names.as_mut_ptr().cast(), names.len()) };
    match usize::try_from(length) {
        Ok(length) => !matches!(&names[..length], b"" | b"security.selinux\0"),
        Err(_) => io::Error::last_os_error().raw_os_error() == Some(libc::ERANGE),
    }
}

#[cfg(not(target_os = "linux"))]
fn has_attributes(_: &File) -> bool {
    false
}

/// Makes sure of room on the disk for this many bytes, without changing the file.
#[cfg(target_os = "linux")]
pub fn reserve(file: &File, bytes: u64) -> io::Result<()> {
    // SAFETY: the call takes only numbers, and the descriptor is open.
    match checked(unsafe { libc::fallocate(file.as_raw_fd(), libc::FALLOC_FL_KEEP_SIZE, 0, bytes as libc::off_t) }) {
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENOSPC | libc::EDQUOT | libc::EFBIG)) => Err(error),
        // Not every file system can.
        _ => Ok(()),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn reserve(_: &File, _: u64) -> io::Result<()> {
    Ok(())
}

/// A network file system may report a failed write only on closing, which dropping a file would ignore.
pub fn check_written(file: &File) -> io::Result<()> {
    let twin = file.try_clone()?.into_raw_fd();
    // SAFETY: the descriptor was made just above, and nothing else owns it.
    checked(unsafe { libc::close(twin) }).map(drop)
}

/// While this lives, a signal to end the process waits. No other thread may be running.
pub struct Uninterrupted(libc::sigset_t);

impl Uninterrupted {
    pub fn begin() -> Self {
        let (mut held, mut before) = (MaybeUninit::zeroed(), MaybeUninit::zeroed());
        // SAFETY: both sets are live locals, and all zeros is a valid set even if a call fails.
        unsafe {
            libc::sigemptyset(held.as_mut_ptr());
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT] {
                libc::sigaddset(held.as_mut_ptr(), signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, held.as_ptr(), before.as_mut_ptr());
            Self(before.assume_init())
        }
    }
}

impl Drop for Uninterrupted {
    fn drop(&mut self) {
        // SAFETY: the set is the one that was in force before, and the call may be given no place for the present one.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
    }
}
