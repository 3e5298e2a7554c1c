//! Rows of numbers: where they come from, and how they are read and written.
//!
//! A row is flat. It has one `f64` for each slot of each input, in the order in which the inputs are declared.
//!
//! ```text
//! bytes, reader, remarks, stream → text, json, arrays → open → data → feed → results
//! ```
//!
//! A format is read as what it says it is, or refused by name. Whatever a reader passes over goes into its [`Remarks`].

mod arrays;
mod bytes;
mod columns;
mod data;
mod error;
mod feed;
mod foreign;
mod json;
mod memory;
mod number;
mod open;
mod random;
mod reader;
mod remarks;
mod results;
mod stored;
mod stream;
mod text;
mod write;

pub use arrays::npy_header::{npy_format, npy_header};
pub use bytes::Bytes;
pub use columns::{column_name, column_slot, taken};
pub use data::Data;
pub use error::Error;
pub use feed::{Dealer, Feed, Hand};
pub use memory::{Given, Rows, Strip};
pub use number::parse_number;
pub use open::{Opened, open, open_value};
pub use random::{DRAWS, Generator, Random, Spread, by_magnitude, generator};
pub use reader::{Field, Reader};
pub use remarks::Remarks;
pub use results::{Results, read_results};
pub use stored::{Aligned, Half, Numbers};
pub(crate) use stream::lock;
pub use write::{Format, Formatter, Style, write_value};
