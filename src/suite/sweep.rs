//! What `scale` sweeps: a way to generate programs, and the sizes to take.

use std::time::Duration;

use super::families::Family;
use super::subject::describe;
use crate::program::{Module, Reading};
use crate::timing::timed;

/// The fewest operations worth timing.
const LEAST_OPS: u64 = 10;
/// A template may fail below this size, as one that needs two numbers does at 1.
const SMALL: u64 = 4;
/// A template whose operations have not grown over this many doublings of the size does not grow.
const PATIENCE: u32 = 6;

/// Gives the program of a size, and the time that generating it took.
pub type Generate = Box<dyn Fn(u64) -> Result<(String, Duration), String>>;

pub struct Sweep {
    pub name: String,
    pub generate: Generate,
    pub sizes: Vec<u64>,
}

impl Sweep {
    /// Two sizes to each power of ten, from 10 operations to `most_ops`.
    pub fn of_family(family: &'static Family, most_ops: u64) -> Self {
        let targets =
            (2..).map(|step| 10_f64.powf(f64::from(step) / 2.0).round() as u64).take_while(|&ops| ops < most_ops);
        let mut sizes: Vec<u64> =
            targets.chain([most_ops]).filter_map(|ops| Some(family.growth.as_ref()?.size_for(ops))).collect();
        sizes.dedup();
        let generate = |size| {
            let (program, time) = timed(|| family.generate(Some(size)));
            Ok((program?, time))
        };
        Self { name: family.name.into(), generate: Box::new(generate), sizes }
    }

    /// No formula says how a user's template grows, so its size is doubled until it would pass `most_ops`.
    pub fn of_template(name: String, generate: Generate, most_ops: u64) -> Result<Self, String> {
        let count = |size: u64| {
            let (source, _) = generate(size)?;
            let module = Module::read(&source, &Reading::default()).map_err(|errors| describe(&errors[0], &source))?;
            Ok::<u64, String>(module.signatures[module.last()].ops)
        };
        let (mut sizes, mut previous, mut grew_at) = (Vec::new(), 0, 1);
        for size in (0..25).map(|doublings| 1_u64 << doublings) {
            let ops = match count(size) {
                Ok(ops) => ops,
                Err(_) if size < SMALL => continue,
                Err(cause) => return Err(format!("{name} {size}: {cause}")),
            };
            if ops > most_ops {
                break;
            }
            if ops > previous {
                sizes.extend((ops >= LEAST_OPS.min(most_ops / 4)).then_some(size));
                // The next size would be far too large, if this one's growth goes on.
                if previous >= LEAST_OPS && ops * ops / previous > 2 * most_ops {
                    break;
                }
                (previous, grew_at) = (ops, size);
            } else if size >= grew_at << PATIENCE && sizes.len() < 2 {
                return Err(format!("the program of {name} does not grow with `n`, so it has no sizes to sweep"));
            } else if size >= grew_at << PATIENCE {
                break;
            }
        }
        if sizes.is_empty() {
            return Err(format!("no size of {name} has between {LEAST_OPS} and {most_ops} operations"));
        }
        Ok(Self { name, generate, sizes })
    }
}
