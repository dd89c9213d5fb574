//! The names of a run as they arrive, the atoms resolved against them, and the variables' values.

use super::atoms::{AtomRef, Atoms, Revision};
use super::derived::Derived;
use super::parties::Parties;
use fedcheck_base::{
    CellRole, CellType, Diagnostic, Diagnostics, EventType, Name, Names, Number, Schema, Step,
    Value, spelling,
};
use fedcheck_logic::resolve::{Namespace, Resolver, SymbolId};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

const FIELD: u8 = 1;
const VARIABLE: u8 = 2;
const EVENT: u8 = 4;
const OCCURRED: u8 = 8;

#[inline]
fn role_bits(role: CellRole) -> u8 {
    match role {
        CellRole::Field => FIELD,
        CellRole::Variable => VARIABLE,
        CellRole::Both => FIELD | VARIABLE,
    }
}

/// With few trailing zeros, which keeps arithmetic on it short.
#[inline]
fn seconds(time: fedcheck_base::Time) -> Number {
    let (mut digits, mut places) = (time.nanos(), 9);
    while places > 0 && digits % 1000 == 0 {
        (digits, places) = (digits / 1000, places - 3);
    }
    if places == 0 { digits.into() } else { Number::decimal(digits, places) }
}

fn has_both(step: &Step, names: &[Name; 2]) -> bool {
    names.iter().all(|name| step.cells().iter().any(|cell| cell.name == *name))
}

/// What is known of one of the run's names.
#[derive(Clone, Default)]
struct Link {
    /// The roles that the schema has it in, and whether it has occurred as an event.
    roles: u8,
    /// The variables that it sets.
    sets: SmallVec<[SymbolId; 2]>,
}

/// Why a comparison was false without having been made.
#[derive(Clone, PartialEq)]
pub enum Complaint {
    /// A field or variable had this value, where the second was wanted.
    Unusable(SymbolId, Value, &'static str),
    /// A calculation had no result.
    Undefined,
}

impl Complaint {
    pub fn symbol(&self) -> Option<SymbolId> {
        if let Complaint::Unusable(symbol, ..) = self { Some(*symbol) } else { None }
    }
}

#[derive(Default)]
pub struct RunScope {
    pub resolver: Resolver,
    pub atoms: Atoms,
    pub parties: Parties,
    pub derived: Derived,
    /// The symbol of `time`, if some atom reads it.
    clock: Option<SymbolId>,
    is_declared: bool,
    /// Some of the columns that a reader has skipped, to suggest for a misspelt name.
    pub skipped: Arc<Mutex<BTreeSet<String>>>,
    names: Names,
    links: Vec<Link>,
    /// Which name each cell of the last step had. The next step's are mostly the same.
    recent: Vec<usize>,
    /// By symbol.
    values: Vec<Option<Value>>,
    /// Those of the present step, one for each symbol.
    pub complaints: RefCell<Vec<Complaint>>,
    /// The positions of the statements that want to see each step, to learn where an episode ends.
    pub followed: RefCell<Vec<usize>>,
    /// If names have arrived since the examiner last looked, the atoms that they resolved anew.
    pub news: Option<Vec<AtomRef>>,
    /// The pairs of names that are taken as two spellings of one column.
    spellings: Vec<[Name; 2]>,
    next_header: u32,
    /// The atoms that earlier steps would have been judged differently by.
    pub revisions: Vec<Revision>,
}

impl RunScope {
    /// Resolves the atoms against what a source knows ahead of its steps.
    pub fn declare(&mut self, schema: Schema) -> Result<(), Diagnostics> {
        for event in &schema.events {
            self.link(&event.name)?.roles |= EVENT;
        }
        for cell in &schema.cells {
            self.link(&cell.name)?.roles |= role_bits(cell.role);
            self.next_header = self.next_header.max(cell.header + 1);
            self.parties.sight(&cell.name);
        }
        (self.resolver, self.is_declared) = (Resolver::new(schema), true);
        self.derived.restart();
        self.clock = None;
        self.resolve(self.atoms.all().collect())?;
        self.revisions.clear();
        Ok(())
    }

    /// Takes in a step's names and sets its variables.
    #[inline]
    pub fn load(&mut self, step: &Step) -> Result<(), Diagnostics> {
        if !self.is_declared {
            self.declare(Schema::default())?;
        }
        if !self.assign(step) || self.spellings.iter().any(|pair| has_both(step, pair)) {
            self.extend(step)?;
        }
        if let Some(clock) = self.clock {
            self.values[clock.index()] = Some(Value::Number(seconds(step.time())));
        }
        Ok(())
    }

