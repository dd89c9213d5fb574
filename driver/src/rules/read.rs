//! The `RuleSet` format.

use super::set::{RuleSet, RuleVariable, TestRule};
use fedcheck_base::xml::{Element, Validator, one_line};
use fedcheck_base::{Diagnostic, Diagnostics, Severity, Source};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_RULES: usize = 10_000;

#[derive(Default)]
struct RuleSetReader {
    xml: Validator,
    set: RuleSet,
    rule_names: FxHashSet<String>,
    /// The position of each variable by its name, and the first spelling of each folded name.
    variables: FxHashMap<String, usize>,
    spellings: FxHashMap<String, String>,
}

impl RuleSet {
    /// Reads and joins rule sets. The diagnostics beside the rules are warnings.
    pub fn parse(sources: &[Source]) -> Result<(RuleSet, Diagnostics), Diagnostics> {
        rule_sets(sources)
    }
}

fn rule_sets(sources: &[Source]) -> Result<(RuleSet, Diagnostics), Diagnostics> {
    let (mut reader, mut names) = (RuleSetReader::default(), Vec::new());
    for source in sources {
        let root = Element::parse_root(source, "RuleSet")?;
        reader.xml.allow(&root, &[], &["name", "rule"]);
        names.push(reader.xml.leaf(&root, "name").unwrap_or_else(|| source.name().into()));
        if root.child("rule").is_none() {
            reader.xml.refuse(root.error("the rule set has no `<rule>`"));
        }
        for rule in root.children_named("rule") {
            if reader.set.rules.len() == MAX_RULES {
                return Err(rule.error(format!("more rules than the limit of {MAX_RULES}")).into());
            }
            reader.rule(rule);
        }
    }
    Ok((RuleSet { name: names.join(", "), ..reader.set }, reader.xml.finish()?))
}

impl RuleSetReader {
    fn rule(&mut self, element: &Element) {
        self.xml.allow(element, &["name"], &["condition", "action"]);
        let Some(name) = self.xml.need(element, "name") else { return };
        if !self.rule_names.insert(name.into()) {
            self.xml.refuse_at(element, "name", format!("there is already a rule `{name}`"));
        }
        let [conditions, actions] =
            ["condition", "action"].map(|tag| self.parts(element, name, tag));
        self.set.rules.push(TestRule { name: name.into(), conditions, actions });
    }

    /// The words of a rule's conditions, or of its actions.
    fn parts(&mut self, rule: &Element, name: &str, tag: &str) -> Vec<String> {
        if rule.child(tag).is_none() {
            self.xml.refuse(rule.error(format!("the rule `{name}` has no `<{tag}>`")));
        }
        let mut words = Vec::new();
        for part in rule.children_named(tag) {
            self.xml.allow(part, &["txt"], &["var"]);
            words.extend(self.xml.need(part, "txt").map(one_line));
            for mention in part.children_named("var") {
                let Some(variable) = self.variable(mention) else { continue };
                let users = match tag {
                    "action" => &mut variable.written_by,
                    _ => &mut variable.read_by,
                };
                if users.last().is_none_or(|last| last != name) {
                    users.push(name.into());
                }
            }
        }
        words
    }

    fn variable(&mut self, mention: &Element) -> Option<&mut RuleVariable> {
        self.xml.allow(mention, &["name", "varType"], &[]);
        let name = self.xml.need(mention, "name")?;
        let at = *self.variables.entry(name.into()).or_insert(self.set.variables.len());
        if at == self.set.variables.len() {
            self.set.variables.push(RuleVariable { name: name.into(), ..RuleVariable::default() });
            let folded = name.to_lowercase().replace([' ', '_', '-'], "");
            let first = self.spellings.entry(folded).or_insert_with(|| name.into());
            if first != name {
                let message = format!("`{name}` and `{first}` are taken for different variables");
                let doubt = mention.error_at("name", message);
                self.xml.found.push(Diagnostic { severity: Severity::Warning, ..doubt });
            }
        }
        let variable = &mut self.set.variables[at];
        if let Some(kind) = mention.property("varType") {
            let known = variable.kind.get_or_insert_with(|| kind.into());
            if !known.eq_ignore_ascii_case(kind) {
                let message = format!("`{name}` is `{kind}` here, but `{known}` before");
                self.xml.refuse_at(mention, "varType", message);
            }
        }
        Some(variable)
    }
}
