//! Runs the commands of README.md and docs/, each page in a folder of its own with a copy of examples/.
//!
//! - In a `console` block, `$ ` starts a command, and the lines below it are all that it prints, on both streams.
//!   `...` stands for any text within a line, and on a line of its own for any lines.
//! - In an `sh` block, the lines that call `bean` or `printf` are run, and must not be wrong usage.
//! - A block that opens with `sh not-run` or `console not-run` is passed over. That is for timings and long runs.
//! - A block that opens with a word such as `file=main.c` is saved under that name.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Folder;

const ANY: &str = "...";
/// The shell's status for a program that is not installed.
const NOT_FOUND: i32 = 127;
/// These take many seconds, and have tests of their own.
const SLOW: [&str; 2] = ["bean reproduce", "bean scale"];

enum Step<'a> {
    Save { name: &'a str, text: String },
    Run { command: String, shown: Option<Vec<&'a str>> },
}

fn steps(page: &str) -> Vec<Step<'_>> {
    let (mut steps, mut lines) = (Vec::new(), page.lines());
    while let Some(line) = lines.next() {
        let Some(opening) = line.strip_prefix("```") else { continue };
        let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
        if let Some((_, name)) = opening.split_once(" file=") {
            steps.push(Step::Save { name, text: block.join("\n") + "\n" });
        } else if opening == "console" {
            assert!(block[0].starts_with("$ "), "a console block starts with `{}`", block[0]);
            for lines in block.chunk_by(|_, next| !next.starts_with("$ ")) {
                let continued = lines.iter().take_while(|line| line.ends_with('\\')).count();
                let (command, shown) = lines.split_at(continued + 1);
                steps.push(Step::Run { command: command.join("\n")[2..].into(), shown: Some(shown.to_vec()) });
            }
        } else if opening == "sh" {
            for command in block.chunk_by(|line, _| line.ends_with('\\')).map(|lines| lines.join("\n")) {
                if command.starts_with("bean ") || command.starts_with("printf ") || command.contains("| bean ") {
                    steps.push(Step::Run { command, shown: None });
                }
            }
        }
    }
    steps
}

fn line_matches(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once(ANY) else { return shown.trim_end() == printed.trim_end() };
    let Some(printed) = printed.strip_prefix(start) else { return false };
    (0..=printed.len()).filter_map(|skipped| printed.get(skipped..)).any(|printed| line_matches(rest, printed))
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([first, rest @ ..], _) if first.trim() == ANY => {
            (0..=printed.len()).any(|skip| matches(rest, &printed[skip..]))
        }
        ([first, rest @ ..], [line, others @ ..]) => line_matches(first, line) && matches(rest, others),
        _ => shown.iter().chain(printed).all(|line| line.trim().is_empty()),
    }
}

/// What is wrong with a command of the manual, if anything.
fn fault(folder: &Folder, command: &str, shown: Option<&[&str]>) -> Option<String> {
    let programs = Path::new(env!("CARGO_BIN_EXE_bean")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap_or_default());
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("exec 2>&1\n{command}")).current_dir(folder.path("")).stdin(Stdio::null());
    let output = shell.env("PATH", path).env_remove("CLICOLOR_FORCE").output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let is_right = match (output.status.code(), shown) {
        (Some(NOT_FOUND), _) if !command.contains("bean ") => {
            // Written past the test harness, which would keep it to itself.
            std::io::stderr().write_all(format!("skipped: `{command}` of the manual: {printed}").as_bytes()).unwrap();
            true
        }
        (Some(0 | 1), None) => true,
        (Some(0 | 1), Some(shown)) => matches(shown, &printed.lines().collect::<Vec<_>>()),
        (Some(2), Some(shown)) => {
            shown.iter().any(|line| line.starts_with("error")) && matches(shown, &printed.lines().collect::<Vec<_>>())
        }
        _ => false,
    };
    (!is_right).then(|| format!("$ {command}\n{printed}({})", output.status))
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
}

#[test]
fn every_command_prints_what_the_manual_shows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = files_in(&root.join("docs")).filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages.chain([root.join("README.md")]) {
        let folder = Folder::with(&[]);
        fs::create_dir(folder.path("examples")).unwrap();
        for example in files_in(&root.join("examples")) {
            fs::copy(&example, folder.path("examples").join(example.file_name().unwrap())).unwrap();
        }
        for step in steps(&fs::read_to_string(&page).unwrap()) {
            match step {
                Step::Save { name, text } => folder.write(name, text),
                Step::Run { command, .. } if SLOW.iter().any(|slow| command.contains(slow)) => {}
                Step::Run { command, shown } => {
                    count += 1;
                    let fault = fault(&folder, &command, shown.as_deref());
                    faults.extend(fault.map(|fault| format!("{} does not show this:\n{fault}", page.display())));
                }
            }
        }
    }
    assert!(faults.is_empty() && count > 0, "{}", faults.join("\n\n"));
}

#[test]
fn a_command_that_prints_something_else_is_caught() {
    let folder = Folder::with(&[]);
    let is_right = |shown: &[&str]| fault(&folder, "bean run -e x+1 --random 3 --range 1..1", Some(shown)).is_none();
    assert!(is_right(&["2.0"; 3]) && is_right(&["2.0", ANY]) && is_right(&[ANY, "2...0"]));
    assert!(!is_right(&["2.0"; 2]) && !is_right(&["2.0"; 4]) && !is_right(&[ANY, "3..."]));
    assert!(fault(&folder, "bean run --no-such-flag", None).is_some());
}
