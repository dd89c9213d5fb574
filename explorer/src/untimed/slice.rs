//! Slicing: leaving out what lies outside the cone of influence of some predicates.
//!
//! See Clarke, Grumberg and Peled, "Model checking" (1999), on cone of influence reduction. Here the
//! other variables keep their first values, and idle steps stand in for the actions that are dropped.
//!
//! **Invariant.** The cone holds all that the predicates read. It holds each rule that writes one of
//! its variables, emits along one of its ports, or restarts one of its rules. With a rule it holds the rule's port, all that the
//! rule reads other than to compute a variable outside the cone, and the guards of its rivals. An
//! action is kept if it is an input along a port of the cone, or any internal rule of a component
//! that has an internal rule in the cone.
//!
//! **Why it is sound.** Take a run of the model, and a state of the slice that agrees with it on the
//! cone. A dropped action sets off no rule of the cone and uses none of its ports, so an idle step has
//! the same letter. A kept action is enabled in both, since its guard is in the cone. Each rule of the
//! cone that it sets off reads the same values and has the same rivals, so it can do the same. By
//! induction the slice has a run with the same letter at every step, so `next` is safe too. A kept
//! component is enabled and fires at the same steps, and a dropped one is never enabled, so that run
//! is as fair as the first.
//!
//! The slice may have more runs, so it can prove an assertion, but a counterexample needs the whole
//! model. A variable that is held still may cause a fault that cuts the matching run short, so a
//! search of a slice is abandoned at any fault. `deadlock` depends on every guard, and a parallel
//! step is no single action, so neither is sliced.

use super::actions::{ActionFootprint, VariableSet};
use super::independence::Independence;
use crate::system::Alphabet;
use fedcheck_devs::{Action, ComponentId, Footprint, Model, PortId, RuleId, VariableId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A part of a model, or all of it, with what has been worked out about its actions.
pub struct Slice {
    pub model: Arc<Model>,
    pub actions: Vec<ActionFootprint>,
    /// The bits of a state that may change.
    pub moving: Vec<u64>,
    /// False for the whole model.
    pub is_partial: bool,
    /// Whether any action is left out.
    pub always_idles: bool,
    /// For each component, whether time may go on while it is enabled and never fires.
    pub can_be_put_off: Vec<bool>,
    independence: OnceLock<Independence>,
}

impl Slice {
    pub(super) fn independence(&self) -> &Independence {
        self.independence
            .get_or_init(|| Independence::new(&self.model, &self.actions, &self.moving))
    }
}

/// The cone of influence of some predicates.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct ConeOfInfluence {
    variables: VariableSet,
    /// The ports on which it matters when a message passes, and with which payload.
    ports: BTreeSet<PortId>,
    rules: BTreeSet<RuleId>,
}

/// The slices of one model, each made once.
pub struct Slicer {
    pub whole: Arc<Slice>,
    footprints: Vec<Footprint>,
    /// The rules that write each variable, and those that emit along each port.
    writers: FxHashMap<VariableId, Vec<RuleId>>,
    emitters: FxHashMap<PortId, Vec<RuleId>>,
    slices: Mutex<FxHashMap<ConeOfInfluence, Arc<Slice>>>,
}

impl Slicer {
    pub fn new(model: &Model) -> Slicer {
        let model = &Arc::new(model.clone());
        let footprints: Vec<_> = rules(model).map(|rule| model.footprint(rule)).collect();
        let whole = Arc::new(cut(model, &footprints, None));
        let (mut writers, mut emitters) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
        for (rule, footprint) in rules(model).zip(&footprints) {
            for &variable in &footprint.writes {
                writers.entry(variable).or_default().push(rule);
            }
            for port in footprint.emits.iter().flat_map(|&source| model.route(source)) {
                emitters.entry(port).or_default().push(rule);
            }
        }
        Slicer { whole, footprints, writers, emitters, slices: Mutex::default() }
    }

    /// Whether an analysis of ranges leaves room for a fault.
    pub fn may_fault(&self) -> bool {
        self.fault_cone() != ConeOfInfluence::default()
    }

    /// The slice for an alphabet, if it leaves anything out.
    pub fn slice(&self, alphabet: &Alphabet) -> Option<Arc<Slice>> {
        self.slice_around(alphabet, ConeOfInfluence::default())
    }

    /// The slice that also meets a fault if the model does.
    pub fn slice_with_faults(&self, alphabet: &Alphabet) -> Option<Arc<Slice>> {
        self.slice_around(alphabet, self.fault_cone())
    }

    fn fault_cone(&self) -> ConeOfInfluence {
        let model = &self.whole.model;
        let risky = || rules(model).filter(|rule| self.footprints[rule.index()].may_fault);
        ConeOfInfluence {
            variables: risky().flat_map(|it| &self.footprints[it.index()].reads).copied().collect(),
            ports: model.inputs().iter().copied().filter(|&it| model.route_may_fault(it)).collect(),
            rules: risky().collect(),
        }
    }

