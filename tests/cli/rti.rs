//! A real RTI on the loopback interface, and the processes that join it.
//!
//! `FEDCHECK_RTI_HOME` is where OpenRTI is installed. A test that needs it is `#[ignore]`d, and its
//! name starts with `rti_`, by which `.ci/run` leaves it out where there is no RTI.

#![cfg(unix)]

use crate::support::{Sandbox, project};
use fedcheck_hla::link::RtiFiles;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(120);
const STRICT: [&str; 4] = ["-O0", "-Wall", "-Wextra", "-Werror"];

/// A process that is ended when the test is.
pub struct Process {
    child: Child,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
}

fn lines_of(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = channel();
    let mut read = BufReader::new(stream).lines().map_while(Result::ok);
    std::thread::spawn(move || read.try_for_each(|line| sender.send(line)));
    lines
}

fn wait_for(lines: &Receiver<String>, words: &str) -> String {
    let mut before = Vec::new();
    loop {
        match lines.recv_timeout(PATIENCE) {
            Ok(line) if line.contains(words) => return line,
            Ok(line) => before.push(line),
            Err(error) => panic!("no `{words}` ({error}) after {before:#?}"),
        }
    }
}

impl Process {
    pub fn start(command: &mut Command) -> Process {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        let stdout = lines_of(child.stdout.take().unwrap());
        Process { stdout, stderr: lines_of(child.stderr.take().unwrap()), child }
    }

    /// Waits for a line on standard error.
    pub fn says(&self, words: &str) -> String {
        wait_for(&self.stderr, words)
    }

    /// Waits for a line on standard output.
    pub fn prints(&self, words: &str) -> String {
        wait_for(&self.stdout, words)
    }

    /// Gives the range federate commands, and waits until it has obeyed each.
    pub fn obey(&mut self, commands: &str) {
        for command in commands.split(';').map(str::trim) {
            writeln!(self.child.stdin.as_ref().unwrap(), "{command}").unwrap();
            self.prints(command);
        }
    }

    /// Lets a script federate go on from the `await` at which it stands.
    pub fn resume(&self) {
        writeln!(self.child.stdin.as_ref().unwrap()).unwrap();
    }

    /// What a script federate prints at its end.
    pub fn record(&self) -> Vec<String> {
        let lines = std::iter::repeat_with(|| wait_for(&self.stdout, ""));
        lines.take_while(|line| line != "done").collect()
    }

    pub fn signal(&self, name: &str) {
        let command = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    /// Waits for the end, and gives the exit status and the last line of standard output.
    pub fn ends(&mut self) -> (i32, String) {
        let started = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE, "{:#?}", Vec::from_iter(self.stderr.try_iter()));
            std::thread::sleep(Duration::from_millis(10));
        }
        let code = self.child.wait().unwrap().code().expect("ended by a signal");
        (code, self.stdout.iter().last().unwrap_or_default())
    }

    /// An observer's exit status and report.
    pub fn report(&mut self) -> (i32, serde_json::Value) {
        let (code, last) = self.ends();
        let report = serde_json::from_str(&last);
        (
            code,
            report
                .unwrap_or_else(|_| panic!("{code} {:#?}", Vec::from_iter(self.stderr.try_iter()))),
        )
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Rti {
    pub node: Process,
    pub sandbox: Sandbox,
    home: PathBuf,
    server: String,
}

fn built(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

impl Rti {
    /// Starts an RTI for one test.
    pub fn start() -> Rti {
        let home = std::env::var_os("FEDCHECK_RTI_HOME").map(PathBuf::from);
        let home =
            home.expect("this test needs an RTI: set FEDCHECK_RTI_HOME, or give `--skip ::rti_`");
        let server = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let node = Process::start(Command::new(home.join("bin/rtinode")).args(["-i", &server]));
        let started = Instant::now();
        while TcpStream::connect(&server).is_err() {
            assert!(started.elapsed() < PATIENCE, "rtinode does not listen");
            std::thread::sleep(Duration::from_millis(10));
        }
        Rti { node, sandbox: Sandbox::new(), home, server }
    }

    pub fn address(&self, federation: &str) -> String {
        format!("hla://{}/{federation}", self.server)
    }

    /// The bridge, built as a user builds it, and with warnings as errors.
    pub fn bridge(&self) -> &'static Path {
        static BRIDGE: OnceLock<PathBuf> = OnceLock::new();
        BRIDGE.get_or_init(|| {
            let (home, bridge) = (self.home.to_str().unwrap(), built("bridge"));
            let build =
                ["bridge", "build", "--rti-home", home, "-o", bridge.to_str().unwrap(), "--"];
            let ran = self.sandbox.run(&[&build[..], &STRICT].concat());
            assert_eq!(ran.code, 0, "{}", ran.stderr);
            bridge
        })
    }

    /// Starts `fedcheck` in the sandbox, where it finds the bridge.
    pub fn fedcheck(&self, args: &[&str]) -> Process {
        let mut command = Command::new(crate::support::binary());
        command.current_dir(self.sandbox.path("")).env("FEDCHECK_BRIDGE", self.bridge());
        Process::start(command.args(args))
    }

    /// Compiles tests/hla/NAME.cpp.
    fn compile(&self, name: &str) -> PathBuf {
        let (source, program) = (project(&format!("tests/hla/{name}.cpp")), built(name));
        let rti = RtiFiles::find(&self.home).unwrap();
        let mut compiler = rti.compile("c++".as_ref(), source.as_ref(), &program);
        assert!(compiler.args(STRICT).status().unwrap().success());
        program
    }

    /// The program of tests/hla/range_federate.cpp.
    pub fn range_program(&self) -> Command {
        static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
        Command::new(PROGRAM.get_or_init(|| self.compile("range_federate")))
    }

    /// A federate that runs a script, as tests/hla/script_federate.cpp says.
    pub fn script_federate(&self, federation: &str, script: &str) -> Process {
        static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
        let mut command = Command::new(PROGRAM.get_or_init(|| self.compile("script_federate")));
        command.current_dir(self.sandbox.path(""));
        Process::start(command.args([&format!("rti://{}", self.server), federation, script]))
    }

    /// A federate of the federation `Range` that is written directly against the C++ API.
    pub fn range_federate(&self) -> Process {
        let args = [format!("rti://{}", self.server), project("tests/hla/range.xml")];
        Process::start(self.range_program().args(args))
    }
}
