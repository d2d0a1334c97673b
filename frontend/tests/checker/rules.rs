//! Each file in `tests/rules` states its diagnostics: a line that has some ends in a comment that
//! names their kinds. It must get those and no others.

use std::collections::BTreeSet;

use pi_frontend::{Kind, Options, Session};

use crate::{Modules, file, options, rendered, sources};

fn stated(text: &str) -> BTreeSet<(usize, &str)> {
    let is_kind = |word: &&str| Kind::ALL.iter().any(|kind| kind.name() == *word);
    let mut stated = BTreeSet::new();
    for (number, line) in (1..).zip(text.lines()) {
        let comment = line.rsplit_once(" -- ").map_or("", |parts| parts.1);
        stated.extend(comment.split(' ').take_while(is_kind).map(|kind| (number, kind)));
    }
    stated
}

#[test]
fn every_file_gets_the_diagnostics_that_it_states() {
    let mut faults = String::new();
    for (name, text) in sources("rules") {
        for index in [false, true] {
            let options = Options { index, ..options() };
            let (session, mut found) = Session::check(file(&name, &*text), &mut Modules, options);
            assert_eq!(session.program().is_none(), found.iter().any(|it| it.is_error()));
            let mut missing = stated(&text);
            found.retain(|it| !missing.remove(&(it.primary.place.start().line, it.kind.name())));
            if !missing.is_empty() || !found.is_empty() {
                faults += &format!("{name} lacks {missing:?}, and also has\n{}", rendered(&found));
                break;
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
}
