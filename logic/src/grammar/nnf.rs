//! Formulas in negation normal form, each stored once and beside its negation.
//!
//! The constructors simplify only by laws that hold on finite runs too.

use super::{Guard, Guards, TooLarge, conjunction, disjunction};
use crate::{Bound, Formula};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Not;

/// A formula in [`Terms`]. Its operands have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
}

impl Not for Term {
    type Output = Term;
    fn not(self) -> Term {
        Term(self.0 ^ 1)
    }
}

pub(super) type TermList = SmallVec<[Term; 4]>;

/// Which way an operator looks, and whether it fails (is strong) if the run has no more steps
/// that way or it is put off for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mode {
    pub past: bool,
    pub strong: bool,
}

impl Mode {
    pub const STRONG: Mode = Mode { past: false, strong: true };
    pub const WEAK: Mode = Mode { past: false, strong: false };
    pub const STRONG_PAST: Mode = Mode { past: true, strong: true };
    pub const WEAK_PAST: Mode = Mode { past: true, strong: false };

    pub fn weakened(self) -> Mode {
        Mode { strong: false, ..self }
    }

    pub fn dual(self) -> Mode {
        Mode { strong: !self.strong, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// A condition on the present step.
    Now(Guard),
    And(TermList),
    Or(TermList),
    Iff(Term, Term),
    /// `next` and `previously`.
    Shift(Mode, Term),
    /// `g`, or `f` and the same one step on: `until`, `unless`, `since` and `backto`.
    Until(Mode, Term, Term),
    /// `g`, and `f` or the same one step on: `release`, and the negations of the above.
    Release(Mode, Term, Term),
}

impl Node {
    pub fn operands(&self) -> TermList {
        match *self {
            Node::Now(_) => TermList::new(),
            Node::And(ref all) | Node::Or(ref all) => all.clone(),
            Node::Shift(_, f) => TermList::from_slice(&[f]),
            Node::Iff(f, g) | Node::Until(_, f, g) | Node::Release(_, f, g) => {
                TermList::from_slice(&[f, g])
            }
        }
    }

    pub fn mode(&self) -> Option<Mode> {
        match *self {
            Node::Shift(mode, _) | Node::Until(mode, ..) | Node::Release(mode, ..) => Some(mode),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub guards: Guards,
    /// Whether runs may end. If not, `next` is its own dual.
    pub finite: bool,
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Term>,
    /// For each pair of a term and its negation, the strong past operators in either.
    pasts: Vec<TermList>,
    /// For each `always (f && g && ...)`, the terms `always f`, `always g` and so on.
    distributed: FxHashMap<Term, TermList>,
    /// How each condition was written, or else its negation.
    spellings: FxHashMap<Term, Formula>,
}

impl Terms {
    pub fn new(guards: Guards, finite: bool) -> Terms {
        let nodes = vec![Node::Now(Guard::FALSE), Node::Now(Guard::TRUE)];
        Terms {
            guards,
            finite,
            unique: nodes.iter().cloned().zip([Term::FALSE, Term::TRUE]).collect(),
            nodes,
            pasts: vec![TermList::new()],
            distributed: FxHashMap::default(),
            spellings: FxHashMap::from_iter([(Term::TRUE, Formula::Constant(true))]),
        }
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    /// The past operators in a term, sorted, each as the strong one of itself and its negation.
    pub fn pasts(&self, term: Term) -> &[Term] {
        &self.pasts[term.0 as usize / 2]
    }

    /// The parts of a conjunction, which may be under `always`.
    pub fn conjuncts(&self, term: Term) -> Option<&TermList> {
        match self.node(term) {
            Node::And(all) => Some(all),
            Node::Release(Mode::WEAK, Term::FALSE, _) => self.distributed.get(&term),
            _ => None,
        }
    }

    /// The term for an untimed formula.
    pub fn read(&mut self, formula: &Formula) -> Result<Term, TooLarge> {
        use Formula::*;
        if let Some(guard) = self.condition(formula)? {
            return self.now(guard, |_| formula.clone());
        }
        let operands = formula.operands().into_iter().map(|operand| self.read(operand));
        let operands = operands.collect::<Result<TermList, _>>()?;
        let (Some(&f), Some(&g)) = (operands.first(), operands.last()) else {
            unreachable!("a formula with no operands is a condition")
        };
        match formula {
            Constant(_) | Atom(_) => unreachable!("these are conditions"),
            Not(_) => Ok(!f),
            And(_) => self.and(operands),
            Or(_) => self.or(operands),
            Implies(..) => self.or([!f, g]),
            Iff(..) => self.iff(f, g),
            Next(_) => self.shift(Mode::STRONG, f),
            Always(..) => self.always(f),
            Eventually(..) => self.eventually(f),
            Until(..) => self.until(Mode::STRONG, f, g),
            Unless(..) => self.until(Mode::WEAK, f, g),
            Release(..) => self.release(Mode::WEAK, f, g),
            Previously(_) => self.shift(Mode::STRONG_PAST, f),
            Historically(..) => self.release(Mode::WEAK_PAST, Term::FALSE, f),
            Once(..) => self.until(Mode::STRONG_PAST, Term::TRUE, f),
            Since(..) => self.until(Mode::STRONG_PAST, f, g),
            BackTo(..) => self.until(Mode::WEAK_PAST, f, g),
        }
    }

    /// The guard for a formula, if it has no temporal operator.
    fn condition(&mut self, formula: &Formula) -> Result<Option<Guard>, TooLarge> {
        if formula.any(&|f| f.is_future_operator() || f.is_past_operator()) {
            return Ok(None);
        }
        guard_of(&mut self.guards, formula).map(Some)
    }

    fn now(
        &mut self,
        guard: Guard,
        spelling: impl FnOnce(&Terms) -> Formula,
    ) -> Result<Term, TooLarge> {
        if let Some(&term) = self.unique.get(&Node::Now(guard)) {
            return Ok(term);
        }
        let spelling = match self.guards.test(guard) {
            Some((atom, [Guard::FALSE, Guard::TRUE])) => Formula::Atom(atom),
            Some((atom, [Guard::TRUE, Guard::FALSE])) => Formula::Atom(atom).negated(),
            _ => spelling(self),
        };
        let term = self.intern(Node::Now(guard))?;
        self.spellings.insert(term, spelling);
        Ok(term)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Term>) -> Result<Term, TooLarge> {
        let mut all = TermList::new();
        for part in parts {
            match self.node(part) {
                Node::And(inner) => all.extend_from_slice(inner),
                _ => all.push(part),
            }
        }
        self.guards.budget.spend(all.len())?;
        let (mut guards, mut conditions) = (Vec::new(), TermList::new());
        all.retain(|&mut part| {
            let Node::Now(guard) = *self.node(part) else { return true };
            guards.push(guard);
            conditions.push(part);
            false
        });
        let guard = self.guards.all(guards)?;
        let spelling = |terms: &Terms| {
            conjunction(conditions.iter().map(|&c| terms.formula(c, &[])).collect())
        };
        match self.now(guard, spelling)? {
            Term::FALSE => return Ok(Term::FALSE),
            Term::TRUE => {}
            condition => all.push(condition),
        }
        all.sort_unstable();
        all.dedup();
        match all[..] {
            [] => Ok(Term::TRUE),
            [only] => Ok(only),
            _ if all.windows(2).any(|pair| pair[0] == !pair[1]) => Ok(Term::FALSE),
            _ => self.intern(Node::And(all)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Term>) -> Result<Term, TooLarge> {
        self.and(parts.into_iter().map(Term::not)).map(Term::not)
    }

    pub fn iff(&mut self, f: Term, g: Term) -> Result<Term, TooLarge> {
        let (f, g) = (f.min(g), f.max(g));
        let (f, g) = if f < !f { (f, g) } else { (!f, !g) };
        match f {
            Term::FALSE => Ok(!g),
            _ if f == g => Ok(Term::TRUE),
            _ if f == !g => Ok(Term::FALSE),
            _ => self.intern(Node::Iff(f, g)),
        }
    }

    pub fn shift(&mut self, mode: Mode, f: Term) -> Result<Term, TooLarge> {
        let endless = !mode.past && !self.finite;
        match f {
            Term::FALSE if mode.strong || endless => Ok(f),
            Term::TRUE if !mode.strong || endless => Ok(f),
            _ => self.intern(Node::Shift(if endless { Mode::STRONG } else { mode }, f)),
        }
    }

    pub fn until(&mut self, mode: Mode, f: Term, g: Term) -> Result<Term, TooLarge> {
        match (f, g) {
            (Term::FALSE, _) | (_, Term::TRUE) => Ok(g),
            (_, Term::FALSE) if mode.strong => Ok(g),
            (_, Term::FALSE) => self.release(mode, Term::FALSE, f),
            (Term::TRUE, _) if !mode.strong => Ok(f),
            _ if f == g => Ok(g),
            _ if matches!(*self.node(g), Node::Until(m, h, _) if (m, h) == (mode, f)) => Ok(g),
            _ => {
                let term = self.intern(Node::Until(mode, f, g))?;
                if let (Mode::STRONG, Term::TRUE, Node::Or(any)) = (mode, f, self.node(g)) {
                    let each = any.clone().into_iter().map(|part| self.always(!part));
                    let each = each.collect::<Result<_, _>>()?;
                    self.distributed.insert(!term, each);
                }
                Ok(term)
            }
        }
    }

    pub fn release(&mut self, mode: Mode, f: Term, g: Term) -> Result<Term, TooLarge> {
        self.until(mode.dual(), !f, !g).map(Term::not)
    }

    pub fn eventually(&mut self, f: Term) -> Result<Term, TooLarge> {
        self.until(Mode::STRONG, Term::TRUE, f)
    }

    pub fn always(&mut self, f: Term) -> Result<Term, TooLarge> {
        self.release(Mode::WEAK, Term::FALSE, f)
    }

    fn intern(&mut self, node: Node) -> Result<Term, TooLarge> {
        if let Some(&term) = self.unique.get(&node) {
            return Ok(term);
        }
        let negated = |all: &TermList| all.iter().map(|&part| !part).collect();
        let negation = match node {
            Node::Now(guard) => Node::Now(self.guards.not(guard)?),
            Node::And(ref all) => Node::Or(negated(all)),
            Node::Or(ref all) => Node::And(negated(all)),
            Node::Iff(f, g) => Node::Iff(f, !g),
            Node::Shift(mode, f) if !mode.past && !self.finite => Node::Shift(mode, !f),
            Node::Shift(mode, f) => Node::Shift(mode.dual(), !f),
            Node::Until(mode, f, g) => Node::Release(mode.dual(), !f, !g),
            Node::Release(mode, f, g) => Node::Until(mode.dual(), !f, !g),
        };
        let term = Term(self.nodes.len() as u32);
        let mut pasts: TermList =
            node.operands().into_iter().flat_map(|f| self.pasts(f)).copied().collect();
        self.guards.budget.spend(1 + pasts.len())?;
        if let Some(Mode { past: true, strong }) = node.mode() {
            pasts.push(if strong { term } else { !term });
        }
        pasts.sort_unstable();
        pasts.dedup();
        self.pasts.push(pasts);
        for (node, term) in [(node, term), (negation, !term)] {
            self.unique.insert(node.clone(), term);
            self.nodes.push(node);
        }
        Ok(term)
    }

    /// The term as a formula about the rest of a run, taken as a run of its own.
    ///
    /// `held` lists the strong past operators that find a true value on looking one step back.
    pub fn formula(&self, term: Term, held: &[Term]) -> Formula {
        let boxed = |f: Term| Box::new(self.formula(f, held));
        let node = self.node(term);
        // To find true before the first step is what makes a past operator weak.
        let mode = node.mode().map(|mode| {
            let strong_form = if mode.strong { term } else { !term };
            if held.contains(&strong_form) { mode.dual() } else { mode }
        });
        match (node, mode.unwrap_or(Mode::STRONG)) {
            (Node::Now(_), _) => match self.spellings.get(&term) {
                Some(spelling) => spelling.clone(),
                None => opposite(self.spellings[&!term].clone()),
            },
            (Node::And(all), _) => conjunction(self.formulas(all, held)),
            (Node::Or(all), _) => implication(self.formulas(all, held)),
            (&Node::Iff(f, g), _) => Formula::Iff(boxed(f), boxed(g)),
            (&Node::Shift(_, f), Mode::STRONG) => Formula::Next(boxed(f)),
            (&Node::Shift(_, f), Mode::STRONG_PAST) => Formula::Previously(boxed(f)),
            (&Node::Until(_, Term::TRUE, g), Mode::STRONG) => {
                Formula::Eventually(Bound::NONE, boxed(g))
            }
            (&Node::Until(_, Term::TRUE, g), Mode::STRONG_PAST) => {
                Formula::Once(Bound::NONE, boxed(g))
            }
            (&Node::Until(_, Term::TRUE, _), Mode::WEAK_PAST) => Formula::Constant(true),
            (&Node::Until(_, f, g), mode) => match mode {
                Mode::STRONG => Formula::Until(Bound::NONE, boxed(f), boxed(g)),
                Mode::WEAK => Formula::Unless(boxed(f), boxed(g)),
                Mode::STRONG_PAST => Formula::Since(Bound::NONE, boxed(f), boxed(g)),
                Mode::WEAK_PAST => Formula::BackTo(boxed(f), boxed(g)),
            },
            (&Node::Release(_, Term::FALSE, g), Mode::WEAK) => {
                Formula::Always(Bound::NONE, boxed(g))
            }
            (&Node::Release(_, Term::FALSE, g), Mode::WEAK_PAST) => {
                Formula::Historically(Bound::NONE, boxed(g))
            }
            (&Node::Release(_, f, g), Mode::WEAK) => Formula::Release(boxed(f), boxed(g)),
            (Node::Shift(..) | Node::Release(..), _) => self.formula(!term, held).negated(),
        }
    }

    /// The terms as formulas, with conditions on the present step first.
    pub fn formulas(&self, terms: &[Term], held: &[Term]) -> Vec<Formula> {
        let mut terms = TermList::from_slice(terms);
        terms.sort_by_key(|&term| !matches!(self.node(term), Node::Now(_)));
        terms.into_iter().map(|term| self.formula(term, held)).collect()
    }
}

fn guard_of(guards: &mut Guards, formula: &Formula) -> Result<Guard, TooLarge> {
    let operands = formula.operands().into_iter().map(|operand| guard_of(guards, operand));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    match formula {
        Formula::Constant(truth) => Ok(if *truth { Guard::TRUE } else { Guard::FALSE }),
        Formula::Atom(atom) => guards.atom(*atom),
        Formula::Not(_) => guards.not(operands[0]),
        Formula::And(_) => guards.all(operands),
        Formula::Or(_) => {
            let negated = operands.into_iter().map(|g| guards.not(g)).collect::<Result<_, _>>()?;
            let none = guards.all(negated)?;
            guards.not(none)
        }
        Formula::Implies(..) => {
            let broken = guards.minus(operands[0], operands[1])?;
            guards.not(broken)
        }
        Formula::Iff(..) => guards.iff(operands[0], operands[1]),
        _ => unreachable!("a condition has no temporal operator"),
    }
}

/// The negation of a condition, pushed inwards where that removes more negations than it adds.
fn opposite(formula: Formula) -> Formula {
    let mostly_negated = |all: &[Formula]| {
        2 * all.iter().filter(|part| matches!(part, Formula::Not(_))).count() >= all.len()
    };
    let negated = |all: Vec<Formula>| all.into_iter().map(Formula::negated).collect();
    match formula {
        Formula::And(all) if mostly_negated(&all) => disjunction(negated(all)),
        Formula::Or(all) if mostly_negated(&all) => conjunction(negated(all)),
        Formula::Implies(f, g) => conjunction(vec![*f, g.negated()]),
        other => other.negated(),
    }
}

/// The disjunction, with `!f || g` written `f -> g`.
fn implication(mut parts: Vec<Formula>) -> Formula {
    if !matches!(parts[0], Formula::Not(_)) {
        return disjunction(parts);
    }
    let condition = parts.remove(0).negated();
    match disjunction(parts) {
        Formula::Constant(true) => Formula::Constant(true),
        Formula::Constant(false) => condition.negated(),
        outcome => Formula::Implies(Box::new(condition), Box::new(outcome)),
    }
}
