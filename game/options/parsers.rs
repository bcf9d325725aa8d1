//! Parsers for the values of options. clap puts the option's name before their errors.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// About three years.
pub(crate) const MAX_SECONDS: f64 = 1e8;

/// Accepts one of a list of words, and gives the value beside it.
pub(crate) fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    let chosen = move |word: String| {
        choices
            .iter()
            .find(|(name, _)| *name == word)
            .unwrap_or(&choices[0])
            .1
    };
    PossibleValuesParser::new(choices.map(|(name, _)| name)).map(chosen)
}

pub(crate) fn number(
    range: RangeInclusive<f64>,
) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| {
            format!(
                "it must be a number from {} to {}",
                range.start(),
                range.end()
            )
        })
    }
}
