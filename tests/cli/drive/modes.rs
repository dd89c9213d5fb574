//! The reactive and passive modes, and several systems.

use super::{examples, messages, named, read, scenario};

#[test]
fn a_reactive_driver_follows_the_system_and_keeps_the_distances() {
    let sandbox = examples();
    sandbox.file("moved.csv", read(&sandbox, "remote-track.csv").replace(",32.", ",51."));
    let moved = read(&sandbox, "decorrelation.xml")
        .replace("32.2", "51.2")
        .replace("remote-track", "moved");
    sandbox.file("moved.xml", moved);
    let run = ["drive", "decorrelation.xml", "--against", "moved.xml", "--capture", "c.pcapng"];
    assert_eq!(sandbox.run(&run).code, 1);
    let ran = sandbox.run(&[&run[..], &["--mode", "reactive"]].concat());
    assert_eq!(ran.code, 0, "{ran:?}");
    let ours: Vec<_> =
        messages(&sandbox, "c.pcapng").into_iter().filter(|m| m["stn"] == "00200").collect();
    assert!(ours.iter().all(|message| message["tn"] == "00500"));
    assert_eq!([0, 1].map(|n| ours[n]["latitude"].as_f64().unwrap()), [51.2; 2]);
    assert!(ours[3]["latitude"].as_f64().unwrap() > 51.27);
    assert_eq!(
        sandbox.run(&["drive", "drop-track.xml", "--against", "--mode", "reactive"]).code,
        2
    );
}

#[test]
fn a_passive_driver_judges_only_the_system_that_it_is_given() {
    let sandbox = examples();
    let passive = |system| {
        let run =
            ["drive", "auto-correlation.xml", "c.pcapng", "--mode", "passive", "--format", "json"];
        sandbox.run(&[&run[..], &["--system", system]].concat())
    };
    for (theirs, code) in [("auto-correlation.xml", 0), ("auto-correlation-premature.xml", 1)] {
        sandbox.run(&[
            "drive",
            "auto-correlation.xml",
            "--against",
            theirs,
            "--capture",
            "c.pcapng",
        ]);
        assert_eq!(passive("00100").code, code);
        assert_eq!(passive("00300").verdicts()[..4], ["pending"; 4]);
    }
}

#[test]
fn a_passive_driver_starts_again_when_the_others_do_not_play_their_part() {
    let sandbox = examples();
    let input = "<Input message='J3.2' tn='1' after='10s'/>";
    sandbox
        .file("a.xml", scenario(&[&format!("{input}{input}<Output message='J7.0' within='5s'/>")]));
    let judge = |rows: &str| {
        sandbox.file("run.csv", format!("time,event,stn,tn\n{rows}900,J7.2,00400,\n"));
        sandbox.run(&["drive", "a.xml", "run.csv", "--mode", "passive"]).code
    };
    let lone = "0,J3.2,00300,00001\n100,J3.2,00300,00001\n";
    assert_eq!(judge(lone), 3);
    assert_eq!(judge(&format!("{lone}111,J3.2,00300,00001\n")), 1);
    assert_eq!(judge(&format!("{lone}111,J3.2,00300,00001\n112,J7.0,00100,00001\n")), 0);
}

#[test]
fn several_systems_hear_each_input_once_and_are_judged_apart() {
    let sandbox = examples();
    sandbox.file("mute.xml", scenario(&["<NoOutput for='1s'/>"]));
    let (good, faulty) = ("auto-correlation.xml", "auto-correlation-premature.xml");
    for (other, failed) in
        [(faulty, "tentative_correlation (00300)"), ("mute.xml", "local_track (00300)")]
    {
        let run = [
            "drive",
            good,
            "--against",
            good,
            other,
            good,
            "--system",
            "100,300,400",
            "--format",
            "json",
        ];
        let report = sandbox.run(&run).json();
        assert_eq!(named(&report, "fail"), [failed]);
        assert!(
            ["drop (00100)", "drop (00400)"]
                .iter()
                .all(|&pair| named(&report, "pass").contains(&pair.into()))
        );
        assert_eq!(report["stats"]["sent"], 2);
    }
}
