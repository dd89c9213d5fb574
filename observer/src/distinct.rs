//! `count(x: f)` and `exists x: f`: a table of keys that follows `f`, ahead of the assertions.
//!
//! `f` must be false unless the run has named a value for each of its parameters. Only keys with
//! all their values can then be true, and such a key is never forgotten, so the changes of the
//! keys' truth are all the changes of the count.

use crate::circuit::Elapsed;
use crate::keys::{Analysis, KeyTable};
use crate::options::ObserverOptions;
use crate::step::{Members, Now, RunScope, Shared, SharedBuilder};
use crate::tally::Tally;
use fedcheck_base::{Diagnostic, Diagnostics, Relation, Step};
use fedcheck_logic::resolve::{Derivation, Resolver};
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Assertion, Atom, Comparison, Distinct, Formula, Spec, Term};
use std::sync::Arc;

pub struct DistinctCount {
    /// Its own, as the assertions' shared table reads the count.
    shared: Shared,
    table: KeyTable,
    tally: Tally,
}

impl DistinctCount {
    /// One for each different count in the statements, inner ones first.
    pub fn all(
        spec: &Spec,
        options: &ObserverOptions,
        scope: &mut RunScope,
    ) -> Result<Vec<DistinctCount>, Diagnostics> {
        let (mut resolver, mut all) = (Resolver::default(), Vec::new());
        for assertion in &spec.statements {
            let mut terms = assertion.atoms.iter().flat_map(Atom::terms);
            if terms.any(|term| matches!(term, Term::Distinct(_))) {
                let known = resolver.derivations().len();
                resolver.assertion(assertion)?;
                for (_, derivation) in &resolver.derivations()[known..] {
                    if let Derivation::Distinct(of, numeric) = derivation {
                        all.push(DistinctCount::new(of, *numeric, assertion, options, scope)?);
                    }
                }
            }
        }
        Ok(all)
    }

    fn new(
        of: &Arc<Distinct>,
        numeric: Mask,
        around: &Assertion,
        options: &ObserverOptions,
        scope: &mut RunScope,
    ) -> Result<DistinctCount, Diagnostic> {
        // An atom that nothing reads makes a parameter range over numbers here, as it does outside.
        let as_numbers = (0..of.outer).filter(|at| numeric >> at & 1 == 1).map(|at| {
            let (left, right) = (Term::Parameter(at), Term::Parameter(at));
            Atom::Compare(Comparison { left, relation: Relation::Less, right })
        });
        let atoms = of.atoms.iter().cloned().chain(as_numbers).collect();
        let (parameters, formula) = (of.parameters.clone(), of.formula.clone());
        let assertion =
            Assertion { parameters, atoms, formula, clauses: Default::default(), ..around.clone() };
        let mut builder = SharedBuilder::new();
        std::mem::swap(&mut builder.scope, scope);
        let analysis = Analysis::new(&assertion, &mut builder.scope)?;

        let is_filter = |part: &Formula| {
            let is_comparison =
                |id: fedcheck_logic::AtomId| matches!(of.atoms[id.index()], Atom::Compare(_));
            !part.has_past()
                && part.atoms().into_iter().all(is_comparison)
                && analysis.restricted(part, true) == 0
        };
        let (filter, kept): (Vec<_>, Vec<_>) =
            of.formula.conjuncts().into_iter().partition(is_filter);
        let (kept, outer) = (Formula::And(kept), (1 << of.outer) - 1);
        let own = analysis.parameters.all & !outer;
        analysis.check_countable(&kept, own, &of.word.text)?;

        let tally = Tally::new(&analysis, options, &mut builder);
        let table = KeyTable::for_changes(&kept, &analysis, &mut builder);
        let [used, in_kept] =
            [&of.formula, &kept].map(|it| analysis.parameters.in_formula(it) & outer);
        let members = Members::new(of, used, in_kept, (filter, analysis.atoms));
        let shared;
        (*scope, shared) = builder.finish();
        scope.derived.add_members((of.clone(), numeric), members);
        Ok(DistinctCount { shared, table, tally })
    }

    /// Takes a step, and brings the count at `position` up to date.
    pub fn step(
        &mut self,
        position: usize,
        step: &Step,
        scope: &mut RunScope,
        elapsed: Elapsed,
    ) -> Result<(), Diagnostic> {
        let now = Now { step, number: elapsed.steps, scope };
        self.shared.step(now);
        if let Err(cause) = self.table.step(now, &self.shared, elapsed, &mut self.tally) {
            let Assertion { name, span, .. } = &self.tally.assertion;
            return Err(span
                .error(format!("cannot go on checking `{name}` at step {}: {cause}", now.number)));
        }
        scope.blame_count(position);
        for (binding, holds) in self.table.changes.iter_mut().flat_map(|all| all.drain(..)) {
            scope.derived.members_mut(position).change(&binding, holds);
        }
        Ok(())
    }
}
