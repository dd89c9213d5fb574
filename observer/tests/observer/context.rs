//! What is gathered for a drawn report: it is right, it is bounded, and it changes no judgement.

use crate::keys::random_steps;
use crate::relational::assertion;
use crate::support::step;
use fedcheck_base::Step;
use fedcheck_logic::Spec;
use fedcheck_observer::{Judgement, Judgements, Observer, ObserverOptions};
use fedcheck_testing::{check, drawn};

fn observe(
    formula: &str,
    steps: impl IntoIterator<Item = Step>,
    gathers: bool,
) -> Option<Judgements> {
    let mut options = ObserverOptions::default();
    options.gathers_context = gathers;
    let mut observer = Observer::new(&Spec::from_formula(formula).unwrap(), options).ok()?;
    steps.into_iter().for_each(|step| observer.step(&step).unwrap());
    Some(observer.finish().unwrap())
}

fn gathered(formula: &str, steps: impl IntoIterator<Item = String>) -> Judgement {
    observe(formula, steps.into_iter().map(|text| step(&text)), true).unwrap().statements.remove(0)
}

fn nearby(judgement: &Judgement, episode: usize) -> Vec<u64> {
    judgement.episodes[episode].steps.iter().map(|it| it.place.step).collect()
}

#[test]
fn gathering_changes_no_judgement_and_raises_no_doubt() {
    let limits = [
        "always !a(x > 2, y == 1 || 6 / (x - 1) > y)",
        "always (tick -> v < 3)",
        "always (a && 1 / (v - 1) > 0 || !b)",
    ];
    let formulas = drawn(|rng| if rng.bool() { rng.pick(&limits).into() } else { assertion(rng) });
    check(150, (formulas, drawn(random_steps)), |(text, steps)| {
        let [plain, full] = [false, true].map(|gathers| {
            let mut found = observe(&text, steps.clone(), gathers)?;
            let judgement = &mut found.statements[0];
            judgement.plots.clear();
            judgement.response_times.iter_mut().for_each(|times| times.bins.clear());
            judgement.episodes.iter_mut().for_each(|episode| episode.steps.clear());
            Some(format!("{:?} {:?}", found.statements, found.remarks))
        });
        assert_eq!(plain, full, "{text}");
    });
}

#[test]
fn the_steps_around_an_episode_are_its_own_tracks_wherever_it_lies_in_a_long_run() {
    // Ten tracks take turns. The faults lie either side of where the kept steps are first dropped.
    let faults = [3, 16_381, 32_772, 39_994];
    let line = |at: u64| {
        format!(
            "{at} {} id={} v={}",
            if at % 20 == 11 { "other" } else { "r" },
            at % 10,
            u8::from(faults.contains(&at))
        )
    };
    let found = gathered("forall k: always !r(id == k, v > 0)", (0..40_000).map(line));
    for (episode, fault) in faults.into_iter().enumerate() {
        let expected =
            (0..40_000).filter(|at: &u64| at % 10 == fault % 10 && at.abs_diff(fault) <= 40);
        assert_eq!(nearby(&found, episode), expected.collect::<Vec<_>>());
    }
}

#[test]
fn a_long_episode_shows_its_start_its_worst_and_its_end() {
    let line = |at: u64| {
        format!("{at} v={}", if at == 60 { 99 } else { u64::from((10..100).contains(&at)) })
    };
    let found = gathered("always v <= 0", (0..200).map(line));
    assert_eq!(nearby(&found, 0), [6, 7, 8, 9, 10, 11, 12, 13, 14, 60, 98, 99, 100, 101, 102]);
    let gaps = found.episodes[0].steps.iter().filter(|it| it.follows_gap).map(|it| it.place.step);
    assert_eq!(gaps.collect::<Vec<_>>(), [60, 98]);
}

#[test]
fn a_plot_stays_small_and_keeps_each_spike() {
    let line = |at: u64| {
        format!(
            "{at} v={}",
            match at {
                7_001 => 50,
                13_013 => -9,
                _ => (at % 7) as i64,
            }
        )
    };
    let plot = gathered("always v < 10", (0..20_000).map(line)).plots.remove(0);
    assert!(plot.samples == 20_000 && (200..=1200).contains(&plot.points.len()));
    let odd = plot.points.iter().filter(|it| !(0.0..7.0).contains(&it.value));
    let odd: Vec<_> =
        odd.map(|it| (it.time.to_string(), it.value, it.upper, it.is_breach)).collect();
    assert_eq!(
        odd,
        [("7001".into(), 50.0, Some(10.0), true), ("13013".into(), -9.0, Some(10.0), false)]
    );
}

#[test]
fn a_plot_has_only_the_values_to_which_a_limit_applies() {
    let points = |formula, run: &str| {
        let plot = gathered(formula, run.split(',').map(Into::into)).plots.remove(0);
        plot.points.iter().map(|it| (it.value, it.lower, it.upper)).collect::<Vec<_>>()
    };
    assert_eq!(
        points("always (on -> v >= 1 && v < 5)", "0 on=false v=9, 1 on=true v=3"),
        [(3.0, Some(1.0), Some(5.0))]
    );
    let run = "0 r kind=1 v=2, 1 r kind=2 v=20, 2 r kind=3 v=99";
    let limits = "always !r(v > 5, kind == 1 || kind == 2 && v > 50)";
    assert_eq!(points(limits, run), [(2.0, None, Some(5.0)), (20.0, None, Some(50.0))]);
}

#[test]
fn response_times_fall_into_round_bins() {
    let run = "0 a, 0.05 b, 1 a b, 2 a, 4.2 b, 5 a, 10 b, 11 a, 17 b".split(',').map(Into::into);
    let times = gathered("always (a -> eventually[0, 5s] b)", run).response_times.unwrap();
    let filled = times.bins.iter().enumerate().filter(|(_, count)| **count > 0);
    assert_eq!(filled.collect::<Vec<_>>(), [(0, &2), (22, &1), (49, &1)]);
    assert_eq!((times.bin_width.to_string(), times.slowest_at.unwrap().0.step), ("0.1".into(), 5));
}
