//! `fedcheck bridge`: the small C++ program through which fedcheck reaches an RTI.

use crate::status::Status;
use fedcheck_base::printable;
use fedcheck_engine::Failure;
use fedcheck_hla::link::{BRIDGE_SOURCE, Bridge, RtiFiles};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, ffi::OsString, fs};

/// Build the bridge that connects fedcheck to your HLA RTI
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
  fedcheck bridge source > bridge.cpp";

#[derive(clap::Subcommand)]
enum Action {
    /// Compile the bridge against an RTI's IEEE 1516-2010 C++ API, with $CXX or else c++
    #[command(after_help = AFTER_HELP)]
    Build(BuildArgs),
    /// Print the bridge's source, to build it in your own way
    #[command(after_help = AFTER_HELP)]
    Source,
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
        Action::Source => BRIDGE_SOURCE.into(),
        Action::Build(args) => format!("built {}\n", printable(&build(args)?.to_string_lossy())),
    };
    io::stdout().write_all(text.as_bytes()).map_err(Failure::Output)?;
    Ok(Status::Passed)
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
    fs::write(&source, BRIDGE_SOURCE).map_err(unwritable)?;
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
