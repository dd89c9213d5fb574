//! What a comparison means. Proofs, checks and exports all ask here, so they cannot differ.

use super::{Compare, Mode, Operand, Test};
use crate::{Function, function};
use fedcheck_base::{Number, Relation, Value};
use smallvec::SmallVec;
use std::borrow::Cow;

/// The values of fields, variables and parameters at one step.
pub trait Valuation<R> {
    /// The value of a field or variable, if it has one.
    fn read(&self, read: &R) -> Option<Cow<'_, Value>>;

    /// The value of a parameter; none for a fresh value, which equals nothing in the run.
    fn parameter(&self, _position: usize) -> Option<&Value> {
        None
    }

    /// The same as [`read`](Self::read), if the value is stored. This is quicker, as it builds nothing.
    fn stored(&self, _read: &R) -> Option<&Value> {
        None
    }

    /// A derived value for a key of one part, roughly; no number if that is not quickly known.
    fn rough(&self, _read: &R, _key: &Value) -> f64 {
        f64::NAN
    }

    /// A derived value for a key; with no key, for one that no event has had.
    fn derived(&self, _read: &R, _key: Option<&[Cow<Value>]>) -> Option<Cow<'_, Value>> {
        None
    }

    /// Hears that a value was not what was `wanted`, which made a statement about it false.
    fn unusable(&self, _read: &R, _value: &Value, _wanted: &'static str) {}

    /// Hears that a calculation had no result, as a division by zero has none.
    fn undefined(&self) {}
}

/// What an operand comes to.
pub enum Outcome<T> {
    /// It has no value.
    Missing,
    /// It depends on a parameter that equals nothing.
    Fresh,
    /// This.
    Is(T),
}

