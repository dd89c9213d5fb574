//! Object models: their classes and data types, read from and written to the standard formats.

mod fed;
mod merge;
mod read_xml;
mod types;
mod write_xml;

pub use types::{Alternative, DataType, TypeDef};

use fedcheck_base::xml::Element;
use fedcheck_base::{Diagnostic, Diagnostics, Source, Span, spelling};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A federation object model, or one module of it.
///
/// ```
/// # use fedcheck_hla::fom::{Class, ClassKind, Member, ObjectModel};
/// let mut model = ObjectModel::new("Range");
/// model.add(ClassKind::Interaction, Class::new("Fire").with(Member::new("Rounds", "HLAinteger32BE")));
/// assert!(model.to_fed().contains("(parameter Rounds)"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct ObjectModel {
    /// What the model calls itself.
    pub name: String,
    /// `HLAobjectRoot`, if any object class is declared.
    pub objects: Option<Class>,
    /// `HLAinteractionRoot`, if any interaction class is declared.
    pub interactions: Option<Class>,
    /// The declared data types by name. The standard ones need no declaration.
    pub types: BTreeMap<String, DataType>,
    /// The rows of the tables that only an RTI reads, in their 1516-2010 form, by table and key.
    tables: BTreeMap<(&'static str, String), Element>,
}

/// The two hierarchies of classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    /// Instances persist, and have attributes.
    Object,
    /// Messages, with parameters.
    Interaction,
}

/// An object class or an interaction class.
#[derive(Clone, Debug, Default)]
pub struct Class {
    /// Its own name, without its superclasses'.
    pub name: String,
    /// The attributes or parameters that it adds to those it inherits.
    pub members: Vec<Member>,
    /// The classes directly below.
    pub subclasses: Vec<Class>,
    /// How an interaction travels.
    pub delivery: Delivery,
    /// What it means.
    pub semantics: String,
    /// Where it is declared.
    pub span: Option<Span>,
}

/// An attribute or a parameter.
#[derive(Clone, Debug, Default)]
pub struct Member {
    /// Its name.
    pub name: String,
    /// The name of its data type; a `.fed` file gives none.
    pub data_type: Option<String>,
    /// How an attribute travels.
    pub delivery: Delivery,
    /// What it means.
    pub semantics: String,
    /// Where it is declared.
    pub span: Option<Span>,
    /// Further columns of the attribute table, such as `ownership`, kept to be written again.
    pub details: Vec<(&'static str, String)>,
}

/// How an attribute or an interaction travels. A module may leave each part unsaid.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Delivery {
    /// `Publish`, `Subscribe`, `PublishSubscribe` or `Neither`.
    pub sharing: Option<String>,
    /// `HLAreliable`, `HLAbestEffort` or one of the model's own.
    pub transportation: Option<String>,
    /// The order of delivery.
    pub order: Option<Order>,
    /// The dimensions for data distribution management.
    pub dimensions: Vec<String>,
}

/// The order in which a time-constrained federate gets messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// As they arrive.
    Receive,
    /// By logical time.
    TimeStamp,
}

/// A class with what it inherits.
#[derive(Clone, Debug)]
pub struct Lineage<'a> {
    /// Its hierarchy.
    pub kind: ClassKind,
    /// The classes from the root down to it.
    pub classes: Vec<&'a Class>,
}

impl ClassKind {
    /// Both hierarchies.
    pub const ALL: [ClassKind; 2] = [ClassKind::Object, ClassKind::Interaction];

    /// The name of the hierarchy's root class.
    pub fn root(self) -> &'static str {
        match self {
            ClassKind::Object => "HLAobjectRoot",
            ClassKind::Interaction => "HLAinteractionRoot",
        }
    }

    /// The XML elements for the table, a class and a member.
    fn tags(self) -> [&'static str; 3] {
        match self {
            ClassKind::Object => ["objects", "objectClass", "attribute"],
            ClassKind::Interaction => ["interactions", "interactionClass", "parameter"],
        }
    }
}

impl Delivery {
    /// Reliable delivery in an order.
    pub fn reliable(order: Order) -> Delivery {
        Delivery {
            sharing: Some("PublishSubscribe".into()),
            transportation: Some("HLAreliable".into()),
            order: Some(order),
            dimensions: Vec::new(),
        }
    }
}

impl Class {
    /// A class with nothing in it.
    pub fn new(name: &str) -> Class {
        Class { name: name.into(), ..Class::default() }
    }

    /// Adds an attribute or a parameter.
    pub fn with(mut self, member: Member) -> Class {
        self.members.push(member);
        self
    }

    /// Whether an RTI declares this child of a root by itself: the management object model.
    fn is_management(&self) -> bool {
        matches!(self.name.as_str(), "HLAmanager" | "RTIprivate")
            || (self.name == "Manager" && self.subclasses.iter().any(|c| c.name == "Federate"))
    }
}

impl Member {
    /// A member of a data type.
    pub fn new(name: &str, data_type: &str) -> Member {
        Member { name: name.into(), data_type: Some(data_type.into()), ..Member::default() }
    }
}

