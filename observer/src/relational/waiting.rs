//! The index from an event and its key to the obligations that wait for it, for all assertions.
//!
//! An obligation is listed under a *pattern* for each of its atoms: the atom's event, with only its
//! plain equalities and perhaps one order. The atom implies its pattern, so an obligation that no
//! pattern wakes has all its atoms false.

use super::tuples::{TupleMap, values};
use crate::keys::Binding;
use crate::step::{AtomRef, Now};
use fedcheck_base::{Number, Relation, Value};
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Atom, Comparison, Condition, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};

/// Listeners are swept when there are this many, and then whenever they have doubled.
const FIRST_SWEEP: usize = 64;

/// A key of one assertion. It is stale once that key has been released.
#[derive(Clone, Copy)]
pub struct Listener {
    pub watch: u32,
    pub key: u32,
    pub generation: u32,
}

type Listeners = SmallVec<[Listener; 2]>;

#[derive(Default)]
struct Bucket {
    plain: Listeners,
    /// By the value of the parameter that is compared by order.
    ordered: BTreeMap<Number, Listeners>,
}

/// Which parameters a pattern equates with fields, and which one it orders, as `field > parameter`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatternShape {
    mask: Mask,
    order: Option<(usize, Relation)>,
}

struct Pattern {
    /// It has an equality for each parameter in the shape, the ordered one last.
    atom: AtomRef,
    shape: PatternShape,
    buckets: TupleMap<Bucket>,
    count: usize,
    sweep_at: usize,
}

#[derive(Default)]
pub struct Waiting {
    patterns: Vec<Pattern>,
    ids: FxHashMap<(AtomRef, PatternShape), usize>,
    crowded: Vec<usize>,
    binding: Binding,
}

/// The pattern of an atom about an event, as an atom of equalities.
pub fn pattern_of(atom: &Atom) -> Option<(Atom, PatternShape)> {
    let Atom::Event(event, Condition::And(all)) = atom else { return None };
    let (mut shape, mut kept) = (PatternShape { mask: 0, order: None }, Vec::new());
    for is_order in [false, true] {
        for condition in all {
            let Condition::Compare(comparison) = condition else { continue };
            let (parameter, relation) = match (&comparison.left, &comparison.right) {
                (Term::Name(_) | Term::Word(_), Term::Parameter(at)) => (*at, comparison.relation),
                (Term::Parameter(at), Term::Name(_) | Term::Word(_)) => {
                    (*at, comparison.relation.mirrored())
                }
                _ => continue,
            };
            match relation {
                _ if shape.mask >> parameter & 1 == 1 || shape.order.is_some() => continue,
                Relation::Equal if !is_order => shape.mask |= 1 << parameter,
                _ if is_order && !relation.is_equality() => {
                    shape.order = Some((parameter, relation))
                }
                _ => continue,
            }
            kept.push(Condition::Compare(Comparison {
                relation: Relation::Equal,
                ..comparison.clone()
            }));
        }
    }
    Some((Atom::Event(event.clone(), Condition::And(kept)), shape))
}

/// Drops the listeners that are stale, and says whether any are left.
#[inline]
fn retain(
    list: &mut Listeners,
    count: &mut usize,
    is_live: &mut impl FnMut(Listener) -> bool,
) -> bool {
    *count -= list.len();
    list.retain(|listener| is_live(*listener));
    *count += list.len();
    !list.is_empty()
}

impl Waiting {
    /// The number of a pattern.
    pub fn pattern(&mut self, atom: AtomRef, shape: PatternShape) -> usize {
        *self.ids.entry((atom, shape)).or_insert_with(|| {
            let buckets = TupleMap::default();
            self.patterns.push(Pattern { atom, shape, buckets, count: 0, sweep_at: FIRST_SWEEP });
            self.patterns.len() - 1
        })
    }

    /// The atom of each pattern.
    pub fn atoms(&self) -> impl Iterator<Item = AtomRef> {
        self.patterns.iter().map(|pattern| pattern.atom)
    }

    #[inline]
    pub fn add(&mut self, id: usize, binding: &[Option<Value>], listener: Listener) {
        let pattern = &mut self.patterns[id];
        let bucket = pattern
            .buckets
            .get_or_insert_with(values(binding, pattern.shape.mask), Bucket::default);
        let list = match pattern.shape.order {
            None => &mut bucket.plain,
            Some((parameter, _)) => match binding[parameter].as_ref().and_then(Value::number) {
                Some(number) => bucket.ordered.entry(number).or_default(),
                None => return,
            },
        };
        list.push(listener);
        pattern.count += 1;
        if pattern.count.max(pattern.buckets.len()) == pattern.sweep_at {
            self.crowded.push(id);
        }
    }

    /// Calls `wake` on each listener for which the step has a pattern. It says if that is live.
    #[inline]
    pub fn wake(&mut self, id: usize, now: Now, mut wake: impl FnMut(Listener) -> bool) {
        let Pattern { atom, shape, buckets, count, .. } = &mut self.patterns[id];
        if *count == 0 {
            return;
        }
        let (atom, binding) = (now.atom(*atom), &mut self.binding);
        atom.any_occurrence(now, |view| {
            let (equated, ordered) =
                atom.equations.required.split_at(shape.mask.count_ones() as usize);
            for equation in equated {
                let Some(value) = equation.solve(&view) else { return false };
                if binding.len() <= equation.parameter {
                    binding.resize(equation.parameter + 1, None);
                }
                binding[equation.parameter] = Some(value);
            }
            let Some(bucket) = buckets.get_mut(values(binding, shape.mask)) else { return false };
            retain(&mut bucket.plain, count, &mut wake);
            if let Some((_, relation)) = shape.order
                && let Some(field) = ordered[0].value.number(&view).known()
            {
                let range = match relation {
                    Relation::Less => (Excluded(field), Unbounded),
                    Relation::LessOrEqual => (Included(field), Unbounded),
                    Relation::Greater => (Unbounded, Excluded(field)),
                    _ => (Unbounded, Included(field)),
                };
                bucket
                    .ordered
                    .extract_if(range, |_, list| !retain(list, count, &mut wake))
                    .for_each(drop);
            }
            false
        });
    }

    /// Drops the stale listeners of the patterns that have grown.
    #[inline]
    pub fn sweep(&mut self, mut is_live: impl FnMut(Listener) -> bool) {
        while let Some(id) = self.crowded.pop() {
            let Pattern { buckets, count, sweep_at, .. } = &mut self.patterns[id];
            buckets.retain(|_, Bucket { plain, ordered }| {
                ordered.retain(|_, list| retain(list, count, &mut is_live));
                retain(plain, count, &mut is_live) || !ordered.is_empty()
            });
            *sweep_at = FIRST_SWEEP.max(2 * *count);
        }
    }
}
