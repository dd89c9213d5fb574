//! From a file of assertions to their verdicts.

use crate::budget::SearchBudget;
use crate::claim::{self, Claim, Property};
use crate::evidence::{ModelRun, counterexample};
use crate::search::depth::Demand;
use crate::search::{Automata, MAX_WATCHED};
use crate::strategy::{Answer, Strategy};
use crate::survey::ModelSearch;
use crate::system::{Alphabet, MAX_PREDICATES};
use crate::untimed::Slicer;
use crate::wording::listed;
use crate::{Conclusion, Effort, Limit, Progress, Proof, Proviso, SearchOptions, Survey};
use fedcheck_automata::Monitor;
use fedcheck_base::{Diagnostic, Diagnostics, Verdict};
use fedcheck_devs::Model;
use fedcheck_logic::{Bound, Formula, Role, Spec};
use indexmap::IndexMap;
use rayon::prelude::*;

/// Runs in a pool of `threads` threads.
pub fn prove(
    model: &Model,
    spec: &Spec,
    options: &SearchOptions,
    threads: usize,
) -> Result<Proof, Diagnostics> {
    model.check_explorable()?;
    let (assumed, asserted): (Vec<_>, Vec<_>) =
        claim::bind(model, spec)?.into_iter().partition(|it| it.assertion.role == Role::Assume);
    let assumptions = |untimed: fn(&Formula) -> Formula| -> Vec<_> {
        let all = assumed.iter().flat_map(|it| it.properties(untimed(&it.assertion.formula)));
        all.flat_map(|property| property.conjuncts()).collect()
    };
    let weak = assumptions(Formula::untimed);
    let strong = assumptions(|formula| formula.clone().negated().untimed().negated());
    let mut strategy = Strategy {
        slicer: &Slicer::new(model),
        automata: &Automata::default(),
        budget: &SearchBudget::new(options),
        fairness: options.fairness,
        assumptions: &weak,
        reduces: options.reduction,
        threads,
    };
    check_sizes(strategy, &assumed, &asserted)?;

    let progress = &options.progress;
    progress.begin("the model");
    let search = if asserted.is_empty() {
        ModelSearch::thorough(strategy)
    } else {
        ModelSearch::sample(strategy)
    };
    let surveying = strategy;
    // Reordering steps may run into a fault before a violation, which the plain search would show.
    strategy.reduces &= !search.has_fault();
    progress.begin("the assumptions");
    let some_run = match assumed.is_empty() {
        true => Answer::Yes(ModelRun::default()),
        false => strategy.satisfy(None, Demand::Existence, &mut Effort::default()),
    };
    let is_timed = assumed.iter().any(|it| it.assertion.formula.is_timed());
    let prover = Prover { strategy, strong: is_timed.then_some(&strong[..]), progress };
    let mut assertions = match some_run {
        Answer::No if !search.has_fault() => Vec::new(),
        _ => prover.conclude_all(&asserted),
    };
    progress.begin("the model");
    let survey = search.finish(surveying).survey(surveying, !asserted.is_empty());
    if matches!(some_run, Answer::No) && survey.fault.is_none() {
        return Err(no_run(strategy, &assumed).into());
    }
    if assertions.len() < asserted.len() {
        assertions = prover.conclude_all(&asserted);
    }
    assertions.iter_mut().for_each(|conclusion| qualify(conclusion, &survey, &some_run));
    let effort = assertions.iter().map(|it| it.effort).fold(survey.effort, Effort::max);
    Ok(Proof { assertions, model: survey, effort })
}

/// Refuses what is too large for any search, before the first one starts.
fn check_sizes(
    strategy: Strategy,
    assumed: &[Claim],
    asserted: &[Claim],
) -> Result<(), Diagnostics> {
    let mut errors = Diagnostics::default();
    for claim in assumed.iter().chain(asserted) {
        let error = |message: String| Diagnostic::error(message).at(&claim.assertion.span);
        let mut properties = claim.properties(claim.assertion.formula.untimed()).peekable();
        let automata = match properties.peek() {
            Some(first) if claim.assertion.role == Role::Assume => first.conjuncts(),
            Some(first) if first.is_safety() && Monitor::new(&first.formula).is_ok() => Vec::new(),
            first => Vec::from_iter(first.map(Property::negated)),
        };
        let too_large = automata.iter().find_map(|it| strategy.automata.get(&it.formula).err());
        errors.extend(too_large.map(|cause| error(cause.to_string())));
        let all = claim.properties(claim.assertion.formula.clone());
        if !all.into_iter().all(|it| Alphabet::of(strategy.assumptions.iter().chain([&it])).fits())
        {
            errors.push(error(format!(
                "with the assumptions, this has more than the limit of {MAX_PREDICATES} atoms"
            )));
        }
    }
    if errors.has_errors() { Err(errors) } else { Ok(()) }
}

