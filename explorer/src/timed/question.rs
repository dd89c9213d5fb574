//! Timed formulas as untimed ones, over the bits of a letter that observers fill in.
//!
//! **Invariant.** The translation of "`f` has this truth" implies it on every run whose claims all
//! come true. And on every run on which `f` has that truth, some guesses make the translation hold.
//! Both follow by induction, as each operator is monotone in its operands.

use super::dbm::{MAX_CONSTANT, at_most, below};
use super::observer::{Observer, ObserverKind, Window};
use crate::Limit;
use crate::claim::Property;
use crate::system::{Alphabet, MAX_PREDICATES};
use fedcheck_base::Time;
use fedcheck_devs::{Model, gcd};
use fedcheck_logic::{AtomId, Bound, Formula};
use rustc_hash::FxHashMap;

/// What one search follows. Its properties have no predicates, as their atoms are bits.
pub struct Question<'a> {
    pub alphabet: Alphabet<'a>,
    /// Each reads only the bits of those before it.
    pub observers: Vec<Observer>,
    pub assumed: Vec<Property<'static>>,
    pub asked: Vec<Property<'static>>,
    /// The bit that says that no observer of an asked property, from this one on, has an open claim.
    pub settled: (u32, usize),
    /// The nanoseconds in which clocks count.
    pub unit: i64,
}

/// What is wanted of the asked properties.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// A finite run that violates one.
    BadPrefix,
    /// An endless run that satisfies them.
    Run,
}

/// A number of nanoseconds that divides every delay of a model and every bound of some formulas.
pub fn time_unit<'f>(model: &Model, formulas: impl IntoIterator<Item = &'f Formula>) -> i64 {
    let (mut unit, mut open) = (model.time_unit(), Vec::from_iter(formulas));
    while let Some(formula) = open.pop() {
        let (lower, upper) = formula.bound().ends();
        unit = upper.into_iter().chain([lower]).fold(unit, |unit, end| gcd(unit, end.0.nanos()));
        open.extend(formula.operands());
    }
    if unit == 0 { Time::from_seconds(1).nanos() } else { unit }
}

