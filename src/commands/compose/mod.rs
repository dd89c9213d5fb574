//! `fedcheck compose`: list, prune, synthesize, verify and launch a family of federations.

mod hosts;
mod launch;
mod managed;
pub mod manager;
mod observers;
mod process;
mod protocol;
mod tasks;

use super::paths::{folder_of, is_same_place, way_to};
use crate::options::{FairnessArg, SearchArgs};
use crate::{output::OutputArgs, signal::stop_on_signal, status::Status, terminal};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_engine::{
    Failure, Replications, SimulateOptions, compose, compose_runs, is_same_file,
};
use fedcheck_hla::compose::{Federation, Structure, SynthesisGoal, Variant};
use std::path::{Path, PathBuf};

/// List, verify or launch the federations of a system entity structure
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
#[command(group(clap::ArgGroup::new("running").args(["address", "runs"])))]
pub struct Args {
    /// The system entity structure, an XML file
    structure: PathBuf,
    /// The assertions to prove on each variant, or with --launch to observe
    spec: Option<PathBuf>,
    /// One formula, in place of SPEC
    #[arg(short, long, conflicts_with = "spec", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Keep only the variants that have these alternatives, such as radar or sensor=radar
    #[arg(long, value_name = "OPTION,...", value_delimiter = ',')]
    choose: Vec<String>,
    /// Write the one variant's object model (.xml or .fed) or its model (.devs); may be repeated
    #[arg(long, value_name = "FILE")]
    write: Vec<PathBuf>,
    /// In place of a proof, check this many simulated runs of each variant, and give the share that pass
    #[arg(long, value_name = "N", conflicts_with_all = ["fairness", "timed", "no_reduction", "max_states", "timeout"])]
    runs: Option<std::num::NonZeroU64>,
    /// End each of those runs after this many steps
    #[arg(long, value_name = "N", requires = "runs")]
    steps: Option<u64>,
    /// Write the structure without the alternatives that --choose has ruled out
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Which endless runs count
    #[arg(long, value_enum, default_value_t = FairnessArg::Weak)]
    fairness: FairnessArg,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    launch: launch::LaunchArgs,
    #[command(flatten)]
    hosts: hosts::HostArgs,
    #[command(flatten)]
    output: OutputArgs,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck compose warship.xml
  fedcheck compose warship.xml warship.tl
  fedcheck compose survival.xml survival.tl --runs 10000
  fedcheck compose warship.xml --choose diver,radar,missile --write fom.xml --write fom.fed
  fedcheck compose warship.xml warship.tl --choose diver,radar,missile --launch hla://localhost:14321/Ship
  fedcheck compose warship.xml --choose diver,radar,missile --save ship.xml
  fedcheck compose ship.xml warship.tl --launch hla://rtihost:14321/Ship --host sensor=node2

Exit status: 1 if a variant breaks an assertion, or declares data in two shapes.";

pub fn run(mut args: Args) -> Result<Status, Failure> {
    if args.spec.is_some() {
        super::operands::put_in_order(&mut args.structure, args.spec.as_mut_slice())?;
    }
    let structure = Structure::read(&args.structure)?;
    let variants = structure.variants(&args.choose)?;
    let spec = super::operands::read_spec(args.spec.as_slice(), args.formula.as_deref())?;
    args.save.iter().try_for_each(|path| save_pruned(&args, &structure, &variants, path))?;
    if !args.write.is_empty() || args.launch.address.is_some() {
        let mut federation = only(&variants)?.synthesize(SynthesisGoal::Run)?;
        let mut remarks = federation.warnings.clone();
        remarks.extend(federation.findings.iter().map(|finding| finding.diagnostic.clone()));
        if remarks.has_errors() {
            terminal::show(&remarks);
            return Ok(Status::Failed);
        }
        args.write.iter().try_for_each(|path| write(&args, &variants[0], &federation, path))?;
        if let Some(address) = &args.launch.address {
            remarks.extend(args.hosts.place(&mut federation, address)?);
            terminal::show(&remarks);
            let spec = spec.unwrap_or_default();
            let files = [std::slice::from_ref(&args.structure), spec.files(), federation.files()];
            return launch::run(&args, address, (&federation, &remarks), &spec, files.concat());
        }
    }
    let (stop, options) = (stop_on_signal(None)?, args.output.options());
    let search = args.search.options(args.fairness, &stop);
    let report = if let Some(runs) = args.runs {
        let spec = spec.ok_or_else(|| Failure::new("--runs needs assertions to check"))?;
        let (until, seed) = (args.launch.until, args.launch.seed.unwrap_or(0));
        let run = SimulateOptions { until, steps: args.steps, seed, ..SimulateOptions::default() };
        let (threads, max_memory, notifier) =
            (search.threads, search.max_memory, terminal::NOTIFIER);
        let replications = Replications { runs, run, threads, max_memory, stop, notifier };
        compose_runs(&args.structure, &variants, &spec, &replications, options)?
    } else {
        let table = || compose(&args.structure, &variants, spec.as_ref(), &search, options);
        terminal::with_spinner(&search.progress, table)?
    };
    let has_error = report.variants.iter().any(|variant| variant.has("error"));
    let status = args.output.publish(report)?;
    Ok(if has_error { Status::BadInput } else { status })
}

impl Args {
    /// The files that are to be written, but for that of `--save`.
    fn outputs(&self) -> impl Iterator<Item = PathBuf> {
        let records =
            self.launch.record.iter().flat_map(|it| [it.clone(), tasks::traffic_record(it)]);
        self.write.iter().chain(self.output.files()).cloned().chain(records)
    }
}

fn only(variants: &[Variant]) -> Result<&Variant, Diagnostics> {
    let [only] = variants else {
        let message =
            format!("--write and --launch take one variant, and {} are left", variants.len());
        let help = format!("add a choice such as --choose {}", variants[0].name());
        return Err(Diagnostic::error(message).help(help).into());
    };
    Ok(only)
}

fn save_pruned(
    args: &Args,
    structure: &Structure,
    variants: &[Variant],
    path: &Path,
) -> Result<(), Failure> {
    // A file that is there may be a model or an object model, of any variant.
    let is_pruned = || Structure::read(path).is_ok_and(|other| other.is_pruned());
    if path.exists() && (is_same_file(path, &args.structure) || !is_pruned()) {
        let error = Diagnostic::error(format!("--save would overwrite {}", path.display()));
        return Err(error.help("it replaces only another pruned structure").into());
    } else if args.outputs().any(|other| is_same_place(&other, path)) {
        return Err(Failure::new(format!(
            "{} is for both --save and another output",
            path.display()
        )));
    }
    let folder = way_to(&Path::new(".").join(structure.folder()), folder_of(path))?;
    save(path, &structure.pruned(variants, &folder)?)
}

fn write(
    args: &Args,
    variant: &Variant,
    federation: &Federation,
    path: &Path,
) -> Result<(), Failure> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let text = match ending.as_str() {
        _ if is_same_file(path, &args.structure) || federation.reads(path) => {
            return Err(Failure::new(format!("--write would overwrite {}", path.display())));
        }
        "xml" => federation.object_model.as_ref().map(|model| model.to_xml()),
        "fed" => federation.object_model.as_ref().map(|model| model.to_fed()),
        "devs" => {
            variant.synthesize(SynthesisGoal::Proof)?.model.map(|(program, _)| program.to_string())
        }
        _ => return Err(Failure::new("--write takes a file that ends in .xml, .fed or .devs")),
    };
    save(path, &text.ok_or_else(|| Failure::new("no federate of this variant is a model"))?)
}

fn save(path: &Path, text: &str) -> Result<(), Failure> {
    std::fs::write(path, text)
        .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))
}
