//! Simplification of a formula by laws that hold on infinite runs.
//!
//! The laws are from Somenzi and Bloem, "Efficient Büchi automata from LTL formulae" (2000), and
//! Etessami and Holzmann, "Optimizing Büchi automata" (2000). Each holds at every step of a run,
//! so past operators may stand inside or around it. Each is written once: its dual follows by
//! negation. None copies an operand, so a formula never grows much.

use super::{
    TooLarge,
    term::{Mode, Node, Term, TermList, Terms},
};
use rustc_hash::FxHashMap;

/// The longest conjunction whose parts are compared pair by pair.
const MAX_COMPARED: usize = 48;

/// A term that means the same on infinite runs, and tends to have a smaller automaton.
pub(super) fn simplified(terms: &mut Terms, term: Term) -> Result<Term, TooLarge> {
    let mut rewriter = Rewriter {
        terms,
        simplified: FxHashMap::default(),
        implications: FxHashMap::default(),
        eventual: FxHashMap::default(),
    };
    rewriter.simplify(term)
}

struct Rewriter<'a> {
    terms: &'a mut Terms,
    simplified: FxHashMap<Term, Term>,
    implications: FxHashMap<(Term, Term), bool>,
    eventual: FxHashMap<Term, bool>,
}

impl Rewriter<'_> {
    fn node(&self, term: Term) -> Node {
        self.terms.node(term).clone()
    }

    fn simplify(&mut self, term: Term) -> Result<Term, TooLarge> {
        if let Some(&known) = self.simplified.get(&term) {
            return Ok(known);
        }
        let node = self.node(term);
        let parts = node.operands().into_iter().map(|part| self.simplify(part));
        let parts = parts.collect::<Result<TermList, _>>()?;
        let simple = match node {
            Node::Now(_) => term,
            Node::And(_) => self.and(parts)?,
            Node::Or(_) => self.or(parts)?,
            Node::Iff(..) => self.terms.iff(parts[0], parts[1])?,
            Node::Shift(mode, _) => self.shift(mode, parts[0])?,
            Node::Until(mode, ..) => self.until(mode, parts[0], parts[1])?,
            Node::Release(mode, ..) => self.release(mode, parts[0], parts[1])?,
        };
        self.simplified.extend([(term, simple), (!term, !simple)]);
        Ok(simple)
    }

    fn shift(&mut self, mode: Mode, f: Term) -> Result<Term, TooLarge> {
        if !mode.past && self.is_timeless(f) { Ok(f) } else { self.terms.shift(mode, f) }
    }

    fn or(&mut self, parts: impl IntoIterator<Item = Term>) -> Result<Term, TooLarge> {
        Ok(!self.and(parts.into_iter().map(|part| !part))?)
    }

    fn and(&mut self, parts: impl IntoIterator<Item = Term>) -> Result<Term, TooLarge> {
        let whole = self.terms.and(parts)?;
        let Node::And(mut parts) = self.node(whole) else { return Ok(whole) };
        if parts.len() > MAX_COMPARED {
            return Ok(whole);
        }
        let mut kept = TermList::new();
        while let Some(mut part) = parts.pop() {
            let mut index = 0;
            while let Some(&other) = kept.get(index) {
                match self.both(part, other)? {
                    Some(both) => (part, _) = (both, kept.remove(index)),
                    None => index += 1,
                }
            }
            kept.push(part);
        }
        self.terms.and(kept)
    }

    /// `f && g` under one operator, if there is a law for it.
    fn both(&mut self, f: Term, g: Term) -> Result<Option<Term>, TooLarge> {
        for (a, b, result) in [(f, g, f), (g, f, g), (f, !g, Term::FALSE)] {
            if self.implies(a, b)? {
                return Ok(Some(result));
            }
        }
        Ok(Some(match (self.node(f), self.node(g)) {
            (Node::Shift(m, a), Node::Shift(n, b)) if m == n => {
                let both = self.and([a, b])?;
                self.shift(m, both)?
            }
            (Node::Until(m, a, c), Node::Until(n, b, d)) if m == n && c == d => {
                let both = self.and([a, b])?;
                self.until(m, both, c)?
            }
            (Node::Release(m, c, a), Node::Release(n, d, b))
                if m == n && c == d && !self.is_timeless(f) && !self.is_timeless(g) =>
            {
                let both = self.and([a, b])?;
                self.terms.release(m, c, both)?
            }
            _ => {
                let Some((a, b)) = self.lasting(f).zip(self.lasting(g)) else { return Ok(None) };
                let both = self.and([a, b])?;
                let always = self.terms.always(both)?;
                self.terms.eventually(always)?
            }
        }))
    }

    /// The `f` of `eventually always f`.
    fn lasting(&self, term: Term) -> Option<Term> {
        let Node::Until(Mode::STRONG, Term::TRUE, inner) = self.node(term) else { return None };
        let Node::Release(Mode::WEAK, Term::FALSE, f) = self.node(inner) else { return None };
        Some(f)
    }

    fn release(&mut self, mode: Mode, f: Term, g: Term) -> Result<Term, TooLarge> {
        Ok(!self.until(mode.dual(), !f, !g)?)
    }

    fn until(&mut self, mode: Mode, f: Term, g: Term) -> Result<Term, TooLarge> {
        if self.implies(f, g)? {
            return Ok(g);
        } else if f != Term::TRUE && self.implies(!g, f)? {
            return self.until(mode, Term::TRUE, g);
        }
        match (mode, self.node(f), self.node(g)) {
            (Mode::STRONG, ..) if f == Term::TRUE => self.eventually(g),
            (Mode::STRONG, ..) if self.is_eventual(g) => Ok(g),
            (Mode::WEAK, ..) if g == Term::FALSE => Ok(!self.eventually(!f)?),
            (
                Mode { past: false, .. },
                Node::Shift(Mode::STRONG, a),
                Node::Shift(Mode::STRONG, b),
            ) => {
                let until = self.until(mode, a, b)?;
                self.shift(Mode::STRONG, until)
            }
            _ => self.terms.until(mode, f, g),
        }
    }

    fn eventually(&mut self, f: Term) -> Result<Term, TooLarge> {
        self.terms.guards.budget.spend(1)?;
        match self.node(f) {
            _ if self.is_eventual(f) => Ok(f),
            Node::Until(Mode::STRONG, _, g) => self.eventually(g),
            Node::Shift(Mode::STRONG, g) => {
                let eventually = self.eventually(g)?;
                self.shift(Mode::STRONG, eventually)
            }
            Node::Release(Mode::WEAK, Term::FALSE, g) => Ok(!self.again_and_again(!g)?),
            Node::And(parts) => {
                let (mut outside, inside) = self.partition(parts, Self::is_timeless);
                let inside = self.terms.and(inside)?;
                outside.push(self.terms.eventually(inside)?);
                self.and(outside)
            }
            Node::Or(parts) => {
                let (apart, together) = self.partition(parts, |this, part| this.is_eventual(!part));
                let apart = apart.into_iter().map(|part| self.eventually(part));
                let mut ways = apart.collect::<Result<TermList, _>>()?;
                let together = self.without_delay(together, false)?;
                ways.push(self.terms.eventually(together)?);
                self.or(ways)
            }
            _ => self.terms.eventually(f),
        }
    }

    /// `always eventually f`
    fn again_and_again(&mut self, f: Term) -> Result<Term, TooLarge> {
        self.terms.guards.budget.spend(1)?;
        let (mut all, recurring) = match self.node(f) {
            _ if self.is_timeless(f) => return Ok(f),
            Node::Shift(Mode::STRONG, g) | Node::Until(Mode::STRONG, _, g) => {
                return self.again_and_again(g);
            }
            Node::Release(Mode::WEAK, Term::FALSE, _) => (TermList::new(), f),
            Node::And(parts) => {
                let settles = |this: &mut Self, f| this.is_eventual(f) || this.is_eventual(!f);
                let (apart, together) = self.partition(parts, settles);
                let apart = apart.into_iter().map(|part| self.again_and_again(part));
                (apart.collect::<Result<_, _>>()?, self.terms.and(together)?)
            }
            Node::Or(parts) => (TermList::new(), self.without_delay(parts, true)?),
            _ => (TermList::new(), f),
        };
        let eventually = self.terms.eventually(recurring)?;
        let is_settled = self.is_eventual(!recurring);
        all.push(if is_settled { eventually } else { self.terms.always(eventually)? });
        self.and(all)
    }

    /// A disjunction that is to hold at some step, with `g` for each `f until g`; and if that
    /// step may be as late as one likes, for each `next g` too.
    fn without_delay(&mut self, mut parts: TermList, late: bool) -> Result<Term, TooLarge> {
        for part in &mut parts {
            loop {
                match self.node(*part) {
                    Node::Until(Mode::STRONG, _, g) => *part = g,
                    Node::Shift(Mode::STRONG, g) if late => *part = g,
                    _ => break,
                }
            }
        }
        self.or(parts)
    }

    fn partition(
        &mut self,
        parts: TermList,
        mut test: impl FnMut(&mut Self, Term) -> bool,
    ) -> (TermList, TermList) {
        parts.into_iter().partition(|&part| test(self, part))
    }

    /// Whether a term that holds at a step must hold at all earlier ones, as `eventually f` does.
    fn is_eventual(&mut self, term: Term) -> bool {
        if let Some(&known) = self.eventual.get(&term) {
            return known;
        }
        let eventual = match self.node(term) {
            Node::Now(_) => term == Term::TRUE || term == Term::FALSE,
            node if node.mode().is_some_and(|mode| mode.past) => false,
            Node::Iff(f, g) => self.is_timeless(f) && self.is_timeless(g),
            Node::Until(Mode::STRONG, Term::TRUE, _) => true,
            Node::Until(Mode::STRONG, _, g) | Node::Release(Mode::WEAK, _, g) => {
                self.is_eventual(g)
            }
            node => node.operands().into_iter().all(|part| self.is_eventual(part)),
        };
        self.eventual.insert(term, eventual);
        eventual
    }

    /// Whether a term holds at all steps of a run or at none, as `always eventually f` does.
    fn is_timeless(&mut self, term: Term) -> bool {
        self.is_eventual(term) && self.is_eventual(!term)
    }

    /// Whether the shapes of `f` and `g` show that `g` holds wherever `f` does.
    fn implies(&mut self, f: Term, g: Term) -> Result<bool, TooLarge> {
        if f == g || f == Term::FALSE || g == Term::TRUE {
            return Ok(true);
        }
        self.terms.guards.budget.spend(1)?;
        let key = (f, g).min((!g, !f));
        if let Some(&known) = self.implications.get(&key) {
            return Ok(known);
        }
        let implies = match (self.terms.node(f), self.terms.node(g)) {
            (&Node::Now(a), &Node::Now(b)) => self.terms.guards.and(a, b)? == a,
            _ => self.leads_to(f, g)? || self.leads_to(!g, !f)?,
        };
        self.implications.insert(key, implies);
        Ok(implies)
    }

    /// Half of the laws of implication. The others are their contrapositives.
    fn leads_to(&mut self, f: Term, g: Term) -> Result<bool, TooLarge> {
        let (left, right) = (self.node(f), self.node(g));
        let by_left = match left {
            Node::Or(ref parts) => {
                return parts.iter().try_fold(true, |all, &a| Ok(all && self.implies(a, g)?));
            }
            Node::And(ref parts) => {
                parts.iter().try_fold(false, |any, &a| Ok(any || self.implies(a, g)?))?
            }
            Node::Until(mode, a, b) => {
                let waits_alike = match right {
                    _ if mode == Mode::STRONG && self.is_eventual(g) => true,
                    Node::Until(other, c, _) if other == mode || other == mode.weakened() => {
                        self.implies(a, c)?
                    }
                    _ => false,
                };
                (waits_alike || self.implies(a, g)?) && self.implies(b, g)?
            }
            Node::Shift(mode, a) => match right {
                Node::Shift(other, b) if other == mode => self.implies(a, b)?,
                _ => !mode.past && self.is_eventual(g) && self.implies(a, g)?,
            },
            _ => false,
        };
        Ok(by_left || matches!(right, Node::Until(_, _, d) if self.implies(f, d)?))
    }
}
