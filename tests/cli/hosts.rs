//! Federates on other hosts: through test doubles for the launcher and the bridge, and through a
//! real sshd and RTI in two network namespaces.

#![cfg(target_os = "linux")]

use crate::compose::{structure, warship};
use crate::hla::script;
use crate::rti::{Process, Rti};
use crate::support::{Ran, Sandbox, binary};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

static FEDCHECK: LazyLock<String> = LazyLock::new(|| binary().display().to_string());

/// A test double for ssh. Like ssh, it joins its arguments for a shell that starts elsewhere, and
/// that shell is in a session of its own, which no signal to the launcher reaches.
const LAUNCHER: &str = r#"echo "$*" >> launched; shift; printf 'Welcome'
cd far; TMPDIR=$PWD setsid --fork --wait sh -c "$*""#;

/// A test double for the bridge: it answers the request to join, and gives one `Ping`, and answers
/// the request to resign.
const BRIDGE: &str = "request() { dd bs=64k count=1 status=none > /dev/null; }
cat hello; request; cat joined; request; cat resigned";

fn frame(kind: u8, fields: &[u8]) -> Vec<u8> {
    let length = 9 + fields.len() as u32;
    [&length.to_le_bytes()[..], &[kind], &[0; 8], fields].concat()
}

/// A structure with one executable, `gun` on the host `far`, which runs the script `gun`.
fn federation(gun: &str, inside: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("far")).unwrap();
    let name = [&7u32.to_le_bytes()[..], b"OpenRTI", &[0; 4]].concat();
    sandbox.file("hello", [b"fedcheck bridge 1\n", &frame(1, &name)[..]].concat());
    sandbox
        .file("joined", [frame(4, &[&[1, 1][..], &[0; 12]].concat()), frame(5, &[0; 17])].concat());
    sandbox.file("resigned", frame(13, &[0])).file("launcher", LAUNCHER);
    script(&sandbox, "bridge", BRIDGE);
    script(&sandbox, "gun", gun);
    let entity =
        format!("<publish interaction='Ping'/><executable program='./gun'>{inside}</executable>");
    let text = structure(&[("gun", &entity)]).replace("name='Whole'", "name='Whole' host='far'");
    sandbox.file("a.xml", text);
    sandbox
}

fn command(launcher: &str) -> Vec<&str> {
    let launch = ["compose", "a.xml", "-f", "eventually Ping", "--launch", "hla://rti.invalid:1/F"];
    let reach = ["--bridge", "bridge", "--launcher", launcher, "--remote-program", &FEDCHECK];
    [launch, reach].concat()
}

fn launch(sandbox: &Sandbox, more: &[&str]) -> Ran {
    sandbox.run(&[&command("sh launcher {host}"), more].concat())
}

