//! A pruned entity structure, as a file.

use super::prune::Variant;
use super::structure::{NodeMode, Structure};
use fedcheck_base::xml::Element;
use fedcheck_base::{Diagnostic, Diagnostics, Source};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the variants have kept. An element goes by the place where it starts in its file.
struct Kept<'a> {
    options: FxHashSet<usize>,
    federates: FxHashMap<usize, &'a str>,
}

impl Structure {
    /// The structure without the alternatives that none of its `variants` takes. `folder` is the
    /// way from where that will lie to [`folder`](Self::folder).
    pub fn pruned(&self, variants: &[Variant], folder: &str) -> Result<String, Diagnostics> {
        let leaves = variants.iter().flat_map(|variant| &variant.leaves);
        let kept = Kept {
            options: variants.iter().flat_map(|variant| variant.taken.clone()).collect(),
            federates: leaves.map(|leaf| (leaf.span.range().start, &*leaf.name)).collect(),
        };
        let mut document = self.document.clone();
        kept.prune(&mut document);
        document.attributes.retain(|(name, _)| name != "pruned" && name != "folder");
        document = document.with_attribute("pruned", "true");
        if !folder.is_empty() {
            document = document.with_attribute("folder", folder);
        }
        let text = document.to_document();
        // A tree holds every combination of its options, which may be more than was chosen.
        let again = Structure::parse(&Source::new("the pruned structure", &text))?.variants(&[])?;
        if again.len() != variants.len() {
            let message = format!("no tree has just these {} variants", variants.len());
            let help = "say which entity each choice is for, as in --choose ship_a.gun=big";
            return Err(Diagnostic::error(message).help(help).into());
        }
        Ok(text)
    }
}

fn place(element: &Element) -> usize {
    element.span.as_ref().map_or(0, |span| span.range().start)
}

impl Kept<'_> {
    fn prune(&self, element: &mut Element) {
        let has_options = NodeMode::of(element) == Some(NodeMode::Specialization);
        element.children.retain(|child| {
            let is_option = has_options || NodeMode::of(child) == Some(NodeMode::Aspect);
            !is_option || self.options.contains(&place(child))
        });
        // A name that tells a federate from its namesakes stays when they are pruned away.
        if let Some(&name) = self.federates.get(&place(element))
            && element.filled("federate").or(element.filled("name")) != Some(name)
        {
            element.attributes.push(("federate".into(), name.into()));
        }
        element.children.iter_mut().for_each(|child| self.prune(child));
    }
}