/// The error for assumptions that leave no run, which names as few of them as it can.
fn no_run(strategy: Strategy, assumed: &[Claim]) -> Diagnostic {
    let mut blamed: Vec<_> = assumed.iter().collect();
    for at in (0..blamed.len()).rev() {
        let spared = blamed.remove(at);
        let others = blamed.iter().flat_map(|it| it.properties(it.assertion.formula.untimed()));
        let assumptions = &others.flat_map(|it| it.conjuncts()).collect::<Vec<_>>();
        let others = Strategy { assumptions, ..strategy };
        if blamed.is_empty()
            || !matches!(
                others.satisfy(None, Demand::Existence, &mut Effort::default()),
                Answer::No
            )
        {
            blamed.insert(at, spared);
        }
    }
    let names = listed(blamed.iter().map(|it| format!("`{}`", it.assertion.name)));
    let fair = if strategy.fairness == crate::Fairness::None { "" } else { "fair " };
    let noun = if blamed.len() == 1 { "assumption" } else { "assumptions" };
    Diagnostic::error(format!("no {fair}run of the model meets the {noun} {names}"))
        .at(&blamed[blamed.len() - 1].assertion.span)
        .help("with no run left, every assertion would hold")
}

/// Withholds a pass that rests on something unknown about the model.
fn qualify(conclusion: &mut Conclusion, survey: &Survey, some_run: &Answer) {
    let proviso = match (survey.limit, some_run) {
        _ if conclusion.verdict != Verdict::Pass => return,
        _ if survey.fault.is_some() => Proviso::RangeError,
        (Some(limit), _) => Proviso::RangeSearchEnded(limit),
        (_, Answer::Unknown(limit)) => Proviso::RunSearchEnded(*limit),
        _ => return,
    };
    conclusion.verdict = Verdict::Pending;
    conclusion.vacuous = false;
    conclusion.provisos.push(proviso);
}

#[derive(Clone, Copy)]
struct Prover<'a> {
    strategy: Strategy<'a>,
    /// If some assumptions are timed: untimed ones that imply them all.
    strong: Option<&'a [Property<'a>]>,
    progress: &'a Progress,
}

/// An instance of an assertion, and the answer to "does a run violate it?" once there is one.
struct Case<'a> {
    property: Property<'a>,
    answer: Option<(Answer, Effort)>,
}

