//! Arithmetic and tests. A small number is its value times four, with the sign bit clear.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pi_erase::ir::{Atom, Block, Exit, Op, Operator, Test};
use pi_runtime::image::Service;
use pi_runtime::layout::{self, NUMBER_SHIFT, TAG_MASK, THUNK_TAG};

use super::Lowering;
use super::bounds::Bound;
use super::convention::Callee;
use super::flow::Version;
use super::state::State;
use crate::plan::{Local, Plan};

const SHIFT: i64 = NUMBER_SHIFT as i64;

/// The outcome of a test.
enum Condition {
    Known(bool),
    /// The test holds if the value is not zero.
    NonZero(Value),
    Zero(Value),
}

impl<'a> Lowering<'a> {
    /// Returns the result, and how large it may be.
    pub(super) fn arithmetic(
        &mut self,
        block: &'a Block,
        operator: Operator,
        operands: [Atom; 2],
        dying: &[Local],
    ) -> (Value, Bound) {
        let bound = self.bound_after(operator, operands);
        let is_inline = match self.point.version {
            Version::General => bound.is_small() && operands.iter().all(|&it| self.is_small(it)),
            _ => operator != Operator::Power,
        };
        if is_inline {
            let result = self.small_arithmetic(block, operator, operands);
            return (result, self.bound_after(operator, operands).min(Bound::SMALL));
        }
        let service = match operator {
            Operator::Add => Service::Add,
            Operator::Subtract => Service::Subtract,
            Operator::Multiply => Service::Multiply,
            Operator::Divide => Service::Divide,
            Operator::Remainder => Service::Remainder,
            Operator::Power => Service::Power,
        };
        let [left, right] = operands.map(|atom| self.atom(atom));
        self.release(dying);
        (self.serve(service, left, right), bound)
    }

    fn small_arithmetic(
        &mut self,
        block: &'a Block,
        operator: Operator,
        operands: [Atom; 2],
    ) -> Value {
        let [left, right] = operands;
        let result = match (operator, right) {
            (Operator::Add, _) => self.add(block, operands),
            (Operator::Subtract, _) => {
                // The right operand is no larger, so it is small if the left one is.
                self.require_small(block, &[left]);
                let [left, right] = operands.map(|atom| self.atom(atom));
                self.emit.ins().isub(left, right)
            }
            (Operator::Multiply, _) => self.multiply(block, operands),
            (_, Atom::Number(divisor @ 1..)) => {
                self.require_small(block, &[left]);
                let left = self.atom(left);
                if operator == Operator::Remainder {
                    self.remainder_by(left, layout::small(divisor))
                } else {
                    let quotient = self.quotient_by(left, layout::small(divisor));
                    self.emit.ins().ishl_imm_u(quotient, SHIFT)
                }
            }
            _ => {
                self.require_small(block, &operands);
                let [left, right] = operands.map(|atom| self.atom(atom));
                let result = self.divide(operator, left, right);
                if operator == Operator::Remainder {
                    result
                } else {
                    self.emit.ins().ishl_imm_u(result, SHIFT)
                }
            }
        };
        operands.into_iter().for_each(|atom| self.learn_small(atom));
        result
    }

    pub(super) fn require_small(&mut self, block: &'a Block, atoms: &[Atom]) {
        let mut unknown: Vec<_> =
            atoms.iter().copied().filter(|&atom| !self.is_small(atom)).collect();
        unknown.dedup();
        let values = self.atoms(&unknown);
        if let Some(all) = values.into_iter().reduce(|all, next| self.emit.ins().bor(all, next)) {
            let is_big = self.emit.has_any(all, TAG_MASK);
            self.bail_out_if(block, is_big);
            unknown.into_iter().for_each(|atom| self.learn_small(atom));
        }
    }

    /// One test of the sum finds an overflow, and also the tag of one bignum or of two.
    fn add(&mut self, block: &'a Block, operands: [Atom; 2]) -> Value {
        let [left, right] = operands.map(|atom| self.atom(atom));
        let sum = self.emit.ins().iadd(left, right);
        if self.bound_after(Operator::Add, operands).is_small() {
            return sum;
        }
        let is_big = if operands.iter().all(|&atom| self.is_small(atom)) {
            self.emit.ins().icmp_imm_s(IntCC::SignedLessThan, sum, 0)
        } else {
            self.emit.bits(sum, !layout::small(layout::MAX_SMALL))
        };
        self.bail_out_if(block, is_big);
        sum
    }

    /// One test finds nearly all operands both small and too short to overflow. The others are
    /// checked off the main path.
    fn multiply(&mut self, block: &'a Block, operands: [Atom; 2]) -> Value {
        let may_overflow = !self.bound_after(Operator::Multiply, operands).is_small();
        if may_overflow {
            self.limit_unsaved();
        }
        let (tagged, plain, tested, room) = match operands {
            [other, Atom::Number(factor)] | [Atom::Number(factor), other] => {
                let tagged = self.atom(other);
                (tagged, self.emit.word(factor), tagged, factor.leading_zeros().clamp(1, 63) - 1)
            }
            _ => {
                let [left, right] = operands.map(|atom| self.atom(atom));
                let both = if left == right { left } else { self.emit.ins().bor(left, right) };
                (left, self.emit.ins().ushr_imm_u(right, SHIFT), both, 32)
            }
        };
        if !may_overflow {
            return self.emit.ins().imul(tagged, plain);
        }
        let is_doubtful = self.emit.bits(tested, u64::MAX << room | TAG_MASK);
        let (check, passed, done) = (self.emit.cold_block(), self.emit.block(), self.emit.block());
        self.emit.branch(is_doubtful, check, passed);
        self.emit.switch_to_block(passed);
        self.emit.jump(done, &[]);
        self.emit.switch_to_block(check);
        let (state, was_cold) = (self.state.clone(), std::mem::replace(&mut self.emit.cold, true));
        let overflowed = self.emit.ins().smul_overflow(tagged, plain).1;
        let is_big = self.emit.has_any(tested, TAG_MASK);
        let fails = self.emit.ins().bor(overflowed, is_big);
        self.bail_out_if(block, fails);
        self.emit.jump(done, &[]);
        (self.state, self.emit.cold) = (state, was_cold);
        self.emit.switch_to_block(done);
        self.emit.ins().imul(tagged, plain)
    }

