//! The quantities that an assertion holds to limits, such as `speed` in `!report(speed > 300)`.
//!
//! They are read only to tell of a verdict, and never to reach one.

use crate::step::{AtomRef, Now, Resolved, StepView};
use fedcheck_base::{Number, Relation, Value};
use fedcheck_logic::resolve::{Subject, SymbolId};
use fedcheck_logic::typed::{Compare, Operand, Test};
use fedcheck_logic::{Assertion, Atom, AtomId, Comparison, Condition, Formula, Term};
use std::cmp::Ordering;

/// An assertion has no more gauges than this, and a gauge no more limits.
const MAX_COUNT: usize = 8;

/// A quantity, and the limits on it.
pub struct Gauge {
    pub term: Term,
    limits: Vec<Limit>,
    /// Whether the assertion is one part with one limit, so that a violation beyond it is its doing.
    is_whole: bool,
}

/// One comparison by order.
struct Limit {
    atom: AtomId,
    /// Which of the atom's comparisons by order it is, and on which side the quantity stands.
    ordinal: usize,
    is_left: bool,
    /// How the quantity must stand to the other side.
    relation: Relation,
    /// The part of the assertion that a value beyond it breaks at once; none if it looks at other steps.
    claim: Option<Formula>,
}

/// A quantity at one step, and the nearest limits that apply to it there.
#[derive(Clone, Copy)]
pub struct Sample {
    pub value: Number,
    pub lower: Option<Number>,
    pub upper: Option<Number>,
    /// The limit that it breaks, and whether that is the upper one.
    pub broken: Option<(Number, bool)>,
}

/// A comparison, and what the assertion needs of it.
struct Found<'a> {
    term: &'a Term,
    limit: Limit,
}

impl Gauge {
    /// One for each quantity that a part of the assertion compares, if that part compares no other:
    /// of two, either may be only a condition for the other.
    pub fn all(assertion: &Assertion) -> Vec<Gauge> {
        let mut gauges: Vec<Gauge> = Vec::new();
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let all = parts(body, &[]);
        let is_one_part = all.len() == 1;
        for (conditions, part) in all {
            let mut found = Vec::new();
            find(&part, true, assertion, &mut found);
            let Some(term) = found.first().map(|first| first.term) else { continue };
            if found.iter().any(|other| other.term != term) {
                continue;
            }
            let is_whole = is_one_part && found.len() == 1;
            let is_at_once =
                assertion.invariant().is_some() && !part.has_future() && !part.has_past();
            let claim = Formula::Implies(Formula::And(conditions).into(), part.into());
            let limits = found
                .into_iter()
                .map(|it| Limit { claim: is_at_once.then(|| claim.clone()), ..it.limit });
            match gauges.iter_mut().find(|gauge| gauge.term == *term) {
                Some(gauge) => gauge.limits.extend(limits),
                None => {
                    gauges.push(Gauge { term: term.clone(), limits: limits.collect(), is_whole })
                }
            }
        }
        gauges.retain(|gauge| gauge.limits.len() <= MAX_COUNT);
        gauges.truncate(MAX_COUNT);
        gauges
    }

    /// Whether a value beyond a limit is a violation at its own step.
    pub fn is_at_once(&self) -> bool {
        self.limits.iter().any(|limit| limit.claim.is_some())
    }

    /// Whether some limit holds only around other steps.
    pub fn is_conditional(&self) -> bool {
        self.limits.iter().any(|limit| limit.claim.is_none())
    }

    /// Whether the quantity is of variables alone, and is within every limit now.
    pub fn is_variable_in_order(&self, atoms: &[AtomRef], now: Now) -> bool {
        self.limits.iter().all(|limit| {
            let (atom, view) = (now.atom(atoms[limit.atom.index()]), StepView::of(now.scope));
            let sides =
                (atom.typed.subject == Subject::State).then(|| limit.read(atom, view)).flatten();
            sides.is_some_and(|(_, value, edge)| limit.relation.accepts(value.cmp(&edge)))
        })
    }

    /// Whether the quantity is nowhere in the step further beyond a limit than `excess`. It is far
    /// quicker than a [sample](Self::sample), as it does not ask which limits apply.
    #[inline]
    pub fn is_within(&self, excess: f64, atoms: &[AtomRef], now: Now) -> bool {
        self.limits.iter().all(|limit| {
            let atom = now.atom(atoms[limit.atom.index()]);
            !atom.any_occurrence(now, |view| {
                let Some((_, value, edge)) = limit.read(atom, view) else { return false };
                let above = value.approximate() - edge.approximate();
                let beyond = if limit.relation.accepts(Ordering::Less) { above } else { -above };
                beyond > excess
            })
        })
    }

