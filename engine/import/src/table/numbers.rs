//! Numbers as any country writes them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`, `1,2E+3`.
//!
//! Most can be read in only one way. One such as `1,234` can be read in two, and follows the others
//! of its column, or else those of the file, or else the habit that goes with the separator.

use unicode_normalization::UnicodeNormalization;

use super::{Cause, Cell};
use crate::text::quoted;

/// Besides the point or the comma that is not the decimal mark.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The text as Rust reads numbers, if it is one with this decimal mark.
fn plain(text: &str, decimal: char) -> Option<String> {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
    let sign = if text.starts_with(['-', '−']) {
        "-"
    } else {
        ""
    };
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = match mantissa.split_once(decimal) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (mantissa, None),
    };
    let other = if decimal == '.' { ',' } else { '.' };
    let groups: Vec<_> = whole
        .split(|mark| mark == other || GROUP_MARKS.contains(&mark))
        .collect();
    let is_grouped_well = groups.len() == 1
        || (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
            && exponent.is_empty();
    let is_valid = is_grouped_well
        && groups.iter().all(|group| is_digits(group))
        && fraction.is_none_or(|fraction| !fraction.is_empty() && is_digits(fraction));
    let point = fraction.map(|fraction| format!(".{fraction}"));
    let plain = is_valid
        .then(|| [sign, &groups.concat(), &point.unwrap_or_default(), exponent].concat())?;
    plain.parse().is_ok_and(f64::is_finite).then_some(plain)
}

enum Reading {
    Text,
    /// With the decimal mark that it shows its writer to use, if it does.
    One(String, Option<char>),
    /// With a decimal point, and with a decimal comma.
    Two(String, String),
}

fn reading(text: &str) -> Reading {
    // East Asian keyboards type digits of their own width.
    if text.ends_with(|last| ('０'..='９').contains(&last)) {
        return reading(&text.nfkc().collect::<String>());
    }
    if !text.ends_with(|last: char| last.is_ascii_digit()) {
        return Reading::Text;
    }
    match (plain(text, '.'), plain(text, ',')) {
        (Some(point), Some(comma)) if point == comma => Reading::One(point, None),
        (Some(point), Some(comma)) => Reading::Two(point, comma),
        (Some(point), None) => Reading::One(point, Some('.')),
        (None, Some(comma)) => Reading::One(comma, Some(',')),
        (None, None) => Reading::Text,
    }
}

pub(super) fn is_number(text: &str) -> bool {
    !matches!(reading(text), Reading::Text)
}

/// The decimal marks that some cells are sure to have.
#[derive(Clone, Copy, Default)]
struct Marks {
    has_point: bool,
    has_comma: bool,
}

impl Marks {
    fn note(&mut self, mark: Option<char>) {
        self.has_point |= mark == Some('.');
        self.has_comma |= mark == Some(',');
    }

    fn is_empty(self) -> bool {
        !self.has_point && !self.has_comma
    }
}

#[derive(Clone, Copy, Default)]
struct Column {
    marks: Marks,
    /// It has a code such as `007`, so none of its cells is a number.
    has_codes: bool,
}

/// How one table writes its numbers.
pub(super) struct Numbers {
    columns: Vec<Column>,
    marks: Marks,
    separator: char,
}

impl Numbers {
    /// `places` has each column's place in the rows.
    pub(super) fn of<'a>(
        rows: impl Iterator<Item = &'a [String]>,
        places: &[usize],
        separator: char,
    ) -> Self {
        let mut columns = vec![Column::default(); places.len()];
        let mut marks = Marks::default();
        for row in rows {
            for (column, &place) in columns.iter_mut().zip(places) {
                let cell = row.get(place).map_or("", String::as_str);
                if let Reading::One(_, mark) = reading(cell) {
                    column.has_codes |= matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
                    column.marks.note(mark);
                    marks.note(mark);
                }
            }
        }
        Self {
            columns,
            marks,
            separator,
        }
    }

    pub(super) fn read(&self, column: usize, text: &str) -> Result<Cell, Cause> {
        let column = self.columns[column];
        let plain = match reading(text) {
            _ if text.is_empty() => return Ok(Cell::Empty),
            Reading::One(plain, _) if !column.has_codes => plain,
            Reading::Two(point, comma) if !column.has_codes => match self.mark_for(column, text) {
                Some('.') => point,
                Some(_) => comma,
                None => return Err(Cause::TwoNumbers(quoted(text), point, comma)),
            },
            _ => return Ok(Cell::Text(text.into())),
        };
        Ok(match (plain.parse(), plain.parse()) {
            (Ok(whole), _) => Cell::Int(whole),
            (_, Ok(number)) => Cell::Number(number),
            _ => Cell::Text(text.into()),
        })
    }

    /// The decimal mark for a cell that could have either.
    fn mark_for(&self, column: Column, text: &str) -> Option<char> {
        let marks = [column.marks, self.marks];
        let Some(known) = marks.into_iter().find(|marks| !marks.is_empty()) else {
            let habit = if self.separator == ';' { ',' } else { '.' };
            // Every country writes tabs, and few people write 12.000 for twelve.
            let is_round = self.separator == '\t' && text.ends_with("00");
            return (text.contains(habit) && !is_round).then_some(habit);
        };
        (known.has_point != known.has_comma).then_some(if known.has_point { '.' } else { ',' })
    }
}
