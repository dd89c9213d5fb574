//! Which steps belong to a key's own track.

use crate::keys::Binding;
use crate::step::{AtomRef, Now, RunScope};
use fedcheck_base::{Cell, Step, Value};
use fedcheck_logic::resolve::{Subject, SymbolId};
use fedcheck_logic::typed::{Equation, Valuation};
use smallvec::SmallVec;
use std::borrow::Cow;

/// The keys that the present step reports on, whether or not it meets the atoms. An assertion with
/// no parameters has one key, on which each step with one of its events reports.
pub fn reported_keys(atoms: &[AtomRef], width: usize, now: Now) -> SmallVec<[Binding; 1]> {
    let mut keys = SmallVec::new();
    for atom in atoms.iter().map(|&atom| now.atom(atom)) {
        let equations = &atom.equations;
        let names_whole_keys = equations.required_mask().count_ones() as usize == width;
        if !names_whole_keys || (width == 0 && atom.typed.subject == Subject::State) {
            continue;
        }
        atom.any_occurrence(now, |view| {
            let mut key: Binding = (0..width).map(|_| None).collect();
            equations.required.iter().for_each(|it| key[it.parameter] = it.solve(&view));
            if key.iter().all(Option::is_some) && !keys.contains(&key) {
                keys.push(key);
            }
            false
        });
    }
    keys
}

/// The values that an earlier step has for an assertion's parameters, by position.
pub type Mentions = SmallVec<[(usize, Value); 2]>;

/// Tells the tracks of earlier steps. It goes by their cells alone, so it finds a track's steps
/// even where they are of an event that the assertion does not name.
pub struct Tracks<'a> {
    scope: &'a RunScope,
    equations: Vec<&'a Equation<SymbolId>>,
    /// With no parameters, the events that the assertion is about; none if it reads variables too.
    events: Option<Vec<SymbolId>>,
}

struct Cells<'a>(&'a RunScope, &'a [Cell]);

impl Valuation<SymbolId> for Cells<'_> {
    fn read(&self, id: &SymbolId) -> Option<Cow<'_, Value>> {
        let names = &self.0.resolver.symbol(*id).names;
        let cell = self.1.iter().rev().find(|cell| names.contains(&cell.name));
        cell.map(|cell| Cow::Borrowed(&cell.value))
    }
}

impl<'a> Tracks<'a> {
    pub fn new(atoms: &[AtomRef], scope: &'a RunScope) -> Tracks<'a> {
        let (mut equations, mut events) = (Vec::<&Equation<_>>::new(), Some(Vec::new()));
        for atom in atoms.iter().map(|&atom| &scope.atoms[atom]) {
            for new in atom.equations.required.iter().chain(&atom.equations.optional) {
                if !equations
                    .iter()
                    .any(|it| (it.parameter, &it.value) == (new.parameter, &new.value))
                {
                    equations.push(new);
                }
            }
            match atom.typed.subject {
                Subject::Event(event) => events.iter_mut().for_each(|all| all.push(event)),
                Subject::Unseen => {}
                _ => events = None,
            }
        }
        Tracks { scope, equations, events }
    }

    pub fn mentions(&self, step: &Step) -> Mentions {
        let cells = Cells(self.scope, step.cells());
        self.equations.iter().filter_map(|it| Some((it.parameter, it.solve(&cells)?))).collect()
    }

    /// Whether a step is the key's own: it has some of its values, and nothing else in their place.
    pub fn owns(&self, key: &[Option<Value>], step: &Step, mentions: &Mentions) -> bool {
        if key.iter().all(Option::is_none) {
            let occurs = |&event: &SymbolId| {
                step.occurrences(&self.scope.resolver.symbol(event).names[0]).next().is_some()
            };
            return self.events.as_ref().is_none_or(|events| events.iter().any(occurs));
        }
        let agrees = |(at, value): &(usize, Value)| key[*at].as_ref() == Some(value);
        // One field may give two parameters, as `tn` does both tracks of a correlation.
        let is_own = |value: &Value| mentions.iter().any(|it| it.1 == *value && agrees(it));
        let is_met = |at: usize| mentions.iter().any(|it| it.0 == at && is_own(&it.1));
        mentions.iter().any(agrees)
            && mentions.iter().all(|&(at, _)| key[at].is_none() || is_met(at))
    }
}
