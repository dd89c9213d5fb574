//! What makes a pair pass and fail, in virtual time.

use super::{against, messages, named, print, scenario};
use crate::support::{Ran, Sandbox};

const ASK: &str = "<Input message='J3.2' tn='00500' after='1s'/>";

fn answer(attributes: &str) -> String {
    scenario(&[&format!("{ASK}<Output message='J7.0' {attributes}/>")])
}

fn reason(ran: &Ran) -> String {
    assert_eq!(ran.code, 1, "{ran:?}");
    ran.json()["assertions"][0]["violations"][0]["reason"].as_str().unwrap().into()
}

#[test]
fn both_ends_of_a_window_count_and_a_miss_is_shown() {
    let ours = answer("tn='00500' after='10s' tolerance='1s'");
    let run = |after: &str| against(&ours, &answer(&format!("tn='00500' after='{after}'")), &[]);
    assert_eq!([run("9s").code, run("11s").code], [0, 0]);
    assert!(reason(&run("8.999999999s")).ends_with("0.000000001 s early"));
    assert!(reason(&run("11.000000001s")).ends_with("0.000000001 s late"));
    assert!(reason(&run("1h")).ends_with("the deadline passed 11 s later, at 12"));
}

#[test]
fn unrelated_traffic_is_ignored_and_the_nearest_miss_is_the_one_with_fewest_faults() {
    let noise = [
        &format!("{ASK}<Output message='J7.2'/>"),
        "<Output message='J7.0' tn='00501' action='DROP'/>",
        "<Output message='J7.0' tn='00502' action='ALERT'/>",
    ];
    let ours = answer("tn='00500' action='DROP' within='5s'");
    let miss = reason(&against(&ours, &scenario(&noise), &[]));
    assert!(miss.ends_with("(tn is 00501, not 00500) came at packet 3, in time"), "{miss}");
    let then_right = [&noise[..], &["<Output message='J7.0' tn='500'/>"]].concat();
    assert_eq!(against(&ours, &scenario(&then_right), &[]).code, 0);
}

#[test]
fn a_silence_fails_on_what_it_forbids_and_only_while_it_lasts() {
    let run = |forbids: &str, theirs: &str| {
        against(&scenario(&[&format!("{ASK}<NoOutput {forbids} for='5s'/>")]), &answer(theirs), &[])
            .code
    };
    assert_eq!(run("message='J7.0'", "after='0s'"), 1);
    assert_eq!(run("message='J7.0'", "after='4.999s'"), 1);
    assert_eq!(run("", "after='1s'"), 1);
    assert_eq!(run("message='J7.0'", "after='5s'"), 0);
    assert_eq!(run("message='J7.2'", "after='1s'"), 0);
    assert_eq!(run("message='J7.0' tn='00500'", "tn='00501'"), 0);
}

#[test]
fn an_output_may_use_its_tolerance_before_a_silence_ends() {
    let ours = scenario(&[
        &format!("{ASK}<NoOutput message='J7.2' for='5s'/>"),
        "<Output message='J7.0' tolerance='1s'/>",
    ]);
    assert_eq!(against(&ours, &ours, &[]).code, 0);
    assert_eq!(against(&ours, &answer("after='4s'"), &[]).code, 0);
    assert_eq!(against(&ours, &answer("after='3.9s'"), &[]).verdicts(), ["pass", "fail"]);
}

#[test]
fn an_output_that_came_before_its_input_does_not_count() {
    let eager = scenario(&["<Output message='J7.0' after='0.5s'/>"]);
    assert!(reason(&against(&answer("within='5s'"), &eager, &[])).ends_with("0.5 s early"));
}

#[test]
fn a_system_that_says_nothing_fails_and_the_later_pairs_are_pending() {
    let ours = scenario(&["<Output message='J3.2'/>", "<NoOutput for='1s'/>"]);
    let ran = against(&ours, &scenario(&["<NoOutput for='1s'/>"]), &[]);
    assert_eq!((ran.code, ran.verdicts()), (1, vec!["fail".into(), "pending".into()]));
}

#[test]
fn fields_have_tolerances_and_may_copy_what_came() {
    let talk = |tn: &str, latitude: &str, dropped: &str| {
        scenario(&[
            &format!(
                "<Output name='first' message='J3.2'><Field name='tn' value='{tn}' tolerance='any'/>\
                 <Field name='latitude' value='{latitude}' tolerance='0.5'/></Output>"
            ),
            &format!(
                "<Input message='J7.2' dropped_tn='@first.tn'/><Output message='J7.0' tn='{dropped}'/>"
            ),
        ])
    };
    let ours = talk("03000", "10", "@first.tn");
    assert_eq!(against(&ours, &talk("AB123", "10.5", "AB123"), &[]).code, 0);
    assert_eq!(against(&ours, &talk("AB123", "10.5", "03000"), &[]).verdicts(), ["pass", "fail"]);
    assert!(
        reason(&against(&ours, &talk("03000", "10.50001", "03000"), &[])).contains("not 10+-0.5")
    );
}

