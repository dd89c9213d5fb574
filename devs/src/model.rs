//! A model with its hierarchy flattened, and its records, arrays and queues split into scalars.

use crate::Domain;
use crate::clocks::Distribution;
use crate::compile::Machine;
use crate::expr::{Effect, Expr};
use fedcheck_base::{Diagnostics, Name, Source, Span, Value};
use std::{
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The position, for indexing.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A position in [`Model::components`].
    ComponentId
}
id! {
    /// A position in [`Model::variables`].
    VariableId
}
id! {
    /// A position in [`Model::ports`].
    PortId
}
id! {
    /// A position in [`Model::rules`].
    RuleId
}

/// An instance of an atomic model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    /// Its path from the top model, or the model's name if it is the top.
    pub name: String,
    /// Its rules, the internal ones first.
    pub rules: Range<u32>,
    /// Its variables.
    pub variables: Range<u32>,
    /// Where it is declared.
    pub span: Span,
    /// The number of each `select` that orders it, and its place there.
    pub(crate) ranks: Vec<(u32, u32)>,
}

/// One scalar of the state, such as `queue.items[0].kind`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its full name.
    pub name: Name,
    /// The values it can take.
    pub domain: Domain,
    /// Whose it is.
    pub component: ComponentId,
    /// The code of its first value.
    pub initial: u64,
}

/// A port of an atomic or coupled instance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Port {
    /// Its full name, which is that of its event.
    pub name: Name,
    /// The path of the instance that it belongs to; empty for the top model.
    pub owner: Arc<str>,
    /// The scalars of its payload.
    pub fields: Vec<(Name, Domain)>,
    /// Whether it is an input.
    pub is_input: bool,
    /// Its component, unless it belongs to a coupled model.
    pub component: Option<ComponentId>,
    /// Whether messages can both reach it and go on from it.
    pub is_coupled: bool,
    /// Where it is declared.
    pub span: Span,
    pub(crate) links: Vec<PortLink>,
    pub(crate) receivers: Vec<RuleId>,
    /// For an input of the top model, the effects that send any value on it.
    pub(crate) stimulus: Vec<Effect>,
    /// The declared type of its payload, if it is written as one name.
    pub(crate) type_name: Option<Arc<str>>,
    /// The codes of each test input that is declared for it.
    pub(crate) tests: Vec<Vec<u64>>,
    /// Whether others are declared, with values that its type lacks.
    pub has_unfit_tests: bool,
}

impl Port {
    /// Its name without the path of its instance.
    pub(crate) fn local_name(&self) -> &str {
        let start = if self.owner.is_empty() { 0 } else { self.owner.len() + 1 };
        &self.name.as_str()[start..]
    }
}

/// An atomic or coupled model in its place, for an exporter that keeps the hierarchy.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// Empty for the top model.
    pub path: String,
    /// The name of its model.
    pub definition: String,
    pub is_atomic: bool,
    /// How many coupled models it is inside.
    pub depth: usize,
    pub ports: Range<u32>,
    pub components: Range<usize>,
    /// The paths of the parts that its `select` names, in order.
    pub select: Vec<String>,
    /// A position in `Parts::finals`.
    pub final_condition: Option<usize>,
    pub span: Span,
}

impl Instance {
    pub fn ports(&self) -> impl Iterator<Item = PortId> + use<> {
        self.ports.clone().map(PortId)
    }

    /// What comes before the names of its members.
    pub fn prefix(&self) -> String {
        if self.path.is_empty() { String::new() } else { format!("{}.", self.path) }
    }
}

/// One coupling, seen from its source.
#[derive(Clone, Debug)]
pub(crate) struct PortLink {
    pub to: PortId,
    /// The payload in terms of the source's, unless it is the same.
    pub conversion: Option<Vec<Expr>>,
}

/// A rule of one component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Whose it is.
    pub component: ComponentId,
    /// `p0.take` if it has a label, and otherwise `p0 (line 5)`.
    pub name: String,
    /// The input that an external rule answers; none for an internal rule.
    pub trigger: Option<PortId>,
    /// Where it is written.
    pub span: Span,
    pub(crate) guard: Expr,
    /// The least delay in nanoseconds, and the greatest if it is another.
    pub(crate) delay: (Expr, Option<Expr>),
    /// How a timed run draws from that range, if not in the plain way, with two parameters.
    pub(crate) distribution: Option<(Distribution, [Expr; 2])>,
    pub(crate) effects: Vec<Effect>,
}

/// Where a state holds a variable's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Which word.
    pub word: u32,
    /// The position of the lowest bit.
    pub shift: u32,
    /// The bits, before they are shifted.
    pub mask: u64,
}

impl Field {
    /// The code in `state`.
    #[inline]
    pub fn get(self, state: &[u64]) -> u64 {
        state[self.word as usize] >> self.shift & self.mask
    }

