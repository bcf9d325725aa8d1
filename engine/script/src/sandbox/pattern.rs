//! A dry run of Lua's pattern matching.
//!
//! Lua matches in C, where no hook can stop it, and a pattern can take exponential time. So a
//! search that might be long is first made here, along the same paths but under the time limit. A
//! malformed pattern simply ends the run, and Lua then reports it.

use std::time::Instant;

use super::watchdog::{TimeLimit, Watchdog};

/// A search that cannot take more steps than this needs no dry run.
const HARMLESS_STEPS: f64 = 2e6;

/// Lua gives up a little before this depth.
const MAX_DEPTH: usize = 220;

enum Stop {
    Late(TimeLimit),
    Malformed,
}

pub(super) struct DryRun<'a> {
    text: &'a [u8],
    pattern: &'a [u8],
    /// The start of each capture, and its end once it is closed.
    captures: Vec<(usize, Option<usize>)>,
    steps: usize,
    /// When the clock was first looked at. Most searches end before that.
    began: Option<Instant>,
    watchdog: &'a Watchdog,
}

impl<'a> DryRun<'a> {
    pub(super) fn new(text: &'a [u8], pattern: &'a [u8], watchdog: &'a Watchdog) -> Self {
        Self {
            text,
            pattern,
            captures: Vec::new(),
            steps: 0,
            began: None,
            watchdog,
        }
    }

    /// Searches from `start`, for the first match or for every one.
    pub(super) fn run(
        mut self,
        start: usize,
        is_plain: bool,
        every_match: bool,
    ) -> Result<(), TimeLimit> {
        // Each repetition can backtrack over the whole text, so this bounds the steps.
        let loops = self
            .pattern
            .iter()
            .filter(|byte| b"*+-?%".contains(byte))
            .count()
            .min(64) as i32;
        let reach = (self.text.len().saturating_sub(start) + 2) as f64;
        if reach.powi(if is_plain { 1 } else { loops + 1 }) * self.pattern.len() as f64
            <= HARMLESS_STEPS
        {
            return Ok(());
        }
        let outcome = if is_plain {
            self.search_plainly(start)
        } else {
            self.search(start, every_match)
        };
        match outcome {
            Err(Stop::Late(late)) => Err(late),
            _ => Ok(()),
        }
    }

    fn search_plainly(&mut self, start: usize) -> Result<(), Stop> {
        for window in self
            .text
            .get(start..)
            .unwrap_or_default()
            .windows(self.pattern.len().max(1))
        {
            if window == self.pattern {
                break;
            }
            self.spend(1 + window.len() / 64)?;
        }
        Ok(())
    }

    fn search(&mut self, mut at: usize, every_match: bool) -> Result<(), Stop> {
        let is_anchored = self.pattern.first() == Some(&b'^');
        if is_anchored {
            self.matches(at.min(self.text.len()), 1, 0)?;
            // To `gmatch`, a caret is an ordinary character.
            if !every_match {
                return Ok(());
            }
        }
        while at <= self.text.len() {
            self.captures.clear();
            match self.matches(at, 0, 0)? {
                Some(_) if !every_match => break,
                end => at = end.unwrap_or(0).max(at + 1),
            }
        }
        Ok(())
    }

