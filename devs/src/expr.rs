//! Expressions and actions over scalars: what rules are once records, loops and names are gone.
//!
//! Every expression knows bounds on its value. They show that arithmetic cannot overflow, and
//! which checks can be left out. Only a check can fail.

use crate::domain::{Coding, Domain};
use crate::{PortId, VariableId};
use fedcheck_base::{Diagnostic, Operator, Relation, Span, Time};
use std::{ops::Deref, sync::Arc};

#[derive(Clone, Debug)]
pub(crate) struct Expr(Arc<ExprNode>);

#[derive(Debug)]
pub(crate) struct ExprNode {
    pub form: Form,
    pub least: i64,
    pub most: i64,
    pub may_fault: bool,
    pub depth: u32,
    /// The number of nodes, with shared ones counted each time.
    pub size: u64,
}

#[derive(Debug)]
pub(crate) enum Form {
    Constant(i64),
    Variable(VariableId),
    /// A field of the message being handled.
    Payload(usize),
    /// What the rule's `Choose` of this number chose.
    Choice(usize),
    /// The nanoseconds since the component last fired a rule.
    Elapsed,
    Not(Expr),
    Arithmetic(Operator, [Expr; 2]),
    Compare(Relation, [Expr; 2]),
    /// Evaluated from the left, and only as far as is needed.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The first is the position, among the others, of the one that is evaluated.
    Select(Vec<Expr>),
    /// The value of the first operand, if it passes. A second is the limit of the check.
    Checked(Arc<Check>, Vec<Expr>),
}

#[derive(Debug)]
pub(crate) struct Check {
    pub test: CheckKind,
    /// The variable, port or list concerned.
    pub subject: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum CheckKind {
    Within(Domain),
    /// A number with so many decimal places is a multiple of the other.
    Exact(u32, i64),
    NotZero,
    /// From 0 up to but not including the limit.
    Index,
    /// The nanoseconds of a delay are no fewer than the limit.
    Delay,
}

impl Check {
    #[inline]
    pub fn passes(&self, value: i64, limit: i64) -> bool {
        match &self.test {
            CheckKind::Within(domain) => domain.code_of_raw(value).is_some(),
            CheckKind::Exact(_, unit) => value % unit == 0,
            CheckKind::NotZero => value != 0,
            CheckKind::Index => (0..limit).contains(&value),
            CheckKind::Delay => value >= limit,
        }
    }

    pub fn complaint(&self, value: i64, limit: i64) -> Diagnostic {
        let subject = &self.subject;
        let message = match &self.test {
            CheckKind::Within(domain) => {
                format!("`{subject}` would be {}, outside {domain}", domain.meaning.value(value))
            }
            CheckKind::Exact(scale, _) => {
                let value = Coding::Number(*scale).value(value);
                format!("`{subject}` would be {value}, which has too many decimal places")
            }
            CheckKind::NotZero => format!("`{subject}` is zero, and cannot be divided by"),
            CheckKind::Index if limit <= 0 => format!("`{subject}` is empty"),
            CheckKind::Index => format!("index {value} of `{subject}` is outside 0..{}", limit - 1),
            CheckKind::Delay => match [value, limit].map(Time::from_nanos) {
                [delay, Time::ZERO] => {
                    format!("the delay `{subject}` would be {delay}s, which is negative")
                }
                [most, least] => {
                    format!("the delay `{subject}` would be {least}s..{most}s, which is empty")
                }
            },
        };
        self.span.error(message)
    }
}

/// Every action of a rule reads the state before the rule. Of two writes, the later stays.
#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Assign(VariableId, Expr),
    Emit(PortId, Vec<Expr>),
    If(Expr, Vec<Effect>, Vec<Effect>),
    /// Gives the choice of this number any value from 0 up to but not including the count. A
    /// timed run draws it evenly, or else by the running totals of the values' weights.
    Choose(usize, u64, Option<Arc<[i64]>>),
    /// Evaluated for its checks alone.
    Require(Expr),
    Restart,
}

