//! AADL with the DEVS annex, lowered to the tree that a `.devs` file has.
//!
//! `package`, `annex` and `code` read the three languages. `library` and `hierarchy` find the
//! components. The other modules make the model, and refuse whatever they cannot interpret.

mod action;
mod annex;
mod behaviour;
mod code;
mod data;
mod decimal;
mod expression;
mod hierarchy;
mod inputs;
mod lex;
mod library;
mod package;
mod structure;
mod tree;
mod value;

pub use library::is_aadl;

use crate::Program;
use crate::syntax::{ModelItem, TypeForm};
use fedcheck_base::{Diagnostic, Diagnostics, Parsed, Reference, Source, Span};
use hierarchy::Hierarchy;
use library::Library;
use package::Classifier;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{collections::BTreeSet, path::PathBuf};

/// Expressions, statements, types, extensions and components inside one another.
const NESTING: usize = 64;
/// The decimal places of every real, unless a number in the model is written with more.
const PLACES: u32 = 2;
/// The name of the payload in an external rule. No AADL name starts so.
const RECEIVED: &str = "_value";

/// `name`, with a number after it if it is taken.
pub(crate) fn unique(name: &str, taken: &mut FxHashSet<String>) -> String {
    let mut candidates = std::iter::once(name.into()).chain((2..).map(|n| format!("{name}_{n}")));
    candidates.find(|it: &String| taken.insert(it.clone())).expect("the numbers do not run out")
}

/// How to read a model. Start from `Options::default()` and change what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The implementation to take, in place of the outermost one.
    pub top: Option<String>,
    /// An input, or a field of one, and the values to send on it, with commas between them.
    pub values: Vec<(String, String)>,
    /// Whether the model is for a timed run, and not for a proof. Its inputs then take every value
    /// of their types, and components without behaviour are silent.
    pub is_for_run: bool,
    /// Whether other models will send the inputs, which then take every value of their types.
    pub has_coupled_inputs: bool,
    /// The folders in which to look for packages, in turn, after the model's own.
    pub package_path: Vec<PathBuf>,
}

/// Reads an AADL file. The packages that it uses are looked for beside the source's name, and then
/// along the package path.
///
/// ```
/// # use fedcheck_devs::aadl;
/// # use fedcheck_base::Source;
/// let text = "package P public
///     thread clock features tick: out event port; end clock;
///     thread implementation clock.impl annex devs {**
///         states On: initial 2.0;
///         behavior deltint [On]-> On {}; outfn [On]-> tick! {};
///     **}; end clock.impl; end P;";
/// let program = aadl::import(&Source::new("p.aadl", text), &aadl::ImportOptions::default())?;
/// assert!(program.to_string().contains("phase == On after 2.0 => emit tick"));
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
pub fn import(source: &Source, options: &ImportOptions) -> Result<Program, Diagnostics> {
    let library = Library::read(source, &options.package_path)?;
    let mut hierarchy = Hierarchy::new(&library);
    let top = match &options.top {
        Some(name) => hierarchy.named(name)?,
        None => hierarchy.outermost(source.name())?,
    };
    let mut importer = Importer::new(&library, hierarchy, options, PLACES);
    let mut outcome = importer.top(top);
    if importer.needed_places > importer.places {
        importer = Importer::new(&library, importer.hierarchy, options, importer.needed_places);
        outcome = importer.top(top);
    }
    importer.diagnostics.extend(outcome.err());
    importer.finish(source, &top.name.span)
}

struct Importer<'l> {
    library: &'l Library,
    hierarchy: Hierarchy<'l>,
    options: &'l ImportOptions,
    /// The decimal places of every real, and the most that a number has been written with.
    places: u32,
    needed_places: u32,
    diagnostics: Diagnostics,
    notes: Vec<String>,
    types: Vec<ModelItem>,
    models: Vec<ModelItem>,
    strings: BTreeSet<String>,
    /// The names of the types, constants and models.
    names: FxHashSet<String>,
    data_types: FxHashMap<String, Option<data::Data>>,
    interfaces: FxHashMap<String, structure::Interface>,
    /// What `ImportOptions::values` may name.
    input_keys: Vec<String>,
}

impl<'l> Importer<'l> {
    fn new(
        library: &'l Library,
        hierarchy: Hierarchy<'l>,
        options: &'l ImportOptions,
        places: u32,
    ) -> Self {
        Importer {
            library,
            hierarchy,
            options,
            places,
            needed_places: places,
            diagnostics: Diagnostics::default(),
            notes: Vec::new(),
            types: Vec::new(),
            models: Vec::new(),
            strings: BTreeSet::new(),
            names: ["bool", "int", data::STRING].map(String::from).into_iter().collect(),
            data_types: FxHashMap::default(),
            interfaces: FxHashMap::default(),
            input_keys: Vec::new(),
        }
    }

    fn warn(&mut self, span: &Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::warning(message).at(span));
    }

    fn need_places(&mut self, places: u32) {
        self.needed_places = self.needed_places.max(places);
    }

    /// A name for the type or model that a classifier becomes.
    fn fresh(&mut self, classifier: &Reference) -> Reference {
        tree::word(&unique(&classifier.text.replace('.', "_"), &mut self.names), &classifier.span)
    }

    fn top(&mut self, top: &'l Classifier) -> Parsed<()> {
        if let Some(idle) = self.hierarchy.without_behaviour(top)? {
            let fact = format!("no DEVS annex, and so no behaviour to check: {idle}");
            match self.options.is_for_run {
                true => self.warn(&top.name.span, format!("{fact}; these send nothing")),
                false => self.notes.push(format!("{fact}; these may send anything at any time")),
            }
        }
        let is_open = !self.options.has_coupled_inputs;
        for (at, port) in
            self.component(top)?.ports.iter().enumerate().filter(|it| it.1.is_input && is_open)
        {
            let payload = self.offered(&port.name.text, port)?;
            if let Some(ModelItem::Model(model)) = self.models.last_mut() {
                model.ports[at].payload = payload;
            }
        }
        self.check_given()
    }

    fn finish(mut self, source: &Source, span: &Span) -> Result<Program, Diagnostics> {
        if self.diagnostics.has_errors() {
            return Err(self.diagnostics.sorted_by(|_| ()));
        }
        let mut items = vec![ModelItem::Semantics { parallel: true, span: span.clone() }];
        let uses_strings = self.data_types.values().flatten().any(|data| data.name == data::STRING);
        if uses_strings && self.strings.is_empty() {
            self.string("", span)?;
        }
        if !self.strings.is_empty() {
            let values = self.strings.iter().map(|text| tree::name(text, span)).collect();
            let of = tree::type_(TypeForm::Set(values), span);
            items.push(ModelItem::Type(tree::word(data::STRING, span), of));
        }
        items.extend(self.types.into_iter().chain(self.models));
        let empty = Program::empty(source, self.library.files.clone());
        Ok(Program { items, errors: self.diagnostics, notes: self.notes, ..empty })
    }
}
