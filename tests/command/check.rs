//! Usage, `pi check`, and the search for modules.

use serde_json::Value;

use crate::{WRONG, sandbox};

fn defining(module: &str, name: &str, value: &str) -> String {
    format!("module {module} where\n{name} : Bool\n{name} = {value}\n")
}

fn importing(module: &str, name: &str) -> String {
    format!("module Main where\nimport {module}\nmain : Bool\nmain = {name}\n")
}

#[test]
fn help_has_examples() {
    for command in ["", "check", "run", "build", "compare", "repl", "lsp", "completions"] {
        sandbox().shell(&format!("pi {command} --help")).exits(0).shows("Examples:").quietly();
    }
}

#[test]
fn version() {
    sandbox().pi(&["--version"]).prints(concat!("pi ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        sandbox().pi(&["completions", shell]).exits(0).shows("dump-erased");
    }
    sandbox().shell("source <(pi completions bash) && complete -p pi").exits(0);
}

#[test]
fn wrong_usage_is_status_2() {
    for words in [
        "",
        "check",
        "run",
        "--frobnicate Double.pi",
        "run --json Double.pi",
        "run -Ofast Double.pi",
        "compare --no-erase Double.pi",
        "check --json --dump-erased Double.pi",
        "check --fuel lots Double.pi",
        "completions teletype",
    ] {
        sandbox().shell(&format!("pi {words}")).exits(2).says("--help");
    }
}

#[test]
fn options_may_stand_before_the_command() {
    for words in ["--strict run", "-I run -O 0 --fuel=5 run", "-O0 --eval main run --no-erase"] {
        sandbox().shell(&format!("pi {words} Double.pi 2")).prints("4\n").quietly();
    }
    sandbox().shell("pi -o check build Double.pi && ./check 2").prints("4\n");
    sandbox().with_file("run", WRONG).pi(&["--strict", "--", "run"]).fails(1, "run:3:8");
}

#[test]
fn the_unerased_dump_spells_the_types_in_brackets() {
    let arguments = "[Type] [Vec Nat (Succ n)] [(Nat -> Nat) -> [m : Nat] -> (k : Nat) -> k = m]";
    let text = format!(
        "module Types where\nimport Nat\nimport Vec\n\
         pick : [A : Type] -> [B : Type] -> [C : Type] -> Type -> Type\npick = \\[A] [B] [C] t. t\n\
         use : Nat -> Type\nuse = \\n. pick {arguments} Nat\n"
    );
    let sandbox = sandbox().with_file("Types.pi", text);
    let dump = |flags| sandbox.shell(&format!("pi --dump-erased {flags} Types.pi | tail -1"));
    dump("--no-erase").prints(&format!("use = \\n. pick {arguments} <type>\n"));
    dump("").prints("use = \\n. pick <type>\n");
}

#[test]
fn a_missing_or_misspelt_command_gets_a_hint() {
    sandbox().pi(&["Double.pi", "2"]).fails(2, "pi run");
    sandbox().pi(&["biuld", "Double.pi"]).fails(2, "not a command").says("pi build");
}

#[test]
fn an_accepted_file_is_silent() {
    sandbox().pi(&["check", "Double.pi", "Count.pi"]).prints("").quietly();
    sandbox().pi(&["Double.pi"]).prints("").quietly();
}

#[test]
fn a_rejected_file_is_status_1_under_every_command() {
    for command in ["check", "run", "build", "compare"] {
        let sandbox = sandbox();
        let outcome = sandbox.pi(&[command, "Wrong.pi"]).fails(1, "Wrong.pi:3:8");
        assert_eq!(outcome.stdout, "");
        assert!(!sandbox.path("Wrong").exists());
    }
}

#[test]
fn every_file_is_checked_and_the_worst_status_wins() {
    let sandbox = sandbox().with_file("Also.pi", WRONG);
    sandbox.pi(&["Wrong.pi", "Also.pi", "Double.pi"]).exits(1).says("Wrong.pi:3").says("Also.pi:3");
    sandbox.pi(&["Absent.pi", "Wrong.pi"]).exits(2).says("Absent.pi").says("Wrong.pi:3");
}

#[test]
fn an_error_in_a_shared_import_is_reported_once() {
    let main = importing("Wrong", "True");
    let sandbox = sandbox().with_file("A.pi", &main).with_file("B.pi", &main);
    sandbox.pi(&["check", "A.pi", "B.pi", "Wrong.pi"]).fails(1, "Wrong.pi:3:8");
}

#[test]
fn an_unreadable_file_is_status_2() {
    sandbox().pi(&["check", "Absent.pi"]).fails(2, "Absent.pi");
    sandbox().pi(&["run", "."]).fails(2, "directory");
    sandbox().pi(&["run", "Double"]).fails(2, "Double.pi");
}

#[test]
fn an_unreadable_import_is_status_2() {
    let sandbox = sandbox().with_file("Main.pi", importing("Folder", "True"));
    sandbox.shell("mkdir Folder.pi && pi Main.pi").fails(2, "Main.pi:2:8").says("directory");
}

#[test]
fn an_endless_file_is_refused() {
    sandbox().pi(&["check", "/dev/zero"]).fails(2, "larger");
}

#[test]
fn json_holds_the_diagnostics() {
    let outcome = sandbox().pi(&["check", "--json", "Double.pi", "Wrong.pi"]).exits(1).quietly();
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(report["accepted"], false);
    let [error] = &report["diagnostics"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(error["severity"], "error");
    assert_eq!(error["file"], "Wrong.pi");
    assert_eq!([&error["line"], &error["column"], &error["end_column"]], [3, 8, 10]);
    let rendered = sandbox().pi(&["Wrong.pi"]).stderr;
    assert_eq!(error["rendered"].as_str().unwrap().trim(), rendered.trim());
}

#[test]
fn json_is_printed_whatever_the_status() {
    for (file, status) in [("Double.pi", 0), ("Absent.pi", 2)] {
        let outcome = sandbox().pi(&["check", "--json", file]).exits(status);
        let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
        assert_eq!(report["accepted"], status == 0);
        assert_eq!(report["diagnostics"].as_array().unwrap().is_empty(), status == 0);
    }
}

#[test]
fn colour_is_for_terminals_only() {
    let on_terminal = "script -qec 'pi Wrong.pi' /dev/null";
    let coloured = |script: &str| {
        let outcome = sandbox().with_setting("TERM", "xterm").shell(script).exits(1);
        outcome.shows("Wrong.pi:3:8").stdout.contains('\x1b')
    };
    assert!(coloured(on_terminal));
    assert!(!coloured(&format!("NO_COLOR=1 {on_terminal}")));
    assert!(!coloured("pi Wrong.pi 2>&1"));
}

#[test]
fn imports_are_found_beside_the_file_then_here_then_under_include_then_bundled() {
    let places = ["src/Nat.pi", "Nat.pi", "first/Nat.pi", "second/Nat.pi"];
    let command = ["run", "-I", "first", "-I", "second", "src/Main.pi"];
    for nearest in 0..places.len() {
        let mut sandbox = sandbox().with_file("src/Main.pi", importing("Nat", "found"));
        for (index, place) in places.iter().enumerate().skip(nearest) {
            let value = if index == nearest { "True" } else { "False" };
            sandbox = sandbox.with_file(place, defining("Nat", "found", value));
        }
        sandbox.pi(&command).prints("True\n");
    }
    sandbox().with_file("src/Main.pi", importing("Nat", "even 2")).pi(&command).prints("True\n");
}

#[test]
fn bundled_modules_import_only_bundled_modules() {
    let sandbox = sandbox().with_file("Equality.pi", "not pi-forall");
    sandbox.pi(&["run", "Double.pi", "2"]).prints("4\n");
}

#[test]
fn one_file_reached_by_two_paths_is_one_module() {
    let sandbox = sandbox()
        .with_file("Shape.pi", "module Shape where\ndata Shape : Type where\n  Dot\n")
        .with_file("lib/Make.pi", "module Make where\nimport Shape\ndot : Shape\ndot = Dot\n")
        .with_file("M.pi", "module M where\nimport Make\nimport Shape\nmain : Shape\nmain = dot\n");
    sandbox.shell("pi run -I lib \"$PWD/M.pi\"").prints("Dot\n");
}

#[test]
fn a_missing_module_lists_the_places_searched() {
    let sandbox = sandbox().with_file("src/Main.pi", importing("Absent", "True"));
    let outcome = sandbox.pi(&["check", "-I", "extra", "src/Main.pi"]).fails(1, "Main.pi:2:8");
    outcome.says("src/Absent.pi").says("extra/Absent.pi").says("library");
    let sandbox = sandbox.with_file("Slip.pi", importing("vec", "True"));
    sandbox.pi(&["Slip.pi"]).fails(1, "did you mean `Vec`");
}

#[test]
fn a_name_from_the_library_gets_its_import_as_a_hint() {
    let sandbox = sandbox().with_file("Main.pi", importing("Nat", "transpose"));
    sandbox.pi(&["Main.pi"]).fails(1, "import Vec");
}

#[test]
fn fuel_bounds_the_checker() {
    let source = "module Slow where
spin : Unit -> Bool
spin = \\u. spin u
proof : spin () = True
proof = Refl
";
    sandbox().with_file("Slow.pi", source).pi(&["--fuel", "1", "Slow.pi"]).fails(1, "--fuel");
}
