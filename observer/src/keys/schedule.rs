//! Which keys are awake, and what wakes the others.

use super::instances::KeyId;
use fedcheck_base::Time;
use std::{cmp::Reverse, collections::BinaryHeap};

/// It outlives the key, so that the next key with this id inherits the timer and the listings
/// instead of adding more. A needless wake is harmless.
#[derive(Clone, Copy)]
struct Entry {
    /// The time of its one timer that counts.
    timer: Time,
    /// One more than the last step that named it, and that made it.
    named: u64,
    born: u64,
    /// The inputs whose lists it is on, and those that it now depends on.
    listed: u64,
    reads: u64,
    is_alive: bool,
    is_awake: bool,
}

pub struct Schedule {
    entries: Vec<Entry>,
    pub awake: Vec<KeyId>,
    timers: BinaryHeap<Reverse<(Time, KeyId)>>,
    listeners: Vec<Vec<KeyId>>,
}

impl Schedule {
    pub fn new() -> Schedule {
        Schedule {
            entries: Vec::new(),
            awake: Vec::new(),
            timers: BinaryHeap::new(),
            listeners: vec![Vec::new(); 64],
        }
    }

    /// Takes in a key that is made during `step`, or before the first.
    pub fn add(&mut self, id: KeyId, step: Option<u64>) {
        if id as usize == self.entries.len() {
            self.entries.push(Entry {
                timer: Time::MAX,
                named: 0,
                born: 0,
                listed: 0,
                reads: 0,
                is_alive: false,
                is_awake: false,
            });
        }
        let entry = &mut self.entries[id as usize];
        (entry.is_alive, entry.born) = (true, step.map_or(0, |step| step + 1));
        self.wake(id);
    }

    /// Lets go of a key that is asleep.
    pub fn remove(&mut self, id: KeyId) {
        self.entries[id as usize].is_alive = false;
    }

    pub fn is_born_at(&self, id: KeyId, step: u64) -> bool {
        self.entries[id as usize].born == step + 1
    }

    #[inline]
    pub fn is_named_at(&self, id: KeyId, step: u64) -> bool {
        self.entries[id as usize].named == step + 1
    }

    #[inline]
    pub fn name(&mut self, id: KeyId, step: u64) {
        self.entries[id as usize].named = step + 1;
        self.wake(id);
    }

    #[inline]
    pub fn wake(&mut self, id: KeyId) {
        let entry = &mut self.entries[id as usize];
        if entry.is_alive && !std::mem::replace(&mut entry.is_awake, true) {
            self.awake.push(id);
        }
    }

    /// Has a key sleep until one of the inputs that it `reads` changes. The caller takes it off
    /// the list of those awake.
    #[inline]
    pub fn sleep(&mut self, id: KeyId, reads: u64) {
        let entry = &mut self.entries[id as usize];
        let mut unlisted = reads & !entry.listed;
        (entry.is_awake, entry.reads, entry.listed) = (false, reads, entry.listed | reads);
        while unlisted != 0 {
            self.listeners[unlisted.trailing_zeros() as usize].push(id);
            unlisted &= unlisted - 1;
        }
    }

    /// Wakes the keys that read an input. Inputs past the 64th share the lists.
    #[inline]
    pub fn wake_readers(&mut self, input: usize) {
        let bit = 1 << (input % 64);
        while let Some(id) = self.listeners[input % 64].pop() {
            let entry = &mut self.entries[id as usize];
            entry.listed &= !bit;
            if entry.reads & bit != 0 {
                self.wake(id);
            }
        }
    }

    /// Makes sure that the key is looked at no later than `time`.
    #[inline]
    pub fn set_timer(&mut self, id: KeyId, time: Time) {
        let entry = &mut self.entries[id as usize];
        if time < entry.timer {
            entry.timer = time;
            self.timers.push(Reverse((time, id)));
        }
    }

    pub fn next_timer(&self) -> Option<Time> {
        self.timers.peek().map(|timer| timer.0.0)
    }

    /// A live key whose timer has run out by `time`.
    #[inline]
    pub fn pop_timer(&mut self, time: Time) -> Option<KeyId> {
        while self.next_timer()? <= time {
            let Reverse((due, id)) = self.timers.pop()?;
            let entry = &mut self.entries[id as usize];
            if entry.timer == due {
                entry.timer = Time::MAX;
                if entry.is_alive {
                    return Some(id);
                }
            }
        }
        None
    }
}
