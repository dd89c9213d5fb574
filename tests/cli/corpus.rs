//! The cases of tests/corpus, through every engine that can take them. Its README has the format.

use crate::support::{Ran, Sandbox, project};
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;
use std::time::Duration;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    log: Option<String>,
    #[serde(default)]
    logs: Vec<String>,
    model: Option<String>,
    simulate: Option<Vec<String>>,
    #[serde(default)]
    given: String,
    #[serde(default)]
    needs_header: bool,
    expect: Vec<Expected>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    pass: Option<String>,
    fail: Option<String>,
    pending: Option<String>,
    refused: Option<String>,
    #[serde(default)]
    vacuous: bool,
    at: Option<Vec<u64>>,
    triggers: Option<u64>,
    open: Option<u64>,
    simulated: Option<String>,
}

/// What an engine says of one assertion, by keys of the JSON report. It leaves out what it cannot say.
type Answer = BTreeMap<&'static str, Value>;

/// An answer for each assertion, or the error.
type Answers = Result<Vec<Answer>, String>;

impl Expected {
    fn verdict_and_formula(&self) -> (&'static str, &str) {
        let keys = ["pass", "fail", "pending", "refused"].into_iter();
        let given = keys.zip([&self.pass, &self.fail, &self.pending, &self.refused]);
        let given: Vec<_> = given.filter_map(|(key, text)| Some((key, text.as_deref()?))).collect();
        assert_eq!(given.len(), 1, "an expectation has one verdict: {given:?}");
        given[0]
    }

    fn on_model(&self) -> Answer {
        let verdict = self.verdict_and_formula().0;
        Answer::from([("verdict", verdict.into()), ("vacuous", self.vacuous.into())])
    }

    fn on_run(&self) -> Answer {
        let mut answer = match self.simulated.as_deref() {
            None => self.on_model(),
            Some("any") => Answer::new(),
            Some(verdict) => Answer::from([("verdict", verdict.into())]),
        };
        if let Some(steps) = &self.at {
            answer.insert("violation_count", steps.len().into());
            answer.insert("at", steps.clone().into());
        }
        answer.extend(self.triggers.map(|count| ("trigger_count", count.into())));
        answer.extend(self.open.map(|count| ("pending_count", count.into())));
        answer
    }
}

fn sorted(steps: impl Iterator<Item = u64>) -> Value {
    let mut steps: Vec<_> = steps.collect();
    steps.sort_unstable();
    steps.into()
}

fn reported(ran: Ran) -> Answers {
    if ran.code == 2 {
        return Err(ran.stderr);
    }
    let report = ran.json();
    let answer = |outcome: &Value| {
        let keys = ["verdict", "vacuous", "violation_count", "trigger_count", "pending_count"];
        let mut answer = Answer::from(keys.map(|key| (key, outcome[key].clone())));
        let listed = outcome["violations"].as_array().unwrap();
        if report["command"] != "verify" && outcome["violation_count"] == listed.len() {
            answer.insert("at", sorted(listed.iter().map(|it| it["step"].as_u64().unwrap())));
        }
        answer
    };
    let verdicts = ran.verdicts();
    let has = |verdict: &str| verdicts.iter().any(|each| each == verdict);
    let status = if has("fail") { 1 } else { 3 * i32::from(has("pending")) };
    if ran.code != status {
        return Err(format!("the exit status is {} for {verdicts:?}", ran.code));
    }
    Ok(report["assertions"].as_array().unwrap().iter().map(answer).collect())
}

fn returned(report: Result<fedcheck::Report, fedcheck::Error>) -> Answers {
    let answer = |outcome: &fedcheck::Outcome| {
        Answer::from([
            ("verdict", format!("{:?}", outcome.verdict).to_lowercase().into()),
            ("vacuous", outcome.vacuous.into()),
            ("violation_count", outcome.violation_count.into()),
        ])
    };
    Ok(report.map_err(|error| error.to_string())?.assertions.iter().map(answer).collect())
}

