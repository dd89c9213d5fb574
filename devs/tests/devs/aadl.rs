//! The AADL importer.

use super::reachable;
use fedcheck_base::{Diagnostics, Source, Time};
use fedcheck_devs::aadl::*;
use fedcheck_devs::{Model, Program, Simulator, VariableId};

const TYPES: &str = r#"
data Colour properties Data_Model::Data_Representation => Enum;
    Data_Model::Enumerators => ("Red", "Green"); end Colour;
data Digit extends Base_Types::Integer properties Data_Model::Integer_Range => 0 .. 9; end Digit;
data Level properties Data_Model::Base_Type => (classifier (Base_Types::Float));
    Data_Model::Real_Range => -1.0 .. 1.0; end Level;
data Pair properties Data_Model::Data_Representation => Struct;
    Data_Model::Element_Names => ("d", "c");
    Data_Model::Base_Type => (classifier (Digit), classifier (Colour)); end Pair;"#;

fn package(body: &str) -> String {
    format!("package P public with Base_Types, Data_Model;\n{body}\n{TYPES}\nend P;")
}

fn thread(name: &str, features: &str, annex: &str) -> String {
    format!(
        "thread {name} features {features} end {name}; \
         thread implementation {name}.impl annex devs {{** {annex} **}}; end {name}.impl;"
    )
}

fn options_with(change: impl FnOnce(&mut ImportOptions)) -> ImportOptions {
    let mut options = ImportOptions::default();
    change(&mut options);
    options
}

fn program(body: &str, options: &ImportOptions) -> Result<Program, Diagnostics> {
    import(&Source::new("no-such-folder/m.aadl", &package(body)), options)
}

/// The model, which must mean the same once it is printed and read back.
fn model_with(body: &str, options: &ImportOptions) -> Model {
    let built = program(body, options).and_then(|program| Ok((program.build()?, program)));
    let (model, program) = built.unwrap_or_else(|errors| panic!("{errors}"));
    let copy = Model::parse(&Source::new("m.devs", &program.to_string()));
    let copy = copy.unwrap_or_else(|errors| panic!("{errors}\n{program}"));
    assert_eq!(reachable(&model, 1000), reachable(&copy, 1000), "{program}");
    model
}

fn model(body: &str) -> Model {
    model_with(body, &ImportOptions::default())
}

fn error(body: &str) -> String {
    let errors =
        program(body, &ImportOptions::default()).and_then(|it| it.build()).expect_err(body);
    errors.iter().next().unwrap().to_string()
}

fn with_action(java: &str) -> String {
    let annex = format!(
        r#"variables a: Base_Types::Integer => 7; b: Base_Types::Integer => -2;
            x: Base_Types::Float => -2.5; yes: Base_Types::Boolean => false;
            s: Base_Types::String => "s"; c: Colour => Red; p: Pair => (1, "Red");
           states Start: initial 0.0; Done: INFINITY;
           behavior deltint [Start]-> Done {{"{java}"}};"#
    );
    thread("t", "none;", &annex)
}

fn value(model: &Model, name: &str, state: &[u64]) -> String {
    let at = model.variables().iter().position(|it| it.name.as_str() == name).expect(name);
    model.value(VariableId(at as u32), state).to_string()
}

