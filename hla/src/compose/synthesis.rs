//! Synthesis: the federates of a variant as one object model, and its models as one model.

use super::exchange::{self, DataUse, Namespace, are_compatible, described};
use super::host::Host;
use super::prune::{Leaf, Variant};
use super::structure::{AttachedVariable, Executable, Implementation};
use crate::fom::{ClassKind, ObjectModel};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Source, Span};
use fedcheck_devs::{Assembly, Model, Program, aadl};
use std::collections::{BTreeMap, BTreeSet};
use std::{
    fmt,
    path::{Path, PathBuf},
};

/// What a federation is made for. Only AADL components without behaviour differ between the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SynthesisGoal {
    /// A proof.
    Proof,
    /// A timed run.
    Run,
}

/// A variant, put together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Federation {
    /// Its federates, in the order of the file.
    pub federates: Vec<ComposedFederate>,
    /// What is wrong or doubtful in it.
    pub findings: Vec<Inconsistency>,
    /// The warnings about its files.
    pub warnings: Diagnostics,
    /// Its object model, unless data is declared in two shapes.
    pub object_model: Option<ObjectModel>,
    /// Its models as the components of one, if it has any and they fit together. What the other
    /// federates publish is an input.
    pub model: Option<(Program, Model)>,
    files: Files,
}

/// One federate of a variant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComposedFederate {
    /// The name of its entity, which is the same whatever is chosen for it.
    pub name: String,
    /// What runs it; none if it only declares data.
    pub implementation: Option<Implementation>,
    /// The machine that it runs on, if not the one that launches it.
    pub host: Option<Host>,
    /// The variables that it has or inherits, and their values.
    pub variables: BTreeMap<String, String>,
    /// The names of what it publishes.
    pub publishes: Vec<String>,
    /// The names of what it subscribes to.
    pub subscribes: Vec<String>,
}

/// Something that is wrong or doubtful in a variant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inconsistency {
    /// Which sort it is.
    pub kind: InconsistencyKind,
    /// What it is, and where. Only a conflict is an error.
    pub diagnostic: Diagnostic,
}

/// The sorts of [`Inconsistency`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InconsistencyKind {
    /// Data is declared in two different shapes.
    Conflict,
    /// A federate subscribes to what no other publishes.
    Unpublished,
    /// A federate exchanges nothing.
    Isolated,
    /// No federate takes a variable's value.
    UnusedVariable,
}

/// The word for it in reports.
impl fmt::Display for InconsistencyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            InconsistencyKind::Conflict => "conflict",
            InconsistencyKind::Unpublished => "unpublished",
            InconsistencyKind::Isolated => "isolated",
            InconsistencyKind::UnusedVariable => "unused_variable",
        })
    }
}

impl Federation {
    /// The federates' models, with their imports, and their object models.
    pub fn files(&self) -> &[PathBuf] {
        self.files.paths()
    }

    /// Whether a file is one of [`files`](Self::files), however its path is spelt.
    pub fn reads(&self, file: &Path) -> bool {
        let mut own = self.files().iter().flat_map(|it| it.canonicalize());
        file.canonicalize().is_ok_and(|file| own.any(|it| it == file))
    }
}

impl Executable {
    /// Its arguments, with the value that `lookup` gives in place of each `{NAME}`.
    pub fn arguments_with(&self, mut lookup: impl FnMut(&str) -> Option<String>) -> Vec<String> {
        let filled = |argument: &String| {
            let mut pieces = argument.split('{');
            let start = pieces.next().unwrap_or_default().to_owned();
            pieces.fold(start, |text, piece| {
                match piece.split_once('}').and_then(|(name, rest)| Some((lookup(name)?, rest))) {
                    Some((value, rest)) => text + &value + rest,
                    None => text + "{" + piece,
                }
            })
        };
        self.arguments.iter().map(filled).collect()
    }
}

struct Synthesis<'a> {
    variant: &'a Variant,
    purpose: SynthesisGoal,
    federation: Federation,
    assembly: Assembly,
    flows: Vec<DataUse>,
    /// The shapes that the structure gives to data which a model or an object model also has.
    claims: Vec<DataUse>,
    modules: Vec<ObjectModel>,
    used_variables: BTreeSet<String>,
}