    /// Puts a code in `state`.
    #[inline]
    pub fn set(self, state: &mut [u64], code: u64) {
        let word = &mut state[self.word as usize];
        *word = *word & !(self.mask << self.shift) | (code & self.mask) << self.shift;
    }
}

/// All that the text of a model says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub name: String,
    pub is_parallel: bool,
    pub components: Vec<Component>,
    /// Each comes after its parts.
    pub instances: Vec<Instance>,
    pub variables: Vec<Variable>,
    pub ports: Vec<Port>,
    pub inputs: Vec<PortId>,
    pub rules: Vec<Rule>,
    pub constants: Vec<(Name, Value)>,
    pub symbols: Arc<[String]>,
    /// The condition of each component that has a `final`.
    pub finals: Vec<Expr>,
    /// How many coupled instances have a `select`.
    pub selects: u32,
}

/// A checked and compiled model. A state of it is [`words`](Self::words) words of packed codes.
///
/// ```
/// # use fedcheck_devs::{Model, Stepper};
/// # use fedcheck_base::Source;
/// let text = "atomic Flip state x: 0..1 = 0; internal => x := 1 - x; end";
/// let model = Model::parse(&Source::new("flip.devs", text))?;
/// let mut next = Vec::new();
/// Stepper::new(&model).successors(model.initial(), |t| next.push(t.state[0]));
/// assert_eq!(next, [1]);
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) parts: Parts,
    pub(crate) machine: Machine,
    pub(crate) warnings: Diagnostics,
    pub(crate) notes: Vec<String>,
    pub(crate) files: Vec<PathBuf>,
}

impl Model {
    /// Reads a `.devs` file and those that it imports.
    pub fn read(path: &Path) -> Result<Model, Diagnostics> {
        crate::Program::read(path)?.build()
    }

    /// As [`read`](Self::read). Imports are looked for beside the source's name.
    pub fn parse(source: &Source) -> Result<Model, Diagnostics> {
        crate::Program::parse(source).build()
    }

    /// The file that it was read from, and those that it imports.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What is doubtful in the model, though not wrong.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// What qualifies every verdict on an imported model, such as the values that its inputs take.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The name of the top model.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// Whether several components may fire in one step.
    pub fn is_parallel(&self) -> bool {
        self.parts.is_parallel
    }

    /// The atomic instances.
    #[inline]
    pub fn components(&self) -> &[Component] {
        &self.parts.components
    }

    /// The scalars of the state.
    #[inline]
    pub fn variables(&self) -> &[Variable] {
        &self.parts.variables
    }

    /// The ports of every instance.
    #[inline]
    pub fn ports(&self) -> &[Port] {
        &self.parts.ports
    }

    /// The ports on which the environment sends.
    #[inline]
    pub fn inputs(&self) -> &[PortId] {
        &self.parts.inputs
    }

    /// The test inputs that an AADL model declares, port by port, with the codes of their payloads.
    pub fn test_inputs(&self) -> impl Iterator<Item = (PortId, &[u64])> {
        self.inputs().iter().flat_map(|&input| {
            self.ports()[input.index()].tests.iter().map(move |codes| (input, &codes[..]))
        })
    }

    /// The rules of every component.
    #[inline]
    pub fn rules(&self) -> &[Rule] {
        &self.parts.rules
    }

    /// The constants, and the parameters of the top model.
    pub fn constants(&self) -> &[(Name, Value)] {
        &self.parts.constants
    }

    /// The values of every enumeration.
    pub fn symbols(&self) -> &[String] {
        &self.parts.symbols
    }

    /// Every coupling, from its source to its target.
    pub fn couplings(&self) -> impl Iterator<Item = (PortId, PortId)> {
        let numbered = (0..).map(PortId).zip(self.ports());
        numbered.flat_map(|(from, port)| port.links.iter().map(move |link| (from, link.to)))
    }

    /// Every port that a message passes from an atomic output or an input of the top model,
    /// starting with that one.
    pub fn route(&self, source: PortId) -> impl Iterator<Item = PortId> {
        self.machine.route(source).iter().map(|hop| hop.port)
    }

    /// The external rules that answer a port.
    #[inline]
    pub fn receivers(&self, port: PortId) -> &[RuleId] {
        &self.ports()[port.index()].receivers
    }

    /// The words in a state, at least one.
    #[inline]
    pub fn words(&self) -> usize {
        self.machine.initial.len()
    }

    /// From this bit up, every state has zeros.
    pub fn bits(&self) -> u32 {
        self.machine.bits
    }

    /// The first state.
    #[inline]
    pub fn initial(&self) -> &[u64] {
        &self.machine.initial
    }

    /// Where a state holds a variable.
    #[inline]
    pub fn field(&self, variable: VariableId) -> Field {
        self.machine.fields[variable.index()]
    }

    /// The value of a variable in a state.
    pub fn value(&self, variable: VariableId, state: &[u64]) -> Value {
        self.variables()[variable.index()].domain.value(self.field(variable).get(state))
    }
}
