//! Runs each file of `programs/` interpreted, by JIT, as an executable and under collector stress.
//!
//! A comment of the form `-- ARGUMENTS => RESULT` states one run. The result is the output, with
//! ` \n ` between lines, or else `exit STATUS: PART OF THE MESSAGE`. Settings such as `PI_HEAP=16M`
//! may come before the arguments, and `native` before those leaves out the two slow ways.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use pi_backend::{Jit, Outcome, Status};
use pi_erase::Stop;
use pi_erase::ir::Program;

use crate::{OPTIONS, captured, outcome_of, parse};

struct Run<'a> {
    native_only: bool,
    settings: Vec<(String, String)>,
    arguments: Vec<String>,
    expected: &'a str,
}

impl Run<'_> {
    fn parse(line: &str) -> Option<Run<'_>> {
        let (command, expected) = line.strip_prefix("--")?.split_once(" => ")?;
        let mut words = command.split_whitespace().peekable();
        let native_only = words.next_if_eq(&"native").is_some();
        let (mut settings, mut arguments) = (Vec::new(), Vec::new());
        for word in words {
            match word.split_once('=') {
                Some((name, value)) => settings.push((name.into(), value.into())),
                None => arguments.push(word.into()),
            }
        }
        Some(Run { native_only, settings, arguments, expected })
    }

    fn accepts(&self, Outcome { status, stdout, stderr }: &Outcome) -> bool {
        match self.expected.strip_prefix("exit ").and_then(|it| it.split_once(": ")) {
            Some((code, part)) => {
                *status == Status::Exited(code.parse().unwrap()) && stderr.contains(part)
            }
            None => {
                let lines = self.expected.replace(" \\n ", "\n") + "\n";
                (*status, stdout, stderr.as_str()) == (Status::Exited(0), &lines, "")
            }
        }
    }
}

fn interpreted(program: &Program, arguments: &[String]) -> Outcome {
    let (code, stdout, stderr) = match pi_erase::interpret(program, arguments, 10_000_000) {
        Ok(text) => (0, text, String::new()),
        Err(Stop::Failed(message)) => (3, String::new(), message),
        Err(stop) => (1, String::new(), format!("{stop:?}")),
    };
    Outcome { status: Status::Exited(code), stdout, stderr }
}

/// A line for each run and way that went wrong.
fn faults(path: &Path) -> Vec<String> {
    let (text, name) = (fs::read_to_string(path).unwrap(), path.file_name().unwrap().display());
    let runs: Vec<_> = text.lines().filter_map(Run::parse).collect();
    assert!(!runs.is_empty(), "{name} states no result");
    let (program, folder) = (parse(&text), tempfile::tempdir().unwrap());
    let (jit, executable) = (Jit::compile(&program, OPTIONS).unwrap(), folder.path().join("test"));
    pi_backend::build(&program, &executable, OPTIONS).unwrap();
    let foreign = pi_backend::object(&program, Some("aarch64-unknown-linux-gnu"), OPTIONS).unwrap();
    assert_eq!((&foreign[..4], foreign[18]), (&b"\x7fELF"[..], 183), "{name} for aarch64");

    let mut faults = Vec::new();
    for run in runs {
        let mut check = |way: &str, outcome: Outcome| {
            if !run.accepts(&outcome) {
                faults.push(format!("{name} {:?}, {way}: {outcome:?}", run.arguments));
            }
        };
        let arguments: Vec<OsString> = run.arguments.iter().map(Into::into).collect();
        let stresses = if run.native_only { &["0"][..] } else { &["0", "1"] };
        for &stress in stresses {
            let mut settings = run.settings.clone();
            settings.push(("PI_GC_STRESS".into(), stress.into()));
            let linked =
                outcome_of(Command::new(&executable).args(&arguments).envs(settings.clone()));
            check(&format!("executable, stress {stress}"), linked);
            let jitted = jit.run_in_child(&arguments, &captured(settings)).unwrap();
            check(&format!("JIT, stress {stress}"), jitted);
        }
        if !run.native_only {
            check("interpreted", interpreted(&program, &run.arguments));
        }
    }
    faults
}

#[test]
fn each_file_gives_the_results_that_it_states() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/native/programs");
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let faults: Vec<_> = files.flat_map(|path| faults(&path)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
