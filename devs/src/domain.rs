//! The finite sets of values that variables and payloads range over.

use fedcheck_base::{Number, Operator, Value};
use std::{fmt, sync::Arc};

/// What the integers that rules compute with stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Bool,
    /// A number, of whose digits so many are decimal places.
    Number(u32),
    /// A position among the model's enumeration values.
    Symbol(Arc<[String]>),
}

impl Coding {
    pub fn value(&self, raw: i64) -> Value {
        match self {
            Coding::Bool => Value::Bool(raw != 0),
            Coding::Number(0) => raw.into(),
            Coding::Number(scale) => {
                let number = Number::parse(&decimal(raw, *scale));
                Value::Number(number.expect("digits with a point are a number"))
            }
            Coding::Symbol(names) => names[raw as usize].as_str().into(),
        }
    }
}

fn decimal(raw: i64, scale: u32) -> String {
    let (size, unit) = (raw.unsigned_abs(), 10u64.pow(scale));
    let sign = if raw < 0 { "-" } else { "" };
    let text = format!("{sign}{}.{:0width$}", size / unit, size % unit, width = scale as usize);
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// The values that a scalar can take. Each has a code, from 0 up, by which states hold it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Domain {
    pub(crate) meaning: Coding,
    pub(crate) least: i64,
    pub(crate) most: i64,
    /// The members in order, if there are gaps between them.
    pub(crate) members: Option<Arc<[i64]>>,
}

impl Domain {
    pub(crate) fn range(meaning: Coding, least: i64, most: i64) -> Domain {
        Domain { meaning, least, most, members: None }
    }

    /// `members` is not empty.
    pub(crate) fn set(meaning: Coding, mut members: Vec<i64>) -> Domain {
        members.sort_unstable();
        members.dedup();
        let (least, most) = (members[0], members[members.len() - 1]);
        let has_gaps = most.abs_diff(least) >= members.len() as u64;
        Domain { meaning, least, most, members: has_gaps.then(|| members.into()) }
    }

    /// How many values there are.
    pub fn size(&self) -> u64 {
        self.members.as_ref().map_or(self.most.abs_diff(self.least) + 1, |all| all.len() as u64)
    }

    /// Whether the values are `false` and `true`, or one of them.
    pub fn is_bool(&self) -> bool {
        self.meaning == Coding::Bool
    }

    /// Whether the values are names.
    pub fn is_enumeration(&self) -> bool {
        matches!(self.meaning, Coding::Symbol(_))
    }

    /// The value that has a code less than [`size`](Self::size).
    pub fn value(&self, code: u64) -> Value {
        self.meaning.value(self.raw(code))
    }

    /// The code of a value, if it is in the domain.
    pub fn code(&self, value: &Value) -> Option<u64> {
        match &self.meaning {
            Coding::Bool => self.code_of_raw(value.truth()?.into()),
            Coding::Number(scale) => {
                let digits = value.number()?.apply(Operator::Multiply, 10i64.pow(*scale).into())?;
                self.code_of_raw(digits.to_i64()?)
            }
            Coding::Symbol(_) => (0..self.size()).find(|&code| self.value(code) == *value),
        }
    }

    pub(crate) fn raw(&self, code: u64) -> i64 {
        self.members.as_ref().map_or(self.least + code as i64, |all| all[code as usize])
    }

    pub(crate) fn raws(&self) -> impl Iterator<Item = i64> {
        (0..self.size()).map(|code| self.raw(code))
    }

    #[inline]
    pub(crate) fn code_of_raw(&self, raw: i64) -> Option<u64> {
        match &self.members {
            Some(all) => all.binary_search(&raw).ok().map(|at| at as u64),
            None => (self.least..=self.most).contains(&raw).then(|| raw.abs_diff(self.least)),
        }
    }

    pub(crate) fn bits(&self) -> u32 {
        u64::BITS - (self.size() - 1).leading_zeros()
    }
}

/// As a model would write it.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.meaning, &self.members) {
            (Coding::Bool, _) if self.size() == 2 => f.write_str("bool"),
            (Coding::Number(_), None) => {
                write!(f, "{}..{}", self.meaning.value(self.least), self.meaning.value(self.most))
            }
            _ => {
                let values: Vec<_> = (0..self.size()).map(|c| self.value(c).to_string()).collect();
                write!(f, "{{{}}}", values.join(", "))
            }
        }
    }
}
