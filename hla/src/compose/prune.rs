//! Pruning: one entity from each specialization, and one aspect of each entity.

use super::host::Host;
use super::structure::{
    AttachedVariable, Declared, Implementation, NodeMode, Structure, StructureNode,
};
use fedcheck_base::{Diagnostic, Diagnostics, Span, spelling};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MAX_VARIANTS: usize = 4096;

/// One federation of a family.
#[derive(Clone, Debug)]
pub struct Variant {
    pub(super) family: String,
    pub(super) choices: Vec<Selection>,
    pub(super) leaves: Vec<Arc<Leaf>>,
    /// Where each option that it takes starts in the file.
    pub(super) taken: Vec<usize>,
}

/// What was taken where the structure has alternatives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The entity, with as much of its path as tells it from others, such as `sensor`.
    pub entity: String,
    /// The specialized entity or the aspect, such as `radar`.
    pub option: String,
}

/// An entity that has no aspect, with all that it inherits: a federate.
#[derive(Debug)]
pub(super) struct Leaf {
    pub name: String,
    /// The most particular comes last.
    pub variables: Vec<AttachedVariable>,
    pub data: Vec<Declared>,
    pub implementation: Option<Implementation>,
    pub host: Option<Host>,
    pub span: Span,
}

impl Variant {
    /// What was chosen, in the order of the file.
    pub fn choices(&self) -> &[Selection] {
        &self.choices
    }

    /// Its choices as `--choose` takes them, or the family's name if there are none.
    pub fn name(&self) -> String {
        let choices: Vec<_> =
            self.choices.iter().map(|it| format!("{}={}", it.entity, it.option)).collect();
        if choices.is_empty() { self.family.clone() } else { choices.join(",") }
    }
}

/// A part of a variant.
#[derive(Clone, Default)]
struct Partial<'a> {
    /// An entity and the more particular ones that were taken for it.
    nodes: Vec<&'a StructureNode>,
    leaves: Vec<Arc<Leaf>>,
    choices: Vec<Arc<Selection>>,
    taken: Vec<usize>,
    /// The wishes that had their say in those choices.
    heard: Vec<usize>,
}

impl<'a> Partial<'a> {
    fn and(mut self, other: &Partial<'a>) -> Partial<'a> {
        self.nodes.extend(&other.nodes);
        self.leaves.extend_from_slice(&other.leaves);
        self.choices.extend_from_slice(&other.choices);
        self.taken.extend(&other.taken);
        self.heard.extend(&other.heard);
        self
    }
}

type Partials<'a> = Result<Vec<Partial<'a>>, Diagnostic>;

fn within_limit(count: usize) -> Result<(), Diagnostic> {
    if count <= MAX_VARIANTS {
        return Ok(());
    }
    Err(Diagnostic::error(format!(
        "the structure has more variants than the limit of {MAX_VARIANTS}"
    ))
    .help("narrow it with --choose"))
}

fn product<'a>(some: Vec<Partial<'a>>, others: Vec<Partial<'a>>) -> Partials<'a> {
    within_limit(some.len() * others.len())?;
    Ok(some.iter().flat_map(|one| others.iter().map(|other| one.clone().and(other))).collect())
}

struct Pruner<'a> {
    /// An option, and the entity that it is for if that is said.
    wishes: Vec<(Option<&'a str>, &'a str)>,
    /// The paths at which each entity is a part.
    paths: FxHashMap<&'a str, Vec<String>>,
    /// Every option, to suggest one.
    options: Vec<&'a str>,
}

impl Structure {
    /// The variants that fit the wishes. Each is an option, such as `radar` or `sensor=radar`.
    /// Several options of one choice are alternatives.
    pub fn variants(&self, wishes: &[String]) -> Result<Vec<Variant>, Diagnostics> {
        let split = wishes.iter().map(|wish| match wish.split_once('=') {
            Some((entity, option)) => (Some(entity.trim()), option.trim()),
            None => (None, wish.trim()),
        });
        let mut pruner =
            Pruner { wishes: split.collect(), paths: FxHashMap::default(), options: vec![] };
        pruner.survey(&self.root, self.name());
        if let Some((_, option)) =
            pruner.wishes.iter().find(|wish| !pruner.options.contains(&wish.1))
        {
            let error =
                Diagnostic::error(format!("`{}` has no alternative `{option}`", self.name()));
            return Err(error.suggest(option, pruner.options.iter().copied()).into());
        }
        let mut found = pruner.entity(&self.root, self.name(), &[], None)?;
        found.retain(|partial| (0..wishes.len()).all(|wish| partial.heard.contains(&wish)));
        if found.is_empty() {
            return Err(
                Diagnostic::error(format!("no variant has {}", wishes.join(" with "))).into()
            );
        }
        let variant = |Partial { leaves, choices, taken, .. }| {
            let choices = choices.into_iter().map(Arc::unwrap_or_clone).collect();
            Variant { family: self.name().into(), choices, leaves, taken }
        };
        Ok(found.into_iter().map(variant).collect())
    }
}

