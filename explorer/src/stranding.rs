//! Whether assumptions rule out more than they say: a state that none of them forbids.

use crate::budget::SearchBudget;
use crate::claim::Claim;
use crate::evidence::ModelRun;
use crate::search::{Automata, BuchiProduct, stranded};
use crate::strategy::limit_of;
use crate::system::{Alphabet, KeyLayout};
use crate::untimed::{SearchPlan, Slicer, UntimedSystem};
use crate::{Limit, SearchOptions, Trace, claim, timed};
use fedcheck_base::Diagnostics;
use fedcheck_devs::Model;
use fedcheck_logic::{Bound, Formula, Role, Spec};

/// The search can use no reduction, and keeps its edges, so it goes no further than this.
const MAX_STATES: u64 = 1_000_000;

/// What [`stranding`] found.
#[derive(Clone, Debug)]
pub enum Stranding {
    /// Every run that has broken no assumption can go on fairly, and meet them all.
    None,
    /// This run has broken none, and no fair run that meets them goes on from its last state.
    Found(Trace),
    /// There is no such run among the states that were searched before this limit.
    Unknown(Limit),
}

/// Looks for a reachable state that fairness and the statements of `assumptions`, all taken as
/// given, leave with no run. A proof under them says nothing of such a state.
pub fn stranding(
    model: &Model,
    assumptions: &Spec,
    options: &SearchOptions,
) -> Result<Stranding, Diagnostics> {
    let claims = claim::bind(model, assumptions)?;
    // The observer of a bound on the future guesses, and a wrong guess would look stranded.
    let searched = |formula: &Formula| {
        let guesses = formula.any(&|it| it.is_future_operator() && it.bound() != Bound::NONE);
        if options.timed && !guesses { formula.clone() } else { formula.untimed() }
    };
    let whole = claims.iter().flat_map(|it| it.properties(searched(&it.assertion.formula)));
    let properties: Vec<_> = whole.flat_map(|property| property.conjuncts()).collect();
    let alphabet = &Alphabet::of(&properties);
    let (slicer, budget) = (Slicer::new(model), SearchBudget::new(options));
    let layout = KeyLayout::new(model.words(), model.bits(), u32::BITS);
    let plan = SearchPlan {
        slice: &slicer.whole,
        alphabet,
        layout,
        stubborn: None,
        may_give_up: false,
        allows_putting_off: false,
    };
    options.progress.begin("the assumptions");
    if options.timed {
        if let Some(trace) = missed_deadline(model, &claims, options)? {
            return Ok(Stranding::Found(trace));
        }
        return Ok(match timed::stranded_run(model, &properties, &budget) {
            Ok(run) => run.map_or(Stranding::None, |run| Stranding::Found(run.trace(model))),
            Err(stop) => Stranding::Unknown(limit_of(stop)),
        });
    }
    let mut meter = budget.meter(MAX_STATES);
    let (system, factors) = (UntimedSystem::new(plan, &meter), Vec::from_iter(&properties));
    let found = BuchiProduct::new(
        system,
        alphabet,
        &factors,
        &Automata::default(),
        options.fairness,
        &meter,
    )
    .map_err(Into::into)
    .and_then(|mut product| stranded::search(&mut product, &mut meter));
    Ok(match found {
        Ok(Some(choices)) => {
            Stranding::Found(ModelRun { choices, ..ModelRun::default() }.trace(model))
        }
        Ok(None) => Stranding::None,
        Err(stop) => Stranding::Unknown(limit_of(stop)),
    })
}

/// A run on which the model misses a deadline that is assumed of the model itself, not of its inputs.
fn missed_deadline(
    model: &Model,
    claims: &[Claim],
    options: &SearchOptions,
) -> Result<Option<Trace>, Diagnostics> {
    let mut spec = Spec::default();
    for claim in claims {
        let is_own = |wait: &&Formula| {
            let goal = wait.operands().pop().filter(|_| wait.bound().upper.is_some());
            goal.into_iter().flat_map(|goal| claim.properties(goal.clone())).any(|goal| {
                goal.atoms()
                    .all(|(_, atom)| atom.port.is_none_or(|port| !model.inputs().contains(&port)))
            })
        };
        let mut statement = claim.assertion.clone();
        if statement.formula.waits().iter().any(is_own) {
            statement.role = Role::Assert;
        }
        spec.statements.push(statement);
    }
    if spec.with_role(Role::Assert).next().is_none() {
        return Ok(None);
    }
    let conclusions = crate::verify(model, &spec, options)?.assertions;
    Ok(conclusions.into_iter().find_map(|it| Some(it.counterexample?.trace)))
}
