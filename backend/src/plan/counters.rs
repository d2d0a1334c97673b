//! Finds the parameters of an arithmetic loop that are likely to stay short.
//!
//! This is only a guess at what pays. The code tests each of them before it relies on that.

use pi_erase::ir::{Atom, Block, Exit, GlobalId, Op, Operator, Test, Var};
use rustc_hash::FxHashMap;

use super::Local;

/// Two products of such numbers have a small sum.
const FACTOR_BITS: u32 = 30;
/// With no product of variables, only the constant factors need room.
const TERM_BITS: u32 = 44;

/// A loop with less arithmetic has little to gain, and a longer one would compile slowly.
const OPERATIONS: std::ops::RangeInclusive<usize> = 3..=60;

#[derive(Default)]
struct Loop<'a> {
    /// Each after those whose results it uses.
    operations: Vec<(Local, Operator, [Atom; 2])>,
    compared: Vec<Atom>,
    /// The arguments of each call that the function makes of itself.
    turns: Vec<&'a [Atom]>,
}

/// For a function that does nothing but count and calculate: the bits that each of its parameters
/// should fit, where it is a counter.
pub(crate) fn counter_bits(
    id: GlobalId,
    parameters: &[Var],
    body: &Block,
) -> Option<Vec<Option<u32>>> {
    let code = Loop::of(id, body).filter(|it| !it.turns.is_empty())?;
    let is_variable = |atom: &Atom| matches!(atom, Atom::Var(_));
    let has_product = code.operations.iter().any(|(_, operator, operands)| {
        *operator == Operator::Multiply && operands.iter().all(is_variable)
    });
    let usual = if has_product { FACTOR_BITS } else { TERM_BITS };
    let mut bits: Vec<Option<u32>> =
        parameters.iter().map(|&it| code.reads(Atom::Var(it)).then_some(usual)).collect();
    loop {
        let wider = code.after_a_turn(parameters, &bits);
        if wider == bits {
            return bits.iter().any(Option::is_some).then_some(bits);
        }
        bits = wider;
    }
}

impl<'a> Loop<'a> {
    fn of(id: GlobalId, body: &'a Block) -> Option<Loop<'a>> {
        let (mut code, mut blocks) = (Loop::default(), vec![body]);
        while let Some(block) = blocks.pop() {
            for statement in &block.statements {
                let is_last = block.tail_call().is_some_and(|it| it.results == statement.results);
                match statement.op {
                    Op::Arithmetic(operator, left, right) => {
                        code.operations.push((statement.results[0].id, operator, [left, right]));
                    }
                    Op::Call(callee, ref arguments) if is_last && callee == id => {
                        code.turns.push(arguments);
                    }
                    // The way out of the loop may do anything.
                    _ if is_way_out(id, block) => {}
                    _ => return None,
                }
            }
            if let Exit::If(Test::Less(left, right), ..) = block.exit {
                code.compared.extend([left, right]);
            }
            block.exit.branches(|branch| blocks.push(branch));
        }
        OPERATIONS.contains(&code.operations.len()).then_some(code)
    }

    fn reads(&self, atom: Atom) -> bool {
        self.compared.contains(&atom) || self.operations.iter().any(|it| it.2.contains(&atom))
    }

    /// Widens the bits of the parameters to those of their next values. A sum or product of
    /// variables is an accumulator, and may well outgrow any bound.
    fn after_a_turn(&self, parameters: &[Var], bits: &[Option<u32>]) -> Vec<Option<u32>> {
        let mut known: FxHashMap<Local, Option<u32>> =
            parameters.iter().map(|it| it.id).zip(bits.iter().copied()).collect();
        let bits_of = |known: &FxHashMap<Local, Option<u32>>, atom: Atom| match atom {
            Atom::Var(var) => *known.get(&var.id)?,
            Atom::Number(number) => Some(u64::BITS - number.saturating_sub(1).leading_zeros()),
            _ => None,
        };
        for &(result, operator, operands) in &self.operations {
            let [left, right] = operands.map(|atom| bits_of(&known, atom));
            let bits = match (operator, operands) {
                (Operator::Subtract | Operator::Divide, _) => left,
                (Operator::Remainder, _) => right,
                (Operator::Add, [Atom::Number(_), _] | [_, Atom::Number(_)]) => wider(left, right),
                _ => None,
            };
            known.insert(result, bits);
        }
        let next = |at: usize| self.turns.iter().map(move |turn| turn[at]);
        let widest = |at: usize| next(at).map(|it| bits_of(&known, it)).fold(bits[at], wider);
        (0..bits.len()).map(widest).collect()
    }
}

fn wider(first: Option<u32>, second: Option<u32>) -> Option<u32> {
    Some(first?.max(second?))
}

/// Whether the block ends the loop.
fn is_way_out(id: GlobalId, block: &Block) -> bool {
    let turns = block.tail_call().is_some_and(|it| matches!(it.op, Op::Call(to, _) if to == id));
    matches!(block.exit, Exit::Return(_)) && !turns
}

#[cfg(test)]
mod tests {
    use pi_erase::ir::{Body, parse};

    use super::*;

    fn counters(turn: &str) -> Option<Vec<Option<u32>>> {
        let text = format!(
            "fn @main(!n, !i, !x) {{ if n == 0 {{ return x }} else {{
               m = n - 1  j = i + 1  {turn}  r = call @main(m, j, y)  return r }} }}"
        );
        let program = parse(&text).unwrap();
        let Body::Function(function) = &program.definitions[0].body else { unreachable!() };
        counter_bits(GlobalId(0), &function.parameters, &function.body)
    }

    #[test]
    fn counters_and_residues_are_short_and_accumulators_are_not() {
        let [factor, term] = [FACTOR_BITS, TERM_BITS].map(Some);
        assert_eq!(counters("y = x + i"), Some(vec![term, term, None]));
        assert_eq!(counters("y = x * i"), Some(vec![factor, factor, None]));
        let residue = "p = x * i  y = p mod 4294967296";
        assert_eq!(counters(residue), Some(vec![factor, factor, Some(32)]));
    }

    #[test]
    fn a_loop_that_calls_has_no_counters() {
        assert_eq!(counters("z = x + i  y = call @main(0, 0, z)"), None);
    }
}
