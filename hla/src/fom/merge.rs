//! Merging modules. A module may repeat a class as scaffolding, and add to classes, enumerations
//! and extendable variants; it may not contradict another about how a value is encoded.

use super::{Class, ClassKind, DataType, Delivery, Member, ObjectModel, TypeDef};
use fedcheck_base::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;
use std::collections::btree_map::Entry;

impl ObjectModel {
    /// Adds a module. A contradiction about a type is an error in `found`, and one about delivery
    /// a warning; the earlier declaration stands.
    pub fn merge(&mut self, mut module: ObjectModel, found: &mut Diagnostics) {
        if self.name.is_empty() {
            self.name = std::mem::take(&mut module.name);
        }
        for kind in ClassKind::ALL {
            if let Some(root) = module.root_mut(kind).take() {
                self.merge_root(kind, root, found);
            }
        }
        for (name, data_type) in module.types {
            self.merge_type(name, data_type, found);
        }
        for (key, row) in module.tables {
            let known = self.tables.entry(key.clone()).or_insert_with(|| row.clone());
            let differs = |column| known.property(column) != row.property(column);
            if ["upperBound", "reliable", "rate"].into_iter().any(differs) {
                let message = format!("`{}` is declared in two ways in the {}", key.1, key.0);
                found.push(conflict(Diagnostic::warning(message), &row.span, &known.span));
            }
        }
    }

    /// Adds a class from the top of a file's table: a root, or a class of a file that leaves that out.
    pub(super) fn merge_top(&mut self, kind: ClassKind, class: Class, found: &mut Diagnostics) {
        let names = [kind.root(), kind.root().trim_start_matches("HLA")];
        let root = match names.iter().any(|name| class.name.eq_ignore_ascii_case(name)) {
            true => Class { name: kind.root().into(), ..class },
            false => Class { subclasses: vec![class], ..Class::new(kind.root()) },
        };
        self.merge_root(kind, root, found);
    }

    fn merge_root(&mut self, kind: ClassKind, mut root: Class, found: &mut Diagnostics) {
        let known = self.root_mut(kind).get_or_insert_with(|| Class::new(kind.root()));
        // The RTI defines the root and its one attribute itself, and the formats disagree about how.
        root.members.retain(|it| !it.name.to_lowercase().contains("privilegetodelete"));
        merge_class(known, Class { delivery: Delivery::default(), ..root }, found);
    }

    pub(super) fn merge_type(&mut self, name: String, new: DataType, found: &mut Diagnostics) {
        match self.types.entry(name) {
            Entry::Vacant(place) => drop(place.insert(new)),
            Entry::Occupied(mut known) => {
                if let Err(how) = merge_definition(&mut known.get_mut().definition, new.definition)
                {
                    let message = format!("the data type `{}` {how}", known.key());
                    found.push(conflict(Diagnostic::error(message), &new.span, &known.get().span));
                }
            }
        }
    }
}

fn conflict(diagnostic: Diagnostic, new: &Option<Span>, known: &Option<Span>) -> Diagnostic {
    let help = known.as_ref().map(|span| {
        format!("the other declaration is at {}:{}", span.source().name(), span.line())
    });
    Diagnostic { span: new.clone(), help, ..diagnostic }
}

/// Merges each new item into the known one of its name, which `empty` makes if there is none.
fn merge_by_name<T>(
    known: &mut Vec<T>,
    new: Vec<T>,
    name: fn(&T) -> &String,
    empty: fn(&T) -> T,
    mut merge: impl FnMut(&mut T, T),
) {
    let mut places: FxHashMap<_, _> = known.iter().map(name).cloned().zip(0..).collect();
    for item in new {
        let place = *places.entry(name(&item).clone()).or_insert_with(|| {
            known.push(empty(&item));
            known.len() - 1
        });
        merge(&mut known[place], item);
    }
}