    /// The quantity for a key, if the step has it and some limit applies. Of several in one step,
    /// it is one that breaks a limit, if any does.
    pub fn sample(
        &self,
        atoms: &[AtomRef],
        now: Now,
        key: &[Option<Value>],
        has_failed: bool,
    ) -> Option<Sample> {
        let is_to_blame = has_failed && self.is_whole && now.step.events().len() <= 1;
        let mut found: Option<Sample> = None;
        for limit in &self.limits {
            let atom = now.atom(atoms[limit.atom.index()]);
            atom.any_occurrence(now, |view| {
                let reading = Reading { atoms, now, key, atom, view: view.with(key), probe: None };
                if let Some(sample) = limit.sample(reading, is_to_blame) {
                    found = Some(found.map_or(sample, |known| known.joined(sample)));
                }
                false
            });
        }
        found
    }
}

impl Sample {
    /// The tighter limits of two samples of one value; or of two values, the one that matters.
    fn joined(self, other: Sample) -> Sample {
        if self.value != other.value {
            return if self.broken.is_none() && other.broken.is_some() { other } else { self };
        }
        let upper = self.upper.into_iter().chain(other.upper).min();
        let lower = self.lower.max(other.lower);
        // A value between an upper limit and a higher lower one has only to get past the nearer.
        let excess =
            |&(limit, _): &(Number, bool)| (self.value.approximate() - limit.approximate()).abs();
        let broken = self
            .broken
            .into_iter()
            .chain(other.broken)
            .min_by(|a, b| excess(a).total_cmp(&excess(b)));
        let tightest =
            |(limit, is_upper)| (if is_upper { upper } else { lower }.unwrap_or(limit), is_upper);
        Sample { value: self.value, lower, upper, broken: broken.map(tightest) }
    }
}

impl Limit {
    /// The quantity, its value, and the value of the other side.
    #[inline]
    fn read<'a>(
        &self,
        atom: &'a Resolved,
        view: StepView,
    ) -> Option<(&'a Operand<SymbolId>, Number, Number)> {
        let compare = by_order(&atom.typed.test, &mut { self.ordinal })?;
        let (quantity, edge) = match self.is_left {
            true => (&compare.left, &compare.right),
            false => (&compare.right, &compare.left),
        };
        Some((quantity, quantity.number(&view).known()?, edge.number(&view).known()?))
    }

    fn sample(&self, reading: Reading, is_to_blame: bool) -> Option<Sample> {
        let Reading { atom, view, key, .. } = reading;
        let mut equations = atom.equations.required.iter();
        if !equations.all(|it| it.solve(&view).as_ref() == key[it.parameter].as_ref()) {
            return None;
        }
        let (quantity, value, edge) = self.read(atom, view)?;
        let is_upper = self.relation.accepts(Ordering::Less);
        let mut is_broken = self.claim.is_some() && !self.relation.accepts(value.cmp(&edge));
        if let Some(claim) = self.claim.as_ref().filter(|_| !(is_to_blame && is_broken)) {
            is_broken &= reading.truth(claim) != Some(true);
            // The limit applies if the claim would be false with the quantity just beyond it.
            let beyond = match (self.relation.accepts(Ordering::Equal), is_upper) {
                (false, _) => Ordering::Equal,
                (true, true) => Ordering::Greater,
                (true, false) => Ordering::Less,
            };
            let probe = Reading { probe: Some((quantity, edge, beyond)), ..reading };
            if probe.truth(claim) == Some(true) {
                return None;
            }
        }
        let (lower, upper) = if is_upper { (None, Some(edge)) } else { (Some(edge), None) };
        Some(Sample { value, lower, upper, broken: is_broken.then_some((edge, is_upper)) })
    }
}

/// A step, as seen from one occurrence of an atom.
#[derive(Clone, Copy)]
struct Reading<'a> {
    atoms: &'a [AtomRef],
    now: Now<'a>,
    key: &'a [Option<Value>],
    atom: &'a Resolved,
    view: StepView<'a>,
    /// A quantity, a value to suppose for it, and to which side of that it lies.
    probe: Option<(&'a Operand<SymbolId>, Number, Ordering)>,
}

impl Reading<'_> {
    /// None if it turns on other steps.
    fn truth(&self, formula: &Formula) -> Option<bool> {
        let any = |all: &mut dyn Iterator<Item = Option<bool>>, sought: bool| {
            let mut truth = Some(!sought);
            for part in all {
                match part {
                    Some(part) if part == sought => return Some(sought),
                    Some(_) => {}
                    None => truth = None,
                }
            }
            truth
        };
        match formula {
            Formula::Constant(truth) => Some(*truth),
            Formula::Not(inner) => self.truth(inner).map(|truth| !truth),
            Formula::And(all) => any(&mut all.iter().map(|part| self.truth(part)), false),
            Formula::Or(all) => any(&mut all.iter().map(|part| self.truth(part)), true),
            Formula::Implies(condition, rest) => {
                let parts = [self.truth(condition).map(|truth| !truth), self.truth(rest)];
                any(&mut parts.into_iter(), true)
            }
            Formula::Atom(id) => Some(match self.now.atom(self.atoms[id.index()]) {
                atom if std::ptr::eq(atom, self.atom) || atom.typed.subject == Subject::State => {
                    self.holds(&atom.typed.test)
                }
                atom => atom.holds(self.now, self.key),
            }),
            _ => None,
        }
    }

    fn holds(&self, test: &Test<SymbolId>) -> bool {
        let Some((quantity, value, side)) = self.probe else { return test.holds(&self.view) };
        let supposed = |relation: Relation, other: &Operand<SymbolId>| {
            let other = other.number(&self.view).known();
            other.is_some_and(|other| relation.accepts(value.cmp(&other).then(side)))
        };
        match test {
            Test::Compare(it) if it.left == *quantity => supposed(it.relation, &it.right),
            Test::Compare(it) if it.right == *quantity => {
                supposed(it.relation.mirrored(), &it.left)
            }
            Test::Not(inner) => !self.holds(inner),
            Test::And(all) => all.iter().all(|part| self.holds(part)),
            Test::Or(all) => all.iter().any(|part| self.holds(part)),
            _ => test.holds(&self.view),
        }
    }
}