#[test]
fn positions_lie_between_the_rows_of_a_trajectory() {
    let input = "<Input message='J3.2' track='t' after='5s'/>";
    let text = scenario(&[&format!("{input}{input}{input}<NoOutput for='1s'/>")]);
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.xml",
        text.replace("<Driver", "<Track name='t' tn='1' trajectory='t.csv'/><Driver"),
    );
    sandbox.file("t.csv", "Time,Latitude,Longitude,quality\n100,0,178,3\n120,1,-178,9\n");
    assert_eq!(sandbox.run(&["drive", "a.xml", "--against", "--capture", "c.pcapng"]).code, 0);
    let sent = messages(&sandbox, "c.pcapng");
    let column = |name: &str| sent.iter().map(|m| m[name].as_f64().unwrap()).collect::<Vec<_>>();
    assert_eq!(column("latitude"), [0.25, 0.5, 0.75]);
    assert_eq!(column("longitude"), [179.0, -180.0, -179.0]);
    assert_eq!(column("quality"), [3.0; 3]);

    for (table, cause) in [
        ("time,latitude\n0,0\n14,1\n", "due at 15 s, and t.csv ends at 14 s"),
        ("time,lattitude\n0,0\n20,1\n", "did you mean `latitude`"),
        ("time,latitude\n0,0\n20,999\n", "cannot be"),
        ("latitude\n0\n1\n", "t.csv"),
    ] {
        let ran = sandbox.file("t.csv", table).run(&["drive", "a.xml", "--against"]);
        assert!(
            ran.code == 2 && ran.stderr.contains("a.xml:") && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
}

/// The driver and the generated assertions judge apart, so each checks the other.
#[test]
fn the_driver_and_the_generated_assertions_agree_on_random_systems() {
    let scenarios = fedcheck_testing::drawn(|random| {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for pair in 0..random.usize(1..4) {
            let inputs = "<Input message='J3.2' tn='1' after='4s'/>".repeat(random.usize(1..3));
            let output = |tn, after| {
                format!(
                    "{inputs}<Output message='J7.0' tn='{tn}' after='{after}s' tolerance='1s'/>"
                )
            };
            let silence = format!("{inputs}<NoOutput message='J7.0' for='5s'/>");
            ours.push(if random.u8(..3) == 0 { silence.clone() } else { output(pair, 3) });
            theirs.push(match random.u8(..8) {
                0 => silence,
                1 => output(7, 3),
                2 | 3 => output(pair, random.u8(1..6)),
                _ => ours[pair].clone(),
            });
        }
        [ours, theirs].map(|pairs| scenario(&pairs.iter().map(String::as_str).collect::<Vec<_>>()))
    });
    let mut verdicts = [0, 0];
    fedcheck_testing::check(25, scenarios, |[ours, theirs]| {
        let sandbox = Sandbox::new();
        sandbox.file("a.xml", &ours).file("b.xml", &theirs);
        let driven =
            sandbox.run(&["drive", "a.xml", "--against", "b.xml", "--capture", "c.pcapng"]).code;
        print(&sandbox, &["a.xml"], "assertions", "a.tl");
        let checked =
            sandbox.run(&["check", "a.tl", "c.pcapng", "--dictionary", "demo", "--format", "json"]);
        let failed = named(&checked.json(), "fail");
        assert!(
            checked.code == driven && failed.iter().all(|name| name.starts_with("system")),
            "{failed:?}\n{ours}\n{theirs}"
        );
        verdicts[driven as usize] += 1;
    });
    assert!(verdicts.iter().all(|&count| count >= 5), "{verdicts:?}");
}

#[test]
fn the_awaited_message_with_wrong_fields_is_a_doubt_or_a_failure() {
    let ours = scenario(&["<Input message='J3.2'/><Output message='J7.0' tn='5' within='5s'/>"]);
    let theirs = scenario(&[
        "<Input message='J3.2'/><Output message='J7.0' tn='7' after='1s'/>",
        "<Output message='J7.0' tn='5' after='1s'/>",
    ]);
    let code = |ours: &str| against(ours, &theirs, &["--strict"]).code;
    assert_eq!((against(&ours, &theirs, &[]).code, code(&ours)), (0, 3));
    let failing = ours.replace("<Scenario", "<Scenario mismatch='fail'");
    assert_eq!(
        (code(&failing), code(&failing.replace("<Pair", "<Pair mismatch='ignore'"))),
        (1, 0)
    );
    assert_eq!(against(&failing, &failing, &["--strict"]).code, 0);
}

#[test]
fn a_silence_passes_only_if_the_system_is_heard_after_it() {
    let sandbox = Sandbox::new();
    sandbox
        .file("a.xml", scenario(&["<Input message='J3.2'/><NoOutput message='J7.2' for='2s'/>"]));
    for (heard, code) in [(None, 3), (Some(1), 3), (Some(3), 0), (Some(14), 0), (Some(30), 3)] {
        let report = heard.map(|time| format!("{time},J3.2,00100\n")).unwrap_or_default();
        sandbox.file(
            "a.csv",
            format!("time,event,stn\n0,J3.2,00200\n0,J2.2,00100\n{report}40,J2.2,00300\n"),
        );
        let ran = sandbox.run(&["drive", "a.xml", "a.csv", "--mode", "passive"]);
        assert_eq!(ran.code, code, "{ran:?}");
    }
    assert_eq!(sandbox.run(&["drive", "a.xml", "--against", "--capture", "a.pcapng"]).code, 0);
    assert_eq!(sandbox.run(&["drive", "a.xml", "a.pcapng", "--mode", "passive"]).code, 0);
}
