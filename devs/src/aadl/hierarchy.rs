//! Which components have behaviour, and which of them is the top one.

use super::NESTING;
use super::library::Library;
use super::package::{Classifier, is_active};
use fedcheck_base::{Diagnostic, Parsed, Reference};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The most components without behaviour that a message names.
const MAX_NAMED: usize = 100;

/// The leaves of a component's tree.
#[derive(Clone, Default)]
struct Leaves {
    with_behaviour: u64,
    without: u64,
    /// The paths of the first of those without. The component's own path is empty.
    idle: Vec<String>,
    other_annexes: BTreeSet<String>,
    height: usize,
}

pub(super) struct Hierarchy<'l> {
    library: &'l Library,
    known: FxHashMap<String, Leaves>,
}

fn names<'a>(all: impl IntoIterator<Item = &'a Classifier>) -> String {
    all.into_iter().map(|it| it.name.text.as_str()).collect::<Vec<_>>().join(", ")
}

impl Leaves {
    fn idle(&self) -> String {
        match self.without - self.idle.len() as u64 {
            0 => self.idle.join(", "),
            more => format!("{} and {more} more", self.idle.join(", ")),
        }
    }
}

impl<'l> Hierarchy<'l> {
    pub fn new(library: &'l Library) -> Hierarchy<'l> {
        Hierarchy { library, known: FxHashMap::default() }
    }

    fn leaves(&mut self, classifier: &Classifier, depth: usize) -> Parsed<Leaves> {
        let Reference { text, span } = &classifier.name;
        let known = self.known.get(&classifier.key());
        if depth + known.map_or(0, |known| known.height) >= NESTING {
            let message = format!("`{text}` holds itself, or lies more than {NESTING} levels deep");
            return Err(span.error(message));
        } else if let Some(known) = known {
            return Ok(known.clone());
        }
        let (mut leaves, parts) = (Leaves::default(), self.library.parts(classifier)?);
        let lineage = self.library.lineage(classifier)?;
        leaves.other_annexes.extend(lineage.iter().flat_map(|it| it.other_annexes.clone()));
        let alone = || Leaves { without: 1, idle: vec![String::new()], ..Leaves::default() };
        if self.library.devs_annex(classifier)?.is_some() {
            leaves.with_behaviour = 1;
        } else if parts.is_empty() {
            leaves = Leaves { other_annexes: leaves.other_annexes, ..alone() };
        }
        for (part, of) in parts {
            let below = of.map_or_else(|| Ok(alone()), |of| self.leaves(of, depth + 1))?;
            let path =
                |rest: &String| format!("{}.{rest}", part.name.text).trim_end_matches('.').into();
            leaves.idle.extend(below.idle.iter().map(path).take(MAX_NAMED - leaves.idle.len()));
            leaves.with_behaviour = leaves.with_behaviour.saturating_add(below.with_behaviour);
            leaves.without = leaves.without.saturating_add(below.without);
            leaves.other_annexes.extend(below.other_annexes);
            leaves.height = leaves.height.max(below.height + 1);
        }
        self.known.insert(classifier.key(), leaves.clone());
        Ok(leaves)
    }

    pub fn has_behaviour(&mut self, classifier: &Classifier) -> Parsed<bool> {
        Ok(self.leaves(classifier, 0)?.with_behaviour > 0)
    }

    /// The components of `top` that have no behaviour. It is an error if all of them have none.
    pub fn without_behaviour(&mut self, top: &Classifier) -> Parsed<Option<String>> {
        let leaves = self.leaves(top, 0)?;
        if leaves.with_behaviour > 0 {
            return Ok((leaves.without > 0).then(|| leaves.idle()));
        }
        let name = &top.name.text;
        let which = match leaves.height {
            0 => "it has no DEVS annex".into(),
            _ => format!("none of its components has a DEVS annex: {}", leaves.idle()),
        };
        let others: Vec<_> = leaves.other_annexes.into_iter().collect();
        let passed_over = match others.is_empty() {
            true => String::new(),
            false => format!(", and not from {}", others.join(" or ")),
        };
        Err(top
            .name
            .span
            .error(format!("`{name}` has no behaviour to check, as {which}"))
            .help(format!("behaviour is read from `annex devs`{passed_over}")))
    }

    /// The implementation of this name, or the one implementation of the type of this name.
    pub fn named(&self, name: &str) -> Parsed<&'l Classifier> {
        let is_named = |it: &Classifier, own: &str| {
            own.eq_ignore_ascii_case(name)
                || format!("{}::{own}", it.package).eq_ignore_ascii_case(name)
        };
        let active = || self.library.all().filter(|it| is_active(it.category));
        let is_of_type =
            |it: &&Classifier| it.name.text.split_once('.').is_some_and(|(of, _)| is_named(it, of));
        match active().filter(is_of_type).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => active().find(|it| is_named(it, &it.name.text)).ok_or_else(|| {
                Diagnostic::error(format!("there is no implementation `{name}`"))
                    .suggest(name, active().map(|it| it.name.text.as_str()))
            }),
            ref several => Err(Diagnostic::error(format!("`{name}` has several implementations"))
                .help(format!("give --top one of {}", names(several.iter().copied())))),
        }
    }

    /// The one component of the file that has behaviour and is no part of another. If none has
    /// behaviour, the largest.
    pub fn outermost(&mut self, file: &str) -> Parsed<&'l Classifier> {
        let library = self.library;
        let is_whole = |it: &&Classifier| {
            is_active(it.category) && (it.is_implementation() || it.devs_annex.is_some())
        };
        let mut used = FxHashSet::default();
        for classifier in library.own().filter(is_whole) {
            used.extend(library.lineage(classifier)?[1..].iter().map(|it| it.key()));
            used.extend(library.parts(classifier)?.iter().filter_map(|it| Some(it.1?.key())));
        }
        let (mut roots, mut largest) = (Vec::new(), None);
        for classifier in library.own().filter(is_whole) {
            let leaves = self.leaves(classifier, 0)?;
            if leaves.with_behaviour > 0 && !used.contains(&classifier.key()) {
                roots.push(classifier);
            }
            let size = (leaves.with_behaviour, leaves.without);
            largest = largest.filter(|(most, _)| *most >= size).or(Some((size, classifier)));
        }
        match (&roots[..], largest) {
            ([only], _) => Ok(only),
            ([], Some((_, largest))) => Ok(largest),
            ([], None) => Err(Diagnostic::error(format!(
                "{file} has no behaviour to check, as it implements no component"
            ))),
            _ => Err(Diagnostic::error(format!("{file} has several outermost implementations"))
                .help(format!("give --top one of {}", names(roots)))),
        }
    }
}
