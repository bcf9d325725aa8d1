//! Several files or messages in one input. A mark parts them, since lengths would not survive
//! mutation.

const MARK: &[u8] = b"<|>";

/// There is always at least one.
pub fn split(mut input: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(end) = memchr::memmem::find(input, MARK) {
        parts.push(&input[..end]);
        input = &input[end + MARK.len()..];
    }
    parts.push(input);
    parts
}

pub fn join(parts: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let parts: Vec<_> = parts.iter().map(AsRef::as_ref).collect();
    parts.join(MARK)
}
