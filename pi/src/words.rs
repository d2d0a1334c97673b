//! Words in text that need not parse: for completion, and for hints about spelling.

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

/// The candidate that `word` is most likely a misspelling of.
pub(crate) fn nearest(word: &str, candidates: impl IntoIterator<Item = String>) -> Option<String> {
    let distance = |it: &str| strsim::osa_distance(&word.to_lowercase(), &it.to_lowercase());
    let (distance, best) = candidates.into_iter().map(|it| (distance(&it), it)).min()?;
    (distance <= word.len().max(3) / 3).then_some(best)
}
