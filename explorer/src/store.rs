//! The states that a search has seen.

use crate::Limit;
use crate::budget::{MemoryCharge, SearchBudget};
use memmap2::MmapMut;

/// How many probes are under way at once. Each would otherwise wait for memory in turn.
const BATCH: usize = 32;
const FIRST_SLOTS: usize = 1 << 9;
const HUGE_PAGE: usize = 2 << 20;
const TAG: u64 = !0 << 32;

/// The number of words in a key.
#[inline(always)]
pub fn width<const N: usize>(words: usize) -> usize {
    if N == 0 { words } else { N }
}

#[inline(always)]
pub fn hash(key: &[u64]) -> u64 {
    let fold = |hash: u64, word: &u64| {
        let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    };
    key.iter().fold(0x243f_6a88_85a3_08d3, fold).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// One thread's share of the states of a breadth-first search, numbered in the order added.
///
/// A store may leave out a key that a stored one *subsumes*: one with the same tag, which has every
/// run that the first has, as a zone has those of a zone inside it. That keeps what is reachable but
/// not what lies on a cycle, so the search for cycles takes only a [`ExactStore`].
pub trait StateStore: Send {
    fn len(&self) -> usize;

    /// The keys with these numbers, end to end. They stay, subsumed or not, as runs lead through them.
    fn keys(&self, numbers: std::ops::Range<usize>) -> &[u64];

    /// Adds each of the `keys`, which lie end to end, unless it is there or is subsumed.
    fn extend<const N: usize>(&mut self, keys: &[u64]) -> Result<(), Limit>;

    /// Frees what only `extend` needs.
    fn close(&mut self) {}

    /// The hash that picks a key's thread. It is the same for keys of which one may subsume another.
    #[inline(always)]
    fn shard_hash(&self, key: &[u64]) -> u64 {
        hash(key)
    }

    /// Whether a key that came later subsumes this one, so that it need not be expanded.
    #[inline(always)]
    fn is_subsumed(&self, _number: usize) -> bool {
        false
    }
}

/// A set of keys that subsumes nothing: a list in the order added, and a flat table.
///
/// A slot is 0 if it is free, and otherwise half of a key's hash over its number plus one. In a
/// *bare* store it is the key plus one, which saves a look at the list but forgets the number.
pub struct ExactStore<'a> {
    words: usize,
    is_bare: bool,
    /// How many stores like this one share the search's states.
    shares: usize,
    keys: Vec<u64>,
    table: Option<MmapMut>,
    /// The number of keys up to which there is nothing to allocate.
    room: usize,
    charge: MemoryCharge<'a>,
}

