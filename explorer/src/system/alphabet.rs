//! The predicates that one search follows, numbered so that a step is a set of bits.

use crate::claim::{Predicate, Property, Scene};
use fedcheck_devs::{Model, Stepper, Transition};
use fedcheck_logic::AtomId;
use indexmap::IndexSet;

/// Which predicates hold at a step.
pub type Letter = u128;

pub const MAX_PREDICATES: usize = Letter::BITS as usize;

#[derive(Clone, Default)]
pub struct Alphabet<'a> {
    pub predicates: IndexSet<&'a Predicate>,
}

/// Where each atom of one property stands in a letter.
#[derive(Clone)]
pub struct Spelling(Vec<Letter>);

impl Spelling {
    pub fn holds(&self, letter: Letter, atom: AtomId) -> bool {
        letter & self.0[atom.index()] != 0
    }

    pub fn all(&self) -> Letter {
        self.0.iter().fold(0, |all, bit| all | bit)
    }
}

impl<'a> Alphabet<'a> {
    /// It may be too large to search with: see [`fits`](Self::fits).
    pub fn of<'p>(properties: impl IntoIterator<Item = &'p Property<'a>>) -> Alphabet<'a>
    where
        'a: 'p,
    {
        let atoms = properties.into_iter().flat_map(Property::atoms);
        Alphabet { predicates: atoms.map(|(_, predicate)| predicate).collect() }
    }

    pub fn fits(&self) -> bool {
        self.predicates.len() <= MAX_PREDICATES
    }

    /// The spelling of one of the properties that the alphabet was made of.
    pub fn spelling(&self, property: &Property) -> Spelling {
        if property.predicates.is_empty() {
            let mut bits = vec![0; MAX_PREDICATES];
            property.formula.atoms().iter().for_each(|atom| bits[atom.index()] = 1 << atom.index());
            return Spelling(bits);
        }
        let bit = |predicate| self.predicates.get_index_of(&predicate).map_or(0, |at| 1 << at);
        Spelling(property.predicates.iter().map(bit).collect())
    }

    pub fn select(&self, mut chosen: impl FnMut(&Predicate) -> bool) -> Letter {
        let bits = self.predicates.iter().enumerate();
        bits.fold(0, |letter, (at, predicate)| letter | Letter::from(chosen(predicate)) << at)
    }

    /// The event predicates that hold of a transition.
    pub fn events(&self, model: &Model, transition: Transition, is_deadlock: bool) -> Letter {
        self.select(|it| {
            it.port.is_some() && holds(it, model, transition.state, Some(transition), is_deadlock)
        })
    }

    /// The other predicates that hold of a state.
    pub fn conditions(&self, model: &Model, state: &[u64], is_deadlock: bool) -> Letter {
        self.select(|it| it.port.is_none() && holds(it, model, state, None, is_deadlock))
    }

    /// The letter of a step that faults, and the bits of it that are settled. Such a step has no
    /// state after it, and of its events only some have had their turn.
    pub fn of_fault(&self, model: &Model, transition: Transition) -> (Letter, Letter) {
        let has_passed = |port| transition.messages().any(|(carrier, _)| carrier == port);
        let known = self.select(|it| {
            it.port.is_some_and(|port| has_passed(port) || model.inputs().contains(&port))
                && it.variables().next().is_none()
                && !it.reads_deadlock()
        });
        (self.events(model, transition, false), known)
    }

    /// The whole letter of a step, computed afresh. Step 0 has no transition.
    pub fn letter(&self, model: &Model, state: &[u64], transition: Option<Transition>) -> Letter {
        let is_deadlock = self.predicates.iter().any(|predicate| predicate.reads_deadlock())
            && Stepper::new(model).is_deadlock(state);
        self.select(|predicate| holds(predicate, model, state, transition, is_deadlock))
    }
}

fn holds(
    predicate: &Predicate,
    model: &Model,
    state: &[u64],
    transition: Option<Transition>,
    is_deadlock: bool,
) -> bool {
    let passes = |payload| predicate.test.holds(&Scene { model, state, payload, is_deadlock });
    let Some(port) = predicate.port else { return passes(&[]) };
    let mut messages = transition.into_iter().flat_map(|transition| transition.messages());
    messages.any(|(carrier, payload)| carrier == port && passes(payload))
}
