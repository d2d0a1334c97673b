//! Programs that are very long, deep or wide.

use std::fmt::Write;

use pi_backend::{Jit, Options};

use crate::{captured, parse};

const SIZE: usize = 10_000;

fn each(count: usize, mut piece: impl FnMut(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, n| {
        writeln!(text, "{}", piece(n)).unwrap();
        text
    })
}

/// The output for the argument 1, which must be the same under collector stress.
fn output(text: &str) -> String {
    // Only the parser of the text form needs a large stack.
    let program = stacker::grow(256 << 20, || parse(text));
    let jit = Jit::compile(&program, Options::default()).unwrap();
    let [plain, stressed] = ["0", "1"].map(|stress| {
        let child = captured(vec![("PI_GC_STRESS".into(), stress.into())]);
        jit.run_in_child(&["1".into()], &child).unwrap()
    });
    assert_eq!(plain, stressed);
    plain.stdout + &plain.stderr
}

#[test]
fn nested_thunks() {
    let open = each(SIZE, |_| "t = delay {".into());
    let close = each(SIZE, |_| "} v = force t  r = v + 1  return r".into());
    assert_eq!(output(&format!("fn @main(!n) {{ {open} return n {close} }}")), "10001\n");
}

#[test]
fn nested_branches() {
    let open = each(SIZE, |i| format!("if n == {} {{ return {i} }} else {{", SIZE - i));
    let close = "}".repeat(SIZE);
    assert_eq!(output(&format!("fn @main(!n) {{ {open} return 0 {close} }}")), "9999\n");
}

#[test]
fn a_chain_of_join_points() {
    let step = |_| "join j(!n) { if n < 5 { m = n + 2  jump j(m) } else { jump j(n) } }".into();
    assert_eq!(output(&format!("fn @main(!n) {{ {} return n }}", each(SIZE, step))), "5\n");
}

#[test]
fn many_values_live_at_once() {
    let calls = each(SIZE, |i| format!("b{i} = call @box(n)  t{i} = n + {i}"));
    let cells = each(SIZE, |i| format!("list = Cons(b{i}, list)  n = n + t{i}"));
    let text = format!(
        "data Nil | Cons(_, _)
         fn @box(!n) {{ r = Cons(n, Nil)  return r }}
         fn @main(!n) {{ {calls} list = call @box(0) {cells} return n }}"
    );
    assert_eq!(output(&text), format!("{}\n", 1 + SIZE * (SIZE + 1) / 2));
}

#[test]
fn many_functions() {
    let link = |i| format!("fn @f{i}(!n) {{ m = call @f{}(n)  r = m + 1  return r }}", i + 1);
    let ends =
        format!("fn @f{SIZE}(!n) {{ return n }} fn @main(!n) {{ r = call @f0(n)  return r }}");
    assert_eq!(output(&(each(SIZE, link) + &ends)), "10001\n");
}

#[test]
fn many_callees_and_constructors() {
    for count in [3, 4, 40, 100] {
        let constructors = each(count, |i| format!("| Plain{i} | Boxed{i}(!_)"));
        let arms =
            each(count, |i| format!("Plain{i} {{ return {i} }} Boxed{i}(!k) {{ return k }}"));
        let calls = each(count, |i| {
            format!(
                "f = lambda(x) {{ r = Boxed{i}({i})  return r }}  n = call @add(n, f)
                 t = delay {{ g = lambda(x) {{ return Plain{i} }}  return g }}  n = call @add(n, t)"
            )
        });
        let text = format!(
            "data Other {constructors}
             fn @number(!x) {{ case x {{ {arms} }} }}
             fn @add(!n, t) {{ f = force t  x = apply f(0)  k = call @number(x)  r = n + k  return r }}
             fn @main(!n) {{ {calls} return n }}"
        );
        assert_eq!(output(&text), format!("{}\n", 1 + count * (count - 1)));
    }
}
