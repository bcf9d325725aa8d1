//! Finds a function that is named like an event, and that nothing will ever call.
//!
//! A file's locals are gone once it has run, so this goes by its text.

const MAX_DEFINITIONS: usize = 8;

/// The usual mistakes are a missing `return Game`, and a global `update`, as other engines have.
pub(super) struct Forgotten<'a> {
    pub(super) line: usize,
    pub(super) event: &'a str,
    /// The table that it is in, if any.
    pub(super) table: Option<&'a str>,
}

/// The length of the long string that `text` begins with, such as `[==[...]==]`.
fn long_string(text: &str) -> Option<usize> {
    let level = text
        .strip_prefix('[')?
        .find(|letter| letter != '=')
        .filter(|&level| text[1 + level..].starts_with('['))?;
    let end = format!("]{}]", "=".repeat(level));
    Some(
        text.find(&end)
            .map_or(text.len(), |start| start + end.len()),
    )
}

fn quoted_string(text: &str) -> Option<usize> {
    let quote = text
        .chars()
        .next()
        .filter(|letter| "'\"".contains(*letter))?;
    let mut is_escaped = true;
    let is_end = |letter| {
        !std::mem::replace(&mut is_escaped, false)
            && (letter == quote || {
                is_escaped = letter == '\\';
                false
            })
    };
    Some(text.find(is_end).map_or(text.len(), |end| end + 1))
}

/// Names, strings and single marks, each with its line. Comments are left out.
fn tokens(mut text: &str) -> Vec<(&str, usize)> {
    let mut tokens = Vec::new();
    let mut line = 1;
    while let Some(first) = text.chars().next() {
        let comment = text
            .strip_prefix("--")
            .map(|rest| 2 + long_string(rest).or(rest.find('\n')).unwrap_or(rest.len()));
        let name = text
            .find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
            .unwrap_or(text.len());
        let length = comment
            .or(long_string(text))
            .or(quoted_string(text))
            .unwrap_or(name.max(first.len_utf8()));
        let (token, rest) = text.split_at(length);
        if comment.is_none() && !first.is_whitespace() {
            tokens.push((token, line));
        }
        line += token.matches('\n').count();
        text = rest;
    }
    tokens
}

/// The first of `events` that the source defines and never uses, unless it hands its table to
/// another.
pub(super) fn find_forgotten<'a>(source: &'a str, events: &[String]) -> Option<Forgotten<'a>> {
    // Most files name none of them, and a level's data can be long.
    let mut named = events
        .iter()
        .filter(|event| source.contains(event.as_str()))
        .peekable();
    if named.peek().is_none() || !source.contains("function") {
        return None;
    }
    let (words, lines): (Vec<_>, Vec<_>) = tokens(source).into_iter().unzip();
    named.find_map(|event| {
        let mentions = (0..words.len()).filter(|&at| words[at].trim_matches(['"', '\'']) == event);
        let (definitions, uses): (Vec<_>, Vec<_>) =
            mentions.partition(|&at| is_definition(&words, at));
        // Each check scans the whole file, so only the first few definitions are checked.
        definitions
            .into_iter()
            .take(MAX_DEFINITIONS)
            .find_map(|at| {
                let table = match words[..at] {
                    [.., "." | ":", _, "." | ":"] => return None,
                    [.., table, "." | ":"] => Some(table),
                    [.., "{" | "," | ";"] => Some(name_of_constructor(&words[..at])?),
                    _ => None,
                };
                (!is_reachable(&words, table, &uses)).then_some(Forgotten {
                    line: lines[at],
                    event: words[at],
                    table,
                })
            })
    })
}

fn is_definition(words: &[&str], at: usize) -> bool {
    matches!(
        words[..at],
        [.., "function"] | [.., "function", _, "." | ":"]
    ) || words[at + 1..].starts_with(&["=", "function"])
}

/// Whether anything might call a function of `table`, or of none, whose name comes again at `uses`.
fn is_reachable(words: &[&str], table: Option<&str>, uses: &[usize]) -> bool {
    let mut holders = uses.iter().map(|&at| {
        if let [.., holder, "." | ":"] = words[..at] {
            Some(holder)
        } else {
            None
        }
    });
    let Some(table) = table else {
        return holders.any(|holder| matches!(holder, None | Some("_G" | "_ENV")));
    };
    let is_handed_on =
        |at: usize| words[at] == table && !matches!(words.get(at + 1), Some(&("." | ":" | "=")));
    // A table that is made elsewhere may have other names.
    let is_made_here = words.windows(3).any(|three| three == [table, "=", "{"]);
    (0..words.len()).any(is_handed_on)
        || holders.any(|holder| !is_made_here || holder == Some(table) || holder == Some("self"))
}

/// `Game`, for words that end inside `local Game = {`.
fn name_of_constructor<'a>(words: &[&'a str]) -> Option<&'a str> {
    let mut depth = 0;
    let opening = words.iter().rposition(|&word| {
        depth += i32::from(word == "}") - i32::from(word == "{");
        depth < 0
    });
    match words[..opening?] {
        [.., "{" | "," | ".", _, "="] => None,
        [.., name, "="] => Some(name),
        _ => None,
    }
}