/// The expected values are those that the Java Language Specification gives.
#[test]
fn actions_mean_what_they_do_in_java() {
    let cases = [
        ("a = b; b = a;", "a=-2 b=-2"),
        ("a = b; a = 3;", "a=3"),
        ("a = 3; a = b;", "a=-2"),
        ("a.setv(b); a = 3; if (b < 0) a = 4; a = 5;", "a=5"),
        ("a++; ++a; a *= 2; a -= b; b--; a %= 7;", "a=6 b=-3"),
        ("a = a / b; b = -7 % 2;", "a=-3 b=-1"),
        ("if (a > 0) { a = 0; } if (a > 0) b = 1; else b = 2;", "a=0 b=2"),
        ("if (a < 0) if (b < 0) a = 1; else a = 2;", "a=7"),
        ("if (a < 0) a = 1; else if (b < 0) b = 5; a = a + b;", "a=12"),
        ("a = 1 + 2 * 3 - (4 - 5); yes = !yes == true && a != 0 || false;", "a=8 yes=true"),
        ("yes = true ^ true | true & false; a = yes ? 1 : 2;", "yes=false a=2"),
        ("a = (int) x; b = (int) Math.round(x); x = Math.floor(x);", "a=-2 b=-2 x=-3"),
        ("a = (int) (x * 3) / 2; x = Math.ceil(x) + Math.abs(b);", "a=-3 x=0"),
        ("x = a / 2; b = Math.max(a, 9);", "x=3 b=9"),
        ("x = a; x = x / 2;", "x=3.5"),
        ("x = 1.25e-2f;", "x=0.0125"),
        (r#"c.setv(Green); if (c.getv() == \"Green\") s = \"a b\";"#, "c=Green"),
        (r#"if (s.equals("s")) s = "a"; /* a */ // b = 0;\n b = 1;"#, "s=a b=1"),
        ("p.set_d(p.get_d() + 1); p.c = Green; a = p.getD(); s = p.c;", "p.d=2 a=2 s=Green"),
        ("int t = a; a = b; b = t;", "a=-2 b=7"),
        ("final double h = a, q = h / 2; x = q; long n = a / 2; b = n;", "x=3.5 b=3"),
        ("{ int a = 1; a++; b = a; } b += a; { boolean a = true; yes = a; }", "a=7 b=9 yes=true"),
        ("int t; if (a > 0) t = 1; else t = 2; if (b > 0) { int u = 5; t = u; } a = t;", "a=1"),
        (r#"String t = "u"; var v = c; if (a > 0) v = Green; s = t; c = v;"#, "s=u c=Green"),
        ("int e = 4; a = e; x = 1 + Math.abs(e);", "a=4 x=5"),
    ];
    for (java, expected) in cases {
        let model = model(&with_action(java));
        assert_eq!(model.warnings().to_string(), "", "{java}");
        let mut simulator = Simulator::new(&model, 0);
        assert!(simulator.fire().unwrap().fault().is_none(), "{java}");
        for (name, wanted) in expected.split(' ').filter_map(|pair| pair.split_once('=')) {
            assert_eq!(value(&model, name, simulator.state()), wanted, "{java}");
        }
    }
}

#[test]
fn a_value_that_is_overwritten_must_still_be_in_range() {
    let model = model(&with_action("p.d = a + 3; p.d = 0;"));
    let fault = Simulator::new(&model, 0).fire().unwrap().fault().map(|it| model.explain(it));
    assert!(fault.unwrap().to_string().starts_with("no-such-folder/m.aadl:6:"));
}

#[test]
fn other_java_is_refused_by_name_and_line() {
    let doubling = "a = a + a;".repeat(40);
    let nested = format!("a = {}1;", "(".repeat(5000));
    let cases = [
        ("while (a > 0) a--;", "`while`"),
        ("float n = 1;", "`float`"),
        ("int n; if (a > 0) n = 1; a = n;", "`n` may not have a value"),
        ("{ int n = 1; } a = n;", "no variable `n`"),
        ("int n = 1; { int n = 2; }", "declared twice"),
        ("int n = x;", "expected an integer"),
        ("Object o = null;", "`Object o`"),
        (r#"holdIn(\"Done\", 1.0);"#, "`holdIn`"),
        ("System.out.println(a);", "`System.out.println`"),
        ("x = Math.random();", "`Math.random`"),
        ("a.setv(1, 2);", "`a.setv`"),
        ("a.getv();", "`a.getv`"),
        ("a = a << 1;", "`<<`"),
        ("a = 010;", "`010`"),
        ("sigma = 0;", "no variable `sigma`"),
        ("a = b++;", "`++`"),
        ("a = x;", "expected an integer"),
        ("x = x / 3;", "exact decimal"),
        ("c = Blue;", "`Blue` is not one of Red, Green"),
        ("p = p;", "two names for one struct"),
        ("yes = p == p;", "field by field"),
        (&doubling, "past the limit"),
        (&nested, "limit of 64"),
    ];
    for (java, expected) in cases {
        let error = error(&with_action(java));
        assert!(error.contains("m.aadl:6:") && error.contains(expected), "{java}: {error}");
    }
}

#[test]
fn an_input_restarts_the_time_of_its_destination() {
    let annex = "variables wait: Digit => 5; states On: initial wait;
        behavior deltint [On]-> On {}; deltext [On, set?wait]-> On {};";
    let model = model(&thread("t", "set: in data port Digit;", annex));
    let mut simulator = Simulator::new(&model, 0);
    assert_eq!(simulator.next_time(), Some(Time::from_seconds(5)));
    simulator.deliver(Time::from_seconds(4), &[(model.inputs()[0], &[3])]);
    assert_eq!(simulator.next_time(), Some(Time::from_seconds(7)));
}

#[test]
fn outputs_are_sent_from_the_state_before_the_transition() {
    let annex = r#"variables n: Digit => 3; states On: initial 1.0; Off: INFINITY;
        behavior deltint [On]-> Off {"n = 0;"};
        outfn [On, (n = 3) and not (n mod 2 = 0)]-> o!n^2 {}; outfn [On, (n > 3)]-> o!0 {};"#;
    let model = model(&thread("t", "o: out data port Digit;", annex));
    let mut simulator = Simulator::new(&model, 0);
    let step = simulator.fire().unwrap();
    assert_eq!(step.messages().map(|(_, codes)| codes.to_vec()).collect::<Vec<_>>(), [[9]]);
}

#[test]
fn a_local_that_divides_by_zero_fails_though_it_is_never_read() {
    let model = model(&with_action("int q = a / (b + 2); a = 0;"));
    assert!(Simulator::new(&model, 0).fire().unwrap().fault().is_some());
}

#[test]
fn the_action_of_an_output_runs_once_it_is_sent() {
    let annex = r#"variables p: Pair => (1, "Red"); x: Base_Types::Float => 0.0; states On: initial 1.5;
        behavior deltint [On]-> On {"p.d = p.d * 2; x = e;"};
        outfn [On]-> o!p {"p.d++;"}; outfn [On, (p.d = 1)]-> o!p {"p.d = 0;"};
        outfn [On, (p.d = 2)]-> o?p {"int n = 2; p.d += n;"};"#;
    let model = model(&thread("t", "o: out data port Pair;", annex));
    let mut simulator = Simulator::new(&model, 0);
    let step = simulator.fire().unwrap();
    assert_eq!(step.messages().map(|(_, codes)| codes[0]).collect::<Vec<_>>(), [1, 2]);
    assert_eq!(["p.d", "x"].map(|it| value(&model, it, step.state)), ["8", "1.5"]);
}

#[test]
fn e_is_the_time_in_the_present_state() {
    let with = |variables: &str, java: &str| {
        let annex = format!(
            r#"variables {variables} states On: initial INFINITY; behavior deltext [On, i!]-> On {{"{java}"}};"#
        );
        thread("t", "i: in event port;", &annex)
    };
    let reals = "x: Base_Types::Float => 0.0; rate: Base_Types::Float => 0.5;";
    let body = with(reals, "if (e > 2) x += e * rate; else x = e / 2;");
    let built = program(&body, &ImportOptions::default()).unwrap().to_string();
    let summing = Model::parse(&Source::new("m.devs", &built)).unwrap();
    let mut simulator = Simulator::new(&summing, 0);
    let mut send = |millis: i64| {
        let step =
            simulator.deliver(Time::from_nanos(millis * 1_000_000), &[(summing.inputs()[0], &[])]);
        step.fault().is_none().then(|| value(&summing, "x", step.state))
    };
    assert_eq!([1500, 4500, 7501].map(&mut send), [Some("0.75".into()), Some("2.25".into()), None]);

    let comparing = model(&with("late: Base_Types::Boolean => false;", "late = e >= 2.5;"));
    assert!(comparing.unfollowed_elapsed().is_none() && reachable(&comparing, 9).len() == 2);
    assert!(error(&with("elapsed: Level => 0.0;", "elapsed = e;")).contains("called `elapsed`"));
}

#[test]
fn names_that_a_model_keeps_apart_may_clash_in_an_annex() {
    let annex = r#"variables Red: Colour => Green; phase: Digit => 1; end: Colour => "Red";
        states end: initial 0.0; state: INFINITY;
        behavior deltint [end]-> state {"Red = \"Red\"; end = Green;"};"#;
    let model = model(&thread("t", "Red: out event port;", annex));
    let mut simulator = Simulator::new(&model, 0);
    simulator.fire();
    let values =
        ["Red_2", "phase", "phase_2", "end"].map(|it| value(&model, it, simulator.state()));
    assert_eq!(values, ["Red", "1", "state", "Green"]);
}

fn listener(of: &str, initial: &str, tests: &str) -> String {
    let annex = format!(
        "variables v: {of} => {initial}; states On: initial INFINITY;
         behavior deltext [On, i?v]-> On {{}}; {tests}"
    );
    thread("t", &format!("i: in data port {of};"), &annex)
}

#[test]
fn a_real_input_takes_its_tests_and_bounds_unless_values_are_given() {
    let body = listener("Level", "0.0", "intest [i, 0.125]; intest [i, 7.0];");
    let model = model(&body);
    assert!(model.notes()[0].ends_with("covered: -1, 0.125, 1"), "{:?}", model.notes());
    assert!(model.warnings().to_string().contains("test input is left out"));
    assert_eq!(reachable(&model, 100).len(), 4);

    let given = |key: &str, list: &str| {
        options_with(|options| options.values = vec![(key.into(), list.into())])
    };
    assert!(model_with(&body, &given("i", "0.5, -0.25")).notes()[0].ends_with(": -0.25, 0.5"));
    for (key, list, expected) in
        [("i", "2", "from -1.0 to 1.0"), ("j", "0", "it has i"), ("i", "", "a value")]
    {
        assert!(program(&body, &given(key, list)).unwrap_err().to_string().contains(expected));
    }
    assert!(error(&listener("Base_Types::Float", "0.0", "")).contains("--values i=A,B,C"));
}

fn system(parts: &str, connections: &str) -> String {
    format!(
        "{} device d features o: out data port Digit; unused: out event port; end d; system s end s;
         system implementation s.impl subcomponents {parts} connections {connections} end s.impl;",
        listener("Digit", "0", "")
    )
}

#[test]
fn a_component_without_behaviour_may_send_anything() {
    let body = system("t: thread t.impl; d: device d; cpu: processor;", "c: port D.O -> T.I;");
    let model = model(&body);
    assert!(model.notes()[0].contains("no behaviour to check: d, cpu;"), "{:?}", model.notes());
    assert_eq!(reachable(&model, 100).len(), 20);
    assert!(model.ports().iter().all(|port| port.name.as_str() != "d.unused"));
    let run = model_with(&body, &options_with(|options| options.is_for_run = true));
    assert_eq!(reachable(&run, 100).len(), 1);
}

#[test]
fn an_extension_inherits_and_refines() {
    let body = system("t: thread t; d: device d;", "c: port d.o -> t.i;")
        + "system implementation s.more extends s.impl
           subcomponents t: refined to thread t.impl; end s.more;";
    assert_eq!((model(&body).name(), reachable(&model(&body), 100).len()), ("s_more", 20));
    let top = |name: &str| program(&body, &options_with(|options| options.top = Some(name.into())));
    assert_eq!(top("p::T").unwrap().build().unwrap().name(), "t_impl");
    assert!(top("s").unwrap_err().to_string().contains("one of s.impl, s.more"));
    assert!(top("s.impl").unwrap_err().to_string().contains("has a DEVS annex: t, d"));
}

#[test]
fn structure_that_cannot_be_modelled_is_refused() {
    let (parts, link) = ("t: thread t.impl; d: device d;", "c: port d.o -> t.i;");
    let cases = [
        ("t: thread t.impl[2];", "none;", "an array"),
        ("t: thread t.impl in modes (m);", "none;", "some modes"),
        ("t: thread t.impl; me: system s.impl;", "none;", "holds itself"),
        ("t: thread t.impl; d: device Q::d;", link, "no package `Q`"),
        ("t: thread t.impl; T: device d;", link, "declared twice"),
        (parts, "c: port d.o -> t.i in modes (m);", "some modes"),
        (parts, "c: port d.o <-> t.i;", "both directions"),
        (parts, "c: port t.i -> d.o;", "an output belongs here"),
        (parts, "c: port d.o -> t.j;", "no port `j`"),
        (parts, "c: port d.o -> t.i {Timing => Immediate;} e: port d.o -> t.i;", "expected `;`"),
    ];
    for (parts, connections, expected) in cases {
        let error = error(&system(parts, connections));
        assert!(error.contains(expected), "{parts} {connections}: {error}");
    }
}

#[test]
fn no_truncation_of_a_file_panics_or_loads() {
    let text = package(&with_action(r#"if (a > 0) { c.setv(\"Red\"); }"#));
    for end in (0..text.len()).step_by(3) {
        assert!(
            import(&Source::new("no-such-folder/m.aadl", &text[..end]), &ImportOptions::default())
                .is_err()
        );
    }
}