    /// Ends Euclid's algorithm in the runtime, once a remainder has a bignum for an operand.
    pub(super) fn finish_euclid(&mut self, op: &Op) -> bool {
        let (&Op::Arithmetic(_, left, right), true, Version::General) =
            (op, self.is_euclid, self.point.version)
        else {
            return false;
        };
        let operands = self.atoms(&[left, right]);
        self.state = State::default();
        let divisor = self.call(Callee::Unit(Plan::GCD), &operands);
        self.emit.finish(&divisor);
        true
    }

    /// The quotient or remainder of plain words. Processors divide half words faster.
    fn divide(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let (narrow, wide, done) = (self.emit.block(), self.emit.block(), self.emit.block());
        let both = self.emit.ins().bor(left, right);
        let is_wide = self.emit.ins().ushr_imm_u(both, 32);
        self.emit.branch(is_wide, wide, narrow);
        for block in [narrow, wide] {
            self.emit.switch_to_block(block);
            let [left, right] = [left, right]
                .map(|it| if block == narrow { self.emit.ins().ireduce(I32, it) } else { it });
            let result = if operator == Operator::Remainder {
                self.emit.ins().urem(left, right)
            } else {
                self.emit.ins().udiv(left, right)
            };
            let result =
                if block == narrow { self.emit.ins().uextend(I64, result) } else { result };
            self.emit.jump(done, &[result]);
        }
        self.emit.switch_to_block(done);
        self.emit.parameter(done)
    }

    /// Of plain words, with a dividend below 2^63.
    fn quotient_by(&mut self, dividend: Value, divisor: u64) -> Value {
        let shift = divisor.ilog2();
        if divisor.is_power_of_two() {
            return self.emit.ins().ushr_imm_u(dividend, i64::from(shift));
        }
        // Granlund and Montgomery. The dividend has 63 bits, so the reciprocal fits in 64.
        let reciprocal = self.emit.word((1u128 << (64 + shift)).div_ceil(divisor.into()) as u64);
        let high = self.emit.ins().umulhi(dividend, reciprocal);
        self.emit.ins().ushr_imm_u(high, i64::from(shift))
    }

    /// Likewise.
    pub(super) fn remainder_by(&mut self, dividend: Value, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            return self.emit.bits(dividend, divisor - 1);
        }
        let quotient = self.quotient_by(dividend, divisor);
        let multiple = self.emit.ins().imul_imm_u(quotient, divisor as i64);
        self.emit.ins().isub(dividend, multiple)
    }

    pub(super) fn test(&mut self, block: &'a Block, test: Test, yes: &'a Block, no: &'a Block) {
        let (value, holds_if_zero) = match self.condition(block, test) {
            Condition::Known(holds) => {
                return self.go_to(if holds { yes } else { no }, &[], Vec::new(), false);
            }
            Condition::NonZero(value) => (value, false),
            Condition::Zero(value) => (value, true),
        };
        let yes = self.branch_to(yes, self.is_unlikely(yes), |this| this.learn_from(test, true));
        let no = self.branch_to(no, self.is_unlikely(no), |this| this.learn_from(test, false));
        let (if_nonzero, if_zero) = if holds_if_zero { (no, yes) } else { (yes, no) };
        self.emit.branch(value, if_nonzero, if_zero);
    }

    /// The block fails, or does nothing but go to a fallback.
    pub(super) fn is_unlikely(&self, block: &Block) -> bool {
        match &block.exit {
            Exit::Fail(_) | Exit::Unreachable => true,
            Exit::Jump(label, _) => self.joins[label].cold,
            _ => false,
        }
    }

    fn condition(&mut self, block: &'a Block, test: Test) -> Condition {
        let (comparison, service, operands) = match test {
            Test::Small(atom) if self.is_small(atom) => return Condition::Known(true),
            Test::Small(atom) => return self.lacks(atom, TAG_MASK),
            Test::Evaluated(atom) => {
                let known = self.is_thunk(atom).map(|is_thunk| Condition::Known(!is_thunk));
                return known.unwrap_or_else(|| self.lacks(atom, THUNK_TAG));
            }
            Test::Shortcut(atom) => (IntCC::Equal, Service::Equal, [atom, Atom::Number(0)]),
            Test::Equal(left, right) => (IntCC::Equal, Service::Equal, [left, right]),
            Test::Less(left, right) => (IntCC::UnsignedLessThan, Service::Less, [left, right]),
        };
        // No bignum equals a small number, so for equality one small operand is enough.
        let must_be_small = match service {
            Service::Equal if self.is_small(operands[1]) => &[],
            Service::Equal => &operands[..1],
            _ => &operands[..],
        };
        if self.point.version != Version::General {
            self.require_small(block, must_be_small);
        }
        let [left, right] = operands.map(|atom| self.atom(atom));
        Condition::NonZero(if must_be_small.iter().all(|&atom| self.is_small(atom)) {
            self.emit.ins().icmp(comparison, left, right)
        } else {
            self.serve(service, left, right)
        })
    }

    fn lacks(&mut self, atom: Atom, mask: u64) -> Condition {
        let value = self.atom(atom);
        Condition::Zero(self.emit.has_any(value, mask))
    }
}
