//! Guessing which name a misspelt one was meant to be.

/// `; did you mean "name"?` for the known name that is nearest to `wrong`, or nothing if none is
/// near. Near is one edit in three letters, or a name that begins with `wrong`.
pub fn did_you_mean<Name: AsRef<str>>(
    wrong: &str,
    known: impl IntoIterator<Item = Name>,
) -> String {
    let lower: String = wrong.chars().take(64).collect::<String>().to_lowercase();
    let distance = |name: &str| match name.to_lowercase() {
        name if lower.len() > 2 && name.starts_with(&lower) => 1,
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
