//! `last(v of e)` without an aggregate: it is `c` exactly if `previously (!e since e(v == c))`.
//!
//! Where `always f` needs it only at the step of `f` itself, `c` becomes a parameter, and each of its
//! values is a search of its own. Under other operators the few values that it has are spelt out.

use super::Binder;
use super::forall::values_of;
use crate::expr::Effect;
use crate::{Model, PortId};
use fedcheck_base::{Name, Relation, Value};
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Aggregate, Assertion, Atom, AtomId, Bound, Comparison, Condition, Formula};
use fedcheck_logic::{Function, Reference, Term};

/// The most values that are spelt out in one assertion. Each may double the size of its automaton.
const MAX_SPELT: usize = 5;

/// The assertion with no `last`; whether it is now `always (guard -> f)`; and a port that a `last`
/// reads and that may carry two messages at once, for which the equivalence above fails.
pub fn eliminated(
    model: &Model,
    written: &Assertion,
    binder: &mut Binder,
) -> Result<(Assertion, bool, Option<Name>), String> {
    let assertion = Assertion { atoms: Vec::new(), ..written.clone() };
    let mut it =
        Elimination { model, binder, written, assertion, crowded: None, spelt: Vec::new() };
    let has_last = |part: &Formula| {
        part.atoms().iter().any(|id| !lasts(&written.atoms[id.index()]).is_empty())
    };
    let is_nested =
        |part: &Formula| (part.is_future_operator() || part.is_past_operator()) && has_last(part);
    let body = written.invariant().filter(|body| !body.any(&is_nested));
    it.assertion.formula = match body {
        Some(body) => it.with_parameters(body)?,
        None => it.each_atom(&written.formula, &Elimination::spelt_out)?,
    };
    Ok((it.assertion, body.is_some(), it.crowded))
}

fn lasts(atom: &Atom) -> Vec<&Term> {
    atom.terms().into_iter().filter(|term| term.is_derived()).collect()
}

struct Elimination<'a, 'm> {
    model: &'a Model,
    binder: &'a mut Binder<'m>,
    written: &'a Assertion,
    assertion: Assertion,
    crowded: Option<Name>,
    spelt: Vec<(Term, Value)>,
}

impl Elimination<'_, '_> {
    fn add(&mut self, atom: Atom) -> Formula {
        let atoms = &mut self.assertion.atoms;
        let at = atoms.iter().position(|known| *known == atom).unwrap_or_else(|| {
            atoms.push(atom);
            atoms.len() - 1
        });
        Formula::Atom(AtomId(at as u32))
    }

    fn each_atom(
        &mut self,
        formula: &Formula,
        change: &impl Fn(&mut Self, Atom) -> Result<Formula, String>,
    ) -> Result<Formula, String> {
        if let Formula::Atom(id) = formula {
            return change(self, self.written.atoms[id.index()].clone());
        }
        let operands = formula.operands().into_iter().map(|it| self.each_atom(it, change));
        let mut operands = operands.collect::<Result<Vec<_>, _>>()?.into_iter();
        Ok(formula.map(|_| operands.next().expect("there is one for each operand")))
    }

    fn with_parameters(&mut self, body: &Formula) -> Result<Formula, String> {
        let (mut known, mut guards) = (Vec::new(), Vec::new());
        for term in self.written.atoms.iter().flat_map(lasts) {
            if known.contains(&term) {
                continue;
            } else if self.assertion.parameters.len() == Mask::BITS as usize {
                return Err("it has more than 8 parameters and `last` values".into());
            }
            let parameter = Term::Parameter(self.assertion.parameters.len());
            let text = self.written.show_term(term, &[]);
            self.assertion.parameters.push(Reference { text, span: self.written.span.clone() });
            let of = self.aggregate(term)?;
            let is_it = self.was(&of, Some(equality(&of, parameter.clone())));
            // `instances` knows the parameter by this atom, and finds its values in the one before.
            let is_missing = self.add(Atom::Compare(Comparison::test(
                Function::Present,
                vec![parameter],
                false,
            )));
            let has_none = Formula::And(vec![is_missing, self.has_value(&of).negated()]);
            guards.push(Formula::Or(vec![is_it, has_none]));
            known.push(term);
        }
        let first = self.written.parameters.len();
        let parameter = |term: &Term| {
            known.iter().position(|it| *it == term).map(|at| Term::Parameter(first + at))
        };
        let body = self.each_atom(body, &|it, atom| Ok(it.add(atom.replaced(&parameter))))?;
        Ok(Formula::Always(
            Bound::NONE,
            Formula::Implies(Formula::And(guards).into(), body.into()).into(),
        ))
    }

