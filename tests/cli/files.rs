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

/// More rows of `DOT` than are read before the first is run.
fn long_csv() -> String {
    (0..30_000).map(|n| format!("1,0,0,{n},0.5,0.5\n")).collect()
}

#[test]
fn a_bad_cell_in_the_last_row_leaves_the_old_results_whole() {
    let folder = Folder::with(&[("dot.be", DOT), ("rows.csv", &(long_csv() + "1,2,3,4,5,six\n"))]);
    for name in ["kept.csv", "kept.json", "kept.npy", "kept.txt"] {
        folder.write(name, "kept");
        folder.bean(&format!("run dot.be --data rows.csv -o {name}")).fails(2, "rows.csv: line 30001, column 6: `six`");
        assert_eq!(folder.read(name), "kept");
    }
    folder.bean("verify dot.be --data rows.csv").fails(2, "rows.csv: line 30001, column 6: `six`");
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 6);
}

#[test]
fn an_array_says_how_many_rows_it_has_though_the_data_did_not() {
    let folder = Folder::with(&[("dot.be", DOT), ("same.be", "F x := x"), ("rows.csv", &long_csv())]);
    folder.bean("run dot.be --data rows.csv -o patched.npy").ok();
    let spooled = folder.command("run dot.be --data rows.csv --format npy").output().unwrap().stdout;
    assert!(spooled == std::fs::read(folder.path("patched.npy")).unwrap());
    let wanted: String = (0..30_000).map(|n| format!("{n}.0\n")).collect();
    assert!(folder.bean("run same.be --data patched.npy").ok() == wanted);
}

#[test]
fn results_may_replace_the_data_that_they_come_from() {
    let folder = Folder::with(&[("dot.be", DOT), ("rows.csv", &long_csv())]);
    let wanted = folder.bean("run dot.be --data rows.csv --format csv").ok();
    folder.bean("run dot.be --data rows.csv -o rows.csv").ok();
    assert!(folder.read("rows.csv") == wanted);
}

#[cfg(unix)]
mod like_the_shell {
    use std::fs::{self, File, Permissions};
    use std::io::Write;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::Command;

    use super::long_csv;
    use crate::{DOT, Folder};

    const NOBODY: u32 = 65534;

    fn is_root(folder: &Folder) -> bool {
        folder.0.path().metadata().unwrap().uid() == 0
    }

