//! The operations that take about linear time, on digits where they lie in the heap. Converting to
//! `dashu-int` and back would cost more than they do.
//!
//! Digits go from least to most significant. Each function fills all of `out`.

use crate::cpu;

/// Within a group of digits, the carry stays in the processor's flag.
const GROUP: usize = 8;

/// `long` has at least the digits of `short`, and `out` has one more.
pub(super) fn add(out: &mut [u64], long: &[u64], short: &[u64]) {
    out[long.len()] = ripple(out, long, short, u64::carrying_add).into();
}

/// `larger` is at least `smaller`, and has as many digits as `out`.
pub(super) fn subtract(out: &mut [u64], larger: &[u64], smaller: &[u64]) {
    ripple(out, larger, smaller, u64::borrowing_sub);
}

/// Returns the last carry.
#[inline(always)]
fn ripple(
    out: &mut [u64],
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let mut carry = false;
    let (groups, _) = short.as_chunks::<GROUP>();
    for ((digits, left), right) in
        out.as_chunks_mut::<GROUP>().0.iter_mut().zip(long.as_chunks::<GROUP>().0).zip(groups)
    {
        for position in 0..GROUP {
            (digits[position], carry) = step(left[position], right[position], carry);
        }
    }
    for position in GROUP * groups.len()..long.len() {
        let right = short.get(position).copied().unwrap_or(0);
        (out[position], carry) = step(long[position], right, carry);
    }
    carry
}

/// `out` has the digits of both.
pub(super) fn multiply(out: &mut [u64], long: &[u64], short: &[u64]) {
    out[long.len()] = scale(out, long, short[0]);
    for (row, &factor) in short.iter().enumerate().skip(1) {
        let mut carry = 0;
        for (digit, &other) in out[row..].iter_mut().zip(long) {
            (*digit, carry) = other.carrying_mul_add(factor, *digit, carry);
        }
        out[row + long.len()] = carry;
    }
}

/// Returns the highest digit.
#[inline(always)]
pub(super) fn scale(out: &mut [u64], long: &[u64], factor: u64) -> u64 {
    let groups = if long.len() > GROUP { long.as_chunks().0 } else { &[] };
    let mut high = 0;
    if !groups.is_empty() {
        high = scale_groups(out.as_chunks_mut().0, groups, factor);
    }
    let done = groups.as_flattened().len();
    for (digit, &other) in out[done..].iter_mut().zip(&long[done..]) {
        (*digit, high) = other.carrying_mul(factor, high);
    }
    high
}

#[inline(never)]
fn scale_groups(out: &mut [[u64; 4]], groups: &[[u64; 4]], factor: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if let Some(high) = super::mulx::scale(out, groups, factor) {
        return high;
    }
    scale_portably(out, groups, factor)
}

/// The products of a group come first, so that nothing disturbs the carry while their halves are
/// added.
fn scale_portably(out: &mut [[u64; 4]], groups: &[[u64; 4]], factor: u64) -> u64 {
    let mut high = 0;
    for (digits, group) in out.iter_mut().zip(groups) {
        let (products, mut carry) = (group.map(|digit| digit.carrying_mul(factor, 0)), false);
        for (digit, product) in digits.iter_mut().zip(products) {
            (*digit, carry) = product.0.carrying_add(high, carry);
            high = product.1;
        }
        high += u64::from(carry);
    }
    high
}

/// The quotient, if it is one digit that the leading digits decide.
pub(super) fn short_quotient(dividend: &[u64], divisor: &[u64]) -> Option<u64> {
    if dividend.len() < divisor.len() {
        return Some(0);
    }
    // The top 127 bits of the longer, and the bits of the other at the same places.
    let top = dividend.len() - 1;
    let digit = |digits: &[u64], at: Option<usize>| {
        at.and_then(|at| digits.get(at)).map_or(0, |&it| u128::from(it))
    };
    let shift = ((digit(dividend, Some(top)) | digit(divisor, Some(top))) as u64).leading_zeros();
    let [dividend, divisor] = [dividend, divisor].map(|digits| {
        let [high, middle, low] = [0, 1, 2].map(|below| digit(digits, top.checked_sub(below)));
        ((high << 64 | middle) << shift | low >> (64 - shift)) >> 1
    });
    let least = dividend / (divisor + 1);
    ((dividend + 1).checked_div(divisor)? == least).then(|| least.try_into().ok())?
}

/// `larger` is at least `factor` times `smaller`, and has as many digits as `out`.
pub(super) fn subtract_multiple(out: &mut [u64], larger: &[u64], smaller: &[u64], factor: u64) {
    let (mut high, mut borrow) = (0, false);
    for (position, (digit, &from)) in out.iter_mut().zip(larger).enumerate() {
        let low;
        (low, high) = smaller.get(position).copied().unwrap_or(0).carrying_mul(factor, high);
        (*digit, borrow) = from.borrowing_sub(low, borrow);
    }
}

