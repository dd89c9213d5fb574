//! A step for each callback of any federation.

use super::catalogue::{HAPPENINGS, INSTANCE};
use super::needs::{Needed, Needs};
use super::output::Output;
use super::schema::intern;
use super::timeline::Timeline;
use super::{Clock, Interpreter, TrafficOptions, signal};
use crate::codec::{Codec, CodecError, FieldNames};
use crate::link::{Callback, Joined, Request, RtiMessage};
use fedcheck_base::{Diagnostic, Name, Step, Time, Value};
use fedcheck_wire::link16::{Decoder, Link16Options};
use fedcheck_wire::{LossKind, Losses};
use rustc_hash::FxHashMap;

type Fields = Vec<(Name, Value)>;

#[derive(Clone, Copy)]
enum Happening {
    Discover,
    Update,
    Remove,
}

struct Class {
    needed: Needed,
    /// For each of its events, the name and then the aliases.
    events: Vec<Vec<Name>>,
    members: Vec<(Codec, FieldNames)>,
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
    ready: Vec<(Time, Callback)>,
    scratch: Fields,
    link16: Link16Options,
    decoder: Option<Decoder>,
    clock: Clock,
    is_silent: bool,
    has_joined_late: bool,
}

impl Class {
    fn new(needed: Needed) -> Result<Class, Diagnostic> {
        let names = &needed.names;
        let mut events = vec![Vec::new(); if needed.is_object() { HAPPENINGS.len() } else { 1 }];
        for name in &names.names {
            for (aliases, event) in events.iter_mut().zip(names.events_as(name)) {
                aliases.push(intern(&event)?);
            }
        }
        let members = names.members.iter().map(|member| {
            let codec = member.codec.clone().unwrap_or_else(|_| Codec::opaque());
            Ok((codec, FieldNames::new(intern(&member.name)?)))
        });
        Ok(Class { events, members: members.collect::<Result<_, Diagnostic>>()?, needed })
    }

    /// Appends the fields of a member's value, or counts it as lost.
    fn decode(&mut self, member: u32, bytes: &[u8], fields: &mut Fields, out: &mut Output) {
        let class = &self.needed.names;
        let Some((codec, names)) = self.members.get_mut(member as usize) else {
            return out.lose(LossKind::UnknownMember, || {
                format!("`{}` came with a value that the object model lacks", class.names[0])
            });
        };
        let decoded: Result<(), CodecError> =
            codec.decode(bytes).and_then(|datum| codec.flatten(&datum, names, fields));
        if let Err(cause) = decoded {
            let name = &class.members[member as usize].name;
            out.lose(LossKind::UndecodableValue, || {
                format!("`{}.{name}`: {cause}", class.names[0])
            });
        }
    }

    fn write(&self, event: usize, fields: impl Iterator<Item = (Name, Value)>, step: &mut Step) {
        let names = &self.events[event];
        fields.fold(step.event(&names[0]), |step, (name, value)| step.cell(&name, value));
        names[1..].iter().fold(step, |step, alias| step.alias(alias));
    }
}

impl Traffic {
    pub fn new(needs: Needs, options: &TrafficOptions) -> Result<Traffic, Diagnostic> {
        let expects_timestamps = needs.classes.iter().any(|class| class.names.has_timestamp_order);
        Ok(Traffic {
            classes: needs.classes.into_iter().map(Class::new).collect::<Result<_, _>>()?,
            instances: FxHashMap::default(),
            instance_field: Name::fixed(INSTANCE),
            timeline: Timeline::new(options.clock, options.tick, expects_timestamps),
            ready: Vec::new(),
            scratch: Vec::new(),
            link16: options.link16.clone(),
            decoder: None,
            clock: options.clock,
            is_silent: options.is_silent,
            has_joined_late: false,
        })
    }

    fn take_ready(&mut self, out: &mut Output) -> Result<(), String> {
        let mut ready = std::mem::take(&mut self.ready);
        for (at, callback) in ready.drain(..) {
            if !self.timeline.place(at, &callback, out)? {
                continue;
            }
            if std::mem::take(&mut self.has_joined_late) {
                out.lose(LossKind::JoinedLate, || {
                    "the federation existed before the observer joined, so its beginning may be \
                     missing"
                        .into()
                });
            }
            match callback {
                Callback::Interaction(message) => self.interaction(&message, out)?,
                Callback::Discovered { instance, class, name } => {
                    self.discovered(instance, class, &name, out)?;
                }
                Callback::Reflected(message) => self.reflected(&message, out),
                Callback::Removed(message) => {
                    self.happen(message.subject, Happening::Remove, out);
                    let gone = self.instances.remove(&message.subject);
                    let is_timed =
                        |gone: &Instance| self.classes[gone.class].needed.names.has_timestamp_order;
                    if let Some(gone) = gone.filter(is_timed)
                        && message.time.is_none()
                        && self.timeline.is_logical()
                    {
                        out.lose(LossKind::UntimedRemoval, || format!("`{}` was removed with no timestamp, so the RTI may have dropped its last updates", gone.name));
                    }
                }
                _ => {}
            }
        }
        self.ready = ready;
        Ok(())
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
                Ok(signal) => decoder.signal(step.time(), out.origin(), &signal),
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
        let attributes = vec![Vec::new(); self.classes[class].members.len()];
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
        for class in self.classes.iter().filter(|class| class.needed.is_named) {
            let declared = &class.needed.names.declaration;
            let is_its = |name: &&String| match name.strip_prefix(&declared.name) {
                Some(rest) => {
                    rest.is_empty() || declared.members.iter().any(|m| rest == format!(".{m}"))
                }
                None => false,
            };
            if let Some(name) = joined.unknown.iter().find(is_its) {
                return Err(format!("the running federation's object model has no `{name}`"));
            }
            if joined.drops_empty_interactions
                && !class.needed.is_object()
                && class.members.is_empty()
            {
                out.lose_during(LossKind::Undeliverable, (Time::ZERO, Time::MAX), || {
                    format!("this RTI never delivers `{}`, as it has no parameters", declared.name)
                });
            }
        }
        if let [first, ..] = &joined.unknown[..] {
            out.notes.push(format!(
                "the running federation lacks {} of the object model's names, such as `{first}`",
                joined.unknown.len()
            ));
        }
        if joined.time.is_none() && self.clock != Clock::Wall {
            return Err(
                "the federation's logical time is of no standard kind: use --clock wall".into()
            );
        }
        if self.classes.iter().any(|class| class.needed.gives_j_messages) {
            self.decoder = Some(Decoder::new(&self.link16, &out.name));
            out.notes.extend(self.link16.notes());
        }
        self.has_joined_late = !joined.has_created && !has_waited;
        if has_waited {
            out.notes.push("the observer joined moments after the federation was created".into());
        }
        Ok(())
    }

    fn take(&mut self, at: Time, callback: Callback, out: &mut Output) -> Result<(), String> {
        match &callback {
            Callback::Discovered { instance, .. } if !self.is_silent => {
                out.requests.push(Request::Refresh(*instance));
            }
            Callback::Interaction(message) | Callback::Reflected(message)
                if message.tag.starts_with(crate::MARK_PREFIX) =>
            {
                return Err("this federation runs a .devs model, whose steps span several \
                            callbacks: give that model with --fom"
                    .into());
            }
            _ => {}
        }
        self.timeline.admit(at, callback, &mut self.ready);
        self.take_ready(out)
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), String> {
        self.timeline.release(&mut self.ready);
        self.take_ready(out)
    }

    fn losses(&self) -> Losses {
        self.decoder.as_ref().map(Decoder::losses).unwrap_or_default()
    }
}
