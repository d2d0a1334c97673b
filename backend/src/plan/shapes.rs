//! Recognises the code that the backend or the runtime has a better way to run.

use pi_erase::ir::{Atom, Block, Exit, GlobalId, Op, Operator, Statement, Test, Var};

/// For a thunk that gives a field of the one variable that it captures: the field's position.
pub(crate) fn selected_field(thunk: &Block) -> Option<usize> {
    let Exit::Case(case) = &thunk.exit else { return None };
    let ([arm], None) = (case.arms.as_slice(), &case.default) else { return None };
    let Exit::Return(values) = &arm.body.exit else { return None };
    let Atom::Var(_) = before_force(thunk, case.scrutinee)? else { return None };
    let field = before_force(&arm.body, values[0])?;
    arm.fields.iter().position(|&it| Atom::Var(it) == field)
}

/// What `value` is the value of, if the statements do no more than force it.
fn before_force(block: &Block, value: Atom) -> Option<Atom> {
    match block.statements.as_slice() {
        [] => Some(value),
        [Statement { results, op: Op::Force(source) }] if Atom::Var(results[0]) == value => {
            Some(*source)
        }
        _ => None,
    }
}

/// The arguments of a block's tail call, if that calls the function `id`.
pub(super) fn next_turn(id: GlobalId, block: &Block) -> Option<&[Atom]> {
    match &block.tail_call()?.op {
        Op::Call(callee, arguments) if *callee == id => Some(arguments),
        _ => None,
    }
}

/// For each parameter, whether every tail call that the function makes of itself passes it on.
/// Nothing, if there is no such call.
pub(crate) fn unchanged_parameters(
    id: GlobalId,
    parameters: &[Var],
    body: &Block,
) -> Option<Vec<bool>> {
    let (mut unchanged, mut blocks) = (None, vec![body]);
    while let Some(block) = blocks.pop() {
        if let Some(arguments) = next_turn(id, block) {
            let unchanged = unchanged.get_or_insert_with(|| vec![true; parameters.len()]);
            for ((stays, &parameter), &argument) in
                unchanged.iter_mut().zip(parameters).zip(arguments)
            {
                *stays &= argument == Atom::Var(parameter);
            }
        }
        block.exit.branches(|branch| blocks.push(branch));
    }
    unchanged
}

/// Whether the function is Euclid's algorithm, so that it ends and gives the greatest common divisor.
///
/// On each path a pair of numbers has the same divisors as the parameters. It begins as those, and a
/// remainder may replace its dividend. A path returns one of the pair where the other is zero, or
/// goes on with the remainder in the place of its divisor, which is always the same parameter.
pub(crate) fn is_euclid(id: GlobalId, parameters: &[Var], body: &Block) -> bool {
    let &[first, second] = parameters else { return false };
    let pair = [first, second].map(Atom::Var);
    (0..2).any(|divisor| {
        Euclid { id, pair, divisor, has_divided: false, zero: None }.holds(body, MOST_TESTS)
    })
}

const MOST_TESTS: usize = 4;

#[derive(Clone, Copy)]
struct Euclid {
    id: GlobalId,
    pair: [Atom; 2],
    /// The position of the parameter that divides.
    divisor: usize,
    has_divided: bool,
    zero: Option<Atom>,
}

impl Euclid {
    fn holds(mut self, block: &Block, tests: usize) -> bool {
        for Statement { results, op } in &block.statements {
            let (divisor, dividend) = (self.pair[self.divisor], self.pair[1 - self.divisor]);
            match op {
                Op::Arithmetic(Operator::Remainder, left, right)
                    if !self.has_divided && [*left, *right] == [dividend, divisor] =>
                {
                    (self.pair[self.divisor], self.pair[1 - self.divisor]) =
                        (Atom::Var(results[0]), divisor);
                    self.has_divided = true;
                }
                Op::Call(callee, arguments) => {
                    let is_last = block.tail_call().is_some_and(|it| it.results == *results);
                    return is_last
                        && *callee == self.id
                        && self.has_divided
                        && *arguments == self.pair;
                }
                _ => return false,
            }
        }
        match &block.exit {
            Exit::Return(values) => {
                let [first, second] = self.pair;
                [[first, second], [second, first]]
                    .iter()
                    .any(|&[result, zero]| *values == [result] && self.zero == Some(zero))
            }
            &Exit::If(
                Test::Equal(zero, Atom::Number(0)) | Test::Shortcut(zero),
                ref yes,
                ref no,
            ) if tests > 0 => {
                Euclid { zero: Some(zero), ..self }.holds(yes, tests - 1)
                    && self.holds(no, tests - 1)
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use pi_erase::ir::{Body, parse};

    use super::*;

    fn is_gcd(base: &str, step: &str) -> bool {
        let text = format!(
            "fn @main(!a, !b) {{ if b == 0 {{ return {base} }} else {{ {step} return g }} }}"
        );
        let program = parse(&text).unwrap();
        let Body::Function(function) = &program.definitions[0].body else { unreachable!() };
        is_euclid(GlobalId(0), &function.parameters, &function.body)
    }

    #[test]
    fn no_near_miss_passes_for_euclid() {
        let step = "r = a mod b  g = call @main(b, r)";
        assert!(is_gcd("a", step));
        assert!(!is_gcd("b", step) && !is_gcd("1", step));
        for step in [
            "r = a mod b  g = call @main(a, r)",
            "r = a mod b  g = call @main(r, b)",
            "r = a / b  g = call @main(b, r)",
            "g = call @main(b, a)",
            "r = a mod b  h = call @main(b, r)  g = h + 1",
        ] {
            assert!(!is_gcd("a", step), "{step}");
        }
    }
}
