//! Products that are at once reduced, as in `(seed * 1103515245 + 12345) mod 2147483648`.
//!
//! Such a formula is computed without tags. That gives it all the room of a 64-bit integer, for
//! which its constants were most likely chosen, where it would else pass through bignums. One
//! product that needs more room still has 128 bits, and a modulus such as 2^64 needs no more at all.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use pi_erase::ir::{Atom, Block, Op, Operator, Statement};
use pi_runtime::layout::{MAX_SMALL, NUMBER_SHIFT, OBJECT_TAG, TAG_MASK};

use super::Lowering;
use super::allocate::object_bytes;
use super::bounds::Bound;
use super::convention::Callee;
use super::emit::field_offset;
use super::flow::Version;
use crate::plan::{Local, Plan};

const SHIFT: i64 = NUMBER_SHIFT as i64;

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

/// The operator and operands of a step of a formula.
fn step(statement: &Statement) -> (Operator, [Atom; 2]) {
    let Op::Arithmetic(operator, left, right) = statement.op else {
        unreachable!("a formula is all arithmetic")
    };
    (operator, [left, right])
}

/// `a`, `b`, `c` and `m`, if the formula is `(a * b + c) mod m` or `(a * b) mod m`.
fn single_product(formula: &[Statement]) -> Option<[Atom; 4]> {
    let result = |position: usize| Atom::Var(formula[position].results[0]);
    let ([a, b], [reduced, m]) = (step(&formula[0]).1, step(formula.last()?).1);
    let c = match formula {
        [_, _] => Atom::Number(0),
        [_, sum, _] => match step(sum) {
            (Operator::Add, [product, c] | [c, product])
                if product == result(0) && c != product =>
            {
                c
            }
            _ => return None,
        },
        _ => return None,
    };
    (reduced == result(formula.len() - 2)).then_some([a, b, c, m])
}

/// The steps so far, without tags.
type Results = Vec<(Local, Value)>;

fn earlier(results: &Results, atom: Atom) -> Option<Value> {
    results.iter().find(|it| matches!(atom, Atom::Var(var) if var.id == it.0)).map(|it| it.1)
}

impl<'a> Lowering<'a> {
    /// Writes the formula that starts at a statement, if there is one. Returns its length.
    pub(super) fn modular_formula(&mut self, block: &'a Block, first: usize) -> Option<usize> {
        let deaths = &self.plan.deaths(block).after[first..];
        let length = formula_length(&block.statements[first..], deaths)?;
        let formula = &block.statements[first..first + length];
        let modulus = step(&formula[length - 1]).1[1];
        let mask = match self.plan.data.literal(modulus).as_deref() {
            Some(&[power]) if power.is_power_of_two() => Some(power - 1),
            Some([0, 1]) => Some(u64::MAX),
            _ => None,
        };
        let is_fast = self.point.version != Version::General;
        let remainder = match (mask, single_product(formula)) {
            (Some(mask), _) => self.wrapping(formula, mask),
            (None, Some(operands)) if is_fast => self.narrow_or_wide(block, operands),
            (None, Some(operands)) => self.reduced_product(operands),
            (None, None) if is_fast => self.narrow(block, formula),
            (None, None) => return None,
        };
        let bound = mask.map_or_else(|| self.bound(modulus).below(), Bound::at_most);
        deaths[..length].iter().for_each(|dying| self.release(dying));
        self.define(formula[length - 1].results[0].id, remainder).bound = bound;
        self.release(&deaths[length - 1]);
        Some(length)
    }

    /// Modulo a power of two, only the lowest digit of each number counts, and nothing overflows.
    fn wrapping(&mut self, formula: &[Statement], mask: u64) -> Value {
        if mask > MAX_SMALL {
            self.reserve(object_bytes(1));
        }
        let (last, steps) = formula.split_last().expect("a formula ends in a remainder");
        let mut results = Results::new();
        for statement in steps {
            let (operator, operands) = step(statement);
            let [left, right] = operands.map(|it| self.lowest_digit(it, &results));
            let result = match operator {
                Operator::Multiply => self.emit.ins().imul(left, right),
                _ => self.emit.ins().iadd(left, right),
            };
            results.push((statement.results[0].id, result));
        }
        let digit = self.lowest_digit(step(last).1[0], &results);
        let digit = self.emit.bits(digit, mask);
        let small = self.emit.ins().ishl_imm_u(digit, SHIFT);
        if mask <= MAX_SMALL {
            return small;
        }
        let big = self.short_bignum(digit);
        let is_big = self.emit.ins().ushr_imm_u(digit, i64::from(MAX_SMALL.count_ones()));
        self.emit.ins().select(is_big, big, small)
    }