impl<'a> ExactStore<'a> {
    /// A store that can [`find`](Self::find) the number of a key.
    pub fn numbered(words: usize, budget: &'a SearchBudget) -> ExactStore<'a> {
        let charge = budget.charge();
        ExactStore {
            words,
            is_bare: false,
            shares: 1,
            keys: Vec::new(),
            table: None,
            room: 0,
            charge,
        }
    }

    /// One of `shares` stores that are only ever [`extend`](StateStore::extend)ed.
    pub fn share(words: usize, shares: usize, budget: &'a SearchBudget) -> ExactStore<'a> {
        ExactStore { is_bare: words == 1, shares, ..ExactStore::numbered(words, budget) }
    }

    #[inline]
    pub fn key(&self, number: usize) -> &[u64] {
        &self.keys[number * self.words..][..self.words]
    }

    #[inline]
    fn slots(&self) -> &[u64] {
        self.table.as_deref().map_or(&[0], bytemuck::cast_slice)
    }

    /// Starts to load the place where a key with this hash would be.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        let slots = self.slots();
        prefetch(slots, home(hash, slots));
    }

    /// Once that place is loaded, starts to load the key that it would be compared with.
    #[inline]
    pub fn prefetch_rival(&self, hash: u64) {
        let slots = self.slots();
        let mut at = home(hash, slots);
        while slots[at] != 0 && slots[at] & TAG != hash << 32 {
            at = following(at, slots);
        }
        prefetch(&self.keys, (slots[at] as u32).saturating_sub(1) as usize * self.words);
    }

    #[inline]
    pub fn find<const N: usize>(&self, key: &[u64], hash: u64) -> Option<u32> {
        debug_assert!(!self.is_bare);
        probe::<N>(self.slots(), &self.keys, key, hash).ok()
    }

    /// The number of a key, and whether it is new.
    pub fn add<const N: usize>(&mut self, key: &[u64]) -> Result<(u32, bool), Limit> {
        debug_assert!(!self.is_bare);
        self.reserve(1)?;
        let (hash, number) = (hash(key), self.len());
        let slots = slots_of(&mut self.table);
        Ok(match probe::<N>(slots, &self.keys, key, hash) {
            Ok(number) => (number, false),
            Err(free) => {
                slots[free] = numbered_slot(hash, number);
                self.keys.extend_from_slice(key);
                (number as u32, true)
            }
        })
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result<(), Limit> {
        if self.len() + more <= self.room { Ok(()) } else { self.make_room(self.len() + more) }
    }

    #[cold]
    fn make_room(&mut self, needed: usize) -> Result<(), Limit> {
        let held = |slots: usize| slots / 4 * 3;
        let mut slots = self.slots().len().max(FIRST_SLOTS);
        while held(slots) < needed {
            slots = self.larger(slots);
        }
        // The list is charged for a piece at a time, so that a limit on memory is met closely.
        let room = held(slots).min(needed + (1 << 16));
        self.charge.set((slots + room * self.words) * 8)?;
        self.keys.try_reserve((room - self.len()) * self.words).map_err(|_| Limit::Memory)?;
        if slots != self.slots().len() {
            self.rebuild(slots)?;
        }
        self.room = room;
        Ok(())
    }

    /// Small tables grow fast to save time, and large ones slowly to save memory.
    fn larger(&self, slots: usize) -> usize {
        match slots * self.shares {
            ..0x1_0000 => slots * 2,
            0x1_0000..0x20_0000 => slots * 4,
            _ => slots + slots / 2,
        }
    }

    /// Fills a new table from the list, so that two tables are never held at once.
    fn rebuild(&mut self, slots: usize) -> Result<(), Limit> {
        self.table = None;
        let table = MmapMut::map_anon(slots * 8).map_err(|_| Limit::Memory)?;
        #[cfg(target_os = "linux")]
        if table.len() >= HUGE_PAGE {
            // Only a hint: without it the search is slower, but the same.
            let _ = table.advise(memmap2::Advice::HugePage);
        }
        self.table = Some(table);
        let slots = slots_of(&mut self.table);
        if self.is_bare {
            pipelined::<1>(slots, &self.keys, 1, |slots, key, hash| {
                put_bare(slots, key[0], hash);
            });
        } else {
            let mut number = 0;
            pipelined::<0>(slots, &self.keys, self.words, |slots, _, hash| {
                let mut at = home(hash, slots);
                while slots[at] != 0 {
                    at = following(at, slots);
                }
                slots[at] = numbered_slot(hash, number);
                number += 1;
            });
        }
        Ok(())
    }
}

impl StateStore for ExactStore<'_> {
    #[inline]
    fn len(&self) -> usize {
        if self.words == 1 { self.keys.len() } else { self.keys.len() / self.words }
    }

    fn keys(&self, numbers: std::ops::Range<usize>) -> &[u64] {
        &self.keys[numbers.start * self.words..numbers.end * self.words]
    }

    fn extend<const N: usize>(&mut self, keys: &[u64]) -> Result<(), Limit> {
        let words = width::<N>(self.words);
        let mut rest = keys;
        while !rest.is_empty() {
            let count = (rest.len() / words).min(self.room.saturating_sub(self.len()).max(BATCH));
            self.reserve(count)?;
            let part;
            (part, rest) = rest.split_at(count * words);
            let (slots, list) = (slots_of(&mut self.table), &mut self.keys);
            if words == 1 && self.is_bare {
                pipelined::<1>(slots, part, 1, |slots, key, hash| {
                    if put_bare(slots, key[0], hash) {
                        list.push(key[0]);
                    }
                });
            } else {
                pipelined::<N>(slots, part, words, |slots, key, hash| {
                    if let Err(free) = probe::<N>(slots, list, key, hash) {
                        slots[free] = numbered_slot(hash, list.len() / words);
                        list.extend_from_slice(key);
                    }
                });
            }
        }
        Ok(())
    }

    fn close(&mut self) {
        self.table = None;
        // Giving memory back cannot pass a limit that was not passed before.
        let _ = self.charge.set(self.keys.len() * 8);
    }
}

#[inline]
fn slots_of(table: &mut Option<MmapMut>) -> &mut [u64] {
    bytemuck::cast_slice_mut(table.as_deref_mut().expect("room was reserved"))
}

#[inline(always)]
fn home(hash: u64, slots: &[u64]) -> usize {
    ((u128::from(hash) * slots.len() as u128) >> 64) as usize
}

#[inline(always)]
fn following(at: usize, slots: &[u64]) -> usize {
    if at + 1 == slots.len() { 0 } else { at + 1 }
}

#[inline(always)]
fn numbered_slot(hash: u64, number: usize) -> u64 {
    hash << 32 | (number as u64 + 1)
}

/// Calls `visit` on each key and its hash, some time after asking memory for its slot.
#[inline(always)]
fn pipelined<const N: usize>(
    slots: &mut [u64],
    keys: &[u64],
    words: usize,
    mut visit: impl FnMut(&mut [u64], &[u64], u64),
) {
    let words = width::<N>(words);
    let count = keys.len() / words;
    let key = |at: usize| &keys[at * words..][..words];
    let mut hashes = [0; BATCH];
    for (at, ahead) in hashes.iter_mut().enumerate().take(count) {
        *ahead = hash(key(at));
        prefetch(slots, home(*ahead, slots));
    }
    for at in 0..count {
        let due = hashes[at % BATCH];
        if at + BATCH < count {
            hashes[at % BATCH] = hash(key(at + BATCH));
            prefetch(slots, home(hashes[at % BATCH], slots));
        }
        visit(slots, key(at), due);
    }
}

/// Whether the key is new. Its top bit is clear, so adding one never gives a free slot.
#[inline(always)]
fn put_bare(slots: &mut [u64], key: u64, hash: u64) -> bool {
    let mut at = home(hash, slots);
    loop {
        match slots[at] {
            slot if slot == key + 1 => return false,
            0 => {
                slots[at] = key + 1;
                return true;
            }
            _ => at = following(at, slots),
        }
    }
}

/// The number of the key, or else the free slot that it would take.
#[inline(always)]
fn probe<const N: usize>(
    slots: &[u64],
    list: &[u64],
    key: &[u64],
    hash: u64,
) -> Result<u32, usize> {
    let words = width::<N>(key.len());
    let mut at = home(hash, slots);
    while slots[at] != 0 {
        if slots[at] & TAG == hash << 32 {
            let number = slots[at] as u32 - 1;
            let stored = &list[number as usize * words..][..words];
            if stored.iter().zip(key).all(|(a, b)| a == b) {
                return Ok(number);
            }
        }
        at = following(at, slots);
    }
    Err(at)
}

#[inline(always)]
#[allow(unsafe_code, unused_variables, reason = "without it, a search takes half as long again")]
fn prefetch(slots: &[u64], at: usize) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(slots.as_ptr().wrapping_add(at).cast());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SearchOptions;

