//! What a program runs, and what the checker's evaluator prints for it.

use pi_frontend::Stop;
use pi_frontend::core::HoleKind;

use crate::{accepted, kinds, output};

fn evaluate(declarations: &str, expression: &str) -> Result<String, Stop> {
    let mut session = accepted(declarations);
    let entry = session.expression_entry("-e", expression).value.unwrap();
    session.evaluate(&entry, &[])
}

#[test]
fn main_takes_numbers_and_enumerations() {
    let mut session = accepted(
        "main : Nat -> [A : Type] -> (big : Bool) -> Nat\nmain = \\n \
         [A] b. if b then mul n n else n",
    );
    let entry = session.main_entry().value.unwrap();
    assert_eq!(entry.parameters.iter().map(|it| &*it.0).collect::<Vec<_>>(), ["n", "big"]);
    assert_eq!(output(&mut session, &["10000000000", "True"]), "100000000000000000000\n");
    for wrong in [&["1"][..], &["x", "True"], &["1", "Nil"]] {
        assert_eq!(session.evaluate(&entry, wrong), Err(Stop::BadArgument));
    }
}

#[test]
fn other_parameters_are_refused_only_when_an_entry_is_wanted() {
    for ty in ["List Nat", "Vec Nat 0", "Empty", "[Nat]", "[A : Type] -> A", "(b : Bool) -> Pick b"]
    {
        let outcome = accepted(&format!("main : {ty} -> Nat\nmain = TRUSTME")).main_entry();
        assert!(outcome.value.is_none());
        assert_eq!(kinds(&outcome.diagnostics), ["entry-parameter"], "{ty}");
    }
}

#[test]
fn an_expression_may_be_any_function() {
    assert_eq!(evaluate("", "(\\[n]. 1 : [Nat] -> Nat)").unwrap(), "<function>\n");
    assert_eq!(evaluate("", "(\\[A] x. x : [A : Type] -> A -> A)").unwrap(), "<function>\n");
}

#[test]
fn without_main_the_constants_of_datatypes_are_printed() {
    let text = "import Middle\nf = add 1\nT = Nat\nn : T\nn = f three\np : n \
        = 4\np = Refl\nb = True\nu : Unit";
    assert_eq!(output(&mut accepted(text), &[]), "n = 4\nb = True\n");
}

#[test]
fn values_print_as_programs_print_them() {
    let text = "data Fin (n : Nat) : Type where
  FZ of [k : Nat] [n = Succ k]
  FS of [k : Nat] (Fin k) [n = Succ k]";
    for (expression, printed) in [
        ("(VCons [0] (Cons 1 Nil) VNil : Vec (List Nat) 1)", "VCons (Cons 1 Nil) VNil"),
        ("(Cons (1, ()) Nil : List (Nat * Unit))", "Cons (1, ()) Nil"),
        ("(FS [1] (FZ [0]) : Fin 2)", "1"),
        ("((Refl : 1 = 1), (add, Nat -> Nat))", "(Refl, (<function>, <type>))"),
    ] {
        assert_eq!(evaluate(text, expression).unwrap().trim(), printed);
    }
}

#[test]
fn every_prod_prints_as_a_pair() {
    let text = "data Two : Type where\n  Prod of (Nat) (Bool)";
    assert_eq!(evaluate(text, "((1, True) : Two)").unwrap(), "(1, True)\n");
}

#[test]
fn failures_are_told_apart() {
    let hole = |place: &str| Err(Stop::Hole(HoleKind::TrustMe, place.into()));
    assert_eq!(evaluate("", "add TRUSTME 1"), hole("-e:1:5"));
    assert_eq!(evaluate("", "(contra (TRUSTME : 0 = 1) : Nat)"), hole("-e:1:10"));
    assert_eq!(evaluate("x : Nat\nx = x", "x"), Err(Stop::Loop));
    assert_eq!(evaluate("", "forever [Nat] ()"), Err(Stop::OutOfFuel));
    assert_eq!(evaluate("xs : List Nat\nxs = Cons 1 xs", "xs"), Err(Stop::OutOfFuel));
}
