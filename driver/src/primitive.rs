//! One side of a scenario as a sequence of holdSend, waitReceive and waitNotReceive.

use crate::scenario::{LineKind, Scenario};
use fedcheck_base::Time;

/// Which side of a scenario to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestRole {
    /// The mirror image: sends the inputs, and awaits the outputs.
    Driver,
    /// The same, but wherever the system says that its track is.
    Reactive,
    /// Sends nothing. It awaits the inputs from others, and judges the outputs that follow.
    Passive,
    /// A stand-in for the system under test: awaits the inputs, and sends the outputs.
    System,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PrimitiveKind {
    Send {
        after: Time,
    },
    Wait {
        opens: Time,
        closes: Option<Time>,
    },
    Forbid {
        length: Time,
    },
    /// A waitNotReceive that forbids nothing. It ends a side whose last act is to send.
    Rest {
        length: Time,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitive {
    pub action: PrimitiveKind,
    /// The line of the scenario that it comes from.
    pub line: usize,
    /// The basic test model that it belongs to, from 1.
    pub basic: usize,
}

/// A basic test model is some holdSends and then one wait, so each wait ends one.
pub(crate) fn primitives(scenario: &Scenario, role: TestRole) -> Vec<Primitive> {
    let first_input = scenario.lines.iter().position(|line| line.kind == LineKind::Input);
    let (mut all, mut basic, mut silence) = (Vec::<Primitive>::new(), 1, Time::ZERO);
    for (at, line) in scenario.lines.iter().enumerate() {
        let (earliest, latest) = line.window;
        let action = match (role, line.kind) {
            // A stand-in is silent by doing nothing, and is listening all the while.
            (TestRole::System, LineKind::NoOutput) => {
                silence = silence + line.after;
                continue;
            }
            (TestRole::System, LineKind::Output) => {
                PrimitiveKind::Send { after: silence + line.after }
            }
            // Like a real system, it takes an input whenever it comes. The observer times the driver.
            (TestRole::System, LineKind::Input) => PrimitiveKind::Wait {
                opens: Time::ZERO,
                closes: Some(silence + latest + scenario.patience),
            },
            (_, LineKind::NoOutput) => PrimitiveKind::Forbid { length: line.after },
            (TestRole::Passive, _) if at == 0 || first_input == Some(at) => {
                PrimitiveKind::Wait { opens: Time::ZERO, closes: None }
            }
            (TestRole::Driver | TestRole::Reactive, LineKind::Input) => {
                PrimitiveKind::Send { after: line.after }
            }
            // Nothing on the link says when the opening message is due.
            _ if at == 0 => PrimitiveKind::Wait {
                opens: Time::ZERO,
                closes: Some(latest.max(scenario.patience)),
            },
            _ => PrimitiveKind::Wait { opens: earliest.max(Time::ZERO), closes: Some(latest) },
        };
        all.push(Primitive { action, line: at, basic });
        basic += usize::from(!matches!(action, PrimitiveKind::Send { .. }));
        silence = Time::ZERO;
    }
    if silence > Time::ZERO
        || all.last().is_some_and(|last| matches!(last.action, PrimitiveKind::Send { .. }))
    {
        all.push(Primitive {
            action: PrimitiveKind::Rest { length: silence },
            line: scenario.lines.len() - 1,
            basic,
        });
    }
    all
}

impl Primitive {
    /// Its name in its basic test model.
    pub fn name(&self) -> String {
        let word = match self.action {
            PrimitiveKind::Send { .. } => "send",
            PrimitiveKind::Wait { .. } => "wait",
            PrimitiveKind::Forbid { .. } => "forbid",
            PrimitiveKind::Rest { .. } => "rest",
        };
        format!("{word}{}", self.line + 1)
    }

    /// Its name in the composite test model.
    pub fn path(&self) -> String {
        format!("basic{}.{}", self.basic, self.name())
    }
}
