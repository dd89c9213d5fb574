//! What one run of a campaign lacks is forgiven only if another has really looked for it.

use crate::support::Sandbox;

#[test]
fn a_doubt_is_not_lifted_by_a_run_that_never_looked() {
    let quiet = "time,event,mode,alarm\n0,tick,AUTO,0\n10,tick,AUTO,0\n";
    let firing = "time,event,mode,alarm_on\n0,fire,SAFE,1\n10,tick,AUTO,0\n";
    let sandbox = Sandbox::new();
    sandbox.file("quiet.csv", quiet).file("firing.csv", firing);
    for (formula, code) in [
        ("always !fire(mode == AUTO)", 0),
        ("always !fire(mode == SAEF)", 3),
        ("always (fire -> always[2, 5] mode == AUTO)", 3),
        ("always !alarm", 3),
    ] {
        for [a, b] in [["quiet.csv", "firing.csv"], ["firing.csv", "quiet.csv"]] {
            assert_eq!(
                sandbox.run(&["check", "--strict", "-f", formula, a, b]).code,
                code,
                "{formula}"
            );
            for (log, report) in [(a, "a.json"), (b, "b.json")] {
                sandbox.file(
                    report,
                    sandbox.run(&["check", "--format=json", "-f", formula, log]).stdout,
                );
            }
            assert_eq!(
                sandbox.run(&["merge", "--strict", "a.json", "b.json"]).code,
                code,
                "{formula}"
            );
        }
    }
}
