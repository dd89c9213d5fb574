//! Events and comparisons in words.

use super::English;
use super::phrase::{Phrase, Shape, Tense, with_article};
use fedcheck_base::Relation;
use fedcheck_logic::{Atom, Comparison, Condition, Formula, Function, Reference, Term};
use std::mem::discriminant;

/// An event that takes more letters than this is not put before its verb.
const MAX_SUBJECT: usize = 72;

impl English<'_> {
    /// That an atom has this `truth` at a step.
    pub(super) fn atom(self, atom: &Atom, truth: bool, tense: Tense) -> Phrase {
        let shape = if truth { Shape::Plain } else { Shape::Closed };
        let (is, not) = (tense.is(), if truth { "" } else { "not " });
        match (atom, self.event(atom)) {
            (_, Some(event)) => {
                let is_long = event.chars().count() > MAX_SUBJECT;
                let event = if truth { with_article(&event) } else { format!("no {event}") };
                match is_long {
                    true => Phrase::new(Shape::OpenEnded, format!("there {is} {event}")),
                    false => {
                        Phrase::new(shape, format!("{event} {}", tense.of("occurs", "occurred")))
                    }
                }
            }
            (Atom::Compare(comparison), _) => self.comparison(comparison, truth, tense),
            (Atom::Name(name) | Atom::Event(name, _), _) => {
                Phrase::new(shape, format!("{} {is} {not}true", self.name(name)))
            }
        }
    }

    /// The atom as a noun with no article, if it is an event.
    pub(super) fn event(self, atom: &Atom) -> Option<String> {
        let (name, condition) = match atom {
            Atom::Name(name) if !self.is_flag(name) => return Some(self.name(name)),
            Atom::Event(name, condition) => (self.name(name), condition),
            _ => return None,
        };
        let all = match condition {
            Condition::And(all) if all.is_empty() => {
                return Some(format!("{name} with any fields"));
            }
            Condition::And(all) => &all[..],
            only => std::slice::from_ref(only),
        };
        let mut parts = Vec::new();
        for condition in all {
            match super::same::key(condition).filter(|(_, at)| self.same >> at & 1 == 1) {
                Some(_) if self.is_binding => {}
                Some((field, _)) => parts.push(format!("the same {}", self.name(field))),
                None => parts.push(self.condition(condition, true, all.len() > 1)),
            }
        }
        Some(if parts.is_empty() { name } else { format!("{name} with {}", parts.join(" and ")) })
    }

    /// Whether a bare name is a variable. The language does not say, and both mean that the name
    /// holds at the step; so with no run to tell, one that is asked to last is taken for a variable.
    fn is_flag(self, name: &Reference) -> bool {
        use Formula::*;
        if let Some(flags) = self.flags {
            return flags.contains(&name.text);
        }
        let atoms = &self.assertion.atoms;
        let is_it = |formula: &Formula| matches!(formula, Atom(id) if matches!(&atoms[id.index()], fedcheck_logic::Atom::Name(it) if it == name));
        let must_last = |formula: &Formula| match formula {
            Since(_, way, f) if matches!(&**way, Previously(held) if held == f) => is_it(f),
            Always(_, f) | Historically(_, f) | Until(_, f, _) | Since(_, f, _) => is_it(f),
            Unless(f, _) | BackTo(f, _) | Release(_, f) => is_it(f),
            _ => super::formula::change(formula).is_some_and(|(f, _)| is_it(f)),
        };
        self.assertion.formula.any(&must_last)
    }

    /// What follows "with". One that `is_part` of a list is in parentheses if it is a list too.
    fn condition(self, condition: &Condition, truth: bool, is_part: bool) -> String {
        let not = if truth { "" } else { "not " };
        match condition {
            Condition::Flag(name) => format!("{} {not}true", self.name(name)),
            Condition::Compare(comparison) => self.field_comparison(comparison, truth),
            Condition::Not(inner) => self.condition(inner, !truth, is_part),
            Condition::And(_) | Condition::Or(_) => {
                if let Some((value, set)) = self.set_of(condition) {
                    return format!("{value} {not}{set}");
                }
                let is_all = matches!(condition, Condition::And(_)) == truth;
                let parts = self.conditions(condition).into_iter();
                let parts: Vec<_> = parts.map(|it| self.condition(it, truth, true)).collect();
                let text = match (parts.len(), is_all) {
                    (0, _) => return format!("the condition {is_all}"),
                    (1, _) => return parts.concat(),
                    (_, true) => parts.join(" and "),
                    (_, false) => format!("either {}", parts.join(" or ")),
                };
                if is_part { format!("({text})") } else { text }
            }
        }
    }

    /// The operands of an `&&` or an `||`, however they are grouped.
    fn conditions(self, condition: &Condition) -> Vec<&Condition> {
        let (Condition::And(all) | Condition::Or(all)) = condition else { return vec![condition] };
        let is_alike =
            |it| discriminant(it) == discriminant(condition) && self.set_of(it).is_none();
        all.iter()
            .flat_map(|it| if is_alike(it) { self.conditions(it) } else { vec![it] })
            .collect()
    }

    fn set_of(self, condition: &Condition) -> Option<(String, String)> {
        let Condition::Or(all) = condition else { return None };
        self.membership(all.iter().map(|part| match part {
            Condition::Compare(comparison) => Some(comparison),
            _ => None,
        }))
    }

    /// The value and "one of {a, b}", if all are equalities of one value, and there are several.
    pub(super) fn membership<'c>(
        self,
        all: impl Iterator<Item = Option<&'c Comparison>>,
    ) -> Option<(String, String)> {
        let all: Vec<_> = all.collect::<Option<_>>()?;
        let is_member = |it: &&Comparison| {
            it.relation == Relation::Equal && it.left == all[0].left && test(it).is_none()
        };
        (all.len() > 1 && all.iter().all(is_member)).then(|| {
            let members: Vec<_> = all.iter().map(|it| self.operand(&it.right)).collect();
            (self.operand(&all[0].left), format!("one of {{{}}}", members.join(", ")))
        })
    }

    fn comparison(self, comparison: &Comparison, truth: bool, tense: Tense) -> Phrase {
        let Comparison { left, relation, right } = comparison;
        if let Term::Distinct(of) = left
            && of.word.text == "exists"
        {
            let (names, body) = self.distinct(of, tense);
            let some = if truth { "some" } else { "no" };
            let text = format!("there {} {some} {names} for which {}", tense.is(), body.body());
            return Phrase::new(Shape::Prefixed, text);
        }
        let (is, does) = (tense.is(), tense.of("does", "did"));
        let verb = |plain: &str, present, past| match truth {
            true => tense.of(present, past).to_owned(),
            false => format!("{does} not {plain}"),
        };
        // Words such as "not" or "other than" would be taken to govern a time that follows them.
        let mut is_affirmative = truth;
        let text = match (test(comparison), relation, right) {
            (Some((Function::Present, [value], wanted)), ..) => {
                is_affirmative = wanted == truth;
                let article = if is_affirmative { "a" } else { "no" };
                format!("{} {} {article} value", self.operand(value), tense.of("has", "had"))
            }
            (Some((function, of, _)), ..) => {
                let verb = match function {
                    Function::Contains => verb("contain", "contains", "contained"),
                    _ => verb("fully match", "fully matches", "fully matched"),
                };
                format!("{} {verb} {}", self.operand(&of[0]), self.sought(function, of))
            }
            (None, ..) => {
                let verb = match (relation, right) {
                    (Relation::NotEqual, _) => verb("differ", "differs", "differed") + " from",
                    // "is true" is said of a bare name.
                    (Relation::Equal, Term::Bool(_)) => verb("equal", "equals", "equalled"),
                    _ => {
                        let not = if truth { "" } else { " not" };
                        let order = order(*relation).map(|words| format!(" {words}"));
                        format!("{is}{not}{}", order.unwrap_or_default())
                    }
                };
                format!("{} {verb} {}", self.term(left), self.compared(right, left))
            }
        };
        let mut looks_back = false;
        [left, right].iter().for_each(|side| side.walk(&mut |it| looks_back |= it.is_derived()));
        Phrase::new(if is_affirmative && !looks_back { Shape::Plain } else { Shape::Closed }, text)
    }

    /// A comparison with no verb: "id 7", "speed above 100".
    fn field_comparison(self, comparison: &Comparison, truth: bool) -> String {
        let Comparison { left, relation, right } = comparison;
        let not = if truth { "" } else { "not " };
        match test(comparison) {
            Some((Function::Present, [value], wanted)) => {
                format!(
                    "{} value for {}",
                    if wanted == truth { "a" } else { "no" },
                    self.operand(value)
                )
            }
            Some((function, of, _)) => {
                let verb =
                    if *function == Function::Contains { "containing" } else { "fully matching" };
                format!("{} {not}{verb} {}", self.operand(&of[0]), self.sought(function, of))
            }
            None => {
                let is_value = match right {
                    Term::Number(..) | Term::Text(_) => true,
                    Term::Word(word) => word.text.starts_with(char::is_uppercase),
                    Term::Parameter(at) => self.value(*at).is_some(),
                    _ => false,
                };
                let is_short = truth && is_value && matches!(left, Term::Name(_) | Term::Word(_));
                let relation = match (relation, order(*relation)) {
                    (_, Some(words)) => format!("{words} "),
                    (Relation::NotEqual, _) => "different from ".into(),
                    _ if is_short => String::new(),
                    _ => "equal to ".into(),
                };
                format!("{} {not}{relation}{}", self.side(left), self.compared(right, left))
            }
        }
    }

    /// What `contains` or `matches` looks for.
    fn sought(self, function: &Function, of: &[Term]) -> String {
        match function {
            Function::Matches(pattern) => self.operand(&Term::Text(pattern.text().into())),
            _ => self.operand(&of[1]),
        }
    }
}

/// The function, its arguments and what it must give, if the comparison is a test.
fn test(comparison: &Comparison) -> Option<(&Function, &[Term], bool)> {
    use Function::*;
    match (&comparison.left, &comparison.right) {
        (Term::Call(function @ (Present | Contains | Matches(_)), of), Term::Bool(wanted)) => {
            Some((function, of, *wanted))
        }
        _ => None,
    }
}

fn order(relation: Relation) -> Option<&'static str> {
    Some(match relation {
        Relation::Equal | Relation::NotEqual => return None,
        Relation::Less => "below",
        Relation::LessOrEqual => "at most",
        Relation::Greater => "above",
        Relation::GreaterOrEqual => "at least",
    })
}
