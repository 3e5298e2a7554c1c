//! What to say of a first word that is neither a command nor a file.

use clap::Command;

use crate::text::{clip, nearest};

/// For each command, other words that people try for it.
const OTHER_WORDS: [(&str, &[&str]); 9] = [
    ("check", &["analyse", "analyze", "infer", "lint", "proof", "prove", "typecheck"]),
    ("bound", &["error", "limit", "range"]),
    ("verify", &["compare", "diff", "measure", "sample", "search", "test", "validate"]),
    ("run", &["call", "compute", "eval", "evaluate", "exec", "execute"]),
    ("export", &["build", "codegen", "compile", "convert", "emit"]),
    ("gen", &["create", "init", "make", "new", "template"]),
    ("reproduce", &["compare", "paper", "plot", "table"]),
    ("scale", &["bench", "benchmark", "profile", "time"]),
    ("help", &["docs", "man", "usage", "version"]),
];

/// Whether it looks like a command, as opposed to a path or a flag.
pub fn is_word(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && word.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_')
}

pub fn message(word: &str, bean: &Command) -> String {
    let lower = word.to_lowercase();
    let commands: Vec<&str> = bean.get_subcommands().map(Command::get_name).chain(["help"]).collect();
    let others = OTHER_WORDS.iter().flat_map(|(_, words)| words.iter().copied());
    let known: Vec<&str> = commands.iter().copied().chain(others).collect();
    let shares_start = |name: &&str| lower.len() > 1 && (name.starts_with(&lower) || lower.starts_with(name));
    let meant = (known.iter().copied().find(|name| *name == lower))
        .or_else(|| nearest(&lower, known.iter().copied()))
        .or_else(|| commands.iter().copied().find(shares_start));
    let stands_for = |command: &str, word: &str| {
        command == word || OTHER_WORDS.iter().any(|(name, words)| *name == command && words.contains(&word))
    };
    let mut message = format!("`{}` is neither a command nor a file\n", clip(word));
    let similar: Vec<_> = commands.iter().filter(|name| meant.is_some_and(|meant| stands_for(name, meant))).collect();
    if similar.is_empty() {
        return message + &format!("\n  tip: the commands are {}", commands.join(", "));
    }
    for name in similar {
        let about = bean.find_subcommand(name).and_then(Command::get_about);
        let about = about.map_or(String::new(), |about| format!(" ({about})"));
        message += &format!("\n  tip: a similar subcommand is `bean {name}`{about}");
    }
    message
}
