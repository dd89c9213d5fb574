//! `export --as java`. The tests named `devs_suite_` run it on the real simulator: they need a JDK,
//! and DEVS_SUITE_JAR to name `DevsSuite.jar`.

use crate::support::{Ran, Sandbox, project, shared};
use fedcheck_base::{Source, Step, Time};
use fedcheck_devs::{Model, PortId, Recorder, Simulator};
use fedcheck_wire::JsonLinesWriter;
use std::process::Command;

const NAMES: &str = include_str!("names.devs");

/// Several exports that are compiled in one go.
struct Exports {
    sandbox: Sandbox,
    mains: Vec<String>,
}

impl Exports {
    fn new() -> Exports {
        Exports { sandbox: Sandbox::new(), mains: Vec::new() }
    }

    /// Each model has a package of its own, and its `Main` is given a number.
    fn add(&mut self, model: &[&str]) {
        let ran =
            self.sandbox.run(&[&["export", "--as", "java", "--output", "java"], model].concat());
        assert_eq!((ran.code, ran.stdout.as_str()), (0, ""), "{}", ran.stderr);
        let class = format!("Main{}", self.mains.len());
        let main = std::fs::read_to_string(self.sandbox.path("java/Main.java")).unwrap();
        self.mains.push(format!("java/{class}.java"));
        self.sandbox.file(
            &format!("java/{class}.java"),
            main.replace("class Main", &format!("class {class}")),
        );
    }

    fn tool(&self, name: &str, args: &[&str]) -> Ran {
        let jar = std::env::var("DEVS_SUITE_JAR").expect("DEVS_SUITE_JAR names DevsSuite.jar");
        let path = std::env::join_paths([jar.as_str(), "java"]).unwrap();
        let mut command = Command::new(name);
        let output = command
            .current_dir(self.sandbox.path(""))
            .arg("-cp")
            .arg(path)
            .args(args)
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Ran { code: output.status.code().unwrap(), stdout, stderr }
    }

    fn compile(&self) {
        let options = ["--release", "8", "-Xlint:all,-options,-path", "-Werror"];
        let mains: Vec<_> = self.mains.iter().map(String::as_str).collect();
        let ran = self.tool("javac", &[&options[..], &mains].concat());
        assert_eq!(ran.code, 0, "{}", ran.stderr);
    }

    fn run(&self, at: usize, options: &[&str]) -> Ran {
        self.tool("java", &[&["-XX:TieredStopAtLevel=1", &format!("Main{at}")], options].concat())
    }

