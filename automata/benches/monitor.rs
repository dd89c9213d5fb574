//! What a monitor takes to build, and to make a step on random letters once it is warm.

use criterion::Criterion;
use fedcheck_automata::Monitor;
use fedcheck_logic::Spec;

fn repeated(pattern: &str, operator: &str, count: usize) -> String {
    let copies = (0..count).map(|n| format!("({})", pattern.replace('#', &n.to_string())));
    copies.collect::<Vec<_>>().join(operator)
}

fn main() {
    let responses = |count| repeated("G (p# -> F q#)", "&&", count);
    let mut rng = fastrand::Rng::with_seed(1);
    let letters: Vec<_> = (0..2_000_000).map(|_| rng.u64(..)).collect();
    let mut criterion = Criterion::default().configure_from_args();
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
        let mut group = criterion.benchmark_group(name);
        group.bench_function("build", |bencher| bencher.iter(|| Monitor::new(formula)));
        if let Ok(mut monitor) = Monitor::new(formula) {
            let (mut state, mut letters) = (monitor.start(), letters.iter().cycle());
            group.bench_function("step", |bencher| {
                bencher.iter(|| {
                    let letter = letters.next().unwrap();
                    state = monitor.step(state, |atom| letter >> atom.0 & 1 == 1).unwrap();
                });
            });
        }
    }
    criterion.final_summary();
}
