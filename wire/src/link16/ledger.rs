//! Counting what did not become a step, cheaply enough to do for every packet.

use crate::{Loss, Losses};
use fedcheck_base::{Origin, Time};

/// When and where some bytes were seen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct At {
    pub time: Time,
    pub origin: Origin,
}

/// What an entry means for the verdicts.
#[derive(Clone, Copy)]
pub(crate) enum Harm {
    /// No J-message is missing.
    None,
    /// J-messages may be missing or out of place at this time.
    Now,
    /// They may be missing or out of place between this time and that one.
    Since(Time),
}

/// The losses of some inputs.
pub(crate) struct Ledger {
    inputs: Vec<String>,
    entries: Vec<(u32, Loss)>,
    /// Entries that sockets have made.
    inherited: Losses,
}

impl Ledger {
    pub fn new(inputs: Vec<String>) -> Ledger {
        Ledger { inputs, entries: Vec::new(), inherited: Losses::default() }
    }

    pub fn add(&mut self, at: At, kind: &'static str, harm: Harm, first: impl FnOnce() -> String) {
        self.add_many(at, kind, 1, harm, first);
    }

    /// `first` is called for the first loss of its kind alone.
    pub fn add_many(
        &mut self,
        at: At,
        kind: &'static str,
        count: u64,
        harm: Harm,
        first: impl FnOnce() -> String,
    ) {
        let during = match harm {
            Harm::None => None,
            Harm::Now => Some((at.time, at.time)),
            Harm::Since(since) => Some((since.min(at.time), since.max(at.time))),
        };
        let input = at.origin.input;
        match self.entries.iter_mut().find(|(of, loss)| *of == input && loss.kind == kind) {
            Some((_, loss)) => loss.recur(count, during),
            None => {
                let first = match at.origin.position {
                    0 => first(),
                    packet => format!("packet {packet}: {}", first()),
                };
                let name = self.inputs.get(input as usize).or(self.inputs.first());
                let name = name.cloned().unwrap_or_default();
                self.entries
                    .push((input, Loss { input: name, kind: kind.into(), count, first, during }));
            }
        }
    }

    pub fn inherit(&mut self, loss: Loss) {
        self.inherited.add(loss);
    }

    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    pub fn losses(&self) -> Losses {
        let mut losses = self.inherited.clone();
        self.entries.iter().for_each(|(_, loss)| losses.add(loss.clone()));
        losses
    }
}
