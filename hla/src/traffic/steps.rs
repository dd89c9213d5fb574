//! A step for each callback of any federation.

use super::catalogue::INSTANCE;
use super::class::{self, Class, Fields};
use super::needs::Needs;
use super::output::Output;
use super::signal::{self, Link16, SignalDecoder};
use super::sorter::{Placed, When};
use super::timeline::Timeline;
use super::{Clock, Interpreter, TrafficOptions};
use crate::link::{Callback, Joined, Readings, RtiMessage};
use fedcheck_base::{Diagnostic, Leeway, LossKind, Losses, Name, Step, Time, Value};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Happening {
    Discover,
    Update,
    Remove,
}

struct Instance {
    name: Value,
    class: usize,
    /// The latest value of each attribute.
    attributes: Vec<Fields>,
}

pub(super) struct Traffic {
    classes: Vec<Class>,
    instances: FxHashMap<u64, Instance>,
    instance_field: Name,
    timeline: Timeline,
    scratch: Fields,
    link16: Option<Arc<dyn Link16>>,
    decoder: Option<Box<dyn SignalDecoder>>,
    clock: Clock,
    /// The classes and members that the running federation lacks so far.
    unknown: Vec<String>,
    /// Whether the RTI may drop the updates that it holds for an object, when that is removed.
    may_drop_updates: bool,
    has_joined_late: bool,
    model_inputs: Option<Vec<String>>,
}

impl Traffic {
    pub fn new(needs: Needs, options: &TrafficOptions) -> Result<Traffic, Diagnostic> {
        Ok(Traffic {
            classes: needs.classes.into_iter().map(Class::new).collect::<Result<_, _>>()?,
            instances: FxHashMap::default(),
            instance_field: Name::fixed(INSTANCE),
            timeline: Timeline::new(options.clock, options.tick),
            scratch: Vec::new(),
            link16: options.link16.clone(),
            decoder: None,
            clock: options.clock,
            unknown: Vec::new(),
            may_drop_updates: true,
            has_joined_late: false,
            model_inputs: options.model_inputs.clone(),
        })
    }

    /// The class of a callback, and which of its events it is.
    fn event_of(&self, callback: &Callback) -> Option<(usize, usize)> {
        let class_of = |message: &RtiMessage| Some(self.instances.get(&message.subject)?.class);
        match callback {
            Callback::Interaction(message) => Some((self.class(message.subject, false).ok()?, 0)),
            &Callback::Discovered { class, .. } => {
                Some((self.class(class, true).ok()?, Happening::Discover as usize))
            }
            Callback::Reflected(message) => Some((class_of(message)?, Happening::Update as usize)),
            Callback::Removed(message) => Some((class_of(message)?, Happening::Remove as usize)),
            _ => None,
        }
    }

    /// Hands on what is not known of a callback's time and order.
    fn note_placement(&mut self, placed: &Placed, out: &mut Output) {
        out.leeway = self.timeline.leeway(placed.when);
        if matches!(placed.when, When::Arrival | When::At(_)) && !placed.may_be_passed {
            return;
        }
        let Some((class, event)) = self.event_of(&placed.callback) else { return };
        let (class, now) = (&mut self.classes[class], out.now().unwrap_or_default());
        if out.leeway != Leeway::default() {
            let loss = class.lose_event(LossKind::UncertainTime, event, out, |name| {
                format!("`{name}` came with no timestamp")
            });
            loss.scope.slack = loss.scope.slack.max(out.leeway.before);
        }
        if let When::Unknown(..) = placed.when {
            class.lose_event(LossKind::UnknownTime, event, out, |name| {
                format!("`{name}` came with no timestamp after {now}, while nobody kept the time")
            });
        }
        if placed.is_stale {
            class.lose_event(LossKind::StaleAnswer, event, out, |name| {
                format!(
                    "an old value in `{name}` at {now} is left out, as the answer to the \
                     observer's request; --no-refresh keeps it"
                )
            });
        }
        if placed.may_be_passed {
            class.lose_event(LossKind::UncertainNeighbour, event, out, |name| {
                format!("`{name}` at {now}")
            });
        }
    }

    /// The first name that an assertion needs and the running federation lacks.
    fn lacked(&self) -> Option<&String> {
        let named = || self.classes.iter().filter(|class| class.needed.is_named);
        self.unknown.iter().find(|name| named().any(|class| class.has_name(name)))
    }

    fn refuse_what_is_lacked(&self) -> Result<(), String> {
        let refusal = |name| Err(format!("the running federation's object model has no `{name}`"));
        self.lacked().map_or(Ok(()), refusal)
    }

