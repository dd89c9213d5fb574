//! What each process of a launch is told: its command line, and the files that go with it.

use super::Args;
use super::managed::{Content, Task};
use super::observers::TrafficClock;
use super::protocol::{FOLDER, WORK};
use crate::commands::paths::is_same_place;
use clap::ValueEnum;
use fedcheck_base::Diagnostic;
use fedcheck_engine::Failure;
use fedcheck_hla::compose::{
    ComposedFederate, Executable, Federation, Host, Implementation, is_inside,
};
use fedcheck_hla::{fom::ObjectModel, link::Address};
use std::path::{Path, PathBuf};

/// What an observer follows.
#[derive(PartialEq, Eq)]
pub enum Subject {
    Models,
    /// The traffic of a federation that has no model, which it creates.
    Executables,
    /// The traffic of one that has, beside the observer of the models, which have these inputs.
    Mixed(Vec<String>),
}

pub struct Tasks<'a> {
    args: &'a Args,
    address: &'a Address,
    bridge: &'a Path,
    /// The object model in two formats, and the model if there is one.
    files: Vec<(String, Content)>,
}

/// Where a process finds the federation's file of one format.
fn file(ending: &str) -> String {
    format!("{FOLDER}/federation.{ending}")
}

pub fn traffic_record(record: &Path) -> PathBuf {
    record.with_extension("traffic.jsonl")
}

fn option(task: &mut Task, name: &str, value: Option<impl ToString>) {
    task.arguments.extend(value.map(|value| format!("--{name}={}", value.to_string())));
}

impl<'a> Tasks<'a> {
    pub fn new(
        (args, address, bridge): (&'a Args, &'a Address, &'a Path),
        classes: &ObjectModel,
        model: Option<String>,
    ) -> Tasks<'a> {
        let texts = [("xml", classes.to_xml()), ("fed", classes.to_fed())];
        let texts = texts.into_iter().chain(model.map(|text| ("devs", text)));
        let named =
            |(end, text): (_, String)| (format!("federation.{end}"), Content::Text(text.into()));
        Tasks { args, address, bridge, files: texts.map(named).collect() }
    }

    fn task(&self, name: &str, host: Option<&Host>) -> Result<Task, Failure> {
        Ok(Task {
            name: name.into(),
            manager: self.args.hosts.manager(host)?,
            host: host.map(Host::to_string),
            program: None,
            arguments: Vec::new(),
            files: self.files.clone(),
            fetched: Default::default(),
            ready: None,
            keeps_output: false,
        })
    }

    fn fedcheck(&self, subcommand: &str, name: &str, host: Option<&Host>) -> Result<Task, Failure> {
        let mut task = self.task(name, host)?;
        task.arguments.push(subcommand.into());
        // Each host has a bridge of its own, built for its own RTI libraries.
        option(&mut task, "bridge", host.is_none().then(|| self.bridge.display()));
        option(&mut task, "rti-settings", self.args.launch.rti_settings.as_ref());
        Ok(task)
    }

    /// An observer of all the statements but those that are `skipped`.
    pub fn observer(&self, subject: Subject, skipped: &[String]) -> Result<Task, Failure> {
        let Args { spec, formula, launch, output, .. } = self.args;
        let name =
            if matches!(subject, Subject::Mixed(_)) { "traffic observer" } else { "observer" };
        let mut task = self.fedcheck("observe", name, None)?;
        let (mut clock, mut record) = (launch.clock, launch.record.clone());
        match &subject {
            Subject::Models => clock = None,
            Subject::Executables => {
                let time = if launch.integer_time { "integer" } else { "float" };
                option(&mut task, "create", Some(time));
            }
            Subject::Mixed(inputs) => {
                task.arguments.push("--beside-model".into());
                task.arguments.extend_from_slice(inputs);
                option(&mut task, "tick", (clock == Some(TrafficClock::Logical)).then_some("1ns"));
                clock.get_or_insert(TrafficClock::Wall);
                record = record.map(|file| traffic_record(&file));
            }
        }
        option(
            &mut task,
            "fom",
            Some(file(if subject == Subject::Models { "devs" } else { "xml" })),
        );
        let clock = clock.and_then(|clock| clock.to_possible_value());
        option(&mut task, "clock", clock.as_ref().map(|value| value.get_name()));
        option(&mut task, "format", Some("json"));
        option(&mut task, "max-violations", Some(output.options().max_violations));
        option(&mut task, "record", record.as_ref().map(|file| file.display()));
        task.arguments.extend(launch.force.then(|| "--force".into()));
        option(&mut task, "formula", formula.as_ref());
        skipped.iter().for_each(|name| option(&mut task, "skip", Some(name)));
        task.arguments.push("--".into());
        task.arguments.extend(spec.as_ref().map(|file| file.display().to_string()));
        task.arguments.push(self.address.to_string());
        Ok(Task { ready: Some(format!("joined {}", self.address)), keeps_output: true, ..task })
    }

