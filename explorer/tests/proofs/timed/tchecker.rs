//! TChecker on the export. `TCK_REACH` is the path of its `tck-reach`.

use super::generate::{timed_formula, timed_models};
use crate::generate::{printer, probe_seeds, probes};
use crate::support::{model, options, spec};
use fedcheck_base::Verdict;
use fedcheck_explorer::{export_tchecker, verify};
use fedcheck_testing::check;
use std::io::Write;
use std::process::{Command, Stdio};

fn reaches(automaton: &str, label: &str) -> bool {
    let program = std::env::var_os("TCK_REACH").expect("TCK_REACH is the path of tck-reach");
    let mut command = Command::new(program);
    command.args(["-a", "covreach", "-l", label]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(automaton.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.contains("REACHABLE"), "{}\n{automaton}", String::from_utf8_lossy(&output.stderr));
    text.contains("REACHABLE true")
}

#[test]
#[ignore = "needs TChecker"]
fn tchecker_reaches_what_a_timed_proof_does() {
    let (mut passes, mut failures) = (0, 0);
    check(
        100,
        (timed_models(false, false), probe_seeds(false), timed_formula()),
        |(text, seeds, formula)| {
            let model = model(&text);
            let spec = spec(&printer(&model, &probes(&model, &seeds)).show(&formula));
            let proof =
                verify(&model, &spec, &options(|it| (it.timed, it.max_states) = (true, Some(500))))
                    .unwrap();
            let verdict = proof.assertions[0].verdict;
            // A failure may be found early in a graph that is too large to write out in a test.
            let is_nested =
                formula.any(&|outer| outer.is_timed() && outer.bound().lower.nanos() > 0);
            if verdict == Verdict::Pending
                || !proof.model.is_complete
                || (is_nested && text.contains("go"))
            {
                return;
            }
            let export = export_tchecker(&model, &spec).unwrap();
            assert!(!reaches(&export.text, "unlisted"));
            assert_eq!(reaches(&export.text, "deadlock"), proof.model.deadlock.is_some());
            for (_, label) in &export.labels {
                assert_eq!(reaches(&export.text, label), verdict == Verdict::Fail);
                *if verdict == Verdict::Fail { &mut failures } else { &mut passes } += 1;
            }
        },
    );
    assert!(passes > 5 && failures > 5, "{passes} passes and {failures} failures");
}