    /// No callback tells of a new module, so its first traffic may have been sent before the
    /// subscription.
    fn declared(&mut self, unknown: Vec<String>, out: &Output) {
        let mut brought = std::mem::replace(&mut self.unknown, unknown);
        brought.retain(|name| !self.unknown.contains(name));
        for class in &mut self.classes {
            if brought.iter().any(|name| class.has_name(name)) {
                class.lose_any(LossKind::SubscribedLate, out, |name| {
                    format!(
                        "`{name}` came in a later module, so its first traffic may be missing; \
                         with --create, the federation has every module from the start"
                    )
                });
            }
        }
    }

    fn removed(&mut self, message: &RtiMessage, is_logical: bool, out: &mut Output) {
        self.happen(message.subject, Happening::Remove, out);
        let Some(gone) = self.instances.remove(&message.subject) else { return };
        let class = &mut self.classes[gone.class];
        let is_timed = is_logical && class.needed.names.has_timestamp_order;
        if self.may_drop_updates && is_timed && message.time.is_none() {
            class.lose_any(LossKind::UntimedRemoval, out, |_| {
                format!(
                    "`{}` was removed with no timestamp, so the RTI may have dropped its last \
                     updates",
                    gone.name
                )
            });
        }
    }

    fn class(&self, number: u64, is_object: bool) -> Result<usize, String> {
        let class = self.classes.get(number as usize).filter(|c| c.needed.is_object() == is_object);
        class
            .map(|_| number as usize)
            .ok_or_else(|| "a class came that was not subscribed to".into())
    }

    /// One step; or for a radio signal, one for each J-message, with the signal on the first.
    fn interaction(&mut self, message: &RtiMessage, out: &mut Output) -> Result<(), String> {
        let class = self.class(message.subject, false)?;
        let class = &mut self.classes[class];
        let mut decoder = self.decoder.as_mut().filter(|_| class.needed.gives_j_messages);
        let mut step = out.blank();
        if let Some(decoder) = &mut decoder {
            match signal::read(&class.needed.names.declaration.members, message) {
                Ok(signal) => decoder.take(step.time(), out.origin(), signal),
                Err(cause) => {
                    out.lose(LossKind::UndecodableSignal, || format!("a radio signal: {cause}"))
                }
            }
        }
        let mut next_message = |step: &mut Step| decoder.as_mut().is_some_and(|d| d.next(step));
        let mut is_filled = next_message(&mut step);
        if class.needed.gives_events {
            for (member, bytes) in &message.values {
                class.decode(*member, bytes, &mut self.scratch, out);
            }
            class.write(0, self.scratch.drain(..), &mut step);
            is_filled = true;
        }
        while is_filled {
            out.push(step);
            if !class.needed.gives_j_messages {
                break;
            }
            step = out.blank();
            is_filled = next_message(&mut step);
        }
        Ok(())
    }

    fn discovered(
        &mut self,
        number: u64,
        class: u64,
        name: &str,
        out: &mut Output,
    ) -> Result<(), String> {
        let class = self.class(class, true)?;
        let attributes = vec![Vec::new(); self.classes[class].member_count()];
        let mut instance = Instance { name: name.into(), class, attributes };
        let Some(known) = self.instances.remove(&number) else {
            self.instances.insert(number, instance);
            self.happen(number, Happening::Discover, out);
            return Ok(());
        };
        out.lose(LossKind::RepeatedDiscovery, || {
            format!("`{name}` was discovered again; only its first discovery is a step")
        });
        // Inherited attributes come first, so those that both classes have are in the same places.
        let members = |class: usize| &self.classes[class].needed.names.declaration.members;
        let shared = members(class).iter().zip(members(known.class)).take_while(|(a, b)| a == b);
        let kept = known.attributes.into_iter().take(shared.count());
        instance.attributes.iter_mut().zip(kept).for_each(|(place, value)| *place = value);
        self.instances.insert(number, instance);
        Ok(())
    }

    fn reflected(&mut self, message: &RtiMessage, out: &mut Output) {
        if let Some(instance) = self.instances.get_mut(&message.subject) {
            for (member, bytes) in &message.values {
                let fields =
                    instance.attributes.get_mut(*member as usize).unwrap_or(&mut self.scratch);
                fields.clear();
                self.classes[instance.class].decode(*member, bytes, fields, out);
            }
        }
        self.happen(message.subject, Happening::Update, out);
    }

    fn happen(&self, number: u64, happening: Happening, out: &mut Output) {
        let Some(instance) = self.instances.get(&number) else {
            return out.lose(LossKind::UnknownInstance, || {
                "an undiscovered object was reported on".into()
            });
        };
        let name = (self.instance_field.clone(), instance.name.clone());
        let fields = [name].into_iter().chain(instance.attributes.iter().flatten().cloned());
        let mut step = out.blank();
        self.classes[instance.class].write(happening as usize, fields, &mut step);
        out.push(step);
    }
}

