//! The flags of `export`.

use std::path::PathBuf;

use clap::Args;

use super::ProgramArguments;
use crate::jit::export::Symbol;

#[derive(Args)]
pub struct ExportArguments {
    /// NAME.o for an object file, or NAME.c for C99; NAME.h is written beside it
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The name of the function [default: the definition's name, made a C identifier]
    #[arg(long, value_name = "SYMBOL", value_parser = Symbol::new)]
    pub name: Option<Symbol>,
    #[command(flatten)]
    pub program: ProgramArguments,
}
