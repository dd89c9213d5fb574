//! The observer's side: callbacks, put back together as the steps that `simulate` would write.

use super::mark::StepTag;
use super::scheme::{ClassMapping, variables};
use super::time_of;
use crate::link::{Callback, Joined, LogicalTime, RtiMessage};
use crate::traffic::{Interpreter, Observation, Placed, output::Output};
use fedcheck_base::{Diagnostics, LossKind, Time};
use fedcheck_devs::{ComponentId, Model, Move, Recorder, Stepper, VariableId};
use fedcheck_logic::{Spec, resolve::Resolver};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A step's last messages have a timestamp this far after its slot.
const STEP_LENGTH: i64 = 2;

struct Update {
    component: ComponentId,
    codes: Vec<u64>,
    steps: u64,
}

/// The messages of one step so far.
#[derive(Default)]
struct Group {
    parts: usize,
    outputs: BTreeMap<u32, Move>,
    updates: Vec<Update>,
}

impl Group {
    fn is_whole(&self) -> bool {
        self.outputs.len() + self.updates.len() == self.parts
    }
}

struct Regrouper {
    model: Model,
    scheme: ClassMapping,
    instances: FxHashMap<u64, ComponentId>,
    groups: BTreeMap<i64, Group>,
    /// States that were asked for, each with the slot from which it holds.
    snapshots: Vec<(i64, Update)>,
    state: Vec<u64>,
    /// How many steps each component has taken; none while its state is unknown.
    steps: Vec<Option<u64>>,
    has_begun: bool,
}

impl Observation {
    /// The observation of a federation whose federates run `model`. Its run is one of the model's.
    /// A name in `spec` that the model lacks is an error.
    pub fn of_model(model: Model, spec: &Spec) -> Result<Observation, Diagnostics> {
        Resolver::check(model.schema(), spec)?;
        let scheme = ClassMapping::new(&model);
        let (classes, creation, schema) =
            (scheme.subscriptions(), scheme.creation(), model.schema());
        let regrouper = Regrouper {
            instances: FxHashMap::default(),
            groups: BTreeMap::new(),
            snapshots: Vec::new(),
            state: model.initial().to_vec(),
            steps: vec![None; model.components().len()],
            has_begun: false,
            model,
            scheme,
        };
        Ok(Observation::new(classes, Some(creation), schema, Box::new(regrouper)))
    }
}

impl Regrouper {
    fn name(&self, component: ComponentId) -> &str {
        &self.model.components()[component.index()].name
    }

    /// The mark of a message from a model federate. Its timestamp shows earlier steps to be over.
    fn mark(&mut self, message: &RtiMessage, out: &mut Output) -> Result<Option<StepTag>, String> {
        if let Some(LogicalTime::Integer(time)) = message.time {
            self.close_before(time.saturating_sub(STEP_LENGTH), out);
        }
        StepTag::read(&message.tag, self.scheme.fingerprint)
    }

    fn group(&mut self, mark: StepTag) -> &mut Group {
        let new = || Group { parts: mark.parts as usize, ..Group::default() };
        self.groups.entry(mark.slot).or_insert_with(new)
    }

    fn interaction(&mut self, message: &RtiMessage, out: &mut Output) -> Result<(), String> {
        // An input from a federate of another kind comes again, marked, once it has a slot.
        let Some(mark) = self.mark(message, out)? else { return Ok(()) };
        let port =
            *self.scheme.sources.get(message.subject as usize).ok_or("an unknown class came")?;
        let payload = self.scheme.decode(message.subject, message).map_err(|cause| {
            format!("a message on `{}`: {cause}", self.model.ports()[port.index()].name)
        })?;
        let passage = self.model.messages_from(port, &payload);
        self.group(mark).outputs.insert(mark.index, passage);
        Ok(())
    }

    fn reflected(&mut self, message: &RtiMessage, out: &mut Output) -> Result<(), String> {
        let mark = self.mark(message, out)?;
        let (Some(mark), Some(&component)) = (mark, self.instances.get(&message.subject)) else {
            return Err("a component's state came from a federate that does not run it".into());
        };
        let state = self.scheme.state(component, message);
        let (codes, steps) =
            state.map_err(|cause| format!("`{}`: {cause}", self.name(component)))?;
        let update = Update { component, codes, steps };
        match message.time {
            Some(_) => self.group(mark).updates.push(update),
            None if self.has_begun => {}
            None => self.snapshots.push((mark.slot, update)),
        }
        Ok(())
    }

    fn removed(&mut self, message: &RtiMessage, out: &mut Output) -> Result<(), String> {
        match (self.mark(message, out)?, self.instances.remove(&message.subject)) {
            (Some(mark), _) => {
                self.reach(mark.slot, out);
                self.groups.clear();
                out.is_over = true;
                Ok(())
            }
            (None, Some(component)) => Err(format!(
                "the federate of `{}` is gone, and what follows would be no run of the model",
                self.name(component)
            )),
            (None, None) => Ok(()),
        }
    }

