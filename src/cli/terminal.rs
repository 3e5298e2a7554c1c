//! Standard error: messages and progress, with colour and bars only on a terminal.

use std::io::Write;

use annotate_snippets::{Group, Level, Renderer};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A closed standard error is no reason to fail, so errors in writing to it are dropped.
pub fn say(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn error(message: &str) {
    titled(Level::ERROR, message);
}

pub fn warn(message: &str) {
    titled(Level::WARNING, message);
}

fn titled(level: Level<'_>, message: &str) {
    say(&Renderer::styled().render(&[Group::with_title(level.primary_title(message))]));
}

/// A bar that is drawn only on a terminal, and leaves nothing behind.
pub fn progress(steps: usize, message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:22} {wide_bar} {human_pos}/{human_len} {elapsed}");
    let bar = ProgressBar::new(steps as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message(message).with_finish(ProgressFinish::AndClear)
}

/// Moves a bar on. Nothing but an interrupt stops a command, so the answer is always to go on.
pub fn advance(bar: &ProgressBar, done: u64) -> bool {
    bar.inc(done);
    true
}
