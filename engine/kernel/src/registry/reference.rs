//! What the editor's annotations and the reference page say about a name.

/// One entry of the reference.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// What scripts call it.
    pub name: &'static str,
    /// Such as `number` or `string|Mesh`.
    pub type_name: String,
    /// It may be nothing.
    pub is_optional: bool,
    /// A sentence or two.
    pub text: String,
}

impl Description {
    /// A `type_name` that ends in `?` is optional.
    pub(crate) fn new(name: &'static str, type_name: &str, text: &str) -> Self {
        Self {
            name,
            type_name: type_name.trim_end_matches('?').into(),
            is_optional: type_name.ends_with('?'),
            text: text.into(),
        }
    }
}
