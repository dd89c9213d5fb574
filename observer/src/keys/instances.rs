//! The instances of one table, found by their binding or by a part of it.

use super::binding::{Binding, mask_of, project};
use crate::circuit::KeyInstance;
use fedcheck_base::Value;
use fedcheck_logic::typed::Mask;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

pub const MAX_KEYS: usize = 4_000_000;

/// The position of an instance. It is used again once the instance is forgotten.
pub type KeyId = u32;

pub struct Instances {
    instances: Vec<KeyInstance>,
    free: Vec<KeyId>,
    /// With the hash beside the id, growing and removing need not visit the instance.
    by_binding: HashTable<(KeyId, u32)>,
    /// The sets of parameters that instances have had, largest first.
    masks: Vec<Mask>,
    /// The sets of parameters, short of all, that a step can name.
    domains: Vec<Mask>,
    /// By domain, the instance's own mask, and its values in the domain.
    by_part: FxHashMap<(Mask, Mask, Binding), FxHashSet<KeyId>>,
}

#[inline]
fn hash(binding: &[Option<Value>]) -> u32 {
    FxBuildHasher.hash_one(binding) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Instances {
    pub fn new(domains: Vec<Mask>) -> Instances {
        Instances {
            instances: Vec::new(),
            free: Vec::new(),
            by_binding: HashTable::new(),
            masks: Vec::new(),
            domains,
            by_part: FxHashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.by_binding.len()
    }

    pub fn domains(&self) -> &[Mask] {
        &self.domains
    }

    pub fn ids(&self) -> Vec<KeyId> {
        let mut ids: Vec<_> = self.by_binding.iter().map(|&(id, _)| id).collect();
        ids.sort_unstable();
        ids
    }

    #[inline]
    pub fn get(&self, id: KeyId) -> &KeyInstance {
        &self.instances[id as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, id: KeyId) -> &mut KeyInstance {
        &mut self.instances[id as usize]
    }

    #[inline]
    pub fn find(&self, binding: &[Option<Value>]) -> Option<KeyId> {
        let hash = hash(binding);
        let is_it =
            |&(id, known): &(KeyId, u32)| known == hash && self.get(id).binding[..] == *binding;
        self.by_binding.find(widen(hash), is_it).map(|&(id, _)| id)
    }

    pub fn insert(&mut self, instance: KeyInstance) -> KeyId {
        let (hash, mask) = (hash(&instance.binding), mask_of(&instance.binding));
        let id = self.free.pop().unwrap_or(self.instances.len() as KeyId);
        self.by_binding.insert_unique(widen(hash), (id, hash), |&(_, hash)| widen(hash));
        if !self.masks.contains(&mask) {
            self.masks.push(mask);
            self.masks.sort_by_key(|mask| mask.count_zeros());
        }
        for &domain in self.domains.iter().filter(|&domain| mask & !domain != 0) {
            self.by_part
                .entry((domain, mask, project(&instance.binding, domain)))
                .or_default()
                .insert(id);
        }
        match self.instances.get_mut(id as usize) {
            Some(slot) => *slot = instance,
            None => self.instances.push(instance),
        }
        id
    }

    pub fn remove(&mut self, id: KeyId) {
        let binding = &self.instances[id as usize].binding;
        let mask = mask_of(binding);
        if let Ok(entry) =
            self.by_binding.find_entry(widen(hash(binding)), |&(known, _)| known == id)
        {
            entry.remove();
        }
        for &domain in self.domains.iter().filter(|&domain| mask & !domain != 0) {
            let part = (domain, mask, project(binding, domain));
            if self.by_part.get_mut(&part).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
                self.by_part.remove(&part);
            }
        }
        self.free.push(id);
    }

    /// The instances whose bindings are proper parts of `binding`, largest first.
    pub fn parts_of<'a>(
        &'a self,
        binding: &'a [Option<Value>],
    ) -> impl Iterator<Item = (Mask, KeyId)> {
        let whole = mask_of(binding);
        let masks = self.masks.iter().filter(move |&&mask| mask & !whole == 0 && mask != whole);
        // The instance with no values is the first to be made, and is never forgotten.
        masks.filter_map(|&mask| {
            Some((mask, if mask == 0 { 0 } else { self.find(&project(binding, mask))? }))
        })
    }

    /// Adds the instances that agree with a partial `binding` and have a parameter that it lacks.
    pub fn beyond(&self, binding: &[Option<Value>], found: &mut Vec<KeyId>) {
        let domain = mask_of(binding);
        for &mask in self.masks.iter().filter(|&mask| mask & !domain != 0) {
            found.extend(
                self.by_part.get(&(domain, mask, project(binding, mask))).into_iter().flatten(),
            );
        }
    }
}
