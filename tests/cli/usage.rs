//! The command line itself, and `init`.

use crate::support::{Sandbox, project};

fn commands() -> Vec<String> {
    let help = Sandbox::new().run(&["--help"]).stdout;
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(Into::into).collect()
}

#[test]
fn an_unknown_command_is_bad_usage() {
    let ran = Sandbox::new().run(&["prove"]);
    assert_eq!((ran.code, ran.stdout.as_str()), (2, ""));
    assert!(ran.stderr.contains("prove"));
}

#[test]
fn every_command_has_an_example_a_completion_and_a_man_page() {
    let sandbox = Sandbox::new();
    let completions = sandbox.run(&["completions", "fish"]).stdout;
    assert_eq!(sandbox.run(&["man", "pages"]).code, 0);
    assert!(commands().len() > 8);
    for command in commands() {
        let help = sandbox.run(&[&command, "--help"]).stdout;
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("fedcheck {command}")), "{command}");
        assert!(completions.contains(&format!("-a \"{command}\"")), "{command}");
        assert!(sandbox.path(&format!("pages/fedcheck-{command}.1")).exists(), "{command}");
    }
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let is_coloured = |variables: &[&str]| {
        let mut command = assert_cmd::Command::new(crate::support::binary());
        command.env_clear().envs(variables.iter().map(|name| (name, "1")));
        let output =
            command.args(["check", "-f", "true", &project("specs/line/good.csv")]).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    let cases = [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]];
    assert_eq!(cases.map(is_coloured), [false, true, false]);
}

#[test]
fn init_writes_an_example_that_works_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    let advice = sandbox.run(&["init", "demo"]).stdout;
    let run = |line: &str| sandbox.run(&line.split_whitespace().skip(1).collect::<Vec<_>>()).code;
    assert_eq!(advice.lines().skip(1).map(run).collect::<Vec<_>>(), [0, 0, 1]);

    sandbox.file("demo/line.tl", "mine");
    assert_eq!(sandbox.run(&["init", "demo"]).code, 2);
    assert_eq!(std::fs::read(sandbox.path("demo/line.tl")).unwrap(), b"mine");
}

#[test]
fn a_draft_lists_a_logs_names_and_its_examples_can_be_switched_on() {
    for (log, listed) in [
        (
            "time,event,Track No\n0,Air Track,03000\n1,next,\"a\nassert b: false;\"\n",
            "`Track No`: 03000",
        ),
        ("time,speed\n0,1\n1,2\n", "speed: 1, 2"),
    ] {
        let sandbox = Sandbox::new();
        assert_eq!(sandbox.file("a.csv", log).run(&["init", ".", "a.csv"]).code, 0);
        let draft = std::fs::read_to_string(sandbox.path("draft.tl")).unwrap();
        assert!(draft.contains(listed), "{draft}");
        let ran = sandbox.run(&["check", "draft.tl", "a.csv"]);
        assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{draft}");

        let examples = draft.split("# To adapt:").nth(1).unwrap().replace("\n#", "\n");
        let ran = sandbox.file("more.tl", examples).run(&["check", "more.tl", "a.csv"]);
        assert!(ran.code != 2 && ran.stderr.is_empty(), "{ran:?}");
    }
}

#[test]
fn a_draft_lists_an_object_models_names() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run(&["fom", &project("specs/line/line.devs"), "--write", "line.xml"]).code,
        0
    );
    assert!(sandbox.run(&["init", ".", "line.xml"]).stdout.contains("--fom line.xml"));
    let draft = std::fs::read_to_string(sandbox.path("draft.tl")).unwrap();
    assert!(draft.contains(".update\n") && draft.contains("length: number"), "{draft}");
    assert_eq!(sandbox.run(&["explain", "draft.tl"]).code, 0);
}
