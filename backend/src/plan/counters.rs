//! Finds the parameters of an arithmetic loop that are likely to stay short.
//!
//! That is only a guess at what pays, and the code tests it. The one thing proved here is that a
//! counter cannot grow far while another runs down to zero.

use pi_erase::ir::{Atom, Block, Exit, GlobalId, Label, Op, Operator, Test, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::next_turn;
use super::{Key, Local};

/// The factors of a product share these, so that two products have a small sum.
const PRODUCT_BITS: u32 = 60;
/// A number that no variable multiplies leaves room for constant factors.
const TERM_BITS: u32 = 48;
const MAX_DEGREE: usize = 4;

/// A loop with less arithmetic has little to gain.
const FEWEST_OPERATIONS: usize = 3;

/// A countdown is not limited to fewer bits than this, for the sake of another counter.
const LEAST_COUNTDOWN_BITS: u32 = 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Counter {
    /// What it must fit, for the loop to be entered or to go on.
    pub(crate) bits: u32,
    /// It needs no test after the first, since it stays within one more bit.
    pub(crate) is_paced: bool,
}

#[derive(Default)]
struct Loop<'a> {
    /// Each after those whose results it uses.
    operations: Vec<(Local, Operator, [Atom; 2])>,
    compared: Vec<Atom>,
    /// The arguments of each call that the function makes of itself.
    turns: Vec<&'a [Atom]>,
}

/// For a function whose turns do nothing but count and calculate: which of its parameters are
/// counters.
pub(crate) fn counters(
    id: GlobalId,
    parameters: &[Var],
    body: &Block,
) -> Option<Vec<Option<Counter>>> {
    let mut looping = FxHashSet::default();
    find_looping(id, body, &mut FxHashSet::default(), &mut looping);
    let code = Loop::of(id, body, &looping)?;
    let degrees = code.degrees();
    let usual = |var: &Var| {
        let degree = degrees.get(&var.id).map_or(1, |&it| it as u32);
        code.reads(Atom::Var(*var)).then_some(TERM_BITS.min(PRODUCT_BITS / degree))
    };
    let mut bits: Vec<Option<u32>> = parameters.iter().map(usual).collect();
    loop {
        let wider = code.after_a_turn(parameters, &bits);
        if wider == bits {
            return bits.iter().any(Option::is_some).then(|| code.pace(parameters, &bits));
        }
        bits = wider;
    }
}

/// Notes the blocks and join points that may lead to a tail call of `id`, and says if this one does.
fn find_looping(
    id: GlobalId,
    block: &Block,
    labels: &mut FxHashSet<Label>,
    blocks: &mut FxHashSet<Key>,
) -> bool {
    let mut loops = next_turn(id, block).is_some();
    pi_stack::deep(|| match &block.exit {
        Exit::Jump(label, _) => loops = labels.contains(label),
        Exit::Join(join) => {
            if find_looping(id, &join.body, labels, blocks) {
                labels.insert(join.label);
            }
            loops = find_looping(id, &join.scope, labels, blocks);
        }
        exit => exit.branches(|branch| loops |= find_looping(id, branch, labels, blocks)),
    });
    blocks.extend(loops.then(|| Key::of(block)));
    loops
}