    fn slice_around(&self, alphabet: &Alphabet, mut cone: ConeOfInfluence) -> Option<Arc<Slice>> {
        let model = &self.whole.model;
        if model.is_parallel() || alphabet.predicates.iter().any(|it| it.reads_deadlock()) {
            return None;
        }
        cone.variables.extend(alphabet.predicates.iter().flat_map(|it| it.variables()));
        cone.ports.extend(alphabet.predicates.iter().filter_map(|it| it.port));
        let mut due: BTreeSet<_> = rules(model).collect();
        while let Some(rule) = due.pop_last() {
            self.widen(&mut cone, rule, &mut due);
        }
        let mut slices = self.slices.lock().unwrap_or_else(PoisonError::into_inner);
        let slice = slices
            .entry(cone)
            .or_insert_with_key(|cone| Arc::new(cut(model, &self.footprints, Some(cone))));
        (slice.moving != self.whole.moving).then(|| slice.clone())
    }

    /// If a rule matters, adds all that decides when it fires and what comes of that. The rules that
    /// may matter for what is added fall `due` again.
    fn widen(&self, cone: &mut ConeOfInfluence, id: RuleId, due: &mut BTreeSet<RuleId>) {
        let model = &self.whole.model;
        let (rule, footprint) = (&model.rules()[id.index()], &self.footprints[id.index()]);
        let matters = cone.rules.contains(&id)
            || footprint.writes.iter().any(|variable| cone.variables.contains(variable))
            || footprint.emits.iter().any(|&source| cone.hears(model, source))
            || footprint.restarts
                && model.internal_rules(rule.component).any(|it| cone.rules.contains(&it));
        if !matters {
            return;
        }
        let siblings = model.components()[rule.component.index()].rules.clone().map(RuleId);
        if cone.rules.insert(id) {
            due.extend(siblings.clone());
        }
        if let Some(port) = rule.trigger.filter(|&port| cone.ports.insert(port)) {
            due.extend(self.emitters.get(&port).into_iter().flatten());
        }
        let flows =
            footprint.flows.iter().filter(|(assigned, _)| cone.variables.contains(assigned));
        let mut read: Vec<_> = flows.map(|(_, read)| read).chain(&footprint.control).collect();
        // Its rivals can take its input away, or its component's turn.
        for rival in siblings.filter(|it| model.rules()[it.index()].trigger == rule.trigger) {
            read.extend(&self.footprints[rival.index()].guard);
        }
        for variable in read.into_iter().filter(|&&variable| cone.variables.insert(variable)) {
            due.extend(self.writers.get(variable).into_iter().flatten());
        }
    }
}

impl ConeOfInfluence {
    fn hears(&self, model: &Model, source: PortId) -> bool {
        model.route(source).any(|port| self.ports.contains(&port))
    }
}

fn rules(model: &Model) -> impl Iterator<Item = RuleId> + use<> {
    (0..model.rules().len() as u32).map(RuleId)
}

fn cut(model: &Arc<Model>, footprints: &[Footprint], cone: Option<&ConeOfInfluence>) -> Slice {
    let is_internal = |rule: &RuleId| model.rules()[rule.index()].trigger.is_none();
    let owner = |rule: RuleId| model.rules()[rule.index()].component;
    let active: Option<BTreeSet<_>> =
        cone.map(|cone| cone.rules.iter().copied().filter(is_internal).map(owner).collect());
    let is_kept = |action: &Action| match *action {
        Action::Rule(rule) => active.as_ref().is_none_or(|active| active.contains(&owner(rule))),
        Action::Input(port) => cone.is_none_or(|cone| cone.hears(model, port)),
    };
    let is_moving = |variable: &VariableId| cone.is_none_or(|it| it.variables.contains(variable));
    let all = rules(model).filter(is_internal).map(Action::Rule);
    let (kept, dropped): (Vec<_>, Vec<_>) =
        all.chain(model.inputs().iter().copied().map(Action::Input)).partition(is_kept);
    let mut moving = vec![0; model.words()];
    for variable in (0..model.variables().len() as u32).map(VariableId).filter(is_moving) {
        model.field(variable).set(&mut moving, u64::MAX);
    }
    Slice {
        model: model.clone(),
        actions: kept
            .into_iter()
            .map(|it| ActionFootprint::new(model, footprints, it, is_moving))
            .collect(),
        moving,
        is_partial: cone.is_some(),
        always_idles: !dropped.is_empty(),
        can_be_put_off: (0..model.components().len() as u32)
            .map(|it| model.can_be_put_off(ComponentId(it)))
            .collect(),
        independence: OnceLock::new(),
    }
}
