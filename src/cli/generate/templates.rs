//! Users' own templates: their parameters, the files that they include, and the process that renders them.
//!
//! A template is a program, and Tera recurses and allocates as it is told to. Only a process of its own can be stopped
//! whatever it does.

use std::io::{self, Write};
use std::path::{Component, Path};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::cli::{Failure, Outcome, files};
use crate::suite::generate::{Template, mentioned_files};
use crate::text::{clip, decode, thousands};
use crate::timing::timed;

const MOST_FILES: usize = 1000;
const SECONDS: u64 = 60;
const MEMORY_GIB: u64 = 6;
/// Only the part that is used takes memory.
const STACK_BYTES: usize = 1 << 30;

/// Reads a template, and the files in its folder or below that it includes.
pub fn load(path: &Path, parameters: &[String]) -> Outcome<Template> {
    let mut template = Template::new(&files::name(path), decode(files::read(path)?));
    let (folder, mut scanned) = (path.parent().unwrap_or(Path::new("")), 0);
    while let Some((owner, text)) = template.files.get(scanned) {
        let mut found: Vec<(String, String)> = Vec::new();
        for name in mentioned_files(text) {
            if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
                return Err(format!(
                    "{owner}: cannot include `{}`: a file must lie in the template's folder or below it",
                    clip(name)
                )
                .into());
            }
            // Tera reports a missing file, with the place that asks for it.
            if folder.join(name).is_file() && template.files.iter().chain(&found).all(|(known, _)| known != name) {
                found.push((name.into(), decode(files::read(&folder.join(name))?)));
            }
        }
        template.files.append(&mut found);
        if template.files.len() > MOST_FILES {
            return Err(format!(
                "{} includes more than the limit of {} files",
                files::name(path),
                thousands(MOST_FILES as u64)
            )
            .into());
        }
        scanned += 1;
    }

    for assignment in parameters {
        let is_name = |name: &str| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let (name, text) = assignment
            .split_once('=')
            .filter(|(name, _)| is_name(name))
            .ok_or_else(|| format!("--param needs NAME=VALUE, but was given `{}`", clip(assignment)))?;
        let value = serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        if template.parameters.insert(name.into(), value).is_some() {
            return Err(format!("--param gives `{name}` twice").into());
        }
    }
    Ok(template)
}

/// The program, and how long rendering it took, without the time to start a process.
pub fn render(template: &Template, size: Option<u64>) -> Result<(String, Duration), String> {
    let name = &template.files[0].0;
    let run = || -> io::Result<_> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["gen", "--worker"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let sent = child.stdin.take().map(|mut pipe| pipe.write_all(&serde_json::to_vec(&(template, size))?));
        let output = child.wait_with_output()?;
        if output.status.success() { sent.transpose().map(|_| output) } else { Ok(output) }
    };
    let output = run().map_err(|error| format!("cannot start the process that renders {name}: {error}"))?;
    let said = String::from_utf8_lossy(&output.stderr);
    match output.status.code() {
        Some(0) => {
            let program = String::from_utf8(output.stdout).map_err(|error| error.to_string())?;
            Ok((program, Duration::from_nanos(said.trim().parse().unwrap_or(0))))
        }
        Some(2) => Err(said.into_owned()),
        Some(101) => {
            Err(format!("{name}: Tera cannot render the template: {}", clip(said.trim().lines().nth(1).unwrap_or(""))))
        }
        _ if said.contains("overflowed its stack") => {
            Err(format!("{name}: the template nests or recurses past the limit of 1 GiB of stack"))
        }
        _ if said.contains("memory allocation") => {
            Err(format!("{name}: the template needs more than the limit of {MEMORY_GIB} GiB of memory"))
        }
        _ => Err(format!(
            "{name}: the template was stopped at the limit of {SECONDS} seconds of work, or for lack of memory"
        )),
    }
}

/// The other side of [`render`].
pub fn work(out: &mut impl Write) -> Outcome {
    limit_this_process();
    let render = || {
        let job = serde_json::from_reader(io::BufReader::new(io::stdin()));
        let (template, size): (Template, Option<u64>) = job.map_err(|error| error.to_string())?;
        let (program, time) = timed(|| template.render(size));
        program.map(|program| (program, time))
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(render);
    match thread
        .map_or_else(|_| render(), |thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    {
        Ok((program, time)) => {
            out.write_all(program.as_bytes())?;
            Ok(write!(io::stderr(), "{}", time.as_nanos())?)
        }
        Err(message) => {
            write!(io::stderr(), "{message}")?;
            Err(Failure::Reported)
        }
    }
}

fn limit_this_process() {
    #[cfg(unix)]
    for (resource, most) in [(libc::RLIMIT_CPU, SECONDS), (libc::RLIMIT_AS, MEMORY_GIB << 30), (libc::RLIMIT_CORE, 0)] {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: both calls get a pointer to a live local. A limit that is already lower is kept.
        unsafe {
            if libc::getrlimit(resource, &mut limit) == 0 {
                limit.rlim_cur = limit.rlim_cur.min(most as libc::rlim_t);
                libc::setrlimit(resource, &limit);
            }
        }
    }
}
