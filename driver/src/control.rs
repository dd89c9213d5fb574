//! Starting and stopping a run from a test-control federate.

use crate::carrier::{START, STOP, enter};
use fedcheck_hla::fom::{ClassKind, ObjectModel};
use fedcheck_hla::link::{Callback, Declaration, Link};
use fedcheck_wire::Stop;
use std::{thread::JoinHandle, time::Duration};

const POLL: Duration = Duration::from_millis(20);

/// A federate that obeys `StartResume` and `StopFreeze`, whatever their parameters.
pub struct Control {
    go: Stop,
    leave: Stop,
    thread: JoinHandle<Result<bool, String>>,
}

impl Control {
    /// Joins. `stop` is set when the run is told to end, or when the federation is lost.
    pub fn join(
        (mut link, name): (Box<dyn Link>, &str),
        create: Option<&ObjectModel>,
        (stop, tell): (&Stop, impl Fn(&str)),
    ) -> Result<Control, String> {
        let subscription = |class| Declaration {
            kind: ClassKind::Interaction,
            name: format!("{}.{class}", ClassKind::Interaction.root()),
            members: Vec::new(),
            publishes: false,
            subscribes: true,
        };
        enter(&mut *link, name, [START, STOP].map(subscription).into(), create, (stop, tell))?;
        let (go, leave) = (Stop::default(), Stop::default());
        let (flags, name) = ([&go, stop, &leave].map(Stop::clone), name.to_string());
        let thread = std::thread::spawn(move || {
            let obeyed = obey(&mut *link, &flags);
            flags[1].set();
            obeyed.map_err(|error| format!("{name}: {error}"))
        });
        Ok(Control { go, leave, thread })
    }

    /// Set once the run may start.
    pub fn go(&self) -> Stop {
        self.go.clone()
    }

    /// Resigns, and says whether the run was told to stop.
    pub fn leave(self) -> Result<bool, String> {
        self.leave.set();
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn obey(
    link: &mut dyn Link,
    [go, stop, leave]: &[Stop; 3],
) -> Result<bool, fedcheck_hla::link::LinkError> {
    let mut was_stopped = false;
    while !leave.is_set() {
        match link.receive(POLL)? {
            Some((_, Callback::Interaction(order))) if order.subject == 0 => go.set(),
            Some((_, Callback::Interaction(_))) => {
                stop.set();
                was_stopped = true;
            }
            _ => {}
        }
    }
    link.resign(true).map(|()| was_stopped)
}
