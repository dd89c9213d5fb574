//! Compiled expressions as Java.
//!
//! A compiled expression is a 64-bit integer whose bounds show that it cannot overflow. Java's `long`
//! divides in the same way, so the same operations give the same values, provided that none is done
//! in an `int`: only a bare constant is written as one, and two of those have been folded.

use super::text::string;
use crate::domain::{Coding, Domain};
use crate::expr::{Check, CheckKind, Expr, Form};
use crate::{FOREVER, Model, VariableId};
use fedcheck_base::{Diagnostic, Name, Operator, Relation, Span};
use rustc_hash::FxHashMap;

/// A method holds 64 KiB of code. This leaves room for a poor estimate, and for long jumps.
const MAX_METHOD_BYTES: usize = 56_000;

/// `javac` reads a chain of `&&` by recursion, so a longer one is grouped.
const MAX_CHAIN: usize = 64;

// How tightly Java's operators bind.
const CONDITIONAL: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const UNARY: u8 = 6;
const PRIMARY: u8 = 7;

/// What an integer is held as in Java.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Truth,
    Symbol,
    Number,
    /// A number whose constants are written with a unit of time.
    Nanos,
}

impl Sort {
    pub fn of(domain: &Domain) -> Sort {
        match domain.meaning {
            Coding::Bool => Sort::Truth,
            Coding::Number(_) => Sort::Number,
            Coding::Symbol(_) => Sort::Symbol,
        }
    }

    pub fn java(self) -> &'static str {
        match self {
            Sort::Truth => "boolean",
            Sort::Symbol => "Symbol",
            Sort::Number | Sort::Nanos => "long",
        }
    }
}

/// Some Java, and how tightly its outermost operator binds.
type Java = (String, u8);

fn within((text, level): Java, least: u8) -> String {
    if level < least { format!("({text})") } else { text }
}

/// A `long`, with its digits in threes if it has many.
fn long(value: i64) -> String {
    let mut digits = value.to_string();
    if value.unsigned_abs() > 99_999 {
        let groups = value.unsigned_abs().ilog10() as usize / 3;
        (1..=groups).for_each(|group| digits.insert(digits.len() + 1 - 4 * group, '_'));
    }
    digits + "L"
}

