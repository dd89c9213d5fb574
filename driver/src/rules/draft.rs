//! From a sequence of rules to the draft of a scenario.

use super::set::{RuleSet, RuleVariable, TestRule};
use fedcheck_base::xml::escape;
use fedcheck_base::{Diagnostic, Diagnostics, printable};
use rustc_hash::FxHashSet;

/// What stands in each place that the engineer must fill.
pub(crate) const UNFILLED: &str = "TODO";
/// A pair has two messages, and a scenario 5,000.
const MAX_PAIRS: usize = 2_500;

impl RuleSet {
    /// Drafts a scenario with a pair for each rule of `sequence`, which has their names with `->`
    /// or commas between them. `files` are the rule sets, as paths from where the draft will lie.
    /// The diagnostics beside the draft are warnings.
    pub fn draft(
        &self,
        sequence: &str,
        files: &[String],
    ) -> Result<(String, Diagnostics), Diagnostics> {
        let rules = self.sequence(sequence)?;
        let names: Vec<_> = rules.iter().map(|rule| rule.name.as_str()).collect();
        let mut text = format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- A draft. It is refused until every {UNFILLED} is filled in, or its element is taken out. -->
<Scenario format="1" dictionary="{UNFILLED}">
  <description>{}</description>
  <Driver stn="{UNFILLED}"/>
  <System stn="{UNFILLED}"/>
"#,
            escape(&names.join(", then "))
        );
        text.extend(files.iter().map(|file| format!("  <Rules file=\"{}\"/>\n", escape(file))));
        let (mut warnings, mut taken) = (Diagnostics::default(), FxHashSet::default());
        for (at, rule) in rules.iter().enumerate() {
            let reads = || self.variables.iter().filter(|it| it.read_by.contains(&rule.name));
            if at > 0 && reads().all(|variable| setter(variable, &names[..at]).is_none()) {
                let message = format!("`{}` reads nothing that a rule before it sets", rule.name);
                warnings.push(Diagnostic::warning(message));
            }
            let (mut name, mut turn) = (rule.name.clone(), 1);
            while !taken.insert(name.clone()) {
                turn += 1;
                name = format!("{}_{turn}", rule.name);
            }
            text += &self.pair(&name, rule, &names[..at]);
        }
        Ok((text + "</Scenario>\n", warnings))
    }

    fn sequence(&self, written: &str) -> Result<Vec<&TestRule>, Diagnostics> {
        let find = |name: &str| self.rules.iter().find(|rule| rule.name == name.trim());
        let names: Vec<_> = match find(written) {
            Some(_) => vec![written],
            None => written.split(if written.contains("->") { "->" } else { "," }).collect(),
        };
        if names.len() > MAX_PAIRS {
            let message = format!("the sequence has more rules than the limit of {MAX_PAIRS}");
            return Err(Diagnostic::error(message).into());
        }
        Diagnostics::gather(names.into_iter().map(str::trim).map(|name| {
            find(name).ok_or_else(|| {
                Diagnostic::error(format!("there is no rule `{name}`"))
                    .help("give the names of rules, with commas or `->` between them")
                    .suggest(name, self.rules.iter().map(|rule| rule.name.as_str()))
                    .into()
            })
        }))
    }

    fn pair(&self, name: &str, rule: &TestRule, before: &[&str]) -> String {
        let (mut given, mut wanted, mut shown) = (Vec::new(), Vec::new(), Vec::new());
        for variable in &self.variables {
            let kind = variable.kind.as_ref().map(|kind| format!(" ({kind})")).unwrap_or_default();
            if variable.read_by.contains(&rule.name) {
                match setter(variable, before) {
                    Some(setter) => given.push(format!("{} (by {setter})", variable.name)),
                    None => wanted.push(format!("{}{kind}", variable.name)),
                }
            }
            if variable.written_by.contains(&rule.name) {
                shown.push(format!("{}{kind}", variable.name));
            }
        }
        let listed = |words: &str, all: Vec<String>| match all.is_empty() {
            true => String::new(),
            false => format!(" {words}: {}.", all.join(", ")),
        };
        let cause = comment(&format!(
            "What makes the condition hold, if the pairs before have not.{}{}",
            listed("Still to set", wanted),
            listed("Set already", given)
        ));
        let effect = comment(&format!(
            "What shows the action, or a NoOutput for what must not come.{}",
            listed("It sets", shown)
        ));
        let [name, rule, words] = [name, &rule.name, &rule.in_words()].map(escape);
        format!(
            r#"
  <Pair name="{name}" rule="{rule}">
    <description>{words}</description>
    {cause}
    <Input message="{UNFILLED}" after="{UNFILLED}"><Field name="{UNFILLED}" value="{UNFILLED}"/></Input>
    {effect}
    <Output message="{UNFILLED}" within="{UNFILLED}"><Field name="{UNFILLED}" value="{UNFILLED}"/></Output>
  </Pair>
"#
        )
    }
}

/// The last of `rules` to set a variable.
fn setter<'a>(variable: &RuleVariable, rules: &[&'a str]) -> Option<&'a str> {
    rules.iter().copied().rfind(|rule| variable.written_by.iter().any(|writer| writer == rule))
}

/// A comment cannot hold two hyphens in a row, and so neither can it be closed early.
fn comment(text: &str) -> String {
    format!("<!-- {} -->", printable(text).replace("--", "- -").replace("--", "- -"))
}
