//! When to ask an object's owner for which attributes.
//!
//! An answer looks like any other update, so it is best not asked for. Most owners send their
//! values as they register an object; a moment later, only those that have not come are asked for.

use crate::link::{Callback, Declaration, Request};
use fedcheck_base::Time;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

const WAIT: Time = Time::from_nanos(100_000_000);

#[derive(Default)]
pub(super) struct Asker {
    /// Objects in the order of their discovery, each with when to ask.
    due: VecDeque<(Time, u64)>,
    /// The attributes of each that have had no value.
    missing: FxHashMap<u64, Vec<u32>>,
}

impl Asker {
    pub fn take(&mut self, at: Time, callback: &Callback, classes: &[Declaration]) {
        match callback {
            &Callback::Discovered { instance, class, .. } => {
                let count = classes.get(class as usize).map_or(0, |class| class.members.len());
                self.missing.insert(instance, (0..count as u32).collect());
                self.due.push_back((at + WAIT, instance));
            }
            Callback::Reflected(message) => {
                if let Some(missing) = self.missing.get_mut(&message.subject) {
                    missing.retain(|member| message.values.iter().all(|it| it.0 != *member));
                }
            }
            Callback::Removed(message) => drop(self.missing.remove(&message.subject)),
            _ => {}
        }
    }

    /// An object whose time has come, and the request for it unless it needs none.
    pub fn next_due(&mut self, now: Time) -> Option<(u64, Option<Request>)> {
        let (_, object) = self.due.pop_front_if(|first| first.0 <= now)?;
        let missing = self.missing.remove(&object).filter(|missing| !missing.is_empty());
        Some((object, missing.map(|missing| Request::RefreshOnly(object, missing))))
    }
}
