//! Deciding an order in floating point, where exact arithmetic could not decide it otherwise.
//!
//! Each value carries a bound on its distance from the exact one (a running error bound: Higham,
//! "Accuracy and Stability of Numerical Algorithms", section 3.3). Two sides are ordered here only
//! if they lie further apart than their bounds. Anything else, a missing or unusable value
//! included, is left to the exact evaluator, so this changes no verdict and no warning.

use super::{Compare, Operand, Valuation};
use crate::Function;
use fedcheck_base::{Number, Operator, Value};
use std::cmp::Ordering;

/// Far more than one operation can lose, here or in the exact evaluator's roots.
const RELATIVE: f64 = 1e-14;
/// Far more than the exact evaluator loses by keeping 28 decimal places.
const ABSOLUTE: f64 = 1e-26;

/// Its value is no number if it is not known, which then spreads to whatever is made of it.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    error: f64,
}

impl Estimate {
    const UNKNOWN: Estimate = Estimate { value: f64::NAN, error: 0.0 };

    #[inline(always)]
    fn new(value: f64, inherited: f64) -> Estimate {
        Estimate { value, error: inherited * (1.0 + RELATIVE) + value.abs() * RELATIVE + ABSOLUTE }
    }
}

impl<R> Compare<R> {
    /// How the sides are ordered, if one is computed and there is no doubt of it.
    #[inline]
    pub(super) fn rough_order(&self, step: &impl Valuation<R>) -> Option<Ordering> {
        let computes = |side: &_| {
            matches!(side, &Operand::Arithmetic(..) | &Operand::Call(..) | &Operand::Derived(..))
        };
        if !computes(&self.left) && !computes(&self.right) {
            return None;
        }
        let (a, b) = (self.left.estimate(step), self.right.estimate(step));
        // An overflow makes an error infinite or no number, and this false.
        ((a.value - b.value).abs() > 2.0 * (a.error + b.error)).then(|| a.value.total_cmp(&b.value))
    }
}

impl<R> Operand<R> {
    #[inline(always)]
    fn estimate(&self, step: &impl Valuation<R>) -> Estimate {
        let value = match self {
            Operand::Arithmetic(..) | Operand::Call(..) => return self.estimate_result(step),
            Operand::Derived(read, key) => match &key[..] {
                [only] => only.stored(step).map_or(f64::NAN, |key| step.rough(read, key)),
                _ => f64::NAN,
            },
            leaf => match leaf.stored(step) {
                Some(Value::Number(number)) => number.approximate(),
                _ => f64::NAN,
            },
        };
        Estimate::new(if value.is_nan() { self.approximate(step) } else { value }, 0.0)
    }

    #[inline(never)]
    fn approximate(&self, step: &impl Valuation<R>) -> f64 {
        self.value(step).known().and_then(|it| it.number()).map_or(f64::NAN, Number::approximate)
    }

    fn estimate_result(&self, step: &impl Valuation<R>) -> Estimate {
        match self {
            Operand::Arithmetic(left, operator, right) => {
                let (a, b) = (left.estimate(step), right.estimate(step));
                match operator {
                    Operator::Add => Estimate::new(a.value + b.value, a.error + b.error),
                    Operator::Subtract => Estimate::new(a.value - b.value, a.error + b.error),
                    Operator::Multiply => {
                        let crossed = a.value.abs() * b.error + b.value.abs() * a.error;
                        Estimate::new(a.value * b.value, crossed + a.error * b.error)
                    }
                    Operator::Divide if b.value.abs() > 2.0 * b.error => {
                        let quotient = a.value / b.value;
                        let inherited = (a.error + quotient.abs() * b.error) / b.value.abs();
                        Estimate::new(quotient, 2.0 * inherited)
                    }
                    _ => Estimate::UNKNOWN,
                }
            }
            Operand::Call(Function::Abs, all) => {
                let signed = all[0].estimate(step);
                Estimate { value: signed.value.abs(), ..signed }
            }
            Operand::Call(extreme @ (Function::Min | Function::Max), all) => {
                let pick = |a: Estimate, b: Estimate| {
                    let is_first = (a.value < b.value) == (*extreme == Function::Min);
                    // The sum of the errors bounds that of the extreme, and spreads what is unknown.
                    let error = a.error + b.error;
                    if error.is_nan() {
                        Estimate::new(f64::NAN, 0.0)
                    } else {
                        Estimate { value: if is_first { a.value } else { b.value }, error }
                    }
                };
                let each = all
                    .iter()
                    .map(|it| it.estimate(step))
                    .map(|it| Estimate::new(it.value, it.error));
                each.reduce(pick).unwrap_or(Estimate::UNKNOWN)
            }
            Operand::Call(Function::Hypot, all) => {
                // The exact squares are rounded too, by as much as the square of this.
                let (mut squares, mut inherited) = (0.0, 1e-13);
                for side in all {
                    let side = side.estimate(step);
                    squares += side.value * side.value;
                    inherited += side.error;
                }
                Estimate::new(f64::sqrt(squares), inherited)
            }
            _ => Estimate::UNKNOWN,
        }
    }
}