    /// It does not branch, since hashes and seeds are small at random.
    fn lowest_digit(&mut self, atom: Atom, results: &Results) -> Value {
        if let Some(value) = earlier(results, atom) {
            return value;
        } else if let Some(digits) = self.plan.data.literal(atom) {
            return self.emit.word(digits[0]);
        }
        let value = self.atom(atom);
        let small = self.emit.ins().ushr_imm_u(value, SHIFT);
        if self.is_small(atom) {
            return small;
        }
        let (is_big, readable) =
            (self.emit.bits(value, TAG_MASK), self.emit.address(OBJECT_TAG as usize));
        let object = self.emit.ins().select(is_big, value, readable);
        let big = self.emit.load(object, field_offset(OBJECT_TAG, 0));
        self.emit.ins().select(is_big, big, small)
    }

    fn reduced_product(&mut self, operands: [Atom; 4]) -> Value {
        self.save_all_but(&[]);
        let values = self.atoms(&operands);
        self.call(Callee::Unit(Plan::REDUCED_PRODUCT), &values)[0]
    }

    /// On small operands the remainder is small, so an overflow is only a detour.
    fn narrow_or_wide(&mut self, block: &'a Block, operands: [Atom; 4]) -> Value {
        self.require_small(block, &operands);
        let fits = Bound::fits_word([0, 1, 2].map(|at| self.bound(operands[at])));
        let detour = (!fits).then(|| self.prepare_detour());
        let [a, b, c, m] = operands.map(|it| self.untagged(block, it, &Results::new()));
        let Some(detour) = detour else {
            let product = self.emit.ins().imul(a, b);
            let sum = self.emit.ins().iadd(product, c);
            return self.tagged_remainder(sum, operands[3], m);
        };
        let (mut sum, mut overflowed) = self.emit.ins().smul_overflow(a, b);
        if operands[2] != Atom::Number(0) {
            sum = self.emit.ins().iadd(sum, c);
            let is_negative = self.emit.ins().icmp_imm_s(IntCC::SignedLessThan, sum, 0);
            overflowed = self.emit.ins().bor(overflowed, is_negative);
        }
        let wide = self.emit.cold_block();
        self.emit.leave_if(overflowed, wide);
        let remainder = self.tagged_remainder(sum, operands[3], m);
        self.detour_from(&detour, remainder, wide);
        let remainder = self.reduced_product(operands);
        self.rejoin(detour, remainder)
    }

    fn narrow(&mut self, block: &'a Block, formula: &[Statement]) -> Value {
        let mut results = Results::new();
        for statement in formula {
            let (operator, operands) = step(statement);
            let [left, right] = operands.map(|it| self.untagged(block, it, &results));
            let (result, overflowed) = match operator {
                Operator::Multiply => self.emit.ins().smul_overflow(left, right),
                Operator::Add => {
                    let sum = self.emit.ins().iadd(left, right);
                    (sum, self.emit.ins().icmp_imm_s(IntCC::SignedLessThan, sum, 0))
                }
                _ => return self.tagged_remainder(left, operands[1], right),
            };
            self.bail_out_if(block, overflowed);
            results.push((statement.results[0].id, result));
        }
        unreachable!("a formula ends in a remainder")
    }

    fn tagged_remainder(&mut self, dividend: Value, modulus: Atom, untagged: Value) -> Value {
        let remainder = match modulus {
            Atom::Number(divisor @ 1..) => self.remainder_by(dividend, divisor),
            _ => self.emit.ins().urem(dividend, untagged),
        };
        self.emit.ins().ishl_imm_u(remainder, SHIFT)
    }

    fn untagged(&mut self, block: &'a Block, atom: Atom, results: &Results) -> Value {
        match (atom, earlier(results, atom)) {
            (Atom::Number(number), _) => self.emit.word(number),
            (_, Some(value)) => value,
            _ => {
                self.require_small(block, &[atom]);
                let value = self.atom(atom);
                self.emit.ins().ushr_imm_u(value, SHIFT)
            }
        }
    }
}