    fn spelt_out(&mut self, atom: Atom) -> Result<Formula, String> {
        let Some(&term) = lasts(&atom).first() else { return Ok(self.add(atom)) };
        let of = self.aggregate(term)?;
        let otherwise = match atom.without(term) {
            Ok(rest) => self.spelt_out(rest)?,
            Err(truth) => Formula::Constant(truth),
        };
        let mut cases = vec![Formula::And(vec![self.has_value(&of).negated(), otherwise])];
        for value in self.values(&of)? {
            if !self.spelt.contains(&(term.clone(), value.clone())) {
                self.spelt.push((term.clone(), value.clone()));
            }
            if self.spelt.len() > MAX_SPELT {
                return Err(format!(
                    "inside a temporal operator, a proof follows at most {MAX_SPELT} values of `last`"
                ));
            }
            let literal = match &value {
                Value::Bool(truth) => Term::Bool(*truth),
                Value::Number(number) => Term::Number(*number, number.to_string()),
                Value::Text(text) => Term::Text(text.to_string()),
            };
            let is_it = self.was(&of, Some(equality(&of, literal.clone())));
            let then =
                self.spelt_out(atom.replaced(&|it| (it == term).then(|| literal.clone())))?;
            cases.push(Formula::And(vec![is_it, then]));
        }
        Ok(Formula::Or(cases))
    }

    /// Every value that an aggregate's term may have.
    fn values(&mut self, of: &Aggregate) -> Result<Vec<Value>, String> {
        let equation = equality(of, Term::Parameter(0));
        let atom = match &of.source {
            Some(Atom::Event(name, _)) => Atom::Event(name.clone(), Condition::Compare(equation)),
            _ => Atom::Compare(equation),
        };
        let predicate = self.predicate(atom)?;
        Ok(values_of(self.model, &predicate)
            .map_err(|obstacle| format!("a proof cannot follow `last`: {obstacle}"))?
            .into_iter()
            .collect())
    }

    fn predicate(&mut self, atom: Atom) -> Result<super::Predicate, String> {
        let alone = Assertion { atoms: vec![atom], ..self.written.clone() };
        let all = self.binder.predicates(&alone).map_err(|_| "it has a `last` inside a `last`")?;
        Ok(all.into_iter().next().expect("there is one for the atom"))
    }

    /// The aggregate of a term, with a source that is an event written as one.
    fn aggregate(&mut self, term: &Term) -> Result<Aggregate, String> {
        let Term::Aggregate(of) = term else { unreachable!("only `last` is left") };
        let mut of = (**of).clone();
        let mut is_nested = of.atoms().any(|atom| !lasts(atom).is_empty());
        of.value.walk(&mut |inner| is_nested |= inner.is_derived());
        if is_nested {
            return Err("it has a `last` inside a `last`".into());
        }
        if let Some(source) = of.source.clone()
            && let Some(port) = self.predicate(source.clone())?.port
        {
            if let Atom::Name(name) = source {
                of.source = Some(Atom::Event(name, Condition::And(Vec::new())));
            }
            if most_messages(self.model, port) > 1 {
                self.crowded = Some(self.model.ports()[port.index()].name.clone());
            }
        }
        Ok(of)
    }

    fn has_value(&mut self, of: &Aggregate) -> Formula {
        let is_present = Comparison::test(Function::Present, vec![of.value.clone()], true);
        self.was(of, Some(is_present).filter(|_| !matches!(of.value, Term::Name(_))))
    }

    /// That the source has occurred before this step, and met `test` when it last did.
    fn was(&mut self, of: &Aggregate, test: Option<Comparison>) -> Formula {
        let source = of.source.clone().map_or(Formula::Constant(true), |source| self.add(source));
        let goal = match (&of.source, test) {
            (_, None) => return source.earlier(Bound::NONE),
            (None, Some(test)) => return Formula::Previously(self.add(Atom::Compare(test)).into()),
            (Some(Atom::Event(name, condition)), Some(test)) => {
                let mut all = match condition {
                    Condition::And(all) => all.clone(),
                    other => vec![other.clone()],
                };
                all.push(Condition::Compare(test));
                self.add(Atom::Event(name.clone(), Condition::And(all)))
            }
            (_, Some(test)) => Formula::And(vec![source.clone(), self.add(Atom::Compare(test))]),
        };
        Formula::Previously(
            Formula::Since(Bound::NONE, source.negated().into(), goal.into()).into(),
        )
    }
}

fn equality(of: &Aggregate, value: Term) -> Comparison {
    Comparison { left: of.value.clone(), relation: Relation::Equal, right: value }
}

/// At least as many messages as can pass a port in one step.
fn most_messages(model: &Model, port: PortId) -> usize {
    fn sent(effects: &[Effect], passes: &impl Fn(PortId) -> usize) -> usize {
        let each = effects.iter().map(|effect| match effect {
            Effect::Emit(source, _) => passes(*source),
            Effect::If(_, then, otherwise) => sent(then, passes).max(sent(otherwise, passes)),
            _ => 0,
        });
        each.sum()
    }
    let passes = |source| model.route(source).filter(|&hop| hop == port).count();
    let by_component = model.components().iter().map(|component| {
        let rules = &model.rules()[component.rules.start as usize..component.rules.end as usize];
        rules.iter().map(|rule| sent(&rule.effects, &passes)).max().unwrap_or(0)
    });
    let inside =
        if model.is_parallel() { by_component.sum() } else { by_component.max().unwrap_or(0) };
    model.inputs().iter().map(|&input| passes(input)).fold(inside, usize::max)
}
