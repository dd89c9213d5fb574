//! Which of a run's names each name in an assertion means.
//!
//! A run shows its names one by one, so a written name is bound when its match first appears. A
//! later name that fits as well is an error, because earlier steps were judged without it.

use fedcheck_base::spelling::{Fit, fit, fit_header};
use fedcheck_base::{CellRole, Diagnostic, Name};
use fedcheck_logic::Reference;

/// What a written name is looked for among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Event,
    Field,
    Variable,
}

/// A written name in one space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name as the run showed it: as an event (no role), or as a cell.
pub type Sighting = (Name, Option<CellRole>);

pub struct Entry {
    pub written: Reference,
    pub space: Space,
    /// It may be a value of an enumeration, so `ACTIVE` must not find a column `active`.
    is_word: bool,
    pub bound: Option<Name>,
    pub fit: Option<Fit>,
    /// Another name that fits as well, or that came later and fits better.
    rival: Option<Name>,
    /// It is bound to a variable that is no event's field, such as the state of a model.
    pub is_state: bool,
}

#[derive(Default)]
pub struct Names {
    pub entries: Vec<Entry>,
    /// All that the run has shown, for suggestions.
    pub sighted: Vec<Name>,
}

impl Entry {
    fn fit(&self, real: &str) -> Option<Fit> {
        let written = &self.written.text;
        let is_constant = self.is_word && written.starts_with(char::is_uppercase);
        if self.space == Space::Event || is_constant {
            fit(written, real)
        } else {
            fit_header(written, real)
        }
    }

    fn admits(&self, role: Option<CellRole>) -> bool {
        match self.space {
            Space::Event => role.is_none(),
            Space::Field => matches!(role, Some(CellRole::Field | CellRole::Both)),
            Space::Variable => matches!(role, Some(CellRole::Variable | CellRole::Both)),
        }
    }

    fn ambiguous(&self, one: Name, other: Name) -> Diagnostic {
        let message = format!("`{}` could be `{one}` or `{other}`", self.written.text);
        Diagnostic::error(message)
            .at(&self.written.span)
            .help("write the whole name, as the run has it")
    }
}

impl Names {
    pub fn slot(&mut self, written: &Reference, space: Space, is_word: bool) -> Slot {
        let same = |e: &Entry| e.written == *written && e.space == space && e.is_word == is_word;
        let index = self.entries.iter().position(same).unwrap_or_else(|| {
            let written = written.clone();
            self.entries.push(Entry {
                written,
                space,
                is_word,
                bound: None,
                fit: None,
                rival: None,
                is_state: false,
            });
            self.entries.len() - 1
        });
        Slot(index as u32)
    }

    #[inline]
    pub fn entry(&self, slot: Slot) -> &Entry {
        &self.entries[slot.index()]
    }

    /// Takes in names that appear together. Among those, the best fit wins.
    pub fn sight(&mut self, sightings: &[Sighting]) {
        self.sighted.extend(sightings.iter().map(|(name, _)| name.clone()));
        for entry in &mut self.entries {
            let admitted = sightings.iter().filter(|&&(_, role)| entry.admits(role));
            let fits: Vec<_> = admitted
                .filter_map(|(name, role)| Some((entry.fit(name.as_str())?, name.clone(), *role)))
                .collect();
            let Some((fit, name, role)) = fits.iter().min_by_key(|(fit, ..)| fit).cloned() else {
                continue;
            };
            if entry.fit.is_some_and(|known| known < fit) {
                continue;
            }
            let equals = fits.iter().filter(|other| other.0 == fit).map(|other| other.1.clone());
            let rival = entry.bound.clone().into_iter().chain(equals).find(|other| *other != name);
            entry.rival = rival.or(entry.rival.clone());
            entry.is_state =
                role == Some(CellRole::Variable) && (entry.bound.is_none() || entry.is_state);
            (entry.bound, entry.fit) = (Some(name), Some(fit));
        }
    }

    /// Refuses a name that is looked for in `slots` and fits two things in the one that counts.
    /// A field counts before a variable, and otherwise a whole name before a suffix.
    pub fn check_unambiguous(&self, slots: &[Slot]) -> Result<(), Diagnostic> {
        let bound = || slots.iter().map(|&slot| self.entry(slot)).filter(|it| it.bound.is_some());
        let rank = |entry: &Entry| (entry.space != Space::Field, entry.fit == Some(Fit::Suffix));
        let best = bound().map(rank).min();
        for entry in bound().filter(|entry| Some(rank(entry)) == best) {
            if let (Some(one), Some(other)) = (entry.rival.clone(), entry.bound.clone()) {
                return Err(entry.ambiguous(one, other));
            }
        }
        Ok(())
    }
}
