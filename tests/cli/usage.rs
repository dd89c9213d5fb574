//! The command line itself.

use crate::support::Sandbox;

#[test]
fn an_unknown_command_is_bad_usage() {
    let ran = Sandbox::new().run(&["prove"]);
    assert_eq!((ran.code, ran.stdout.as_str()), (2, ""));
    assert!(ran.stderr.contains("prove"));
}
