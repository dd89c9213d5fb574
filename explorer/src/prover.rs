//! From a file of assertions to their verdicts.

use crate::budget::SearchBudget;
use crate::claim::{self, Claim, Property};
use crate::evidence::{ModelRun, counterexample};
use crate::search::depth::Demand;
use crate::search::{Automata, MAX_WATCHED};
use crate::strategy::{Answer, Strategy};
use crate::survey::ModelSearch;
use crate::system::{Alphabet, MAX_PREDICATES};
use crate::timed::{self, ReachedStates};
use crate::untimed::Slicer;
use crate::vacuity;
use crate::wording::listed;
use crate::{
    Conclusion, Effort, Fairness, FindingKind, Limit, ModelFinding, Progress, Proof, Proviso,
    SearchOptions, Survey,
};
use fedcheck_automata::Monitor;
use fedcheck_base::{Diagnostic, Diagnostics, Verdict};
use fedcheck_devs::{Model, Rule};
use fedcheck_logic::{Formula, Role, Spec};
use indexmap::IndexMap;
use rayon::prelude::*;

/// Under a timeout, the first look at the model, and the first at all the assertions, each get one
/// of so many parts of the time.
const FIRST_SHARES: usize = 4;
/// The states that each assertion gets before that.
const FIRST_STATES: u64 = 5_000;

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
    let assumptions = |form: &dyn Fn(&Formula) -> Formula| -> Vec<_> {
        let all = assumed.iter().flat_map(|it| it.properties(form(&it.assertion.formula)));
        all.flat_map(|property| property.conjuncts()).collect()
    };
    let weak = assumptions(&|formula| searched(formula, options.timed));
    let strong = assumptions(&|formula| formula.clone().negated().untimed().negated());
    let surveying = Strategy {
        slicer: &Slicer::new(model),
        automata: &Automata::default(),
        budget: &SearchBudget::new(options),
        is_timed: options.timed,
        reached: &ReachedStates::new(),
        fairness: if options.timed { Fairness::None } else { options.fairness },
        assumptions: &weak,
        reduces: options.reduction && !options.timed,
        tries_shortcuts: options.reduction,
        threads,
    };
    check_sizes(surveying, &assumed, &asserted)?;
    if let Some(rule) = model.unfollowed_elapsed() {
        return Ok(unfollowed(rule, &asserted));
    }

    let progress = &options.progress;
    progress.begin("the model");
    let mut search = match surveying.budget.share_of_time(FIRST_SHARES) {
        _ if asserted.is_empty() => ModelSearch::thorough(surveying),
        Some(budget) => ModelSearch::sample(Strategy { budget: &budget, ..surveying }).resumable(),
        None => ModelSearch::sample(surveying),
    };
    // Reordering steps may run into a fault before a violation, which the plain search would show.
    let strategy = Strategy { reduces: surveying.reduces && !search.has_fault(), ..surveying };
    progress.begin("the assumptions");
    let some_run = match assumed.is_empty() {
        true => Answer::Yes(ModelRun::default()),
        false => strategy.satisfy(None, Demand::Existence, &mut Effort::default()),
    };
    if matches!(some_run, Answer::No) {
        search = search.finish(surveying);
        if !search.has_fault() {
            return Err(no_run(strategy, &assumed).into());
        }
    }
    let has_bounds = !options.timed && assumed.iter().any(|it| it.assertion.formula.is_timed());
    let written = &assumptions(&Formula::clone);
    let prover = Prover { strategy, strong: has_bounds.then_some(&strong[..]), written, progress };
    let first = prover.conclude_quickly(&asserted);
    let open =
        Vec::from_iter(asserted.iter().zip(&first).filter(|it| it.1.is_none()).map(|it| it.0));
    // A pass needs the survey, which must not wait for an assertion that takes all the time.
    let has_pass = first.iter().flatten().any(|it| it.verdict == Verdict::Pass);
    if let Some(budget) = strategy.budget.share_of_time(2).filter(|_| has_pass && !open.is_empty())
    {
        search = search.finish(Strategy { budget: &budget, ..surveying }).resumable();
    }
    let mut rest = prover.conclude_all(&open).into_iter();
    let mut assertions =
        Vec::from_iter(first.into_iter().filter_map(|it| it.or_else(|| rest.next())));
    progress.begin("the model");
    let survey = search.finish(surveying).survey(surveying, !asserted.is_empty());
    for (conclusion, claim) in assertions.iter_mut().zip(&asserted) {
        qualify(conclusion, &survey, &some_run);
        if options.timed && conclusion.verdict == Verdict::Pass && !conclusion.vacuous {
            progress.begin(&conclusion.name);
            conclusion.worst_case = timed::worst_case(strategy, claim);
        }
    }
    let effort = assertions.iter().map(|it| it.effort).fold(survey.effort, Effort::max);
    Ok(Proof { assertions, model: survey, effort })
}