impl Effect {
    /// Calls `visit` on each of `effects` and on those inside them.
    pub fn walk<'a>(effects: &'a [Effect], visit: &mut impl FnMut(&'a Effect)) {
        for effect in effects {
            visit(effect);
            if let Effect::If(_, then, otherwise) = effect {
                Effect::walk(then, visit);
                Effect::walk(otherwise, visit);
            }
        }
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Effect::Assign(_, one) | Effect::If(one, ..) | Effect::Require(one) => {
                std::slice::from_ref(one)
            }
            Effect::Emit(_, payload) => payload,
            Effect::Choose(..) | Effect::Restart => &[],
        }
    }

    /// At most how many combinations of values `effects` choose from.
    pub fn combinations(effects: &[Effect]) -> u64 {
        let of_one = |effect: &Effect| match effect {
            Effect::Choose(_, count, _) => *count,
            Effect::If(_, then, otherwise) => {
                Effect::combinations(then).max(Effect::combinations(otherwise))
            }
            _ => 1,
        };
        effects.iter().map(of_one).fold(1, u64::saturating_mul)
    }
}

impl Form {
    pub fn operands(&self) -> &[Expr] {
        match self {
            Form::Constant(_)
            | Form::Variable(_)
            | Form::Payload(_)
            | Form::Choice(_)
            | Form::Elapsed => &[],
            Form::Not(one) => std::slice::from_ref(one),
            Form::Arithmetic(_, two) | Form::Compare(_, two) => two,
            Form::And(all) | Form::Or(all) | Form::Select(all) | Form::Checked(_, all) => all,
        }
    }
}

impl Deref for Expr {
    type Target = ExprNode;
    fn deref(&self) -> &ExprNode {
        &self.0
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Expr {
        Expr::new(Form::Constant(value), value, value)
    }
}

impl Expr {
    pub fn new(form: Form, least: i64, most: i64) -> Expr {
        let operands = form.operands();
        let may_fault = matches!(form, Form::Checked(..)) || operands.iter().any(|e| e.may_fault);
        let depth = 1 + operands.iter().map(|e| e.depth).max().unwrap_or(0);
        let size = operands.iter().map(|e| e.size).fold(1, u64::saturating_add);
        Expr(Arc::new(ExprNode { form, least, most, may_fault, depth, size }))
    }

    pub fn constant(&self) -> Option<i64> {
        match self.form {
            Form::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Calls `visit` on this expression and on every one inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Form)) {
        visit(&self.form);
        self.form.operands().iter().for_each(|operand| operand.walk(visit));
    }

    pub fn reads_payload(&self) -> bool {
        matches!(self.form, Form::Payload(_))
            || self.form.operands().iter().any(Expr::reads_payload)
    }

    pub fn reads_elapsed(&self) -> bool {
        matches!(self.form, Form::Elapsed) || self.form.operands().iter().any(Expr::reads_elapsed)
    }

    pub fn negated(self) -> Expr {
        match &self.form {
            Form::Constant(truth) => (1 - truth).into(),
            Form::Not(inner) => inner.clone(),
            _ => Expr::new(Form::Not(self), 0, 1),
        }
    }

    pub fn compare(self, relation: Relation, other: Expr) -> Expr {
        match (self.constant(), other.constant()) {
            (Some(a), Some(b)) => i64::from(relation.accepts(a.cmp(&b))).into(),
            _ => Expr::new(Form::Compare(relation, [self, other]), 0, 1),
        }
    }

    /// None if the result might not fit in 64 bits. A divisor is already checked.
    pub fn arithmetic(self, operator: Operator, other: Expr) -> Option<Expr> {
        use Operator::*;
        match (self.constant(), operator, other.constant()) {
            (_, Add | Subtract, Some(0)) | (_, Multiply | Divide, Some(1)) => return Some(self),
            (Some(a), Divide, Some(b)) => return a.checked_div(b).map(Expr::from),
            (Some(a), Remainder, Some(b)) => return a.checked_rem(b).map(Expr::from),
            _ => {}
        }
        let [a, b, c, d] = [self.least, self.most, other.least, other.most].map(i128::from);
        let hull =
            |all: [i128; 4]| all.iter().fold((all[0], all[0]), |h, &v| (h.0.min(v), h.1.max(v)));
        let (least, most) = match operator {
            Add => (a + c, b + d),
            Subtract => (a - d, b - c),
            Multiply => hull([a * c, a * d, b * c, b * d]),
            Divide if c > 0 || d < 0 => hull([a / c, a / d, b / c, b / d]),
            Divide if c == 0 => (a.min(0), b.max(0)),
            Divide => hull([a, b, -a, -b]),
            Remainder => {
                let largest = (c.abs().max(d.abs()) - 1).max(0);
                (a.clamp(-largest, 0), b.clamp(0, largest))
            }
        };
        let fit = |bound: i128| i64::try_from(bound).ok().filter(|&bound| bound != i64::MIN);
        let (least, most) = (fit(least)?, fit(most)?);
        Some(match (self.constant(), other.constant()) {
            (Some(_), Some(_)) => least.into(),
            _ => Expr::new(Form::Arithmetic(operator, [self, other]), least, most),
        })
    }

