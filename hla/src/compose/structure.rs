//! A system entity structure, as its XML file has it.

use super::host::Host;
use crate::fom::ClassKind;
use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostic, Diagnostics, Source, Span};
use std::path::{Component, Path, PathBuf};

const VERSION: &str = "1";
const MAX_NODES: usize = 2_000;

/// A tree of entities, with their decompositions and their alternatives. It meets the axioms.
///
/// ```
/// # use fedcheck_hla::compose::Structure;
/// # use fedcheck_base::Source;
/// let text = r#"<entityStructure version="1"><entity name="sensor">
///     <specialization name="kind"><entity name="radar"/><entity name="sonar"/></specialization>
/// </entity></entityStructure>"#;
/// let variants = Structure::parse(&Source::new("a.xml", text))?.variants(&[])?;
/// assert_eq!(variants[1].name(), "sensor=sonar");
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Structure {
    pub(super) root: StructureNode,
    pub(super) document: Element,
    folder: PathBuf,
    is_pruned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NodeMode {
    Entity,
    Aspect,
    Specialization,
}

#[derive(Clone, Debug)]
pub(super) struct StructureNode {
    pub mode: NodeMode,
    pub name: String,
    pub children: Vec<StructureNode>,
    pub variables: Vec<AttachedVariable>,
    pub data: Vec<Declared>,
    pub implementation: Option<Implementation>,
    pub host: Option<Host>,
    /// Its name as a federate, if that does not follow from its path.
    pub federate: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct AttachedVariable {
    pub name: String,
    pub value: Option<String>,
    pub span: Span,
}

/// An object class or an interaction that an entity publishes or subscribes to.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub is_published: bool,
    pub kind: ClassKind,
    pub name: String,
    /// The port of a model, if it has another name.
    pub port: Option<String>,
    /// Each attribute or parameter, and its data type if that is given.
    pub members: Vec<(String, Option<String>)>,
    pub span: Span,
}

/// What runs as a federate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Implementation {
    /// A `.devs` or AADL model.
    #[non_exhaustive]
    Model {
        /// Its file.
        file: PathBuf,
        /// Its name, if it is not the file's top model.
        top: Option<String>,
    },
    /// A program of the user's own.
    Executable(Executable),
}

/// A program that joins a federation by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Executable {
    /// A path from `folder`, or a name to look for on the search path.
    pub program: String,
    /// Its arguments, which may have placeholders.
    pub arguments: Vec<String>,
    /// The structure's folder, in which it runs on this machine.
    pub folder: PathBuf,
    /// What it prints once it has joined.
    pub ready: Option<String>,
    /// Its simulation object model.
    pub object_model: Option<PathBuf>,
    /// The files in `folder` that it needs on another host.
    pub sent: Vec<String>,
    /// The files that are brought back from there to `folder`. They may have `{federate}`.
    pub fetched: Vec<String>,
}

/// Whether a path leads to something inside the folder that it starts from.
pub fn is_inside(path: &str) -> bool {
    let parts = || Path::new(path).components().filter(|part| *part != Component::CurDir);
    parts().next().is_some() && parts().all(|part| matches!(part, Component::Normal(_)))
}

impl NodeMode {
    pub fn of(element: &Element) -> Option<NodeMode> {
        match element.name.as_str() {
            "entity" => Some(NodeMode::Entity),
            "aspect" => Some(NodeMode::Aspect),
            "specialization" | "specialisation" => Some(NodeMode::Specialization),
            _ => None,
        }
    }
}

impl StructureNode {
    pub fn children_in(&self, mode: NodeMode) -> impl Iterator<Item = &StructureNode> {
        self.children.iter().filter(move |child| child.mode == mode)
    }
}

impl Structure {
    /// Reads a file. The files that it names are looked for from its folder.
    pub fn read(path: &Path) -> Result<Structure, Diagnostics> {
        Structure::parse(&Source::read(path)?)
    }

    /// As [`read`](Self::read).
    pub fn parse(source: &Source) -> Result<Structure, Diagnostics> {
        let document = Element::parse_root(source, "entityStructure")?;
        if document.attribute("version").map(str::trim) != Some(VERSION) {
            let message = format!("this release reads `<entityStructure version=\"{VERSION}\">`");
            return Err(document.error(message).into());
        }
        let base = document.filled("folder");
        let mut reader = StructureReader { source, base, xml: Validator::default(), nodes: 0 };
        let is_pruned = reader.xml.parsed(&document, "pruned", str::parse).unwrap_or(false);
        let [root] = &document.children[..] else {
            return Err(document.error("a structure has exactly one root entity").into());
        };
        let mode = NodeMode::of(root).ok_or_else(|| root.error("the root is an `<entity>`"))?;
        let root = reader.node(root, mode)?;
        super::axioms::check(&root, is_pruned, &mut reader.xml.found);
        let folder = reader.folder();
        reader.xml.finish()?;
        Ok(Structure { root, document, folder, is_pruned })
    }

    /// Whether it was saved after pruning.
    pub fn is_pruned(&self) -> bool {
        self.is_pruned
    }

    /// The folder that its paths start from.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The name of the root entity.
    pub fn name(&self) -> &str {
        &self.root.name
    }
}

