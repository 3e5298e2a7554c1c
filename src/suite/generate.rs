//! Renders a Tera template into a program.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};
use tera::{Context, Kwargs, State, Tera, TeraResult};

use super::families::Family;
use crate::limits;

const SHARED: (&str, &str) = ("(built in) tuples.tera", include_str!("../../templates/shared/tuples.tera"));

impl Family {
    pub fn generate(&self, size: Option<u64>) -> Result<String, String> {
        match (&self.growth, size) {
            (Some(_), None | Some(0)) => return Err(format!("{} needs a size of at least 1", self.name)),
            (None, Some(_)) => return Err(format!("{} is one program, and takes no size", self.name)),
            (Some(growth), Some(n)) => {
                let ops = (growth.ops)(n as f64) as u64;
                limits::CHECKED_OPS.admit(ops).map_err(|limit| format!("{} {n} would have {limit}", self.name))?;
            }
            (None, None) => {}
        }
        Template::new(self.name, self.template.into()).render(size)
    }

    /// The name of a generated program's file.
    pub fn file_name(&self, size: Option<u64>) -> String {
        format!("{}{}.be", self.name.to_lowercase(), size.map_or(String::new(), |n| format!("-{n}")))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Template {
    /// The name and the text of the template itself, and then of each file that it includes.
    pub files: Vec<(String, String)>,
    pub parameters: serde_json::Map<String, serde_json::Value>,
}

impl Template {
    pub fn new(name: &str, text: String) -> Self {
        Self { files: vec![(name.into(), text)], parameters: serde_json::Map::new() }
    }

    /// The template sees the size as `n`, and as `size`.
    pub fn render(&self, size: Option<u64>) -> Result<String, String> {
        let mut tera = Tera::new();
        tera.autoescape_on(Vec::<&str>::new());
        let items = AtomicU64::new(0);
        tera.register_function("range", move |arguments: Kwargs, _: &State<'_>| range(&arguments, &items));
        let mut context = Context::new();
        for (name, value) in &self.parameters {
            context.insert(name.clone(), value);
        }
        if let Some(size) = size {
            for key in ["n", "size"] {
                if self.parameters.contains_key(key) {
                    return Err(format!("`{key}` is the size, so it cannot be a parameter too"));
                }
                context.insert(key, &size);
            }
        }

        let (name, mut program) = (&self.files[0].0, Bounded(Vec::new()));
        let files = self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()));
        let rendered =
            tera.add_raw_templates(files.chain([SHARED])).and_then(|()| tera.render_to(name, &context, &mut program));
        rendered.map_err(|error| {
            let cause =
                std::error::Error::source(&error).map_or_else(|| error.to_string(), |cause| format!("{name}: {cause}"));
            brief(cause.trim_start_matches("error: "))
        })?;
        String::from_utf8(program.0).map_err(|error| error.to_string())
    }
}

/// Tera quotes whole lines and whole chains of calls, which may be enormous.
fn brief(message: &str) -> String {
    let cut = |line: &str| match line.char_indices().nth(160) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.into(),
    };
    message.lines().take(16).map(cut).collect::<Vec<_>>().join("\n")
}

/// The files that a template's `include` and `extends` tags name. Tera must have them all before it starts.
pub fn mentioned_files(mut text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    while let Some((_, after)) = text.split_once('{') {
        text = after;
        if let Some(comment) = after.strip_prefix('#') {
            text = comment.split_once("#}").map_or("", |(_, rest)| rest);
        } else if let Some(tag) = after.strip_prefix('%').map(|tag| tag.trim_start_matches('-').trim_start())
            && let Some(rest) = tag.strip_prefix("include").or_else(|| tag.strip_prefix("extends")).map(str::trim_start)
            && let Some(quote @ ('"' | '\'' | '`')) = rest.chars().next()
        {
            names.extend(rest[1..].split(quote).next());
        }
    }
    names
}

/// Tera's own `range` stops at 100,000 items. This one counts `items` against our limits instead.
fn range(arguments: &Kwargs, items: &AtomicU64) -> TeraResult<Vec<i64>> {
    let (start, end) = (arguments.get::<i64>("start")?.unwrap_or(0), arguments.must_get::<i64>("end")?);
    let step = arguments.get::<i64>("step_by")?.unwrap_or(1);
    if step == 0 {
        return Err(tera::Error::message("`range` needs a `step_by` other than 0"));
    }
    let len = if (end > start) == (step > 0) { end.abs_diff(start).div_ceil(step.unsigned_abs()) } else { 0 };
    let admitted = limits::RANGE_ITEMS
        .admit(len)
        .and_then(|()| limits::TEMPLATE_STEPS.admit(items.fetch_add(len, Ordering::Relaxed) + len));
    admitted.map_err(|limit| tera::Error::message(format!("the template has {limit}")))?;
    Ok((0..len as i64).map(|index| start.wrapping_add(index.wrapping_mul(step))).collect())
}

/// A buffer that refuses to grow past what could be read back.
struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let admitted = limits::FILE_BYTES.admit((self.0.len() + bytes.len()) as u64);
        admitted.map_err(|limit| io::Error::other(format!("the program would have {limit}")))?;
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