impl<'a> Question<'a> {
    pub fn new(
        model: &Model,
        assumed: &[Property<'a>],
        asked: &[&Property<'a>],
        wanted: Wanted,
    ) -> Result<Question<'a>, Limit> {
        let all = || assumed.iter().chain(asked.iter().copied());
        let alphabet = Alphabet::of(all());
        let unit = time_unit(model, all().map(|it| &it.formula));
        let settled = alphabet.predicates.len() as u32;
        let mut translator = Translator {
            alphabet: &alphabet,
            unit,
            observers: Vec::new(),
            bits: Vec::new(),
            known: FxHashMap::default(),
            settled: None,
        };
        let assumed =
            assumed.iter().map(|it| translator.property(it, true)).collect::<Result<_, _>>()?;
        let first = translator.observers.len();
        translator.settled = (wanted == Wanted::BadPrefix).then_some(AtomId(settled));
        let ask = |it: &&Property| match wanted {
            Wanted::BadPrefix => translator.property(it, false).map(|it| it.negated()),
            Wanted::Run => translator.property(it, true),
        };
        let asked = asked.iter().map(ask).collect::<Result<_, _>>()?;
        let observers = translator.observers;
        Ok(Question { alphabet, observers, assumed, asked, settled: (settled, first), unit })
    }

    /// Whether a run may have claims that are yet to come true.
    pub fn has_claims(&self) -> bool {
        self.observers.iter().any(|it| it.kind != ObserverKind::Since)
    }

    /// How long after the step before it an idle step is shown: past every window of the future.
    pub fn idle_delay(&self) -> Time {
        let claims = self.observers.iter().filter(|it| it.kind != ObserverKind::Since);
        let longest = claims.filter_map(|it| it.window.opens.max(it.window.closes)).max();
        let beyond =
            |units: i64| Time::from_nanos(units.saturating_mul(self.unit)) + Time::from_seconds(1);
        longest.map_or(Time::ZERO, |bound| beyond(bound >> 1))
    }
}

/// Where a part of a formula stands.
#[derive(Clone, Default)]
struct Context {
    /// Whether it is inside the operand of an observer, where no automaton sees it.
    is_nested: bool,
    /// Whether its truth may be needed at more than one step.
    is_repeated: bool,
    /// Conditions without which it is not needed at a step.
    need: Vec<Formula>,
}

struct Translator<'t, 'a> {
    alphabet: &'t Alphabet<'a>,
    unit: i64,
    observers: Vec<Observer>,
    /// The bit of each atom of the property at hand.
    bits: Vec<u32>,
    /// The observers of its parts that look only at the past, which are exact and so can be shared.
    known: FxHashMap<Formula, u32>,
    /// If a finite run is wanted, the bit for which each claim has to wait.
    settled: Option<AtomId>,
}

fn signed(formula: Formula, truth: bool) -> Formula {
    if truth { formula } else { formula.negated() }
}

fn is_condition(formula: &Formula) -> bool {
    !formula.has_future() && !formula.has_past()
}

/// An operator as `way until goal` or `way since goal`.
pub struct Reduced {
    pub is_negated: bool,
    pub is_strict: bool,
    pub way: Formula,
    pub goal: Formula,
}

impl Reduced {
    pub fn of(formula: &Formula) -> Reduced {
        use Formula::*;
        let same = |f: &Formula| f.clone();
        let not = |f: &Formula| f.clone().negated();
        let (is_negated, is_strict, way, goal) = match formula {
            Eventually(_, g) | Once(_, g) => (false, false, Constant(true), same(g)),
            Always(_, g) | Historically(_, g) => (true, false, Constant(true), not(g)),
            Until(_, f, g) | Since(_, f, g) => (false, false, same(f), same(g)),
            Release(f, g) => (true, false, not(f), not(g)),
            Unless(f, g) | BackTo(f, g) => (true, false, not(g), And(vec![not(f), not(g)])),
            Next(g) | Previously(g) => (false, true, Constant(false), same(g)),
            Later(_, g) | Earlier(_, g) => (false, true, Constant(true), same(g)),
            Constant(_) | Atom(_) | Not(_) | And(_) | Or(_) | Implies(..) | Iff(..) => {
                unreachable!("it is a temporal operator")
            }
        };
        Reduced { is_negated, is_strict, way, goal }
    }
}

impl Translator<'_, '_> {
    fn property(&mut self, property: &Property, truth: bool) -> Result<Property<'static>, Limit> {
        let bit = |predicate| self.alphabet.predicates.get_index_of(&predicate).unwrap_or(0) as u32;
        self.bits = property.predicates.iter().map(bit).collect();
        self.known.clear();
        let formula = self.implying(&property.formula, truth, &Context::default())?;
        Ok(Property { formula, predicates: &[] })
    }

    fn renumbered(&self, formula: &Formula) -> Formula {
        match formula {
            Formula::Atom(atom) => Formula::Atom(AtomId(self.bits[atom.index()])),
            _ => formula.map(|operand| self.renumbered(operand)),
        }
    }

    /// What implies that a formula has this truth.
    fn implying(
        &mut self,
        formula: &Formula,
        truth: bool,
        context: &Context,
    ) -> Result<Formula, Limit> {
        use Formula::*;
        if !formula.is_timed() && (!context.is_nested || is_condition(formula)) {
            return Ok(signed(self.renumbered(formula), truth));
        }
        match formula {
            Not(inner) => self.implying(inner, !truth, context),
            And(all) | Or(all) => {
                let parts: Vec<_> = all.iter().map(|part| (part, truth)).collect();
                self.junction(&parts, matches!(formula, And(_)) == truth, context)
            }
            Implies(f, g) => self.junction(&[(f, !truth), (g, truth)], !truth, context),
            Iff(f, g) if !formula.has_future() => {
                let (f, g) = (self.implying(f, true, context)?, self.implying(g, truth, context)?);
                Ok(Iff(f.into(), g.into()))
            }
            Iff(f, g) => Ok(Or(vec![
                self.junction(&[(f, true), (g, truth)], true, context)?,
                self.junction(&[(f, false), (g, !truth)], true, context)?,
            ])),
            _ if formula.bound() == Bound::NONE && !context.is_nested => {
                self.kept(formula, truth, context)
            }
            _ => self.observed(formula, truth, context),
        }
    }

