//! The events of one source that are within a bound, by key.
//!
//! Events of all keys wait in one queue until the bound's lower end has passed, and leave another
//! at its upper end. A key is dropped with its last event, so memory is what the window holds.

use super::Key;
use super::fold::{FoldQueue, Summary};
use crate::judgement::StepPlace;
use fedcheck_base::{Operator, Time, Value};
use fedcheck_logic::{Bound, Fold};
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::{borrow::Cow, cell::Cell, collections::VecDeque};

/// Whose an event is: a slot that has been found already, or a key.
pub enum Owner {
    Slot(usize),
    Key(Key),
}

/// All that is kept for one key, but for its values.
#[derive(Default)]
struct Slot {
    key: Key,
    /// How many events in the two queues refer to it.
    users: u32,
    /// Changes at a reset, which so disowns the events in the queues.
    generation: u32,
    count: u64,
    /// The latest event, and its number among those that have been held.
    latest: (StepPlace, u64),
}

#[derive(Clone, Copy)]
struct Event {
    slot: u32,
    generation: u32,
    place: StepPlace,
}

/// One aggregate's values, by slot.
enum Column {
    Count,
    Last(Vec<Option<Value>>),
    Numbers(Fold, Vec<FoldQueue>),
}

pub struct Window {
    bound: Bound,
    pub is_strict: bool,
    columns: Vec<Column>,
    slots: Vec<Slot>,
    free: Vec<u32>,
    by_key: HashTable<(u32, u64)>,
    /// The slot last found. One comparison asks for several columns of one key.
    recent: Cell<u32>,
    waiting: VecDeque<Event>,
    /// The values of the waiting events, one row after another. A count has none.
    pub waiting_values: VecDeque<Option<Value>>,
    /// The resets of the last step, in a window that leaves out the present one.
    resets: Vec<Key>,
    /// Each with the number of the one before it that has its key.
    held: VecDeque<(Event, u64)>,
    /// How many have left `held`.
    left: u64,
}

