//! The flags of `reproduce`, `scale` and `gen`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};

use crate::limits;

#[derive(Args)]
pub struct Experiment {
    /// The folder to write under
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub out: PathBuf,
    /// The seed of all random rows
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// How to print the tables
    #[arg(long, value_enum, default_value_t)]
    pub format: TableFormat,
}

#[derive(Args)]
pub struct Reproduce {
    #[command(flatten)]
    pub experiment: Experiment,
    /// Run Gappa on the problems of Table 3, and keep its scripts in gappa/ (takes minutes)
    #[arg(long)]
    pub gappa: bool,
}

#[derive(Args)]
pub struct Scale {
    #[command(flatten)]
    pub experiment: Experiment,
    /// The most operations in one program
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = value_parser!(u64).range(10..=limits::COMPILED_OPS.most))]
    pub max_ops: u64,
    /// Sweep only this family; may be repeated
    #[arg(long, value_name = "F")]
    pub family: Vec<String>,
    /// Sweep your own Tera template, which sees the size as `n`; may be repeated
    #[arg(long, value_name = "FILE")]
    pub template: Vec<PathBuf>,
    /// Give the templates a variable, as JSON or else as text; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "template")]
    pub param: Vec<String>,
}

#[derive(Args)]
pub struct Gen {
    /// The family, in any case; see --list
    #[arg(required_unless_present_any = ["template", "list", "worker"])]
    pub family: Option<String>,
    /// The size, which a template sees as `n`
    pub size: Option<u64>,
    /// Render your own Tera template in place of a family's
    #[arg(long, value_name = "FILE", conflicts_with = "size")]
    pub template: Option<PathBuf>,
    /// Give the template a variable, as JSON or else as text; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "template")]
    pub param: Vec<String>,
    /// Be the process that renders a user's template
    #[arg(long, hide = true, exclusive = true)]
    pub worker: bool,
    /// Write to this file and not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// List the families
    #[arg(long, conflicts_with_all = ["family", "template", "output"])]
    pub list: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum TableFormat {
    #[default]
    Text,
    Json,
    Csv,
    Markdown,
    Latex,
}
