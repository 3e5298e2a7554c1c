use std::io::Read;

use crate::{DOT, Folder};

#[test]
fn programs_are_read_however_they_were_saved() {
    let commented = format!("// na\u{ef}ve\n{DOT}");
    let folder = Folder::with(&[("dot.be", &commented)]);
    let clean = folder.bean("dot.be").ok();
    let saved: [Vec<u8>; 4] = [
        format!("\u{feff}{}", commented.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        commented.replace('\n', "\r").into(),
        commented.replace(' ', "\u{a0}").chars().map(|c| c as u8).collect(),
        format!("\u{feff}{commented}").into(),
    ];
    for bytes in saved {
        folder.write("dot.be", bytes);
        assert_eq!(folder.bean("dot.be").ok(), clean);
    }
}

#[test]
fn a_failed_command_leaves_files_whole_and_nothing_behind() {
    let template = "{% for i in range(end=100000) %}line {{ i }}\n{% endfor %}{{ missing }}";
    let folder = Folder::with(&[
        ("dot.be", DOT),
        ("kept.csv", "kept"),
        ("late.tera", template),
        ("rows.csv", "1,2,3,4,5,6\n1,2\n"),
    ]);
    folder.bean("gen --template late.tera -o kept.csv").fails(2, "late.tera:2:");
    folder.bean("run dot.be --data rows.csv -o kept.csv").fails(2, "line 2");
    folder.bean("gen Sum 3 -o absent/sum.be").fails(2, "cannot write absent/sum.be");
    folder.bean("scale --max-ops 10 --out kept.csv").fails(2, "cannot write");
    assert_eq!((folder.read("kept.csv"), folder.0.path().read_dir().unwrap().count()), ("kept".into(), 4));
}

#[test]
fn one_file_that_cannot_be_written_keeps_the_others_as_they_were() {
    let folder = Folder::with(&[]);
    std::fs::create_dir_all(folder.path("plots/scale-samples.csv")).unwrap();
    folder.write("plots/scale-stages.svg", "kept");
    folder.bean("scale --max-ops 10 --family sum").fails(2, "scale-samples.csv");
    assert_eq!(
        (folder.read("plots/scale-stages.svg"), folder.path("plots").read_dir().unwrap().count()),
        ("kept".into(), 2)
    );
}

#[cfg(unix)]
#[test]
fn writing_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("real.be", "old")]);
    std::fs::set_permissions(folder.path("real.be"), std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.be", folder.path("link.be")).unwrap();
    folder.bean("gen Sum 2 -o link.be").ok();
    assert!(folder.path("link.be").is_symlink() && folder.read("real.be").contains("add"));
    assert_eq!(folder.path("real.be").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    let runs = ["text", "json", "csv", "npy"].map(|format| format!("run dot.be --random 100000000 --format {format}"));
    for line in runs.iter().map(String::as_str).chain(["gen Sum 20000"]) {
        let mut child = folder.command(line).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr)), (Some(0), "".into()), "{line}");
    }
}
