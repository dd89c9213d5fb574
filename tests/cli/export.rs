//! `fedcheck export`

use crate::support::{Ran, Sandbox, project, shared};
use fedcheck_testing::Spin;

const PAIR: &str = "
atomic A inports in; outports out; state x: 0..1 = 0;
  internal go: x == 0 => x := 1, emit out; external on in => x := x + 1; end
coupled Inner inports in; components `b \"*/\\`: A; couplings in -> `b \"*/\\`.in; end
coupled Top components a: A; inner: Inner; couplings a.out -> inner.in; end";

fn export(spec: &str, options: &[&str]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", PAIR).file("a.tl", spec);
    sandbox.run(&[&["export", "m.devs"], options].concat())
}

#[test]
fn the_diagram_frames_each_coupled_model() {
    let expected = r#"digraph "Top" {
  rankdir=LR; node [shape=box]; edge [fontsize=10];
  c0 [label="a"];
  subgraph cluster_3 { label="inner";
    c1 [label="b \"*/\\"];
    p2 [shape=cds, label="in"];
  }
  c0 -> p2 [label="out"];
  p2 -> c1 [label="in"];
}
"#;
    assert_eq!(export("", &["--as", "dot"]).stdout, expected);
}

#[test]
fn the_state_graph_marks_deadlocks_and_faults() {
    let graph = export("", &["--as", "dot", "--states"]).stdout;
    let count = |part: &str| graph.matches(part).count();
    assert_eq!(
        (count("[label=\"a.x"), count("deadlock"), count("outside 0..1")),
        (3, 1, 1),
        "{graph}"
    );
    let ran = export("", &["--as", "dot", "--states", "--max-states", "2"]);
    assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains("more than 2 states"));
}

#[test]
fn a_printed_model_runs_the_same() {
    let (sandbox, original) = (Sandbox::new(), project("specs/tmd/tmd.devs"));
    sandbox.file("copy.devs", sandbox.run(&["export", &original, "--as", "devs"]).stdout);
    let run = |model: &str| {
        sandbox.run(&["simulate", model, "--steps", "300", "--random-inputs", "60"]).stdout
    };
    assert_eq!(run("copy.devs").lines().count(), 301);
    assert_eq!(run("copy.devs"), run(&original));
}

#[test]
fn what_has_no_claim_is_named() {
    let claims = |spec: &str| export(spec, &["a.tl", "--as", "promela"]);
    let ran = claims("assert soon: eventually[0, 1s] a.out; assert ever: eventually a.out;");
    assert!(
        ran.stderr.contains("`soon` has no claim") && ran.stdout.matches("\nltl ").count() == 1
    );
    assert_eq!(ran.stdout.matches("/*").count(), ran.stdout.matches("*/").count());
    let ran = claims("assume soon: eventually[0, 1s] a.out; assert ever: eventually a.out;");
    assert!(ran.stderr.contains("there are no claims") && !ran.stdout.contains("\nltl "));
    let ran = claims("assert ever: eventually a.ot;");
    assert!(ran.code == 2 && ran.stderr.contains("did you mean `a.out`"));
    assert_eq!(export("", &["a.tl", "--as", "dot"]).code, 2);
}

#[test]
#[ignore = "needs Spin and ../shared"]
fn spin_counts_the_known_states_in_the_export() {
    for (name, states) in
        [("philosophers-5", 1424), ("philosophers-5-deadlock", 1744), ("pipeline-5", 6250)]
    {
        let model = shared(&format!("cases/models/{name}.devs"));
        let promela = Sandbox::new().run(&["export", &model, "--as", "promela"]).stdout;
        assert_eq!(Spin::compile(&promela).explore().states, states);
    }
}

#[test]
fn the_models_in_the_manual_are_sound() {
    let manual = std::fs::read_to_string(project("docs/models.md")).unwrap();
    let models: Vec<_> =
        manual.split("```").filter_map(|block| block.strip_prefix("devs")).collect();
    assert_eq!(models.len(), 2);
    for model in models {
        let ran = Sandbox::new().file("m.devs", model).run(&["verify", "m.devs"]);
        assert_eq!(ran.code, 0, "{ran:?}");
    }
}
