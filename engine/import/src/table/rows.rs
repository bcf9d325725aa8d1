//! Finds what parts a table's cells, and splits the text by it.
//!
//! The first rows are split by each separator in turn. The right one gives the most rows of one
//! length, and begins them with a row of names.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use super::numbers::is_number;
use super::{Cause, MAX_CELLS, Mistake};

/// Of two that fit equally well, the earlier is the less likely to stand inside a cell.
const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];

const ROWS_TRIED: usize = 200;

/// A row that is not empty.
pub(super) struct Row {
    /// Counted from 1.
    pub(super) line: usize,
    pub(super) follows_a_gap: bool,
    /// Trimmed, and without the empty ones at the end.
    pub(super) cells: Vec<String>,
    /// With those.
    pub(super) written: usize,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        let all = self.cells.iter().map(String::as_str);
        all.filter(|cell| !cell.is_empty())
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.filled().any(is_number)
    }
}

/// The separator, and the rows.
pub(super) fn split(text: &str) -> Result<(char, Vec<Row>), Mistake> {
    // Excel's own way to say it.
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    let stated = first.trim_matches('"').strip_prefix("sep=");
    match stated.and_then(|stated| stated.chars().next()) {
        Some(separator) if separator.is_ascii() => {
            Ok((separator, rows(rest, separator, 2, usize::MAX)?))
        }
        _ => {
            let separator = likeliest(text)?;
            Ok((separator, rows(text, separator, 1, usize::MAX)?))
        }
    }
}

/// The length that the most rows have, and the greater of two such.
pub(super) fn commonest(lengths: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = BTreeMap::<_, usize>::new();
    lengths.for_each(|length| *counts.entry(length).or_default() += 1);
    Some(counts.into_iter().max_by_key(|(_, count)| *count)?.0)
}

/// How well a separator fits. A greater one is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    equal_rows: usize,
    /// The first of those has no number in it.
    has_names: bool,
    has_numbers: bool,
}

fn fit(text: &str, separator: char) -> Option<Fit> {
    let rows = rows(text, separator, 1, ROWS_TRIED).ok()?;
    let lengths = || rows.iter().map(|row| row.written);
    let usual = commonest(lengths().filter(|&length| length > 1))?;
    let first = rows.iter().position(|row| row.written == usual)?;
    let equal_rows = lengths().filter(|&length| length == usual).count();
    let has_names = !rows[first].has_numbers();
    // In a single column, a comma that the header lacks is a part of its cell.
    let is_in_cells = first > 0 && separator == ',' && rows[first - 1].written == 1 && {
        let is_split_number = |row: &Row| is_number(&row.cells.join(","));
        let is_rare = 2 * equal_rows < rows.len() - first + 1;
        is_rare || (usual == 2 && is_split_number(&rows[first]))
    };
    let is_a_title =
        equal_rows == 1 && rows.len() > 2 && lengths().all(|own| own == 1 || own == usual);
    (!is_in_cells && !is_a_title).then(|| Fit {
        equal_rows,
        has_names,
        has_numbers: rows.iter().any(Row::has_numbers),
    })
}

/// The first line has no comma, and all those straight under it have a space after theirs.
fn could_be_sentences(text: &str) -> bool {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    !first.contains(',')
        && !rest.starts_with('\n')
        && !rest.contains('"')
        && rest.split(',').skip(1).all(|after| after.starts_with(' '))
}

fn likeliest(text: &str) -> Result<char, Mistake> {
    let mut fits: Vec<_> = SEPARATORS
        .into_iter()
        .filter_map(|separator| Some((fit(text, separator)?, separator)))
        .collect();
    fits.sort_by_key(|&(fit, _)| std::cmp::Reverse(fit));
    match fits[..] {
        [(best, ';'), (next, ','), ..] if best == next && !best.has_numbers => {
            Err((1, Cause::TwoSeparators(';', ',')))
        }
        [(best, ','), ..] if !best.has_numbers && could_be_sentences(text) => {
            Err((1, Cause::TitleOrColumn))
        }
        [(_, separator), ..] => Ok(separator),
        // One column, or a quotation mark that is never closed.
        [] if rows(text, ',', 1, ROWS_TRIED).is_err() => Ok(','),
        [] => Ok('\t'),
    }
}

fn cleaned(cell: &str) -> String {
    let is_padding = |letter: char| letter.is_whitespace() || "\u{feff}\u{200b}".contains(letter);
    cell.trim_matches(is_padding).nfc().collect()
}

/// People type a space after each separator, and that would make the quotation marks which follow
/// it a part of the cell. Also finds the offset of a quotation mark that is never closed.
fn without_spaces_before_quotes(text: &str, separator: char) -> (String, Option<usize>) {
    let mut kept = String::with_capacity(text.len());
    // In `kept`, while the cell has nothing but spaces.
    let mut cell_start = Some(0);
    let mut opened_at = None;
    let mut letters = text.char_indices().peekable();
    while let Some((at, letter)) = letters.next() {
        match (letter, opened_at, cell_start) {
            ('"', Some(_), _) if letters.next_if(|(_, next)| *next == '"').is_some() => {
                kept.push('"');
            }
            ('"', Some(_), _) => opened_at = None,
            ('"', None, Some(start)) => {
                kept.truncate(start);
                opened_at = Some(at);
            }
            _ => {}
        }
        kept.push(letter);
        if opened_at.is_none() && (letter == separator || letter == '\n') {
            cell_start = Some(kept.len());
        } else if letter != ' ' {
            cell_start = None;
        }
    }
    (kept, opened_at)
}

/// At most `most` rows. The text begins at `first_line`.
fn rows(text: &str, separator: char, first_line: usize, most: usize) -> Result<Vec<Row>, Mistake> {
    let breaks = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'\n').count();
    let (kept, open_quote) = without_spaces_before_quotes(text, separator);
    if let Some(at) = open_quote {
        return Err((
            first_line + breaks(&text.as_bytes()[..at]),
            Cause::OpenQuote,
        ));
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator as u8)
        .from_reader(kept.as_bytes());
    let mut rows = Vec::new();
    let mut record = csv::StringRecord::new();
    let mut count = 0;
    let mut line = first_line;
    let mut follows_a_gap = false;
    let mut start = 0;
    while rows.len() < most && reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let bytes = &kept.as_bytes()[std::mem::replace(&mut start, end)..end];
        // The reader steps over lines with nothing on them.
        let skipped = bytes.iter().take_while(|&&byte| byte == b'\n').count();
        let own_line = line + skipped;
        line += breaks(bytes);
        follows_a_gap |= skipped > 0;
        let last_filled = (0..record.len()).rfind(|&at| !cleaned(&record[at]).is_empty());
        let Some(last) = last_filled else {
            follows_a_gap = true;
            continue;
        };
        count += last + 1;
        if count > MAX_CELLS {
            return Err((own_line, Cause::TooManyCells));
        }
        rows.push(Row {
            line: own_line,
            follows_a_gap: std::mem::take(&mut follows_a_gap),
            cells: record.iter().take(last + 1).map(cleaned).collect(),
            written: record.len(),
        });
    }
    Ok(rows)
}