fn text(sandbox: &Sandbox, file: &str) -> String {
    std::fs::read_to_string(sandbox.path(file)).unwrap()
}

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let since = Instant::now();
    while !holds() {
        assert!(since.elapsed() < Duration::from_secs(40), "never: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The processes whose link in /proc, such as `cwd`, leads to `target` or into it.
fn processes(link: &str, target: &Path) -> Vec<PathBuf> {
    let all = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    all.filter(|it| it.join(link).read_link().is_ok_and(|it| it.starts_with(target))).collect()
}

#[test]
fn files_go_out_and_come_back_and_no_shell_reads_an_argument() {
    let words = ["a  b", "$(touch x) `touch x`; touch x", "'\"\\", "*", "", "--help", "two\nlines"];
    let arguments: String =
        words.iter().map(|word| format!("<argument>{word}</argument>")).collect();
    let sandbox = federation(
        r#"grep -c Ping "$1"; shift; echo complaint >&2; mkdir out
           printf '[%s]' "$@" > out/gun.txt; cp 'data/a b.bin' copy.bin; pwd > where"#,
        &format!(
            "<argument>{{fom}}</argument>{arguments}<send file='data/a b.bin'/>\
             <fetch file='out/{{federate}}.txt'/><fetch file='copy.bin'/><fetch file='never'/>"
        ),
    );
    let data: Vec<_> = (0..3 * (48 << 10)).map(|n: u32| (n % 251) as u8).collect();
    std::fs::create_dir(sandbox.path("data")).unwrap();
    sandbox.file("data/a b.bin", &data).file("copy.bin", vec![0; 1 << 18]);
    let ran = launch(&sandbox, &[]);
    assert!(ran.code == 0 && ran.stdout.contains("the host of gun was far"), "{ran:?}");
    for said in ["gun: 1\n", "gun: complaint\n", "never did not come from gun on far"] {
        assert!(ran.stderr.contains(said), "{said}: {ran:?}");
    }
    assert_eq!(text(&sandbox, "launched"), format!("far {} federate-manager\n", *FEDCHECK));
    assert_eq!(text(&sandbox, "out/gun.txt"), words.map(|word| format!("[{word}]")).concat());
    assert!(std::fs::read(sandbox.path("copy.bin")).unwrap() == data);
    assert!(!sandbox.path("where").exists());
    assert_eq!(std::fs::read_dir(sandbox.path("far")).unwrap().count(), 0);
}

#[test]
fn nothing_is_left_here_or_there_however_compose_ends() {
    for (signal, place) in [("TERM", "gun=far"), ("KILL", "gun=far"), ("KILL", "gun=")] {
        let sandbox = federation("sleep 100 & echo running; wait", "");
        let mut compose = Command::new(&*FEDCHECK);
        compose.args(command("sh launcher {host}")).args(["--host", place]);
        compose.current_dir(sandbox.path("")).env("TMPDIR", sandbox.path("far"));
        let compose = Process::start(&mut compose);
        compose.says("gun: running");
        let folder = sandbox.path("").canonicalize().unwrap();
        assert!(processes("cwd", &folder).len() >= 7);
        compose.signal(signal);
        eventually(signal, || processes("cwd", &folder).is_empty());
        assert_eq!(std::fs::read_dir(sandbox.path("far")).unwrap().count(), 0);
    }
}

#[test]
fn a_launcher_that_reads_nothing_does_not_outlive_compose() {
    let sandbox = federation("true", "");
    let mut compose = Command::new(&*FEDCHECK);
    compose.args(command("sh -c 'sleep 1; echo queued; exec sleep 100' {host}"));
    let compose = Process::start(compose.current_dir(sandbox.path("")));
    compose.says("gun: queued");
    compose.signal("KILL");
    eventually("it ends", || {
        processes("cwd", &sandbox.path("").canonicalize().unwrap()).is_empty()
    });
}

#[test]
fn what_a_start_script_has_started_gets_the_time_to_finish_its_files() {
    let inner =
        "trap 'sleep 1; echo flushed > log; exit' TERM; echo running; while :; do sleep 1; done";
    let sandbox = federation("sh inner; echo done", "<send file='inner'/><fetch file='log'/>");
    sandbox.file("inner", inner);
    let mut compose = Command::new(&*FEDCHECK);
    compose.args(command("sh launcher {host}")).arg("--format=jsonl");
    let mut compose = Process::start(compose.current_dir(sandbox.path("")));
    compose.says("gun: running");
    compose.signal("TERM");
    assert!(compose.ends().1.contains("gun on far was still running"));
    assert_eq!(text(&sandbox, "log"), "flushed\n");
}

#[test]
fn a_federate_that_fails_or_is_never_started_cuts_the_run_short() {
    let failing = federation("echo why > log; exit 7", "<fetch file='log'/>");
    let ran = launch(&failing, &[]);
    assert!(
        ran.code == 2 && ran.stdout.contains("gun on far ended with exit status: 7"),
        "{ran:?}"
    );
    assert_eq!(text(&failing, "log"), "why\n");
    let sandbox = federation("true", "");
    for (launcher, cause) in [
        ("echo {host}", "gun on far did not start"),
        ("absent {host}", "cannot start gun on far, absent"),
        ("sh -c 'exec sh launcher \"$@\" < /dev/null' sh {host}", "does not pass it on"),
        ("sh -c 'echo fedcheck-manager/2 {}; sleep 50' {host}", "do not work together"),
    ] {
        let ran = sandbox.run(&command(launcher));
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{launcher}: {ran:?}");
    }
}

#[test]
fn slips_are_refused_before_anything_is_started() {
    for (from, to, option, cause) in [
        ("host='far'", "host='-v'", "", "is no host"),
        ("host='far'", "host='far;b'", "", "is no host"),
        ("", "", "--host=gun=me@-v", "is no host"),
        ("", "", "--host=gnu=far", "has no federate `gnu`"),
        ("", "", "--launcher=ssh", "{host} among its arguments"),
        ("", "", "--remote-program=a b", "a shell may read it"),
        ("./gun", "./gnu", "", "there is no file ./gnu to send to gun"),
        ("</exec", "<send file='../b'/></exec", "", "not in the structure's folder"),
        ("</exec", "<fetch file='/b'/></exec", "", "not in the structure's folder"),
        ("</exec", "<fetch file='gun'/></exec", "", "would overwrite an input"),
        ("</exec", "<fetch file='b.html'/></exec", "--output=./b.html", "written twice"),
        ("</exec", "<fetch file='a.xml'/></exec", "", "would overwrite an input"),
        ("</exec", "<fetch file='b'/><fetch file='./b'/></exec", "", "written twice"),
    ] {
        let sandbox = federation("true", "");
        sandbox.file("a.xml", text(&sandbox, "a.xml").replace(from, to));
        let mut words = command("sh launcher {host}");
        if let Some(at) = words.iter().position(|word| option.starts_with(&format!("{word}="))) {
            words.drain(at..at + 2);
        }
        words.extend((!option.is_empty()).then_some(option));
        let ran = sandbox.run(&words);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{to}{option}: {ran:?}");
        assert!(!sandbox.path("launched").exists() && !ran.stderr.contains("observer:"));
    }
}

/// A network namespace with a /run of its own. It lasts as long as this value, or this process.
struct Namespace {
    _holder: Process,
    pid: String,
}

impl Namespace {
    fn new() -> Namespace {
        let hold = "mount -t tmpfs none /run && mkdir /run/sshd && ip link set lo up && echo pid $$ && exec cat";
        let holder =
            Process::start(Command::new("unshare").args(["--net", "--mount", "sh", "-c", hold]));
        Namespace { pid: holder.prints("pid ")[4..].into(), _holder: holder }
    }

    /// A program inside it, which is killed when the test ends.
    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["-t", &self.pid, "--net", "--mount", "setpriv", "--pdeathsig", "KILL"]);
        command.arg(program);
        command
    }

    fn run(&self, line: &str) {
        assert!(self.command("sh").args(["-ec", line]).status().unwrap().success(), "{line}");
    }

    fn processes(&self) -> Vec<PathBuf> {
        let own = std::fs::read_link(format!("/proc/{}/ns/net", self.pid)).unwrap();
        processes("ns/net", &own)
    }
}