impl<T> Outcome<T> {
    /// The value, if there is one.
    #[inline]
    pub fn known(self) -> Option<T> {
        match self {
            Outcome::Is(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    fn and_then<U>(self, convert: impl FnOnce(T) -> Option<U>) -> Outcome<U> {
        match self {
            Outcome::Is(value) => convert(value).map_or(Outcome::Missing, Outcome::Is),
            Outcome::Fresh => Outcome::Fresh,
            Outcome::Missing => Outcome::Missing,
        }
    }
}

impl<R> Test<R> {
    /// Whether the test holds.
    pub fn holds(&self, step: &impl Valuation<R>) -> bool {
        match self {
            Test::Flag(operand) => {
                operand.converted(step, Value::truth, "true or false").known() == Some(true)
            }
            Test::Compare(compare) => compare.holds(step),
            Test::Not(inner) => !inner.holds(step),
            Test::And(all) => all.iter().all(|test| test.holds(step)),
            Test::Or(all) => all.iter().any(|test| test.holds(step)),
        }
    }
}

impl<R> Compare<R> {
    /// Whether the comparison holds.
    #[inline]
    pub fn holds(&self, step: &impl Valuation<R>) -> bool {
        if self.relation.is_equality() {
            return self.are_equal(step) == Some(self.relation == Relation::Equal);
        }
        if let Some(ordering) = self.rough_order(step) {
            return self.relation.accepts(ordering);
        }
        match (self.left.number(step), self.right.number(step)) {
            (Outcome::Is(a), Outcome::Is(b)) => self.relation.accepts(a.cmp(&b)),
            _ => false,
        }
    }

    /// Whether both sides have a value.
    pub fn is_defined(&self, step: &impl Valuation<R>) -> bool {
        self.are_equal(step).is_some()
    }

    /// None if a side has no value.
    #[inline]
    fn are_equal(&self, step: &impl Valuation<R>) -> Option<bool> {
        let (a, b) = match (self.left.value(step), self.right.value(step)) {
            (Outcome::Missing, _) | (_, Outcome::Missing) => return None,
            (Outcome::Is(a), Outcome::Is(b)) => (a, b),
            _ => return Some(false),
        };
        Some(match &self.mode {
            Mode::Numbers => match (a.exact_number(), b.exact_number()) {
                (Some(a), Some(b)) => a == b,
                _ => {
                    self.report_unusable([&a, &b], step);
                    false
                }
            },
            Mode::Truths => match (a.truth(), b.truth()) {
                (Some(a), Some(b)) => a == b,
                (x, y) => {
                    self.report_unusable([&a, &b], step);
                    x == y
                }
            },
            Mode::Values => a == b,
            Mode::Written(text) => a.is_written(text),
        })
    }

    /// Tells of each side of an equality whose value is not of the sort that is compared.
    #[cold]
    fn report_unusable(&self, values: [&Value; 2], step: &impl Valuation<R>) {
        for (side, value) in [&self.left, &self.right].into_iter().zip(values) {
            let (Operand::Read(read) | Operand::Derived(read, _)) = side else { continue };
            if self.mode == Mode::Truths && value.truth().is_none() {
                step.unusable(read, value, "true or false");
            } else if self.mode == Mode::Numbers && stands_for_a_number(value) {
                step.unusable(read, value, "a number");
            }
        }
    }
}

/// Whether a value is no number, yet may hide one: `N/A` and `500 kt` may. An identifier such as
/// `AB123` and a name such as `FRIEND` do not, and simply equal no number.
fn stands_for_a_number(value: &Value) -> bool {
    let Value::Text(text) = value else { return false };
    let is_word = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let has_unit = unit.len() < text.len() && unit.bytes().all(|byte| byte.is_ascii_lowercase());
    let is_blank =
        ["na", "nan", "null", "err", "error"].iter().any(|it| text.eq_ignore_ascii_case(it));
    (!is_word || has_unit || is_blank) && value.number().is_none()
}

impl<R> Operand<R> {
    /// The operand's value, if it is one that is stored somewhere.
    #[inline(always)]
    pub fn stored<'a>(&'a self, step: &'a impl Valuation<R>) -> Option<&'a Value> {
        match self {
            Operand::Literal(value) => Some(value),
            Operand::Read(read) => step.stored(read),
            Operand::Parameter(position) => step.parameter(*position),
            _ => None,
        }
    }

    /// The operand's value.
    #[inline]
    pub fn value<'a>(&'a self, step: &'a impl Valuation<R>) -> Outcome<Cow<'a, Value>> {
        match self {
            Operand::Literal(value) => Outcome::Is(Cow::Borrowed(value)),
            Operand::Read(read) => step.read(read).map_or(Outcome::Missing, Outcome::Is),
            Operand::Missing => Outcome::Missing,
            Operand::Parameter(position) => step
                .parameter(*position)
                .map_or(Outcome::Fresh, |it| Outcome::Is(Cow::Borrowed(it))),
            Operand::Arithmetic(..) => {
                self.number(step).and_then(|number| Some(Cow::Owned(Value::Number(number))))
            }
            Operand::Call(function, all) => {
                call(function, all, step).and_then(|it| Some(Cow::Owned(it)))
            }
            Operand::Derived(read, key) => {
                derived(read, key, step).map_or(Outcome::Missing, Outcome::Is)
            }
        }
    }

    /// The operand's value, for order and arithmetic.
    pub fn number(&self, step: &impl Valuation<R>) -> Outcome<Number> {
        let Operand::Arithmetic(left, operator, right) = self else {
            return self.converted(step, Value::number, "a number");
        };
        match (left.number(step), right.number(step)) {
            (Outcome::Missing, _) | (_, Outcome::Missing) => Outcome::Missing,
            (Outcome::Is(a), b) => b.and_then(|b| {
                let result = a.apply(*operator, b);
                if result.is_none() {
                    step.undefined();
                }
                result
            }),
            (Outcome::Fresh, _) => Outcome::Fresh,
        }
    }

    #[inline]
    fn converted<T>(
        &self,
        step: &impl Valuation<R>,
        convert: impl Fn(&Value) -> Option<T>,
        wanted: &'static str,
    ) -> Outcome<T> {
        self.value(step).and_then(|value| {
            let converted = convert(&value);
            if let (None, Operand::Read(read) | Operand::Derived(read, _)) = (&converted, self) {
                step.unusable(read, &value, wanted);
            }
            converted
        })
    }
}

fn derived<'a, R>(
    read: &R,
    key: &'a [Operand<R>],
    step: &'a impl Valuation<R>,
) -> Option<Cow<'a, Value>> {
    if let [only] = key {
        return step.derived(read, only.value(step).known().as_ref().map(std::slice::from_ref));
    }
    let key: Option<SmallVec<[_; 3]>> = key.iter().map(|part| part.value(step).known()).collect();
    step.derived(read, key.as_deref())
}

fn call<R>(function: &Function, all: &[Operand<R>], step: &impl Valuation<R>) -> Outcome<Value> {
    match function {
        Function::Present => Outcome::Is((!matches!(all[0].value(step), Outcome::Missing)).into()),
        Function::Record(names) => {
            let leaves = names.iter().zip(all);
            let present = leaves.filter_map(|(name, it)| Some((&**name, it.value(step).known()?)));
            function::record(present).map_or(Outcome::Missing, Outcome::Is)
        }
        _ if function.takes_numbers() => {
            together(all.iter().map(|it| it.number(step))).and_then(|numbers| {
                let result = function.of_numbers(&numbers);
                if result.is_none() {
                    step.undefined();
                }
                result.map(Value::Number)
            })
        }
        _ => together(all.iter().map(|it| it.value(step)))
            .and_then(|it| Some(function.of_texts(&it))),
    }
}

/// All the values, if each has one. Every one is asked for, so that each unusable one is reported.
fn together<T>(all: impl Iterator<Item = Outcome<T>>) -> Outcome<SmallVec<[T; 3]>> {
    let mut found = Outcome::Is(SmallVec::new());
    for outcome in all {
        match (&mut found, outcome) {
            (Outcome::Is(values), Outcome::Is(value)) => values.push(value),
            (_, Outcome::Missing) => found = Outcome::Missing,
            (Outcome::Is(_), Outcome::Fresh) => found = Outcome::Fresh,
            _ => {}
        }
    }
    found
}
