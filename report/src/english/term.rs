//! Values in words. Arithmetic keeps its symbols, which are plainer than any words for it.

use super::phrase::{Phrase, Tense};
use super::window::Window;
use super::{English, listed};
use fedcheck_base::{Operator, Time, Value};
use fedcheck_logic::{
    Aggregate, Assertion, Atom, Distinct, Fold, Function, Reference, Term, quote_name,
};

/// A name that is one of these could be read as part of the sentence, and is put in backticks.
const OWN_WORDS: [&str; 27] = [
    "a",
    "an",
    "to",
    "above",
    "any",
    "at",
    "below",
    "different",
    "either",
    "equal",
    "every",
    "if",
    "is",
    "least",
    "missing",
    "mod",
    "most",
    "no",
    "of",
    "one",
    "present",
    "same",
    "some",
    "step",
    "the",
    "then",
    "with",
];

impl<'a> English<'a> {
    pub(super) fn name(self, name: &Reference) -> String {
        let is_taken = self.parameters.iter().any(|parameter| parameter.text == name.text);
        if is_taken { format!("`{}`", name.text) } else { word(&name.text) }
    }

    pub(super) fn value(self, parameter: usize) -> Option<&'a Value> {
        self.values.get(parameter)?.as_ref()
    }

    pub(super) fn parameter(self, at: usize) -> String {
        match self.value(at) {
            Some(_) => self.assertion.show_term(&Term::Parameter(at), self.values),
            None => word(&self.parameters[at].text),
        }
    }

    /// A value that a verb follows.
    pub(super) fn term(self, term: &Term) -> String {
        match term {
            Term::Number(..) | Term::Bool(_) | Term::Text(_) => self.assertion.show_term(term, &[]),
            Term::Name(name) | Term::Word(name) => self.name(name),
            Term::Parameter(at) => self.parameter(*at),
            Term::Arithmetic(left, operator, right) => {
                let side = |side: &Term, needs_more: bool| match (tightness(side), tightness(term))
                {
                    (Some(own), Some(outer)) if own > outer || own == outer && !needs_more => {
                        self.term(side)
                    }
                    _ => self.operand(side),
                };
                let sign = match operator {
                    Operator::Remainder => "mod".into(),
                    _ => operator.to_string(),
                };
                format!("{} {sign} {}", side(left, false), side(right, true))
            }
            Term::Call(function, all) => self.call(function, all),
            Term::Aggregate(of)
                if of.resets.is_empty() && of.is_strict == (of.fold == Fold::Last) =>
            {
                self.aggregate(of)
            }
            // Only a rewriting makes one of these, and no user reads it.
            Term::Aggregate(_) => format!("`{}`", self.assertion.show_term(term, self.values)),
            Term::Distinct(of) => {
                let (names, body) = self.distinct(of, Tense::Present);
                format!("the number of different {names} for which ({})", body.text)
            }
        }
    }

    /// A value that anything may stand beside.
    pub(super) fn operand(self, term: &Term) -> String {
        let text = self.term(term);
        let is_leaf = term.operands().is_empty() && !term.is_derived();
        if is_leaf || matches!(term, Term::Call(Function::Atan2, _)) {
            text
        } else {
            format!("({text})")
        }
    }

    /// A side of a comparison that "and" or a time may follow, as they may in a derived value.
    pub(super) fn side(self, term: &Term) -> String {
        if term.is_derived() { self.operand(term) } else { self.term(term) }
    }

    /// The right side of a comparison. A duration keeps its unit beside a time. Beside anything else
    /// it is in seconds, as that is the number that is compared.
    pub(super) fn compared(self, right: &Term, left: &Term) -> String {
        let Assertion { durations, atoms, .. } = self.assertion;
        let is_it = |time: &Time| matches!(right, Term::Number(_, it) if *it == time.to_string());
        let written: Vec<_> = durations.iter().filter(|(time, _)| is_it(time)).collect();
        let Some((time, duration)) = written.first() else { return self.side(right) };
        // A term does not keep its unit, so this one had one only if all that are like it had.
        let ends = super::bound_ends(self.assertion).into_iter().filter(|end| end == time);
        let alike = atoms.iter().flat_map(Atom::terms).filter(|term| *term == right);
        if is_time(left) {
            duration.clone()
        } else if written.len() >= ends.count() + alike.count() {
            format!("{time} s")
        } else {
            self.side(right)
        }
    }

    fn call(self, function: &Function, all: &[Term]) -> String {
        let each = || all.iter().map(|it| self.side(it)).collect::<Vec<_>>().join(", ");
        let of = |words: &str| format!("the {words} {}", self.operand(&all[0]));
        let rounded = |way: &str| format!("{} rounded {way}", self.operand(&all[0]));
        match function {
            Function::Abs => of("absolute value of"),
            Function::Sqrt => of("square root of"),
            Function::Sin => of("sine of"),
            Function::Cos => of("cosine of"),
            Function::Length => of("number of characters in"),
            Function::Base36 => of("value in base 36 of"),
            Function::Floor => rounded("down"),
            Function::Ceil => rounded("up"),
            Function::Round => rounded("to the nearest whole number"),
            Function::Min => format!("the least of ({})", each()),
            Function::Max => format!("the greatest of ({})", each()),
            Function::Hypot => format!("the length of the vector ({})", each()),
            Function::Bit => format!("bit {} of {}", self.operand(&all[1]), self.operand(&all[0])),
            Function::Atan2 => format!("atan2({})", each()),
            // A test is worded with its comparison, and only the resolver makes a record.
            Function::Contains | Function::Matches(_) | Function::Present | Function::Record(_) => {
                format!("({})", each())
            }
        }
    }

    fn aggregate(self, of: &Aggregate) -> String {
        let this = English { is_binding: false, ..self };
        let source = of.source.as_ref().map_or("step".into(), |source| {
            this.event(source).unwrap_or_else(|| {
                format!("step at which ({})", this.atom(source, true, Tense::Past).text)
            })
        });
        let (value, window) = (this.operand(&of.value), Window::back(of.bound));
        let when = window.distance(self.assertion).unwrap_or("so far".into());
        let fold = match (of.fold, &of.source) {
            (Fold::Last, _) => return format!("{value} at the previous {source}"),
            (Fold::Count, None) => return format!("the number of steps {when}"),
            (Fold::Count, Some(source)) => {
                let source = this.atom(source, true, Tense::Past).closed();
                return format!("the number of times that {source} {when}");
            }
            (Fold::Sum, _) => "sum of",
            (Fold::Min, _) => "least",
            (Fold::Max, _) => "greatest",
            (Fold::Avg, _) => "mean of",
        };
        format!("the {fold} {value} over every {source} {when}")
    }

    /// The parameters of a `count(x: f)` or an `exists`, and what they must meet.
    pub(super) fn distinct(self, of: &Distinct, tense: Tense) -> (String, Phrase) {
        let values = &self.values[..self.values.len().min(of.outer)];
        let inner = English {
            atoms: &of.atoms,
            parameters: &of.parameters,
            values,
            is_binding: false,
            ..self
        };
        let names: Vec<_> = (of.outer..of.parameters.len()).map(|at| inner.parameter(at)).collect();
        (listed(&names), inner.phrase(&of.formula, true, tense))
    }
}

fn word(name: &str) -> String {
    if OWN_WORDS.contains(&name) { format!("`{name}`") } else { quote_name(name) }
}

/// How tightly its operator binds, if it is arithmetic.
fn tightness(term: &Term) -> Option<u8> {
    match term {
        Term::Arithmetic(_, Operator::Add | Operator::Subtract, _) => Some(0),
        Term::Arithmetic(..) => Some(1),
        _ => None,
    }
}

/// Whether it is the time, or a difference with the time in it.
fn is_time(term: &Term) -> bool {
    match term {
        Term::Arithmetic(left, Operator::Subtract, right) => is_time(left) || is_time(right),
        Term::Call(Function::Abs, of) => is_time(&of[0]),
        _ => term.is_time(),
    }
}