#[inline]
fn hash<'a>(key: impl Iterator<Item = &'a Value>) -> u64 {
    let mut hasher = FxHasher::default();
    key.for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

impl Window {
    pub fn new(bound: Bound, is_strict: bool) -> Window {
        Window {
            bound,
            is_strict,
            columns: Vec::new(),
            slots: Vec::new(),
            free: Vec::new(),
            by_key: HashTable::new(),
            recent: Cell::new(u32::MAX),
            waiting: VecDeque::new(),
            waiting_values: VecDeque::new(),
            resets: Vec::new(),
            held: VecDeque::new(),
            left: 0,
        }
    }

    /// Adds an aggregate, before any event.
    pub fn add_column(&mut self, fold: Fold) -> usize {
        self.columns.push(match fold {
            Fold::Count => Column::Count,
            Fold::Last => Column::Last(Vec::new()),
            _ => Column::Numbers(fold, Vec::new()),
        });
        self.columns.len() - 1
    }

    pub fn size(&self) -> usize {
        self.slots.len().max(self.waiting.len() + self.held.len())
    }

    #[inline]
    fn find<'a>(&self, key: impl Iterator<Item = &'a Value> + Clone) -> Option<usize> {
        let has_key = |slot: &Slot| slot.key.iter().eq(key.clone());
        if !self.slots.get(self.recent.get() as usize).is_some_and(has_key) {
            let hash = hash(key.clone());
            let is_it = |&(at, own): &(u32, u64)| own == hash && has_key(&self.slots[at as usize]);
            self.recent.set(self.by_key.find(hash, is_it)?.0);
        }
        Some(self.recent.get() as usize)
    }

    /// As [`find`](Self::find), for the usual key of one part.
    #[inline]
    fn find_one(&self, key: &Value) -> Option<usize> {
        let recent = self.recent.get() as usize;
        match self.slots.get(recent) {
            Some(slot) if slot.key[0] == *key => Some(recent),
            _ => self.search_one(key),
        }
    }

    #[inline(never)]
    fn search_one(&self, key: &Value) -> Option<usize> {
        let hash = hash(std::iter::once(key));
        let is_it = |&(at, own): &(u32, u64)| own == hash && self.slots[at as usize].key[0] == *key;
        self.recent.set(self.by_key.find(hash, is_it)?.0);
        Some(self.recent.get() as usize)
    }

    #[inline]
    pub fn owner(&self, key: &Value) -> Option<Owner> {
        self.find_one(key).map(Owner::Slot)
    }

    /// Whether an event counts from its own step on.
    #[inline]
    pub fn is_prompt(&self) -> bool {
        !self.is_strict && self.bound.lower == Time::ZERO
    }

    fn insert(&mut self, key: Key) -> usize {
        let at = self.free.pop().map_or(self.slots.len(), |at| at as usize);
        if at == self.slots.len() {
            self.slots.push(Slot::default());
            for column in &mut self.columns {
                match column {
                    Column::Count => {}
                    Column::Last(values) => values.push(None),
                    Column::Numbers(_, queues) => queues.push(FoldQueue::default()),
                }
            }
        }
        let hash = hash(key.iter());
        self.by_key.insert_unique(hash, (at as u32, hash), |it| it.1);
        self.slots[at].key = key;
        self.recent.set(at as u32);
        at
    }

    /// Drops a key that has no event left.
    #[inline]
    fn release(&mut self, at: usize) {
        let slot = &self.slots[at];
        if slot.users == 0 && slot.count == 0 {
            if let Ok(entry) = self.by_key.find_entry(hash(slot.key.iter()), |it| it.0 == at as u32)
            {
                entry.remove();
            }
            self.free.push(at as u32);
            self.recent.set(u32::MAX);
        }
    }

    /// Adds an event of the present step, whose values have been queued.
    #[inline]
    pub fn push(&mut self, owner: Owner, place: StepPlace) {
        let at = match owner {
            Owner::Slot(at) => at,
            Owner::Key(key) => self.find(key.iter()).unwrap_or_else(|| self.insert(key)),
        };
        let slot = &mut self.slots[at];
        slot.users += 1;
        let event = Event { slot: at as u32, generation: slot.generation, place };
        if self.is_prompt() { self.admit(event) } else { self.waiting.push_back(event) }
    }

    /// Forgets the events of earlier steps: those of one key, or with no key those of all.
    pub fn reset(&mut self, key: Key) {
        if self.is_strict { self.resets.push(key) } else { self.forget(&key, true) }
    }

    fn forget(&mut self, key: &Key, with_waiting: bool) {
        let slots: SmallVec<[usize; 1]> = match key.is_empty() {
            true => self.by_key.iter().map(|it| it.0 as usize).collect(),
            false => self.find(key.iter()).into_iter().collect(),
        };
        for at in slots {
            let slot = &mut self.slots[at];
            (slot.count, slot.generation) = (0, slot.generation.wrapping_add(1));
            for column in &mut self.columns {
                if let Column::Numbers(_, queues) = column {
                    queues[at] = FoldQueue::default();
                }
            }
            self.release(at);
        }
        if !with_waiting {
            for event in &mut self.waiting {
                event.generation = self.slots[event.slot as usize].generation;
            }
        }
    }

    /// Moves the window to `time`, and gives the time at which it next has something to do.
    #[inline]
    pub fn settle(&mut self, time: Time) -> Time {
        // What waits in a strict window is of the same step as its resets, and outlives them.
        while let Some(key) = self.resets.pop() {
            self.forget(&key, false);
        }
        let Bound { lower, upper } = self.bound;
        while let Some(event) = self.waiting.pop_front_if(|it| time - it.place.time >= lower) {
            self.admit(event);
        }
        let mut due = self.waiting.front().map_or(Time::MAX, |it| it.place.time + lower);
        if let Some(upper) = upper {
            while let Some((event, _)) = self.held.pop_front_if(|it| time - it.0.place.time > upper)
            {
                self.expire(event);
            }
            let end = self.held.front().map_or(Time::MAX, |it| it.0.place.time + upper);
            due = due.min(end + Time::from_nanos(1));
        }
        due
    }

    #[inline]
    fn admit(&mut self, event: Event) {
        let (at, may_leave) = (event.slot as usize, self.bound.upper.is_some());
        let slot = &mut self.slots[at];
        if slot.generation != event.generation {
            slot.users -= 1;
            let row = self.columns.iter().filter(|it| !matches!(it, Column::Count)).count();
            self.waiting_values.drain(..row);
            return self.release(at);
        }
        for column in &mut self.columns {
            let mut value = || self.waiting_values.pop_front().expect("a row has every column");
            match column {
                Column::Count => {}
                Column::Last(values) => values[at] = value(),
                Column::Numbers(fold, queues) => {
                    let value = value().and_then(|it| it.number());
                    let own = Summary { count: value.is_some().into(), value, place: event.place };
                    queues[at].push(own, *fold, may_leave);
                }
            }
        }
        slot.count += 1;
        let number = self.left + self.held.len() as u64;
        let before = std::mem::replace(&mut slot.latest, (event.place, number)).1;
        if may_leave { self.held.push_back((event, before)) } else { slot.users -= 1 }
    }

    #[inline]
    fn expire(&mut self, event: Event) {
        let at = event.slot as usize;
        let slot = &mut self.slots[at];
        (self.left, slot.users) = (self.left + 1, slot.users - 1);
        if slot.generation == event.generation {
            slot.count -= 1;
            for column in &mut self.columns {
                if let Column::Numbers(fold, queues) = column {
                    queues[at].pop(*fold);
                }
            }
        }
        self.release(at);
    }

    #[inline]
    fn slot_of(&self, key: &[Cow<Value>]) -> Option<usize> {
        self.find(key.iter().map(|value| &**value)).filter(|&at| self.slots[at].count > 0)
    }

    #[inline]
    pub fn value(&self, column: usize, key: Option<&[Cow<Value>]>) -> Option<Cow<'_, Value>> {
        let at = key.and_then(|key| self.slot_of(key));
        let number = match &self.columns[column] {
            Column::Last(values) => return values[at?].as_ref().map(Cow::Borrowed),
            Column::Count => at.map_or(0, |at| self.slots[at].count).into(),
            Column::Numbers(fold, queues) => {
                let all = at.map(|at| queues[at].summary(*fold)).unwrap_or_default();
                match fold {
                    Fold::Sum if all.count == 0 => 0i64.into(),
                    Fold::Avg => all.value?.apply(Operator::Divide, all.count.into())?,
                    _ => all.value?,
                }
            }
        };
        Some(Cow::Owned(Value::Number(number)))
    }

    /// The value of a count or of a `last` that is a number, as a float; else no number.
    #[inline]
    pub fn rough(&self, column: usize, key: &Value) -> f64 {
        match (&self.columns[column], self.find_one(key)) {
            (Column::Count, at) => at.map_or(0.0, |at| self.slots[at].count as f64),
            (Column::Last(values), Some(at)) => match &values[at] {
                Some(Value::Number(number)) => number.approximate(),
                _ => f64::NAN,
            },
            _ => f64::NAN,
        }
    }

    pub fn steps(&self, column: usize, key: &[Cow<Value>], limit: usize) -> Vec<StepPlace> {
        let Some(at) = self.slot_of(key) else { return Vec::new() };
        let Slot { count, latest: (place, mut number), .. } = self.slots[at];
        match &self.columns[column] {
            Column::Last(_) => vec![place],
            Column::Numbers(fold @ (Fold::Min | Fold::Max), queues) => {
                let extreme = queues[at].summary(*fold);
                Vec::from_iter(extreme.value.map(|_| extreme.place))
            }
            // With no upper bound, the events themselves are not kept.
            _ if self.bound.upper.is_none() => Vec::new(),
            _ => {
                let mut steps = Vec::new();
                for _ in 0..count.min(limit as u64) {
                    let (event, before) = self.held[(number - self.left) as usize];
                    steps.insert(0, event.place);
                    number = before;
                }
                steps
            }
        }
    }
}
