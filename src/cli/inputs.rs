//! Gathers the rows of `run` and `verify` from `--set`, `--data` and `--random`.

use std::path::{Path, PathBuf};

use annotate_snippets::{Group, Level, Renderer};
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Execution;
use super::{Failure, Outcome, files, terminal};
use crate::ir::Signature;
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::{self, Data, Feed, Field, Opened, Reader, Remarks, Results, Rows};
use crate::text::{clip, counted, list};

impl From<rows::Error> for Failure {
    fn from(error: rows::Error) -> Self {
        Self::Usage(error.to_string())
    }
}

impl Execution {
    pub fn names_rows(&self) -> bool {
        !self.set.is_empty() || !self.data.is_empty() || self.random.is_some()
    }

    /// `random` is how many random rows to make, if any. Long files are only opened: call [`tell`] once they are read.
    pub fn data<'a>(&self, program: &'a Program, random: Option<usize>) -> Outcome<Data<'a>> {
        if random.is_none() && self.shapes_random_rows() {
            return Err("--seed, --range and --spread shape random rows, so they need --random N".to_owned().into());
        }
        let sampling = self.sampling(program)?;
        let mut gathered = Gathered::new(program);
        let added = gathered.add_all(&self.set, &self.data, random);
        let missing = gathered.missing();
        let Gathered { reader, mut data, .. } = gathered;
        let lacks_values = random.is_none() && !missing.is_empty();
        // What was passed over may be just what is missing.
        if added.is_err() || lacks_values || !data.is_streamed() {
            tell(&data);
        }
        added?;
        if lacks_values {
            let names = list(missing.iter().map(|&field| reader.describe(field)));
            let message =
                format!("no value for {names}: give each with --set or --data, or fill them in with --random N");
            return Err(message.into());
        }
        if !missing.is_empty() {
            data.fill_randomly(program.random(self.seed.unwrap_or(0), &sampling)?);
        }
        Ok(data)
    }

    /// The same, all in memory.
    pub fn rows(&self, program: &Program, random: Option<usize>) -> Outcome<Rows<'static>> {
        let mut data = self.data(program, random)?;
        let rows = data.read_whole();
        tell(&data);
        Ok(rows?)
    }
}

/// For each slot, the one value that `--set` or `--data` gives it, if any.
pub fn one_row(program: &Program, set: &[String], files: &[PathBuf]) -> Outcome<Vec<Option<f64>>> {
    if set.is_empty() && files.is_empty() {
        return Ok(Vec::new());
    }
    let mut gathered = Gathered::new(program);
    let rows = gathered.add_all(set, files, None).and_then(|()| Ok(gathered.data.read_whole()?));
    tell(&gathered.data);
    let rows = rows?;
    if rows.count != 1 {
        let count = counted(rows.count as u64, "row");
        return Err(format!("the data has {count}, but an input can be fixed at only one: --range lets it vary").into());
    }
    let mut row: Vec<Option<f64>> = rows.get(0..1, &mut Vec::new()).iter().copied().map(Some).collect();
    for field in gathered.missing() {
        row[program.signature.inputs[field].slots.clone()].fill(None);
    }
    Ok(row)
}

/// Tells what was passed over or doubted in the data, and has not been told yet: one note for each file.
pub fn tell(data: &Data<'_>) {
    data.take_remarks().iter().for_each(|(origin, remarks)| tell_of(origin, remarks));
}

fn tell_of(origin: &str, remarks: &Remarks) {
    if let Some(note) = remarks.note() {
        let title = Level::NOTE.primary_title(format!("{origin}: {note}"));
        terminal::say(&Renderer::styled().render(&[Group::with_title(title)]));
    }
    for warning in remarks.warnings() {
        terminal::warn(&format!("{origin}: {warning}"));
    }
}

/// Reads results of the program that were computed elsewhere, and tells what was passed over or doubted in them.
pub fn results(path: &Path, program: &Program) -> Outcome<Results> {
    let (origin, formats) = (files::name(path), result_formats(program));
    let (results, remarks) =
        rows::read_results(files::open(path)?, &origin, &program.types, program.signature.ty, &formats)?;
    tell_of(&origin, &remarks);
    Ok(results)
}

