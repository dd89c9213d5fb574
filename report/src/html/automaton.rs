//! An assertion's automaton as SVG: states in a row, with edges arching over and under them.

use crate::markup::escape;
use fedcheck_automata::{Buchi, TooLarge};
use fedcheck_logic::{Assertion, Atom, AtomId, Reference, Spec};
use std::collections::BTreeMap;

const MAX_STATES: usize = 12;
const MAX_ARCS: usize = 48;
const RADIUS: f64 = 18.0;
const MARGIN: f64 = 110.0;
const CHARACTER_WIDTH: f64 = 7.3;
/// How high an arc rises for each state that it passes.
const RISE: f64 = 30.0;

/// The guards of the edges between two states: those that make no progress, then those that do.
type Arcs = BTreeMap<(u32, u32), [Vec<String>; 2]>;

/// The drawing and its legend, or a sentence on why there is none.
pub fn draw(formula: &str) -> String {
    let assertion = Spec::from_formula(formula).ok().and_then(|mut spec| spec.statements.pop());
    let drawing = assertion.and_then(|assertion| drawing(&assertion).ok()?);
    drawing.unwrap_or_else(|| {
        "<p>It is too large to draw. <code>fedcheck explain</code> lists it.</p>".into()
    })
}

fn drawing(assertion: &Assertion) -> Result<Option<String>, TooLarge> {
    let automaton = Buchi::new(&assertion.formula)?;
    if automaton.state_count() > MAX_STATES {
        return Ok(None);
    }
    // Whole atoms would not fit on an edge, so each gets a letter.
    let letter = |at: usize| {
        if at < 26 { char::from(b'a' + at as u8).to_string() } else { format!("a{at}") }
    };
    let named = |at| Atom::Name(Reference { text: letter(at), span: assertion.span.clone() });
    let lettered =
        Assertion { atoms: (0..assertion.atoms.len()).map(named).collect(), ..assertion.clone() };
    let mut arcs = Arcs::new();
    for state in automaton.states() {
        for edge in automaton.edges(state) {
            let mut guard = lettered.show(&automaton.guards().formula(edge.guard)?);
            if edge.marks != 0 && edge.marks != automaton.all_marks() {
                let kinds =
                    (0..automaton.acceptance_count()).filter(|kind| edge.marks >> kind & 1 == 1);
                guard += &format!(" {:?}", kinds.collect::<Vec<_>>());
            }
            let progresses = edge.marks != 0 || automaton.acceptance_count() == 0;
            arcs.entry((state, edge.target)).or_default()[usize::from(progresses)].push(guard);
        }
    }
    if arcs.len() > MAX_ARCS {
        return Ok(None);
    }
    let mut page = svg(&automaton, &arcs) + "<table class=\"legend\">";
    let atoms =
        (0..assertion.atoms.len()).map(|at| (letter(at), assertion.atom_text(AtomId(at as u32))));
    let states = automaton
        .states()
        .map(|state| (format!("state {state}"), assertion.show(&automaton.origin(state))));
    for (term, meaning) in atoms.chain(states) {
        page += &format!("<tr><th>{term}</th><td><code>{}</code></td></tr>", escape(&meaning));
    }
    page += "</table><p>An endless run meets the assertion if it can follow an edge at every step and keep taking \
        those marked &#9679; (of every numbered kind).";
    if assertion.formula.is_timed() {
        page += " The automaton shows order alone; time bounds are checked beside it.";
    }
    Ok(Some(page + "</p>"))
}

fn svg(automaton: &Buchi, arcs: &Arcs) -> String {
    let lines = |[plain, progressing]: &[Vec<String>; 2]| -> Vec<String> {
        plain
            .iter()
            .cloned()
            .chain(progressing.iter().map(|guard| format!("\u{25cf} {guard}")))
            .collect()
    };
    let labels: Vec<_> = arcs.iter().map(|(&ends, guards)| (ends, lines(guards))).collect();
    let widest = labels
        .iter()
        .flat_map(|(_, lines)| lines)
        .map(|line| line.chars().count())
        .max()
        .unwrap_or(0);
    let gap = (widest as f64 * CHARACTER_WIDTH + 70.0).max(170.0);
    let x = |state: u32| MARGIN.max(gap / 2.0) + gap * f64::from(state);
    let (mut top, mut bottom, mut shapes) = (-RADIUS, RADIUS, String::new());
    for ((from, to), lines) in &labels {
        let (a, b, side) = (x(*from), x(*to), if from <= to { -1.0 } else { 1.0 });
        // An arc that passes other states has to clear their loops.
        let span = f64::from(from.abs_diff(*to));
        let rise = if span > 1.0 && side < 0.0 { 60.0 + RISE * span } else { RISE * span };
        let (path, peak) = match from == to {
            true => (
                format!("M{} -16 C{} -66 {} -66 {} -18", a - 8.0, a - 32.0, a + 32.0, a + 9.0),
                -54.0,
            ),
            false => {
                let (start, end, y) = (a - side * 15.0, b + side * 17.0, side * 10.0);
                (
                    format!(
                        "M{start} {y} Q{} {} {end} {y}",
                        (a + b) / 2.0,
                        side * (2.0 * rise - 10.0)
                    ),
                    side * rise,
                )
            }
        };
        shapes += &format!("<path class=\"edge\" d=\"{path}\" marker-end=\"url(#tip)\"/>");
        for (line, at) in lines.iter().zip(0..) {
            let y = peak + side * (10.0 + 14.0 * f64::from(at)) + 4.0;
            (top, bottom) = (top.min(y - 14.0), bottom.max(y + 6.0));
            shapes += &format!("<text x=\"{}\" y=\"{y}\">{}</text>", (a + b) / 2.0, escape(line));
        }
    }
    let entry = x(automaton.initial()) - RADIUS;
    shapes += &format!(
        "<path class=\"edge\" d=\"M{} 0 H{entry}\" marker-end=\"url(#tip)\"/>",
        entry - 30.0
    );
    for state in automaton.states() {
        let at = x(state);
        shapes += &format!(
            "<circle cx=\"{at}\" cy=\"0\" r=\"{RADIUS}\"/><text x=\"{at}\" y=\"4\">{state}</text>"
        );
    }
    let (width, height) = (x(automaton.state_count() as u32) - gap + x(0), bottom - top + 4.0);
    format!(
        "<svg role=\"img\" aria-label=\"automaton\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 {:.0} {width:.0} {height:.0}\">\
         {shapes}</svg>",
        top - 2.0
    )
}
