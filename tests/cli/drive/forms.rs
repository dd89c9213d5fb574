//! Repeated inputs, several sending units, one of several values, and inputs at the end.

use super::{against, examples, messages, named, print, read, scenario};
use crate::support::Sandbox;

const ANSWER: &str = "<Output message='J7.0' tn='1' after='1s'/>";

fn with_units(text: &str) -> String {
    text.replace("<System", "<Driver stn='00300'/><System")
}

fn closed(text: &str, inputs: &str) -> String {
    text.replace("</Scenario>", &format!("{inputs}</Scenario>"))
}

/// Whether the run, the assertions on its traffic, and the proof pass.
fn judgements(ours: &str, theirs: &str) -> [bool; 3] {
    let (sandbox, both) = (Sandbox::new(), ["a.xml", "--against", "b.xml"]);
    sandbox.file("a.xml", ours).file("b.xml", theirs);
    print(&sandbox, &["a.xml"], "assertions", "traffic.tl");
    print(&sandbox, &both, "coupled", "test.devs");
    [
        &[&["drive"], &both[..], &["--capture", "c.pcapng"]].concat()[..],
        &["check", "traffic.tl", "c.pcapng", "--dictionary", "demo"],
        &["verify", "test.devs", "-f", "eventually control.passed == 2", "--timed"],
    ]
    .map(|command| {
        let ran = sandbox.run(command);
        assert_ne!(ran.code, 2, "{ran:?}");
        ran.code == 0
    })
}

#[test]
fn a_repeated_input_is_the_same_as_writing_each_out() {
    let traffic = |inputs: &str| {
        let text = scenario(&[&format!("{inputs}<Output message='J3.2' latitude='@a.latitude'/>")]);
        let sandbox = Sandbox::new();
        sandbox.file("t.csv", "time,latitude\n0,0\n100,10\n");
        sandbox
            .file("a.xml", text.replace("<Driver", "<Track name='t' trajectory='t.csv'/><Driver"));
        assert_eq!(sandbox.run(&["drive", "a.xml", "--against", "--capture", "c.pcapng"]).code, 0);
        messages(&sandbox, "c.pcapng")
    };
    let input = |more: &str| format!("<Input message='J3.2' track='t' {more}/>");
    let repeated = traffic(&input("name='a' after='10s' repeat='3' every='20s'"));
    let each = ["after='10s'", "after='20s'", "after='20s' name='a'"].map(input);
    assert_eq!(repeated, traffic(&each.concat()));
    let latitudes: Vec<_> = repeated.iter().map(|it| it["latitude"].as_f64().unwrap()).collect();
    assert_eq!(latitudes, [1.0, 3.0, 5.0, 5.0]);

    let turns =
        |n| scenario(&[&format!("<Input message='J3.2' repeat='{n}' every='5s'/>{ANSWER}")]);
    assert_eq!(judgements(&turns(3), &turns(3)), [true; 3]);
    assert_eq!(judgements(&turns(3), &turns(4)), [false; 3]);
}

#[test]
fn an_input_comes_from_the_unit_that_it_names() {
    let from = |stn: &str| {
        let inputs = format!("<Input message='J3.2'/><Input message='J3.2' {stn} after='5s'/>");
        with_units(&scenario(&[&format!("{inputs}{ANSWER}")]))
    };
    let second = from("stn='300'");
    assert_eq!(judgements(&second, &second), [true; 3]);
    assert_eq!(judgements(&second, &from("")), [false; 3]);
    assert_eq!(judgements(&from(""), &second), [false; 3]);

    let sandbox = Sandbox::new();
    sandbox.file("a.xml", &second).run(&["drive", "a.xml", "--against", "--log", "run.log"]);
    assert!(read(&sandbox, "run.log").contains("T    00300"));
    for (other, code) in [("00700", 0), ("00600", 3)] {
        let rows = format!("0,J3.2,00600,\n5,J3.2,{other},\n6,J7.0,00100,00001\n");
        sandbox.file("run.csv", format!("time,event,stn,tn\n{rows}"));
        assert_eq!(sandbox.run(&["drive", "a.xml", "run.csv", "--mode", "passive"]).code, code);
    }
}

#[test]
fn any_of_several_values_will_do_and_no_other() {
    let talk =
        |output: &str| scenario(&[&format!("<Input name='a' message='J3.2' tn='7'/>{output}")]);
    let answer = |fields: &str| talk(&format!("<Output message='J3.2' {fields} after='1s'/>"));
    let ours = talk(
        "<Output message='J3.2' after='1s'><Field name='identity' oneOf='FRIEND | NEUTRAL'/>\
         <Field name='altitude' oneOf='100|900' tolerance='10'/></Output>",
    );
    assert_eq!(judgements(&ours, &ours), [true; 3]);
    assert_eq!(judgements(&ours, &answer("identity='NEUTRAL' altitude='910'")), [true; 3]);
    assert_eq!(judgements(&ours, &answer("identity='NEUTRAL' altitude='500'")), [false; 3]);
    let hostile = answer("identity='HOSTILE' altitude='100'");
    assert_eq!(judgements(&ours, &hostile), [false; 3]);
    let lax = ours.replace("<Driver", "<Tolerance field='identity' value='any'/><Driver");
    assert!(against(&lax, &hostile, &[]).stdout.contains("is HOSTILE, not FRIEND or NEUTRAL"));

    let silence =
        talk("<NoOutput message='J3.2' for='5s'><Field name='tn' oneOf='1|@a.tn'/></NoOutput>");
    let codes = ["tn='1'", "tn='7'", "tn='2'"].map(|tn| against(&silence, &answer(tn), &[]).code);
    assert_eq!(codes, [1, 1, 0]);
    assert_eq!(judgements(&silence, &answer("tn='2'"))[..2], [true; 2]);
    assert_eq!(judgements(&silence, &answer("tn='1'"))[..2], [false; 2]);
    let copy = talk("<NoOutput message='J3.2' for='5s' tn='@a.tn'/>");
    assert_eq!(judgements(&copy, &answer("tn='2'"))[..2], [true; 2]);
}

