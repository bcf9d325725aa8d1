//! Finds cells that have been read as they stand, but are probably not what their writer meant.

use super::Cell;
use super::rows::Row;
use crate::text::{Quoted, quoted};

#[derive(Debug, thiserror::Error)]
pub(super) enum Doubt {
    #[error("{0} is read as text, among the numbers of the column {1}")]
    Text(Quoted, Quoted),
    #[error("this row adds up those above it, and is read as one of them")]
    Total,
}

fn number(cell: &Cell) -> Option<f64> {
    match *cell {
        Cell::Int(number) => Some(number as f64),
        Cell::Number(number) => Some(number),
        _ => None,
    }
}

/// At most one for each column, each with its line. `rows` are those that `cells` were read from.
pub(super) fn find(columns: &[String], cells: &[Vec<Cell>], rows: &[&Row]) -> Vec<(usize, Doubt)> {
    let mut doubts = Vec::new();
    let mut has_sum = false;
    for (index, name) in columns.iter().enumerate() {
        let column = || cells.iter().map(|row| &row[index]);
        let mut texts = column().zip(rows).filter_map(|(cell, row)| match cell {
            Cell::Text(text) => Some((row.line, text)),
            _ => None,
        });
        if column().filter_map(number).count() >= 2 * texts.clone().count()
            && let Some((line, text)) = texts.next()
        {
            doubts.push((line, Doubt::Text(quoted(text), quoted(name))));
        }
        let sum: f64 = column().filter_map(number).sum();
        let last = column().next_back().and_then(number);
        has_sum |= last.is_some_and(|last| (sum / last - 2.0).abs() < 1e-6);
    }
    let is_label = |cell: &str| {
        let words = ["tot", "sum", "gesamt", "grand total", "итог"];
        words
            .iter()
            .any(|word| cell.to_lowercase().starts_with(word))
    };
    let total = rows
        .last()
        .filter(|row| has_sum && row.filled().any(is_label));
    doubts.extend(total.map(|row| (row.line, Doubt::Total)));
    doubts
}
