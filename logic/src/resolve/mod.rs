//! Binding the names of assertions to a schema. After this, no engine looks at a spelling.
//!
//! A comparison with a missing value is false, so a name or a value that can never occur would let
//! an assertion pass in silence. Where the schema defines its names, that is an error here.

mod atom;
mod derived;
mod lookup;
mod record;
mod types;

pub use derived::{Derivation, Selector, TypedAggregate};
pub use record::keys;

use crate::typed::{Mask, Parameters, Test};
use crate::{Assertion, Atom, Reference, Spec, Term};
use fedcheck_base::{CellType, Diagnostic, Diagnostics, EventType, Name, Schema, Span, spelling};
use lookup::Index;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The position of a [`Symbol`] in its resolver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(u32);

impl SymbolId {
    /// The position, for indexing.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What kind of thing a name is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// An event.
    Event,
    /// A field of the event that its atom is about.
    Field,
    /// A variable.
    Variable,
    /// The step's time.
    Time,
    /// A [`Derivation`].
    Derived,
}

/// What one or more written names have come to mean.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// What kind of thing it is.
    pub namespace: Namespace,
    /// Its name in the run. There are several if inputs spell one column differently.
    pub names: SmallVec<[Name; 1]>,
}

/// What a step must have for an atom's test to be tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// Nothing: the test is of the variables.
    State,
    /// This event, whose fields are tested.
    Event(SymbolId),
    /// A bare name that is an event and also this variable. It holds if either does.
    EventOrVariable(SymbolId, SymbolId),
    /// An event that the run does not have.
    Unseen,
}

/// What became of one name in an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// It names this.
    Symbol(SymbolId),
    /// It is a bare word that names nothing, and so is a value; compared by `!=` or by `==`.
    Value {
        /// Whether the relation is `!=`.
        is_unequal: bool,
    },
    /// The schema lacks it, and does not rule it out.
    Unseen,
}

/// An atom with its names resolved and its comparisons typed.
#[derive(Clone, Debug)]
pub struct TypedAtom {
    /// What it is about.
    pub subject: Subject,
    /// What it says of that.
    pub test: Test<SymbolId>,
    /// Each name that it writes, for messages.
    pub mentions: Vec<(Reference, Meaning)>,
}

/// An assertion whose atoms are typed.
#[derive(Clone, Debug)]
pub struct TypedAssertion<'a> {
    /// The assertion as written, whose formula is over `atoms` too.
    pub assertion: &'a Assertion,
    /// How it uses its parameters.
    pub parameters: Parameters,
    /// Its atoms, by [`AtomId`](crate::AtomId).
    pub atoms: Vec<TypedAtom>,
}

/// A schema, and the symbols that have been resolved against it.
#[derive(Default)]
pub struct Resolver {
    schema: Schema,
    events: Index,
    cells: Index,
    symbols: Vec<Symbol>,
    ids: FxHashMap<Symbol, SymbolId>,
    /// Inner ones first. Each keeps its place and its symbol when it is resolved again.
    derivations: Vec<(SymbolId, Derivation)>,
    derivation_ids: FxHashMap<(Term, Mask), usize>,
    /// The names of records' leaves, numbered as they are met, so that all records list them alike.
    leaf_order: FxHashMap<String, usize>,
    /// What is doubtful in the atoms so far, though not wrong.
    pub warnings: Diagnostics,
}

impl Resolver {
    /// A resolver for the runs of one source.
    pub fn new(mut schema: Schema) -> Resolver {
        let (events, cells) =
            (std::mem::take(&mut schema.events), std::mem::take(&mut schema.cells));
        let mut resolver = Resolver { schema, ..Resolver::default() };
        resolver.extend(events, cells);
        resolver
    }

    /// Adds names that a run has shown. An atom may mean something else afterwards if it has a name
    /// whose [`spelling::key`] is among theirs.
    pub fn extend(&mut self, events: Vec<EventType>, cells: Vec<CellType>) {
        for event in events {
            self.events.add(spelling::keys(event.name.as_str()), self.schema.events.len());
            self.schema.events.push(event);
        }
        for cell in cells {
            self.cells.add(keys(cell.name.as_str()), self.schema.cells.len());
            self.schema.cells.push(cell);
        }
    }

    /// The schema, with all that has been added.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// What an id stands for.
    #[inline]
    pub fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }

    /// Every symbol so far, with its id.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = (SymbolId, &Symbol)> {
        self.symbols.iter().enumerate().map(|(at, symbol)| (SymbolId(at as u32), symbol))
    }

    /// Every derived value so far, each after those inside it.
    pub fn derivations(&self) -> &[(SymbolId, Derivation)] {
        &self.derivations
    }

    /// Resolves one atom of the assertion that is written at `span`, whose `numeric` parameters
    /// range over numbers.
    pub fn atom(
        &mut self,
        atom: &Atom,
        numeric: Mask,
        span: &Span,
    ) -> Result<TypedAtom, Diagnostic> {
        atom::resolve(self, atom, numeric, span)
    }

    /// Resolves one statement, or gives all that is wrong with it.
    pub fn assertion<'a>(
        &mut self,
        assertion: &'a Assertion,
    ) -> Result<TypedAssertion<'a>, Diagnostics> {
        let parameters = Parameters::of(assertion);
        let atom = |atom| Ok(self.atom(atom, parameters.numeric, &assertion.span)?);
        let atoms = Diagnostics::gather(assertion.atoms.iter().map(atom))?;
        Ok(TypedAssertion { assertion, parameters, atoms })
    }

    /// Resolves every statement, or gives all that is wrong with them.
    pub fn spec<'a>(&mut self, spec: &'a Spec) -> Result<Vec<TypedAssertion<'a>>, Diagnostics> {
        Diagnostics::gather(spec.statements.iter().map(|assertion| self.assertion(assertion)))
    }

    /// Refuses assertions that use what `schema` rules out, or else gives the warnings about them.
    pub fn check(schema: Schema, spec: &Spec) -> Result<Diagnostics, Diagnostics> {
        let mut resolver = Resolver::new(schema);
        resolver.spec(spec)?;
        Ok(resolver.warnings)
    }

    fn intern(&mut self, symbol: Symbol) -> SymbolId {
        *self.ids.entry(symbol).or_insert_with_key(|symbol| {
            self.symbols.push(symbol.clone());
            SymbolId(self.symbols.len() as u32 - 1)
        })
    }
}
