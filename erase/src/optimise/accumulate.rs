//! Turns recursion under an addition or a multiplication into a loop with an accumulator.
//!
//! The loop is a clone, entered only where the original would add to its result. Through a computed
//! type, the function's other results need not be numbers.
//!
//! The loop adds before it calls. Where the result of the call is a proof, the other operand may be
//! a number only once the call has returned, so then only a literal is added.

use rustc_hash::FxHashMap;

use super::recursion::{last_recursive_call, loop_candidate};
use crate::ir::{
    Atom, Block, Body, Builder, Exit, GlobalId, Join, Label, Op, Operator, Program, Statement,
    Supply, VarMap,
};

pub(super) fn accumulate(program: &mut Program) -> bool {
    let count = program.definitions.len();
    for id in program.ids() {
        if loop_candidate(program, id).is_some() {
            copy_counting_joins(program, id);
        }
        let Some(function) = loop_candidate(program, id) else {
            continue;
        };
        let uses = function.body.count_uses();
        let operator =
            function.body.own_blocks().find_map(|block| Some(Site::of(block, id, &uses)?.operator));
        let Some(operator) = operator else { continue };
        let (mut clone, mut supply) =
            (function.clone(), Supply::after(&program.definition(id).body));
        let (looping, total) = (GlobalId(program.definitions.len() as u32), supply.evaluated());
        clone.parameters.push(total);
        let mut rewrite = |block: &mut Block, total: Option<Atom>| {
            let site = Site::of(block, id, &uses).filter(|it| it.operator == operator);
            match (site, total) {
                (Some(site), _) => site.call(block, looping, total, &mut supply),
                (None, Some(total)) => finish(block, id, looping, operator, total, &mut supply),
                (None, None) => {}
            }
        };
        clone.body.edit_own_blocks(&mut |block| rewrite(block, Some(Atom::Var(total))));
        program.edit_code(id, |_, code| code.edit_own_blocks(&mut |block| rewrite(block, None)));
        program.derive(id, Body::Function(clone));
    }
    program.definitions.len() > count
}

/// Where a recursive call jumps to code that only adds a literal and returns, does that in place.
fn copy_counting_joins(program: &mut Program, id: GlobalId) {
    let mut supply = Supply::after(&program.definition(id).body);
    program.edit_code(id, |_, code| {
        let step = |block: &Block| match &block.exit {
            Exit::Join(join) => Some((join.label, counted_step(join)?)),
            _ => None,
        };
        let steps: FxHashMap<Label, Atom> = code.own_blocks().filter_map(step).collect();
        code.edit_own_blocks(&mut |block| {
            if let Exit::Jump(label, values) = &block.exit
                && let Some(&step) = steps.get(label)
                && last_recursive_call(block, id).is_some()
            {
                let sum = Op::Arithmetic(Operator::Add, values[0], step);
                block.continue_with(Block::returning(supply.var(), sum));
            }
        });
    });
}

fn counted_step(join: &Join) -> Option<Atom> {
    let (&[count], [Statement { results, op }]) = (&join.parameters[..], &join.body.statements[..])
    else {
        return None;
    };
    let &Op::Arithmetic(Operator::Add, left, step @ Atom::Number(_)) = op else { return None };
    let is_returned = join.body.exit == Exit::Return(vec![Atom::Var(results[0])]);
    (left == Atom::Var(count) && is_returned).then_some(step)
}

/// A block that returns the result of a recursive call, combined with other numbers.
struct Site {
    operator: Operator,
    /// The positions of the call and of the statements that work on its result.
    chain: Vec<usize>,
    arguments: Vec<Atom>,
    others: Vec<Atom>,
}