    /// Each case is a model with its inputs, and the end of its run. Its log is the same, byte for byte.
    fn compare(mut self, cases: &[(&[&str], &str)]) {
        cases.iter().for_each(|(model, _)| self.add(model));
        self.compile();
        for (at, (model, until)) in cases.iter().enumerate() {
            let ours = self.sandbox.run(&[&["simulate", "--until", until], *model].concat());
            let theirs = self.run(at, &["--until", until]);
            assert!(ours.stdout.lines().count() > 3, "{ours:?}");
            for (theirs, ours) in theirs.stdout.lines().zip(ours.stdout.lines()) {
                assert_eq!(theirs, ours, "{model:?}");
            }
            assert_eq!(
                (theirs.code, theirs.stdout.len()),
                (ours.code, ours.stdout.len()),
                "{theirs:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs DEVS-Suite and ../shared"]
fn devs_suite_gives_the_steps_of_the_published_models() {
    let (isolette, inputs) = (
        shared("data/aadl/aadl-devs/RegulateTemperature.aadl"),
        project("specs/isolette/inputs.csv"),
    );
    let [gpt, traffic, crosswalk] =
        ["gpt", "traffic", "crosswalk"].map(|it| shared(&format!("cases/timed/{it}.devs")));
    let exports = Exports::new();
    exports.sandbox.file("presses.csv", "time,event\n0.5,press\n31,press\n31,press\n100.1,press\n");
    exports.compare(&[
        (&[&isolette, "--inputs", &inputs], "1000"),
        (&[&gpt], "200"),
        (&[&traffic], "5000"),
        (&[&crosswalk, "--inputs", "presses.csv"], "500"),
    ]);
    Exports::new().compare(&[(&[&isolette, "--test-inputs", "50"], "1000")]);
}

#[test]
#[ignore = "needs DEVS-Suite"]
fn devs_suite_keeps_names_arithmetic_times_and_failures() {
    let exports = Exports::new();
    let inputs = "time,event,input,int,Event,value.time\n0.3,model.time,-1,true,null,0.5\n0.300000001,model.time,-2,true,a b,0\n";
    let failing = "atomic Alone inports i: 0..3; state n: 0..4 = 0; internal n < 5 after 1s => n := n + 1; end";
    let choosy = "atomic Choosy inports i: {1, 5, 9}; state n: 0..9 = 0;
        internal n < 3 after 1s => n := n + 1;
        external v > n && elapsed > 1s on i(v) => n := v; end";
    exports.sandbox.file("names.devs", NAMES).file("names.csv", inputs);
    let long = "atomic Long state a: array[3000] of bool = true; n: 0..9 = 0;
        internal all(i in 0..2999: a[i]) after 1s => n := n + 1; end";
    exports
        .sandbox
        .file("long.devs", long)
        .file("failing.devs", failing)
        .file("choosy.devs", choosy);
    exports.sandbox.file("choosy.csv", "time,event,value\n4,i,5\n4.5,i,5\n5,i,9\n9,i,9\n");
    exports.compare(&[
        (&["names.devs", "--inputs", "names.csv", "--time-unit", "s"], "20"),
        (&["failing.devs"], "9000ms"),
        (&["long.devs"], "9"),
        (&["choosy.devs", "--inputs", "choosy.csv"], "9"),
        (
            &[
                &project("specs/isolette/regulator.aadl"),
                "--inputs",
                &project("specs/isolette/inputs.csv"),
            ],
            "20",
        ),
    ]);
}

#[test]
#[ignore = "needs DEVS-Suite"]
fn devs_suite_names_the_instance_that_fails_and_the_option_that_is_wrong() {
    let mut exports = Exports::new();
    let model = "atomic A(T) state n: 0..0 = 0; internal after T => n := n + 1; end
        coupled Two components slow: A(2s); fast: A(1s); end";
    exports.sandbox.file("m.devs", model);
    exports.add(&["m.devs"]);
    exports.compile();
    let ran = exports.run(0, &[]);
    assert!(
        ran.code == 1 && ran.stdout.contains("`n` would be 1, outside 0..0, in `fast`"),
        "{ran:?}"
    );
    let ran = exports.run(0, &["--steps", "1", "--until", "soon"]);
    assert!(ran.code == 2 && ran.stderr.contains("--until soon"), "{ran:?}");
}

#[test]
#[ignore = "needs DEVS-Suite"]
fn devs_suite_draws_as_often_as_simulate_does() {
    let delays = [
        "1s..5s",
        "2s..inf",
        "exponential(2s, 1s, 6s)",
        "normal(2s, 3s)",
        "normal(2s, 3s, 1s, 5s)",
        "triangular(0s, 1s, 5s)",
    ];
    let rules = (0..).zip(delays).map(|(at, delay)| {
        format!("n == {at} after {delay} => n := any {{0: 1, 1: 2, 2: 3, 3: 1, 4: 2, 5: 3}};")
    });
    let mut exports = Exports::new();
    exports.sandbox.file(
        "m.devs",
        format!(
            "atomic Draws outports o; state n: 0..5 = 0; internal {} end",
            String::from_iter(rules)
        ),
    );
    exports.add(&["m.devs"]);
    exports.compile();
    // For each rule: how often it fired, and the mean of its delays.
    let figures = |ran: Ran| {
        let (mut sums, mut rule, mut before) = ([(0.0, 0.0); 6], 0, 0.0);
        for line in ran.stdout.lines().skip(1) {
            let step: serde_json::Value = serde_json::from_str(line).unwrap();
            let time = step["time"].as_f64().unwrap();
            sums[rule] = (sums[rule].0 + 1.0, sums[rule].1 + time - before);
            (rule, before) = (step["n"].as_u64().map_or(rule, |it| it as usize), time);
        }
        sums.into_iter().flat_map(|(count, sum): (f64, f64)| [count, sum / count])
    };
    let ours = figures(exports.sandbox.run(&["simulate", "m.devs", "--steps", "30000"]));
    for (ours, theirs) in ours.zip(figures(exports.run(0, &["--steps", "30000"]))) {
        assert!((theirs / ours - 1.0).abs() < 0.08, "{ours} {theirs}");
    }
}

/// A run of the simulator that has given the same lines so far.
#[derive(Clone)]
struct Follower<'m> {
    simulator: Simulator<'m>,
    recorder: Recorder<'m>,
    sent: usize,
}

impl Follower<'_> {
    /// Its next line: `failure` if the model fails, and none at the end.
    fn next_line(&mut self, inputs: &[(Time, PortId, Vec<u64>)]) -> Option<String> {
        match (self.simulator.next_time(), inputs.get(self.sent)) {
            (due, Some((time, port, codes))) if due.is_none_or(|due| *time < due) => {
                self.simulator.deliver(*time, &[(*port, codes)]);
                self.sent += 1;
            }
            _ => _ = self.simulator.fire()?,
        }
        if self.simulator.last().fault().is_some() {
            return Some("failure".into());
        }
        let (mut step, mut line) = (Step::default(), Vec::new());
        self.simulator.record(&mut self.recorder, &mut step);
        JsonLinesWriter::new(&mut line).step(&step).unwrap();
        Some(String::from_utf8(line).unwrap().trim_end_matches(['}', '\n']).into())
    }
}

/// The two draw different numbers, so the simulator tries seeds at each step until it gives the
/// line. It keeps up to `width` of the ways, as rules that look alike may leave different clocks.
/// Gives the first line that it cannot give.
fn follow(
    model: &Model,
    inputs: &[(Time, PortId, Vec<u64>)],
    lines: &[Option<String>],
    width: usize,
) -> Option<usize> {
    let mut runs = vec![Follower {
        simulator: Simulator::new(model, 0),
        recorder: Recorder::new(model),
        sent: 0,
    }];
    let mut random = fastrand::Rng::with_seed(0);
    lines.iter().position(|line| {
        let tries = runs.iter().cycle().take(500 * width).filter_map(|run| {
            let mut run = run.clone();
            run.simulator.reseed(random.u64(..));
            (run.next_line(inputs) == *line).then_some(run)
        });
        runs = tries.take(width).collect();
        runs.is_empty()
    })
}

#[test]
#[ignore = "needs DEVS-Suite"]
fn devs_suite_takes_only_steps_that_simulate_takes_on_random_models() {
    const STEPS: usize = 40;
    let effort = std::env::var("FEDCHECK_EFFORT").map_or(1, |it| it.parse().unwrap());
    let (mut exports, mut cases) = (Exports::new(), Vec::new());
    for seed in 0..25 * effort {
        let text = fedcheck_testing::random_model(seed).replace("500ms..2s", "300ms");
        let name = Model::parse(&Source::new("m.devs", &text)).unwrap().name().to_owned();
        let text = text.replace(&format!("coupled {name}"), &format!("coupled {name}{seed}"));
        let model = Model::parse(&Source::new("m.devs", &text)).unwrap();
        let (mut random, mut log, mut inputs) =
            (fastrand::Rng::with_seed(seed), "time,event,value\n".to_owned(), Vec::new());
        for turn in (0..12).filter(|_| !model.inputs().is_empty()) {
            let (time, port) =
                (Time::from_nanos(turn * 600_000_000), *random.choice(model.inputs()).unwrap());
            let fields = &model.ports()[port.index()].fields;
            let codes: Vec<_> = fields.iter().map(|field| random.u64(..field.1.size())).collect();
            let value: String = fields
                .iter()
                .zip(&codes)
                .map(|(field, &code)| field.1.value(code).to_string())
                .collect();
            log += &format!("{time},{},{value}\n", model.ports()[port.index()].name);
            inputs.push((time, port, codes));
        }
        exports.sandbox.file("m.devs", &text).file("in.csv", log);
        exports.add(&["m.devs", "--inputs", "in.csv"][..if inputs.is_empty() { 1 } else { 3 }]);
        cases.push((text, model, inputs));
    }
    exports.compile();
    let mut steps = 0;
    for (at, (text, model, inputs)) in cases.iter().enumerate() {
        let ran = exports.run(at, &["--steps", &STEPS.to_string()]);
        let bare = |line: &str| {
            Some(line.split(", \"declares\"").next()?.trim_end_matches('}').to_owned())
        };
        let mut lines: Vec<_> =
            ran.stdout.lines().skip(1).filter(|it| it.starts_with("{\"time")).map(bare).collect();
        assert_eq!(ran.code == 1, ran.stdout.contains("\"kind\":\"aborted\""), "{ran:?}");
        match ran.code {
            0 => lines.extend((lines.len() < STEPS).then_some(None)),
            _ => lines.push(Some("failure".into())),
        }
        if let Some(stuck) =
            follow(model, inputs, &lines, 3).and_then(|_| follow(model, inputs, &lines, 100))
        {
            panic!("step {} of\n{}{}\n{text}", stuck + 1, ran.stdout, ran.stderr);
        }
        steps += lines.len();
    }
    assert!(steps > 400, "{steps}");
}

fn export(sandbox: &Sandbox, model: &str) -> Ran {
    sandbox.file("m.devs", model).run(&["export", "m.devs", "--as", "java", "--output", "out"])
}

#[test]
fn each_model_and_data_type_is_a_class_with_a_name_of_its_own() {
    let sandbox = Sandbox::new();
    assert_eq!((export(&sandbox, NAMES).code, export(&sandbox, NAMES).code), (0, 0));
    let files = std::fs::read_dir(sandbox.path("out/model_2")).unwrap().map(Result::unwrap);
    let mut names: Vec<_> =
        files.map(|file| file.file_name().into_string().unwrap().replace(".java", "")).collect();
    names.sort();
    assert_eq!(
        names.join(" "),
        "Con_2 First Main_2 Model_2 Nothing Out Second_2 String_2 String_3 String_4 Symbol"
    );
    let class = std::fs::read_to_string(sandbox.path("out/model_2/String_2.java")).unwrap();
    assert!(class.is_ascii() && class.contains(".after(() -> 100 * MILLISECOND)"), "{class}");
}

#[test]
fn what_java_cannot_hold_is_refused_and_nothing_is_written() {
    let cases = [
        (
            "atomic A outports o: array[200] of bool; end",
            "m.devs:1:19",
            "a Java constructor takes 127",
        ),
        (
            "atomic A state q: queue[900] of 0..9; internal => q := tail(q); end",
            "m.devs:1:48",
            "this rule is more",
        ),
        ("atomic A end coupled B components a[0]: A; end", "`B`", "no atomic component"),
    ];
    for (model, place, cause) in cases {
        let sandbox = Sandbox::new();
        let ran = export(&sandbox, model);
        assert!(
            ran.code == 2 && ran.stderr.contains(place) && ran.stderr.contains(cause),
            "{ran:?}"
        );
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_file_of_the_users_is_not_replaced() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("out")).unwrap();
    let ran = export(sandbox.file("out/Main.java", "class Main {}"), NAMES);
    assert!(
        ran.code == 2 && ran.stderr.contains("Main.java was not written by an export"),
        "{ran:?}"
    );
    assert_eq!(std::fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
    assert!(sandbox.run(&["export", "m.devs", "--as", "java"]).stderr.contains("--output"));
}