    /// Sets the step's variables, unless it has a name that is new.
    #[inline]
    fn assign(&mut self, step: &Step) -> bool {
        if self.recent.len() < step.cells().len() {
            self.recent.resize(step.cells().len(), usize::MAX);
        }
        for (cell, at) in step.cells().iter().zip(&mut self.recent) {
            if self.names.as_slice().get(*at) != Some(&cell.name) {
                let Some(position) = self.names.position(&cell.name) else { return false };
                *at = position;
            }
            let link = &self.links[*at];
            if !link.roles & role_bits(cell.role) != 0 {
                return false;
            }
            if cell.role != CellRole::Field {
                for symbol in &link.sets {
                    match (&mut self.values[symbol.index()], &cell.value) {
                        (Some(Value::Bool(old)), Value::Bool(new)) => *old = *new,
                        (old, new) => *old = Some(new.clone()),
                    }
                }
            }
        }
        step.events().all(|(name, _)| self.has_occurred(name))
    }

    #[inline]
    pub fn has_occurred(&self, event: &Name) -> bool {
        self.names.position(event).is_some_and(|at| self.links[at].roles & OCCURRED != 0)
    }

    fn link(&mut self, name: &Name) -> Result<&mut Link, Diagnostic> {
        let at = self.names.add(name).map_err(|error| Diagnostic::error(error.to_string()))?;
        self.links.resize(self.names.as_slice().len(), Link::default());
        Ok(&mut self.links[at])
    }

    /// Adds a step's new names to the schema, as one more header.
    #[cold]
    fn extend(&mut self, step: &Step) -> Result<(), Diagnostics> {
        self.news.get_or_insert_default();
        let (mut events, mut cells) = (Vec::new(), Vec::new());
        for (name, _) in step.events() {
            let link = self.link(name)?;
            events.extend((link.roles & EVENT == 0).then(|| EventType::open(name.clone())));
            link.roles |= EVENT | OCCURRED;
        }
        let mut new = Vec::new();
        for cell in step.cells() {
            let link = self.link(&cell.name)?;
            new.extend((!link.roles & role_bits(cell.role) != 0).then_some(cell));
            link.roles |= role_bits(cell.role);
        }
        // Two spellings in one step are two columns, which the resolver learns from a header
        // that has both.
        for [name, _] in self.spellings.extract_if(.., |pair| has_both(step, pair)) {
            new.extend(step.cells().iter().find(|cell| cell.name == name));
        }
        if !new.is_empty() {
            let keys: rustc_hash::FxHashSet<_> =
                new.iter().map(|cell| spelling::key(cell.name.as_str())).collect();
            let header = self.next_header;
            self.next_header += 1;
            for cell in
                step.cells().iter().filter(|it| keys.contains(&spelling::key(it.name.as_str())))
            {
                let open = CellType::new(cell.name.clone(), cell.role);
                cells.push(CellType { is_column: true, header, ..open });
                self.parties.sight(&cell.name);
            }
        }
        if !events.is_empty() || !cells.is_empty() {
            let names = events.iter().map(|it| &it.name).chain(cells.iter().map(|it| &it.name));
            let affected = self.atoms.that_may_name(names);
            self.resolver.extend(events, cells);
            self.resolve(affected)?;
        }
        self.assign(step);
        Ok(())
    }

    fn resolve(&mut self, atoms: Vec<AtomRef>) -> Result<(), Diagnostics> {
        let known = self.resolver.symbols().len();
        self.atoms.resolve(&atoms, &mut self.resolver, &mut self.revisions)?;
        self.news.get_or_insert_default().extend(atoms);
        let new: Vec<_> =
            self.resolver.symbols().skip(known).map(|(id, it)| (id, it.clone())).collect();
        self.values.resize(known + new.len(), None);
        self.derived.follow(&self.resolver);
        for (id, symbol) in new {
            if symbol.namespace == Namespace::Time {
                self.clock = Some(id);
            }
            for (at, name) in symbol.names.iter().enumerate() {
                if symbol.namespace == Namespace::Variable {
                    self.link(name)?.sets.push(id);
                }
                self.spellings
                    .extend(symbol.names[..at].iter().map(|it| [it.clone(), name.clone()]));
            }
        }
        Ok(())
    }

    /// Evaluates something for a report, so that it raises no doubt that the check itself does not.
    #[inline]
    pub fn quietly<T>(&self, evaluate: impl FnOnce() -> T) -> T {
        let heard = self.complaints.borrow().len();
        let result = evaluate();
        self.complaints.borrow_mut().truncate(heard);
        result
    }

    pub fn complain(&self, complaint: Complaint) {
        let mut all = self.complaints.borrow_mut();
        if all.iter().all(|known| known.symbol() != complaint.symbol()) {
            all.push(complaint);
        }
    }

    #[inline]
    pub fn variable(&self, symbol: SymbolId) -> Option<&Value> {
        self.values[symbol.index()].as_ref()
    }

    /// The value of an atom that is only a variable, if that holds true or false.
    #[inline]
    pub fn plain_flag(&self, atom: AtomRef) -> Option<bool> {
        match self.values.get(self.atoms.flag(atom)) {
            Some(Some(Value::Bool(truth))) => Some(*truth),
            _ => None,
        }
    }
}
