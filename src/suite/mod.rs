//! The paper's benchmarks: generating them, measuring them, and the tables and plots of what was measured.

pub mod beyond;
pub mod brackets;
pub mod families;
pub mod figures;
pub mod gappa;
pub mod generate;
pub mod narrow;
pub mod pairs;
pub mod paper;
pub mod reproduce;
pub mod scale;
pub mod subject;
pub mod sweep;
pub mod tables;
mod transcribe;