    /// Adds to a length or a code, which is far from the limits of arithmetic.
    pub fn offset(self, by: i64) -> Expr {
        self.arithmetic(Operator::Add, by.into()).expect("the sum is inside a domain")
    }

    pub fn all(operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(operands, 1)
    }

    pub fn some(operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(operands, 0)
    }

    fn junction(operands: impl IntoIterator<Item = Expr>, neutral: i64) -> Expr {
        let mut kept: Vec<Expr> = Vec::new();
        for operand in operands {
            match operand.constant() {
                Some(truth) if truth == neutral => {}
                Some(_) if !kept.iter().any(|earlier| earlier.may_fault) => return operand,
                _ => kept.push(operand),
            }
        }
        match kept.len() {
            0 => neutral.into(),
            1 => kept.remove(0),
            _ => Expr::new(if neutral == 1 { Form::And(kept) } else { Form::Or(kept) }, 0, 1),
        }
    }

    /// The option at `self`, which is known to be a position among them.
    pub fn select(self, mut options: Vec<Expr>) -> Expr {
        if let Some(at) = self.constant() {
            return options.swap_remove(at as usize);
        }
        let least = options.iter().map(|option| option.least).min().unwrap_or(0);
        let most = options.iter().map(|option| option.most).max().unwrap_or(0);
        options.insert(0, self);
        Expr::new(Form::Select(options), least, most)
    }

    pub fn either(self, then: Expr, otherwise: Expr) -> Expr {
        self.select(vec![otherwise, then])
    }

    /// The lesser or the greater of two, with the tight bounds that spare `min(x + 1, 9)` a check.
    pub fn extreme(self, wins: Relation, other: Expr) -> Expr {
        let pick = if wins == Relation::Less { i64::min } else { i64::max };
        let (least, most) = (pick(self.least, other.least), pick(self.most, other.most));
        let is_first = self.clone().compare(wins, other.clone());
        match is_first.constant() {
            Some(_) => least.into(),
            None => Expr::new(Form::Select(vec![is_first, other, self]), least, most),
        }
    }

    /// `self`, checked unless it is sure to pass. `limit` goes with an index or a delay.
    pub fn checked(
        self,
        test: CheckKind,
        limit: Option<Expr>,
        subject: impl FnOnce() -> String,
        span: &Span,
    ) -> Expr {
        let (mut least, mut most) = (self.least, self.most);
        let mut narrow = |low: i64, high: i64| {
            (least, most) = (least.clamp(low, high), most.clamp(low, high));
        };
        let is_sure = match (&test, &limit) {
            (CheckKind::Within(domain), _) => {
                narrow(domain.least, domain.most);
                match (domain.code_of_raw(self.least), domain.code_of_raw(self.most)) {
                    (Some(first), Some(last)) => last - first == self.most.abs_diff(self.least),
                    _ => false,
                }
            }
            (CheckKind::Exact(_, unit), _) => {
                self.constant().is_some_and(|value| value % unit == 0)
            }
            (CheckKind::NotZero, _) => self.least > 0 || self.most < 0,
            (CheckKind::Delay, limit) => limit.as_ref().is_some_and(|limit| {
                narrow(limit.least, i64::MAX);
                self.least >= limit.most
            }),
            (CheckKind::Index, limit) => limit.as_ref().is_some_and(|limit| {
                narrow(0, (limit.most - 1).max(0));
                self.least >= 0 && self.most < limit.least && !limit.may_fault
            }),
        };
        if is_sure {
            return self;
        }
        let check = Arc::new(Check { test, subject: subject(), span: span.clone() });
        Expr::new(Form::Checked(check, std::iter::once(self).chain(limit).collect()), least, most)
    }

    /// Why this is no constant, if that is because a check fails on constants.
    pub fn failed_check(&self) -> Option<Diagnostic> {
        if let Form::Checked(check, operands) = &self.form
            && let Some(values) = operands.iter().map(Expr::constant).collect::<Option<Vec<_>>>()
        {
            return Some(check.complaint(values[0], values[values.len() - 1]));
        }
        self.form.operands().iter().filter(|e| e.may_fault).find_map(Expr::failed_check)
    }
}