/// The form of a formula that a search takes.
pub fn searched(formula: &Formula, is_timed: bool) -> Formula {
    if is_timed { formula.clone() } else { formula.untimed() }
}

/// What can be said of a model in which a rule does too much with `elapsed`: nothing.
fn unfollowed(rule: &Rule, asserted: &[Claim]) -> Proof {
    let pending = |claim| Conclusion {
        verdict: Verdict::Pending,
        provisos: vec![Proviso::SearchEnded(Limit::Elapsed, 0)],
        limit: Some(Limit::Elapsed),
        ..unrefuted(claim)
    };
    let model = Survey {
        verdict: Verdict::Pending,
        deadlock: None,
        fault: None,
        timelock: None,
        findings: vec![ModelFinding {
            kind: FindingKind::ElapsedUnfollowed,
            subjects: vec![rule.name.clone()],
            span: rule.span.clone(),
            is_under_assumptions: false,
        }],
        is_complete: false,
        limit: Some(Limit::Elapsed),
        effort: Effort::default(),
    };
    Proof { assertions: asserted.iter().map(pending).collect(), model, effort: Effort::default() }
}

/// The conclusion before any search.
fn unrefuted(claim: &Claim) -> Conclusion {
    Conclusion {
        name: claim.assertion.name.clone(),
        verdict: Verdict::Pass,
        vacuous: false,
        untriggered: Vec::new(),
        provisos: Vec::new(),
        counterexample: None,
        worst_case: None,
        limit: None,
        effort: Effort::default(),
    }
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
        let others = blamed
            .iter()
            .flat_map(|it| it.properties(searched(&it.assertion.formula, strategy.is_timed)));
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
    let fair = match strategy.fairness {
        _ if strategy.is_timed => "timed ",
        Fairness::None => "",
        _ => "fair ",
    };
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
        _ if survey.timelock.is_some() => Proviso::Timelock,
        (Some(limit), _) => Proviso::RangeSearchEnded(limit),
        (_, Answer::Unknown(limit)) => Proviso::RunSearchEnded(*limit),
        _ => return,
    };
    conclusion.verdict = Verdict::Pending;
    conclusion.vacuous = false;
    conclusion.untriggered.clear();
    conclusion.provisos.push(proviso);
}

#[derive(Clone, Copy)]
struct Prover<'a> {
    strategy: Strategy<'a>,
    /// If some assumptions are timed: untimed ones that imply them all.
    strong: Option<&'a [Property<'a>]>,
    /// The assumptions with their time bounds.
    written: &'a [Property<'a>],
    progress: &'a Progress,
}

/// An instance of an assertion, and the answer to "does a run violate it?" once there is one.
struct Case<'a> {
    property: Property<'a>,
    answer: Option<(Answer, Effort)>,
}