impl Variant {
    /// Reads the federates' files, and matches what they publish with what they subscribe to.
    /// It is an error if a file cannot be used; federates that do not fit give findings.
    pub fn synthesize(&self, purpose: SynthesisGoal) -> Result<Federation, Diagnostics> {
        let federation = Federation {
            federates: vec![],
            findings: vec![],
            warnings: Diagnostics::default(),
            object_model: None,
            model: None,
            files: Files::default(),
        };
        let mut synthesis = Synthesis {
            variant: self,
            purpose,
            federation,
            assembly: Assembly::new(&self.family),
            flows: vec![],
            claims: vec![],
            modules: vec![],
            used_variables: BTreeSet::new(),
        };
        self.leaves.iter().try_for_each(|leaf| synthesis.add(leaf))?;
        synthesis.finish()
    }
}

impl Synthesis<'_> {
    fn name(&self, flow: &DataUse) -> &str {
        &self.variant.leaves[flow.federate].name
    }

    fn find(&mut self, kind: InconsistencyKind, diagnostic: Diagnostic) {
        if self.federation.findings.iter().all(|it| it.diagnostic.message != diagnostic.message) {
            self.federation.findings.push(Inconsistency { kind, diagnostic });
        }
    }

    fn has_conflict(&self) -> bool {
        self.federation.findings.iter().any(|finding| finding.kind == InconsistencyKind::Conflict)
    }

    fn add(&mut self, leaf: &Leaf) -> Result<(), Diagnostics> {
        let at = self.federation.federates.len();
        if self.federation.federates.iter().any(|other| other.name == leaf.name) {
            let message = format!("two federates are called `{}`", leaf.name);
            return Err(leaf.span.error(message).into());
        }
        let valued = |it: &AttachedVariable| Some((it.name.clone(), it.value.clone()?));
        let variables: BTreeMap<_, _> = leaf.variables.iter().filter_map(valued).collect();
        let located = |errors: Diagnostics| errors.or_at(&leaf.span);
        let (side, flows) = match &leaf.implementation {
            Some(Implementation::Model { file, top }) => {
                let program = self.program(file, top, &variables).map_err(located)?;
                let alone = self.assembly.add(&leaf.name, &program).map_err(located)?;
                self.federation.files.extend(program.files());
                self.federation.warnings.extend(alone.warnings().clone());
                (Namespace::Ports, exchange::of_model(at, &alone, &leaf.data)?)
            }
            other => {
                let mut own = ObjectModel::default();
                if let Some(Implementation::Executable(executable)) = other {
                    executable.arguments_with(|name| {
                        self.used_variables.insert(name.into());
                        None
                    });
                    let files = Vec::from_iter(executable.object_model.clone());
                    let (read, warnings) = ObjectModel::read(&files).map_err(located)?;
                    self.federation.warnings.extend(warnings);
                    self.federation.files.extend(files);
                    own = read;
                }
                let flows = exchange::of_classes(at, &mut own, &leaf.data, &leaf.span)?;
                self.modules.push(own);
                (Namespace::Classes, flows)
            }
        };
        let names = |is_published| {
            let names =
                flows.iter().filter(|it| it.is_published == is_published).map(|it| it.name.clone());
            names.collect::<BTreeSet<_>>().into_iter().collect()
        };
        self.federation.federates.push(ComposedFederate {
            name: leaf.name.clone(),
            implementation: leaf.implementation.clone(),
            host: leaf.host.clone(),
            variables,
            publishes: names(true),
            subscribes: names(false),
        });
        self.claims.extend(leaf.data.iter().map(|declared| DataUse::declared(at, side, declared)));
        self.flows.extend(flows);
        Ok(())
    }

    fn program(
        &mut self,
        file: &Path,
        top: &Option<String>,
        variables: &BTreeMap<String, String>,
    ) -> Result<Program, Diagnostics> {
        if aadl::is_aadl(file) {
            let mut options = aadl::ImportOptions::default();
            (options.top, options.has_coupled_inputs) = (top.clone(), true);
            options.is_for_run = self.purpose == SynthesisGoal::Run;
            return aadl::import(&Source::read(file)?, &options);
        }
        let mut program = Program::read(file)?;
        top.iter().try_for_each(|top| program.choose_top(top))?;
        for (name, value) in variables {
            if program.has_setting(name) {
                program.set(name, value)?;
                self.used_variables.insert(name.clone());
            }
        }
        Ok(program)
    }

    fn finish(mut self) -> Result<Federation, Diagnostics> {
        self.compare_shapes();
        let mut whole = ObjectModel::new(&self.variant.family);
        let has_models = self.modules.len() < self.variant.leaves.len();
        if has_models && !self.has_conflict() {
            let program = self.coupled();
            let model = program.build()?;
            whole = crate::model::object_model(&model);
            self.add_classes_of(&model, &whole);
            self.compare_shapes();
            self.federation.model = Some((program, model));
        }
        if !self.has_conflict() {
            self.merge_modules(&mut whole)?;
        }
        if self.has_conflict() {
            self.federation.model = None;
        } else {
            self.federation.object_model = Some(whole);
        }
        self.look_for_loose_ends();
        Ok(self.federation)
    }

    fn compare_shapes(&mut self) {
        let all: Vec<_> = self.flows.iter().chain(&self.claims).collect();
        // One finding for each name is enough.
        let mut conflicts = BTreeMap::new();
        for (at, flow) in all.iter().enumerate() {
            let mut namesakes =
                all[..at].iter().filter(|it| (it.side, &it.name) == (flow.side, &flow.name));
            if let Some(conflict) = namesakes.find_map(|other| self.conflict(flow, other)) {
                conflicts.entry(flow.name.clone()).or_insert(conflict);
            }
        }
        conflicts
            .into_values()
            .for_each(|conflict| self.find(InconsistencyKind::Conflict, conflict));
    }

    fn conflict(&self, flow: &DataUse, other: &DataUse) -> Option<Diagnostic> {
        let [here, there] = match (&flow.shape, &other.shape) {
            _ if flow.kind != other.kind => [flow, other].map(|it| match it.kind {
                ClassKind::Object => "an object".to_owned(),
                ClassKind::Interaction => "an interaction".to_owned(),
            }),
            (Some(one), Some(another)) if !are_compatible(one, another) => {
                [one, another].map(described)
            }
            _ => return None,
        };
        let (name, who, who_else) = (&flow.name, self.name(flow), self.name(other));
        let message =
            format!("`{name}` has two shapes: {here} in {who}, and {there} in {who_else}");
        let place = format!("{}:{}", other.span.source().name(), other.span.line());
        Some(flow.span.error(message).help(format!("the other is at {place}")))
    }

    /// Couples the models to each other, and to an input for what only the others publish.
    fn coupled(&self) -> Program {
        let (mut assembly, mut made) = (self.assembly.clone(), BTreeSet::new());
        let ends =
            || self.flows.iter().filter_map(|it| Some((it, (self.name(it), it.port.as_deref()?))));
        for (subscription, to) in ends() {
            for (_, from) in ends().filter(|(flow, _)| flow.reaches(subscription)) {
                if made.insert((from, to)) {
                    assembly.couple(from, to);
                }
            }
            let outside = DataUse { side: Namespace::Classes, ..subscription.clone() };
            let is_fed = |flow: &DataUse| flow.reaches(&outside) && flow.name == outside.name;
            if self.flows.iter().any(is_fed) && made.insert((("", &subscription.name), to)) {
                assembly.feed(&subscription.name, to);
            }
        }
        assembly.finish()
    }

    /// The classes through which the models' federates meet the others on the RTI.
    fn add_classes_of(&mut self, model: &Model, whole: &ObjectModel) {
        let classes = [ClassKind::Interaction, ClassKind::Object].map(|kind| whole.classes(kind));
        let mut added = Vec::new();
        for (class, origin) in
            classes.iter().flat_map(|all| all.iter().skip(1)).zip(crate::model::origins(model))
        {
            let flow = |federate, is_published, span: &Span| {
                DataUse::of_class(federate, class, is_published, span)
            };
            if class.kind == ClassKind::Interaction && !origin.contains('.') {
                let takers =
                    self.flows.iter().filter(|it| it.side == Namespace::Ports && !it.is_published);
                added.extend(
                    takers
                        .filter(|it| it.name == origin)
                        .map(|it| flow(it.federate, false, &it.span)),
                );
            } else {
                let owns = |leaf: &Leaf| origin.split('.').next() == Some(&leaf.name);
                let owners = self.variant.leaves.iter().enumerate().filter(|(_, leaf)| owns(leaf));
                added.extend(owners.map(|(at, leaf)| flow(at, true, &leaf.span)));
            }
        }
        self.flows.extend(added);
    }

    fn merge_modules(&mut self, whole: &mut ObjectModel) -> Result<(), Diagnostic> {
        let mut found = Diagnostics::default();
        self.modules.drain(..).for_each(|module| whole.merge(module, &mut found));
        for diagnostic in found {
            match diagnostic.severity {
                fedcheck_base::Severity::Error => {
                    self.find(InconsistencyKind::Conflict, diagnostic)
                }
                _ => self.federation.warnings.push(diagnostic),
            }
        }
        for claim in self.claims.iter().filter(|claim| claim.side == Namespace::Classes) {
            let mut types = claim.shape.iter().flat_map(|shape| shape.values().flatten());
            if let Some(unknown) = types.find(|name| whole.data_type(name).is_none()) {
                return Err(claim.span.error(format!("there is no data type `{unknown}`")));
            }
        }
        Ok(())
    }

    fn look_for_loose_ends(&mut self) {
        let (flows, leaves) = (std::mem::take(&mut self.flows), &self.variant.leaves);
        let mut is_connected = vec![false; leaves.len()];
        for subscription in flows.iter().filter(|flow| !flow.is_published) {
            let outside = DataUse { side: Namespace::Classes, ..subscription.clone() };
            let is_source = |it: &&DataUse| {
                it.reaches(subscription) || (it.reaches(&outside) && it.name == outside.name)
            };
            let sources: Vec<_> = flows.iter().filter(is_source).collect();
            for flow in sources.iter().flat_map(|source| [source, &subscription]) {
                is_connected[flow.federate] = true;
            }
            let (who, name) = (self.name(subscription), &subscription.name);
            let is_model = matches!(
                leaves[subscription.federate].implementation,
                Some(Implementation::Model { .. })
            );
            let inside = DataUse { side: Namespace::Ports, ..subscription.clone() };
            let warning = match flows.iter().find(|flow| !is_model && flow.reaches(&inside)) {
                Some(flow) => {
                    let message = format!(
                        "{who} subscribes to `{name}`, which {} sends under another name",
                        self.name(flow)
                    );
                    Diagnostic::warning(message)
                        .help("a model's output is the class COMPONENT_PORT; see --write")
                }
                None if sources.is_empty() => Diagnostic::warning(format!(
                    "{who} subscribes to `{name}`, which no other federate publishes"
                )),
                None => continue,
            };
            self.find(InconsistencyKind::Unpublished, warning.at(&subscription.span));
        }
        for (leaf, _) in leaves.iter().zip(is_connected).filter(|(_, is_connected)| !is_connected) {
            let message = format!("{} exchanges nothing with any other federate", leaf.name);
            self.find(InconsistencyKind::Isolated, Diagnostic::warning(message).at(&leaf.span));
        }
        for variable in leaves.iter().flat_map(|leaf| &leaf.variables) {
            if variable.value.is_some() && !self.used_variables.contains(&variable.name) {
                let message =
                    format!("no model or argument takes the variable `{}`", variable.name);
                self.find(
                    InconsistencyKind::UnusedVariable,
                    Diagnostic::warning(message).at(&variable.span),
                );
            }
        }
    }
}
