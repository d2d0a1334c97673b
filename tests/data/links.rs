//! Every relative link of the manual leads to a file, and every anchor to a heading.

use std::path::Path;

use pi_tests::read;

pub(crate) fn test(page: &Path) {
    let text = read(page);
    let mut broken = targets(&text);
    broken.retain(|target| !target.contains("://") && !resolves(page, target));
    assert!(broken.is_empty(), "{} has broken links: {broken:?}", page.display());
}

fn resolves(page: &Path, target: &str) -> bool {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if path.is_empty() { page.into() } else { page.with_file_name(path) };
    file.exists() && (anchor.is_empty() || anchors(&read(&file)).any(|it| it == anchor))
}

/// The lines outside listings.
fn prose(text: &str) -> impl Iterator<Item = &str> {
    let mut in_listing = false;
    text.lines().filter(move |line| {
        let is_fence = line.trim_start().starts_with("```");
        in_listing ^= is_fence;
        !is_fence && !in_listing
    })
}

fn targets(text: &str) -> Vec<String> {
    // Code such as `f [A](x)` looks like a link.
    let outside_code: String = prose(text).collect::<String>().split('`').step_by(2).collect();
    let links = outside_code.split("](").skip(1);
    links.filter_map(|rest| Some(rest.split_once(')')?.0.into())).collect()
}

/// The anchors that GitHub gives the headings.
fn anchors(text: &str) -> impl Iterator<Item = String> {
    prose(text).filter(|line| line.starts_with('#')).map(|heading| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|it: char| !it.is_alphanumeric() && !matches!(it, '-' | '_'), "")
    })
}