impl Prover<'_> {
    fn conclude_all(&self, claims: &[Claim]) -> Vec<Conclusion> {
        let cases = claims.iter().map(|claim| {
            let properties = claim.properties(claim.assertion.formula.untimed());
            properties.map(|property| Case { property, answer: None }).collect::<Vec<_>>()
        });
        let mut cases: Vec<_> = cases.collect();
        self.decide_safety(claims, &mut cases);
        // A search for cycles has one thread, so several run side by side.
        let together = claims.par_iter().zip(&cases).with_max_len(1);
        let mut conclusions: Vec<_> =
            together.map(|(it, cases)| self.conclude(it, cases)).collect();
        for ((claim, cases), conclusion) in claims.iter().zip(&cases).zip(&mut conclusions) {
            let had_company = self.strategy.threads > 1 && claims.len() > 1;
            if conclusion.limit == Some(Limit::Memory) && had_company {
                *conclusion = self.conclude(claim, cases);
            }
        }
        conclusions
    }

    /// Answers the safety cases. Those that would search the same states do so together.
    fn decide_safety(&self, claims: &[Claim], cases: &mut [Vec<Case>]) {
        let strategy = self.strategy;
        let mut groups = IndexMap::<_, Vec<(usize, usize)>>::new();
        for (claim, own) in cases.iter().enumerate() {
            for (at, Case { property, .. }) in own.iter().enumerate() {
                if property.is_safety() {
                    let slice = strategy
                        .reduces
                        .then(|| strategy.slicer.slice(&strategy.watching(&[property])));
                    let alone = (!property.is_local()).then_some((claim, at));
                    let reorders = strategy.reduces && property.is_stutter_invariant();
                    let key = (slice.flatten().map(|it| it.moving.clone()), reorders, alone);
                    groups.entry(key).or_default().push((claim, at));
                }
            }
        }
        for mut group in groups.into_values() {
            while !group.is_empty() {
                let mut watched = Vec::new();
                for &(claim, at) in group.iter().take(MAX_WATCHED) {
                    watched.push(&cases[claim][at].property);
                    if watched.len() > 1 && !strategy.watching(&watched).fits() {
                        watched.pop();
                        break;
                    }
                }
                self.progress.begin(&claims[group[0].0].assertion.name);
                let answers = strategy.violate_safety(&watched);
                for ((claim, at), answer) in group.drain(..answers.len()).zip(answers) {
                    cases[claim][at].answer = Some(answer);
                }
                // One counterexample is enough for an assertion.
                let is_violated = |case: &Case| matches!(case.answer, Some((Answer::Yes(_), _)));
                if self.strong.is_none() {
                    let failed: Vec<_> =
                        cases.iter().map(|own| own.iter().any(is_violated)).collect();
                    group.retain(|&(claim, _)| !failed[claim]);
                }
            }
        }
    }

    fn conclude(&self, claim: &Claim, cases: &[Case]) -> Conclusion {
        let assertion = claim.assertion;
        self.progress.begin(&assertion.name);
        let mut conclusion = Conclusion {
            name: assertion.name.clone(),
            verdict: Verdict::Pass,
            vacuous: false,
            provisos: Vec::new(),
            counterexample: None,
            limit: None,
            effort: Effort::default(),
        };
        // The cases with the shortest known counterexamples come first.
        let mut order: Vec<_> = cases.iter().zip(&claim.instances).collect();
        order.sort_by_key(|(case, _)| match &case.answer {
            Some((Answer::Yes(run), _)) => run.choices.len(),
            _ => usize::MAX,
        });
        for (Case { property, answer }, instance) in order {
            let (answer, effort) =
                answer.clone().unwrap_or_else(|| violate(self.strategy, property));
            conclusion.effort = conclusion.effort.max(effort);
            let model = &*self.strategy.slicer.whole.model;
            let evidence = |run| Some(counterexample(model, assertion, instance, property, &run));
            match answer {
                Answer::No => {}
                Answer::Unknown(limit) => conclusion.limit = Some(limit),
                Answer::Yes(run) => match self.confirm(property, &run) {
                    Some(certain) => {
                        conclusion.counterexample = evidence(certain);
                        (conclusion.verdict, conclusion.limit) = (Verdict::Fail, None);
                        break;
                    }
                    None => {
                        conclusion.counterexample =
                            conclusion.counterexample.or_else(|| evidence(run));
                    }
                },
            }
            if matches!(conclusion.limit, Some(Limit::Time | Limit::Interrupt)) {
                break;
            }
        }
        self.annotate(claim, &mut conclusion);
        conclusion
    }

    /// A counterexample that meets the timed assumptions however its steps are timed.
    fn confirm(&self, property: &Property, run: &ModelRun) -> Option<ModelRun> {
        let Some(assumptions) = self.strong else { return Some(run.clone()) };
        if !Alphabet::of(assumptions.iter().chain([property])).fits() {
            return None;
        }
        match violate(Strategy { assumptions, ..self.strategy }, property).0 {
            Answer::Yes(run) => Some(run),
            _ => None,
        }
    }

    fn annotate(&self, claim: &Claim, conclusion: &mut Conclusion) {
        let is_timed = claim.assertion.formula.is_timed();
        let (verdict, proviso) = match (conclusion.verdict, conclusion.limit) {
            (Verdict::Fail, _) if is_timed => (Verdict::Fail, Proviso::FailsUntimed),
            (Verdict::Fail, _) => return,
            _ if conclusion.counterexample.is_some() => {
                (Verdict::Pending, Proviso::RunMayBeExcluded)
            }
            (_, Some(limit)) => {
                (Verdict::Pending, Proviso::SearchEnded(limit, conclusion.effort.states))
            }
            _ => {
                self.check_vacuity(claim, conclusion);
                if !is_timed {
                    return;
                }
                (Verdict::Pending, Proviso::BoundsUnchecked)
            }
        };
        conclusion.verdict = verdict;
        conclusion.provisos.insert(0, proviso);
    }

    fn check_vacuity(&self, claim: &Claim, conclusion: &mut Conclusion) {
        let Some(trigger) = claim.assertion.trigger() else { return };
        let occurs = match claim.assertion.invariant() {
            Some(_) => Formula::Eventually(Bound::NONE, trigger.into()),
            None => trigger,
        };
        let mut limit = None;
        for property in claim.properties(occurs.untimed()) {
            match self.strategy.satisfy(Some(&property), Demand::Existence, &mut Effort::default())
            {
                Answer::Yes(_) => return,
                Answer::No => {}
                Answer::Unknown(reached) => limit = Some(reached),
            }
        }
        conclusion.vacuous = limit.is_none();
        conclusion.provisos.extend(limit.map(Proviso::TriggerSearchEnded));
    }
}

/// A run that violates one property.
fn violate(strategy: Strategy, property: &Property) -> (Answer, Effort) {
    if property.is_safety() {
        return strategy.violate_safety(&[property]).swap_remove(0);
    }
    let mut effort = Effort::default();
    (strategy.satisfy(Some(&property.negated()), Demand::Cycle, &mut effort), effort)
}