impl Interpreter for Traffic {
    fn begin(&mut self, joined: &Joined, has_waited: bool, out: &mut Output) -> Result<(), String> {
        self.unknown.clone_from(&joined.unknown);
        if !joined.follows_modules {
            self.refuse_what_is_lacked()?;
        }
        for class in self.classes.iter().filter(|class| class.needed.is_named) {
            let declared = &class.needed.names.declaration;
            if joined.drops_empty_interactions
                && !class.needed.is_object()
                && class.member_count() == 0
            {
                out.lose_during(LossKind::Undeliverable, (Time::ZERO, Time::MAX), || {
                    format!("this RTI never delivers `{}`, as it has no parameters", declared.name)
                });
            }
        }
        if let Some(first) = self.lacked().or(self.unknown.first()) {
            let fate = match joined.follows_modules {
                true => "they are subscribed to if a federate brings them",
                false => "build the bridge again, and they are subscribed to when they come",
            };
            out.notes.push(format!(
                "when it was joined, the federation lacked {} of the object model's names, such \
                 as `{first}`; {fate}",
                self.unknown.len()
            ));
        }
        for class in self.classes.iter_mut().filter(|_| !joined.follows_modules) {
            if self.unknown.iter().any(|name| class.has_name(name)) {
                class.lose_any(LossKind::SubscribedLate, out, |name| {
                    format!("`{name}` is not subscribed to, even if a later module brings it")
                });
            }
        }
        if joined.time.is_none() && self.clock != Clock::Wall {
            return Err(
                "the federation's logical time is of no standard kind: use --clock wall".into()
            );
        }
        let has_signals = self.classes.iter().any(|class| class.needed.gives_j_messages);
        if let Some(link16) = self.link16.as_ref().filter(|_| has_signals) {
            self.decoder = Some(link16.decoder(&out.name));
            out.notes.extend(link16.notes());
        }
        // With exact readings, each message is delivered before the next is looked at.
        self.may_drop_updates = joined.readings != Readings::Exact;
        self.has_joined_late = !joined.has_created && !has_waited && self.model_inputs.is_none();
        if has_waited {
            out.notes.push("the observer joined moments after the federation was created".into());
        }
        Ok(())
    }

    fn take(&mut self, placed: Placed, out: &mut Output) -> Result<(), String> {
        if let Callback::Interaction(message) | Callback::Reflected(message) = &placed.callback
            && message.tag.starts_with(crate::MARK_PREFIX)
        {
            let Some(inputs) = &self.model_inputs else {
                return Err("this federation runs a .devs model, whose steps span several \
                            callbacks: give that model with --fom"
                    .into());
            };
            // An input comes a second time, marked, when the model takes it.
            let class = self.classes.get(message.subject as usize);
            if matches!(placed.callback, Callback::Interaction(_))
                && class.is_some_and(|class| inputs.contains(&class.needed.names.names[0]))
            {
                return Ok(());
            }
        }
        self.timeline.reach(&placed, out)?;
        if placed.callback.is_traffic() && std::mem::take(&mut self.has_joined_late) {
            out.lose(LossKind::JoinedLate, || {
                "the federation existed before the observer joined, so its beginning may be missing"
                    .into()
            });
        }
        self.note_placement(&placed, out);
        match placed.callback {
            Callback::Interaction(message) => self.interaction(&message, out)?,
            Callback::Discovered { instance, class, name } => {
                self.discovered(instance, class, &name, out)?;
            }
            Callback::Reflected(message) => self.reflected(&message, out),
            Callback::Removed(message) => self.removed(&message, placed.when != When::Arrival, out),
            Callback::Declared(unknown) => self.declared(unknown, out),
            _ => {}
        }
        Ok(())
    }

    fn leave_out(&mut self, callback: &Callback, out: &mut Output) {
        let stamp = callback.timestamp().map(|time| format!(" for time {time}"));
        let words = |name: &str| {
            let stamp = stamp.unwrap_or_default();
            format!("{name}{stamp} is not checked, as logical time never came that far")
        };
        match self.event_of(callback) {
            Some((class, event)) => {
                let words = |name: &str| words(&format!("`{name}`"));
                self.classes[class].lose_event(LossKind::BeyondEnd, event, out, words);
            }
            None => out.lose(LossKind::BeyondEnd, || words("a message")),
        }
    }

    fn finish(&mut self, _: &mut Output) -> Result<(), String> {
        self.refuse_what_is_lacked()
    }

    fn losses(&self) -> Losses {
        let mut losses = self.decoder.as_ref().map(|it| it.losses()).unwrap_or_default();
        class::losses(&self.classes).for_each(|loss| losses.add(loss));
        losses
    }
}
