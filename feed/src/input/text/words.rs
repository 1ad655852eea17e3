//! Names of columns and values, however they are spelt, and the nearest one to a wrong one.

use super::number;

/// A name in lower case, without its spaces and punctuation.
pub(crate) fn folded(text: &[u8]) -> impl Iterator<Item = u8> {
    let is_kept = |byte: &&u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    text.iter().filter(is_kept).map(u8::to_ascii_lowercase)
}

/// Whether `Post Only` is `post_only`. Numbers go by value, so `(1)` is `-1` and not `1`.
#[inline]
pub(crate) fn same(text: &[u8], name: &str) -> bool {
    match name.as_bytes() {
        name @ [b'-' | b'0'..=b'9', ..] => number::int(text, Some(b'.'))
            .is_ok_and(|value| Ok(value) == number::int(name, Some(b'.'))),
        name => folded(text).eq(folded(name)),
    }
}

fn fold(text: &[u8]) -> String {
    String::from_utf8_lossy(&folded(text).take(64).collect::<Vec<_>>()).into_owned()
}

/// Whether one wrong, missing, extra or swapped letter makes `name` into `text`. Short names are
/// too like other words to tell.
pub(super) fn is_slip(text: &[u8], name: &str) -> bool {
    let name = fold(name.as_bytes());
    name.len() > 4 && strsim::osa_distance(&fold(text), &name) == 1
}

/// The name that `text` is most likely a slip for.
pub(crate) fn nearest<'a>(text: &[u8], names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let text = fold(text);
    let scored = names.map(|name| {
        let folded = fold(name.as_bytes());
        let distance = strsim::osa_distance(&text, &folded);
        let is_part = text.len().min(folded.len()) >= 3
            && (text.starts_with(&folded) || folded.starts_with(&text));
        let allowed = (folded.len().max(text.chars().count()) + 1) / 4;
        (distance, name, is_part || distance <= allowed)
    });
    scored.filter(|scored| scored.2).min_by_key(|scored| scored.0).map(|scored| scored.1)
}

/// The value that `text` names, or what to say of it. The first name of each value is its usual one.
pub(crate) fn choose<T: Copy + PartialEq>(text: &[u8], choices: &[(&str, T)]) -> Result<T, String> {
    let exact = choices.iter().find(|(name, _)| name.as_bytes() == text);
    let found = exact.or_else(|| choices.iter().find(|(name, _)| same(text, name)));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let usual = choices.iter().filter(|&&(name, value)| name_of(value, choices) == name);
        let list = usual.map(|(name, _)| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        match nearest(text, choices.iter().map(|&(name, _)| name)) {
            Some(near) => format!("is not one of {list}; did you mean `{near}`?"),
            None => format!("is not one of {list}"),
        }
    })
}

/// The usual name of a value.
pub(crate) fn name_of<'a, T: Copy + PartialEq>(value: T, choices: &[(&'a str, T)]) -> &'a str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}
