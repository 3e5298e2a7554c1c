//! How the rows of a delimited text are laid out.

#[derive(Clone)]
pub struct Dialect {
    /// The first line that may be a row.
    pub first_line: usize,
    pub delimiter: u8,
    /// The fields that the rows give, ascending.
    pub fields: Vec<usize>,
    /// For each column, which of a line's numbers it holds. `None` if it is passed over.
    pub columns: Vec<Option<usize>>,
    /// Whether a header has said so. Without one, a line may be a row of a matrix and not a whole row of inputs.
    pub is_named: bool,
}

impl Dialect {
    /// `count` columns of numbers in the order of declaration, perhaps after an index.
    pub fn in_order(first_line: usize, delimiter: u8, fields: Vec<usize>, has_index: bool, count: usize) -> Self {
        let columns = has_index.then_some(None).into_iter().chain((0..count).map(Some)).collect();
        Self { first_line, delimiter, fields, columns, is_named: false }
    }

    /// How many numbers a line holds.
    pub fn numbers(&self) -> usize {
        self.columns.iter().flatten().count()
    }
}
