//! The link to an RTI: the few services that fedcheck uses, as requests and callbacks.
//!
//! [`Bridge`] is the link to any RTI with the IEEE 1516-2010 C++ API. Nothing in [`Link`] is
//! particular to it, so the HLA 4 Federate Protocol can stand beside it.

mod address;
mod bridge;
mod build;
mod frame;
mod rti;
mod time;

pub use address::Address;
pub use bridge::Bridge;
pub use build::{RtiFiles, bridge_source};
pub use rti::Rti;
pub use time::LogicalTime;

use crate::fom::{ClassKind, Lineage, ObjectModel};
use fedcheck_base::Time;
use std::time::Duration;

/// How long a federate waits for a callback before it looks whether it should stop.
pub(crate) const POLL: Duration = Duration::from_millis(20);

/// A federate's connection to an RTI. It achieves every synchronisation point by itself.
pub trait Link: Send {
    /// The RTI at the other end; one with no name if `is_stopped` turns true first.
    fn rti(&mut self, _is_stopped: &dyn Fn() -> bool) -> Result<Rti, LinkError> {
        Ok(Rti::default())
    }

    /// Joins, sets up time management, then publishes and subscribes. The answer is none if the
    /// federation does not exist yet, or if `is_stopped` turns true first.
    fn join(
        &mut self,
        join: &Join,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Option<Joined>, LinkError>;

    /// Makes a request. If the RTI refuses it, a later [`receive`](Self::receive) fails.
    fn request(&mut self, request: &Request) -> Result<(), LinkError>;

    /// The next callback with the Unix time of its arrival; none if there was none in time.
    fn receive(&mut self, timeout: Duration) -> Result<Option<(Time, Callback)>, LinkError>;

    /// Resigns, and waits until that is done. Callbacks that are still on their way are dropped.
    fn resign(&mut self, deletes_objects: bool) -> Result<(), LinkError> {
        self.request(&Request::Resign { deletes_objects })?;
        loop {
            match self.receive(Duration::from_secs(10))? {
                Some((_, Callback::Resigned { .. })) => return Ok(()),
                Some(_) => {}
                None => return Err(LinkError::new("the RTI did not confirm the resignation")),
            }
        }
    }
}

impl<L: Link + ?Sized> Link for &mut L {
    fn rti(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<Rti, LinkError> {
        (**self).rti(is_stopped)
    }

    fn join(
        &mut self,
        join: &Join,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Option<Joined>, LinkError> {
        (**self).join(join, is_stopped)
    }

    fn request(&mut self, request: &Request) -> Result<(), LinkError> {
        (**self).request(request)
    }

    fn receive(&mut self, timeout: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        (**self).receive(timeout)
    }
}

/// The link is broken, or the RTI refused something.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LinkError(String);

impl LinkError {
    /// An error with its cause in words.
    pub fn new(cause: impl Into<String>) -> LinkError {
        LinkError(cause.into())
    }
}

/// What a federate says as it joins.
#[derive(Clone, Debug, Default)]
pub struct Join {
    /// Its federate type. The RTI makes up a unique name.
    pub federate: String,
    /// With this, it creates the federation if there is none, and destroys it if it leaves last.
    pub create: Option<Creation>,
    /// Whether it gets timestamped messages in order, as it advances time. For one that watches
    /// and does not regulate, the link follows the federation's time by itself.
    pub is_constrained: bool,
    /// With this, it regulates time.
    pub lookahead: Option<LogicalTime>,
    /// Whether it gets [`Callback::Idle`], and every waiting callback before it resigns.
    pub is_watching: bool,
    /// The classes that it uses. Messages give a class, and its members, by their positions here.
    pub classes: Vec<Declaration>,
}

/// What a federation is created with.
#[derive(Clone, Debug)]
pub struct Creation {
    /// The whole object model, as [`to_xml`](crate::fom::ObjectModel::to_xml) writes it.
    pub object_model: String,
    /// Whether logical time is `HLAinteger64Time` rather than `HLAfloat64Time`.
    pub has_integer_time: bool,
}

impl Creation {
    /// Only the RTI's own module may give members to a root class, as NETN does, and OpenRTI lets
    /// none give it attributes. So those go to each class below the root, under the same names.
    pub fn of(model: &ObjectModel, has_integer_time: bool) -> Creation {
        let mut model = model.clone();
        for root in model.objects.iter_mut().chain(&mut model.interactions) {
            let inherited = std::mem::take(&mut root.members);
            for class in &mut root.subclasses {
                class.members.splice(..0, inherited.iter().cloned());
            }
        }
        Creation { object_model: model.to_xml(), has_integer_time }
    }
}

/// A class that a federate publishes, subscribes to, or both.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its hierarchy.
    pub kind: ClassKind,
    /// Its name, root included.
    pub name: String,
    /// Its attributes or parameters, inherited ones included.
    pub members: Vec<String>,
    /// Whether the federate sends it.
    pub publishes: bool,
    /// Whether the federate receives it.
    pub subscribes: bool,
}

impl Declaration {
    /// A subscription to a class with all its members.
    pub fn subscription(class: &Lineage) -> Declaration {
        Declaration {
            kind: class.kind,
            name: class.qualified_name(),
            members: class.members().map(|member| member.name.clone()).collect(),
            publishes: false,
            subscribes: true,
        }
    }
}

/// What a federate learns as it joins.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Joined {
    /// Whether it created the federation.
    pub has_created: bool,
    /// Its logical time; none if the federation's time is of neither standard kind.
    pub time: Option<LogicalTime>,
    /// The declared classes and members that the federation's object model lacks.
    pub unknown: Vec<String>,
    /// Whether the RTI never delivers an interaction that has no parameters, as OpenRTI does not.
    pub drops_empty_interactions: bool,
    /// What a watching federate is told of the federation's time.
    pub readings: Readings,
    /// Whether the link goes on to declare what a later module brings: [`Callback::Declared`].
    pub follows_modules: bool,
}

/// What the times in [`Callback::Idle`] promise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Readings {
    /// Each was read after every callback before it, and all that was sent before it was read
    /// comes before the next.
    #[default]
    Sampled,
    /// Callbacks come in the order in which they reached the RTI, with a reading at each change.
    Exact,
}

