//! Weighted choice and the distributions of delays, against their definitions.

use super::model;
use fedcheck_base::Source;
use fedcheck_devs::{Model, Program, Simulator};

const DRAWS: usize = 4000;

/// The normal distribution function, by the midpoint rule.
fn phi(z: f64) -> f64 {
    let density = |at: i32| (-(z * (f64::from(at) + 0.5) / 200.0).powi(2) / 2.0).exp();
    0.5 + (0..200).map(density).sum::<f64>() * z / 200.0 / std::f64::consts::TAU.sqrt()
}

#[test]
fn delays_follow_their_distribution_functions() {
    let exponential = |t: f64| 1.0 - (-t / 2.0).exp();
    let normal = |t: f64| phi((t - 3.0) / 2.0);
    let triangular =
        |t: f64| if t < 2.0 { (t - 1.0).powi(2) / 5.0 } else { 1.0 - (6.0 - t).powi(2) / 20.0 };
    let cases: [(_, &dyn Fn(f64) -> f64, _, _); 6] = [
        ("exponential(2s)", &exponential, 0.0, 99.0),
        ("exponential(2s, 1s, 4s)", &exponential, 1.0, 4.0),
        ("normal(3s, 2s)", &normal, 0.0, 19.0),
        ("normal(3s, 2s, 3s, 6.5s)", &normal, 3.0, 6.5),
        ("normal(n, 2s, 1s, inf)", &normal, 1.0, 19.0),
        ("triangular(1s, n - 1, 6s)", &triangular, 1.0, 6.0),
    ];
    for (delay, function, least, most) in cases {
        let model =
            model(&format!("atomic A state n: 2..4 = 3; internal after {delay} => skip; end"));
        let mut simulator = Simulator::new(&model, 1);
        let mut draw = |_| {
            let before = simulator.now();
            simulator.fire();
            (simulator.now() - before).nanos() as f64 / 1e9
        };
        let mut delays: Vec<_> = (0..DRAWS).map(&mut draw).collect();
        delays.sort_by(f64::total_cmp);
        assert!(least <= delays[0] && delays[DRAWS - 1] <= most, "{delay}");
        // The Kolmogorov-Smirnov test, at one in a thousand.
        for (rank, &time) in delays.iter().enumerate().step_by(10) {
            let expected = (function(time) - function(least)) / (function(most) - function(least));
            let distance = (expected - rank as f64 / DRAWS as f64).abs();
            assert!(distance < 1.95 / (DRAWS as f64).sqrt(), "{delay} at {time}");
        }
        let due = Simulator::hosting(&model, 1, |_| true).next_time().unwrap();
        assert_eq!(due.nanos() % 1_000_000, 0, "{delay}");
    }
}

#[test]
fn choices_follow_their_weights_and_a_search_takes_each() {
    let text = "atomic A state n: 0..3 = 0; internal => n := any {0: 0.5, 1: 0, 2: 3, n - n + 3: 1.5}; end";
    let model = model(&Program::parse(&Source::new("m.devs", text)).to_string());
    let (mut simulator, mut counts) = (Simulator::new(&model, 1), [0f64; 4]);
    (0..DRAWS).for_each(|_| counts[simulator.fire().unwrap().state[0] as usize] += 1.0);
    for (count, share) in counts.into_iter().zip([0.1, 0.0, 0.6, 0.3]) {
        assert!((count / DRAWS as f64 - share).abs() <= share.min(0.025), "{counts:?}");
    }
    assert_eq!(
        Vec::from_iter(model.moves(model.initial()).iter().map(|it| it.state[0])),
        [0, 2, 3]
    );
}

#[test]
fn a_parameter_that_goes_wrong_is_a_fault_in_a_search_as_in_a_run() {
    for delay in
        ["exponential(1 - n)", "normal(1s, 1 - n)", "triangular(0, n, 1)", "normal(2 - n, 1, 1, 2)"]
    {
        let model =
            model(&format!("atomic A state n: 0..2 = 0; internal after {delay} => n := 2; end"));
        assert!(model.moves(model.initial())[0].transition().fault().is_some(), "{delay}");
        let mut simulator = Simulator::new(&model, 0);
        assert!((0..2).any(|_| simulator.fire().unwrap().fault().is_some()), "{delay}");
    }
}

#[test]
fn slips_are_refused() {
    let cases = [
        ("=> n := any {0: 1, 1}", "has no weight"),
        ("=> n := any {0: -1, 1: 2}", "cannot be negative"),
        ("=> n := any {0: 0, 1: 0}", "every weight is 0"),
        ("=> n := any {0: n, 1: 1}", "must be a constant"),
        ("=> n := any {0: 9000000000, 1: 9000000000}", "64 bits"),
        ("any {true: 1, false: 1} => skip", "belongs in the actions"),
        ("after normal(1s) => skip", "`normal(mean, deviation)`"),
        ("after triangular(1s, 5s, 2s) => skip", "`5s` is more than `2s`"),
        ("after triangular(1s, 5s, inf) => skip", "has a greatest value"),
        ("after 1s + exponential(1s) => skip", "the whole of a delay"),
    ];
    for (rule, expected) in cases {
        let text = format!("atomic A state n: 0..1 = 0; internal {rule}; end");
        let errors = Model::parse(&Source::new("m.devs", &text)).unwrap_err().to_string();
        assert!(errors.contains(expected), "{errors}");
    }
}

#[test]
fn a_function_may_have_the_name_of_a_distribution() {
    let own = "function normal(a, b) = a + b; atomic A internal after normal(1s, 2s) => skip; end";
    let other = "atomic B internal after normal(1s, 2s) => skip; end";
    let mut both = fedcheck_devs::Assembly::new("Both");
    for (name, text) in [("a", own), ("b", other)] {
        both.add(name, &Program::parse(&Source::new("m.devs", text))).unwrap();
    }
    let model = both.finish().build().unwrap();
    assert_eq!(
        Vec::from_iter(model.rules().iter().map(|it| it.may_wait_for_ever())),
        [false, true]
    );
}
