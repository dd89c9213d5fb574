//! A program that uses every public item of the released library, and nothing else.

use fedcheck::{Error, Model, Monitor, Outcome, Report, Spec, Step, Value, Verdict, Violation};
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::time::Duration;

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)
}

fn second(count: u64) -> Duration {
    Duration::from_secs(count)
}

#[test]
fn the_types_keep_their_traits() {
    fn is_data<T: Clone + Debug + Send + Sync + 'static>() {}
    fn is_error<T: std::error::Error>() {}
    fn is_shareable<T: Send + Sync>() {}
    fn is_sendable<T: Send>() {}
    fn is_plain<T: Copy + Ord + std::hash::Hash + std::fmt::Display>() {}
    is_data::<(Error, Outcome, Report, Spec, Value, Verdict, Violation)>();
    is_error::<Error>();
    is_shareable::<Model>();
    is_sendable::<Monitor>();
    is_plain::<Verdict>();

    let word = |verdict| match verdict {
        Verdict::Pass => "pass",
        Verdict::Pending => "pending",
        Verdict::Fail => "fail",
    };
    let ascending = [Verdict::Pass, Verdict::Pending, Verdict::Fail];
    assert!(ascending.is_sorted());
    assert!(ascending.iter().all(|&it| it.to_string() == word(it)));
}

#[test]
fn a_monitor_checks_a_run() -> Result<(), Error> {
    let spec = Spec::parse(
        r#"assume up: always powered;
           assert reply: forall n: always (ask(id == n) -> eventually[0, 5s] reply(id == n));
           assert values: always (a == -1 && b == 2 && c == -3 && d == 4 && e == 0.5 && f == "x");
           assert idle: always (alarm -> false);
           assert owed: eventually done;
           assert quiet: always !reply;"#,
    )?;
    let mut monitor: Monitor = Monitor::new(&spec)?;
    let step: Step<'_> = monitor.step(second(0)).set("powered", true);
    let step = step.set("a", -1i32).set("b", 2u32).set("c", -3i64).set("d", 4u64);
    let none: Vec<Violation> = step.set("e", 0.5f64).set("f", Value::from("x")).check()?;
    assert!(none.is_empty());
    monitor.step(second(1)).event("ask").field("id", 7).check()?;
    monitor.step(second(2)).event("ask").field("id", 8).check()?;
    let now = monitor.step(second(3)).event("reply").field("id", 8).check()?;
    assert_eq!((now.len(), now[0].assertion.as_str(), now[0].step), (1, "quiet", 3));

    let late: Vec<Violation> = monitor.advance(second(10));
    let Violation { assertion, step, bindings, reason, .. } = late[0].clone();
    let found: (String, u64, Vec<(String, Option<String>)>) = (assertion, step, bindings);
    assert_eq!(found, ("reply".into(), 1, vec![("n".into(), Some("7".into()))]));
    assert!(str::contains(&reason, "reply"), "{reason}");

    let Report { verdict, assertions, assumptions, warnings, .. } = monitor.finish()?;
    let (assertions, assumptions, warnings): (Vec<Outcome>, Vec<Outcome>, Vec<String>) =
        (assertions, assumptions, warnings);
    assert_eq!((verdict, assumptions[0].verdict), (Verdict::Fail, Verdict::Pass));
    assert!(warnings.iter().any(|warning| warning.contains("alarm")), "{warnings:?}");
    let summary = |outcome: Outcome| -> (String, Verdict, bool, u64, usize) {
        let Outcome { name, verdict, vacuous, violation_count, violations, .. } = outcome;
        (name, verdict, vacuous, violation_count, violations.len())
    };
    assert_eq!(
        Vec::from_iter(assertions.into_iter().map(summary)),
        [
            ("reply".into(), Verdict::Fail, false, 1, 1),
            ("values".into(), Verdict::Pass, false, 0, 0),
            ("idle".into(), Verdict::Pass, true, 0, 0),
            ("owed".into(), Verdict::Pending, false, 0, 0),
            ("quiet".into(), Verdict::Fail, false, 1, 1),
        ]
    );
    Ok(())
}

#[test]
fn a_model_is_proved_on() -> Result<(), Error> {
    let prove: fn(&Model, &Spec) -> Result<Report, Error> = fedcheck::prove;
    let report = prove(&Model::read(file("line.devs"))?, &Spec::read(file("line.tl"))?)?;
    assert_eq!((report.verdict, report.assertions.len()), (Verdict::Pass, 3));

    let model = Model::parse("atomic A state n: 0..2 = 0; internal n < 2 => n := n + 1; end")?;
    let spec = Spec::parse("assert low: always n < 2; assert soon: eventually[0, 1s] n == 2;")?;
    let report = prove(&model, &spec)?;
    let [low, soon] = &report.assertions[..] else { panic!("{report:?}") };
    assert_eq!((low.verdict, low.violation_count, low.violations[0].step), (Verdict::Fail, 1, 2));
    let notes: &Vec<String> = &soon.notes;
    assert!(soon.verdict == Verdict::Pending && !notes.is_empty(), "{soon:?}");
    Ok(())
}

#[test]
fn bad_input_is_an_error() -> Result<(), Error> {
    assert!(Spec::read("absent.tl").unwrap_err().to_string().contains("absent.tl"));
    assert!(Spec::parse("assert a: always (;").is_err() && Model::parse("atomic").is_err());
    let spec = Spec::parse("assert a: always p;")?;
    assert!(fedcheck::prove(&Model::parse("atomic A end")?, &spec).is_err());
    assert!(Monitor::new(&spec)?.finish().is_err());
    let mut monitor = Monitor::new(&spec)?;
    monitor.step(second(2)).set("p", true).check()?;
    assert!(monitor.step(second(1)).check().is_err());
    Ok(())
}