impl Prover<'_> {
    /// Under a timeout, what each assertion comes to in a few states, or else in a small share of the
    /// time, so that a hard one does not starve the rest.
    fn conclude_quickly(&self, claims: &[Claim]) -> Vec<Option<Conclusion>> {
        let budget = self.strategy.budget;
        let mut conclusions = vec![None; claims.len()];
        let within = |claim, budget: &SearchBudget| {
            let prover = Prover { strategy: Strategy { budget, ..self.strategy }, ..*self };
            let is_ended = |it: &Proviso| {
                matches!(it, Proviso::TriggerSearchEnded(_) | Proviso::RunMayBeExcluded)
            };
            prover
                .conclude_all(&[claim])
                .pop()
                .filter(|it| it.limit.is_none() && !it.provisos.iter().any(is_ended))
        };
        if claims.len() > 1 && budget.share_of_time(1).is_some() {
            conclusions =
                claims.iter().map(|claim| within(claim, &budget.at_most(FIRST_STATES))).collect();
            let open = conclusions.iter().filter(|it| it.is_none()).count();
            for (conclusion, claim) in
                conclusions.iter_mut().zip(claims).filter(|it| it.0.is_none() && open > 1)
            {
                *conclusion =
                    budget.share_of_time(FIRST_SHARES * open).and_then(|it| within(claim, &it));
            }
        }
        conclusions
    }

    fn conclude_all(&self, claims: &[&Claim]) -> Vec<Conclusion> {
        let cases = claims.iter().map(|claim| {
            let properties =
                claim.properties(searched(&claim.assertion.formula, self.strategy.is_timed));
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
    fn decide_safety(&self, claims: &[&Claim], cases: &mut [Vec<Case>]) {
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
        let mut conclusion = unrefuted(claim);
        // The cases with the shortest known counterexamples come first.
        let mut order: Vec<_> = cases.iter().zip(&claim.instances).collect();
        order.sort_by_key(|(case, _)| match &case.answer {
            Some((Answer::Yes(run), _)) => run.choices.len(),
            _ => usize::MAX,
        });
        for (Case { property, answer }, instance) in order {
            let (answer, effort) =
                answer.clone().unwrap_or_else(|| self.strategy.violate(property));
            conclusion.effort = conclusion.effort.max(effort);
            let evidence =
                |run| Some(counterexample(self.strategy, assertion, instance, property, &run));
            match answer {
                Answer::No => {}
                Answer::Unknown(limit) => conclusion.limit = Some(limit),
                Answer::Yes(run) if self.is_excluded_in_time(property, &run) => {}
                Answer::Yes(run) => match self.confirm(property, &run) {
                    Some(certain) => {
                        let is_unfair = certain.timing.is_some() && !self.strategy.is_timed;
                        conclusion.provisos.extend(is_unfair.then_some(Proviso::UnfairInTime));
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
        if conclusion.counterexample.as_ref().is_some_and(|it| it.trace.is_ruled_out) {
            conclusion.provisos.push(Proviso::NoTiming);
        }
        // Strong fairness is asked for in order to exclude runs, so one that it excludes refutes nothing.
        if self.strategy.fairness == Fairness::Strong
            && conclusion.provisos.contains(&Proviso::UnfairInTime)
        {
            conclusion.verdict = Verdict::Pending;
        }
        conclusion
    }

    /// Whether only unfair timed runs violate a property, and the assumptions' bounds allow none.
    fn is_excluded_in_time(&self, property: &Property, run: &ModelRun) -> bool {
        let timed = Strategy {
            is_timed: true,
            fairness: Fairness::None,
            reduces: false,
            assumptions: self.written,
            ..self.strategy
        };
        self.strong.is_some()
            && run.timing.is_some()
            && Alphabet::of(self.written.iter().chain([property])).fits()
            && matches!(timed.violate(property).0, Answer::No)
    }

    /// A counterexample that meets the timed assumptions however its steps are timed.
    fn confirm(&self, property: &Property, run: &ModelRun) -> Option<ModelRun> {
        let Some(assumptions) = self.strong else { return Some(run.clone()) };
        if !Alphabet::of(assumptions.iter().chain([property])).fits() {
            return None;
        }
        let strategy = Strategy { assumptions, ..self.strategy };
        match strategy.violate(property).0 {
            Answer::Yes(run) => Some(run),
            _ => None,
        }
    }

    fn annotate(&self, claim: &Claim, conclusion: &mut Conclusion) {
        let lacks_bounds = claim.assertion.formula.is_timed() && !self.strategy.is_timed;
        let (verdict, proviso) = match (conclusion.verdict, conclusion.limit) {
            (Verdict::Fail, _) if lacks_bounds => (Verdict::Fail, Proviso::FailsUntimed),
            (Verdict::Fail, _) => return,
            _ if conclusion.counterexample.is_some() => {
                (Verdict::Pending, Proviso::RunMayBeExcluded)
            }
            (_, Some(limit)) => {
                (Verdict::Pending, Proviso::SearchEnded(limit, conclusion.effort.states))
            }
            _ => {
                vacuity::check(self.strategy, claim, conclusion);
                if !lacks_bounds {
                    return;
                }
                (Verdict::Pending, Proviso::BoundsUnchecked)
            }
        };
        conclusion.verdict = verdict;
        conclusion.provisos.insert(0, proviso);
    }
}