impl Site {
    fn of(block: &Block, id: GlobalId, uses: &VarMap<u32>) -> Option<Site> {
        let (call, arguments) = last_recursive_call(block, id)?;
        let mut value = block.statements[call].results[0];
        let (mut chain, mut others, mut operator) = (vec![call], Vec::new(), None);
        for (at, statement) in block.statements.iter().enumerate().skip(call + 1) {
            if let Op::Arithmetic(step @ (Operator::Add | Operator::Multiply), left, right) =
                statement.op
                && [left, right].contains(&Atom::Var(value))
                && uses[value] == 1
                && *operator.get_or_insert(step) == step
            {
                others.push(if left == Atom::Var(value) { right } else { left });
                chain.push(at);
                value = statement.results[0];
            }
        }
        let returned = uses[value] == 1 && block.exit == Exit::Return(vec![Atom::Var(value)]);
        let from_call = &block.statements[call..];
        let may_overtake = !from_call.iter().any(Statement::proves)
            || (from_call.len() == chain.len()
                && others.iter().all(|it| matches!(it, Atom::Number(_))));
        Some(Site {
            operator: operator.filter(|_| returned && may_overtake)?,
            chain,
            arguments: arguments.to_vec(),
            others,
        })
    }

    /// Combines the other numbers first, and ends the block with a tail call of the loop.
    fn call(
        mut self,
        block: &mut Block,
        looping: GlobalId,
        total: Option<Atom>,
        supply: &mut Supply,
    ) {
        for &at in self.chain.iter().rev() {
            block.statements.remove(at);
        }
        let mut code = Builder::default();
        let combine = |total: Atom, other: Atom| {
            code.bind(supply.var(), Op::Arithmetic(self.operator, total, other))
        };
        self.arguments.extend(total.into_iter().chain(self.others).reduce(combine));
        block.continue_with(
            code.finish_with(Block::returning(supply.var(), Op::Call(looping, self.arguments))),
        );
    }
}

/// Makes any other return of the loop take account of the total so far.
fn finish(
    block: &mut Block,
    id: GlobalId,
    looping: GlobalId,
    operator: Operator,
    total: Atom,
    supply: &mut Supply,
) {
    let is_tail_call = block.tail_call().is_some();
    match (block.statements.last_mut(), &block.exit) {
        (Some(Statement { op: Op::Call(callee, arguments), .. }), _)
            if is_tail_call && *callee == id =>
        {
            *callee = looping;
            arguments.push(total);
        }
        (_, Exit::Return(values)) => {
            block.continue_with(Block::returning(
                supply.var(),
                Op::Arithmetic(operator, total, values[0]),
            ));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    fn recursive(step: &str) -> String {
        format!(
            "fn @main(!n) {{ if n == 0 {{ return 1 }} else {{
               m = n - 1
               if n == 3 {{ r = call @main(m)  return r }} else {{ r = call @main(m)  {step} }} }} }}"
        )
    }

    #[test]
    fn every_recursive_call_becomes_a_tail_call() {
        for step in ["s = n + r  t = s + 1  return t", "k = n + 1  s = r * k  return s"] {
            let program = after(accumulate, &recursive(step)).program;
            assert_eq!(program.definitions.len(), 2);
            for block in program.definitions.iter().flat_map(|it| it.body.block().unwrap().blocks())
            {
                assert_eq!(
                    block.statements.iter().any(|it| !it.op.is_pure()),
                    block.tail_call().is_some()
                );
            }
        }
    }

    #[test]
    fn a_count_after_a_join_point_is_accumulated() {
        let text = "fn @main(!n) { if n == 0 { return 0 } else {
            join j(!r) { if n == 1 { jump j(7) } else { m = n - 1  c = call @main(m)  jump j(c) } }
            s = r + 2  return s } }";
        assert!(after(accumulate, text).code("@main~2").contains("call @main~2(m, _) return"));
    }

    #[test]
    fn other_uses_of_the_result_are_left_alone() {
        for step in [
            "s = r + r  return s",
            "s = r + 1  t = s * 2  return t",
            "s = 2 ^ r  t = s mod 5  return t",
            "s = r + 1  return r",
        ] {
            assert!(!after(accumulate, &recursive(step)).changed, "{step}");
        }
    }

    #[test]
    fn only_a_literal_is_added_ahead_of_a_proof() {
        let changes = |step: &str| {
            after(accumulate, &recursive(step).replace("r = call", "?r = call")).changed
        };
        assert!(changes("s = r + 1  return s"));
        assert!(!changes("s = r + n  return s"));
        assert!(!changes("k = n * n  s = r + 1  return s"));
    }

    #[test]
    fn an_endless_recursion_still_runs_out_of_stack() {
        let text = "fn @f() { r = call @f()  s = r + 1  return s } fn @main() { return 0 }";
        assert!(!after(accumulate, text).changed);
    }
}
