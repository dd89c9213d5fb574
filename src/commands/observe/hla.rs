//! `hla://` as a source: the observer federate.

use super::sources::Context;
use crate::commands::federation::{HEADING, LinkArgs, ObjectModelArgs};
use crate::failure::Failure;
use crate::terminal;
use fedcheck_base::Time;
use fedcheck_hla::link::{Address, Creation};
use fedcheck_hla::traffic::{Clock, Observation, TrafficOptions};
use fedcheck_wire::LiveSource;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct HlaArgs {
    /// The federation's object model modules, in any order; or the .devs model that it runs
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = HEADING)]
    fom: Vec<PathBuf>,
    #[command(flatten)]
    model: ObjectModelArgs,
    /// Where the times of steps come from [default: logical if a federate regulates time]
    #[arg(long, value_enum, help_heading = HEADING)]
    clock: Option<ClockName>,
    /// How long one unit of logical time is, such as 1min or 0.001ms [default: 1s]
    #[arg(long, value_name = "DURATION", help_heading = HEADING)]
    tick: Option<Time>,
    /// Create the federation, with this kind of logical time, rather than wait for it
    #[arg(long, value_enum, value_name = "TIME", help_heading = HEADING)]
    create: Option<TimeKind>,
    /// Subscribe to every class, and not only to those that the assertions name
    #[arg(long, help_heading = HEADING)]
    subscribe_all: bool,
    /// Never ask the owner of a discovered object for its attributes
    #[arg(long, help_heading = HEADING)]
    no_refresh: bool,
    #[command(flatten)]
    link: LinkArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ClockName {
    Logical,
    Wall,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum TimeKind {
    Float,
    Integer,
}

impl HlaArgs {
    /// Checks the assertions' names, then joins.
    pub fn open(&self, address: &str, context: &Context<'_>) -> Result<LiveSource, Failure> {
        let address: Address = address.parse().map_err(Failure::new)?;
        let observation = self.observation(context)?;
        let (link, name) = (Box::new(self.link.open(&address)?), address.to_string());
        let on_waiting = || terminal::status(&format!("waiting for {name} to be created"));
        let reader = observation.join(link, &name, context.stop.clone(), on_waiting);
        let reader = reader.map_err(|error| Failure::new(format!("{name}: {error}")))?;
        terminal::status(&format!("joined {name}"));
        let follows_wall_clock = self.clock == Some(ClockName::Wall);
        Ok(LiveSource { reader: Box::new(reader), follows_wall_clock })
    }

    fn observation(&self, context: &Context<'_>) -> Result<Observation, Failure> {
        if self.fom.is_empty() {
            return Err(Failure::new("give the federation's object model with --fom FILE..."));
        } else if self.tick == Some(Time::ZERO) {
            return Err(Failure::new("--tick must be more than 0"));
        }
        if let Some(model) = self.model.model_among(&self.fom)? {
            if self.clock == Some(ClockName::Wall) || self.tick.is_some() {
                return Err(Failure::new(
                    "a model's federation is observed in the model's own time",
                ));
            }
            return Ok(Observation::of_model(model, context.spec)?);
        }
        let (model, mut warnings) = self.model.read(&self.fom)?;
        let mut options = TrafficOptions::default();
        options.clock = match self.clock {
            None => Clock::Auto,
            Some(ClockName::Logical) => Clock::Logical,
            Some(ClockName::Wall) => Clock::Wall,
        };
        options.tick = self.tick;
        options.subscribes_to_all = self.subscribe_all || context.options.wanted.is_none();
        options.is_silent = self.no_refresh;
        options.create = self.create.map(|time| Creation {
            object_model: model.to_xml(),
            has_integer_time: time == TimeKind::Integer,
        });
        options.link16 = context.options.link16.clone();
        let (observation, more) = Observation::of_traffic(&model, context.spec, &options)?;
        warnings.extend(more);
        terminal::show(&warnings);
        Ok(observation)
    }
}
