//! Arithmetic on numbers of any size. Compiled code comes here when a word is not enough.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;

use num_bigint::BigUint;

use crate::exit::{self, Status};
use crate::heap::HEAP;
use crate::image::Service;
use crate::layout::{self, Header, MAX_SMALL, NUMBER_SHIFT, Word};

/// A view of a number, good until the next collection.
#[derive(Clone, Copy)]
pub(crate) enum Number<'a> {
    Small(u64),
    Big(&'a [u64]),
}

impl Number<'_> {
    /// # Safety
    /// `value` is an evaluated number.
    pub(crate) unsafe fn of(value: Word) -> Self {
        if layout::is_small(value) {
            Number::Small(value >> NUMBER_SHIFT)
        } else {
            // SAFETY: any other number points to a bignum.
            Number::Big(unsafe { layout::object(value) }.1)
        }
    }

    fn digits(&self) -> &[u64] {
        match self {
            Number::Small(digit) => core::slice::from_ref(digit),
            Number::Big(digits) => digits,
        }
    }

    fn to_u128(self) -> Option<u128> {
        match *self.digits() {
            [low] => Some(low.into()),
            [low, high] => Some(u128::from(high) << 64 | u128::from(low)),
            _ => None,
        }
    }

    fn to_big(self) -> BigUint {
        let digits = self.digits();
        // SAFETY: on a little-endian processor, a 64-bit digit is two 32-bit digits in order.
        let halves =
            unsafe { core::slice::from_raw_parts(digits.as_ptr().cast(), 2 * digits.len()) };
        BigUint::from_slice(halves)
    }

    fn bits(self) -> u64 {
        let digits = self.digits();
        64 * digits.len() as u64 - u64::from(digits[digits.len() - 1].leading_zeros())
    }

    pub(crate) fn compare(self, other: Number<'_>) -> Ordering {
        let (left, right) = (self.digits(), other.digits());
        left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
    }
}

impl fmt::Display for Number<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Small(number) => number.fmt(out),
            Number::Big(_) => {
                ensure_room(self.bits());
                self.to_big().fmt(out)
            }
        }
    }
}

/// The result of an arithmetic service. The operands are dead before it allocates.
pub(crate) fn calculate(operation: Service, left: Number<'_>, right: Number<'_>) -> Word {
    let narrow = left.to_u128().zip(right.to_u128());
    match narrow.and_then(|(left, right)| calculate_narrow(operation, left, right)) {
        Some(result) if result >> 64 == 0 => from_digits([result as u64].into_iter()),
        Some(result) => from_digits([result as u64, (result >> 64) as u64].into_iter()),
        None => from_big(&calculate_wide(operation, left, right)),
    }
}

/// Hashes and modular products pass just beyond a word, and need no general bignum.
fn calculate_narrow(operation: Service, left: u128, right: u128) -> Option<u128> {
    match operation {
        Service::Add => left.checked_add(right),
        Service::Subtract => left.checked_sub(right),
        Service::Multiply => left.checked_mul(right),
        Service::Divide => left.checked_div(right),
        Service::Remainder => left.checked_rem(right),
        _ => left.checked_pow(right.try_into().ok()?),
    }
}

fn calculate_wide(operation: Service, left: Number<'_>, right: Number<'_>) -> BigUint {
    if operation == Service::Power {
        return power(left, right);
    }
    let (longer, both) = (left.bits().max(right.bits()), left.bits() + right.bits());
    ensure_room(if operation == Service::Multiply { both } else { longer + 1 });
    let (left, right) = (left.to_big(), right.to_big());
    match operation {
        Service::Add => left + right,
        Service::Subtract => left - right,
        Service::Multiply => left * right,
        Service::Divide => left / right,
        _ => left % right,
    }
}

fn power(base: Number<'_>, exponent: Number<'_>) -> BigUint {
    let exponent = exponent.to_u128().and_then(|it| u32::try_from(it).ok()).unwrap_or(u32::MAX);
    if base.bits() > 1 {
        // The 16th power of a small base gives its logarithm to within a sixteenth of a bit.
        let sixteenths = match base {
            Number::Small(_) => base.to_big().pow(16).bits(),
            Number::Big(_) => 16 * base.bits(),
        };
        ensure_room(sixteenths.saturating_mul(exponent.into()) / 16);
    }
    base.to_big().pow(exponent)
}

/// Fails cleanly, before any work is done, unless a number of this size can be computed.
fn ensure_room(bits: u64) {
    const MAX_BITS: u64 = 64 * Header::MAX_SIZE as u64;
    const WORTH_CHECKING: usize = 1 << 10;
    /// The operands, the result and the temporaries of `num-bigint`, which aborts if refused.
    const COPIES: usize = 12;
    if bits > MAX_BITS {
        let problem = format_args!("out of memory: a number needs more than {MAX_BITS} bits");
        exit::fail(Status::Failure, problem);
    }
    let digits = (bits / 64) as usize;
    if digits > WORTH_CHECKING {
        let mut probe = Vec::<u64>::new();
        exit::reserve(&mut probe, COPIES * digits);
        core::hint::black_box(probe);
    }
}

pub(crate) fn from_big(number: &BigUint) -> Word {
    from_digits(number.iter_u64_digits())
}

fn from_digits(digits: impl ExactSizeIterator<Item = u64>) -> Word {
    let (length, mut digits) = (digits.len(), digits.peekable());
    match digits.peek().copied().unwrap_or(0) {
        only @ ..=MAX_SMALL if length <= 1 => layout::small(only),
        _ => HEAP.with(|heap| heap.allocate_bignum(length, digits)),
    }
}
