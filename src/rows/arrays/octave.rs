//! Octave's text format: variables, each under `# name:` and `# type:`.

use super::matrix::{self, fortran_position};
use super::named::{Choice, choose};
use crate::rows::error::{Error, Place};
use crate::rows::reader::{Reader, SlotKind, Table};
use crate::rows::remarks::Remarks;
use crate::rows::stream::{Source, Sources};
use crate::text::{clip, counted};

struct Variable<'t> {
    name: &'t str,
    line: usize,
    kind: &'t str,
    /// Lines such as `# rows: 2`.
    keywords: Vec<(&'t str, &'t str)>,
    /// The other lines, with their numbers.
    body: Vec<(&'t str, usize)>,
}

/// `# rows: 2` as `rows` and `2`.
fn keyword(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.trim_start().strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

/// A comment could say `name:` and `type:` too, so the type has to be one of Octave's.
pub fn is_octave(head: &str) -> bool {
    const KINDS: [&str; 11] =
        ["scalar", "matrix", "range", "bool", "string", "cell", "struct", "handle", "class", "object", "index"];
    let mut follows_name = false;
    for line in head.lines().filter(|line| !line.trim().is_empty()) {
        match keyword(line) {
            Some(("type", kind)) if follows_name && KINDS.iter().any(|known| kind.ends_with(known)) => return true,
            found => follows_name = matches!(found, Some(("name", _))),
        }
    }
    false
}

pub fn read<'a>(text: &str, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Sources<'a>, Error> {
    let variables = outermost(split(text, remarks)?)?;
    let names: Vec<&str> = variables.iter().map(|variable| variable.name).collect();
    let mut sources = Vec::new();
    for Choice { index, reader: named } in choose(&names, "Octave variable", reader, remarks)? {
        let variable = &variables[index];
        let mut table = variable.table(&named, remarks);
        // `X = [x y]` has an input's name, and can only be whole rows.
        if table.is_err()
            && variables.len() == 1
            && !reader.is_dedicated
            && let Ok(rows) = variable.table(reader, remarks)
        {
            remarks
                .passed
                .push(format!("the name `{}` of the only variable, which has whole rows", clip(variable.name)));
            table = Ok(rows);
        }
        let table = table.map_err(|error| if error.place.is_some() { error } else { variable.error(&error.cause) })?;
        sources.push((Source::Held(table), Some(format!("the variable `{}`", clip(variable.name)))));
    }
    Ok(sources)
}

/// Every variable, and every part of a cell or a struct, in order.
fn split<'t>(text: &'t str, remarks: &mut Remarks) -> Result<Vec<Variable<'t>>, Error> {
    let mut variables: Vec<Variable<'t>> = Vec::new();
    // A string may hold any lines at all, so it is passed over by its length.
    let mut string_bytes = 0_usize;
    for (line, number) in text.lines().zip(1..) {
        match (keyword(line), variables.last_mut()) {
            _ if string_bytes > 0 => string_bytes = string_bytes.saturating_sub(line.len() + 1),
            _ if line.trim().is_empty() => {}
            (Some(("name", name)), _) => {
                variables.push(Variable { name, line: number, kind: "", keywords: Vec::new(), body: Vec::new() });
            }
            (Some(("type", kind)), Some(last)) if last.kind.is_empty() => {
                last.kind = kind.trim_start_matches("global ")
            }
            (Some(("length", bytes)), Some(last)) if last.kind.ends_with("string") => {
                string_bytes = bytes.parse().map_err(|_| last.error("its length is damaged"))?;
            }
            (Some(pair), Some(last)) if last.body.is_empty() || pair.0 == "length" => last.keywords.push(pair),
            _ if line.contains("Created by Octave") || line.starts_with("# base, limit") => {}
            _ if line.trim_start().starts_with(['#', '%']) => remarks.comments.add_lines(number, 1),
            (_, Some(last)) => last.body.push((line, number)),
            (_, None) => return Err(Error::at(number, 1, "this line belongs to no variable of the Octave file")),
        }
    }
    Ok(variables)
}

