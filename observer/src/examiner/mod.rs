//! Looking for signs that a run did not really put an assertion to the test.
//!
//! Nothing here changes a verdict. A step costs a few comparisons, unless an assertion compares
//! text, has a window that can be empty, or meets a value that it cannot use.

mod census;
mod likeness;
mod names;
mod readings;
mod truth;
mod window;

use crate::remark::{Oddity, Remark};
use crate::step::{AtomRef, Complaint, Now, RunScope};
use census::Census;
use fedcheck_base::{Name, Step};
use fedcheck_logic::resolve::{Meaning, SymbolId};
use fedcheck_logic::{Assertion, AtomId, Formula, Reference};
use readings::{Readings, named_cells};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use truth::{Evaluator, Truth};
use window::Window;

struct Statement {
    assertion: Assertion,
    atoms: Vec<AtomRef>,
    windows: Vec<Window>,
    /// The conditions of its parts that have yet to hold.
    untriggered: Vec<Formula>,
    /// What the steps have shown, and the symbols that it is about.
    remarks: Vec<Remark>,
    tainted_by: Vec<Option<SymbolId>>,
}

/// A field that a condition on an event reads.
type EventField = (Name, SymbolId);

#[derive(Default)]
pub struct Examiner {
    statements: Vec<Statement>,
    by_atom: FxHashMap<AtomRef, Vec<usize>>,
    /// The statements that an unusable value of each symbol has yet to taint. With no symbol, those
    /// that calculate.
    readers: FxHashMap<Option<SymbolId>, BTreeSet<usize>>,
    /// The statements that have a window or a trigger to watch.
    windowed: BTreeSet<usize>,
    census: Census,
    fields: FxHashSet<EventField>,
    /// Those that their event has yet to carry: before it has occurred, and after.
    dormant: Vec<EventField>,
    awaited: Vec<EventField>,
}

