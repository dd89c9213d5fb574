//! Playing a scenario against a system, and judging what comes back.

mod coverage;
mod exchange;
mod files;
mod link;
mod outcome;

pub use coverage::rule_coverage;
pub use files::LogOptions;
pub use link::LinkOptions;

use crate::{Checker, Failure, Notifier, ReportOptions};
use fedcheck_base::{Diagnostic, Time};
use fedcheck_driver::carrier::{Carrier, StandIns};
use fedcheck_driver::{Control, Plan, Scenario, Session, SessionOptions, TestRole};
use fedcheck_report::{Report, counted};
use fedcheck_wire::link16::{Dictionary, Stn};
use std::path::{Path, PathBuf};

/// A scenario, and those whose stand-ins it is run against.
pub struct Scenarios {
    /// The one that is played.
    pub own: Scenario,
    /// One for each system; with none, the scenario meets its own stand-in.
    pub others: Vec<Scenario>,
    /// The files that they were read from.
    pub files: Vec<PathBuf>,
}

impl Scenarios {
    /// Reads them, and shows their warnings. `dictionary` and `systems` replace the files' own.
    pub fn read(
        own: &Path,
        others: &[PathBuf],
        dictionary: Option<&Path>,
        systems: &[Stn],
        notifier: Notifier,
    ) -> Result<Scenarios, Failure> {
        let dictionary = dictionary.map(Dictionary::named).transpose()?;
        let mut files = dictionary.as_ref().map_or(Vec::new(), |it| it.files().to_vec());
        let mut read = |path: &Path| {
            Scenario::read(path, dictionary.clone()).inspect(|scenario| {
                (notifier.show)(&scenario.warnings);

                files.extend_from_slice(scenario.files());
            })
        };
        let mut own = read(own)?;
        if !systems.is_empty() {
            own.set_systems(systems).map_err(Failure::new)?;
        }
        let others: Vec<_> = others.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
        if others.len() > 1 && others.len() != own.systems.len() {
            let systems = counted(own.systems.len(), "system");
            let error =
                Diagnostic::error(format!("there are {} stand-ins for {systems}", others.len()));
            return Err(error.help("name a system for each, as in --system 00100,00300").into());
        }
        Ok(Scenarios { own, others, files })
    }
}

/// How to play a scenario.
pub struct DriveOptions {
    /// How to reach the other side; with none, it is a stand-in, in virtual time.
    pub link: Option<LinkOptions>,
    /// What to keep of the messages.
    pub log: LogOptions,
    /// The pace, and when to start and end.
    pub session: SessionOptions,
    /// Hears the log, and what the run is waiting for.
    pub notifier: Notifier,
    /// What is asked of the report.
    pub report: ReportOptions,
}

/// Plays one side of a scenario, and gives the verdicts of its pairs and then of its assertions.
pub fn drive(
    scenarios: &Scenarios,
    role: TestRole,
    options: DriveOptions,
) -> Result<Report, Failure> {
    let Scenarios { own: scenario, others, files } = scenarios;
    let DriveOptions { link, log, session: mut pace, notifier, report: reporting } = options;
    let plan = Plan::new(scenario, role)?;
    let players =
        if others.is_empty() && link.is_none() { std::slice::from_ref(scenario) } else { others };
    let stand_ins: Vec<_> =
        players.iter().map(|other| Plan::new(other, TestRole::System)).collect::<Result<_, _>>()?;
    let mut checker = Checker::new(&scenario.assertions, reporting, false)?;
    let target = link.as_ref().map(|link| link.target(role)).transpose()?;
    let read: Vec<_> =
        files.iter().cloned().chain(link.iter().flat_map(LinkOptions::files)).collect();
    let (log, capture) = log.create(&read, notifier)?;

    let (mut control, speed) = (None, link.is_some().then_some(pace.speed));
    let carrier: Box<dyn Carrier> = match link.as_ref().zip(target) {
        None => Box::new(StandIns::new(scenario, &stand_ins, capture)),
        Some((link, target)) => {
            control = link.control(&pace.stop, notifier)?;
            pace.go = control.as_ref().map(Control::go);
            let carrier = link.open(target, scenario, capture, &pace.stop, notifier)?;
            announce_wait(scenario, role, &pace, notifier);
            carrier
        }
    };
    let mut session = Session::new(&plan, carrier, log, pace);
    let mut recorder = exchange::Recorder::new(&mut session);
    let followed = checker.read_all(&mut recorder);
    let messages = Some(recorder.into_messages()).filter(|_| reporting.has_context);
    let (closed, stopped) = (session.close(), control.map(Control::leave).transpose());
    followed?;

    let mut report = outcome::report(scenario, checker, &session, speed, messages)?;
    report.notes.extend(
        (stopped == Ok(Some(true))).then(|| "the test-control federate stopped the run".into()),
    );
    for fault in closed.err().into_iter().chain(stopped.err()) {
        report.diagnostics.push(Diagnostic::error(fault));
        report.is_cut_short = true;
    }
    let modules = link.and_then(|link| link.create).unwrap_or_default();
    Ok(reporting.finish(report, files.iter().cloned().chain(modules)))
}

fn announce_wait(
    scenario: &Scenario,
    role: TestRole,
    options: &SessionOptions,
    notifier: Notifier,
) {
    if options.go.is_some() {
        (notifier.status)("waiting for StartResume from the test-control federate");
    }
    let peers =
        if role == TestRole::System { &scenario.drivers[..1] } else { &scenario.systems[..] };
    let peers: Vec<_> = peers.iter().map(Stn::to_string).collect();
    if role != TestRole::Passive && options.wait != Some(Time::ZERO) {
        (notifier.status)(&format!(
            "waiting to hear from {} (--wait 0 starts at once)",
            peers.join(", ")
        ));
    }
}
