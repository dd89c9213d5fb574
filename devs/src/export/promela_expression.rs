//! Expressions in Promela.

use crate::VariableId;
use crate::expr::{CheckKind, Expr, Form};
use std::cell::Cell;

const MAX_BYTES: usize = 64 << 20;

/// What the leaves of an expression are called.
#[derive(Clone, Default)]
pub(super) struct Scope {
    /// Copies from before the rule, of variables that it reads after it has written them.
    pub copies: Vec<(VariableId, String)>,
    pub payload: Vec<String>,
    pub choices: Vec<(usize, String)>,
}

pub(super) struct ExprPrinter {
    pub variables: Vec<String>,
    written: Cell<usize>,
    pub is_too_wide: Cell<bool>,
}

pub(super) fn fits_an_int(least: i64, most: i64) -> bool {
    i32::try_from(least).is_ok() && i32::try_from(most).is_ok()
}

/// `all` joined by `&&` or `||`.
pub(super) fn junction(all: impl IntoIterator<Item = String>, sign: &str) -> String {
    let mut all: Vec<_> = all.into_iter().collect();
    match all.len() {
        0 => (sign == "&&").to_string(),
        1 => all.remove(0),
        _ => format!("({})", all.join(&format!(" {sign} "))),
    }
}

/// Spin reads `!!` as a sorted send.
pub(super) fn not(condition: &str) -> String {
    format!("(!{condition})")
}

pub(super) fn literal(value: i64) -> String {
    match value {
        0.. => value.to_string(),
        _ if value == i32::MIN.into() => format!("({} - 1)", value + 1),
        _ => format!("({value})"),
    }
}

/// The option at `at`, in a balanced tree of conditionals, which Spin's parser can follow.
fn selection(at: &str, first: usize, options: &[String]) -> String {
    match options {
        [only] => only.clone(),
        _ => {
            let (low, high) = options.split_at(options.len() / 2);
            let middle = first + low.len();
            format!(
                "({at} < {middle} -> {} : {})",
                selection(at, first, low),
                selection(at, middle, high)
            )
        }
    }
}

impl ExprPrinter {
    pub fn new(variables: Vec<String>) -> ExprPrinter {
        ExprPrinter { variables, written: Cell::new(0), is_too_wide: Cell::new(false) }
    }

    pub fn is_too_long(&self) -> bool {
        self.written.get() > MAX_BYTES
    }

    /// Counts text against the limit. False once that is passed, when the output is of no use.
    pub fn affords(&self, bytes: usize) -> bool {
        self.written.set(self.written.get().saturating_add(bytes));
        !self.is_too_long()
    }

    /// The value, if [`passes`](Self::passes) holds. It needs no brackets around it.
    pub fn value(&self, value: &Expr, scope: &Scope) -> String {
        if !fits_an_int(value.least, value.most) {
            self.is_too_wide.set(true);
        }
        if !self.affords(1) {
            return String::new();
        }
        let of = |operand: &Expr| self.value(operand, scope);
        let text = match &value.form {
            Form::Constant(constant) => literal(*constant),
            Form::Variable(variable) => {
                let copy = scope.copies.iter().find(|copy| copy.0 == *variable);
                copy.map_or(&self.variables[variable.index()], |copy| &copy.1).clone()
            }
            Form::Payload(at) => scope.payload[*at].clone(),
            Form::Elapsed => unreachable!("a model with `elapsed` is not exported"),
            Form::Choice(number) => scope
                .choices
                .iter()
                .find(|choice| choice.0 == *number)
                .expect("it is made first")
                .1
                .clone(),
            Form::Not(inner) => not(&of(inner)),
            Form::Arithmetic(operator, [a, b]) => {
                format!("({} {operator} {})", of(a), of(b))
            }
            Form::Compare(relation, [a, b]) => {
                format!("({} {relation} {})", of(a), of(b))
            }
            Form::And(all) => junction(all.iter().map(of), "&&"),
            Form::Or(all) => junction(all.iter().map(of), "||"),
            Form::Select(all) => self.select(of(&all[0]), all[1..].iter().map(of).collect()),
            Form::Checked(_, operands) => of(&operands[0]),
        };
        self.affords(text.len() / 8);
        text
    }

    fn select(&self, at: String, options: Vec<String>) -> String {
        match &options[..] {
            _ if !self.affords(at.len() * options.len()) => String::new(),
            [otherwise, then] => format!("({at} -> {then} : {otherwise})"),
            _ => selection(&at, 0, &options),
        }
    }

    /// The condition that no check fails, of those that evaluation reaches; none if none can.
    pub fn passes(&self, value: &Expr, scope: &Scope) -> Option<String> {
        if !value.may_fault || self.is_too_long() {
            return None;
        }
        let of = |operand: &Expr| self.value(operand, scope);
        let passes = |operand: &Expr| self.passes(operand, scope);
        let operands = value.form.operands();
        let conditions: Vec<_> = match &value.form {
            Form::And(all) | Form::Or(all) => {
                let is_and = matches!(value.form, Form::And(_));
                let decides = |operand| if is_and { not(&of(operand)) } else { of(operand) };
                let unless_decided = |(at, operand): (usize, &Expr)| {
                    let own = passes(operand)?;
                    Some(junction(all[..at].iter().map(decides).chain([own]), "||"))
                };
                all.iter().enumerate().filter_map(unless_decided).collect()
            }
            Form::Select(all) => {
                let options = all[1..].iter().map(|option| passes(option).unwrap_or("true".into()));
                let may_fault = all[1..].iter().any(|option| option.may_fault);
                let chosen = may_fault.then(|| self.select(of(&all[0]), options.collect()));
                passes(&all[0]).into_iter().chain(chosen).collect()
            }
            Form::Checked(check, _) => {
                let it = of(&operands[0]);
                let own = match &check.test {
                    CheckKind::Within(domain) if domain.members.is_some() => {
                        self.affords(it.len() * domain.size() as usize).then_some(())?;
                        junction(domain.raws().map(|raw| format!("{it} == {}", literal(raw))), "||")
                    }
                    CheckKind::Within(domain) => {
                        format!(
                            "({} <= {it} && {it} <= {})",
                            literal(domain.least),
                            literal(domain.most)
                        )
                    }
                    CheckKind::Exact(_, unit) => format!("({it} % {unit} == 0)"),
                    CheckKind::NotZero => format!("({it} != 0)"),
                    CheckKind::Delay => format!("({it} >= {})", of(&operands[1])),
                    CheckKind::Index => format!("(0 <= {it} && {it} < {})", of(&operands[1])),
                };
                operands.iter().filter_map(passes).chain([own]).collect()
            }
            _ => operands.iter().filter_map(passes).collect(),
        };
        Some(junction(conditions, "&&"))
    }

    /// A guard that faults counts as true.
    pub fn guard(&self, guard: &Expr, scope: &Scope) -> String {
        let faults = self.passes(guard, scope).map(|passes| not(&passes));
        junction(faults.into_iter().chain([self.value(guard, scope)]), "||")
    }
}
