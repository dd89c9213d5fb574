//! Automata as text for other programs: HOA v1, and DOT for Graphviz.

use crate::Buchi;
use fedcheck_base::{dot, printable};
use fedcheck_logic::{
    Assertion, AtomId,
    grammar::{Guard, Guards, TooLarge},
};
use std::collections::BTreeSet;

/// A guard with more paths than this is written through aliases, which keep it short.
const MAX_PATHS: usize = 16;

impl Buchi {
    /// The automaton in the Hanoi Omega-Automata format, over the atoms of `assertion`.
    pub fn to_hoa(&self, name: &str, assertion: &Assertion) -> String {
        let guards = self.guards();
        let mut aliased = BTreeSet::new();
        let mut body = String::new();
        for state in self.states() {
            body += &format!("State: {state}\n");
            for edge in self.edges(state) {
                let label = label(guards, edge.guard, &mut aliased);
                body += &format!("[{label}] {}{}\n", edge.target, self.mark_set(edge.marks, " "));
            }
        }
        let atoms = (0..assertion.atoms.len() as u32).map(|id| assertion.atom_text(AtomId(id)));
        let atoms: String = atoms.map(|text| format!(" {}", quoted(&text))).collect();
        let marks = self.acceptance_count();
        let condition: Vec<_> = (0..marks).map(|mark| format!("Inf({mark})")).collect();
        let mut lines = vec![
            "HOA: v1".into(),
            format!("name: {}", quoted(name)),
            format!("States: {}", self.state_count()),
            format!("Start: {}", self.initial()),
            format!("AP: {}{atoms}", assertion.atoms.len()),
            if marks == 1 {
                "acc-name: Buchi".into()
            } else {
                format!("acc-name: generalized-Buchi {marks}")
            },
            format!("Acceptance: {marks} {}", condition.join("&")),
            "properties: trans-labels explicit-labels trans-acc".into(),
        ];
        // Guards sort after their branches, so each alias is defined before it is used.
        for guard in aliased {
            if let Some((AtomId(atom), branches)) = guards.test(guard) {
                let [low, high] = branches.map(alias);
                lines.push(format!("Alias: {} !{atom}&{low} | {atom}&{high}", alias(guard)));
            }
        }
        format!("{}\n--BODY--\n{body}--END--\n", lines.join("\n"))
    }

    /// The automaton as a Graphviz graph. Edges that have every mark are bold.
    pub fn to_dot(&self, name: &str, assertion: &Assertion) -> Result<String, TooLarge> {
        let name = dot::label([name]);
        let mut dot = format!("digraph {name} {{\n  label={name};\n  rankdir=LR;\n");
        dot += "  node [shape=box, style=rounded];\n  start [shape=point];\n";
        dot += &format!("  start -> {};\n", self.initial());
        for state in self.states() {
            let label = format!("{state}: {}", assertion.show(&self.origin(state)));
            dot += &format!("  {state} [label={}];\n", dot::label([label]));
            for edge in self.edges(state) {
                let guard = assertion.show(&self.guards().formula(edge.guard)?);
                let label = dot::label([guard + &self.mark_set(edge.marks, ", ")]);
                let style = if edge.marks == self.all_marks() { ", style=bold" } else { "" };
                dot += &format!("  {state} -> {} [label={label}{style}];\n", edge.target);
            }
        }
        Ok(dot + "}\n")
    }

    /// ` {0 2}`, or nothing for no marks.
    fn mark_set(&self, marks: u64, separator: &str) -> String {
        let numbers = (0..self.acceptance_count()).filter(|mark| marks >> mark & 1 == 1);
        let numbers: Vec<_> = numbers.map(|mark| mark.to_string()).collect();
        if marks == 0 { String::new() } else { format!(" {{{}}}", numbers.join(separator)) }
    }
}

/// A guard as the sum of its paths, or else as an alias, whose parts are added to `aliased`.
fn label(guards: &Guards, guard: Guard, aliased: &mut BTreeSet<Guard>) -> String {
    let (mut paths, mut open) = (Vec::new(), vec![(guard, String::new())]);
    while let Some((rest, path)) = open.pop().filter(|_| paths.len() <= MAX_PATHS) {
        match guards.test(rest) {
            Some((AtomId(atom), [low, high])) => {
                // Where one branch is true, the other need not deny it.
                let literal = |sign, other| match other {
                    Guard::TRUE => path.clone(),
                    _ => format!("{path}&{sign}{atom}"),
                };
                open.extend([(high, literal("", low)), (low, literal("!", high))]);
            }
            None if rest == Guard::TRUE => paths.push(path.get(1..).unwrap_or("t").to_owned()),
            None => {}
        }
    }
    if paths.len() <= MAX_PATHS {
        return paths.join(" | ");
    }
    let mut open = vec![guard];
    while let Some(part) = open.pop() {
        if let Some((_, branches)) = guards.test(part).filter(|_| aliased.insert(part)) {
            open.extend(branches);
        }
    }
    alias(guard)
}

fn alias(guard: Guard) -> String {
    match guard {
        Guard::FALSE => "f".into(),
        Guard::TRUE => "t".into(),
        _ => format!("@g{}", guard.index()),
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""))
}
