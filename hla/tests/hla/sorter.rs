//! The order and the times of steps, against the record of a simulated federation.

use crate::traffic::{Seen, discovered, message, observe_with, plan, update};
use fedcheck_base::{Diagnostics, LossKind, Source, Time};
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::{Callback, LogicalTime, Readings};
use fedcheck_hla::traffic::{Observation, TrafficOptions};
use fedcheck_logic::Spec;
use fedcheck_testing::check;
use proptest::prelude::any;

const MESSAGES: usize = 14;
const RESIGNED: Callback = Callback::Resigned { had_backlog: false };

/// What reaches the RTI.
#[derive(Clone, Copy, Debug)]
enum Happening {
    /// The federation's time is now this.
    Time(Option<f64>),
    /// The message of this number, with its timestamp if it has one.
    Message(usize, Option<f64>),
}

fn idle(time: Option<f64>) -> Callback {
    Callback::Idle { available: time.map(LogicalTime::Float) }
}

/// Up to three regulating federates advance and send at random. With it comes each message's time.
fn federation(random: &mut fastrand::Rng) -> (Vec<Happening>, Vec<f64>) {
    let mut bounds = vec![1.0; random.usize(1..4)];
    let least = |bounds: &[f64]| bounds.iter().copied().fold(f64::MAX, f64::min);
    let (mut all, mut times) = (vec![Happening::Time(Some(1.0))], Vec::new());
    while times.len() < MESSAGES {
        let sender = random.usize(..bounds.len());
        if random.bool() {
            bounds[sender] += f64::from(random.u8(1..4));
            all.push(Happening::Time(Some(least(&bounds))));
        } else {
            let stamp = random.bool().then(|| bounds[sender] + f64::from(random.u8(..3)));
            all.push(Happening::Message(times.len(), stamp));
            times.push(stamp.unwrap_or(least(&bounds)));
        }
    }
    all.extend([Happening::Time(Some(1000.0)), Happening::Time(None)]);
    (all, times)
}

/// Message `n` is the only one of its class `Mn`. The last class comes first.
fn callback(number: usize, stamp: Option<f64>) -> Callback {
    Callback::Interaction(message((MESSAGES - 1 - number) as u64, stamp, 0, &[1]))
}

fn exact(happenings: &[Happening]) -> Vec<Callback> {
    let each = happenings.iter().map(|happening| match *happening {
        Happening::Time(time) => idle(time),
        Happening::Message(number, stamp) => callback(number, stamp),
    });
    [idle(None)].into_iter().chain(each).chain([RESIGNED]).collect()
}

/// A test double for a busy RTI. It takes in a batch at a time, gives the untimestamped messages
/// first, and may have taken in some of the next batch when it is asked for the time.
fn sampled(happenings: &[Happening], random: &mut fastrand::Rng) -> Vec<Callback> {
    let time_by = |end: usize| {
        let mut times = happenings[..end].iter().filter_map(|it| match it {
            Happening::Time(time) => Some(*time),
            Happening::Message(..) => None,
        });
        times.next_back().flatten()
    };
    let (mut all, mut start, mut read) = (vec![idle(None), idle(Some(1.0))], 1, 1);
    while start < happenings.len() {
        let end = (start + random.usize(..6)).clamp(read, happenings.len());
        let batch = happenings[start..end].iter().filter_map(|it| match *it {
            Happening::Message(number, stamp) => Some((stamp, number)),
            Happening::Time(_) => None,
        });
        let mut batch: Vec<_> = batch.collect();
        batch.sort_by(|a, b| a.partial_cmp(b).unwrap());
        all.extend(batch.into_iter().map(|(stamp, number)| callback(number, stamp)));
        (start, read) = (end, (end + random.usize(..2)).min(happenings.len()));
        all.push(idle(time_by(read)));
    }
    all.extend([idle(None), idle(None), RESIGNED]);
    all
}