    #[test]
    fn a_descriptor_keeps_its_position_and_its_appending() {
        let folder = Folder::with(&[("same.be", "F x := x")]);
        symlink("/dev/stdout", folder.path("link")).unwrap();
        for (path, number) in [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/1", 1), ("/dev/fd/7", 7), ("link", 1)]
        {
            let run = format!(r#""$0" run same.be --set x=2 -o {path}"#);
            let script =
                format!("{{ echo a >&{number}; {run}; echo b >&{number}; }} {number}>log; {run} {number}>>log");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_bean")]).current_dir(folder.0.path());
            assert!(shell.status().unwrap().success());
            assert_eq!(folder.read("log"), "a\n2.0\nb\n2.0\n", "{path}");
        }
        folder.bean("run same.be --set x=2 -o /dev/fd/999").fails(2, "cannot write /dev/fd/999");
    }

    #[test]
    fn devices_and_pipes_are_written_to_and_not_replaced() {
        let folder = Folder::with(&[("same.be", "F x := x")]);
        assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        let mut child = folder.command("run same.be --set x=2 -o pipe").spawn().unwrap();
        assert_eq!(folder.read("pipe"), "2.0\n");
        assert!(child.wait().unwrap().success() && !folder.path("pipe").is_file());
        assert_eq!(folder.bean("run same.be --set x=2 -o /dev/null").ok(), "");
        if cfg!(target_os = "linux") {
            folder.bean("run same.be --set x=2 -o /dev/full").fails(2, "cannot write /dev/full");
        }
    }

    #[test]
    fn links_lead_to_the_new_contents() {
        let folder = Folder::with(&[("real.be", &"old".repeat(1000))]);
        let program = folder.bean("gen Sum 2").ok();
        fs::create_dir(folder.path("sub")).unwrap();
        for (link, target) in
            [("soft", "real.be"), ("chain", "sub/dangling"), ("sub/dangling", "new.be"), ("loop", "loop")]
        {
            symlink(target, folder.path(link)).unwrap();
        }
        fs::hard_link(folder.path("real.be"), folder.path("hard.be")).unwrap();
        folder.bean("gen Sum 2 -o soft").ok();
        folder.bean("gen Sum 2 -o chain").ok();
        for name in ["real.be", "hard.be", "sub/new.be"] {
            assert_eq!(folder.read(name), program, "{name}");
        }
        folder.bean("gen Sum 2 -o loop").fails(2, "cannot write loop");
        folder.bean("gen Sum 2 -o absent/").fails(2, "cannot write absent/");
        assert!(["soft", "chain", "sub/dangling", "loop"].iter().all(|link| folder.path(link).is_symlink()));
    }

    #[test]
    fn a_file_keeps_its_owner_and_mode_and_a_new_one_gets_the_usual() {
        let folder = Folder::with(&[("old.be", "old"), ("usual", "")]);
        let about = |name: &str| folder.path(name).metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
        if is_root(&folder) {
            chown(folder.path("old.be"), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        fs::set_permissions(folder.path("old.be"), Permissions::from_mode(0o604)).unwrap();
        let before = about("old.be");
        folder.bean("gen Sum 2 -o old.be").ok();
        folder.bean("gen Sum 2 -o new.be").ok();
        assert_eq!((about("old.be"), about("new.be")), (before, about("usual")));
        assert_eq!(folder.read("old.be"), folder.read("new.be"));
    }

    #[test]
    fn the_file_decides_who_may_write_and_not_its_folder() {
        let folder = Folder::with(&[("same.be", "F x := x"), ("open.txt", "much older"), ("locked.txt", "kept")]);
        let set_mode = |name: &str, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
        // Root may write anywhere, so the command runs as nobody, from a copy that nobody can reach.
        let copied = Command::new("cp").arg(env!("CARGO_BIN_EXE_bean")).arg(folder.path("bean")).status();
        assert!(copied.unwrap().success());
        let writes = |name: &str, x: &str| {
            let mut command = Command::new(folder.path("bean"));
            if is_root(&folder) {
                command.uid(NOBODY).gid(NOBODY);
            }
            command.current_dir(folder.0.path()).args(["run", "same.be", "--set", x, "-o", name]);
            command.output().unwrap().status.success()
        };
        for (name, mode) in [("bean", 0o755), ("same.be", 0o644), ("open.txt", 0o666), ("locked.txt", 0o444)] {
            set_mode(name, mode);
        }
        let owner = folder.path("open.txt").metadata().unwrap().uid();
        for (mode, x) in [(0o555, "1.0"), (0o777, "2.0")] {
            set_mode("", mode);
            assert!(writes("open.txt", &format!("x={x}")) && !writes("locked.txt", "x=3"));
            assert_eq!((folder.read("open.txt"), folder.read("locked.txt")), (format!("{x}\n"), "kept".into()));
            assert_eq!(writes("new.txt", "x=4"), mode == 0o777);
        }
        assert_eq!(folder.path("open.txt").metadata().unwrap().uid(), owner);
    }

    #[test]
    fn an_interrupt_leaves_nothing_behind() {
        let folder = Folder::with(&[("dot.be", DOT), ("kept.csv", "kept")]);
        for signal in [libc::SIGTERM, libc::SIGKILL] {
            let mut child = folder.command("run dot.be --data - -o kept.csv").spawn().unwrap();
            // A pipe holds little, so the command is well into its results by the time that it has taken all this.
            let mut rows = child.stdin.take().unwrap();
            rows.write_all(long_csv().repeat(4).as_bytes()).unwrap();
            // SAFETY: the call takes only numbers, and the child has not been reaped, so the number is still its own.
            assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!((folder.read("kept.csv"), folder.0.path().read_dir().unwrap().count()), ("kept".into(), 2));
        }
    }

    #[test]
    fn standard_input_is_read_from_where_it_stands() {
        use std::io::{Seek, SeekFrom};
        let folder = Folder::with(&[("same.be", "F x := x"), ("rows", "1\n2\n3\n")]);
        let mut file = File::open(folder.path("rows")).unwrap();
        file.seek(SeekFrom::Start(2)).unwrap();
        assert_eq!(folder.command("run same.be --data -").stdin(file).output().unwrap().stdout, b"2.0\n3.0\n");
    }
}