    /// The real search will take about as long again.
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps;
        if self.steps > 100_000 {
            self.steps = 0;
            self.watchdog
                .check_with(self.began.get_or_insert_with(Instant::now).elapsed())
                .map_err(Stop::Late)?;
        }
        Ok(())
    }

    /// The end of a match of the pattern from `item` on, at `at`.
    fn matches(
        &mut self,
        mut at: usize,
        mut item: usize,
        depth: usize,
    ) -> Result<Option<usize>, Stop> {
        let text = self.text;
        let pattern = self.pattern;
        if depth > MAX_DEPTH {
            return Err(Stop::Malformed);
        }
        loop {
            self.spend(1)?;
            let advanced = match pattern[item..] {
                [] => return Ok(Some(at)),
                [b'$'] => return Ok((at == text.len()).then_some(at)),
                [b'(' | b')', ..] => return self.capture(at, item, depth),
                [b'%', b'b', open, close, ..] => {
                    self.balanced(at, open, close)?.map(|end| (end, item + 4))
                }
                [b'%', b'f', ..] => {
                    let end = self.class_end(item + 2)?;
                    let inside = |at: usize| {
                        in_class(&pattern[item + 2..end], text.get(at).copied().unwrap_or(0))
                    };
                    (!inside(at.wrapping_sub(1)) && inside(at)).then_some((at, end))
                }
                [b'%', digit @ b'0'..=b'9', ..] => {
                    let capture = self
                        .captures
                        .get(usize::from(digit).wrapping_sub(usize::from(b'1')));
                    let Some(&(start, Some(end))) = capture else {
                        return Err(Stop::Malformed);
                    };
                    self.spend(end.saturating_sub(start) / 16)?;
                    (start <= end && text[at..].starts_with(&text[start..end]))
                        .then(|| (at + end - start, item + 2))
                }
                _ => {
                    let end = self.class_end(item)?;
                    let class = &pattern[item..end];
                    let fits = text.get(at).is_some_and(|&byte| in_class(class, byte));
                    match pattern.get(end) {
                        Some(&repeat @ (b'*' | b'+' | b'-' | b'?')) if fits => {
                            return self.repeated(at, class, repeat, end + 1, depth);
                        }
                        Some(b'*' | b'-' | b'?') => Some((at, end + 1)),
                        _ => fits.then_some((at + 1, end)),
                    }
                }
            };
            let Some(next) = advanced else {
                return Ok(None);
            };
            (at, item) = next;
        }
    }

    fn repeated(
        &mut self,
        at: usize,
        class: &[u8],
        repeat: u8,
        rest: usize,
        depth: usize,
    ) -> Result<Option<usize>, Stop> {
        let text = self.text;
        let fits = |at: usize| text.get(at).is_some_and(|&byte| in_class(class, byte));
        let mut end = at;
        while repeat != b'-' && fits(end) && (repeat != b'?' || end == at) {
            self.spend(class.len())?;
            end += 1;
        }
        loop {
            if let Some(found) = self.matches(end, rest, depth + 1)? {
                return Ok(Some(found));
            }
            match repeat {
                b'-' if fits(end) => end += 1,
                b'*' | b'+' | b'?' if end > at + usize::from(repeat == b'+') => end -= 1,
                _ => return Ok(None),
            }
            self.spend(class.len())?;
        }
    }

    fn capture(&mut self, at: usize, item: usize, depth: usize) -> Result<Option<usize>, Stop> {
        let before = self.captures.clone();
        let is_position = self.pattern[item..].starts_with(b"()");
        if is_position {
            // No text equals a position.
            self.captures.push((usize::MAX, Some(0)));
        } else if self.pattern[item] == b'(' {
            self.captures.push((at, None));
        } else {
            self.captures
                .iter_mut()
                .rfind(|(_, end)| end.is_none())
                .ok_or(Stop::Malformed)?
                .1 = Some(at);
        }
        let found = self.matches(at, item + 1 + usize::from(is_position), depth + 1)?;
        self.captures = before;
        Ok(found)
    }

    fn balanced(&mut self, at: usize, open: u8, close: u8) -> Result<Option<usize>, Stop> {
        if self.text.get(at) != Some(&open) {
            return Ok(None);
        }
        let mut unclosed = 1;
        let length = self.text[at + 1..].iter().position(|&byte| {
            unclosed += if byte == close {
                -1
            } else {
                i64::from(byte == open)
            };
            unclosed == 0
        });
        self.spend(length.unwrap_or(self.text.len() - at))?;
        Ok(length.map(|length| at + length + 2))
    }

    fn class_end(&mut self, item: usize) -> Result<usize, Stop> {
        let byte = |at: usize| self.pattern.get(at).copied().ok_or(Stop::Malformed);
        let mut last = match byte(item)? {
            b'%' => return byte(item + 1).map(|_| item + 2),
            b'[' => item + 1 + usize::from(byte(item + 1)? == b'^'),
            _ => return Ok(item + 1),
        };
        loop {
            last += 1 + usize::from(byte(last)? == b'%');
            if byte(last)? == b']' {
                return self.spend(last - item).map(|()| last + 1);
            }
        }
    }
}

fn in_class(class: &[u8], byte: u8) -> bool {
    match *class {
        [b'.'] => true,
        [b'%', letter] => in_named_class(letter, byte),
        [b'[', b'^', ref set @ .., b']'] => !in_set(set, byte),
        [b'[', ref set @ .., b']'] => in_set(set, byte),
        _ => class == [byte],
    }
}

fn in_set(mut set: &[u8], byte: u8) -> bool {
    loop {
        let (is_inside, length) = match *set {
            [] => return false,
            [b'%', letter, ..] => (in_named_class(letter, byte), 2),
            [low, b'-', high, ..] => ((low..=high).contains(&byte), 3),
            [only, ..] => (only == byte, 1),
        };
        if is_inside {
            return true;
        }
        set = &set[length..];
    }
}

fn in_named_class(letter: u8, byte: u8) -> bool {
    let is_inside = match letter.to_ascii_lowercase() {
        b'a' => byte.is_ascii_alphabetic(),
        b'c' => byte.is_ascii_control(),
        b'd' => byte.is_ascii_digit(),
        b'g' => byte.is_ascii_graphic(),
        b'l' => byte.is_ascii_lowercase(),
        b'p' => byte.is_ascii_punctuation(),
        b's' => byte.is_ascii_whitespace() || byte == 11,
        b'u' => byte.is_ascii_uppercase(),
        b'w' => byte.is_ascii_alphanumeric(),
        b'x' => byte.is_ascii_hexdigit(),
        _ => return letter == byte,
    };
    is_inside != letter.is_ascii_uppercase()
}

#[cfg(test)]
mod tests {
    use galpix_kernel::Assets;

    use super::*;

    /// If the two ever took different paths, a quick dry run could let an endless search through.
    #[test]
    fn the_dry_run_matches_what_lua_matches() {
        let pieces = [
            "a", "b", ".", "%a", "%D", "[ab]", "[^a]", "[a-c%d]", "[]]", "*", "+", "-", "?", "(",
            ")", "()", "%1", "%b()", "%f[a]", "$", "%(",
        ];
        let lua = mlua::Lua::new();
        let mut random = fastrand::Rng::with_seed(1);
        let end_of_match: mlua::Function = lua
            .load("function(t, p) return select(2, t:find('^' .. p)) end")
            .eval()
            .unwrap();
        let watchdog = Watchdog::new(Assets::new(Default::default()).into());
        let mut matched = 0;
        for _ in 0..30_000 {
            let pattern: String = (0..random.usize(1..6))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            let text: String = (0..random.usize(..7))
                .map(|_| {
                    random
                        .choice("aab1()]".chars().collect::<Vec<_>>())
                        .unwrap()
                })
                .collect();
            let Ok(expected) = end_of_match.call::<Option<usize>>((&*text, &*pattern)) else {
                continue;
            };
            let found = DryRun::new(text.as_bytes(), pattern.as_bytes(), &watchdog)
                .matches(0, 0, 0)
                .ok();
            assert_eq!(found, Some(expected), "{pattern:?} on {text:?}");
            matched += usize::from(expected.is_some());
        }
        assert!(matched > 1000);
    }
}