/// The steps and clock lines of a run, if a `Monitor` can be told them: it takes only what a
/// table's row can hold, and no number that a float would spell otherwise.
fn flat_lines(decoded: &str) -> Option<Vec<serde_json::Map<String, Value>>> {
    let mut lines = Vec::new();
    for text in decoded.lines() {
        let written: BTreeMap<String, &serde_json::value::RawValue> =
            serde_json::from_str(text).unwrap();
        let mut line: serde_json::Map<_, _> = serde_json::from_str(text).unwrap();
        let is_respelt = |(key, value): (&String, &Value)| {
            value.is_f64() && value.as_f64().unwrap().to_string() != written[key].get()
        };
        if line.contains_key("events") || line.iter().any(is_respelt) {
            return None;
        }
        if let Some(end) = line.shift_remove("declares").as_ref().and_then(|it| it.get("end")) {
            let clock = serde_json::from_str(end.as_str().unwrap()).unwrap();
            lines.extend([line, [("clock".to_string(), clock)].into_iter().collect()]);
        } else {
            lines.push(line);
        }
    }
    lines.retain(|line| !line.is_empty());
    Some(lines)
}

fn monitor(
    spec: &str,
    lines: &[serde_json::Map<String, Value>],
) -> Result<fedcheck::Report, fedcheck::Error> {
    let mut monitor = fedcheck::Monitor::new(&fedcheck::Spec::parse(spec)?)?;
    let time = |seconds: &Value| Duration::from_secs_f64(seconds.as_f64().unwrap());
    for line in lines {
        if let Some(clock) = line.get("clock") {
            monitor.advance(time(clock));
            continue;
        }
        let mut step = monitor.step(time(&line["time"]));
        let event = line.get("event").and_then(Value::as_str);
        if let Some(event) = event {
            step = step.event(event);
        }
        for (name, value) in line.iter().filter(|(key, _)| *key != "time" && *key != "event") {
            let value: fedcheck::Value = match value {
                Value::Bool(truth) => (*truth).into(),
                Value::String(text) => text.as_str().into(),
                number => number.as_f64().unwrap().into(),
            };
            step = if event.is_some() { step.field(name, value) } else { step.set(name, value) };
        }
        step.check()?;
    }
    monitor.finish()
}

type Engine<'a> = (&'static str, Box<dyn Fn(&str) -> Answers + 'a>);

/// A subcommand that takes the assertions as `a.tl`.
fn command<'a>(name: &'static str, sandbox: &'a Sandbox, words: &str, stdin: &str) -> Engine<'a> {
    let (words, stdin) = (format!("{words} --format json"), stdin.to_string());
    let run = move |spec: &str| {
        let args: Vec<_> = words.split_whitespace().collect();
        reported(sandbox.file("a.tl", spec).pipe(&args, stdin.clone()))
    };
    (name, Box::new(run))
}

fn run_engines<'a>(sandbox: &'a Sandbox, logs: &[String], needs_header: bool) -> Vec<Engine<'a>> {
    let mut files = if logs.len() > 1 { "--merge" } else { "" }.to_string();
    for (at, log) in logs.iter().enumerate() {
        sandbox.file(&format!("log{at}"), log);
        files += &format!(" log{at}");
    }
    let decoded = sandbox.run(&Vec::from_iter(format!("decode {files}").split_whitespace()));
    assert_eq!(decoded.code, 0, "{decoded:?}");
    let live = if logs.len() > 1 { &decoded.stdout } else { &logs[0] };
    let (_, observe) = command("", sandbox, "observe a.tl - --record seen.jsonl --force", live);
    let (_, check_recording) = command("", sandbox, "check a.tl seen.jsonl", "");
    let mut engines = vec![
        command("check", sandbox, &format!("check a.tl {files}"), ""),
        command(
            "check, listing one",
            sandbox,
            &format!("check a.tl {files} --max-violations 1"),
            "",
        ),
        command("decode | check", sandbox, "check a.tl -", &decoded.stdout),
        command("observe", sandbox, "observe a.tl -", live),
        ("a recording", Box::new(move |spec| observe(spec).and_then(|_| check_recording(spec)))),
    ];
    if let Some(lines) =
        flat_lines(&decoded.stdout).filter(|_| !needs_header && !logs[0].contains("declares"))
    {
        engines.push(("Monitor", Box::new(move |spec| returned(monitor(spec, &lines)))));
    }
    engines
}

