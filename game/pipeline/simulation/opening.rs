//! How a run begins: alone, as a host, or as a guest.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use galpix_import::extension;
use galpix_kernel::{ObjectId, Save, TICK};
use galpix_net::Guest;
use galpix_script::Universe;
use galpix_ui::Session;

use super::Simulation;
use super::hosting::HostOptions;
use super::net_role::NetRole;
use super::recording::{Recorder, is_same_file, read_samples};
use super::status_reporter::StatusReporter;
use crate::data_folder::storages;
use crate::file_errors::cannot_read;
use crate::options::WorldOptions;
use crate::server_log;
use crate::signals::PendingSave;
use crate::source::Source;
use crate::stream::Stream;
use crate::terminal;
use crate::usage::wrong_usage;

const BINDINGS: &str = "galpix:std/bindings.lua";
const STAND_IN: &str = "galpix:std/stand_in.lua";

impl Simulation {
    pub(crate) fn open(
        source: Source,
        options: &WorldOptions,
        script_output: Stream,
    ) -> Result<Self> {
        Self::start(source, options, script_output, false)
    }

    /// Opens worlds for others to join, and for a user here if they have a name. It goes on from
    /// the `--save` file.
    pub(crate) fn host(
        source: Source,
        options: &WorldOptions,
        script_output: Stream,
        sharing: &HostOptions,
        name: Option<&str>,
    ) -> Result<Self> {
        server_log::open();
        let mut options = options.clone();
        options.load = options
            .load
            .or(options.save.clone().filter(|save| save.exists()));
        let mut simulation = Self::start(source, &options, script_output, name.is_none())?;
        let mut host = sharing.listen(script_output)?;
        if let Some(name) = name {
            simulation.universe.set_nickname(simulation.user, name);
        }
        host.own_name = name.unwrap_or_default().into();
        simulation.role = NetRole::Server(host.into(), (sharing.save_every / TICK).ceil() as u64);
        Ok(simulation)
    }

    /// Starts as a server's client, with a stand-in world for prediction.
    pub(crate) fn join(
        guest: Guest,
        reporter: StatusReporter,
        options: &WorldOptions,
        script_output: Stream,
    ) -> Result<Self> {
        let mut simulation = Self::open(Source::built_in(STAND_IN), options, script_output)?;
        simulation.role = NetRole::Client(guest.into(), reporter);
        simulation.tick().map(|()| simulation)
    }

    /// With `is_empty`, no user is made for this machine.
    fn start(
        source: Source,
        options: &WorldOptions,
        script_output: Stream,
        is_empty: bool,
    ) -> Result<Self> {
        let _spinner = terminal::progress("loading", None);
        if options
            .input
            .as_ref()
            .zip(options.record.as_ref())
            .is_some_and(|(a, b)| is_same_file(a, b))
        {
            return Err(wrong_usage(
                "--record would overwrite the file of --input; give it another",
            ));
        }
        let is_a_source = |save: &&PathBuf| {
            extension(&save.to_string_lossy()) == "lua"
                || is_same_file(save, source.files.shown(&source.world).as_ref())
        };
        if let Some(save) = options.save.as_ref().filter(is_a_source) {
            return Err(wrong_usage(format!(
                "--save {} names a script or the world itself; give it another name",
                save.display()
            )));
        }
        // Find out now, and not at the end of the run, that the save cannot be written.
        options.save.as_deref().map(Save::probe).transpose()?;
        let samples = options
            .input
            .as_deref()
            .map(read_samples)
            .transpose()?
            .unwrap_or_default();
        if let Some(path) = &options.bindings {
            source
                .files
                .hold_from(BINDINGS, path)
                .with_context(|| cannot_read(path))?;
        }
        let mut settings = source.adjusted(options.settings());
        settings.is_empty = is_empty;
        if !options.no_storage {
            settings.storages = storages(source.place());
        }
        let universe = match &options.load {
            Some(save) => Universe::resume(source.files, &source.world, settings, save)
                .map_err(|problem| problem.error)?,
            None => {
                Universe::open(source.files, &source.world, settings).map_err(|mut problems| {
                    // The last problem becomes the error, which is printed after the others.
                    let last = problems.pop().map_or_else(
                        || anyhow!("the world cannot be opened"),
                        |last| last.error.into(),
                    );
                    problems.iter().for_each(terminal::report);
                    last
                })?
            }
        };
        let user = universe.users().first().copied().unwrap_or(ObjectId(0));
        let mut simulation = Self {
            universe,
            user,
            role: NetRole::Offline,
            shows_hud: false,
            shows_colliders: false,
            detail: 1.0,
            input_time: 0.0,
            ticks: 0,
            samples: samples.into(),
            elements: Session::default(),
            audio: None,
            recorder: options
                .record
                .as_deref()
                .map(Recorder::create)
                .transpose()?,
            script_output,
            save: options.save.clone().map(|path| (path, PendingSave::new())),
            is_in_a_tick: false,
        };
        simulation.follow_screen();
        simulation
            .flush_output()
            .or_else(|error| simulation.finish(Err(error)))?;
        Ok(simulation)
    }
}