    /// The federate of a model, which has `position` among those.
    pub fn model(&self, federate: &ComposedFederate, position: usize) -> Result<Task, Failure> {
        let launch = &self.args.launch;
        let mut task = self.fedcheck("federate", &federate.name, federate.host.as_ref())?;
        task.arguments.extend([file("devs"), self.address.to_string()]);
        option(&mut task, "component", Some(&federate.name));
        option(&mut task, "until", launch.until);
        // With one seed, two federates of the same model would make the same choices.
        option(&mut task, "seed", Some(launch.seed.unwrap_or(0).wrapping_add(position as u64)));
        option(&mut task, "speed", launch.speed.filter(|_| position == 0));
        Ok(task)
    }

    pub fn executable(
        &self,
        federate: &ComposedFederate,
        executable: &Executable,
    ) -> Result<Task, Failure> {
        let mut task = self.task(&federate.name, federate.host.as_ref())?;
        task.ready.clone_from(&executable.ready);
        task.arguments = executable.arguments_with(|name| match name {
            "federate" => Some(federate.name.clone()),
            "federation" => Some(self.address.federation.clone()),
            "server" => Some(self.address.server.clone()),
            "fom" => Some(file("xml")),
            "fed" => Some(file("fed")),
            _ => federate.variables.get(name).cloned(),
        });
        let (folder, program) = (Path::new(".").join(&executable.folder), &executable.program);
        let is_beside =
            program.contains(std::path::is_separator) && Path::new(program).is_relative();
        task.program = Some(program.clone());
        if federate.host.is_none() {
            let folder = std::path::absolute(folder).map_err(Failure::new)?;
            if is_beside {
                task.program = Some(folder.join(program).display().to_string());
            }
            task.manager.current_dir(folder);
            return Ok(task);
        }
        let own_model = executable.object_model.as_deref();
        let own_model =
            own_model.and_then(|file| file.strip_prefix(&executable.folder).ok()?.to_str());
        let sent = executable.sent.iter().map(String::as_str).chain(own_model);
        let mut sent: Vec<_> = sent
            .filter(|file| is_inside(file))
            .map(|file| (format!("{WORK}/{file}"), file))
            .collect();
        if is_beside {
            let name = match is_inside(program) {
                true => format!("{WORK}/{program}"),
                false => format!("program/{}", program.rsplit('/').next().unwrap_or_default()),
            };
            task.program = Some(format!("{FOLDER}/{name}"));
            sent.push((name, program));
        }
        for (name, file) in sent {
            let path = executable.folder.join(file);
            if !path.is_file() {
                let (who, path) = (&federate.name, path.display());
                return Err(Failure::new(format!("there is no file {path} to send to {who}")));
            }
            task.files.push((name, Content::File(path)));
        }
        for file in executable.fetched.iter().map(|file| file.replace("{federate}", &federate.name))
        {
            task.fetched.insert(file.clone(), executable.folder.join(file));
        }
        Ok(task)
    }
}

/// Refuses to bring a file back over one that the command reads or writes. A file that was only
/// sent may come back, as a federate that ran here could change it.
pub fn check_fetches(
    args: &Args,
    tasks: &[Task],
    federation: &Federation,
    inputs: &[PathBuf],
) -> Result<(), Failure> {
    let mut inputs = inputs.to_vec();
    for implementation in federation.federates.iter().flat_map(|it| &it.implementation) {
        if let Implementation::Executable(Executable { folder, program, .. }) = implementation {
            inputs.extend(program.contains(std::path::is_separator).then(|| folder.join(program)));
        }
    }
    let mut outputs: Vec<_> = args.outputs().chain(args.save.clone()).collect();
    for path in tasks.iter().flat_map(|task| task.fetched.values()) {
        let (file, is_it) = (path.display(), |other: &PathBuf| is_same_place(other, path));
        if inputs.iter().any(is_it) {
            return Err(Failure::new(format!("fetching {file} would overwrite an input")));
        } else if outputs.iter().any(is_it) {
            let error = Diagnostic::error(format!("{file} is fetched, and would be written twice"));
            return Err(error.help("give it another name, perhaps with {federate} in it").into());
        }
        outputs.push(path.clone());
    }
    Ok(())
}