/// An interaction, an update or a deletion.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RtiMessage {
    /// An interaction's class, or the object instance.
    pub subject: u64,
    /// The timestamp, if it is sent in timestamp order.
    pub time: Option<LogicalTime>,
    /// The user-supplied tag.
    pub tag: Vec<u8>,
    /// Members by position, encoded. A position past the last is a member that was not declared.
    pub values: Vec<(u32, Vec<u8>)>,
}

/// What a federate asks of the RTI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// Sends an interaction.
    Send(RtiMessage),
    /// Registers an object instance.
    Register {
        /// The number by which the federate will refer to it.
        instance: u32,
        /// Its class.
        class: u64,
    },
    /// Updates attributes of an instance.
    Update(RtiMessage),
    /// Deletes an instance.
    Delete(RtiMessage),
    /// Asks the owner of an instance for all its attributes.
    Refresh(u64),
    /// Asks for only the attributes at these positions.
    RefreshOnly(u64, Vec<u32>),
    /// Next Message Request: all the messages of the next timestamp, if that is not past the time.
    NextMessage(LogicalTime),
    /// Time Advance Request.
    Advance(LogicalTime),
    /// Leaves the federation.
    Resign {
        /// Whether the federate's instances are deleted, rather than left without an owner.
        deletes_objects: bool,
    },
}

/// What the RTI tells a federate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Callback {
    /// An interaction.
    Interaction(RtiMessage),
    /// An instance has become known.
    Discovered {
        /// The number by which later callbacks refer to it.
        instance: u64,
        /// Its class.
        class: u64,
        /// Its name.
        name: String,
    },
    /// Attributes of an instance.
    Reflected(RtiMessage),
    /// An instance is gone.
    Removed(RtiMessage),
    /// Someone asks for the attributes of one of the federate's instances.
    Provide(u64),
    /// The federate's logical time has advanced.
    Granted(LogicalTime),
    /// A [reading](Readings) of the federation's time. One comes about every 10 ms while no other
    /// callback is waiting.
    Idle {
        /// The greatest available logical time; none while nobody regulates time.
        available: Option<LogicalTime>,
    },
    /// The greatest available logical time just after the callback before. It promises nothing
    /// of what has been delivered.
    Available(LogicalTime),
    /// A federate has brought a module, and what it has is now declared. These are still unknown.
    Declared(Vec<String>),
    /// Something has made the traffic an unfaithful account, such as a retraction or a restore.
    Disturbed(String),
    /// The federate has left. This is the last callback.
    Resigned {
        /// Whether callbacks were still waiting.
        had_backlog: bool,
    },
}

/// Joins, and waits for the federation if it does not exist yet; none if stopped first.
pub fn join_when_ready(
    link: &mut dyn Link,
    join: &Join,
    is_stopped: &dyn Fn() -> bool,
    on_waiting: impl FnOnce(),
) -> Result<Option<Joined>, LinkError> {
    let mut on_waiting = Some(on_waiting);
    loop {
        match link.join(join, is_stopped)? {
            None if !is_stopped() => on_waiting.take().into_iter().for_each(|tell| tell()),
            answer => return Ok(answer),
        }
        std::thread::sleep(POLL);
    }
}
