//! Drawings for Graphviz.

use crate::{Cause, Model, Port, Stepper, VariableId};
use fedcheck_base::{Diagnostic, Diagnostics, dot::label};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{collections::BTreeMap, ops::ControlFlow};

fn own_name(port: &Port) -> &str {
    port.name.as_str()[port.owner.len()..].trim_start_matches('.')
}

/// Components as boxes, inside a frame for each coupled model, and couplings as arrows.
pub fn coupling_diagram(model: &Model) -> String {
    let mut nodes: BTreeMap<Vec<&str>, Vec<String>> = BTreeMap::new();
    for (id, component) in model.components().iter().enumerate() {
        let mut path: Vec<_> = component.name.split('.').collect();
        let name = label(path.pop());
        nodes.entry(path).or_default().push(format!("c{id} [label={name}];"));
    }
    for (id, port) in model.ports().iter().enumerate().filter(|(_, port)| port.component.is_none())
    {
        let path = port.owner.split_terminator('.').collect();
        let node = format!("p{id} [shape=cds, label={}];", label([own_name(port)]));
        nodes.entry(path).or_default().push(node);
    }
    let mut lines = vec![format!("digraph {} {{", label([model.name()]))];
    lines.push("  rankdir=LR; node [shape=box]; edge [fontsize=10];".into());
    let mut open: &[&str] = &[];
    let indent = |depth: usize| "  ".repeat(depth + 1);
    for (path, nodes) in &nodes {
        let shared = open.iter().zip(path).take_while(|(a, b)| a == b).count();
        lines.extend((shared..open.len()).rev().map(|depth| indent(depth) + "}"));
        for (depth, name) in path.iter().enumerate().skip(shared) {
            let (number, name) = (lines.len(), label([name]));
            lines.push(format!("{}subgraph cluster_{number} {{ label={name};", indent(depth)));
        }
        lines.extend(nodes.iter().map(|node| indent(path.len()) + node));
        open = path;
    }
    lines.extend((0..open.len()).rev().map(|depth| indent(depth) + "}"));
    for (from, to) in model.couplings() {
        let ends = [from, to].map(|id| (id, &model.ports()[id.index()]));
        let [tail, head] = ends.map(|(id, port)| match port.component {
            Some(component) => format!("c{}", component.0),
            None => format!("p{}", id.0),
        });
        let atomic = ends.iter().filter(|(_, port)| port.component.is_some());
        let mut names: Vec<_> = atomic.map(|(_, port)| own_name(port)).collect();
        names.dedup();
        lines.push(format!("  {tail} -> {head} [label={}];", label([names.join(" \u{2192} ")])));
    }
    lines.join("\n") + "\n}\n"
}

/// The reachable states and the steps between them, if there are at most `max_states`.
pub fn state_graph(model: &Model, max_states: usize) -> Result<String, Diagnostics> {
    model.check_explorable()?;
    let waited = model.after_long_waits();
    let model = waited.as_ref().unwrap_or(model);
    let max_steps = max_states.saturating_mul(1000);
    let mut states = vec![model.initial().to_vec()];
    let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0)]);
    let mut lines = vec![format!("digraph {} {{", label([model.name()]))];
    lines.push("  node [shape=box, style=rounded]; edge [fontsize=10];".into());
    lines.push("  start [shape=point]; start -> s0;".into());
    let (mut stepper, mut at, mut steps) = (Stepper::new(model), 0, 0);
    while let Some(state) = states.get(at).cloned() {
        let values = (0..).map(VariableId).zip(model.variables());
        let values =
            label(values.map(|(id, v)| format!("{} = {}", v.name, model.value(id, &state))));
        let mark = if stepper.is_deadlock(&state) { ", color=red, xlabel=deadlock" } else { "" };
        lines.push(format!("  s{at} [label={values}{mark}];"));
        let mut drawn = FxHashSet::default();
        stepper.successors(&state, |step| {
            let target = match step.fault() {
                Some(fault) => {
                    let (node, cause) =
                        (format!("f{steps}"), label([model.explain(fault).message]));
                    lines.push(format!("  {node} [shape=octagon, color=red, label={cause}];"));
                    node
                }
                None => {
                    let number = numbers.entry(step.state.to_vec()).or_insert_with_key(|new| {
                        states.push(new.clone());
                        states.len() - 1
                    });
                    format!("s{number}")
                }
            };
            let words = model.describe(&state, step);
            let words = label([&words.cause].into_iter().chain(&words.messages));
            let edge = format!("  s{at} -> {target} [label={words}];");
            if step.cause != Cause::Idle && drawn.insert(edge.clone()) {
                lines.push(edge);
            }
            steps += 1;
            match states.len() > max_states || steps > max_steps {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        if states.len() > max_states || steps > max_steps {
            let message =
                format!("the graph has more than {max_states} states, or {max_steps} steps");
            return Err(Diagnostic::error(message).into());
        }
        at += 1;
    }
    Ok(lines.join("\n") + "\n}\n")
}
