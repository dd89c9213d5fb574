//! Scenarios and command lines that are refused.

use super::{read, scenario};
use crate::support::Sandbox;
use std::{io::ErrorKind, net::UdpSocket};

#[test]
fn a_malformed_scenario_is_refused_at_its_line_before_anything_is_sent() {
    let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = format!("udp://{}", peer.local_addr().unwrap());
    let first = "<Input name='a' message='J3.2' tn='1'/><NoOutput for='1s'/>";
    for (second, cause) in [
        ("<Input message='J3.2'/>", "has no output"),
        ("<Output message='J3.2'/><Output message='J3.2'/>", "already ended"),
        ("<Ouput message='J3.2'/>", "did you mean `Output`"),
        ("<Output/>", "needs `message`"),
        ("<Output message='J99.1'/>", "not a message"),
        ("<Output message='J31.7'/>", "only fills"),
        ("<Output message='J3.2' qualty='1'/>", "did you mean `quality`"),
        ("<Output message='J3.2' aftr='1s'/>", "did you mean `after`"),
        ("<Output message='J3.2' quality='16'/>", "from 0 to 15"),
        ("<Output message='J3.2' after='-1s'/>", "not a duration"),
        ("<Output message='J3.2' after='25h'/>", "limit of 24 h"),
        ("<Output message='J3.2' after='2s' within='1s'/>", "shorter"),
        ("<Output message='J3.2' track='t'/>", "no track `t`"),
        ("<Output message='J3.2' tn='@b.tn'/>", "no earlier message"),
        ("<Output message='J3.2' tn='@a.quality'/>", "does not give"),
        ("<Output message='J3.2' tn='1'><Field name='tn' value='2'/></Output>", "twice"),
        (
            "<Output message='J3.2'><Field name='tn' value='2' tolerance='1'/></Output>",
            "no quantity",
        ),
        ("<Output message='J3.2'>tn=1</Output>", "text does not belong"),
        ("<NoOutput message='J3.2'/>", "needs `for`"),
        ("<NoOutput for='0s'/>", "cannot fail"),
        ("<NoOutput tn='1' for='1s'/>", "needs a `message`"),
        (
            "<NoOutput for='1s'/></Pair><Assertions file='none.tl'/><Pair name='z'><NoOutput for='1s'/>",
            "none.tl",
        ),
        (
            "<NoOutput for='1s'/></Pair><Tolerance field='x' value='1'/><Pair name='z'><NoOutput for='1s'/>",
            "no message gives",
        ),
        ("<Output message='J3.2'>", "not XML"),
    ] {
        let ran = Sandbox::new()
            .file("a.xml", scenario(&[first, second]))
            .run(&["drive", "a.xml", &address, "--wait", "0"]);
        assert!(
            ran.code == 2 && ran.stderr.contains("a.xml:4:") && ran.stderr.contains(cause),
            "{second}: {ran:?}"
        );
    }
    peer.set_nonblocking(true).unwrap();
    assert_eq!(peer.recv(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn the_format_has_a_version() {
    for (version, cause) in [("format='2'", "format 1, not `2`"), ("", "add format=\"1\"")] {
        let text = scenario(&["<NoOutput for='1s'/>"]).replace("format='1'", version);
        let ran = Sandbox::new().file("a.xml", text).run(&["drive", "a.xml", "--against"]);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn entities_neither_read_a_file_nor_expand() {
    let sandbox = Sandbox::new();
    sandbox.file("marker.txt", "the marker");
    let external = format!("<!ENTITY e SYSTEM 'file://{}'>", sandbox.path("marker.txt").display());
    for entities in [&*external, "<!ENTITY a 'aaaa'><!ENTITY e '&a;&a;&a;&a;'>"] {
        sandbox.file(
            "a.xml",
            format!(
                "<!DOCTYPE x [{entities}]>\n{}",
                scenario(&["<description>&e;</description><NoOutput for='1s'/>"])
            ),
        );
        sandbox.file(
            "r.xml",
            format!("<!DOCTYPE x [{entities}]>\n<RuleSet><name>&e;</name></RuleSet>"),
        );
        for ran in [sandbox.run(&["drive", "a.xml", "--against"]), sandbox.run(&["rules", "r.xml"])]
        {
            assert!(
                ran.code == 2 && ran.stderr.contains("entity declarations are not read"),
                "{ran:?}"
            );
            assert!(ran.stdout.is_empty() && !ran.stderr.contains("the marker"));
        }
    }
}

#[test]
fn a_command_line_that_cannot_mean_a_test_is_refused() {
    let (sandbox, text) = (Sandbox::new(), scenario(&["<NoOutput for='1s'/>"]));
    sandbox.file("a.xml", &text);
    for (options, cause) in [
        ("", "the other side is not given"),
        ("a.xml", "--against"),
        ("--against --log a.xml", "uses it for something else"),
        ("--against --role sut", "both sides"),
        ("--against a.xml a.xml", "2 stand-ins for 1 system"),
        ("--against --system 200", "already a unit 00200"),
        ("--against --speed 2", "cannot be used with"),
        ("tcp://127.0.0.1:0?listen --protocol dis", "DIS goes over udp://"),
        ("udp://127.0.0.1:0", "nothing can be sent there"),
    ] {
        let ran = sandbox.run(
            &["drive", "a.xml"].into_iter().chain(options.split_whitespace()).collect::<Vec<_>>(),
        );
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{options}: {ran:?}");
    }
    assert_eq!(read(&sandbox, "a.xml"), text);
}
