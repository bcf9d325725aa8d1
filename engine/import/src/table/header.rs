//! Tells a table's header from the title and the notes above it.
//!
//! The header is the first row that reaches as far to the right as most rows do. A title that is as
//! wide as the table is known by the empty line under it.

use super::numbers::is_number;
use super::rows::{Row, commonest};
use super::{Cause, Mistake};

pub(super) fn too_wide(row: &Row, header: &Row, separator: char) -> Mistake {
    let cause = Cause::TooWide {
        cells: row.cells.len(),
        names: header.cells.len(),
        separator,
    };
    (row.line, cause)
}

/// The index of the header.
pub(super) fn find(rows: &[Row], separator: char) -> Result<usize, Mistake> {
    let has_several = |row: &&Row| row.filled().nth(1).is_some();
    let lengths = rows.iter().filter(has_several).map(|row| row.cells.len());
    let usual = commonest(lengths);
    let is_wide = |row: &Row| {
        // One name is enough beside a column of row numbers.
        let has_names = has_several(&row) || usual == Some(2);
        usual.is_none_or(|usual| row.cells.len() >= usual && has_names)
    };
    let Some(first) = rows.iter().position(is_wide) else {
        return Ok(0);
    };
    // Rows of numbers that are all too long have had their decimal commas taken for separators.
    if let Some(above) = rows[..first].last().filter(has_several)
        && rows[first].has_numbers()
        && !rows[first].follows_a_gap
    {
        if rows[first].cells.len() <= above.written {
            return Ok(first - 1);
        }
        return Err(too_wide(&rows[first], above, separator));
    }
    let is_second_header = |&at: &usize| {
        let row = &rows[at];
        let is_set_off = row.follows_a_gap || usual.is_none() || rows[at - 1].filled().count() == 1;
        is_set_off && is_wide(row) && !row.has_numbers() && names_numbers(row, &rows[at + 1..])
    };
    let before_numbers = (first + 1..rows.len()).take_while(|&at| !rows[at].has_numbers());
    if let Some(second) = before_numbers.take(20).filter(is_second_header).last() {
        return Ok(second);
    }
    match &rows[first..] {
        [title, next, rest @ ..]
            if usual.is_none()
                && next.follows_a_gap
                && !next.has_numbers()
                && !rest.is_empty()
                && rest.iter().all(|row| !row.follows_a_gap) =>
        {
            Err((title.line, Cause::TwoHeaders(next.line)))
        }
        _ => Ok(first),
    }
}

/// Whether a row has a word over a column that has only numbers.
fn names_numbers(row: &Row, below: &[Row]) -> bool {
    (0..row.cells.len()).any(|column| {
        let cells = below.iter().map(|row| row.cell(column));
        let mut filled = cells.filter(|cell| !cell.is_empty()).peekable();
        !row.cells[column].is_empty() && filled.peek().is_some() && filled.all(is_number)
    })
}