impl<'a> Pruner<'a> {
    fn survey(&mut self, node: &'a StructureNode, path: &str) {
        for child in &node.children {
            if node.mode == NodeMode::Aspect {
                let path = format!("{path}.{}", child.name);
                self.survey(child, &path);
                self.paths.entry(&child.name).or_default().push(path);
            } else {
                self.options
                    .extend((child.mode != NodeMode::Specialization).then_some(&*child.name));
                self.survey(child, path);
            }
        }
    }

    /// The shortest end of a path that no other part's path has.
    fn short_name(&self, path: &str) -> String {
        let mut ends = path.rmatch_indices('.').map(|(at, _)| &path[at + 1..]);
        let namesakes = ends.clone().next().and_then(|name| self.paths.get(name));
        let others = || namesakes.into_iter().flatten().filter(|other| *other != path);
        ends.find(|end| others().all(|other| spelling::fit(end, other).is_none()))
            .unwrap_or(path)
            .into()
    }

    /// The options that the wishes leave, each with what `expand` makes of it.
    fn choose(
        &self,
        path: &str,
        options: &[&'a StructureNode],
        is_shown: bool,
        expand: impl Fn(&'a StructureNode) -> Partials<'a>,
    ) -> Partials<'a> {
        let names = |wish: usize, node: &StructureNode| {
            let (entity, option) = self.wishes[wish];
            option == node.name && entity.is_none_or(|entity| spelling::fit(entity, path).is_some())
        };
        let heard: Vec<_> = (0..self.wishes.len())
            .filter(|&wish| options.iter().any(|it| names(wish, it)))
            .collect();
        let mut all = Vec::new();
        for option in options
            .iter()
            .filter(|it| heard.is_empty() || heard.iter().any(|&wish| names(wish, it)))
        {
            let choice = Selection { entity: self.short_name(path), option: option.name.clone() };
            let choices = is_shown.then(|| choice.into()).into_iter().collect();
            let taken = vec![option.span.range().start];
            let chosen = Partial { choices, taken, heard: heard.clone(), ..Partial::default() };
            all.extend(product(vec![chosen], expand(option)?)?);
            within_limit(all.len())?;
        }
        Ok(all)
    }

    /// Each way to take one entity from every specialization, and from theirs in turn.
    fn specialized(&self, entity: &'a StructureNode, path: &str) -> Partials<'a> {
        let itself = vec![Partial { nodes: vec![entity], ..Partial::default() }];
        entity.children_in(NodeMode::Specialization).try_fold(itself, |all, specialization| {
            let options: Vec<_> = specialization.children.iter().collect();
            product(all, self.choose(path, &options, true, |it| self.specialized(it, path))?)
        })
    }

    fn entity(
        &self,
        entity: &'a StructureNode,
        path: &str,
        outer: &[AttachedVariable],
        host: Option<&Host>,
    ) -> Partials<'a> {
        let mut all = Vec::new();
        for mut partial in self.specialized(entity, path)? {
            let nodes = std::mem::take(&mut partial.nodes);
            let variables = outer.iter().chain(nodes.iter().flat_map(|it| &it.variables));
            let variables: Vec<_> = variables.cloned().collect();
            let host = nodes.iter().rev().find_map(|it| it.host.as_ref()).or(host);
            let aspects: Vec<_> =
                nodes.iter().flat_map(|it| it.children_in(NodeMode::Aspect)).collect();
            let is_federate =
                |it: &&&StructureNode| it.implementation.is_some() || !it.data.is_empty();
            if aspects.is_empty() {
                partial.leaves.push(Arc::new(Leaf {
                    name: (entity.federate.clone())
                        .unwrap_or_else(|| self.short_name(path).replace('.', "_")),
                    host: host.cloned(),
                    variables,
                    data: nodes.iter().flat_map(|it| it.data.clone()).collect(),
                    implementation: nodes.iter().rev().find_map(|it| it.implementation.clone()),
                    span: entity.span.clone(),
                }));
                all.push(partial);
            } else if let Some(StructureNode { name, span, .. }) = nodes.iter().find(is_federate) {
                let message = format!("`{name}` has parts, so it has no model, executable or data");
                return Err(span.error(message).help("give those to its parts"));
            } else {
                let parts = |aspect: &'a StructureNode| {
                    aspect.children.iter().try_fold(vec![Partial::default()], |all, part| {
                        product(
                            all,
                            self.entity(part, &format!("{path}.{}", part.name), &variables, host)?,
                        )
                    })
                };
                all.extend(product(
                    vec![partial],
                    self.choose(path, &aspects, aspects.len() > 1, parts)?,
                )?);
            }
            within_limit(all.len())?;
        }
        Ok(all)
    }
}
