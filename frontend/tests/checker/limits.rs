//! Deep terms, runaway evaluation and cancellation. A test's thread has a small stack.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pi_frontend::{Options, Session};

use crate::{Modules, accepted, check, file, kinds, module, output, rendered};

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn terms_nest_ten_thousand_deep() {
    for (open, close, result) in [
        ("(", ")", "0"),
        ("Succ (", ")", "10000"),
        ("add 1 (", ")", "10000"),
        ("add (", ") 1", "10000"),
        ("(", " : Nat)", "0"),
        ("let x = Succ x in ", "", "10000"),
        ("let y = ", " in y", "0"),
        ("if isZero x then ", " else 1", "0"),
        ("case Succ x of { Zero -> 0; Succ x -> ", "}", "0"),
        ("case ", " of { Zero -> 0; Succ y -> y }", "0"),
        ("subst ", " by (Refl : x = x)", "0"),
        ("(\\x. ", " : Nat -> Nat) x", "0"),
    ] {
        let body = nested(open, "x", close, 10_000);
        let mut session = accepted(&format!("main : Nat -> Nat\nmain = \\x. {body}\n"));
        assert_eq!(output(&mut session, &["0"]).trim(), result, "{open}");
    }
}

#[test]
fn a_long_list_is_checked_compared_and_printed() {
    let list = nested("Cons 1 (", "Cons 2 Nil", ")", 10_000);
    let text = format!("main : List Nat\nmain = {list}\np : main = {list}\np = Refl\n");
    assert_eq!(output(&mut accepted(&text), &[]).trim(), list);
    let (_, diagnostics) = check("Test.pi", module(&text.replacen('2', "3", 1)));
    assert_eq!(kinds(&diagnostics), ["not-equal"]);
    assert!(rendered(&diagnostics).len() < 4_000);
}

#[test]
fn types_and_patterns_nest_ten_thousand_deep() {
    let (arrows, binders) = ("Nat -> ".repeat(10_000), "x ".repeat(10_000));
    accepted(&format!("f : {arrows}Nat\nf = \\{binders}. x\ng = f\nn = g {}", "1 ".repeat(10_000)));
    accepted(&format!("pair = {}", nested("((), ", "()", ")", 10_000)));
    let pattern = nested("Succ (", "k", ")", 10_000);
    let text = format!("main : Nat -> Nat\nmain = \\n. case n of {{ {pattern} -> k; _ -> 0 }}");
    assert_eq!(output(&mut accepted(&text), &["10007"]), "7\n");
}

#[test]
fn deeper_nesting_is_refused_with_the_limit() {
    let text = format!("n = {}\nm = Succ n", nested("Succ (", "0", ")", 50_001));
    let (_, diagnostics) = check("Test.pi", module(&text));
    assert_eq!(kinds(&diagnostics), ["too-large"]);
    assert!(rendered(&diagnostics).contains("50000") && rendered(&diagnostics).len() < 1_000);
}

#[test]
fn every_kind_of_runaway_stops() {
    let definitions = "
climb : Nat -> Nat
climb = \\n. case climb (Succ n) of { Zero -> 0; Succ k -> k }
square : Nat -> Nat
square = \\n. if isZero n then 0 else square (mul n n)
from : Nat -> List Nat
from = \\n. Cons n (from (Succ n))
again : Nat -> List Nat
again = \\n. Cons n (again (Succ n))
Tree : Nat -> Type
Tree = \\n. Tree (Succ n) -> Unit
Other : Nat -> Type
Other = \\n. Other (Succ n) -> Unit
";
    for runaway in [
        "p : climb 0 = 0\np = Refl",
        "p : square 2 = 0\np = Refl",
        "p : from 0 = again 0\np = Refl",
        "p : Tree 0 = Other 0\np = Refl",
        "p : from 0 = again 0 -> Empty\np = \\e. contra e",
        "p : forever [Type] ()\np = ()",
        "p : Vec Nat (climb 0) -> Empty\np = \\v. case v of {}",
    ] {
        let (_, diagnostics) = check("Test.pi", module(&format!("{definitions}{runaway}")));
        assert_eq!(kinds(&diagnostics), ["out-of-fuel"], "{runaway}");
        let message = rendered(&diagnostics);
        assert!(message.contains("`p`") && message.contains("--fuel"), "{message}");
    }
}

#[test]
fn more_fuel_goes_further() {
    let text = "walk : Nat -> List Nat\nwalk = \\n. case n of { Zero -> Nil; Succ k -> walk k }
p : walk 400000 = Nil\np = Refl";
    let with_fuel = |fuel| {
        let options = Options { fuel, ..Options::default() };
        kinds(&Session::check(file("Test.pi", module(text)), &mut Modules, options).1)
    };
    assert_eq!(with_fuel(1), ["out-of-fuel"]);
    assert!(with_fuel(20).is_empty());
}

#[test]
fn cancelling_stops_a_loop_and_keeps_the_session() {
    let cancel = Arc::new(AtomicBool::new(false));
    let options = Options { fuel: 1_000, cancel: Some(cancel.clone()), index: false };
    let (mut session, _) = Session::check(file("Test.pi", module("")), &mut Modules, options);
    let flag = cancel.clone();
    let interrupter = std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        flag.store(true, Ordering::Relaxed);
    });
    assert_eq!(kinds(&session.normalise("-", "forever [Nat] ()").diagnostics), ["cancelled"]);
    interrupter.join().unwrap();
    cancel.store(false, Ordering::Relaxed);
    assert_eq!(session.normalise("-", "add 1 1").value.unwrap(), "2");
}
