//! The six axioms of a system entity structure, after Zeigler.

use super::structure::{NodeMode, StructureNode};
use fedcheck_base::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

pub(super) fn check(root: &StructureNode, is_pruned: bool, errors: &mut Diagnostics) {
    let mut checker =
        AxiomChecker { errors, is_pruned, first: FxHashMap::default(), path: Vec::new() };
    if root.mode != NodeMode::Entity {
        checker.broken("alternating mode", "the root is an entity".into(), &root.span, None);
    }
    checker.visit(root, &[]);
}

struct AxiomChecker<'a> {
    errors: &'a mut Diagnostics,
    /// An entity that stands in two places may have been pruned in two ways, and so is not uniform.
    is_pruned: bool,
    /// The first node of each name.
    first: FxHashMap<&'a str, &'a StructureNode>,
    path: Vec<&'a StructureNode>,
}

/// Whether two lists hold the same, in any order.
fn are_alike<T>(one: &[T], other: &[T], is_same: impl Fn(&T, &T) -> bool) -> bool {
    one.len() == other.len() && one.iter().all(|a| other.iter().any(|b| is_same(a, b)))
}

impl StructureNode {
    fn is_isomorphic(&self, other: &StructureNode) -> bool {
        (self.mode, &self.name, &self.implementation, &self.host)
            == (other.mode, &other.name, &other.implementation, &other.host)
            && are_alike(&self.variables, &other.variables, |a, b| {
                (&a.name, &a.value) == (&b.name, &b.value)
            })
            && are_alike(&self.data, &other.data, |a, b| {
                (a.is_published, a.kind, &a.name, &a.port)
                    == (b.is_published, b.kind, &b.name, &b.port)
                    && are_alike(&a.members, &b.members, PartialEq::eq)
            })
            && are_alike(&self.children, &other.children, StructureNode::is_isomorphic)
    }

    fn find(&self, name: &str) -> Option<&StructureNode> {
        if self.name == name {
            Some(self)
        } else {
            self.children.iter().find_map(|it| it.find(name))
        }
    }
}

impl<'a> AxiomChecker<'a> {
    fn broken(&mut self, axiom: &str, how: String, at: &Span, other: Option<&Span>) {
        let error = at.error(format!("{how} (the axiom of {axiom})"));
        let help = other.map(|other| format!("the other is at line {}", other.line()));
        self.errors.push(Diagnostic { help, ..error });
    }

    /// `inherited` has the aspects and specializations that the node gets from more general entities.
    fn visit(&mut self, node: &'a StructureNode, inherited: &[&'a StructureNode]) {
        let StructureNode { name, span, .. } = node;
        let first = *self.first.entry(name).or_insert(node);
        if let Some(above) = self.path.iter().copied().find(|above| above.name == *name) {
            self.broken(
                "strict hierarchy",
                format!("`{name}` lies inside itself"),
                span,
                Some(&above.span),
            );
        } else if let Some(below) =
            inherited.iter().find_map(|it| it.find(name)).filter(|_| node.mode == NodeMode::Entity)
        {
            let how = format!("`{name}` inherits a node of its own name");
            self.broken("inheritance", how, span, Some(&below.span));
        } else if !self.is_pruned && !std::ptr::eq(first, node) && !first.is_isomorphic(node) {
            let how = format!("`{name}` is declared in two different ways");
            self.broken("uniformity", how, span, Some(&first.span));
        }
        for (at, variable) in node.variables.iter().enumerate() {
            if let Some(twin) = node.variables[..at].iter().find(|it| it.name == variable.name) {
                let how = format!("`{name}` has two variables `{}`", twin.name);
                self.broken("attached variables", how, &variable.span, Some(&twin.span));
            }
        }
        self.path.push(node);
        for (at, child) in node.children.iter().enumerate() {
            self.check_child(node, child, &node.children[..at], inherited);
            let others = node.children.iter().filter(|other| !std::ptr::eq(*other, child));
            let passed_on: Vec<_> = match (node.mode, child.mode) {
                (NodeMode::Entity, NodeMode::Specialization) => {
                    inherited.iter().copied().chain(others).collect()
                }
                (NodeMode::Specialization, NodeMode::Entity) => inherited.into(),
                _ => vec![],
            };
            self.visit(child, &passed_on);
        }
        self.path.pop();
    }

    fn check_child(
        &mut self,
        node: &StructureNode,
        child: &StructureNode,
        elder: &[StructureNode],
        inherited: &[&StructureNode],
    ) {
        let (parent, StructureNode { name, span, .. }) = (&node.name, child);
        if (node.mode == NodeMode::Entity) == (child.mode == NodeMode::Entity) {
            let wanted = match node.mode {
                NodeMode::Entity => "aspects and specializations",
                _ => "entities",
            };
            let how = format!("`{name}` cannot be directly in `{parent}`, which holds {wanted}");
            self.broken("alternating mode", how, span, None);
        } else if let Some(twin) = elder.iter().find(|it| it.name == *name) {
            self.broken(
                "valid brothers",
                format!("`{parent}` holds `{name}` twice"),
                span,
                Some(&twin.span),
            );
        } else if let Some(twin) =
            inherited.iter().find(|it| it.name == *name && node.mode == NodeMode::Entity)
        {
            let how = format!("`{parent}` already inherits `{name}`");
            self.broken("inheritance", how, span, Some(&twin.span));
        }
    }
}
