//! Gathers the rows of `run` and `verify` from `--set`, `--data` and `--random`.

use std::path::Path;

use super::arguments::Execution;
use super::{Outcome, files};
use crate::ir::Signature;
use crate::program::Program;
use crate::rows::{Field, Given, Reader, Rows, Table};
use crate::text::{clip, counted, list};

impl Execution {
    pub fn names_rows(&self) -> bool {
        !self.set.is_empty() || !self.data.is_empty() || self.random.is_some()
    }

    /// `random` is how many random rows to make, if any.
    pub fn rows(&self, program: &Program, random: Option<usize>) -> Outcome<Rows<'static>> {
        let Program { types, signature, .. } = program;
        if random.is_none() && self.shapes_random_rows() {
            return Err("--seed, --range and --spread shape random rows, so they need --random N".to_owned().into());
        }
        let sampling = self.sampling(program)?;
        let fields: Vec<Field<'_>> =
            signature.inputs.iter().map(|input| Field { name: &input.name, ty: input.ty }).collect();
        let mut gathered = Gathered {
            signature,
            reader: Reader {
                types,
                precision: program.precision,
                fields: &fields,
                open: Vec::new(),
                is_dedicated: true,
            },
            origins: vec![None; fields.len()],
            count: random.map(|count| (count, "--random".into())),
            given: Vec::new(),
        };
        self.set.iter().try_for_each(|assignment| gathered.set(assignment))?;
        // Files for one input go first, so that the columns of the others stand for what is left.
        let (dedicated, shared): (Vec<_>, Vec<_>) =
            self.data.iter().map(|word| named_file(word)).partition(|(name, _)| name.is_some());
        dedicated.into_iter().chain(shared).try_for_each(|(name, path)| gathered.file(name, path))?;
        let missing = gathered.missing();
        if random.is_none() && !missing.is_empty() {
            let names = list(
                missing
                    .iter()
                    .map(|&field| format!("`{} : {}`", clip(fields[field].name), types.brief(fields[field].ty))),
            );
            return Err(format!(
                "no value for {names}: give each with --set or --data, or fill them in with --random N"
            )
            .into());
        }
        let random = (!missing.is_empty()).then(|| program.random(self.seed.unwrap_or(0), &sampling)).transpose()?;
        Ok(Rows {
            count: gathered.count.map_or(1, |(count, _)| count),
            width: signature.width(),
            given: gathered.given,
            random,
        })
    }
}

/// Splits `NAME=FILE`, unless a file has the whole word for its name.
fn named_file(word: &Path) -> (Option<&str>, &Path) {
    let split = word.to_str().filter(|_| !word.exists()).and_then(|word| word.split_once('='));
    split.filter(|(name, _)| !name.contains('/')).map_or((None, word), |(name, path)| (Some(name), Path::new(path)))
}

struct Gathered<'a> {
    signature: &'a Signature,
    reader: Reader<'a>,
    /// For each input, what gave it its values.
    origins: Vec<Option<String>>,
    /// How many rows there are, and what says so.
    count: Option<(usize, String)>,
    given: Vec<Given<'static>>,
}

impl Gathered<'_> {
    fn set(&mut self, assignment: &str) -> Outcome {
        let (name, value) = assignment
            .split_once('=')
            .ok_or_else(|| format!("--set needs NAME=VALUE, but was given `{}`", clip(assignment)))?;
        self.aim(Some(name))?;
        let table = self.reader.value(value).map_err(|error| format!("--set {}: {}", clip(name), error.cause))?;
        self.add(table, "--set".into())
    }

    fn file(&mut self, name: Option<&str>, path: &Path) -> Outcome {
        self.aim(name)?;
        let table = self.reader.file(files::read(path)?).map_err(|error| format!("{}: {error}", files::name(path)))?;
        self.add(table, files::name(path))
    }

    /// Points the reader at the named input, or else at all that still lack values.
    fn aim(&mut self, name: Option<&str>) -> Outcome {
        let field =
            name.map(|name| self.reader.field(name).ok_or_else(|| self.reader.no_such_input(name))).transpose()?;
        self.reader.open = field.map_or_else(|| self.missing(), |field| vec![field]);
        self.reader.is_dedicated = field.is_some();
        Ok(())
    }

    fn add(&mut self, table: Table, origin: String) -> Outcome {
        let name = |field: usize| clip(&self.signature.inputs[field].name);
        if self.reader.is_dedicated && table.fields != self.reader.open {
            return Err(format!("{origin} should hold `{}` and no other input", name(self.reader.open[0])).into());
        }
        for &field in &table.fields {
            if let Some(first) = self.origins[field].replace(origin.clone()) {
                return Err(format!("`{}` is given twice, by {first} and by {origin}", name(field)).into());
            }
        }
        match &self.count {
            _ if table.count == 1 => {}
            Some((count, first)) if *count != table.count => {
                let (ours, theirs) = (counted(table.count as u64, "row"), counted(*count as u64, "row"));
                return Err(format!(
                    "{origin} has {ours}, but {first} has {theirs}: give an input once, or once for each row"
                )
                .into());
            }
            _ => self.count = Some((table.count, origin)),
        }
        let slots = table.fields.iter().map(|&field| self.signature.inputs[field].slots.clone()).collect();
        self.given.push(Given { values: table.values.into(), slots });
        Ok(())
    }

    /// An input with no slots, such as `()`, needs no value.
    fn missing(&self) -> Vec<usize> {
        (0..self.origins.len())
            .filter(|&field| self.origins[field].is_none() && !self.signature.inputs[field].slots.is_empty())
            .collect()
    }
}
