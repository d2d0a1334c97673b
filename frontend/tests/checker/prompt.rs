//! What a REPL asks of a session.

use pi_frontend::{Completeness, Input, Role, Session, classify};

use crate::{Modules, accepted, kinds, options};

fn declare(session: &mut Session, text: &str) -> Vec<&'static str> {
    kinds(&session.declare("-", text, &mut Modules).diagnostics)
}

fn normal(session: &mut Session, text: &str) -> String {
    session.normalise("-", text).value.unwrap()
}

#[test]
fn declarations_accumulate_and_may_be_replaced() {
    let session = &mut Session::empty(options());
    for text in ["import Middle", "import Base\nn : Nat", "n = three", "m = add n 1", "n = True"] {
        assert!(declare(session, text).is_empty(), "{text}");
    }
    assert_eq!(normal(session, "(m, n)"), "(4, True)");
}

#[test]
fn a_failure_changes_nothing() {
    let session = &mut accepted("n = 1");
    let names = session.names();
    assert_eq!(
        declare(session, "import First\nn = 2\ndata T : Type where\nm = nothing"),
        ["unknown-name"]
    );
    assert_eq!(declare(session, "import Faulty"), ["wrong-constructor", "syntax"]);
    assert_eq!(session.names(), names);
    assert_eq!(normal(session, "n"), "1");
}

#[test]
fn a_signature_alone_is_an_unknown_that_cannot_be_run() {
    let session = &mut accepted("");
    assert!(declare(session, "n : Nat").is_empty());
    assert_eq!(declare(session, "m = n"), ["undefined"]);
    assert_eq!(kinds(&session.expression_entry("-", "n").diagnostics), ["undefined"]);
    assert_eq!(kinds(&session.term_of("-", "n").diagnostics), ["undefined"]);
    assert_eq!(session.type_of("-", "add 2 n").value.unwrap(), "Nat");
    assert_eq!(normal(session, "add 2 n"), "Succ (Succ n)");
    assert!(declare(session, "v : Vec Bool n").is_empty());
    assert_eq!(session.type_of("-", "v").value.unwrap(), "Vec Bool n");
    assert_eq!(declare(session, "m = n\nw : Vec Bool n"), ["undefined"]);
    assert!(declare(session, "n = 3").is_empty());
    assert_eq!(normal(session, "add 2 n"), "5");
}

#[test]
fn types_stay_folded() {
    let session = &mut accepted("v : Vec (Pick True) (add 0 0)\nv = VNil");
    assert_eq!(session.type_of("-", "v").value.unwrap(), "Vec (Pick True) (add 0 0)");
    assert_eq!(session.type_of("-", "forever").value.unwrap(), "[A : Type] -> Unit -> A");
    assert_eq!(
        session.type_of("-", "(1, (add, ()))").value.unwrap(),
        "Nat * (Nat -> Nat -> Nat) * Unit"
    );
}

#[test]
fn an_expression_is_given_as_it_elaborates() {
    let term = accepted("").term_of("-", "(forever : [A : Type] -> Unit -> A)").value.unwrap();
    assert!(matches!(*term, pi_frontend::core::Term::Global(_)));
}

#[test]
fn open_terms_are_normalised() {
    let session = &mut accepted("flip : Nat -> Nat -> Nat\nflip = \\a b. add b a");
    for (text, expected) in [
        ("add 2", "\\b. Succ (Succ b)"),
        ("flip (add 1 1)", "\\b. add b 2"),
        ("add", "\\a b. case a of { Zero -> b; Succ k -> Succ (add k b) }"),
        ("(\\b. flip b : Nat -> Nat -> Nat)", "\\b b'. add b' b"),
        ("(n : Nat) -> Vec (Pick False) (mul 0 n)", "(n : Nat) -> Vec (Nat -> Nat) 0"),
        ("{ n : Nat | add 1 n = 2 }", "{ n : Nat | Succ n = 2 }"),
    ] {
        assert_eq!(normal(session, text), expected);
    }
}

#[test]
fn browsing_gives_signatures() {
    let session = &mut accepted("own = 1");
    let signatures: Vec<String> = session.browse().into_iter().map(|it| it.signature).collect();
    let vec = signatures.iter().position(|it| it.starts_with("data Vec")).unwrap();
    assert_eq!(
        signatures[vec..][..3],
        [
            "data Vec (A : Type) (n : Nat) : Type",
            "VNil of [n = 0] : Vec A n",
            "VCons of [k : Nat] (A) (Vec A k) [n = Succ k] : Vec A n",
        ]
    );
    assert_eq!(signatures.last().unwrap(), "own : Nat");
    assert!(session.names().contains(&("True".into(), Role::Constructor)));
    assert!(session.look_up("nothing").is_empty());
}

#[test]
fn input_is_classified() {
    use {Completeness::*, Input::*};
    for (text, expected) in [
        (" -- nothing", (Blank, Finished)),
        ("add 1 1 = 2", (Expression, Finished)),
        ("add 1 )", (Expression, Finished)),
        ("add (1", (Expression, Unfinished)),
        ("let x = 1", (Expression, Unfinished)),
        ("1 {- more", (Expression, Unfinished)),
        ("case b of\n  True -> 1", (Expression, Extensible)),
        ("case b of\n  True ->", (Expression, Unfinished)),
        ("import Nat", (Declarations, Finished)),
        ("x = 1", (Declarations, Finished)),
        ("x : Nat", (Declarations, Extensible)),
        ("x : Nat\nx =", (Declarations, Unfinished)),
        ("x : )\nx =", (Declarations, Finished)),
        ("data T : Type where", (Declarations, Extensible)),
        ("data T : Type where {}", (Declarations, Finished)),
    ] {
        assert_eq!(classify(text), expected, "{text}");
    }
}