#[test]
#[ignore = "needs an RTI, root, and Debian's openssh-server and iproute2"]
fn rti_the_warship_runs_in_two_namespaces_through_sshd_and_leaves_no_process() {
    let rti = Rti::start();
    let (sandbox, bridge) = (&rti.sandbox, rti.bridge().display().to_string());
    let (near, far, home) =
        (Namespace::new(), Namespace::new(), sandbox.path("").display().to_string());
    near.run(&format!("ip link add near type veth peer name far netns {}", far.pid));
    near.run("ip address add 192.0.2.1/24 dev near; ip link set near up");
    far.run("ip address add 192.0.2.2/24 dev far; ip link set far up");
    near.run(&format!(
        "cd '{home}'; mkdir bin tmp; for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key; done"
    ));
    // The far side cannot see the models' files, so it has only what it is sent.
    let [family, spec] = warship();
    far.run(&format!("mount -t tmpfs none '{}'", Path::new(&family).parent().unwrap().display()));
    let binaries = Path::new(&*FEDCHECK).parent().unwrap().display();
    sandbox.file(
        "sshd_config",
        format!(
            "ListenAddress 192.0.2.2\nHostKey {home}/host\nAuthorizedKeysFile {home}/user.pub\n\
             PidFile none\nUsePAM no\nStrictModes no\nPermitUserRC no\nPasswordAuthentication no\n\
             SetEnv HOME={home} PATH={binaries}:/usr/bin:/bin FEDCHECK_BRIDGE={bridge} TMPDIR={home}/tmp\n"
        ),
    );
    sandbox.file("known", format!("192.0.2.2 {}", text(sandbox, "host.pub")));
    sandbox.file(
        "ssh_config",
        format!(
            "Host far\nHostName 192.0.2.2\nIdentityFile {home}/user\nIdentitiesOnly yes\n\
             IdentityAgent none\nUserKnownHostsFile {home}/known\nUpdateHostKeys no\n"
        ),
    );
    // The default launcher, with this configuration in place of the user's.
    script(sandbox, "bin/ssh", &format!("exec /usr/bin/ssh -F '{home}/ssh_config' \"$@\""));
    let sshd =
        Process::start(far.command("/usr/sbin/sshd").arg("-Def").arg(sandbox.path("sshd_config")));
    sshd.says("listening");
    let node = Path::new(&std::env::var_os("FEDCHECK_RTI_HOME").unwrap()).join("bin/rtinode");
    let _node = Process::start(near.command(node).args(["-i", "192.0.2.1:14321"]));
    eventually("rtinode listens", || {
        !near.command("ss").args(["-Hlt", "sport = 14321"]).output().unwrap().stdout.is_empty()
    });

    let launch = |choice: &str, name: &str, more: &[&str]| {
        let mut command = near.command(&*FEDCHECK);
        command.env("PATH", format!("{home}/bin:/usr/bin:/bin")).env("FEDCHECK_BRIDGE", &bridge);
        command.args(["compose", &family, &spec, "--choose", choice, "--format=jsonl", "--launch"]);
        command.arg(format!("hla://192.0.2.1:14321/{name}")).args(more);
        Process::start(command.args([
            "--host=target=far",
            "--host=sensor=far",
            "--host=weapon=far",
        ]))
    };
    // Each namespace has its holder, and the RTI or sshd.
    let is_clean = || {
        [&near, &far].iter().all(|side| side.processes().len() == 2)
            && std::fs::read_dir(sandbox.path("tmp")).unwrap().count() == 0
    };
    for (choice, name, expected) in [
        ("skimmer,infrared,gun", "Survives", (0, "pass pass pass pass")),
        ("skimmer,radar,missile", "Sinks", (1, "fail pass pass fail")),
    ] {
        let (code, report) = launch(choice, name, &[]).report();
        let outcomes = report["assertions"].as_array().unwrap().iter();
        let verdicts: Vec<_> = outcomes.map(|it| it["verdict"].as_str().unwrap()).collect();
        assert_eq!((code, &*verdicts.join(" ")), expected, "{report:#}");
        eventually("all has ended", is_clean);
    }
    for signal in ["TERM", "KILL"] {
        let compose = launch("diver,radar,gun", signal, &["--speed=0.001"]);
        compose.says("weapon: running");
        // For each of three: a session of sshd, a manager, a federate and a bridge.
        assert!(far.processes().len() >= 2 + 3 * 4);
        compose.signal(signal);
        eventually(signal, is_clean);
    }
}
