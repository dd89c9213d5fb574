//! The program and its federate's thread, which take turns: one waits while the other runs.

use crate::link::RtiMessage;
use fedcheck_base::Time;
use fedcheck_devs::VariableId;
use std::collections::BTreeMap;
use std::mem;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Something that the program has done.
pub(crate) enum Action {
    Send(RtiMessage),
    /// It has given a variable of its component the value with this code.
    Set(VariableId, u64),
}

/// What the program waits for.
#[derive(Clone, Copy)]
pub(crate) enum Wish {
    Advance(Time),
    /// As `Advance`, or to an earlier time at which something has been received.
    NextMessage(Time),
    Resign,
    /// To leave so that the others know the run to be broken.
    Abandon,
}

/// The program's side of a turn.
pub(crate) struct Call {
    pub actions: Vec<Action>,
    pub wish: Wish,
}

/// What the federation allows, which is learnt in joining it.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// Every time is a multiple of this.
    pub grain: Time,
    pub drops_empty_interactions: bool,
}

/// The federate's side of a turn.
pub(super) struct Answer {
    pub received: Vec<(Time, RtiMessage)>,
    pub terms: Terms,
    /// The time that is granted; none if the federate has left in good order.
    pub outcome: Result<Option<Time>, String>,
}

/// Passes one thing at a time. It is no channel, since to wait on one leaves memory behind in a
/// thread that Rust did not start, which a leak checker then reports against the program.
pub(super) struct Slot<T>(Mutex<Option<T>>, Condvar);

impl<T> Slot<T> {
    pub fn new() -> Arc<Slot<T>> {
        Arc::new(Slot(Mutex::new(None), Condvar::new()))
    }

    fn lock(&self) -> MutexGuard<'_, Option<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn put(&self, thing: T) {
        *self.lock() = Some(thing);
        self.1.notify_one();
    }

    pub fn take(&self, timeout: Duration) -> Option<T> {
        let waited = self.1.wait_timeout_while(self.lock(), timeout, |it| it.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.take()
    }
}

/// The program, as its federate's thread sees it.
pub(crate) struct Program {
    pub(super) calls: Arc<Slot<Call>>,
    pub(super) answers: Arc<Slot<Answer>>,
    /// For the number of each class that it is to receive, that of the class that it receives it as.
    pub(super) subscribed: BTreeMap<u64, u64>,
    pub(super) received: Vec<(Time, RtiMessage)>,
    pub(super) terms: Terms,
}

impl Program {
    /// Queues an interaction, which the program gets with its next grant.
    pub fn receive(&mut self, time: Time, message: RtiMessage) {
        if let Some(&subject) = self.subscribed.get(&message.subject) {
            self.received.push((time, RtiMessage { subject, ..message }));
        }
    }

    pub fn has_received(&self) -> bool {
        !self.received.is_empty()
    }

    /// Lets the program run at `time`, until it next waits.
    pub fn grant(&mut self, time: Time) -> Call {
        self.answer(Ok(Some(time)));
        loop {
            if let Some(call) = self.calls.take(Duration::from_secs(3_600)) {
                return call;
            }
        }
    }

    pub(super) fn answer(&mut self, outcome: Result<Option<Time>, String>) {
        let received = mem::take(&mut self.received);
        self.answers.put(Answer { received, terms: self.terms, outcome });
    }
}
