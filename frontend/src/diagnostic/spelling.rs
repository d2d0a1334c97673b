//! Finds the name that was probably meant.

/// The candidate nearest to `name`, if one is near enough to be a slip of the fingers.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    let length = name.chars().count();
    if length > 100 {
        return None;
    }
    // Any one letter is one slip from any other, so there only the case may differ.
    let tolerance = if length == 1 { 0 } else { (length / 3).max(1) };
    let lower = name.to_lowercase();
    candidates
        .filter(|&it| it != name && it.chars().count().abs_diff(length) <= tolerance)
        .map(|it| (strsim::osa_distance(&lower, &it.to_lowercase()), it))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
