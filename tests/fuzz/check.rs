//! Any bytes give diagnostics or success, as a file and at the prompt.

#![no_main]

use pi_frontend::{Diagnostic, File, LoadError, Loader, Options, Session, Stop, classify};

/// Finds the module that the cases import.
struct Base;

impl Loader for Base {
    fn load(&mut self, module: &str, _: Option<&File>) -> Result<File, LoadError> {
        match module {
            "Base" => Ok(file("Base.pi", include_bytes!("../cases/Base.pi"))),
            _ => Err(LoadError::Missing { searched: vec![format!("{module}.pi")], hint: None }),
        }
    }
}

fn file(path: &str, bytes: &[u8]) -> File {
    File { path: path.into(), identity: path.into(), bundled: false, bytes: bytes.into() }
}

/// Requires an error exactly where there is no answer, and that every diagnostic can be shown.
fn settle(has_answer: bool, diagnostics: &[Diagnostic]) {
    assert_ne!(has_answer, diagnostics.iter().any(Diagnostic::is_error));
    for diagnostic in diagnostics {
        assert!(!diagnostic.render(false).is_empty());
    }
}

fn as_file(bytes: &[u8]) -> Session {
    let options = Options { fuel: 1, index: bytes.len() % 2 == 1, ..Options::default() };
    let (mut session, diagnostics) = Session::check(file("Fuzz.pi", bytes), &mut Base, options);
    settle(session.program().is_some(), &diagnostics);
    for offset in (0..session.source().text().len() as u32).step_by(61) {
        session.describe_at(offset);
        session.variables_at(offset);
    }
    if let Some(entry) = session.main_entry().value {
        let arguments = vec!["2"; entry.parameters.len()];
        assert_ne!(session.evaluate(&entry, &arguments), Err(Stop::Stuck));
    }
    session
}

fn at_prompt(session: &mut Session, text: &str) {
    classify(text);
    let declared = session.declare("<prompt>", text, &mut Base);
    settle(declared.value.is_some(), &declared.diagnostics);
    let normal = session.normalise("<prompt>", text);
    settle(normal.value.is_some(), &normal.diagnostics);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut session = as_file(bytes);
    if session.program().is_some() {
        let text = String::from_utf8_lossy(bytes);
        let last = text.trim_end().lines().last().unwrap_or_default();
        at_prompt(&mut session, last.split_once('=').map_or(last, |(_, body)| body));
    }
});