    #[test]
    fn a_store_keeps_each_key_once_in_order_as_it_grows() {
        let budget = SearchBudget::new(&SearchOptions::default());
        fedcheck_testing::check(
            12,
            (1..4usize, proptest::collection::vec(0..9000u64, 0..30_000)),
            |(words, values)| {
                let spread = [0, 9000, 100, 20][words];
                let keys: Vec<_> =
                    values[values.len() % words..].iter().map(|it| (it % spread) << 40).collect();
                let expected: indexmap::IndexSet<_> = keys.chunks(words).collect();
                let (mut share, mut numbered) =
                    (ExactStore::share(words, 1, &budget), ExactStore::numbered(words, &budget));
                share.extend::<0>(&keys).unwrap();
                for key in keys.chunks(words) {
                    let number = numbered.add::<0>(key).unwrap().0;
                    assert_eq!(expected.get_index_of(key), Some(number as usize));
                    assert_eq!(numbered.find::<0>(key, hash(key)), Some(number));
                }
                assert!(share.keys(0..share.len()).chunks(words).eq(expected));
            },
        );
    }

    #[test]
    fn a_store_stops_at_the_limit_on_memory() {
        let budget = SearchBudget::new(&SearchOptions {
            max_memory: Some(1 << 16),
            ..SearchOptions::default()
        });
        let keys: Vec<_> = (0..10_000).collect();
        assert_eq!(ExactStore::share(1, 1, &budget).extend::<1>(&keys), Err(Limit::Memory));
        assert_eq!(ExactStore::share(1, 1, &budget).extend::<1>(&keys[..1000]), Ok(()));
    }
}
