//! Products that are at once reduced, as in `(seed * 1103515245 + 12345) mod 2147483648`.
//!
//! Such a formula is computed without tags. That gives it all the room of a 64-bit integer, for
//! which its constants were most likely chosen, where it would else pass through bignums.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use pi_erase::ir::{Atom, Block, Op, Operator, Statement};
use pi_runtime::layout::NUMBER_SHIFT;

use super::Lowering;
use super::flow::Version;
use crate::plan::Local;

const LONGEST_FORMULA: usize = 8;

/// How many statements make up a formula, if one starts here: a product, then sums and products
/// that nothing else uses, then a remainder.
fn formula_length(statements: &[Statement], deaths: &[impl AsRef<[Local]>]) -> Option<usize> {
    let mut live = Vec::new();
    for (position, statement) in statements.iter().enumerate().take(LONGEST_FORMULA) {
        let Op::Arithmetic(operator, _, right) = statement.op else { return None };
        let is_wide = matches!(right, Atom::Var(var) if live.contains(&var.id));
        live.retain(|local| !deaths[position].as_ref().contains(local));
        match operator {
            Operator::Multiply => {}
            Operator::Add if position > 0 => {}
            Operator::Remainder if position > 0 && live.is_empty() && !is_wide => {
                return Some(position + 1);
            }
            _ => return None,
        }
        live.push(statement.results[0].id);
    }
    None
}

impl<'a> Lowering<'a> {
    /// Writes the formula that starts at a statement, if there is one. Returns its length.
    pub(super) fn modular_formula(&mut self, block: &'a Block, first: usize) -> Option<usize> {
        let deaths = &self.plan.deaths(block).after[first..];
        let length = formula_length(&block.statements[first..], deaths)
            .filter(|_| self.point.version == Version::Fast)?;
        let mut results: Vec<(Local, Value)> = Vec::new();
        for statement in &block.statements[first..first + length] {
            let Op::Arithmetic(operator, left, right) = statement.op else { unreachable!() };
            let [left_value, right_value] =
                [left, right].map(|it| self.untagged(block, it, &results));
            let result = match (operator, right) {
                (Operator::Multiply, _) => {
                    let (product, overflowed) =
                        self.emit.ins().smul_overflow(left_value, right_value);
                    self.bail_out_if(block, overflowed);
                    product
                }
                (Operator::Add, _) => {
                    let sum = self.emit.ins().iadd(left_value, right_value);
                    let overflowed = self.emit.ins().icmp_imm_s(IntCC::SignedLessThan, sum, 0);
                    self.bail_out_if(block, overflowed);
                    sum
                }
                (_, Atom::Number(divisor @ 1..)) => self.remainder_by(left_value, divisor),
                _ => self.emit.ins().urem(left_value, right_value),
            };
            results.push((statement.results[0].id, result));
        }
        let (local, remainder) = results[length - 1];
        let remainder = self.emit.ins().ishl_imm_u(remainder, i64::from(NUMBER_SHIFT));
        deaths[..length].iter().for_each(|dying| self.release(dying));
        self.define(local, remainder).is_small = true;
        self.release(&deaths[length - 1]);
        Some(length)
    }

    fn untagged(&mut self, block: &'a Block, atom: Atom, results: &[(Local, Value)]) -> Value {
        match atom {
            Atom::Number(number) => self.emit.word(number),
            Atom::Var(var) if let Some(&(_, value)) = results.iter().find(|it| it.0 == var.id) => {
                value
            }
            _ => {
                self.require_small(block, &[atom]);
                let value = self.atom(atom);
                self.emit.ins().ushr_imm_u(value, i64::from(NUMBER_SHIFT))
            }
        }
    }
}
