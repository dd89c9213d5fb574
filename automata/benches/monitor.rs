//! What a monitor takes to build, and to make a step on random letters once it is warm.

use fedcheck_automata::Monitor;
use fedcheck_logic::Spec;
use std::{hint::black_box, time::Instant};

const BATCH: usize = 20_000;

fn repeated(pattern: &str, operator: &str, count: usize) -> String {
    let copies = (0..count).map(|n| format!("({})", pattern.replace('#', &n.to_string())));
    copies.collect::<Vec<_>>().join(operator)
}

/// The least of several timings, in seconds: noise only ever adds.
fn best_of(runs: usize, mut run: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

fn main() {
    let responses = |count| repeated("G (p# -> F q#)", "&&", count);
    let mut rng = fastrand::Rng::with_seed(1);
    let letters: Vec<_> = (0..2_000_000).map(|_| rng.u64(..)).collect();
    println!("| Formula | Build, ms | Step, ns |\n|---|---|---|");
    for (name, text) in [
        ("One response", responses(1)),
        (
            "A response over 40 atoms",
            format!("G ({} -> F ({}))", repeated("a#", "||", 20), repeated("b#", "&&", 20)),
        ),
        ("8 independent responses", responses(8)),
        ("20 independent responses", responses(20)),
    ] {
        let formula = &Spec::from_formula(&text).unwrap().statements[0].formula;
        let build = 1e3 * best_of(25, || drop(black_box(Monitor::new(formula))));
        let step = Monitor::new(formula).map_or("refused".into(), |mut monitor| {
            let mut state = monitor.start();
            // Short batches, so that some run without being interrupted.
            let mut batches = letters.chunks(BATCH).cycle();
            let seconds = best_of(3 * letters.len() / BATCH, || {
                for letter in batches.next().unwrap_or_default() {
                    state = monitor.step(state, |atom| letter >> atom.0 & 1 == 1).unwrap();
                }
            });
            format!("{:.0}", 1e9 * seconds / BATCH as f64)
        });
        println!("| {name} | {build:.2} | {step} |");
    }
}
