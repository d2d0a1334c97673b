use super::super::testing::after;
use super::fuse;

const PRELUDE: &str = "data Nil | Cons(_, _)  data Tip | Fork(_, _)
    fn @down(!n) { if n == 0 { return Nil } else {
      m = n - 1  t = delay { r = call @down(m)  return r }  c = Cons(n, t)  return c } }
    fn @sum(!total, xs) { l = force xs  case l { Nil { return total }
      Cons(x, rest) { v = force x  s = total + v  r = call @sum(s, rest)  return r } } }
    fn @odd(xs) { l = force xs  case l { Nil { return Nil } Cons(x, rest) {
      v = force x  p = v mod 2
      if p == 0 { r = call @odd(rest)  return r }
      else { t = delay { r = call @odd(rest)  return r }  c = Cons(v, t)  return c } } } }
    fn @zip(xs, ys) { l = force xs  case l { Nil { return Nil } Cons(x, a) {
      k = force ys  case k { Nil { return Nil } Cons(y, b) {
        z = delay { u = force x  v = force y  w = u * v  return w }
        t = delay { r = call @zip(a, b)  return r }  c = Cons(z, t)  return c } } } } }
    fn @append(xs, back) { l = force xs  case l { Nil { r = force back  return r } Cons(x, rest) {
      t = delay { r = call @append(rest, back)  return r }  c = Cons(x, t)  return c } } }";

/// The whole program, once `@main(!n)` has been fused. `xs` is a list to start from.
fn fused(definitions: &str, main: &str) -> String {
    let list = "xs = delay { r = call @down(n)  return r }";
    let text = format!("{PRELUDE} {definitions} fn @main(!n) {{ {list} {main} }}");
    after(fuse, &text).simplified().program.to_string()
}

#[track_caller]
fn builds_no_cell(program: &str) {
    assert!(!program.contains("= Cons") && !program.contains("= Fork"), "{program}");
}

#[test]
fn a_pipeline_that_skips_elements_becomes_a_loop() {
    builds_no_cell(&fused(
        "",
        "t = delay { r = call @odd(xs)  return r }  r = call @sum(0, t)  return r",
    ));
}

#[test]
fn both_sides_of_a_zip_are_fused() {
    builds_no_cell(&fused(
        "",
        "ys = delay { u = delay { r = call @down(9)  return r }  r = call @odd(u)  return r }
         t = delay { r = call @zip(xs, ys)  return r }  r = call @sum(0, t)  return r",
    ));
}

#[test]
fn nested_loops_are_fused() {
    builds_no_cell(&fused(
        "fn @each(xs) { l = force xs  case l { Nil { return Nil } Cons(x, rest) {
           a = delay { v = force x  r = call @down(v)  return r }
           b = delay { r = call @each(rest)  return r }
           r = call @append(a, b)  return r } } }",
        "t = delay { r = call @each(xs)  return r }  r = call @sum(0, t)  return r",
    ));
}

#[test]
fn a_comprehension_over_its_own_results_is_fused() {
    let program = fused(
        "fn @concat(xss) { l = force xss  case l { Nil { return Nil } Cons(xs, rest) {
           t = delay { r = call @concat(rest)  return r }  r = call @append(xs, t)  return r } } }
         fn @parts(!n) { if n == 0 { return Nil } else { m = n - 1
           part = delay { own = delay { r = call @parts(m)  return r }
             rest = delay { r = call @concat(own)  return r }  c = Cons(n, rest)  return c }
           t = delay { r = call @parts(m)  return r }  c = Cons(part, t)  return c } }",
        "p = delay { r = call @parts(n)  return r }  r = call @concat(p)  return r",
    );
    assert!(program.contains("@concat+parts") && !program.contains("@parts"), "{program}");
}

#[test]
fn a_producer_behind_a_branch_is_fused_with_each_consumer_in_turn() {
    builds_no_cell(&fused(
        "",
        "s = delay { if n == 2 { r = call @down(7)  return r } else { r = call @down(n)  return r } }
         t = delay { r = call @odd(s)  return r }  r = call @sum(0, t)  return r",
    ));
}

#[test]
fn a_guard_in_a_nested_loop_builds_no_list() {
    builds_no_cell(&fused(
        "fn @each(xs) { l = force xs  case l { Nil { return Nil } Cons(x, rest) {
           a = delay { v = force x  if v == 2 { return Nil } else { c = Cons(v, Nil)  return c } }
           b = delay { r = call @each(rest)  return r }
           r = call @append(a, b)  return r } } }",
        "t = delay { r = call @each(xs)  return r }  r = call @sum(0, t)  return r",
    ));
}

#[test]
fn the_rest_of_a_list_is_fused_after_its_first_cell_is_taken() {
    builds_no_cell(&fused(
        "",
        "l = call @down(n)
         case l { Nil { return 0 } Cons(x, rest) { r = call @sum(7, rest)  return r } }",
    ));
}

#[test]
fn a_consumer_that_starts_again_on_a_literal_is_not_unrolled() {
    let program = fused(
        "static @one = Cons(0, Nil)
         fn @set(!n, xs) { l = force xs  case l { Nil { r = call @set(n, @one)  return r }
           Cons(x, rest) { if n == 0 { return 1 } else { m = n - 1  r = call @set(m, rest)  return r } } } }",
        "r = call @set(n, Nil)  return r",
    );
    assert!(program.contains("call @set(n%0, Nil)"), "{program}");
}

#[test]
fn a_tree_is_fused_like_a_list() {
    builds_no_cell(&fused(
        "fn @grow(!n) { if n == 0 { return Tip } else { m = n - 1
           a = delay { r = call @grow(m)  return r }  b = delay { r = call @grow(0)  return r }
           t = Fork(a, b)  return t } }
         fn @size(t) { v = force t  case v { Tip { return 1 }
           Fork(a, b) { x = call @size(a)  y = call @size(b)  s = x + y  return s } } }",
        "t = delay { r = call @grow(n)  return r }  r = call @size(t)  return r",
    ));
}

#[test]
fn a_list_that_may_be_read_twice_stays_shared() {
    for main in [
        "a = call @sum(0, xs)  b = call @sum(a, xs)  return b",
        "f = lambda(a) { r = call @twice(xs, a)  return r }  return f",
    ] {
        let twice = "fn @twice(xs, a) { l = force xs  case l { Nil { return 0 }
                       Cons(x, rest) { r = call @twice(rest, a)  return r } } }";
        assert!(!fused(twice, main).contains("+down"), "{main}");
    }
}

#[test]
fn a_pair_that_leads_to_ever_more_pairs_is_given_up() {
    let program = fused(
        "fn @ping(!n) { if n == 0 { c = Cons(1, Nil)  return c } else { m = n - 1
           a = delay { r = call @pong(m)  return r }  r = call @append(a, Nil)  return r } }
         fn @pong(!n) { if n == 9 { r = call @pong(0)  return r } else {
           a = delay { r = call @ping(n)  return r }  r = call @odd(a)  return r } }",
        "t = delay { r = call @ping(n)  return r }  r = call @sum(0, t)  return r",
    );
    assert!(program.matches("fn @").count() < 12, "{program}");
}
