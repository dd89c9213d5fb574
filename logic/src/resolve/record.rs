//! A name that stands for all the fields or variables under it, as `id` does for `id.site` and `id.n`.

use super::atom::{AtomResolver, Resolved};
use crate::typed::Operand;
use crate::{Function, Reference, Term};
use fedcheck_base::spelling::{self, Fit};
use std::collections::BTreeSet;

const MAX_DEPTH: usize = 32;
const MAX_LEAVES: usize = 4096;

/// The records that a real name lies in, outermost first.
fn records(real: &str) -> impl Iterator<Item = &str> {
    real.match_indices(['.', '[']).map(|(at, _)| &real[..at]).take(MAX_DEPTH)
}

/// The [`spelling::key`] of every written name that may mean a real one, or a record around it.
pub fn keys(real: &str) -> impl Iterator<Item = String> {
    let mut all: Vec<_> = spelling::keys(real).collect();
    let own = all.len();
    for key in records(real).flat_map(spelling::keys) {
        if !all[..own].contains(&key) {
            all.push(key);
        }
    }
    all.into_iter()
}

impl AtomResolver<'_> {
    /// The whole name of the record that a term names, and its leaves; none if it names no record.
    fn leaves<'t>(&self, term: &'t Term) -> Option<(&'t Reference, Vec<Leaf>)> {
        let (Term::Name(name) | Term::Word(name)) = term else { return None };
        let is_word = matches!(term, Term::Word(_));
        let is_symbol = is_word && self.resolver.schema.symbols.contains(&name.text);
        if is_symbol || self.find(name, is_word).is_some() {
            return None;
        }
        let mut found = Vec::new();
        for cell in self.resolver.candidates(name) {
            let real = cell.name.as_str();
            let whole = || Reference { text: real.into(), span: name.span.clone() };
            for record in records(real) {
                let fit = spelling::fit_header(&name.text, record);
                let may_be_value = is_word && name.text.starts_with(char::is_uppercase);
                if let Some(fit) = fit.filter(|&it| it != Fit::Loose || !may_be_value)
                    && self.find(&whole(), false).is_some()
                {
                    let (record, own) = (record.into(), real[record.len()..].into());
                    found.push(Leaf { fit, record, own, whole: whole() });
                }
            }
        }
        let best = found.iter().map(|leaf| leaf.fit).min()?;
        let mut seen = BTreeSet::new();
        found.retain(|leaf| leaf.fit == best && seen.insert(leaf.whole.text.clone()));
        Some((name, found))
    }

    pub(super) fn is_record(&self, term: &Term) -> bool {
        self.leaves(term).is_some()
    }

    /// The value of the record that a term names, if it names one.
    pub(super) fn record(&mut self, term: &Term) -> Resolved<Option<Operand<super::SymbolId>>> {
        let Some((name, mut leaves)) = self.leaves(term) else { return Ok(None) };
        if let Some(other) = leaves.iter().find(|leaf| leaf.record != leaves[0].record) {
            let (text, first, second) = (&name.text, &leaves[0].record, &other.record);
            let message = format!("`{text}` is ambiguous: it could be `{first}` or `{second}`");
            return Err(name.span.error(message).help("write the whole name"));
        } else if leaves.len() > MAX_LEAVES {
            let message = format!("`{}` has more than the limit of {MAX_LEAVES} parts", name.text);
            return Err(name.span.error(message));
        }
        let order = &mut self.resolver.leaf_order;
        for leaf in &leaves {
            let next = order.len();
            order.entry(leaf.own.clone()).or_insert(next);
        }
        leaves.sort_by_key(|leaf| order[&leaf.own]);
        let mut reads = Vec::new();
        for leaf in &leaves {
            let found = self.find(&leaf.whole, false).expect("it was found above");
            reads.push(Operand::Read(self.cell(name, &found)?));
        }
        let names = leaves.iter().map(|leaf| leaf.own.trim_start_matches('.').into()).collect();
        Ok(Some(Operand::Call(Function::Record(names), reads)))
    }
}

struct Leaf {
    /// How the written name fits its record.
    fit: Fit,
    record: String,
    /// The rest of its name, such as `.site` or `[0]`.
    own: String,
    whole: Reference,
}