/// `out` has as many digits as the dividend.
pub(super) fn divide(out: &mut [u64], dividend: &[u64], divisor: u64) {
    if divisor.is_power_of_two() {
        let higher = dividend[1..].iter().chain([&0]);
        for ((digit, &low), &high) in out.iter_mut().zip(dividend).zip(higher) {
            *digit = (wide(high, low) >> (divisor.ilog2() % u64::BITS)) as u64;
        }
        return;
    }
    let mut remainder = 0;
    for (quotient, &digit) in out.iter_mut().zip(dividend).rev() {
        (*quotient, remainder) = cpu::divide(remainder, digit, divisor);
    }
}

pub(super) fn remainder(dividend: &[u64], divisor: u64) -> u64 {
    if divisor.is_power_of_two() {
        return dividend[0] & (divisor - 1);
    }
    let shift_in = |remainder, digit| cpu::divide(remainder, digit, divisor).1;
    if dividend.len() <= GROUP || divisor >> 62 != 0 {
        return dividend.iter().rfold(0, |remainder, &digit| shift_in(remainder, digit));
    }
    // Products by the residues of the base's powers stand in for divisions. Three fit two digits.
    let mut power = 1;
    let [first, second, third] = [(); 3].map(|()| {
        power = shift_in(power, 0);
        u128::from(power)
    });
    let (pairs, top) = dividend.as_chunks();
    let folded =
        pairs.iter().rfold(top.first().map_or(0, |&it| it.into()), |rest: u128, &[low, high]| {
            let (middle, upper) = (rest & u128::from(u64::MAX), rest >> 64);
            u128::from(low) + u128::from(high) * first + middle * second + upper * third
        });
    shift_in(shift_in(0, (folded >> 64) as u64), folded as u64)
}

fn wide(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    fn big(digits: &[u64]) -> BigUint {
        digits.iter().rev().fold(BigUint::ZERO, |high, &digit| (high << 64) + digit)
    }

    #[test]
    fn leading_digits_decide_a_short_quotient_unless_it_is_nearly_exact() {
        let divisor = big(&[5, u64::MAX, 77, 1 << 40]);
        let quotient = |dividend: BigUint| {
            super::short_quotient(&dividend.to_u64_digits(), &divisor.to_u64_digits())
        };
        for factor in [1, 9, 1 << 30, 1 << 50] {
            assert_eq!(quotient(&divisor * factor + &divisor / 3u8), Some(factor));
            assert_eq!(quotient(&divisor * factor - 1u8), None);
        }
        assert_eq!(quotient(&divisor << 64), None);
    }

    #[test]
    fn every_processor_scales_alike() {
        let groups = [[u64::MAX; 4], [0, 1, u64::MAX, 7], [u64::MAX; 4]];
        for scale in [super::scale_groups, super::scale_portably] {
            let mut out = [[0xdead; 4]; 3];
            let high = scale(&mut out, &groups, u64::MAX);
            let product = [out.as_flattened(), &[high]].concat();
            assert_eq!(big(&product), big(groups.as_flattened()) * u64::MAX);
        }
    }

    #[test]
    fn each_operation_agrees_with_num_bigint() {
        const MAX: u64 = u64::MAX;
        let ascending: [&[u64]; 14] = [
            &[1],
            &[10],
            &[16],
            &[(1 << 62) - 57],
            &[(1 << 62) + 135],
            &[MAX],
            &[0, 1],
            &[MAX, MAX],
            &[0, 0, 1],
            &[MAX, 7, MAX, MAX],
            &[MAX; 8],
            &[MAX; 10],
            &[1; 11],
            &[MAX; 19],
        ];
        for (position, long) in ascending.into_iter().enumerate() {
            for short in &ascending[..=position] {
                let computed = |length, operation: fn(&mut [u64], &[u64], &[u64])| {
                    let mut out = vec![0xdead; length];
                    operation(&mut out, long, short);
                    big(&out)
                };
                let (left, right) = (big(long), big(short));
                assert_eq!(computed(long.len() + 1, super::add), &left + &right);
                assert_eq!(computed(long.len(), super::subtract), &left - &right);
                assert_eq!(computed(long.len() + short.len(), super::multiply), &left * &right);
                if let Some(quotient) = super::short_quotient(long, short) {
                    let mut out = vec![0xdead; long.len()];
                    super::subtract_multiple(&mut out, long, short, quotient);
                    assert_eq!((big(&[quotient]), big(&out)), (&left / &right, &left % &right));
                }
                if let &&[divisor] = short {
                    let mut quotient = vec![0xdead; long.len()];
                    super::divide(&mut quotient, long, divisor);
                    let remainder = super::remainder(long, divisor);
                    assert_eq!(big(&quotient) * divisor + remainder, left);
                    assert!(remainder < divisor);
                }
            }
        }
    }
}