/// The format of each slot of the result.
pub fn result_formats(program: &Program) -> Vec<Precision> {
    program.ir.outputs.iter().map(|&output| program.ir.format(output, program.precision)).collect()
}

/// A bar for these rows. The number in a text file is estimated from its length, and those of a pipe are only counted.
pub fn progress(feed: Feed<'_>, message: &'static str) -> ProgressBar {
    let bar = terminal::progress(feed.expected(), message);
    let template = match feed.count() {
        Some(_) => return bar,
        None if feed.is_measured() => "{msg:22} {wide_bar} {human_pos} rows {elapsed}",
        None => "{msg:22} {human_pos} rows {elapsed}",
    };
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()))
}

/// Splits `NAME=FILE`, unless a file has the whole word for its name.
pub fn named_file(word: &Path) -> (Option<&str>, &Path) {
    let split = word.to_str().filter(|_| !word.exists()).and_then(|word| word.split_once('='));
    split.filter(|(name, _)| !name.contains('/')).map_or((None, word), |(name, path)| (Some(name), Path::new(path)))
}

struct Gathered<'a> {
    signature: &'a Signature,
    reader: Reader<'a>,
    /// For each input, what gave it its values.
    origins: Vec<Option<String>>,
    data: Data<'a>,
}

impl<'a> Gathered<'a> {
    fn new(program: &'a Program) -> Self {
        let Program { types, signature, ir, precision, .. } = program;
        Self {
            signature,
            reader: Reader::new(types, Field::inputs(signature, ir, *precision)),
            origins: vec![None; signature.inputs.len()],
            data: Data::new(signature.width()),
        }
    }

    fn add_all(&mut self, set: &[String], files: &[PathBuf], random: Option<usize>) -> Outcome {
        if let Some(count) = random {
            self.data.count_rows(count, "--random")?;
        }
        set.iter().try_for_each(|assignment| self.set(assignment))?;
        // Files for one input go first, so that the columns of the others stand for what is left.
        let (dedicated, shared): (Vec<_>, Vec<_>) =
            files.iter().map(|word| named_file(word)).partition(|(name, _)| name.is_some());
        dedicated.into_iter().chain(shared).try_for_each(|(name, path)| self.file(name, path))
    }

    fn set(&mut self, assignment: &str) -> Outcome {
        let (name, value) = assignment
            .split_once('=')
            .ok_or_else(|| format!("--set needs NAME=VALUE, but was given `{}`", clip(assignment)))?;
        let reader = self.aim(Some(name))?;
        let opened =
            rows::open_value(value, &reader).map_err(|error| format!("--set {}: {}", clip(name), error.cause))?;
        self.add(opened, &reader, "--set")
    }

    fn file(&mut self, name: Option<&str>, path: &Path) -> Outcome {
        let (reader, origin) = (self.aim(name)?, files::name(path));
        let opened = rows::open(files::open(path)?, &reader).map_err(|error| error.within(&origin))?;
        self.add(opened, &reader, &origin)
    }

    /// A reader for the named input, or else for all that still lack values.
    fn aim(&self, name: Option<&str>) -> Outcome<Reader<'a>> {
        let Some(name) = name else { return Ok(self.reader.open_to(self.missing())) };
        Ok(self.reader.dedicated_to(self.reader.field(name).ok_or_else(|| self.reader.no_such_input(name))?))
    }

    fn add(&mut self, opened: Opened<'a>, reader: &Reader<'a>, origin: &str) -> Outcome {
        let (inputs, fields) = (&self.signature.inputs, opened.fields());
        let name = |field: usize| clip(&inputs[field].name);
        if reader.is_dedicated && fields != reader.open {
            return Err(format!("{origin} should hold `{}` and no other input", name(reader.open[0])).into());
        }
        for field in fields {
            if let Some(first) = self.origins[field].replace(origin.into()) {
                return Err(format!("`{}` is given twice, by {first} and by {origin}", name(field)).into());
            }
        }
        Ok(self.data.add(origin, opened, |field| inputs[field].slots.clone())?)
    }

    /// An input with no slots, such as `()`, needs no value.
    fn missing(&self) -> Vec<usize> {
        (0..self.origins.len())
            .filter(|&field| self.origins[field].is_none() && !self.signature.inputs[field].slots.is_empty())
            .collect()
    }
}