    /// Every step before `slot` is over.
    fn reach(&mut self, slot: i64, out: &mut Output) {
        self.close_before(slot, out);
        // Federates with nothing left to do run to the end of time, which is no time of the model.
        if slot < LogicalTime::END / 2 {
            self.begin_if_known(slot - 1, false, out);
            out.clock(time_of(slot));
        }
    }

    fn close_before(&mut self, end: i64, out: &mut Output) {
        while let Some(first) = self.groups.first_entry().filter(|first| *first.key() < end) {
            let (slot, group) = first.remove_entry();
            self.close(slot, &group, out);
        }
    }

    /// Takes in a component's state. Tells whether it follows the one before with none missed.
    fn apply(&mut self, update: &Update) -> bool {
        for (variable, &code) in variables(&self.model, update.component).zip(&update.codes) {
            self.model.field(variable).set(&mut self.state, code);
        }
        let before = self.steps[update.component.index()].replace(update.steps);
        before.and_then(|steps| steps.checked_add(1)) == Some(update.steps)
    }

    fn close(&mut self, slot: i64, group: &Group, out: &mut Output) {
        let before = self.state.clone();
        let gaps = group.updates.iter().filter(|update| !self.apply(update)).count();
        if !self.has_begun {
            return self.begin_if_known(slot, slot == 0 && group.is_whole(), out);
        }
        let since = out.now().unwrap_or_default();
        let time = out.reach(time_of(slot));
        if gaps > 0 {
            let words = || format!("a step of the model was missed before time {time}");
            out.lose_during(LossKind::MissedStep, (since.min(time), time), words);
        }
        if !group.is_whole() {
            out.lose(LossKind::PartialStep, || {
                format!("a part of a step at time {time} never came")
            });
        }
        let (model, state) = (&self.model, &self.state);
        let messages = group.outputs.values().flat_map(|passage| passage.transition().messages());
        let changed = (0..model.variables().len() as u32).map(VariableId);
        let is_deadlock = model.knows_deadlock() && Stepper::new(model).is_deadlock(state);
        let mut step = out.blank();
        Recorder::from_state(model, &before).record(
            time,
            state,
            messages,
            changed,
            is_deadlock,
            &mut step,
        );
        out.push(step);
    }

    /// Starts the run with the state after `slot`, once every component's part of it is known.
    fn begin_if_known(&mut self, slot: i64, is_beginning: bool, out: &mut Output) {
        if self.has_begun {
            return;
        }
        for (from, update) in std::mem::take(&mut self.snapshots) {
            if from > slot {
                self.snapshots.push((from, update));
            } else if self.steps[update.component.index()] < Some(update.steps) {
                self.apply(&update);
            }
        }
        if self.steps.contains(&None) {
            return;
        }
        self.has_begun = true;
        let time = out.reach(time_of(slot));
        if !is_beginning {
            out.lose_during(LossKind::JoinedLate, (Time::ZERO, time), || {
                format!("the observer missed the beginning; its run starts at time {time}")
            });
        }
        let mut step = out.blank();
        Recorder::from_state(&self.model, &self.state).start(&mut step);
        step.set_time(time);
        out.push(step);
    }
}

impl Interpreter for Regrouper {
    fn begin(&mut self, joined: &Joined, _: bool, _: &mut Output) -> Result<(), String> {
        match (&joined.unknown[..], joined.time) {
            ([], Some(LogicalTime::Integer(_))) => Ok(()),
            _ => Err(format!("the federation does not run the model `{}`", self.model.name())),
        }
    }

    fn take(&mut self, placed: Placed, out: &mut Output) -> Result<(), String> {
        match placed.callback {
            Callback::Interaction(message) => return self.interaction(&message, out),
            Callback::Reflected(message) => return self.reflected(&message, out),
            Callback::Removed(message) => return self.removed(&message, out),
            Callback::Granted(LogicalTime::Integer(time)) => self.reach(time - STEP_LENGTH, out),
            Callback::Discovered { instance, class, .. } => {
                let component = self.scheme.component(class)?;
                if self.instances.iter().any(|(&other, &id)| other != instance && id == component) {
                    return Err(format!("two federates run `{}`", self.name(component)));
                }
                self.instances.insert(instance, component);
            }
            _ => {}
        }
        Ok(())
    }

    fn leave_out(&mut self, _: &Callback, out: &mut Output) {
        let words = || "a part of a step that was still to come is left out".into();
        out.lose(LossKind::UnfinishedStep, words);
    }

    /// A step that is only partly here is no step of the model, so the run ends before it.
    fn finish(&mut self, out: &mut Output) -> Result<(), String> {
        for (slot, group) in std::mem::take(&mut self.groups) {
            if !group.is_whole() {
                let words =
                    || format!("a step at time {} was cut short, and is left out", time_of(slot));
                out.lose(LossKind::UnfinishedStep, words);
                break;
            }
            self.close(slot, &group, out);
        }
        Ok(())
    }
}