impl<'a> Lineage<'a> {
    /// The class itself.
    pub fn class(&self) -> &'a Class {
        self.classes[self.classes.len() - 1]
    }

    /// The name that an RTI knows, root included.
    pub fn qualified_name(&self) -> String {
        dotted(&self.classes)
    }

    /// The name that an assertion uses: without the root, unless it is the root.
    pub fn name(&self) -> String {
        dotted(&self.classes[usize::from(self.classes.len() > 1)..])
    }

    /// The name of each class from this one up, without the root.
    pub fn names(&self) -> impl Iterator<Item = String> {
        (2..=self.classes.len()).rev().map(|end| dotted(&self.classes[1..end]))
    }

    /// The members, inherited ones first.
    pub fn members(&self) -> impl Iterator<Item = &'a Member> {
        self.classes.iter().flat_map(|class| &class.members)
    }

    /// Whether the class belongs to the management object model.
    pub fn is_management(&self) -> bool {
        self.classes.get(1).is_some_and(|class| class.is_management())
    }
}

fn dotted(classes: &[&Class]) -> String {
    classes.iter().map(|class| class.name.as_str()).collect::<Vec<_>>().join(".")
}

impl ObjectModel {
    /// A model with nothing in it.
    pub fn new(name: &str) -> ObjectModel {
        ObjectModel { name: name.into(), ..ObjectModel::default() }
    }

    /// Reads modules in any order and merges them. The diagnostics beside the model are warnings.
    pub fn read(paths: &[PathBuf]) -> Result<(ObjectModel, Diagnostics), Diagnostics> {
        let mut model = ObjectModel::default();
        let mut found = Diagnostics::default();
        for path in paths {
            match Source::read(path).and_then(|source| ObjectModel::parse(&source, &mut found)) {
                Ok(module) => model.merge(module, &mut found),
                Err(errors) => found.extend(errors),
            }
        }
        if found.has_errors() { Err(found) } else { Ok((model, found)) }
    }

    /// Reads one module, in the format that its content shows: IEEE 1516-2000, 1516-2010, HLA 4 or
    /// HLA 1.3 `.fed`. What it says twice in different ways is added to `found`.
    pub fn parse(source: &Source, found: &mut Diagnostics) -> Result<ObjectModel, Diagnostics> {
        let written = match source.text().trim_start().chars().next() {
            Some('(' | ';') => fed::read(source, found)?,
            _ => read_xml::read(&Element::parse(source)?, found)?,
        };
        // Merging also folds what one file declares twice.
        let mut module = ObjectModel::default();
        module.merge(written, found);
        Ok(module)
    }

    /// Adds a class directly below its root.
    pub fn add(&mut self, kind: ClassKind, class: Class) {
        self.root_mut(kind).get_or_insert_with(|| Class::new(kind.root())).subclasses.push(class);
    }

    /// Every declared class of a hierarchy, root included, each before its subclasses.
    pub fn classes(&self, kind: ClassKind) -> Vec<Lineage<'_>> {
        let mut all = Vec::new();
        let mut stack: Vec<_> = self.root(kind).map(|root| vec![root]).into_iter().collect();
        while let Some(classes) = stack.pop() {
            let lineage = Lineage { kind, classes };
            let below = lineage.class().subclasses.iter().rev();
            stack.extend(below.map(|class| [&lineage.classes[..], &[class]].concat()));
            all.push(lineage);
        }
        all
    }

    /// Gives a data type to a member, named as `Class.member` or by an unambiguous suffix.
    pub fn set_type(&mut self, member: &str, data_type: &str) -> Result<(), Diagnostic> {
        if self.data_type(data_type).is_none() {
            let known = self.types.keys().chain(types::STANDARD.keys()).map(String::as_str);
            let error = Diagnostic::error(format!("there is no data type `{data_type}`"));
            return Err(error.suggest(data_type, known));
        }
        let mut members = Vec::new();
        let mut stack: Vec<_> = [&mut self.objects, &mut self.interactions]
            .into_iter()
            .flatten()
            .map(|root| (root.name.clone(), root))
            .collect();
        while let Some((path, class)) = stack.pop() {
            members.extend(class.members.iter_mut().map(|m| (format!("{path}.{}", m.name), m)));
            stack.extend(class.subclasses.iter_mut().map(|c| (format!("{path}.{}", c.name), c)));
        }
        let names = || members.iter().map(|(name, _)| name.as_str());
        match spelling::best_fits(member, names())[..] {
            [only] => members[only].1.data_type = Some(data_type.into()),
            [] => {
                let message = format!("no class declares an attribute or parameter `{member}`");
                return Err(Diagnostic::error(message).suggest(member, names()));
            }
            [a, b, ..] => {
                let (a, b) = (&members[a].0, &members[b].0);
                return Err(Diagnostic::error(format!("`{member}` could be `{a}` or `{b}`")));
            }
        }
        Ok(())
    }

    /// A declared or standard data type.
    pub fn data_type(&self, name: &str) -> Option<&DataType> {
        self.types.get(name).or_else(|| types::STANDARD.get(name))
    }

    /// The model as one IEEE 1516-2010 module that an RTI accepts. The management object model is
    /// left out, as every RTI brings its own.
    pub fn to_xml(&self) -> String {
        write_xml::write(self)
    }

    /// The classes as an HLA 1.3 `.fed` file, which has no place for data types.
    pub fn to_fed(&self) -> String {
        fed::write(self)
    }

    fn root(&self, kind: ClassKind) -> Option<&Class> {
        match kind {
            ClassKind::Object => self.objects.as_ref(),
            ClassKind::Interaction => self.interactions.as_ref(),
        }
    }

    fn root_mut(&mut self, kind: ClassKind) -> &mut Option<Class> {
        match kind {
            ClassKind::Object => &mut self.objects,
            ClassKind::Interaction => &mut self.interactions,
        }
    }
}
