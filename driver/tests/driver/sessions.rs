//! The driver against a stand-in, in virtual time.

use fedcheck_base::{Source, Step, Verdict};
use fedcheck_driver::{Log, Plan, Scenario, Session, SessionOptions, TestRole, carrier::StandIns};
use fedcheck_testing::check;
use fedcheck_wire::{Item, StepReader};
use proptest::collection::vec;
use proptest::prelude::*;

fn text(pairs: impl IntoIterator<Item = String>) -> String {
    let pair = |(at, answer)| {
        format!(
            "<Pair name='p{at}'><Input message='J3.2' tn='00001' after='20s'/>{answer}</Pair>\n"
        )
    };
    let pairs: String = pairs.into_iter().enumerate().map(pair).collect();
    format!(
        "<Scenario format='1' dictionary='demo'><Driver stn='2'/><System stn='1'/>\n{pairs}</Scenario>"
    )
}

/// The verdict of each pair of `ours`, against the stand-in of `theirs`.
fn verdicts(ours: &str, theirs: &str) -> Vec<Verdict> {
    let [ours, theirs] =
        [ours, theirs].map(|text| Scenario::parse(&Source::new("s.xml", text), None).unwrap());
    let driver = Plan::new(&ours, TestRole::Driver).unwrap();
    let systems = [Plan::new(&theirs, TestRole::System).unwrap()];
    let link = Box::new(StandIns::new(&ours, &systems, None));
    let mut session = Session::new(&driver, link, Log::default(), SessionOptions::default());
    while session.read(&mut Step::default()).unwrap() != Item::End {}
    session.pairs().iter().map(|(outcome, _)| outcome.verdict).collect()
}

/// What the driver expects after an input. Times are in seconds.
#[derive(Clone, Copy, Debug)]
enum Expectation {
    Around { after: u32, tolerance: u32 },
    Within(u32),
    Silence(u32),
}

/// What the system answers.
#[derive(Clone, Copy, Debug)]
struct Answer {
    after: u32,
    has_right_track: bool,
}

impl Expectation {
    fn xml(self) -> String {
        let message = "message='J7.0' tn='00001'";
        match self {
            Self::Around { after, tolerance } => {
                format!("<Output {message} after='{after}s' tolerance='{tolerance}s'/>")
            }
            Self::Within(limit) => format!("<Output {message} within='{limit}s'/>"),
            // It ends between two whole seconds, so that no answer ties with its end.
            Self::Silence(length) => format!("<NoOutput {message} for='{length}.5s'/>"),
        }
    }

    /// As the table of times in the manual has it.
    fn is_met_by(self, answer: Answer) -> bool {
        let comes = |is_in_time: bool| answer.has_right_track && is_in_time;
        match self {
            Self::Around { after, tolerance } => comes(answer.after.abs_diff(after) <= tolerance),
            Self::Within(limit) => comes(answer.after <= limit),
            Self::Silence(length) => !comes(answer.after <= length),
        }
    }
}

#[test]
fn a_pair_passes_if_its_answer_is_right_and_in_time_and_the_first_failure_ends_the_run() {
    let expectation = prop_oneof![
        (2..5u32, 0..3u32).prop_map(|(after, tolerance)| Expectation::Around { after, tolerance }),
        (1..7u32).prop_map(Expectation::Within),
        (1..4u32).prop_map(Expectation::Silence),
    ];
    let answer = (1..7u32, prop::bool::weighted(0.85))
        .prop_map(|(after, has_right_track)| Answer { after, has_right_track });
    let mut seen = Vec::new();
    check(120, vec((expectation, answer), 1..4), |pairs| {
        let output = |(_, answer): &(_, Answer)| {
            let tn = if answer.has_right_track { "00001" } else { "00002" };
            format!("<Output message='J7.0' tn='{tn}' after='{}s'/>", answer.after)
        };
        let met = pairs.iter().take_while(|(ours, theirs)| ours.is_met_by(*theirs)).count();
        let mut expected = vec![Verdict::Pass; met];
        expected.push(Verdict::Fail);
        expected.resize(pairs.len(), Verdict::Pending);
        let ours = text(pairs.iter().map(|pair| pair.0.xml()));
        assert_eq!(verdicts(&ours, &text(pairs.iter().map(output))), expected);
        seen.extend(expected);
    });
    for verdict in [Verdict::Pass, Verdict::Fail, Verdict::Pending] {
        assert!(seen.iter().filter(|&&each| each == verdict).count() > 20, "{verdict:?}");
    }
}

#[test]
fn a_mangled_scenario_is_planned_or_refused_with_a_reason() {
    let kinds = [
        Expectation::Around { after: 3, tolerance: 1 },
        Expectation::Silence(2),
        Expectation::Within(4),
    ];
    let (whole, mut accepted) = (text(kinds.map(Expectation::xml)), 0);
    check(600, any::<[prop::sample::Index; 3]>(), |[here, there, how]| {
        let mut pieces: Vec<_> = whole.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        let (here, there) = (here.index(pieces.len()), *there.get(&pieces));
        pieces[here] = *how.get(&["", there, "99999999999s'", "-1s'"]);
        let planned = Scenario::parse(&Source::new("s.xml", &pieces.concat()), None)
            .and_then(|scenario| Plan::new(&scenario, TestRole::Driver).map(|_| ()));
        match planned {
            Ok(()) => accepted += 1,
            Err(errors) => assert!(errors.to_string().contains("s.xml"), "{errors}"),
        }
    });
    assert!((10..500).contains(&accepted), "{accepted}");
}
