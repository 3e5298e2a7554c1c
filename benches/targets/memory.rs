//! A command's peak memory.
//!
//! A child's count starts from its parent's, so the command is started by a fresh, small copy of the benchmark.

use std::process::{Command, Stdio};

pub const MEBIBYTE: f64 = (1 << 20) as f64;
const FLAG: &str = "--peak-memory-of";

pub fn peak_bytes(command: &Command) -> f64 {
    let mut copy = Command::new(std::env::current_exe().unwrap());
    copy.arg(FLAG).arg(command.get_program()).args(command.get_args());
    let output = copy.stderr(Stdio::inherit()).output().unwrap();
    assert!(output.status.success(), "{command:?} failed");
    String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
}

/// In that copy, runs the command, prints its peak in bytes and exits.
pub fn measure_if_asked() {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [flag, program, arguments @ ..] = arguments.as_slice() else { return };
    if flag != FLAG {
        return;
    }
    assert!(Command::new(program).args(arguments).stdout(Stdio::null()).status().unwrap().success());
    let mut usage = std::mem::MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the pointer is to a live local, and a zeroed `rusage` is valid even if the call fails.
    let (status, usage) = unsafe { (libc::getrusage(libc::RUSAGE_CHILDREN, usage.as_mut_ptr()), usage.assume_init()) };
    assert_eq!(status, 0, "getrusage failed");
    println!("{}", usage.ru_maxrss * if cfg!(target_os = "macos") { 1 } else { 1024 });
    std::process::exit(0);
}