/// Leaves out the parts of cells and structs, which could be named like inputs.
fn outermost(all: Vec<Variable<'_>>) -> Result<Vec<Variable<'_>>, Error> {
    let (mut variables, mut parts_due) = (Vec::new(), 0_usize);
    for variable in all {
        let is_plain = ["scalar", "matrix", "range", "bool", "string"].iter().any(|kind| variable.kind.ends_with(kind));
        let parts = match variable.kind {
            "cell" => variable.shape()?.iter().fold(1_usize, |parts, &length| parts.saturating_mul(length)),
            "struct" | "scalar struct" | "class" | "function handle" => variable.size("length").unwrap_or(0),
            _ if is_plain => 0,
            kind => {
                return Err(variable.error(&format!("its type `{}` is not read: save the file without it", clip(kind))));
            }
        };
        match parts_due.checked_sub(1) {
            Some(rest) => parts_due = rest,
            None => variables.push(variable),
        }
        parts_due = parts_due.saturating_add(parts);
    }
    if parts_due > 0 { Err("the Octave file ends inside a cell or a struct".into()) } else { Ok(variables) }
}

impl Variable<'_> {
    fn error(&self, cause: &str) -> Error {
        Error::at(self.line, 1, format!("the Octave variable `{}`: {cause}", clip(self.name)))
    }

    fn size(&self, key: &str) -> Option<usize> {
        self.keywords.iter().find(|(found, _)| *found == key)?.1.parse().ok()
    }

    fn shape(&self) -> Result<Vec<usize>, Error> {
        let shape = match self.size("ndims") {
            Some(count) => self.body.first().and_then(|(line, _)| {
                let lengths: Option<Vec<usize>> = line.split_ascii_whitespace().map(|word| word.parse().ok()).collect();
                lengths.filter(|lengths| lengths.len() == count)
            }),
            None => self.size("rows").zip(self.size("columns")).map(|(rows, columns)| vec![rows, columns]),
        };
        shape.ok_or_else(|| self.error("its sizes are missing or damaged"))
    }

    fn table(&self, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Table, Error> {
        let words: Vec<&str> = self.kind.split(' ').collect();
        let is_real = |word: &str| matches!(word, "float" | "bool") || word.trim_start_matches('u').starts_with("int");
        let (shape, is_diagonal) = match words[..] {
            ["scalar" | "bool"] => (vec![1, 1], false),
            [element, "scalar"] if is_real(element) => (vec![1, 1], false),
            ["matrix"] => (self.shape()?, false),
            [element, "matrix"] if is_real(element) => (self.shape()?, false),
            ["diagonal", "matrix"] | ["float", "diagonal", "matrix"] => (self.shape()?, true),
            _ => return Err(self.not_dense()),
        };
        let count = matrix::rows_in(&shape, reader)?;
        let total: usize = shape.iter().product();
        // With `ndims`, the sizes come first, and the numbers follow in Fortran order.
        let is_fortran = self.size("ndims").is_some();
        let lines = self.body.iter().skip(usize::from(is_fortran));
        let found: usize = lines.clone().map(|(text, _)| text.split_ascii_whitespace().count()).sum();
        let promised = if is_diagonal { shape.iter().copied().min().unwrap_or(0) } else { total };
        if found != promised {
            let promised = counted(promised as u64, "number");
            return Err(self.error(&format!("its sizes promise {promised}, but {found} follow")));
        }
        if is_diagonal && shape.len() != 2 {
            return Err(self.error("a diagonal matrix has two sizes"));
        }
        // Reversing the lengths turns either order into the other.
        let reversed: Vec<usize> = shape.iter().rev().copied().collect();
        let (formats, mut values, mut index) = (reader.formats(), vec![0.0; total], 0);
        for &(text, line) in lines {
            for (word, column) in text.split_ascii_whitespace().zip(1..) {
                let position = match (is_diagonal, is_fortran) {
                    (true, _) => index * (shape[1] + 1),
                    (false, true) => fortran_position(&reversed, index),
                    (false, false) => index,
                };
                let (place, kind) = (Place { line, column }, SlotKind::number(formats[position % formats.len()]));
                let x = reader.slot(word, kind, remarks, || place).map_err(|cause| place.error(cause))?;
                // The digits of a single stand for the nearest single, however many of them were saved.
                values[position] = if self.kind.starts_with("float") { f64::from(x as f32) } else { x };
                index += 1;
            }
        }
        matrix::table(count, values, reader)
    }

    fn not_dense(&self) -> Error {
        let name = clip(self.name);
        let way_out = match self.kind {
            kind if kind.contains("complex") => "save its real and imaginary parts".into(),
            kind if kind.ends_with("range") => format!("save it after `{name} = [{name}]`"),
            kind if kind.ends_with("matrix") => format!("save it after `{name} = full({name})`"),
            _ => "save a matrix of real numbers".into(),
        };
        self.error(&format!("its type is `{}`, and only dense real variables are read: {way_out}", clip(self.kind)))
    }
}
