//! Which host each federate runs on, and the command that reaches it.

use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_engine::Failure;
use fedcheck_hla::compose::{Federation, Host};
use fedcheck_hla::link::Address;
use std::net::IpAddr;
use std::process::Command;

/// With no terminal to ask at, it fails rather than wait for a password; and it notices a dead host.
const SSH: &str =
    "ssh -T -o BatchMode=yes -o ConnectTimeout=30 -o ServerAliveInterval=15 -- {host}";
const MANAGER: &str = "federate-manager";

#[derive(clap::Args)]
#[command(next_help_heading = "Other hosts")]
pub struct HostArgs {
    /// Run a federate on this host, whatever the structure says; with no HOST, here. May be repeated
    #[arg(long, value_name = "FEDERATE=HOST", value_parser = placement, requires = "address")]
    host: Vec<(String, Option<Host>)>,
    /// The command that runs what follows it on {host}, such as 'srun --unbuffered -w {host}'
    #[arg(long, value_name = "TEMPLATE", value_parser = template, default_value = SSH)]
    launcher: Template,
    /// Where the other hosts have fedcheck
    #[arg(long, value_name = "PATH", value_parser = plain_path, default_value = "fedcheck")]
    remote_program: String,
}

/// The words of a command. There is at least one.
#[derive(Clone)]
struct Template(Vec<String>);

fn placement(text: &str) -> Result<(String, Option<Host>), String> {
    let (federate, host) = text.split_once('=').ok_or("write FEDERATE=HOST")?;
    Ok((federate.into(), (!host.is_empty()).then(|| host.parse()).transpose()?))
}

fn template(text: &str) -> Result<Template, &'static str> {
    let words = shlex::split(text).ok_or("a quote is not closed")?;
    match words.iter().position(|word| word.contains("{host}")) {
        Some(1..) => Ok(Template(words)),
        _ => Err("write a program, and {host} among its arguments, as in 'ssh -p 2222 {host}'"),
    }
}

/// Quoting would be right for a launcher that has a shell at its far end, and wrong for one that
/// has none. So the path must need no quoting.
fn plain_path(text: &str) -> Result<String, &'static str> {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "_./+-".contains(c));
    match is_plain && !text.is_empty() && !text.starts_with('-') {
        true => Ok(text.into()),
        false => {
            Err("a shell may read it, so it has only letters, digits and `_./+-`, and no `-` first")
        }
    }
}

impl HostArgs {
    /// Gives the federates the hosts of `--host`, and warns of what cannot be meant.
    pub fn place(
        &self,
        federation: &mut Federation,
        address: &Address,
    ) -> Result<Diagnostics, Failure> {
        let federates = &mut federation.federates;
        for (name, host) in &self.host {
            let Some(at) = federates.iter().position(|federate| federate.name == *name) else {
                let error = Diagnostic::error(format!("the variant has no federate `{name}`"));
                return Err(error.suggest(name, federates.iter().map(|it| &*it.name)).into());
            };
            federates[at].host.clone_from(host);
        }
        let machine = address.server.rsplit_once(':').map_or(&*address.server, |(name, _)| name);
        let is_own = |ip: IpAddr| ip.is_loopback() || ip.is_unspecified();
        let is_local =
            machine == "localhost" || machine.trim_matches(['[', ']']).parse().is_ok_and(is_own);
        let mut warnings = Diagnostics::default();
        match federates.iter().find_map(|federate| federate.host.as_ref()) {
            Some(host) if is_local => warnings.push(
                Diagnostic::warning(format!("on {host}, the RTI's address {machine} means {host}"))
                    .help("give an address that every host can reach"),
            ),
            None if Some(&self.launcher.0) != shlex::split(SSH).as_ref() => warnings.push(
                Diagnostic::warning("no federate has a host, so --launcher is not used")
                    .help("add --host FEDERATE=HOST"),
            ),
            _ => {}
        }
        Ok(warnings)
    }

    /// The command that starts a federate manager on a host, or here.
    pub fn manager(&self, host: Option<&Host>) -> Result<Command, Failure> {
        let mut command = match host {
            None => crate::cli::command().map_err(Failure::new)?,
            Some(host) => {
                let words = &self.launcher.0;
                let mut command = Command::new(&words[0]);
                command.args(words[1..].iter().map(|it| it.replace("{host}", &host.to_string())));
                command.arg(&self.remote_program);
                command
            }
        };
        command.arg(MANAGER);
        Ok(command)
    }
}