#[test]
fn closing_inputs_follow_the_last_pair_unless_it_fails() {
    let plain = scenario(&[&format!("<Input message='J3.2'/>{ANSWER}")]);
    let ours = closed(&plain, "<Input message='J7.0' tn='5' after='30s'/>");
    assert_eq!(judgements(&ours, &ours), [true; 3]);
    let report = against(&ours, &plain, &[]).json();
    assert_eq!(named(&report, "pass"), ["p1", "closing_input"]);
    assert_eq!(report["stats"]["sent"], 2);
    let report = against(&ours, &plain.replace("tn='1'", "tn='2'"), &[]).json();
    assert_eq!(named(&report, "pending"), ["closing_input"]);
    assert_eq!(report["stats"]["sent"], 1);
}

#[test]
fn a_closing_input_does_not_show_that_a_silent_system_lives() {
    let quiet = scenario(&["<Input message='J3.2'/><NoOutput message='J7.2' for='2s'/>"]);
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", closed(&quiet, "<Input message='J7.0' after='1s'/>"));
    for (heard, code) in [("", 3), ("12,J2.2,00100\n", 0)] {
        let rows = format!("0,J3.2,00200\n0,J2.2,00100\n3,J7.0,00200\n{heard}40,J2.2,00300\n");
        sandbox.file("a.csv", format!("time,event,stn\n{rows}"));
        assert_eq!(sandbox.run(&["drive", "a.xml", "a.csv", "--mode", "passive"]).code, code);
    }
}

#[test]
fn a_scenario_with_every_form_is_proved() {
    let sandbox = examples();
    print(&sandbox, &["from-rules.xml"], "order", "order.tl");
    assert!(read(&sandbox, "order.tl").contains("(3 of 3) happens once"));
    for options in [&[][..], &["--timed"]] {
        let command = ["verify", "from-rules.xml", "order.tl", "--format", "json"];
        let ran = sandbox.run(&[&command, options].concat());
        // Two about the whole, and one for each of its twelve lines.
        assert_eq!(ran.verdicts(), ["pass"; 14], "{ran:?}");
    }
}

#[test]
fn a_field_keeps_its_meaning_if_it_has_the_name_of_a_new_attribute() {
    let sandbox = Sandbox::new();
    let fields = "repeat = { bits = 'I:13-16' }\nevery = { bits = 'I:17-20' }";
    sandbox.file(
        "d.toml",
        format!("format = 1\n[[message]]\nname = 'J3.2'\n[message.fields]\n{fields}"),
    );
    let text = scenario(&["<Input message='J3.2' repeat='3' every='2'/><NoOutput for='1s'/>"]);
    sandbox.file("a.xml", text.replace("demo", "d.toml").replace("p1", "TODO"));
    let ran = sandbox.run(&["drive", "a.xml", "--against", "--format", "json"]);
    assert!(ran.code == 0 && ran.json()["stats"]["sent"] == 1, "{ran:?}");
}

#[test]
fn slips_are_refused_once_and_at_their_line() {
    let field =
        |attributes: &str| format!("<Input message='J3.2'><Field name='tn' {attributes}/></Input>");
    let input = |attributes: &str| format!("<Input message='J3.2' {attributes}/>");
    for (lines, cause) in [
        (input("repeat='2'"), "go together"),
        (input("every='2s'"), "go together"),
        (input("repeat='0' every='1s'"), "from 1 to"),
        (input("repeat='99999999999' every='1s'"), "limit of 5000"),
        (input("repeat='3000' every='1s'").repeat(2), "more messages than"),
        (input("repeat='2' every='0s'"), "more than 0"),
        (input("repeat='9' every='1s' quality='16'"), "from 0 to 15"),
        (input("stn='00100'"), "the driver has no unit 00100"),
        (field("oneOf='1, 2'"), "with `|` between"),
        (field("oneOf='1|'"), "two values or more"),
        (field("oneOf='1|9'"), "9"),
        (field("oneOf='1|2' value='1'"), "not both"),
        (field("oneOf='1|2' tolerance='any'"), "rule nothing out"),
        (format!("{ANSWER}</Pair>{}<Pair name='z'>", input("")), "only come after the last"),
    ] {
        let text = scenario(&[&format!("{lines}{ANSWER}")]);
        let ran = Sandbox::new().file("a.xml", text).run(&["drive", "a.xml", "--against"]);
        let is_told = ran.stderr.contains(cause) && ran.stderr.matches("a.xml:3:").count() == 1;
        assert!(ran.code == 2 && is_told, "{lines}: {ran:?}");
    }
}
