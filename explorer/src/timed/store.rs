//! A store that leaves out each zone which lies inside another at the same location.

use super::tables::ZoneTable;
use crate::Limit;
use crate::budget::{MemoryCharge, SearchBudget};
use crate::store::StateStore;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The zones of one search, which its system adds and its store compares.
#[derive(Clone, Default)]
pub struct SharedZones(Arc<Mutex<ZoneTable>>);

impl SharedZones {
    pub fn lock(&self) -> MutexGuard<'_, ZoneTable> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The zones that no other holds, each with the number of its key.
type Antichain = SmallVec<[(u32, u32); 2]>;

/// A key is a location, and then a zone under a tag.
pub struct ZoneStore<'a> {
    zones: SharedZones,
    keys: Vec<u64>,
    is_subsumed: Vec<bool>,
    /// By location and tag.
    greatest: FxHashMap<(u32, u32), Antichain>,
    charge: MemoryCharge<'a>,
}

impl<'a> ZoneStore<'a> {
    pub fn new(zones: SharedZones, budget: &'a SearchBudget) -> ZoneStore<'a> {
        let (keys, is_subsumed, greatest) = Default::default();
        ZoneStore { zones, keys, is_subsumed, greatest, charge: budget.charge() }
    }
}

impl StateStore for ZoneStore<'_> {
    fn len(&self) -> usize {
        self.is_subsumed.len()
    }

    fn keys(&self, numbers: std::ops::Range<usize>) -> &[u64] {
        &self.keys[2 * numbers.start..2 * numbers.end]
    }

    fn extend<const N: usize>(&mut self, keys: &[u64]) -> Result<(), Limit> {
        let zones = self.zones.lock();
        'keys: for key in keys.chunks_exact(2) {
            let zone = key[1] as u32;
            let rivals = self.greatest.entry((key[0] as u32, (key[1] >> 32) as u32)).or_default();
            if rivals.iter().any(|rival| rival.0 == zone) {
                continue;
            }
            // The latest come first, as they tend to be the largest.
            for at in (0..rivals.len()).rev() {
                match zones.inclusions(zone, rivals[at].0) {
                    (true, _) => continue 'keys,
                    (_, true) => self.is_subsumed[rivals.remove(at).1 as usize] = true,
                    _ => {}
                }
            }
            rivals.push((zone, self.is_subsumed.len() as u32));
            self.is_subsumed.push(false);
            self.keys.extend_from_slice(key);
        }
        self.charge.set(self.len() * 25 + self.greatest.capacity() * 33)
    }

    fn shard_hash(&self, key: &[u64]) -> u64 {
        key[0]
    }

    fn is_subsumed(&self, number: usize) -> bool {
        self.is_subsumed[number]
    }
}
