//! Arithmetic on numbers of any size. Compiled code comes here when a word is not enough.

mod digits;
#[cfg(target_arch = "x86_64")]
mod mulx;
pub(crate) mod routines;

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use crate::exit::{self, Status};
use crate::heap::HEAP;
use crate::image::Service;
use crate::layout::{self, Header, MAX_SMALL, NUMBER_SHIFT, OBJECT_TAG, Word};

/// With a longer factor than this on both sides, `dashu-int` has faster methods.
const LONGEST_SCHOOLBOOK_FACTOR: usize = 32;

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

    fn to_big(self) -> UBig {
        UBig::from_words(self.digits())
    }

    fn bits(self) -> u64 {
        let digits = self.digits();
        64 * digits.len() as u64 - u64::from(digits[digits.len() - 1].leading_zeros())
    }

    #[inline]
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

/// The result of an arithmetic service.
///
/// # Safety
/// The operands are evaluated numbers, for which the operation is defined.
#[inline(always)]
pub(crate) unsafe fn calculate(operation: Service, first: Word, second: Word) -> Word {
    // SAFETY: the caller's promise.
    unsafe {
        match (operation, layout::is_small(first), layout::is_small(second)) {
            (Service::Multiply, false, true) => scale(first, second),
            (Service::Multiply, true, false) => scale(second, first),
            _ => calculate_any(operation, first, second),
        }
    }
}

/// A bignum times a small number, the commonest product. On short numbers, choosing among the
/// general methods would cost more than multiplying.
#[inline(never)]
unsafe fn scale(big: Word, small: Word) -> Word {
    // SAFETY: the caller's promise.
    let length = unsafe { Number::of(big) }.digits().len();
    compute(length + 1, [big, small], |out, long, _| {
        out[length] = digits::scale(out, long, small >> NUMBER_SHIFT);
    })
}

#[inline(never)]
unsafe fn calculate_any(operation: Service, first: Word, second: Word) -> Word {
    // SAFETY: the caller's promise.
    let (left, right) = unsafe { (Number::of(first), Number::of(second)) };
    let narrow = left.to_u128().zip(right.to_u128());
    if let Some(result) = narrow.and_then(|(left, right)| calculate_narrow(operation, left, right))
    {
        return from_u128(result);
    }
    let (lengths, swapped) = ([left.digits().len(), right.digits().len()], [second, first]);
    let (operands, [long, short]) = if lengths[0] >= lengths[1] {
        ([first, second], lengths)
    } else {
        (swapped, [lengths[1], lengths[0]])
    };
    match (operation, right.digits()) {
        (Service::Add, _) => compute(long + 1, operands, digits::add),
        (Service::Subtract, _) => compute(long, operands, digits::subtract),
        (Service::Multiply, _) if short <= LONGEST_SCHOOLBOOK_FACTOR => {
            compute(long + short, operands, digits::multiply)
        }
        (Service::Divide, &[divisor]) => compute(long, operands, |out, dividend, _| {
            digits::divide(out, dividend, divisor);
        }),
        (Service::Remainder, &[divisor]) => {
            from_u128(digits::remainder(left.digits(), divisor).into())
        }
        (Service::Divide | Service::Remainder, divisor)
            if let Some(quotient) = digits::short_quotient(left.digits(), divisor) =>
        {
            match (operation, quotient) {
                (Service::Divide, _) => from_u128(quotient.into()),
                (_, 0) => first,
                _ => compute(lengths[0], [first, second], |out, dividend, divisor| {
                    digits::subtract_multiple(out, dividend, divisor, quotient);
                }),
            }
        }
        _ => from_big(&calculate_wide(operation, left, right)),
    }
}