fn model_engines<'a>(sandbox: &'a Sandbox, model: &'a str) -> Vec<Engine<'a>> {
    let prove = |spec: &str| {
        fedcheck::prove(&fedcheck::Model::parse(model)?, &fedcheck::Spec::parse(spec)?)
    };
    vec![
        command("verify", sandbox, "verify m.devs a.tl", ""),
        command("verify --no-reduction", sandbox, "verify m.devs a.tl --no-reduction", ""),
        ("prove", Box::new(move |spec| returned(prove(spec)))),
    ]
}

impl Case {
    fn spec(&self, assertions: &[&Expected]) -> String {
        let statement = |(at, expected): (usize, &&Expected)| {
            format!("\nassert a{at}: {};", expected.verdict_and_formula().1)
        };
        self.given.clone() + &assertions.iter().enumerate().map(statement).collect::<String>()
    }

    /// Where the engines differ from the case, or from each other.
    fn differences(&self, engines: &[Engine], wanted: fn(&Expected) -> Answer) -> Vec<String> {
        let mut found = Vec::new();
        let (refused, judged): (Vec<_>, Vec<_>) =
            self.expect.iter().partition(|expected| expected.refused.is_some());
        for (name, engine) in engines {
            for expected in refused.iter().filter(|it| engine(&self.spec(&[it])).is_ok()) {
                found.push(format!("{name} accepts `{}`", expected.verdict_and_formula().1));
            }
        }
        let mut all: Vec<_> =
            engines.iter().map(|(name, engine)| (*name, engine(&self.spec(&judged)))).collect();
        // Assertions share searches, atoms and columns, which must change nothing.
        let alone = judged.iter().map(|it| Ok(engines[0].1(&self.spec(&[it]))?.remove(0)));
        all.push(("an assertion at a time", alone.collect()));

        let mut known: Vec<_> = judged.iter().map(|expected| wanted(expected)).collect();
        for (name, answers) in all {
            let answers = match answers {
                Ok(answers) => answers,
                Err(error) => {
                    found.push(format!("{name}: {error}"));
                    continue;
                }
            };
            assert_eq!(answers.len(), judged.len());
            for ((expected, known), answer) in judged.iter().zip(&mut known).zip(answers) {
                for (key, value) in answer {
                    let right = known.entry(key).or_insert(value.clone());
                    if *right != value {
                        let formula = expected.verdict_and_formula().1;
                        found.push(format!("{name}: `{formula}` has {key} {value}, not {right}"));
                    }
                }
            }
        }
        found
    }
}

#[test]
fn every_engine_gives_the_answers_of_the_manual() {
    let (mut wrong, mut cases_taken) = (Vec::new(), BTreeMap::<_, u32>::new());
    for entry in std::fs::read_dir(project("tests/corpus")).unwrap() {
        let path = entry.unwrap().path();
        if path.ends_with("README.md") {
            continue;
        }
        let cases =
            toml::from_str::<BTreeMap<String, Case>>(&std::fs::read_to_string(&path).unwrap());
        for (name, case) in cases.unwrap_or_else(|error| panic!("{}: {error}", path.display())) {
            let mut run = |engines: Vec<Engine>, wanted| {
                engines.iter().for_each(|engine| *cases_taken.entry(engine.0).or_default() += 1);
                let found = case.differences(&engines, wanted);
                wrong.extend(found.iter().map(|difference| format!("[{name}] {difference}")));
            };
            let sandbox = Sandbox::new();
            let mut logs: Vec<_> = case.log.iter().chain(&case.logs).cloned().collect();
            assert!(logs.is_empty() == case.model.is_some(), "[{name}] needs a log or a model");
            if let Some(model) = &case.model {
                run(model_engines(sandbox.file("m.devs", model), model), Expected::on_model);
                let options = case.simulate.clone().unwrap_or(vec!["--steps=20".into()]);
                let args =
                    ["simulate", "m.devs"].into_iter().chain(options.iter().map(String::as_str));
                let simulation = sandbox.run(&Vec::from_iter(args));
                assert_eq!(simulation.code, 0, "[{name}] {simulation:?}");
                logs.push(simulation.stdout);
            }
            run(run_engines(&sandbox, &logs, case.needs_header), Expected::on_run);
        }
    }
    assert!(wrong.is_empty(), "{} differences:\n{}", wrong.len(), wrong.join("\n"));
    assert!(cases_taken.len() == 9 && cases_taken.values().all(|&n| n >= 5), "{cases_taken:?}");
}