struct StructureReader<'a> {
    source: &'a Source,
    /// Where paths start, if not in the source's own folder.
    base: Option<&'a str>,
    xml: Validator,
    nodes: usize,
}

pub(super) fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn optional(element: &Element, attribute: &str) -> Option<String> {
    element.filled(attribute).map(Into::into)
}

impl StructureReader<'_> {
    fn span(&self, element: &Element) -> Span {
        element.span.clone().unwrap_or_else(|| self.source.span(0..0))
    }

    fn folder(&self) -> PathBuf {
        match self.base {
            Some(base) => self.source.beside(base),
            None => self.source.location().parent().unwrap_or(Path::new("")).into(),
        }
    }

    fn path(&self, written: &str) -> PathBuf {
        self.source.beside(&Path::new(self.base.unwrap_or("")).join(written).to_string_lossy())
    }

    /// Any element may have a description.
    fn allow(&mut self, element: &Element, attributes: &[&str], children: &[&str]) {
        self.xml.allow(element, &[attributes, &["description"]].concat(), children);
    }

    fn required(&mut self, element: &Element, attribute: &str) -> String {
        self.xml.need(element, attribute).unwrap_or_default().into()
    }

    fn name(&mut self, element: &Element, attribute: &str) -> String {
        let name = self.required(element, attribute);
        if !name.is_empty() && !is_plain(&name) {
            let message = "a name starts with a letter, and has only letters, digits and `_`";
            self.xml.refuse(element.error(message));
        }
        name
    }

    fn node(&mut self, element: &Element, mode: NodeMode) -> Result<StructureNode, Diagnostic> {
        const TAGS: [&str; 9] = [
            "entity",
            "aspect",
            "specialization",
            "specialisation",
            "variable",
            "publish",
            "subscribe",
            "model",
            "executable",
        ];
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return Err(element.error(format!("more nodes than the limit of {MAX_NODES}")));
        }
        match mode {
            NodeMode::Entity => self.allow(element, &["name", "host", "federate"], &TAGS),
            _ => self.allow(element, &["name"], &TAGS[..4]),
        }
        let (name, span) = (self.name(element, "name"), self.span(element));
        let mut node = StructureNode {
            mode,
            name,
            children: vec![],
            variables: vec![],
            data: vec![],
            implementation: None,
            host: self.xml.parsed(element, "host", str::parse),
            federate: element.attribute("federate").map(|_| self.name(element, "federate")),
            span,
        };
        for child in &element.children {
            match (NodeMode::of(child), child.name.as_str()) {
                (Some(mode), _) => node.children.push(self.node(child, mode)?),
                (_, "variable") => {
                    self.allow(child, &["name", "value"], &[]);
                    let (name, span) = (self.name(child, "name"), self.span(child));
                    node.variables.push(AttachedVariable {
                        name,
                        value: optional(child, "value"),
                        span,
                    });
                }
                (_, "publish" | "subscribe") => node.data.push(self.declared(child)),
                (_, "model" | "executable") if node.implementation.is_some() => {
                    self.xml.refuse(child.error("an entity has one model or one executable"));
                }
                (_, "model") => {
                    self.allow(child, &["file", "top"], &[]);
                    let (file, top) = (self.required(child, "file"), optional(child, "top"));
                    node.implementation =
                        Some(Implementation::Model { file: self.path(&file), top });
                }
                (_, "executable") => {
                    node.implementation = Some(Implementation::Executable(self.executable(child)));
                }
                _ => {}
            }
        }
        if mode != NodeMode::Entity && node.children.is_empty() {
            self.xml.refuse(element.error(format!("`{}` holds no entity", node.name)));
        }
        Ok(node)
    }

    fn declared(&mut self, element: &Element) -> Declared {
        let (kind, key, member) = match element.attribute("object") {
            Some(_) => (ClassKind::Object, "object", "attribute"),
            None => (ClassKind::Interaction, "interaction", "parameter"),
        };
        self.allow(element, &[key, "port"], &[member]);
        let member = |child: &Element| {
            self.allow(child, &["name", "type"], &[]);
            (self.required(child, "name"), optional(child, "type"))
        };
        Declared {
            members: element.children.iter().map(member).collect(),
            is_published: element.name == "publish",
            kind,
            name: self.required(element, key),
            port: optional(element, "port"),
            span: self.span(element),
        }
    }

    fn executable(&mut self, element: &Element) -> Executable {
        self.allow(element, &["program", "objectModel", "ready"], &["argument", "send", "fetch"]);
        Executable {
            program: self.required(element, "program"),
            arguments: element
                .children_named("argument")
                .map(|it| self.xml.text(it, &["description"]).into())
                .collect(),
            folder: self.folder(),
            ready: optional(element, "ready"),
            object_model: optional(element, "objectModel").map(|file| self.path(&file)),
            sent: element.children_named("send").map(|it| self.carried(it)).collect(),
            fetched: element.children_named("fetch").map(|it| self.carried(it)).collect(),
        }
    }

    /// A file that has the same path on another host, from the folder that it is given there.
    fn carried(&mut self, element: &Element) -> String {
        self.allow(element, &["file"], &[]);
        let file = self.required(element, "file").replace('\\', "/");
        if !file.is_empty() && !is_inside(&file) {
            self.xml.refuse_at(
                element,
                "file",
                format!("`{file}` is not in the structure's folder"),
            );
        }
        file
    }
}
