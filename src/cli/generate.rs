//! `bean gen`.

use std::io::Write;

use super::arguments::Gen;
use super::{Outcome, files};
use crate::report::table::align;
use crate::suite::families::{FAMILIES, Family};
use crate::suite::generate::render;
use crate::text::{clip, decode};

pub fn generate(arguments: &Gen, out: &mut impl Write) -> Outcome {
    let program = match (&arguments.template, &arguments.family) {
        (Some(path), first) => {
            // With a template there is no family, so the first word is the size.
            let size = first.as_ref().map(|word| {
                word.parse()
                    .map_err(|_| format!("--template takes a size and no family, but was given `{}`", clip(word)))
            });
            render(&files::name(path), &decode(files::read(path)?), size.transpose()?)?
        }
        (None, Some(name)) => Family::named(name)?.generate(arguments.size)?,
        (None, None) => {
            let row = |family: &Family| {
                vec![format!("{}{}", family.name, if family.growth.is_some() { " n" } else { "" }), family.about.into()]
            };
            align(&FAMILIES.map(row), &[true, true])
        }
    };
    files::write_to(arguments.output.as_deref(), out, |out| Ok(out.write_all(program.as_bytes())?))
}