/// Writes the expressions of one method.
pub struct Printer<'a> {
    model: &'a Model,
    symbols: &'a [String],
    /// The path of the instance and a dot, which is left out of messages.
    prefix: &'a str,
    pub variables: FxHashMap<VariableId, String>,
    /// The Java name and the sort of each field of `input`.
    pub input: Vec<(String, Sort)>,
    /// About how much code the method has so far.
    bytes: usize,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model, symbols: &'a [String], prefix: &'a str) -> Printer<'a> {
        let (variables, input) = Default::default();
        Printer { model, symbols, prefix, variables, input, bytes: 0 }
    }

    pub fn spend(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_add(bytes);
    }

    /// Ends a method, and refuses one that Java could not compile.
    pub fn end_method(&mut self, what: &str, span: &Span) -> Result<(), Diagnostic> {
        if std::mem::take(&mut self.bytes) <= MAX_METHOD_BYTES {
            return Ok(());
        }
        Err(span.error(format!("once it is unrolled, {what} is more than a Java method can hold")))
    }

    /// Such as `kind`, for `queue.kind`.
    pub fn local(&self, name: &str) -> String {
        name.strip_prefix(self.prefix).unwrap_or(name).into()
    }

    pub fn value(&mut self, value: &Expr, sort: Sort) -> String {
        self.java(value, sort).0
    }

    /// The values of a payload, with commas between them.
    pub fn arguments(&mut self, values: &[Expr], fields: &[(Name, Domain)]) -> String {
        self.spend(16);
        let each = values.iter().zip(fields).map(|(it, field)| self.value(it, Sort::of(&field.1)));
        each.collect::<Vec<_>>().join(", ")
    }

    /// The sort in which a value comes by itself; none for a constant.
    fn own_sort(&self, value: &Expr) -> Option<Sort> {
        Some(match &value.form {
            Form::Constant(_) => return None,
            Form::Select(all) => return all[1..].iter().find_map(|it| self.own_sort(it)),
            Form::Variable(id) => Sort::of(&self.model.variables()[id.index()].domain),
            Form::Payload(at) => self.input[*at].1,
            Form::Not(_) | Form::Compare(..) | Form::And(_) | Form::Or(_) => Sort::Truth,
            Form::Elapsed => Sort::Nanos,
            Form::Checked(check, _) => match &check.test {
                CheckKind::Within(domain) if domain.is_enumeration() => Sort::Symbol,
                _ => Sort::Number,
            },
            Form::Choice(_) | Form::Arithmetic(..) => Sort::Number,
        })
    }

    fn java(&mut self, value: &Expr, sort: Sort) -> Java {
        self.spend(5);
        if self.bytes > MAX_METHOD_BYTES {
            // It will be refused, and shared parts could make the text very long.
            return (String::new(), PRIMARY);
        }
        let java = match &value.form {
            Form::Constant(constant) => return self.constant(*constant, sort),
            Form::Select(all) => return self.select(&all[0], &all[1..], sort),
            Form::Variable(id) => (self.variables[id].clone(), PRIMARY),
            Form::Payload(at) => (format!("input.{}", self.input[*at].0), PRIMARY),
            Form::Choice(number) => (format!("choice[{number}]"), PRIMARY),
            Form::Elapsed => ("elapsed()".into(), PRIMARY),
            Form::Not(inner) => (format!("!{}", self.operand(inner, Sort::Truth, UNARY)), UNARY),
            Form::Arithmetic(operator, [left, right]) => {
                self.arithmetic(left, *operator, right, sort)
            }
            Form::Compare(relation, [left, right]) => self.compare(left, *relation, right),
            Form::And(all) => self.junction(all, " && ", AND),
            Form::Or(all) => self.junction(all, " || ", OR),
            Form::Checked(check, operands) => (self.checked(check, operands), PRIMARY),
        };
        match (self.own_sort(value).unwrap_or(sort), sort) {
            (own, _) if own.java() == sort.java() => java,
            (Sort::Truth, Sort::Symbol) => {
                (format!("Symbol.of({} ? 1 : 0)", within(java, OR)), PRIMARY)
            }
            (Sort::Truth, _) => (format!("{} ? 1L : 0L", within(java, OR)), CONDITIONAL),
            (Sort::Symbol, Sort::Truth) => (format!("{}.code() != 0", java.0), COMPARISON),
            (Sort::Symbol, _) => (format!("{}.code()", java.0), PRIMARY),
            (_, Sort::Truth) => (format!("{} != 0", java.0), COMPARISON),
            (_, _) => (format!("Symbol.of({})", java.0), PRIMARY),
        }
    }

    fn operand(&mut self, value: &Expr, sort: Sort, least: u8) -> String {
        within(self.java(value, sort), least)
    }

    fn constant(&self, value: i64, sort: Sort) -> Java {
        let in_unit = |size: i64, unit: &str| match value / size {
            1 => (unit.into(), PRIMARY),
            count => (format!("{} * {unit}", self.constant(count, Sort::Number).0), PRODUCT),
        };
        match sort {
            Sort::Truth => ((value != 0).to_string(), PRIMARY),
            Sort::Symbol => match usize::try_from(value).ok().and_then(|at| self.symbols.get(at)) {
                Some(symbol) => (format!("Symbol.{symbol}"), PRIMARY),
                None => (format!("Symbol.of({})", long(value)), PRIMARY),
            },
            Sort::Nanos if value == FOREVER => ("Chance.FOREVER".into(), PRIMARY),
            Sort::Nanos if value > 0 && value % 1_000_000_000 == 0 => {
                in_unit(1_000_000_000, "SECOND")
            }
            Sort::Nanos if value > 0 && value % 1_000_000 == 0 => in_unit(1_000_000, "MILLISECOND"),
            _ if value.unsigned_abs() <= 99_999 => (value.to_string(), UNARY),
            _ => (long(value), UNARY),
        }
    }

    fn arithmetic(&mut self, left: &Expr, operator: Operator, right: &Expr, sort: Sort) -> Java {
        let level =
            if matches!(operator, Operator::Add | Operator::Subtract) { SUM } else { PRODUCT };
        let is_unit = sort == Sort::Nanos && operator == Operator::Multiply;
        let left = self.operand(left, Sort::Number, level);
        let right = self.operand(right, if is_unit { sort } else { Sort::Number }, level + 1);
        (format!("{left} {operator} {right}"), level)
    }

    /// Truth values and names are compared as such, unless one side may be another number, as a
    /// sum of one truth value may be compared with 2.
    fn compare(&mut self, left: &Expr, relation: Relation, right: &Expr) -> Java {
        self.spend(6);
        let are_below =
            |count: i64| [left, right].iter().all(|it| it.least >= 0 && it.most < count);
        let sort = match self.own_sort(left).or(self.own_sort(right)) {
            Some(Sort::Truth) if relation.is_equality() && are_below(2) => Sort::Truth,
            Some(Sort::Symbol)
                if relation.is_equality() && are_below(self.symbols.len() as i64) =>
            {
                Sort::Symbol
            }
            Some(Sort::Nanos) => Sort::Nanos,
            _ => Sort::Number,
        };
        let [left, right] = [left, right].map(|it| self.operand(it, sort, SUM));
        (format!("{left} {relation} {right}"), COMPARISON)
    }

    fn junction(&mut self, all: &[Expr], sign: &str, level: u8) -> Java {
        self.spend(12 * all.len());
        let each: Vec<_> = all.iter().map(|it| self.operand(it, Sort::Truth, level)).collect();
        if each.len() <= MAX_CHAIN {
            return (each.join(sign), level);
        }
        let groups = each.chunks(MAX_CHAIN).map(|group| format!("({})", group.join(sign)));
        (groups.collect::<Vec<_>>().join(sign), level)
    }

    /// Only the option that is meant may be worked out, unless none of them can fail a check.
    fn select(&mut self, at: &Expr, options: &[Expr], sort: Sort) -> Java {
        self.spend(8 * options.len());
        let option = |this: &mut Self, value: &Expr, least| match value.constant() {
            Some(constant) if sort.java() == "long" && constant.unsigned_abs() <= 99_999 => {
                long(constant)
            }
            _ => this.operand(value, sort, least),
        };
        if let [otherwise, then] = options {
            let when = self.operand(at, Sort::Truth, OR);
            let (then, otherwise) = (option(self, then, OR), option(self, otherwise, CONDITIONAL));
            return (format!("{when} ? {then} : {otherwise}"), CONDITIONAL);
        } else if options.len() == 1 || options.iter().all(|it| !it.may_fault) {
            let all: Vec<_> = options.iter().map(|it| option(self, it, CONDITIONAL)).collect();
            let at = self.operand(at, Sort::Number, PRIMARY);
            return (format!("new {}[] {{{}}}[(int) {at}]", sort.java(), all.join(", ")), PRIMARY);
        }
        let mut chain = String::new();
        for (position, value) in options[..options.len() - 1].iter().enumerate() {
            self.spend(40);
            let at = self.operand(at, Sort::Number, SUM);
            chain += &format!("{at} == {position} ? {} : ", option(self, value, OR));
        }
        (chain + &option(self, &options[options.len() - 1], CONDITIONAL), CONDITIONAL)
    }

    fn checked(&mut self, check: &Check, operands: &[Expr]) -> String {
        self.spend(12);
        let subject = self.local(&check.subject);
        let mut call = |method: &str, sort, more: String| {
            let values: Vec<_> = operands.iter().map(|it| self.value(it, sort)).collect();
            format!("Check.{method}({}, {}{more})", string(&subject), values.join(", "))
        };
        match &check.test {
            CheckKind::Within(domain) => {
                let sort = if domain.is_enumeration() { Sort::Symbol } else { Sort::Number };
                let value = self.value(&operands[0], sort);
                self.inside(&subject, &value, domain)
            }
            CheckKind::Exact(places, unit) => {
                call("exact", Sort::Number, format!(", {}, {places}", long(*unit)))
            }
            CheckKind::NotZero => call("divisor", Sort::Number, String::new()),
            CheckKind::Index => call("index", Sort::Number, String::new()),
            CheckKind::Delay => call("delay", Sort::Nanos, String::new()),
        }
    }

    /// The check that a `long` or a `Symbol` is in a domain.
    pub fn inside(&mut self, subject: &str, value: &str, domain: &Domain) -> String {
        let subject = string(subject);
        let places = if let Coding::Number(places) = domain.meaning { places } else { 0 };
        if domain.members.is_none() && !domain.is_enumeration() {
            let [least, most] =
                [domain.least, domain.most].map(|it| self.constant(it, Sort::Number).0);
            return format!("Check.range({subject}, {value}, {least}, {most}, {places})");
        }
        self.spend(8 * domain.size() as usize);
        let sort = if domain.is_enumeration() { Sort::Symbol } else { Sort::Number };
        let members: Vec<_> = domain.raws().map(|it| self.constant(it, sort).0).collect();
        let places = if sort == Sort::Number { format!(", {places}") } else { String::new() };
        let members = format!("new {}[] {{{}}}", sort.java(), members.join(", "));
        format!("Check.member({subject}, {value}, {members}{places})")
    }
}
