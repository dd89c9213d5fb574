//! The graph of a rule set, for Graphviz.

use super::analysis::RuleAnalysis;
use super::set::RuleSet;
use fedcheck_base::dot::escape;
use rustc_hash::FxHashMap;

const LINE_WIDTH: usize = 36;

impl RuleSet {
    /// A row of boxes for each level, with cycles in red. A variable that rules only read, or
    /// only set, is drawn too, since no arrow between rules shows that they share it.
    pub fn to_dot(&self, analysis: &RuleAnalysis<'_>) -> String {
        let ids: FxHashMap<_, _> =
            self.rules.iter().map(|rule| &*rule.name).zip(0usize..).collect();
        let numbered = analysis.cycles.iter().zip(0usize..);
        let cycles: FxHashMap<_, _> = numbered
            .flat_map(|(cycle, n)| cycle.rules.iter().map(move |&rule| (rule, n)))
            .collect();
        let mut out = format!("digraph \"{}\" {{\n  node [shape=box];\n", escape(&self.name));
        for (id, rule) in self.rules.iter().enumerate() {
            let [conditions, actions] = [&rule.conditions, &rule.actions].map(|all| all.join("; "));
            let (name, then) = (escape(&rule.name), wrapped(&format!("=> {actions}")));
            out += &format!("  r{id} [label=\"{name}\\n{}{then}\"];\n", wrapped(&conditions));
        }
        for level in &analysis.levels {
            let row: String = level.iter().map(|rule| format!(" r{};", ids[rule])).collect();
            out += &format!("  {{ rank=same;{row} }}\n");
        }
        for link in &analysis.dependencies {
            let is_cyclic = cycles.get(link.from).is_some_and(|n| cycles.get(link.to) == Some(n));
            let (label, colour) =
                (link.variables.join(", "), if is_cyclic { ", color=red" } else { "" });
            let (from, to) = (ids[link.from], ids[link.to]);
            out += &format!("  r{from} -> r{to} [label=\"{}\"{colour}];\n", escape(&label));
        }
        for (id, variable) in self.variables.iter().enumerate() {
            if variable.read_by.is_empty() || variable.written_by.is_empty() {
                out += &format!("  v{id} [shape=ellipse, label=\"{}\"];\n", escape(&variable.name));
                let reads =
                    variable.read_by.iter().map(|rule| format!("v{id} -> r{}", ids[&**rule]));
                let writes =
                    variable.written_by.iter().map(|rule| format!("r{} -> v{id}", ids[&**rule]));
                out.extend(reads.chain(writes).map(|edge| format!("  {edge} [style=dashed];\n")));
            }
        }
        out + "}\n"
    }
}

/// Lines that are flush left.
fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < LINE_WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| escape(line) + "\\l").collect()
}
