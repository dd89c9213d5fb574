//! A map whose keys are the values that a binding has for some parameters.

use fedcheck_base::Value;
use fedcheck_logic::typed::Mask;
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// The values of some parameters, in their order.
pub type Tuple = SmallVec<[Value; 1]>;

/// The positions in a mask.
#[inline]
pub fn positions(mut mask: Mask) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let at = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(at)
    })
}

/// The values that `binding` has for the parameters in `mask`, all of which it binds.
#[inline]
pub fn values(binding: &[Option<Value>], mask: Mask) -> impl Iterator<Item = &Value> + Clone {
    positions(mask).filter_map(|at| binding[at].as_ref())
}

#[inline]
fn hash<'a>(values: impl Iterator<Item = &'a Value>) -> u64 {
    let mut hasher = FxHasher::default();
    values.for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

/// A lookup takes borrowed values, and so builds no key.
pub struct TupleMap<V>(HashTable<(Tuple, V)>);

impl<V> Default for TupleMap<V> {
    fn default() -> Self {
        TupleMap(HashTable::new())
    }
}

impl<V> TupleMap<V> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get<'a>(&self, key: impl Iterator<Item = &'a Value> + Clone) -> Option<&V> {
        let found = self.0.find(hash(key.clone()), |(own, _)| own.iter().eq(key.clone()));
        found.map(|(_, value)| value)
    }

    #[inline]
    pub fn get_mut<'a>(&mut self, key: impl Iterator<Item = &'a Value> + Clone) -> Option<&mut V> {
        let found = self.0.find_mut(hash(key.clone()), |(own, _)| own.iter().eq(key.clone()));
        found.map(|(_, value)| value)
    }

    #[inline]
    pub fn get_or_insert_with<'a>(
        &mut self,
        key: impl Iterator<Item = &'a Value> + Clone,
        make: impl FnOnce() -> V,
    ) -> &mut V {
        let is_it = |(own, _): &(Tuple, V)| own.iter().eq(key.clone());
        let entry = self.0.entry(hash(key.clone()), is_it, |(own, _)| hash(own.iter()));
        &mut entry.or_insert_with(|| (key.clone().cloned().collect(), make())).into_mut().1
    }

    pub fn remove<'a>(&mut self, key: impl Iterator<Item = &'a Value> + Clone) -> Option<V> {
        let found = self.0.find_entry(hash(key.clone()), |(own, _)| own.iter().eq(key.clone()));
        Some(found.ok()?.remove().0.1)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Tuple, &mut V) -> bool) {
        self.0.retain(|(key, value)| keep(key, value));
    }

    pub fn keys(&self) -> impl Iterator<Item = &Tuple> {
        self.0.iter().map(|(key, _)| key)
    }
}
