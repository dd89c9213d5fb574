//! Numbers for states, locations and zones, so that a key is two words however many clocks run.

use super::dbm::{Difference, UNBOUNDED, Zone};
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// A set of lists, numbered in the order added and kept end to end.
pub struct Interner<T> {
    items: Vec<T>,
    starts: Vec<usize>,
    /// 0 if free, and otherwise half of a list's hash over its number plus one.
    slots: Vec<u64>,
}

impl<T> Default for Interner<T> {
    fn default() -> Interner<T> {
        Interner { items: Vec::new(), starts: vec![0], slots: vec![0; 64] }
    }
}

impl<T: bytemuck::Pod + Eq> Interner<T> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + 8 * (self.starts.len() + self.slots.len())
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[T] {
        &self.items[self.starts[number as usize]..self.starts[number as usize + 1]]
    }

    pub fn add(&mut self, list: &[T]) -> u32 {
        let mut hasher = FxHasher::default();
        hasher.write(bytemuck::cast_slice(list));
        let (hash, mask) = (hasher.finish() & 0xffff_ffff, self.slots.len() - 1);
        let mut at = hash as usize & mask;
        while self.slots[at] != 0 {
            let number = self.slots[at] as u32 - 1;
            if self.slots[at] >> 32 == hash && self.get(number) == list {
                return number;
            }
            at = (at + 1) & mask;
        }
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len());
        self.slots[at] = hash << 32 | self.len() as u64;
        if self.len() > mask / 4 * 3 {
            self.grow();
        }
        self.len() as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * self.slots.len() - 1;
        for slot in std::mem::replace(&mut self.slots, vec![0; mask + 1]) {
            let mut at = (slot >> 32) as usize & mask;
            while slot != 0 && self.slots[at] != 0 {
                at = (at + 1) & mask;
            }
            self.slots[at] |= slot;
        }
    }
}

/// Zones, each kept once. One whose bounds fit in 16 bits, as most do, has an even number, takes a
/// quarter of the room, and is compared several cells at a time.
#[derive(Default)]
pub struct ZoneTable {
    narrow: Interner<i16>,
    wide: Interner<Difference>,
    scratch: Vec<i16>,
}

fn widened(cell: &i16) -> Difference {
    if *cell == i16::MAX { UNBOUNDED } else { Difference::from(*cell) }
}

/// Whether each cell of the first is at most that of the second, and the other way round.
#[inline]
fn compare<T: Ord + Copy>(first: &[T], second: &[T]) -> (bool, bool) {
    let (mut has_greater, mut has_less) = (false, false);
    for (first, second) in first.chunks(32).zip(second.chunks(32)) {
        for (a, b) in first.iter().zip(second) {
            has_greater |= a > b;
            has_less |= a < b;
        }
        if has_greater && has_less {
            break;
        }
    }
    (!has_greater, !has_less)
}

impl ZoneTable {
    pub fn bytes(&self) -> usize {
        self.narrow.bytes() + self.wide.bytes()
    }

    /// Whether the numbers are about to run out.
    pub fn is_full(&self) -> bool {
        self.narrow.len().max(self.wide.len()) > 1 << 30
    }

    pub fn add(&mut self, zone: &Zone) -> u32 {
        let most = Difference::from(i16::MAX);
        let mut fits = true;
        self.scratch.clear();
        self.scratch.extend(zone.cells().iter().map(|&cell| {
            fits &= cell == UNBOUNDED || (-most..most).contains(&cell);
            cell.min(most) as i16
        }));
        if fits {
            self.narrow.add(&self.scratch) << 1
        } else {
            self.wide.add(zone.cells()) << 1 | 1
        }
    }

    pub fn load(&self, number: u32, zone: &mut Zone) {
        match number & 1 {
            0 => zone.load(self.narrow.get(number >> 1).iter().map(widened)),
            _ => zone.load(self.wide.get(number >> 1).iter().copied()),
        }
    }

    /// Of two zones over the same clocks: whether the first lies in the second, and the reverse.
    #[inline]
    pub fn inclusions(&self, first: u32, second: u32) -> (bool, bool) {
        let (a, b) = (first >> 1, second >> 1);
        let wide = |narrow| Vec::from_iter(self.narrow.get(narrow).iter().map(widened));
        match (first & 1, second & 1) {
            (0, 0) => compare(self.narrow.get(a), self.narrow.get(b)),
            (0, _) => compare(&wide(a), self.wide.get(b)),
            (_, 0) => compare(self.wide.get(a), &wide(b)),
            _ => compare(self.wide.get(a), self.wide.get(b)),
        }
    }
}
