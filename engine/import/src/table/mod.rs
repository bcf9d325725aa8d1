//! Tables of text, as spreadsheets save them.
//!
//! Nothing in such a file says what parts its cells, which row is the header or what a comma in a
//! number means. Each is worked out from the whole file, by `rows`, `header` and `numbers` in turn.
//! Where two readings are equally good, that is an error, and never a guess.

mod doubts;
mod header;
mod numbers;
mod rows;

use self::numbers::Numbers;
use self::rows::Row;
use crate::FileError;
use crate::text::{Quoted, quoted};

const MAX_CELLS: usize = 1_000_000;

/// What one cell holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Nothing, or only spaces.
    Empty,
    /// A number with no fraction or exponent.
    Int(i64),
    /// Any other number.
    Number(f64),
    /// All else, without the spaces round it.
    Text(String),
}

/// Rows under a header.
#[derive(Debug, Default, PartialEq)]
pub struct DataTable {
    /// The header's names, from the left.
    pub columns: Vec<String>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<Cell>>,
    /// What has been read as it stands, but looks like a mistake.
    pub warnings: Vec<FileError>,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("this is a workbook or another file that is not text; save it as CSV")]
    NotText,
    #[error("a quotation mark opens a cell here, and none closes it")]
    OpenQuote,
    #[error("the table has more than {MAX_CELLS} cells")]
    TooManyCells,
    #[error(
        "both {0:?} and {1:?} could part the cells; begin the file with the line sep={0} or sep={1}"
    )]
    TwoSeparators(char, char),
    #[error(
        "this line could be a title, or the header of one column with commas in it; begin the \
         file with the line sep=, for the first, or sep=; for the second"
    )]
    TitleOrColumn,
    #[error("the header names two columns {0}")]
    RepeatedName(Quoted),
    #[error("column {0} has {1} in it, but no name in the header")]
    Unnamed(usize, Quoted),
    #[error(
        "this row has {cells} cells and the header has {names}; a cell with {separator:?} in it \
         needs quotation marks round it"
    )]
    TooWide {
        cells: usize,
        names: usize,
        separator: char,
    },
    #[error(
        "the header could be this line or line {0}; remove the title or the empty line under it"
    )]
    TwoHeaders(usize),
    #[error("{0} could be {1} or {2}; write it with no mark for thousands, or with 4 decimals")]
    TwoNumbers(Quoted, String, String),
}

/// With its line.
type Mistake = (usize, Cause);

/// Reads a table. `file` is its name in errors.
pub fn parse_table(text: &str, file: &str) -> Result<DataTable, FileError> {
    table(text, file).map_err(|(line, cause)| FileError::new(file, cause).at_line(line))
}

fn table(text: &str, file: &str) -> Result<DataTable, Mistake> {
    if text.contains('\0') || text.starts_with("PK\x03\x04") {
        return Err((1, Cause::NotText));
    }
    let (separator, rows) = rows::split(text)?;
    let [header, body @ ..] = &rows[header::find(&rows, separator)?..] else {
        return Ok(DataTable::default());
    };
    let named = named_columns(header)?;
    if named.len() * body.len() > MAX_CELLS {
        return Err((header.line, Cause::TooManyCells));
    }
    // Tables that were pasted together repeat their header.
    let body: Vec<_> = body
        .iter()
        .filter(|row| row.cells != header.cells)
        .collect();
    for row in &body {
        check_width(row, header, separator)?;
    }
    let numbers = Numbers::of(body.iter().map(|row| &row.cells[..]), &named, separator);
    let read_row = |row: &&Row| {
        let cells = named.iter().enumerate();
        let cells = cells.map(|(index, &column)| numbers.read(index, row.cell(column)));
        let cells: Result<_, _> = cells.collect();
        cells.map_err(|cause| (row.line, cause))
    };
    let columns: Vec<_> = named.iter().map(|&at| header.cells[at].clone()).collect();
    let rows = body.iter().map(read_row).collect::<Result<Vec<_>, _>>()?;
    let doubts = doubts::find(&columns, &rows, &body).into_iter();
    Ok(DataTable {
        warnings: doubts
            .map(|(line, doubt)| FileError::new(file, doubt).at_line(line))
            .collect(),
        columns,
        rows,
    })
}

/// The places of the header's names.
fn named_columns(header: &Row) -> Result<Vec<usize>, Mistake> {
    let mut seen = std::collections::BTreeSet::new();
    if let Some(name) = header.filled().find(|name| !seen.insert(*name)) {
        return Err((header.line, Cause::RepeatedName(quoted(name))));
    }
    let places = 0..header.cells.len();
    Ok(places.filter(|&at| !header.cells[at].is_empty()).collect())
}

/// No cell may be dropped in silence, but for the row numbers that some programs put first.
fn check_width(row: &Row, header: &Row, separator: char) -> Result<(), Mistake> {
    if row.cells.len() > header.written {
        return Err(header::too_wide(row, header, separator));
    }
    let is_row_number = |at: usize| at == 0 && row.cells[0].parse::<u32>().is_ok();
    let is_lost =
        |&at: &usize| !row.cells[at].is_empty() && header.cell(at).is_empty() && !is_row_number(at);
    match (0..row.cells.len()).find(is_lost) {
        Some(at) => Err((row.line, Cause::Unnamed(at + 1, quoted(&row.cells[at])))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
