//! Removes a shortcut for zero where the general branch gives the same at zero.
//!
//! Recognised arithmetic has shortcuts so as to be no stricter than its definition. They have no
//! use once the operands are known to be evaluated.

use crate::ir::{Atom, Block, Exit, Handover, Op, Operator, Test};

const ZERO: Atom = Atom::Number(0);

/// Larger branches are not compared.
const MAX_COMPARED: usize = 60;

pub(super) fn remove(block: &mut Block, handover: &mut Handover) -> bool {
    let mut changed = false;
    block.edit_upwards(&mut |block| {
        if let Exit::If(Test::Shortcut(number), zero, general) = &mut block.exit
            && agrees_at_zero(general, *number, zero)
        {
            let general = general.take();
            handover.skip_test(&block.exit);
            block.continue_with(general);
            changed = true;
        }
    });
    changed
}

/// Whether `block` only calculates where `number` is zero, and then does as `zero` does.
fn agrees_at_zero(block: &Block, number: Atom, zero: &Block) -> bool {
    let mut zeros = vec![number];
    for statement in &block.statements {
        match statement.op {
            Op::Arithmetic(Operator::Multiply, left, right)
                if zeros.contains(&left) || zeros.contains(&right) =>
            {
                zeros.push(Atom::Var(statement.results[0]));
            }
            Op::Arithmetic(operator, ..) if operator != Operator::Power => {}
            _ => return false,
        }
    }
    let leaves_alike = |exit: &Exit| {
        let mut exit = exit.clone();
        exit.operands_mut(|atom| *atom = if zeros.contains(atom) { ZERO } else { *atom });
        zero.is_leaf() && exit == zero.exit
    };
    match &block.exit {
        Exit::Return(_) | Exit::Jump(..) => leaves_alike(&block.exit),
        // The code after a comparison has often been copied into both branches.
        Exit::If(Test::Less(_, bound), _, no) if zeros.contains(bound) => {
            no.is_leaf() && leaves_alike(&no.exit)
                || zero.fits(MAX_COMPARED) && no.fits(MAX_COMPARED) && zero.is_same_code(no)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::super::super::testing::after;
    use super::super::simplify;

    #[test]
    fn a_shortcut_goes_only_if_nothing_more_is_evaluated_without_it() {
        let stays = |zero: &str, general: &str| {
            let text = format!(
                "data Box(_)
                 fn @f(!n, !k, late) {{ if zero n {{ {zero} }} else {{ {general} }} }}
                 fn @main(!n) {{ r = call @f(n, 2, 3)  return r }}"
            );
            after(simplify, &text).code("@f").contains("if zero")
        };
        assert!(!stays("return 0", "s = n * n  c = s * k  return c"));
        assert!(stays("return 0", "x = force late  c = n * x  return c"));
        let compare = "s = k * k  if s < n { return 1 } else { b = Box(k)  return b }";
        assert!(!stays("a = Box(k)  return a", compare));
        assert!(stays("a = Box(late)  return a", compare));
    }
}
