//! Who sent a step's event and who received it, for the charts in reports.

use fedcheck_base::{Name, Step, Value};

/// The usual names of the two fields, best first.
const USUAL: [&[&str]; 2] =
    [&["stn", "sender", "source", "from", "src"], &["receiver", "destination", "to", "dst"]];

/// The best name that the run has shown for the sender and for the receiver, with its rank.
#[derive(Default)]
pub struct Parties([Option<(usize, Name)>; 2]);

fn rank(usual: &[&str], name: &str) -> Option<usize> {
    usual.iter().position(|known| known.eq_ignore_ascii_case(name))
}

impl Parties {
    pub fn is_usual(name: &str) -> bool {
        USUAL.iter().any(|usual| rank(usual, name).is_some())
    }

    pub fn sight(&mut self, name: &Name) {
        for (best, usual) in self.0.iter_mut().zip(USUAL) {
            if let Some(rank) = rank(usual, name.as_str())
                && best.as_ref().is_none_or(|(known, _)| rank < *known)
            {
                *best = Some((rank, name.clone()));
            }
        }
    }

    #[inline]
    pub fn of(&self, step: &Step) -> [Option<Value>; 2] {
        self.0.each_ref().map(|best| {
            let (_, name) = best.as_ref()?;
            step.cells().iter().find(|cell| cell.is_field(name)).map(|cell| cell.value.clone())
        })
    }
}
