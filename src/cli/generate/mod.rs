//! `bean gen`.

pub mod templates;

use std::io::Write;

use super::arguments::Gen;
use super::{Outcome, files};
use crate::report::table::align;
use crate::suite::families::Family;
use crate::text::clip;

pub fn generate(arguments: &Gen, out: &mut impl Write) -> Outcome {
    if arguments.worker {
        return templates::work(out);
    }
    let program = match (&arguments.template, &arguments.family) {
        (Some(path), first) => {
            // With a template there is no family, so the first word is the size.
            let size = first.as_ref().map(|word| {
                word.parse()
                    .map_err(|_| format!("--template takes a size and no family, but was given `{}`", clip(word)))
            });
            templates::render(&templates::load(path, &arguments.param)?, size.transpose()?)?.0
        }
        (None, Some(name)) => Family::named(name)?.generate(arguments.size)?,
        (None, None) => {
            let row = |family: &Family| {
                vec![format!("{}{}", family.name, if family.growth.is_some() { " n" } else { "" }), family.about.into()]
            };
            align(&Family::all().map(row).collect::<Vec<_>>(), &[true, true])
        }
    };
    files::write_to(arguments.output.as_deref(), out, |out| Ok(out.write_all(program.as_bytes())?))
}