/// Makes a number of at most `length` digits, which `fill` computes from those of two numbers.
#[inline(always)]
fn compute(
    length: usize,
    operands: [Word; 2],
    fill: impl FnOnce(&mut [u64], &[u64], &[u64]),
) -> Word {
    check_length(length);
    let (object, [left, right]) = HEAP.with(|heap| heap.allocate_bignum_holding(length, operands));
    // SAFETY: the operands were held during the allocation, and the new object has `length` digits.
    unsafe {
        let out = core::slice::from_raw_parts_mut(object.add(1), length);
        fill(out, Number::of(left).digits(), Number::of(right).digits());
        let length = out.iter().rposition(|&digit| digit != 0).map_or(1, |last| last + 1);
        if length == 1 && out[0] <= MAX_SMALL {
            return layout::small(out[0]);
        }
        *object = Header(*object).shortened(length).0;
    }
    object as Word + OBJECT_TAG
}

/// Hashes and modular products pass just beyond a word, and need no general bignum.
fn calculate_narrow(operation: Service, left: u128, right: u128) -> Option<u128> {
    match operation {
        Service::Add => left.checked_add(right),
        Service::Subtract => left.checked_sub(right),
        Service::Multiply => left.checked_mul(right),
        // One instruction, where the wider division is a call.
        Service::Remainder if (left | right) >> 64 == 0 => {
            (left as u64).checked_rem(right as u64).map(u128::from)
        }
        Service::Divide => left.checked_div(right),
        Service::Remainder => left.checked_rem(right),
        _ => left.checked_pow(right.try_into().ok()?),
    }
}

fn calculate_wide(operation: Service, left: Number<'_>, right: Number<'_>) -> UBig {
    if operation == Service::Power {
        return power(left, right);
    }
    ensure_room(left.bits() + right.bits());
    let (left, right) = (left.to_big(), right.to_big());
    match operation {
        Service::Multiply => left * right,
        Service::Divide => left / right,
        _ => left % right,
    }
}

fn power(base: Number<'_>, exponent: Number<'_>) -> UBig {
    let exponent = exponent.to_u128().and_then(|it| u32::try_from(it).ok()).unwrap_or(u32::MAX);
    if base.bits() > 1 {
        // The 16th power of a small base gives its logarithm to within a sixteenth of a bit.
        let sixteenths = match base {
            Number::Small(_) => base.to_big().pow(16).bit_len() as u64,
            Number::Big(_) => 16 * base.bits(),
        };
        ensure_room(sixteenths.saturating_mul(exponent.into()) / 16);
    }
    base.to_big().pow(exponent as usize)
}

/// Fails cleanly, before any work is done, unless a number of this size can be computed.
fn ensure_room(bits: u64) {
    const WORTH_CHECKING: usize = 1 << 10;
    /// The operands, the result and the temporaries of `dashu-int`, which aborts if refused.
    const COPIES: usize = 12;
    let digits = (bits / 64) as usize;
    check_length(digits + 1);
    if digits > WORTH_CHECKING {
        let mut probe = Vec::<u64>::new();
        exit::reserve(&mut probe, COPIES * digits);
        core::hint::black_box(probe);
    }
}

fn check_length(digits: usize) {
    const MAX_BITS: usize = 64 * Header::MAX_SIZE;
    if digits > Header::MAX_SIZE {
        let problem = format_args!("out of memory: a number needs more than {MAX_BITS} bits");
        exit::fail(Status::Failure, problem);
    }
}

/// The number that decimal digits stand for.
pub(crate) fn parse(digits: &[u8]) -> Option<Word> {
    UBig::from_str_radix(str::from_utf8(digits).ok()?, 10).ok().map(|it| from_big(&it))
}

fn from_big(number: &UBig) -> Word {
    u128::try_from(number)
        .map_or_else(|_| from_digits(number.as_words().iter().copied()), from_u128)
}

#[inline]
fn from_u128(number: u128) -> Word {
    match (number as u64, (number >> 64) as u64) {
        (small @ ..=MAX_SMALL, 0) => layout::small(small),
        (low, 0) => from_digits([low].into_iter()),
        (low, high) => from_digits([low, high].into_iter()),
    }
}

fn from_digits(digits: impl ExactSizeIterator<Item = u64>) -> Word {
    let length = digits.len();
    let object = HEAP.with(|heap| heap.allocate_bignum(length));
    // SAFETY: the new object has `length` digits.
    (1..=length).zip(digits).for_each(|(position, digit)| unsafe { *object.add(position) = digit });
    object as Word + OBJECT_TAG
}
