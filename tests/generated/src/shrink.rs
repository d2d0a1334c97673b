//! Reduces a program while it keeps some property. It works on text, so it serves for mutants too,
//! and the property itself must turn down what no longer checks.

use crate::subject::Subject;
use crate::text::{groups, is_word, prune, replace, tokens};

const SMALL_TERMS: [&str; 7] = ["0", "True", "Nil", "Nothing", "Leaf", "Dot", "Blank"];

pub fn shrink(subject: &Subject, mut holds: impl FnMut(&Subject) -> bool) -> Subject {
    let mut best = subject.source.clone();
    let mut adopt = |best: &mut String, candidate: String| {
        let is_better =
            candidate.len() < best.len() && holds(&subject.with_source(candidate.clone()));
        if is_better {
            *best = candidate;
        }
        is_better
    };
    loop {
        let before = best.len();
        // Later declarations go first, since simplifying them frees earlier ones.
        let mut done = 0;
        while let Some(group) = last_declaration_first(&best).get(done).cloned() {
            let simpler: Vec<_> =
                simpler(&best[group.clone()]).map(|it| replace(&best, &group, it)).collect();
            if simpler.into_iter().any(|candidate| adopt(&mut best, candidate)) {
                let pruned = prune(&best);
                adopt(&mut best, pruned);
            } else {
                done += 1;
            }
        }
        let paragraphs: Vec<_> = best.split_inclusive("\n\n").skip(1).map(str::to_owned).collect();
        for paragraph in paragraphs.iter().rev() {
            let without = best.replacen(paragraph, "", 1);
            adopt(&mut best, without);
        }
        if best.len() == before {
            return subject.with_source(best);
        }
    }
}

fn last_declaration_first(source: &str) -> Vec<std::ops::Range<usize>> {
    let mut groups = groups(source, "(", ")");
    groups.sort_by_key(|group| std::cmp::Reverse(source[..group.start].rfind('\n')));
    groups
}

/// What might stand for a term in parentheses, the shortest first.
fn simpler(term: &str) -> impl Iterator<Item = &str> {
    let words = tokens(term).map(|token| &term[token]).filter(|token| is_word(token));
    let parts = groups(term, "(", ")").into_iter().skip(1).map(|group| &term[group]);
    let mut terms: Vec<_> = SMALL_TERMS.into_iter().chain(words).chain(parts).collect();
    terms.sort_by_key(|term| (term.len(), *term));
    terms.dedup();
    terms.into_iter()
}
