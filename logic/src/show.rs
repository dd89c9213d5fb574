//! Formulas as text that reads back as the same formula.

use crate::syntax::is_plain_name;
use crate::{
    Assertion, Atom, AtomId, Bound, Comparison, Condition, Fold, Formula, Function, Reference, Term,
};
use fedcheck_base::{Operator, Value};
use std::fmt;

impl Assertion {
    /// A formula over this assertion's atoms, in the words of the language.
    pub fn show(&self, formula: &Formula) -> String {
        self.show_with(formula, &[])
    }

    /// As [`show`](Self::show), with the parameters that have a value replaced by it.
    pub fn show_with(&self, formula: &Formula, values: &[Option<Value>]) -> String {
        Printer { atoms: &self.atoms, parameters: &self.parameters, values }.formula(formula)
    }

    /// A term, with the parameters that have a value replaced by it.
    pub fn show_term(&self, term: &Term, values: &[Option<Value>]) -> String {
        Printer { atoms: &self.atoms, parameters: &self.parameters, values }.term(term)
    }

    /// The whole formula, `forall` included, with its definitions expanded.
    pub fn expanded(&self) -> String {
        let names: Vec<_> = self.parameters.iter().map(|name| name.text.as_str()).collect();
        let forall =
            if names.is_empty() { String::new() } else { format!("forall {}: ", names.join(", ")) };
        forall + &self.show(&self.formula)
    }

    /// One atom, as it would be written.
    pub fn atom_text(&self, atom: AtomId) -> String {
        self.show(&Formula::Atom(atom))
    }
}

struct Printer<'a> {
    atoms: &'a [Atom],
    parameters: &'a [Reference],
    values: &'a [Option<Value>],
}

/// How tightly the outermost operator binds; 0 is loosest.
fn tightness(formula: &Formula) -> u8 {
    use Formula::*;
    match formula {
        And(all) | Or(all) if all.len() == 1 => tightness(&all[0]),
        Iff(..) => 0,
        Implies(..) => 1,
        Or(all) if !all.is_empty() => 2,
        And(all) if !all.is_empty() => 3,
        Until(..) | Unless(..) | Release(..) | Since(..) | BackTo(..) => 4,
        _ => 5,
    }
}

fn bracketed(text: String, needed: bool) -> String {
    if needed { format!("({text})") } else { text }
}

