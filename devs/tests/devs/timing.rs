//! The clocks of the simulator.

use super::model;
use fedcheck_base::Time;
use fedcheck_devs::{ComponentId, Model, Simulator};
use std::collections::BTreeSet;

/// `time rule` for each of the first steps, with the only input sent at the given seconds.
fn run(model: &Model, seed: u64, inputs: &[i64], steps: usize) -> Vec<String> {
    let mut simulator = Simulator::new(model, seed);
    let mut inputs = inputs.iter().map(|&seconds| Time::from_seconds(seconds)).peekable();
    let mut fired = Vec::new();
    while fired.len() < steps {
        let due = simulator.next_time();
        if let Some(time) = inputs.next_if(|&time| due.is_none_or(|due| time < due)) {
            simulator.deliver(time, &[(model.inputs()[0], &[])]);
        } else if let Some(step) = simulator.fire() {
            let cause = model.describe(step.state, step).cause;
            fired.push(format!("{} {cause}", simulator.now()));
        } else {
            break;
        }
    }
    fired
}

#[test]
fn a_clock_runs_on_through_inputs_unless_it_is_restarted() {
    let timer = |reaction: &str| {
        model(&format!(
            "atomic T inports in; state up: bool = true; internal ring: up after 5s => skip; external {reaction}; end"
        ))
    };
    assert_eq!(run(&timer("on in => skip"), 0, &[3], 2), ["5 T.ring", "10 T.ring"]);
    for restarts in ["on in => restart", "on in restart => skip", "on in => up := true restart"] {
        assert_eq!(run(&timer(restarts), 0, &[3, 7], 2), ["12 T.ring", "17 T.ring"]);
    }
    assert_eq!(run(&timer("!up on in => restart"), 0, &[3], 1), ["5 T.ring"]);
    assert_eq!(run(&timer("on in => up := !up"), 0, &[3, 4], 1), ["9 T.ring"]);
    let many: Vec<_> = (1..500).collect();
    assert_eq!(run(&timer("on in => restart"), 0, &many, 1), ["504 T.ring"]);
}

#[test]
fn each_rule_has_a_clock_of_its_own() {
    let model = model("atomic T internal a: after 0.2 => skip; b: after 500ms => skip; end");
    assert_eq!(run(&model, 0, &[], 4), ["0.2 T.a", "0.4 T.a", "0.5 T.b", "0.6 T.a"]);
}

#[test]
fn a_delay_is_worked_out_when_its_clock_starts() {
    let growing =
        model("atomic T state n: 0..9 = 1; internal a: n < 4 after n * 2s => n := n + 1; end");
    assert_eq!(run(&growing, 0, &[], 9), ["2 T.a", "6 T.a", "12 T.a"]);
    let random = model("atomic T internal a: after 1s..1002ms => skip; end");
    let times: BTreeSet<_> = (0..50).flat_map(|seed| run(&random, seed, &[], 1)).collect();
    assert_eq!(Vec::from_iter(times), ["1 T.a", "1.001 T.a", "1.002 T.a"]);
    let negative = model("atomic T state n: -1..1 = -1; internal after n => skip; end");
    assert!(Simulator::new(&negative, 0).fire().unwrap().fault().is_some());
}

#[test]
fn the_seed_breaks_ties_unless_the_semantics_is_parallel() {
    let text = "atomic A internal go: after 1s => skip; end coupled T components a, b: A; end";
    let firsts = |model: &Model| {
        Vec::from_iter(BTreeSet::from_iter((0..20).flat_map(|seed| run(model, seed, &[], 1))))
    };
    assert_eq!(firsts(&model(text)), ["1 a.go", "1 b.go"]);
    assert_eq!(firsts(&model(&format!("semantics parallel; {text}"))), ["1 a.go and b.go"]);
    assert_eq!(run(&model(text), 7, &[], 50), run(&model(text), 7, &[], 50));
}

#[test]
fn components_hosted_apart_reach_the_state_of_the_whole() {
    let model = model(
        "atomic A(D) inports in: 0..9; outports out: 0..9; state n: 0..9 = 0;
           internal after D => emit out(n); external on in(v) => n := (v + 1) % 10; end
         coupled T components a: A(7); b: A(11); couplings a.out -> b.in; b.out -> a.in; end",
    );
    let mut whole = Simulator::new(&model, 0);
    let mut hosts = [0, 1].map(|own| Simulator::hosting(&model, 0, |id| id.0 == own));
    for _ in 0..15 {
        let component = whole.fire().unwrap().fired()[0];
        assert_eq!(hosts[component.index()].due(component), Some(whole.now()));
        assert_eq!(hosts[component.index()].due(ComponentId(1 - component.0)), None);
        let sent = hosts[component.index()].fire_alone(component).unwrap().to_move();
        for host in &mut hosts {
            host.deliver(whole.now(), &sent.transition().messages().collect::<Vec<_>>());
        }
        assert_eq!(hosts[0].state()[0] | hosts[1].state()[0], whole.state()[0]);
    }
}