fn watch(readings: Readings, callbacks: Vec<Callback>) -> (Vec<(usize, Time)>, Seen) {
    let class =
        |n| format!("<interactionClass name='M{n}'><parameter name='X'/></interactionClass>");
    let classes: String = (0..MESSAGES).map(class).collect();
    let text = format!("<objectModel><interactions>{classes}</interactions></objectModel>");
    let model = ObjectModel::parse(&Source::new("m.xml", &text), &mut Diagnostics::default());
    let mut options = TrafficOptions::default();
    options.subscribes_to_all = true;
    let observation = Observation::of_traffic(&model.unwrap(), &Spec::default(), &options);
    let seen = observe_with(readings, observation.unwrap().0, LogicalTime::Float(0.0), callbacks);
    let number = |step: &fedcheck_base::Step| step.events().next().unwrap().0.as_str()[1..].parse();
    (seen.steps.iter().map(|step| (number(step).unwrap(), step.time())).collect(), seen)
}

fn seconds(time: f64) -> Time {
    Time::from_seconds(time as i64)
}

#[test]
fn with_exact_readings_each_message_has_its_own_time_whatever_else_is_subscribed_to() {
    check(300, any::<u64>(), |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut happenings, times) = federation(&mut random);
        let mut own: Vec<_> = times.into_iter().map(seconds).enumerate().collect();
        own.sort_by_key(|&(number, time)| (time, number));
        for _ in 0..2 {
            let (steps, seen) = watch(Readings::Exact, exact(&happenings));
            assert_eq!((&steps, seen.losses), (&own, vec![]), "{happenings:?}");
            own.retain(|it| it.0 % 3 == 0);
            happenings.retain(|it| !matches!(it, Happening::Message(n, _) if n % 3 != 0));
        }
    });
}

#[test]
fn with_sampled_readings_all_that_may_be_wrong_is_said() {
    let (mut untimed, mut bounded) = (0, 0);
    check(600, any::<u64>(), |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let (happenings, times) = federation(&mut random);
        let callbacks = sampled(&happenings, &mut random);
        let (steps, seen) = watch(Readings::Sampled, callbacks.clone());
        assert_eq!((steps.len(), &seen.losses), (MESSAGES, &vec![]), "{callbacks:?}");
        let said = |kind: LossKind, number: usize| {
            let mut all = seen.placement.iter().filter(|it| it.kind == kind);
            all.find(|it| it.scope.events == [format!("M{number}")]).map(|it| it.scope.slack)
        };
        let is_stamped = |number| {
            happenings.iter().any(|it| matches!(*it, Happening::Message(n, Some(_)) if n == number))
        };
        let leeway = |number| {
            let at = steps.iter().position(|it| it.0 == number).unwrap();
            (steps[at].1, seen.steps[at].leeway())
        };
        for (at, &(number, time)) in steps.iter().enumerate() {
            let is_known = !is_stamped(number) && said(LossKind::UnknownTime, number).is_none();
            let (own, slack) = (seconds(times[number]), is_known.then(|| leeway(number).1.before));
            assert!(slack <= said(LossKind::UncertainTime, number));
            match slack {
                // The sender's own clock may be a lookahead behind.
                Some(slack) => assert!(own <= time && time - slack < own, "{number} {callbacks:?}"),
                None if is_stamped(number) => assert_eq!(time, own),
                None => assert!(said(LossKind::UnknownTime, number).is_some()),
            }
            untimed += usize::from(!is_stamped(number));
            bounded += usize::from(slack.is_some());
            for &(later, _) in
                steps[at..].iter().filter(|it| (times[it.0], it.0) < (times[number], number))
            {
                assert!(is_stamped(number) != is_stamped(later), "{number} {later} {callbacks:?}");
                let (moved, passed) =
                    if is_stamped(later) { (number, later) } else { (later, number) };
                let ((from, leeway), (to, _)) = (leeway(moved), leeway(passed));
                let is_said = match moved == later {
                    true => from - leeway.before < to,
                    false => {
                        to < from + leeway.after
                            && said(LossKind::UncertainNeighbour, passed).is_some()
                    }
                };
                assert!(is_said, "{moved} and {passed} in {callbacks:?}");
            }
        }
    });
    assert!(10 * bounded > 8 * untimed, "{bounded} of {untimed}");
}

