//! How large a number may be. Where that rules out an overflow, arithmetic needs no test.

use pi_erase::ir::{Atom, Operator, Test};
use pi_runtime::layout::{self, MAX_SMALL, NUMBER_SHIFT, TAG_MASK};

use super::Lowering;
use crate::plan::Static;

/// The most that a value may be, if it is known to be a small number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound(u64);

impl Bound {
    /// Any value at all, a thunk too.
    pub(super) const UNKNOWN: Bound = Bound(u64::MAX);
    pub(super) const SMALL: Bound = Bound(MAX_SMALL);

    pub(super) fn at_most(most: u64) -> Bound {
        if most <= MAX_SMALL { Bound(most) } else { Bound::UNKNOWN }
    }

    pub(super) fn of_bits(bits: u32) -> Bound {
        Bound::at_most((1 << bits) - 1)
    }

    pub(super) fn is_small(self) -> bool {
        self != Bound::UNKNOWN
    }

    /// For a bound of whole bits: those that are clear in the word of every number within it.
    pub(super) fn mask(self) -> u64 {
        !layout::small(self.0)
    }

    /// The bound of a number that is less than one within this bound.
    pub(super) fn below(self) -> Bound {
        if self.is_small() { Bound(self.0.saturating_sub(1)) } else { self }
    }

    /// The bound of a result. `least` is no more than the right operand.
    fn after(operator: Operator, [left, right]: [Bound; 2], least: u64) -> Bound {
        match operator {
            Operator::Remainder => left.min(right.below()),
            _ if !left.is_small() => Bound::UNKNOWN,
            Operator::Subtract => Bound(left.0.saturating_sub(least)),
            Operator::Divide => Bound(left.0 / least.max(1)),
            _ if !right.is_small() => Bound::UNKNOWN,
            Operator::Add => Bound::at_most(left.0 + right.0),
            Operator::Multiply => Bound::at_most(left.0.saturating_mul(right.0)),
            Operator::Power => Bound::UNKNOWN,
        }
    }

    /// Whether `a * b + c` stays below 2^63.
    pub(super) fn fits_word([a, b, c]: [Bound; 3]) -> bool {
        u128::from(a.0) * u128::from(b.0) + u128::from(c.0) < 1 << 63
    }
}

impl Lowering<'_> {
    pub(super) fn bound(&self, atom: Atom) -> Bound {
        match atom {
            Atom::Var(var) => self.state.get(var.id).map_or(Bound::UNKNOWN, |place| place.bound),
            _ => match self.plan.data.atom(atom) {
                Static::Word(word) if word & TAG_MASK == 0 => Bound(word >> NUMBER_SHIFT),
                _ => Bound::UNKNOWN,
            },
        }
    }

    pub(super) fn bound_after(&self, operator: Operator, operands: [Atom; 2]) -> Bound {
        let least = if let Atom::Number(number) = operands[1] { number } else { 0 };
        Bound::after(operator, operands.map(|atom| self.bound(atom)), least)
    }

    pub(super) fn is_small(&self, atom: Atom) -> bool {
        self.bound(atom).is_small()
    }

    pub(super) fn learn_small(&mut self, atom: Atom) {
        self.learn(atom, Bound::SMALL);
    }

    pub(super) fn learn(&mut self, atom: Atom, bound: Bound) {
        if let (Atom::Var(var), true) = (atom, bound.is_small()) {
            let place = self.place(var.id);
            place.bound = place.bound.min(bound);
        }
    }

    /// Notes what the outcome of a test shows.
    pub(super) fn learn_from(&mut self, test: Test, holds: bool) {
        match (test, holds) {
            (Test::Small(atom), true) => self.learn_small(atom),
            (Test::Equal(left, right), true) => {
                self.learn(left, self.bound(right));
                self.learn(right, self.bound(left));
            }
            (Test::Less(left, right), true) => self.learn(left, self.bound(right).below()),
            (Test::Less(left, right), false) => self.learn(right, self.bound(left)),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_result_passes_its_bound() {
        let edges = [0, 1, 2, 7, (1 << 30) - 1, 1 << 31, MAX_SMALL / 2 + 1, MAX_SMALL, u64::MAX];
        let pairs = || edges.iter().flat_map(|&left| edges.map(|right| [left, right]));
        for (values, limits) in pairs().flat_map(|values| pairs().map(move |it| (values, it))) {
            if values[0] > limits[0] || values[1] > limits[1] {
                continue;
            }
            let [left, right] = values.map(u128::from);
            for (operator, result) in [
                (Operator::Add, Some(left + right)),
                (Operator::Subtract, left.checked_sub(right)),
                (Operator::Multiply, Some(left * right)),
                (Operator::Divide, left.checked_div(right)),
                (Operator::Remainder, left.checked_rem(right)),
            ] {
                for least in [0, values[1]] {
                    let bound = Bound::after(operator, limits.map(Bound::at_most), least);
                    let passes = bound.is_small() && result.is_some_and(|it| it > bound.0.into());
                    assert!(!passes, "{operator:?} on {values:?} within {limits:?}");
                }
            }
        }
    }

    #[test]
    fn short_operands_cannot_overflow() {
        let product = |bits| Bound::after(Operator::Multiply, [Bound::of_bits(bits); 2], 0);
        assert!(Bound::after(Operator::Add, [product(30); 2], 0).is_small());
        assert!(!product(31).is_small());
    }
}
