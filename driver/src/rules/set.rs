//! What a rule set holds.

use serde::Serialize;

/// The rules of one or more files.
///
/// ```
/// # use fedcheck_driver::rules::RuleSet;
/// # use fedcheck_base::Source;
/// let text = r#"<RuleSet>
///   <rule name="pay"><condition txt="a coin"/><action txt="credit"><var name="c"/></action></rule>
///   <rule name="sell"><condition txt="credit"><var name="c"/></condition><action txt="tea"/></rule>
/// </RuleSet>"#;
/// let (rules, _warnings) = RuleSet::parse(&[Source::new("tea.xml", text)])?;
/// assert_eq!(rules.analyse(10)?.sequences, [["pay", "sell"]]);
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RuleSet {
    /// The names of the sets, joined.
    pub name: String,
    /// In the order written.
    pub rules: Vec<TestRule>,
    /// In the order of their first mention.
    pub variables: Vec<RuleVariable>,
}

/// If its conditions hold, its actions follow.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TestRule {
    /// Unique among all the sets.
    pub name: String,
    /// In words.
    pub conditions: Vec<String>,
    /// In words.
    pub actions: Vec<String>,
}

/// A state variable, with the rules that name it.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RuleVariable {
    /// Its name.
    pub name: String,
    /// Its `varType`, if any mention gives one.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// The rules with it in a condition.
    pub read_by: Vec<String>,
    /// The rules with it in an action.
    pub written_by: Vec<String>,
}

impl TestRule {
    /// Its conditions and its actions as one sentence.
    pub fn in_words(&self) -> String {
        format!("{}: {}", self.conditions.join("; "), self.actions.join("; "))
    }
}
