//! `fedcheck bridge`: the small C++ program through which fedcheck reaches an RTI.

use super::federation::BridgeArgs;
use crate::status::Status;
use fedcheck_base::printable;
use fedcheck_engine::Failure;
use fedcheck_hla::link::{Address, Bridge, RtiFiles, bridge_source};
use fedcheck_hla::trial::{self, Grade};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, ffi::OsString, fs};

/// Build and test the bridge that connects fedcheck to your HLA RTI
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck bridge build --rti-home /opt/rti
  fedcheck bridge build --rti-home /opt/rti -- -D_GLIBCXX_USE_CXX11_ABI=0
  fedcheck bridge test hla://rtihost:14321/Trial
  fedcheck bridge source > bridge.cpp";

#[derive(clap::Subcommand)]
enum Action {
    /// Compile the bridge against an RTI's IEEE 1516-2010 C++ API, with $CXX or else c++
    #[command(after_help = AFTER_HELP)]
    Build(BuildArgs),
    /// Print the bridge's source, to build it in your own way
    #[command(after_help = AFTER_HELP)]
    Source,
    /// Run a publisher and the observer through your RTI, and say what works
    #[command(after_help = AFTER_HELP)]
    Test(TestArgs),
}

#[derive(clap::Args)]
struct TestArgs {
    /// The RTI, and a name for a federation that does not exist
    #[arg(value_name = "hla://HOST:PORT/FEDERATION")]
    address: Address,
    /// Try the observer time-constrained
    #[arg(long)]
    constrained: bool,
    #[command(flatten)]
    link: BridgeArgs,
}

#[derive(clap::Args)]
struct BuildArgs {
    /// Where the RTI is installed [default: $FEDCHECK_RTI_HOME]
    #[arg(long, value_name = "DIR")]
    rti_home: Option<PathBuf>,
    /// Where to put the bridge [default: $FEDCHECK_BRIDGE, or else in your cache folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Further arguments for the compiler
    #[arg(last = true, value_name = "FLAG")]
    flags: Vec<OsString>,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let text = match args.action {
        Action::Source => bridge_source(),
        Action::Test(args) => return test(&args),
        Action::Build(args) => format!("built {}\n", printable(&build(args)?.to_string_lossy())),
    };
    io::stdout().write_all(text.as_bytes()).map_err(Failure::Output)?;
    Ok(Status::Passed)
}

fn test(args: &TestArgs) -> Result<Status, Failure> {
    let (address, bridge) = (&args.address, args.link.options());
    let (observer, mut publisher) = (bridge.open(address)?, bridge.open(address)?);
    let tried =
        trial::run(Box::new(observer), &mut publisher, &address.to_string(), args.constrained);
    let (rti, findings) = tried.map_err(|error| Failure::new(format!("{address}: {error}")))?;
    let mut text =
        format!("{}\nworks    creating and joining a federation\n", printable(&rti.name));
    for finding in &findings {
        let (subject, detail) = (finding.subject, printable(&finding.detail));
        text += &match finding.grade {
            Grade::Works => format!("works    {subject}\n"),
            Grade::Limited => format!("limited  {subject}: {detail}\n"),
            Grade::Fails => format!("FAILS    {subject}: {detail}\n"),
        };
    }
    io::stdout().write_all(text.as_bytes()).map_err(Failure::Output)?;
    let has_failed = findings.iter().any(|finding| finding.grade == Grade::Fails);
    Ok(if has_failed { Status::Failed } else { Status::Passed })
}

fn build(args: BuildArgs) -> Result<PathBuf, Failure> {
    let home = args.rti_home.or_else(|| env::var_os("FEDCHECK_RTI_HOME").map(Into::into));
    let home = home.ok_or_else(|| Failure::new("say where the RTI is with --rti-home DIR"))?;
    let rti = RtiFiles::find(&home).map_err(Failure::new)?;
    let program = args.output.map_or_else(Bridge::usual_path, Ok).map_err(Failure::new)?;
    let unwritable = |error| Failure::new(format!("cannot write {}: {error}", program.display()));

    // It is built beside its place, so that a failure leaves the old bridge as it was.
    let folder = Path::new(".").join(program.parent().unwrap_or(Path::new("")));
    let work = fs::create_dir_all(&folder).and_then(|()| tempfile::tempdir_in(&folder));
    let work = work.map_err(unwritable)?;
    let (source, built) = (work.path().join("bridge.cpp"), work.path().join("bridge"));
    fs::write(&source, bridge_source()).map_err(unwritable)?;
    let compiler = env::var_os("CXX").unwrap_or_else(|| "c++".into());
    let mut command = rti.compile(&compiler, &source, &built);
    match command.args(&args.flags).stdout(io::stderr()).status() {
        Ok(status) if status.success() => fs::rename(built, &program).map_err(unwritable)?,
        Ok(_) => return Err(Failure::new(format!("the bridge did not compile: {command:?}"))),
        Err(error) => {
            let compiler = compiler.display();
            return Err(Failure::new(format!("cannot run the compiler {compiler}: {error}")));
        }
    }
    Ok(program)
}
