//! The model, and the slices of it that leave out what cannot influence some predicates.
//!
//! In a slice the other variables keep their first values, and the components that only act on
//! those never fire. Any number of idle steps stand in for them, so a slice has all the runs of the
//! model as the predicates see them, and perhaps more. It can prove an assertion of any form under
//! any fairness, but a counterexample needs the whole model. So does a fault, which a variable that
//! is held still may cause.

use super::independence::Independence;
use crate::system::{Alphabet, Reach, Variables};
use fedcheck_devs::{Action, Footprint, Model, PortId, RuleId, VariableId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A model or a slice, with what has been worked out about its actions.
pub struct View {
    pub model: Arc<Model>,
    pub actions: Vec<Reach>,
    /// The bits of a state that may change.
    pub moving: Vec<u64>,
    pub is_slice: bool,
    /// Whether any action is left out.
    pub always_idles: bool,
    independence: OnceLock<Independence>,
}

impl View {
    /// The bits that a step of the model flips in this view.
    pub fn flips(&self, before: &[u64], after: &[u64]) -> impl Iterator<Item = u64> {
        before.iter().zip(after).zip(&self.moving).map(|((old, new), moving)| (old ^ new) & moving)
    }

    pub(super) fn independence(&self) -> &Independence {
        self.independence.get_or_init(|| Independence::new(self))
    }
}

/// What matters to some predicates.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Cone {
    variables: Variables,
    /// The ports on which it matters when a message passes, and with which payload.
    ports: BTreeSet<PortId>,
    rules: BTreeSet<RuleId>,
}

/// The views of one model, each made once.
pub struct Views {
    pub whole: Arc<View>,
    footprints: Vec<Footprint>,
    slices: Mutex<FxHashMap<Cone, Arc<View>>>,
}

impl Views {
    pub fn new(model: &Model) -> Views {
        let model = &Arc::new(model.clone());
        let footprints: Vec<_> = rules(model).map(|rule| model.footprint(rule)).collect();
        let whole = Arc::new(view(model, &footprints, None));
        Views { whole, footprints, slices: Mutex::default() }
    }

    /// Whether an analysis of ranges leaves room for a fault.
    pub fn may_fault(&self) -> bool {
        self.fault_cone() != Cone::default()
    }

    /// The slice for an alphabet, if it leaves anything out.
    pub fn slice(&self, alphabet: &Alphabet) -> Option<Arc<View>> {
        self.slice_around(alphabet, Cone::default())
    }

    /// The slice that also meets a fault if the model does.
    pub fn slice_with_faults(&self, alphabet: &Alphabet) -> Option<Arc<View>> {
        self.slice_around(alphabet, self.fault_cone())
    }

    fn fault_cone(&self) -> Cone {
        let model = &self.whole.model;
        let risky = || rules(model).filter(|rule| self.footprints[rule.index()].may_fault);
        Cone {
            variables: risky().flat_map(|it| &self.footprints[it.index()].reads).copied().collect(),
            ports: model.inputs().iter().copied().filter(|&it| model.route_may_fault(it)).collect(),
            rules: risky().collect(),
        }
    }

    fn slice_around(&self, alphabet: &Alphabet, mut cone: Cone) -> Option<Arc<View>> {
        let model = &self.whole.model;
        if model.is_parallel() || alphabet.predicates.iter().any(|it| it.reads_deadlock()) {
            return None;
        }
        cone.variables.extend(alphabet.predicates.iter().flat_map(|it| it.variables()));
        cone.ports.extend(alphabet.predicates.iter().filter_map(|it| it.port));
        let size = |cone: &Cone| cone.variables.len() + cone.ports.len() + cone.rules.len();
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, size(&cone)) != size(&cone) {
            rules(model).rev().for_each(|rule| self.widen(&mut cone, rule));
        }
        let mut slices = self.slices.lock().unwrap_or_else(PoisonError::into_inner);
        let slice = slices
            .entry(cone)
            .or_insert_with_key(|cone| Arc::new(view(model, &self.footprints, Some(cone))));
        (slice.moving != self.whole.moving).then(|| slice.clone())
    }

    /// If a rule matters, adds all that decides when it fires and what comes of that.
    fn widen(&self, cone: &mut Cone, id: RuleId) {
        let model = &self.whole.model;
        let (rule, footprint) = (&model.rules()[id.index()], &self.footprints[id.index()]);
        let matters = cone.rules.contains(&id)
            || footprint.writes.iter().any(|variable| cone.variables.contains(variable))
            || footprint.emits.iter().any(|&source| cone.hears(model, source));
        if !matters {
            return;
        }
        cone.rules.insert(id);
        cone.ports.extend(rule.trigger);
        cone.variables.extend(&footprint.control);
        for (assigned, read) in &footprint.flows {
            if cone.variables.contains(assigned) {
                cone.variables.insert(*read);
            }
        }
        // Its rivals can take its input away, or its component's turn.
        for rival in model.components()[rule.component.index()].rules.clone() {
            if model.rules()[rival as usize].trigger == rule.trigger {
                cone.variables.extend(&self.footprints[rival as usize].guard);
            }
        }
    }
}

impl Cone {
    fn hears(&self, model: &Model, source: PortId) -> bool {
        model.route(source).any(|port| self.ports.contains(&port))
    }
}

fn rules(model: &Model) -> impl DoubleEndedIterator<Item = RuleId> + use<> {
    (0..model.rules().len() as u32).map(RuleId)
}

fn view(model: &Arc<Model>, footprints: &[Footprint], cone: Option<&Cone>) -> View {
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
    View {
        model: model.clone(),
        actions: kept.into_iter().map(|it| Reach::new(model, footprints, it, is_moving)).collect(),
        moving,
        is_slice: cone.is_some(),
        always_idles: !dropped.is_empty(),
        independence: OnceLock::new(),
    }
}
