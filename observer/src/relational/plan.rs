//! From formulas to filters and queries. Each function gives none for a shape that it cannot take.

use super::query::{Filter, Query, Stage};
use super::relation::{Age, Definition, Lookup, Relations};
use crate::keys::Analysis;
use crate::step::SharedBuilder;
use fedcheck_base::Time;
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Atom, AtomId, Bound, Formula};
use std::collections::BTreeSet;

/// Ordering a conjunction takes time quadratic in its parts, and running it a frame for each.
const MAX_CONJUNCTS: usize = 64;

pub struct Planner<'a> {
    pub analysis: &'a Analysis<'a>,
    pub shared: &'a mut SharedBuilder,
    pub relations: &'a mut Relations,
    /// The relations that the plans so far read.
    pub used: BTreeSet<usize>,
}

/// Formulas whose conjunction is `formula`, none of which is a conjunction.
pub fn conjuncts(formula: &Formula) -> Vec<Formula> {
    let negated = |part: &Formula| conjuncts(&part.clone().negated());
    match formula {
        Formula::Constant(true) => Vec::new(),
        Formula::And(all) => all.iter().flat_map(conjuncts).collect(),
        Formula::Not(inner) => match &**inner {
            Formula::Not(part) => conjuncts(part),
            Formula::Or(all) => all.iter().flat_map(negated).collect(),
            Formula::Implies(a, b) => [conjuncts(a), negated(b)].concat(),
            Formula::Historically(bound, part) => {
                vec![Formula::Once(*bound, (**part).clone().negated().into())]
            }
            _ => vec![formula.clone()],
        },
        _ => vec![formula.clone()],
    }
}

fn disjuncts(formula: &Formula) -> Vec<Formula> {
    conjuncts(&formula.clone().negated()).into_iter().map(Formula::negated).collect()
}

impl Planner<'_> {
    fn parameters(&self, formula: &Formula) -> Mask {
        self.analysis.parameters.in_formula(formula)
    }

    pub fn is_event(&self, atom: AtomId) -> bool {
        matches!(self.analysis.assertion.atoms[atom.index()], Atom::Event(..))
    }

    pub fn filter(&mut self, formula: &Formula) -> Option<Filter> {
        use Formula::*;
        let not = |filter| Filter::Not(Box::new(filter));
        Some(match formula {
            _ if formula.has_future() => return None,
            Atom(id) if self.is_event(*id) => Filter::Atom(self.analysis.atoms[id.index()]),
            _ if self.parameters(formula) == 0 => {
                Filter::Shared(self.shared.add(formula, &self.analysis.atoms))
            }
            Atom(id) => Filter::Atom(self.analysis.atoms[id.index()]),
            Not(inner) => not(self.filter(inner)?),
            And(all) => Filter::All(all.iter().map(|it| self.filter(it)).collect::<Option<_>>()?),
            Or(_) | Implies(..) | Historically(..) => {
                not(self.filter(&And(conjuncts(&formula.clone().negated())))?)
            }
            _ => Filter::Contains(self.lookup(formula)?),
        })
    }

    /// The relation that keeps a past operator.
    pub fn lookup(&mut self, formula: &Formula) -> Option<Lookup> {
        let is_kept = |bound: &Bound| bound.lower == Time::ZERO || bound.upper.is_none();
        let (inner, is_delayed) = match formula {
            Formula::Previously(inner) => (&**inner, true),
            _ => (formula, false),
        };
        let age = if is_delayed { Age::WithinOfLast } else { Age::Within };
        let (way, goal, age) = match inner {
            Formula::Once(bound, goal) if is_kept(bound) => (None, &**goal, age(*bound)),
            Formula::Since(bound, way, goal) if is_kept(bound) => (Some(way), &**goal, age(*bound)),
            Formula::Earlier(bound, goal) if is_kept(bound) && !is_delayed => {
                (None, &**goal, Age::Within(*bound))
            }
            _ if is_delayed => (None, inner, Age::LastStep),
            _ => return None,
        };
        let is_delayed = is_delayed || matches!(formula, Formula::Earlier(..));
        let mask = self.parameters(goal);
        let mut resets = Vec::new();
        for failure in way.into_iter().flat_map(|way| conjuncts(way)).map(Formula::negated) {
            let own = Some(self.parameters(&failure)).filter(|own| own & !mask == 0)?;
            resets.push((self.query(&failure)?, own));
        }
        let definition = Definition { mask, goal: self.query(goal)?, resets, is_delayed };
        let lookup = self.relations.lookup(definition, age);
        self.used.insert(lookup.relation);
        Some(lookup)
    }

    /// A query for all the solutions of `formula`, each of which starts from an event.
    pub fn query(&mut self, formula: &Formula) -> Option<Query> {
        self.conjunction(formula, 0, true)
    }

    /// A query that binds the parameters of `formula` which are not yet `bound`.
    fn conjunction(&mut self, formula: &Formula, mut bound: Mask, is_first: bool) -> Option<Query> {
        let mut left = Some(conjuncts(formula)).filter(|all| all.len() <= MAX_CONJUNCTS)?;
        let mut stages = Vec::new();
        while !left.is_empty() {
            let is_first = is_first && stages.is_empty();
            let costs = left.iter().map(|part| self.cost(part, bound, is_first));
            let (_, at) = costs.zip(0..).filter_map(|(cost, at)| Some((cost?, at))).min()?;
            let part = left.remove(at);
            let binds = self.parameters(&part) & !bound;
            stages.push(match &part {
                _ if binds == 0 && !is_first => Stage::Filter(self.filter(&part)?),
                Formula::Atom(id) => Stage::Solve(self.analysis.atoms[id.index()], binds),
                _ if part.is_past_operator() => {
                    let lookup = self.lookup(&part)?;
                    let known = self.parameters(&part) & bound;
                    Stage::Scan(lookup, self.relations.index_for(lookup.relation, known), binds)
                }
                _ => {
                    let branch = |it: &Formula| self.conjunction(it, bound, is_first);
                    Stage::Union(disjuncts(&part).iter().map(branch).collect::<Option<_>>()?)
                }
            });
            bound |= binds;
        }
        Some(Query(stages)).filter(|query| !is_first || query.events().is_some())
    }

    /// How late a conjunct should come; none if it cannot come yet.
    fn cost(&self, part: &Formula, bound: Mask, is_first: bool) -> Option<u32> {
        let own = self.parameters(part);
        match part {
            _ if own & !bound == 0 && !is_first => Some(0),
            Formula::Atom(id) if self.is_event(*id) || !is_first => {
                let equations = &self.shared.scope.atoms[self.analysis.atoms[id.index()]].equations;
                (own & !bound & !equations.required_mask() == 0).then_some(1)
            }
            Formula::Once(..)
            | Formula::Since(..)
            | Formula::Previously(_)
            | Formula::Earlier(..)
                if !is_first =>
            {
                Some(3 + Mask::BITS - (own & bound).count_ones())
            }
            _ => {
                let branches = disjuncts(part);
                let binds_all = |branch: &Formula| self.parameters(branch) | bound == own | bound;
                (branches.len() > 1 && branches.iter().all(binds_all)).then_some(2)
            }
        }
    }
}
