//! Guessing which name a misspelt one was meant to be.

/// `; did you mean "name"?` for the known name that is nearest to `wrong`, or nothing if none is
/// near. Near is one edit in three letters, or a name that begins with `wrong`.
pub fn did_you_mean<Name: AsRef<str>>(
    wrong: &str,
    known: impl IntoIterator<Item = Name>,
) -> String {
    let lower: String = wrong.chars().take(64).collect::<String>().to_lowercase();
    let distance = |name: &str| match name.to_lowercase() {
        name if lower.len() > 2 && name.len() > lower.len() && name.starts_with(&lower) => 1,
        name => strsim::osa_distance(&lower, &name),
    };
    let scored = known
        .into_iter()
        .map(|name| (distance(name.as_ref()), name.as_ref().to_owned()));
    match scored.min() {
        Some((distance, name)) if distance <= lower.len().div_ceil(3) && distance < lower.len() => {
            format!("; did you mean \"{name}\"?")
        }
        _ => String::new(),
    }
}

/// The same, or else `; it has "a", "b" and 5 more`, with those first that contain `wrong`.
pub(crate) fn nearest_or_some(wrong: &str, mut known: Vec<&str>) -> String {
    const SHOWN: usize = 6;
    known.retain(|name| !name.is_empty());
    let nearest = did_you_mean(wrong, &known);
    if !nearest.is_empty() || known.is_empty() {
        return nearest;
    }
    let lower = wrong.to_lowercase();
    known.sort_by_cached_key(|name| !name.to_lowercase().contains(&lower));
    let quoted = known.iter().take(SHOWN).map(|name| format!("{name:.64}"));
    let shown = quoted.collect::<Vec<_>>().join("\", \"");
    match known.len().saturating_sub(SHOWN) {
        0 => format!("; it has \"{shown}\""),
        more => format!("; it has \"{shown}\" and {more} more"),
    }
}