    fn junction(
        &mut self,
        parts: &[(&Formula, bool)],
        is_conjunction: bool,
        context: &Context,
    ) -> Result<Formula, Limit> {
        let mut context = context.clone();
        for &(part, truth) in parts.iter().filter(|(part, _)| is_condition(part)) {
            context.need.push(signed(self.renumbered(part), truth == is_conjunction));
        }
        let parts = parts.iter().map(|&(part, truth)| self.implying(part, truth, &context));
        let parts = parts.collect::<Result<_, _>>()?;
        Ok(if is_conjunction { Formula::And(parts) } else { Formula::Or(parts) })
    }

    /// An operator with no bound, which is left to the automata.
    fn kept(
        &mut self,
        formula: &Formula,
        truth: bool,
        context: &Context,
    ) -> Result<Formula, Limit> {
        use Formula::*;
        let mut operands = Vec::new();
        for (at, operand) in formula.operands().into_iter().enumerate() {
            let is_needed_once = match (formula, truth) {
                (Next(_) | Previously(_), _) => true,
                (Eventually(..) | Once(..), true) | (Always(..) | Historically(..), false) => true,
                (Until(..) | Since(..), true) | (Release(..), false) => at == 1,
                (Unless(..) | BackTo(..), false) => at == 0,
                _ => false,
            };
            let is_repeated = context.is_repeated || !is_needed_once;
            let context = Context { is_repeated, ..Context::default() };
            operands.push(signed(self.implying(operand, truth, &context)?, truth));
        }
        operands.reverse();
        Ok(signed(formula.map(|_| operands.pop().expect("one for each operand")), truth))
    }

    fn observed(
        &mut self,
        formula: &Formula,
        truth: bool,
        context: &Context,
    ) -> Result<Formula, Limit> {
        let reduced = Reduced::of(formula);
        let holds = truth != reduced.is_negated;
        let bit = match self.known.get(formula) {
            Some(&bit) => bit,
            None => self.add_observer(formula, reduced, holds, context)?,
        };
        let bit = signed(Formula::Atom(AtomId(bit)), holds || formula.is_future_operator());
        Ok(match self.settled.filter(|_| !context.is_nested && formula.has_future()) {
            Some(settled) => Formula::And(vec![
                bit,
                Formula::Eventually(Bound::NONE, Formula::Atom(settled).into()),
            ]),
            None => bit,
        })
    }

    fn add_observer(
        &mut self,
        formula: &Formula,
        reduced: Reduced,
        holds: bool,
        context: &Context,
    ) -> Result<u32, Limit> {
        let mut operand = |operand, is_repeated| {
            let context = Context { is_nested: true, is_repeated, need: Vec::new() };
            self.implying(operand, holds, &context).map(|it| signed(it, holds))
        };
        let way = operand(&reduced.way, true)?;
        let goal = operand(&reduced.goal, context.is_repeated || !holds)?;
        let bit = (self.alphabet.predicates.len() + 1 + self.observers.len()) as u32;
        if bit as usize >= MAX_PREDICATES {
            return Err(Limit::Automaton);
        } else if !formula.has_future() {
            self.known.insert(formula.clone(), bit);
        }
        self.observers.push(Observer {
            kind: match (formula.is_future_operator(), holds) {
                (false, _) => ObserverKind::Since,
                (true, true) => ObserverKind::Until,
                (true, false) => ObserverKind::NotUntil,
            },
            window: self.window(formula.bound())?,
            is_strict: reduced.is_strict,
            way,
            goal,
            need: Formula::And(context.need.clone()),
            is_single: !context.is_repeated,
            bit,
        });
        Ok(bit)
    }

    fn window(&self, bound: Bound) -> Result<Window, Limit> {
        let end = |time: Time, is_included: bool| match time.nanos() / self.unit {
            units if units > MAX_CONSTANT => Err(Limit::Span),
            units => Ok(if is_included { at_most(units) } else { below(units) }),
        };
        let ((lower, is_open), upper) = bound.ends();
        let opens = Some(end(lower, is_open)?).filter(|&opens| opens > below(0));
        let closes = upper.map(|(upper, is_open)| end(upper, !is_open)).transpose()?;
        Ok(Window { opens, closes })
    }
}