/// The times and the fuel of a jet's steps, and whether a value was left out. Callbacks come a
/// second apart, so the observer has asked for the attributes before the second of these.
fn fuel(readings: Readings, callbacks: &[Callback]) -> (String, bool) {
    let start = [idle(None), idle(Some(1.0)), idle(Some(2.0)), idle(Some(2.0)), discovered(1)];
    let end = [idle(Some(50.0)), idle(Some(50.0)), idle(Some(50.0)), RESIGNED];
    let (observation, callbacks) =
        (plan("eventually Craft.update"), [&start, callbacks, &end].concat());
    let seen = observe_with(readings, observation.unwrap(), LogicalTime::Float(0.0), callbacks);
    let word = |step: &fedcheck_base::Step| {
        let fuel = step.cells().iter().find(|cell| cell.name.as_str() == "Fuel");
        format!("{}@{}", fuel.map_or("-".into(), |cell| cell.value.to_string()), step.time())
    };
    let is_open = seen.losses == ["stale_answer"];
    (seen.steps.iter().map(word).collect::<Vec<_>>().join(" "), is_open)
}

#[test]
fn the_answer_to_a_refresh_never_reorders_values() {
    let at = |time, value| update(1, Some(time), 0, &[value]);
    let answer = |value| update(1, None, 0, &[value]);
    for (callbacks, expected) in [
        // With the last value sent, with the value in force, and before any update.
        (vec![at(10.0, 1), at(20.0, 2), answer(2)], ("-@2 1@10 2@20 2@20", false)),
        (vec![at(2.0, 1), answer(1)], ("-@2 1@2 1@2", false)),
        (vec![answer(7), at(10.0, 1)], ("-@2 7@2 1@10", false)),
        // With a value that the federation's time has passed, and the owner's has not.
        (vec![at(2.0, 1), idle(Some(3.0)), at(3.0, 2), answer(1)], ("-@2 1@2 2@3 2@3", true)),
        // An update like any other is kept, even if the value is an old one.
        (vec![at(2.0, 1), at(3.0, 2), idle(Some(9.0)), answer(1)], ("-@2 1@2 2@3 1@9", false)),
        (vec![at(10.0, 1), answer(7)], ("-@2 7@2 1@10", false)),
        // With a timestamp, it is the owner's word.
        (vec![at(10.0, 1), at(20.0, 2), at(2.0, 2)], ("-@2 2@2 1@10 2@20", false)),
    ] {
        let (steps, is_open) = fuel(Readings::Exact, &callbacks);
        assert_eq!((steps.as_str(), is_open), expected, "{callbacks:?}");
    }
    let overtaking = [answer(3), at(2.0, 1), at(3.0, 2), at(4.0, 3), idle(Some(5.0))];
    assert_eq!(fuel(Readings::Sampled, &overtaking).0, "-@2 1@2 2@3 3@4 3@5");
}

#[test]
fn an_object_is_discovered_before_its_updates_and_removed_after_them() {
    let callbacks = [update(1, Some(30.0), 0, &[1]), Callback::Removed(message(1, None, 0, &[]))];
    assert_eq!(fuel(Readings::Exact, &callbacks), ("-@2 1@30 1@30".into(), false));
    assert_eq!(fuel(Readings::Sampled, &callbacks[..1]), ("-@30 1@30".into(), false));
}

#[test]
fn a_federate_with_less_lookahead_may_still_come_before_time_moves() {
    let callbacks = [idle(None), idle(Some(10.0)), callback(0, None), callback(1, Some(10.0))];
    let rest = [idle(Some(1.0)), callback(2, Some(2.0)), idle(Some(20.0)), RESIGNED];
    let (steps, seen) = watch(Readings::Exact, [callbacks, rest].concat());
    assert_eq!(steps, [(0, 1.0), (2, 2.0), (1, 10.0)].map(|(n, time)| (n, seconds(time))));
    assert_eq!((seen.losses, seen.placement[0].scope.slack), (vec![], seconds(10.0)));
}