/// The comparison by order that has `skipped` others before it.
fn by_order<'a>(test: &'a Test<SymbolId>, skipped: &mut usize) -> Option<&'a Compare<SymbolId>> {
    match test {
        Test::Compare(compare) if !compare.relation.is_equality() => {
            *skipped = skipped.wrapping_sub(1);
            (*skipped == usize::MAX).then_some(compare)
        }
        Test::Not(inner) => by_order(inner, skipped),
        Test::And(all) | Test::Or(all) => all.iter().find_map(|part| by_order(part, skipped)),
        _ => None,
    }
}

/// What `formula` calls for, part by part, each with the conditions under which it does.
fn parts(formula: &Formula, conditions: &[Formula]) -> Vec<(Vec<Formula>, Formula)> {
    match formula {
        Formula::And(all) => all.iter().flat_map(|part| parts(part, conditions)).collect(),
        Formula::Implies(condition, rest) => {
            parts(rest, &[conditions, std::slice::from_ref(condition)].concat())
        }
        part => vec![(conditions.to_vec(), part.clone())],
    }
}

/// Adds the comparisons by order in a formula that is `wanted` true, or wanted false.
fn find<'a>(formula: &Formula, wanted: bool, of: &'a Assertion, found: &mut Vec<Found<'a>>) {
    match formula {
        Formula::Not(inner) => find(inner, !wanted, of, found),
        Formula::Implies(_, rest) => find(rest, wanted, of, found),
        Formula::Iff(..) => {}
        Formula::Atom(id) => {
            let mut signed = Vec::new();
            match &of.atoms[id.index()] {
                Atom::Name(_) => {}
                Atom::Compare(comparison) => signed.push((comparison, wanted)),
                Atom::Event(_, condition) => sign(condition, wanted, &mut signed),
            }
            let ordered = signed.into_iter().filter(|(it, _)| !it.relation.is_equality());
            found.extend(ordered.enumerate().filter_map(|(at, it)| limit_of(*id, at, it)));
        }
        _ => formula.operands().into_iter().for_each(|part| find(part, wanted, of, found)),
    }
}

fn sign<'a>(condition: &'a Condition, wanted: bool, signed: &mut Vec<(&'a Comparison, bool)>) {
    match condition {
        Condition::Flag(_) => {}
        Condition::Compare(comparison) => signed.push((comparison, wanted)),
        Condition::Not(inner) => sign(inner, !wanted, signed),
        Condition::And(all) | Condition::Or(all) => {
            all.iter().for_each(|it| sign(it, wanted, signed))
        }
    }
}

fn limit_of(
    atom: AtomId,
    ordinal: usize,
    (compared, wanted): (&Comparison, bool),
) -> Option<Found<'_>> {
    let has = |side: &Term, test: fn(&Term) -> bool| {
        let mut has_it = false;
        side.walk(&mut |term| has_it |= test(term));
        has_it
    };
    let is_left = has(&compared.left, |it| matches!(it, Term::Name(_)) || it.is_derived());
    let (term, relation) = match is_left {
        true => (&compared.left, compared.relation),
        false => (&compared.right, compared.relation.mirrored()),
    };
    let relation = match (wanted, relation) {
        (true, relation) => relation,
        (false, Relation::Less) => Relation::GreaterOrEqual,
        (false, Relation::LessOrEqual) => Relation::Greater,
        (false, Relation::Greater) => Relation::LessOrEqual,
        (false, _) => Relation::Less,
    };
    let sides = [&compared.left, &compared.right];
    let has_parameter = sides.iter().any(|side| has(side, |it| matches!(it, Term::Parameter(_))));
    // `exists` is a count compared with 0, and no quantity to its writer.
    let is_existence = matches!(term, Term::Distinct(of) if of.word.text == "exists");
    let limit = Limit { atom, ordinal, is_left, relation, claim: None };
    (!has_parameter && !term.is_time() && !is_existence).then_some(Found { term, limit })
}
