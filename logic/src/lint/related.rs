//! What an assertion's atoms say of each other: `x == 1` rules out `x > 5`.
//!
//! An automaton takes atoms to be independent, and so would miss that `x != 1 || x != 2` always
//! holds. A name is tried with one value from each stretch between the literals that it is compared
//! with. It is taken to have a value, since nobody means to test that in this way.

use crate::{Atom, AtomId, Comparison, Condition, Formula, Term};
use fedcheck_base::{Number, Operator, Relation, Value};
use std::{cmp::Ordering, collections::BTreeMap};

/// With more atoms, or more ways to give an event's fields values, nothing is said.
const MAX_ATOMS: usize = 64;
const MAX_CASES: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Literal<'a> {
    Number(Number),
    Text(&'a str),
}

/// A comparison of a name with a literal.
#[derive(Clone, Copy)]
struct Simple<'a> {
    name: &'a str,
    relation: Relation,
    literal: Literal<'a>,
    is_reversed: bool,
}

impl<'a> Simple<'a> {
    fn of(Comparison { left, relation, right }: &'a Comparison) -> Option<Simple<'a>> {
        let literal = |term: &'a Term| match term {
            Term::Number(number, spelling) if !spelling.contains('E') => {
                Some(Literal::Number(*number))
            }
            Term::Text(text) if Value::parse(text).number().is_none() => Some(Literal::Text(text)),
            // In lower case it may as well be a variable.
            Term::Word(word) if word.text.starts_with(char::is_uppercase) => {
                Some(Literal::Text(&word.text))
            }
            _ => None,
        };
        let sides = [(left, right, false), (right, left, true)];
        sides.into_iter().find_map(|(name, other, is_reversed)| {
            let (Term::Name(name) | Term::Word(name)) = name else { return None };
            let literal = literal(other)?;
            Some(Simple { name: &name.text, relation: *relation, literal, is_reversed })
        })
    }

    fn holds(&self, value: Literal) -> bool {
        match (value, self.literal) {
            (Literal::Number(a), Literal::Number(b)) if self.is_reversed => {
                self.relation.accepts(b.cmp(&a))
            }
            (Literal::Number(a), Literal::Number(b)) => self.relation.accepts(a.cmp(&b)),
            (a, b) => self.relation == if a == b { Relation::Equal } else { Relation::NotEqual },
        }
    }
}

/// For each name, values that meet these comparisons in every way that they can be met.
fn samples<'a>(all: impl Iterator<Item = Simple<'a>>) -> BTreeMap<&'a str, Vec<Literal<'a>>> {
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    all.for_each(|simple| by_name.entry(simple.name).or_default().push(simple.literal));
    for values in by_name.values_mut() {
        values.sort();
        values.dedup();
        let number = |it: &Literal| if let Literal::Number(it) = it { Some(*it) } else { None };
        let numbers: Vec<_> = values.iter().filter_map(number).collect();
        let [zero, one, two] = [0i64, 1, 2].map(Number::from);
        let below = numbers.first().map_or(Some(zero), |it| it.apply(Operator::Subtract, one));
        let above = numbers.last().and_then(|it| it.apply(Operator::Add, one));
        let between = numbers
            .windows(2)
            .filter_map(|pair| pair[0].apply(Operator::Add, pair[1])?.apply(Operator::Divide, two));
        values.extend(between.chain(below).chain(above).map(Literal::Number));
    }
    by_name
}

/// None if it turns on more than simple comparisons.
fn truth(condition: &Condition, values: &BTreeMap<&str, Literal>) -> Option<bool> {
    let joined = |all: &[Condition], decisive: bool| {
        let truths: Vec<_> = all.iter().map(|part| truth(part, values)).collect();
        match truths.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!truths.contains(&None)).then_some(!decisive),
        }
    };
    match condition {
        Condition::Compare(comparison) => {
            Simple::of(comparison).and_then(|simple| Some(simple.holds(*values.get(simple.name)?)))
        }
        Condition::Not(inner) => truth(inner, values).map(|truth| !truth),
        Condition::And(all) => joined(all, false),
        Condition::Or(all) => joined(all, true),
        _ => None,
    }
}

/// The truth of an event's condition, if that is the same whatever its fields hold.
fn fixed_truth(atom: &Atom, condition: &Condition) -> Option<bool> {
    let mut cases = vec![BTreeMap::new()];
    for (name, values) in samples(atom.comparisons().into_iter().filter_map(Simple::of)) {
        if cases.len() * values.len() > MAX_CASES {
            return None;
        }
        let with = |case: &BTreeMap<_, _>, value| {
            let mut case = case.clone();
            case.insert(name, value);
            case
        };
        cases = cases.iter().flat_map(|case| values.iter().map(|&it| with(case, it))).collect();
    }
    let first = truth(condition, &cases[0])?;
    cases.iter().all(|case| truth(condition, case) == Some(first)).then_some(first)
}

/// Whether every step that has the first atom has the second, which is about the same event.
fn implies(first: &Atom, second: &Atom, second_is_open: bool) -> bool {
    match (first, second) {
        (Atom::Event(a, _), Atom::Name(b)) => a == b,
        (Atom::Event(a, _) | Atom::Name(a), Atom::Event(b, _)) if second_is_open => a == b,
        (Atom::Event(a, Condition::And(more)), Atom::Event(b, Condition::And(fewer))) => {
            a == b && fewer.iter().all(|condition| more.contains(condition))
        }
        _ => false,
    }
}

/// A formula over the atoms that holds at every step.
pub(super) fn facts(atoms: &[Atom]) -> Formula {
    if atoms.len() > MAX_ATOMS {
        return Formula::Constant(true);
    }
    let numbered = || atoms.iter().zip((0..).map(|id| Formula::Atom(AtomId(id))));
    let (mut facts, mut simple) = (vec![Formula::Constant(true)], Vec::new());
    for (atom, own) in numbered() {
        let mut fixed = None;
        if let Atom::Event(_, condition) = atom {
            fixed = fixed_truth(atom, condition);
        } else if let Atom::Compare(comparison) = atom {
            simple.extend(Simple::of(comparison).map(|it| (it, own.clone())));
            if let (Term::Name(a) | Term::Word(a), Term::Name(b) | Term::Word(b)) =
                (&comparison.left, &comparison.right)
                && a == b
            {
                fixed = Some(comparison.relation.accepts(Ordering::Equal));
                facts.extend((fixed == Some(true)).then(|| own.clone()));
            }
        }
        facts.extend((fixed == Some(false)).then(|| own.clone().negated()));
        for (other, cause) in numbered() {
            if other != atom && implies(other, atom, fixed == Some(true)) {
                facts.push(Formula::Implies(cause.into(), own.clone().into()));
            }
        }
    }
    for (name, values) in samples(simple.iter().map(|it| it.0)) {
        let case = |&value: &Literal| {
            let own = simple.iter().filter(|(it, _)| it.name == name).cloned();
            let signed = own.map(|(it, atom)| if it.holds(value) { atom } else { atom.negated() });
            Formula::And(signed.collect())
        };
        facts.push(Formula::Or(values.iter().map(case).collect()));
    }
    Formula::And(facts)
}