impl<'a> Loop<'a> {
    fn of(id: GlobalId, body: &'a Block, looping: &FxHashSet<Key>) -> Option<Loop<'a>> {
        let (mut code, mut blocks) = (Loop::default(), vec![body]);
        while let Some(block) = blocks.pop() {
            if !looping.contains(&Key::of(block)) {
                continue;
            }
            let turn = next_turn(id, block);
            code.turns.extend(turn);
            for statement in
                &block.statements[..block.statements.len() - usize::from(turn.is_some())]
            {
                let Op::Arithmetic(operator, left, right) = statement.op else { return None };
                code.operations.push((statement.results[0].id, operator, [left, right]));
            }
            if let Exit::If(Test::Less(left, right), ..) = block.exit {
                code.compared.extend([left, right]);
            }
            block.exit.branches(|branch| blocks.push(branch));
        }
        (code.operations.len() >= FEWEST_OPERATIONS).then_some(code)
    }

    fn reads(&self, atom: Atom) -> bool {
        self.compared.contains(&atom) || self.operations.iter().any(|it| it.2.contains(&atom))
    }

    /// What each turn adds to the parameter at a position, if that is always a literal.
    fn steps(&self, parameters: &[Var], at: usize) -> Option<Vec<i128>> {
        let own = Atom::Var(parameters[at]);
        let step = |next: Atom| {
            let source = self.operations.iter().find(|it| Atom::Var(Var::new(it.0)) == next);
            match source.map(|it| (it.1, it.2)) {
                Some((Operator::Add, [from, Atom::Number(step)] | [Atom::Number(step), from]))
                    if from == own =>
                {
                    Some(step.into())
                }
                Some((Operator::Subtract, [from, Atom::Number(step)])) if from == own => {
                    Some(-i128::from(step))
                }
                _ => (next == own).then_some(0),
            }
        };
        self.turns.iter().map(|turn| step(turn[at])).collect()
    }

    /// A parameter that every turn lowers bounds the number of turns. If a counter starts in the
    /// lower half of its range, and its steps in that many turns fit the other half, it is paced.
    fn pace(&self, parameters: &[Var], bits: &[Option<u32>]) -> Vec<Option<Counter>> {
        let counter = |bits: &Option<u32>| bits.map(|bits| Counter { bits, is_paced: false });
        let mut counters: Vec<Option<Counter>> = bits.iter().map(counter).collect();
        let largest_step = |at: usize| self.steps(parameters, at)?.into_iter().max().zip(bits[at]);
        let Some(countdown) =
            (0..bits.len()).find(|&at| largest_step(at).is_some_and(|it| it.0 < 0))
        else {
            return counters;
        };
        for at in 0..bits.len() {
            if let Some((step @ 1.., bits)) = largest_step(at)
                && let step_bits = step.unsigned_abs().next_power_of_two().ilog2()
                && let turn_bits @ LEAST_COUNTDOWN_BITS.. = bits.saturating_sub(1 + step_bits)
                && let Some(turns) = &mut counters[countdown]
            {
                turns.bits = turns.bits.min(turn_bits);
                counters[at] = Some(Counter { bits: bits - 1, is_paced: true });
            }
        }
        counters
    }

    /// For each variable, the most factors of any product that it is in.
    fn degrees(&self) -> FxHashMap<Local, usize> {
        let mut degrees: FxHashMap<Local, usize> = FxHashMap::default();
        let mut factors: FxHashMap<Local, Vec<Local>> = FxHashMap::default();
        for &(result, operator, operands) in &self.operations {
            let [left, right] = operands.map(|atom| match atom {
                Atom::Var(var) => factors.get(&var.id).cloned().unwrap_or_else(|| vec![var.id]),
                _ => Vec::new(),
            });
            let mut own = match operator {
                Operator::Multiply => [left, right].concat(),
                Operator::Add => std::cmp::max_by_key(right, left, Vec::len),
                Operator::Remainder => right,
                _ => left,
            };
            own.truncate(MAX_DEGREE);
            for &factor in &own {
                let degree = degrees.entry(factor).or_default();
                *degree = own.len().max(*degree);
            }
            factors.insert(result, own);
        }
        degrees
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

#[cfg(test)]
mod tests {
    use pi_erase::ir::{Body, parse};

    use super::*;

    fn found(turn: &str) -> Option<Vec<Option<Counter>>> {
        let text = format!(
            "fn @main(!n, !i, !x) {{ if n == 0 {{ return x }} else {{
               {turn}  r = call @main(m, j, y)  return r }} }}"
        );
        let program = parse(&text).unwrap();
        let Body::Function(function) = &program.definitions[0].body else { unreachable!() };
        counters(GlobalId(0), &function.parameters, &function.body)
    }

    fn tested(bits: u32) -> Option<Counter> {
        Some(Counter { bits, is_paced: false })
    }

    #[test]
    fn counters_and_residues_are_short_and_accumulators_are_not() {
        let bits = |next: &str| found(&format!("m = n / 2  j = i + 1  {next}")).unwrap();
        let term = tested(TERM_BITS);
        assert_eq!(bits("y = x + i"), [term, term, None]);
        assert_eq!(bits("y = x * i"), [term, tested(30), None]);
        assert_eq!(bits("s = i * i  y = s * j"), [term, tested(20), None]);
        assert_eq!(bits("p = x * i  y = p mod 4294967296"), [term, tested(30), tested(32)]);
    }

    #[test]
    fn a_counter_is_paced_only_by_a_countdown_that_leaves_room_for_its_steps() {
        let bits = |steps: &str| found(&format!("{steps}  y = x * i")).unwrap();
        let paced = Some(Counter { bits: 29, is_paced: true });
        assert_eq!(bits("m = n - 1  j = i + 1"), [tested(29), paced, None]);
        assert_eq!(bits("m = n - 2  j = 5 + i"), [tested(26), paced, None]);
        for steps in ["m = n - 1  j = i + 5000", "m = n - 0  j = i + 1", "m = i - 1  j = i + 1"] {
            assert_eq!(bits(steps)[1], tested(30), "{steps}");
        }
    }

    #[test]
    fn a_loop_that_calls_has_no_counters() {
        assert_eq!(found("m = n - 1  j = i + 1  z = x + i  y = call @main(0, 0, z)"), None);
    }
}