/// A name as an assertion must write it: in backticks, if it is not a plain word.
pub fn quote_name(text: &str) -> String {
    if is_plain_name(text) { text.into() } else { format!("`{text}`") }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

impl Printer<'_> {
    fn formula(&self, formula: &Formula) -> String {
        use Formula::*;
        let operand =
            |f: &Formula| bracketed(self.formula(f), tightness(f) <= tightness(formula).min(4));
        let prefix = |word: &str, f: &Formula| format!("{word}{} {}", formula.bound(), operand(f));
        let infix =
            |f: &Formula, word: &str, g: &Formula| format!("{} {}", operand(f), prefix(word, g));
        match formula {
            Constant(truth) => truth.to_string(),
            Atom(atom) => self.atom(&self.atoms[atom.index()]),
            Not(f) if self.is_comparison(f) => format!("!({})", self.formula(f)),
            Not(f) => format!("!{}", operand(f)),
            And(all) | Or(all) if all.len() == 1 => self.formula(&all[0]),
            And(all) | Or(all) if all.is_empty() => matches!(formula, And(_)).to_string(),
            And(all) => all.iter().map(operand).collect::<Vec<_>>().join(" && "),
            Or(all) => all.iter().map(operand).collect::<Vec<_>>().join(" || "),
            Implies(f, g) => infix(f, "->", g),
            Iff(f, g) => infix(f, "<->", g),
            Next(f) => prefix("next", f),
            Always(_, f) => prefix("always", f),
            Eventually(_, f) => prefix("eventually", f),
            Until(_, f, g) => infix(f, "until", g),
            Unless(f, g) => infix(f, "unless", g),
            Release(f, g) => infix(f, "release", g),
            Previously(f) => prefix("previously", f),
            Historically(_, f) => prefix("historically", f),
            Once(_, f) => prefix("once", f),
            Since(_, f, g) => infix(f, "since", g),
            BackTo(f, g) => infix(f, "backto", g),
            Later(_, f) => prefix("later", f),
            Earlier(_, f) => prefix("earlier", f),
        }
    }

    /// A field may share its name with a parameter, and then needs backticks too.
    fn name(&self, text: &str) -> String {
        match self.parameters.iter().any(|parameter| parameter.text == text) {
            true => format!("`{text}`"),
            false => quote_name(text),
        }
    }

    fn is_comparison(&self, formula: &Formula) -> bool {
        matches!(formula, Formula::Atom(id) if matches!(self.atoms[id.index()], Atom::Compare(_)))
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Name(reference) => self.name(&reference.text),
            Atom::Compare(comparison) => self.comparison(comparison),
            Atom::Event(event, Condition::And(all)) => {
                let all: Vec<_> = all.iter().map(|condition| self.condition(condition)).collect();
                format!("{}({})", self.name(&event.text), all.join(", "))
            }
            Atom::Event(event, condition) => {
                format!("{}({})", self.name(&event.text), self.condition(condition))
            }
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let joined = |all: &[Condition], word: &str| {
            let nested = |c: &Condition| matches!(c, Condition::And(_) | Condition::Or(_));
            all.iter()
                .map(|c| bracketed(self.condition(c), nested(c)))
                .collect::<Vec<_>>()
                .join(word)
        };
        match condition {
            Condition::Flag(reference) => self.name(&reference.text),
            Condition::Compare(comparison) => self.comparison(comparison),
            Condition::Not(inner) => {
                format!(
                    "!{}",
                    bracketed(self.condition(inner), !matches!(**inner, Condition::Flag(_)))
                )
            }
            Condition::And(all) if all.is_empty() => "true".into(),
            Condition::Or(all) if all.is_empty() => "false".into(),
            Condition::And(all) => joined(all, " && "),
            Condition::Or(all) => joined(all, " || "),
        }
    }

    fn comparison(&self, Comparison { left, relation, right }: &Comparison) -> String {
        match (left, right) {
            (Term::Call(Function::Present, of), Term::Bool(truth)) => {
                format!("{} is {}", self.term(&of[0]), if *truth { "present" } else { "missing" })
            }
            (Term::Call(Function::Contains, of), _) => {
                format!("{} contains {}", self.term(&of[0]), self.term(&of[1]))
            }
            (Term::Call(Function::Matches(pattern), of), _) => {
                format!("{} matches {}", self.term(&of[0]), quoted(pattern.text()))
            }
            (Term::Distinct(of), _) if of.word.text == "exists" => {
                format!("(exists {})", self.distinct(of))
            }
            _ => format!("{} {relation} {}", self.term(left), self.term(right)),
        }
    }

    fn distinct(&self, of: &crate::Distinct) -> String {
        let names: Vec<_> = of.parameters[of.outer..].iter().map(|it| it.text.as_str()).collect();
        let inner = Printer { atoms: &of.atoms, parameters: &of.parameters, values: self.values };
        format!("{}: {}", names.join(", "), inner.formula(&of.formula))
    }

    fn term(&self, term: &Term) -> String {
        let tightness = |term: &Term| match term {
            Term::Arithmetic(_, Operator::Add | Operator::Subtract, _) => 0,
            Term::Arithmetic(..) => 1,
            _ => 2,
        };
        match term {
            Term::Number(_, spelling) => spelling.clone(),
            Term::Bool(truth) => truth.to_string(),
            Term::Text(text) => quoted(text),
            Term::Name(reference) | Term::Word(reference) => self.name(&reference.text),
            Term::Parameter(position) => match self.values.get(*position) {
                Some(Some(Value::Text(text)))
                    if !text.chars().all(char::is_alphanumeric) && !text.starts_with('{') =>
                {
                    quoted(text)
                }
                Some(Some(value)) => value.to_string(),
                _ => self.parameters[*position].text.clone(),
            },
            Term::Arithmetic(left, operator, right) => format!(
                "{} {operator} {}",
                bracketed(self.term(left), tightness(left) < tightness(term)),
                bracketed(self.term(right), tightness(right) <= tightness(term)),
            ),
            Term::Call(function, all) => {
                let all: Vec<_> = all.iter().map(|argument| self.term(argument)).collect();
                format!("{}({})", function.name().unwrap_or_default(), all.join(", "))
            }
            Term::Aggregate(of) => {
                let source = of.source.as_ref().map(|source| self.atom(source));
                let inside = match (of.fold, source) {
                    (Fold::Count, source) => source.unwrap_or("true".into()),
                    (_, Some(source)) => format!("{} of {source}", self.term(&of.value)),
                    (_, None) => self.term(&of.value),
                };
                let resets = of.resets.iter().map(|it| format!(" since {}", self.atom(it)));
                let strict = if of.is_strict && of.fold != Fold::Last { " before" } else { "" };
                let (name, resets) = (of.fold.name(), resets.collect::<String>());
                format!("{name}{}({inside}{resets}){strict}", of.bound)
            }
            Term::Distinct(of) => format!("count({})", self.distinct(of)),
        }
    }
}

/// `[0, 5]` in seconds, or nothing for an operator with no bound.
impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((lower, is_open), upper) = self.ends();
        let opening = if is_open { '(' } else { '[' };
        match upper {
            _ if *self == Bound::NONE => Ok(()),
            Some((upper, true)) => write!(f, "{opening}{lower}, {upper})"),
            Some((upper, false)) => write!(f, "{opening}{lower}, {upper}]"),
            None => write!(f, "{opening}{lower}, inf]"),
        }
    }
}
