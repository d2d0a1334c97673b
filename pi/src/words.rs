//! Words in text that need not parse, for completion.

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// The text without the word, if any, that it ends in.
pub(crate) fn before_last(text: &str) -> &str {
    text.trim_end_matches(is_letter)
}

pub(crate) fn all(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it| !is_letter(it)).filter(|word| word.starts_with(char::is_alphabetic))
}