impl Examiner {
    pub fn new<'a>(all: impl Iterator<Item = (&'a Assertion, &'a [AtomRef])>) -> Examiner {
        let mut examiner = Examiner::default();
        for (at, (assertion, atoms)) in all.enumerate() {
            atoms.iter().for_each(|&atom| examiner.by_atom.entry(atom).or_default().push(at));
            let windows = Window::all(assertion);
            let untriggered =
                Vec::from_iter(assertion.part_triggers().into_iter().map(|it| it.condition));
            let is_watched = !untriggered.is_empty() || windows.iter().any(|it| it.is_watched);
            examiner.windowed.extend(is_watched.then_some(at));
            examiner.statements.push(Statement {
                assertion: assertion.clone(),
                atoms: atoms.into(),
                windows,
                untriggered,
                remarks: Vec::new(),
                tainted_by: Vec::new(),
            });
        }
        examiner
    }

    /// Whether a column that is compared with a word has had it as a value.
    pub fn has_seen(&self, word: &str) -> bool {
        self.census.has_seen(word)
    }

    /// Whether it can do without the steps that only set flags to true or false.
    pub fn is_idle(&self) -> bool {
        self.windowed.is_empty() && self.awaited.is_empty() && self.census.is_empty()
    }

    /// Looks at a step, once the assertions have been evaluated on it.
    #[inline]
    pub fn step(&mut self, scope: &mut RunScope, step: &Step, number: u64) {
        if scope.news.is_some() {
            self.follow_names(scope);
        }
        let has_complaints = !scope.complaints.get_mut().is_empty();
        let now = Now { step, number, scope };
        if has_complaints {
            self.weigh_complaints(now);
        }
        self.census.step(now);
        if !self.awaited.is_empty() || !self.windowed.is_empty() {
            self.watch(now);
        }
    }

    #[inline(never)]
    fn watch(&mut self, now: Now) {
        self.awaited.retain(|(event, field)| {
            let names = &now.scope.resolver.symbol(*field).names;
            let mut cells = now.step.occurrences(event).flatten();
            !cells.any(|cell| names.iter().any(|name| cell.is_field(name)))
        });
        self.windowed.retain(|&at| {
            let Statement { windows, untriggered, atoms, .. } = &mut self.statements[at];
            windows.iter_mut().filter(|it| it.is_watched).for_each(|it| it.step(now, atoms));
            let mut evaluator = Evaluator { now, atoms, heard: &[], remembered: Vec::new() };
            untriggered.retain(|it| matches!(evaluator.formula(it), Truth::Known(false)));
            !untriggered.is_empty() || windows.iter().any(|it| it.is_watched)
        });
    }

    /// Takes in the atoms that have been resolved anew, and the events that have first occurred.
    #[cold]
    fn follow_names(&mut self, scope: &mut RunScope) {
        for atom in scope.news.take().into_iter().flatten() {
            let typed = &scope.atoms[atom].typed;
            let users = self.by_atom.get(&atom).map_or(&[][..], Vec::as_slice);
            let mut sides = typed.test.comparisons().flat_map(|it| [&it.left, &it.right]);
            let calculates = sides.any(|side| side.leaves() != [side]);
            let symbols =
                named_cells(scope, typed).map(|it| it.1).chain(typed.test.reads().copied());
            for symbol in symbols.map(Some).chain(calculates.then_some(None)) {
                self.readers.entry(symbol).or_default().extend(users);
            }
            let Readings { cells, texts, numbers, searches, keys } = Readings::of(scope, typed);
            let texts = texts.into_iter().map(|(cell, text)| (cell, Some(text)));
            let others =
                keys.iter().map(|it| it.0).chain(searches.iter().map(|it| it.0)).chain(numbers);
            for (cell, text) in texts.chain(others.map(|cell| (cell, None))) {
                let names = &scope.resolver.symbol(cell.symbol).names;
                names.iter().for_each(|name| self.census.include(name, text));
            }
            for field in cells.iter().filter_map(|cell| Some((cell.event?.clone(), cell.symbol))) {
                if self.fields.insert(field.clone()) {
                    self.dormant.push(field);
                }
            }
            for &at in users {
                let Statement { windows, atoms, .. } = &mut self.statements[at];
                windows.iter_mut().for_each(|window| window.revise(scope, atoms));
                self.windowed.extend(windows.iter().any(|it| it.is_watched).then_some(at));
            }
        }
        self.awaited.extend(self.dormant.extract_if(.., |(event, _)| scope.has_occurred(event)));
    }

    /// A value that could not be used is no fault where the rest of the step makes it needless, as
    /// the speed of a parked aircraft is to `always (airborne -> speed > 100)`.
    #[cold]
    fn weigh_complaints(&mut self, now: Now) {
        let heard = now.scope.complaints.take();
        let readers = heard.iter().filter_map(|it| self.readers.get(&it.symbol())).flatten();
        for at in readers.copied().collect::<BTreeSet<_>>() {
            let statement = &mut self.statements[at];
            let mut evaluator =
                Evaluator { now, atoms: &statement.atoms, heard: &heard, remembered: Vec::new() };
            if let Truth::Tainted(atom, complaint) = evaluator.formula(&statement.assertion.formula)
            {
                evaluator.remembered.push((atom, complaint));
            }
            for (atom, complaint) in evaluator.remembered {
                self.readers.entry(complaint.symbol()).or_default().remove(&at);
                statement.taint(atom, complaint, now);
            }
        }
    }

    /// What is odd about each statement.
    pub fn finish(mut self, scope: &RunScope) -> Vec<Vec<Remark>> {
        let statements = std::mem::take(&mut self.statements);
        let review = names::Review::new(scope, &self.census, &self.awaited);
        let all = |mut statement: Statement| {
            let mut remarks = review.of(&statement.assertion, &statement.atoms);
            remarks.append(&mut statement.remarks);
            for window in &statement.windows {
                remarks.extend(window.emptiness().map(|place| Remark {
                    oddity: Oddity::EmptyWindow(window.operator.clone()),
                    subject: statement.part(&window.operator),
                    atom: None,
                    place,
                }));
            }
            remarks.extend(statement.untriggered.iter().map(|trigger| Remark {
                oddity: Oddity::Untriggered,
                subject: statement.part(trigger),
                atom: None,
                place: None,
            }));
            remarks
        };
        statements.into_iter().map(all).collect()
    }
}

impl Statement {
    fn part(&self, formula: &Formula) -> Reference {
        Reference { text: self.assertion.show(formula), span: self.assertion.span.clone() }
    }

    fn taint(&mut self, atom: AtomId, complaint: Complaint, now: Now) {
        if self.tainted_by.contains(&complaint.symbol()) {
            return;
        }
        self.tainted_by.push(complaint.symbol());
        let mut mentions = now.atom(self.atoms[atom.index()]).typed.mentions.iter();
        let name = mentions.find(|it| Some(it.1) == complaint.symbol().map(Meaning::Symbol));
        let subject = match name {
            Some((name, _)) => names::as_written(&self.assertion, atom, name),
            None => self.part(&Formula::Atom(atom)),
        };
        let oddity = match complaint {
            Complaint::Unusable(_, value, wanted) => Oddity::Unusable(value, wanted),
            Complaint::Undefined => Oddity::Undefined,
        };
        self.remarks.push(Remark { oddity, subject, atom: Some(atom), place: Some(now.place()) });
    }
}