fn merge_class(known: &mut Class, new: Class, found: &mut Diagnostics) {
    if !merge_delivery(&mut known.delivery, new.delivery) {
        found.push(conflict(delivered_in_two_ways(&new.name), &new.span, &known.span));
    }
    if known.span.is_none() || (known.members.is_empty() && !new.members.is_empty()) {
        known.span = new.span;
    }
    if known.semantics.is_empty() {
        known.semantics = new.semantics;
    }
    let merge = |known: &mut Member, member| merge_member(&new.name, known, member, found);
    merge_by_name(&mut known.members, new.members, |m| &m.name, Member::clone, merge);
    let merge = |known: &mut Class, class| merge_class(known, class, found);
    let empty = |class: &Class| Class::new(&class.name);
    merge_by_name(&mut known.subclasses, new.subclasses, |c| &c.name, empty, merge);
}

fn merge_member(class: &str, known: &mut Member, new: Member, found: &mut Diagnostics) {
    let name = format!("{class}.{}", new.name);
    if !merge_delivery(&mut known.delivery, new.delivery) {
        found.push(conflict(delivered_in_two_ways(&name), &new.span, &known.span));
    }
    match (&known.data_type, new.data_type) {
        (Some(one), Some(other)) if *one != other => {
            let message = format!("`{name}` has the type `{other}` here and `{one}` elsewhere");
            found.push(conflict(Diagnostic::error(message), &new.span, &known.span));
        }
        (None, data_type @ Some(_)) => {
            *known = Member { data_type, delivery: known.delivery.clone(), ..new };
        }
        _ => {}
    }
}

fn delivered_in_two_ways(name: &str) -> Diagnostic {
    Diagnostic::warning(format!("`{name}` is declared with two orders or transportations"))
}

/// Whether the two agree.
fn merge_delivery(known: &mut Delivery, new: Delivery) -> bool {
    fn agree<T: PartialEq + Clone>(known: &mut Option<T>, new: Option<T>) -> bool {
        new.is_none_or(|new| *known.get_or_insert_with(|| new.clone()) == new)
    }
    if !agree(&mut known.sharing, new.sharing) {
        known.sharing = Some("PublishSubscribe".into());
    }
    if known.dimensions.is_empty() {
        known.dimensions = new.dimensions;
    }
    agree(&mut known.order, new.order) & agree(&mut known.transportation, new.transportation)
}

fn merge_definition(known: &mut TypeDef, new: TypeDef) -> Result<(), String> {
    use TypeDef::{Enumerated, Variant};
    match (known, new) {
        (known, new) if *known == new => {}
        (
            Enumerated { representation, enumerators },
            Enumerated { representation: other, enumerators: more },
        ) if *representation == other || representation.is_empty() || other.is_empty() => {
            if representation.is_empty() {
                *representation = other;
            }
            let names: FxHashMap<_, _> = enumerators.iter().map(|(n, v)| (v, n)).collect();
            let values: FxHashMap<_, _> = enumerators.iter().map(|(n, v)| (n, v)).collect();
            let mut added = Vec::new();
            for (name, value) in more {
                match (names.get(&value), values.get(&name)) {
                    (Some(&same), _) if *same == name => {}
                    (Some(other), _) => {
                        return Err(format!("calls {value} `{name}` and `{other}`"));
                    }
                    (_, Some(other)) => return Err(format!("has `{name}` as {value} and {other}")),
                    (None, None) => added.push((name, value)),
                }
            }
            enumerators.extend(added);
        }
        (
            Variant { discriminant, alternatives, encoding },
            Variant { discriminant: same, alternatives: more, encoding: also },
        ) if *discriminant == same && *encoding == also && also != "HLAvariantRecord" => {
            for each in more {
                match alternatives.iter().find(|known| known.enumerators == each.enumerators) {
                    Some(known) if *known == each => {}
                    Some(_) => {
                        return Err(format!("has two alternatives for {}", each.enumerators));
                    }
                    None => alternatives.push(each),
                }
            }
        }
        _ => return Err("is declared in two different shapes".into()),
    }
    Ok(())
}
