//! The command line. Each command has a file beside this one.

mod bench;
mod check;
mod compare;
mod devices;
mod free_name;
mod join;
mod new;
mod output;
mod pack;
mod packed_help;
mod play;
mod render;
mod serve;
mod simulate;
mod world_args;

use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use galpix_kernel::did_you_mean;

use crate::stream::Stream;
use crate::usage::UsageError;
use crate::{package, signals, terminal};

const EXAMPLES: &str = "\
Examples:
  galpix                              Walk through the demos
  galpix new castle && galpix castle  Start a world, and edit it while it runs
  galpix thing.glb                    Look at a model
  galpix render forest -o forest.png  Make a picture with no window
  galpix serve checkers               Share a world
  galpix compare forest               Measure what propagation buys";

/// A virtual-world engine that needs no GPU.
#[derive(Parser)]
#[command(name = "galpix", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    play: play::Play,
}

#[derive(Subcommand)]
enum Command {
    /// Open a window on a world (the default)
    Play(play::Play),
    /// Write frames to files, with no window
    Render(render::Render),
    /// Make the frames that render would, and report the cost of each stage
    Bench(bench::Bench),
    /// Hold orders 0, 1 and 2 against freshly rendered frames
    Compare(compare::Compare),
    /// Run the worlds with no pictures, as fast as can be
    Simulate(simulate::Simulate),
    /// Load a world or a model, and report every problem
    Check(check::Check),
    /// Start a world folder, with editor completion set up
    New(new::New),
    /// List input devices, then name each gesture as it is made
    Devices(devices::Devices),
    /// Host worlds for others to join, with no window
    Serve(serve::Serve),
    /// Enter the worlds of a server
    Join(join::Join),
    /// Let another machine join a running server by a name that was used before
    FreeName(free_name::FreeName),
    /// Make one executable that plays a world
    Pack(pack::Pack),
    /// Print the script that completes these commands in a shell
    #[command(after_help = "Example:\n  galpix completions bash > \
                            ~/.local/share/bash-completion/completions/galpix")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn command_line() -> clap::Command {
    let line = CommandLine::command();
    match package::game_name() {
        Some(name) => packed_help::for_game(line, name).bin_name(name),
        None => line,
    }
}

/// Improves the error for a command that is misspelt or out of place. With no command first, clap
/// parses the line as `play`'s, and blames whichever word is left over.
fn explained(error: clap::Error) -> clap::Error {
    let mut line = command_line();
    let commands: Vec<_> = line
        .get_subcommands()
        .map(|command| command.get_name().to_owned())
        .collect();
    let words: Vec<_> = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let is_left_over = matches!(
        error.kind(),
        ErrorKind::ArgumentConflict | ErrorKind::UnknownArgument | ErrorKind::InvalidSubcommand
    );
    let Some(first) = words
        .first()
        .filter(|first| is_left_over && !commands.contains(first))
    else {
        return error;
    };
    let hint = did_you_mean(first, &commands);
    match words.iter().find(|word| commands.contains(word)) {
        Some(command) => line.error(
            error.kind(),
            format!(
                "the command comes first: {} {command} ...",
                package::program_name()
            ),
        ),
        None if !hint.is_empty() && !Path::new(first).exists() => line.error(
            error.kind(),
            format!("there is no command \"{first}\"{hint}"),
        ),
        None => error,
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    // A negative number is taken as a value, so that its error is about its range and not about an
    // unknown option.
    let negatives = |command: clap::Command| {
        command.mut_args(|arg| {
            let takes_a_value = arg.get_action().takes_values() && !arg.is_positional();
            arg.allow_negative_numbers(takes_a_value)
        })
    };
    let matches = negatives(command_line())
        .mut_subcommands(negatives)
        .try_get_matches();
    let matches = matches.unwrap_or_else(|error| explained(error).exit());
    let line = <CommandLine as clap::FromArgMatches>::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit());
    signals::catch();
    let outcome = match line.command.unwrap_or(Command::Play(line.play)) {
        Command::Play(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::New(command) => command.run(),
        Command::Devices(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Join(command) => command.run(),
        Command::FreeName(command) => command.run(),
        Command::Pack(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut command_line(),
                package::program_name(),
                &mut script,
            );
            terminal::write(Stream::Stdout, &script).map_err(Into::into)
        }
    };
    // A reader such as `head` that has had enough is no failure.
    let is_closed_pipe = |error: &anyhow::Error| {
        error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
    };
    let status = match outcome.map_err(anyhow::Error::downcast::<UsageError>) {
        Err(Ok(usage)) => command_line().error(ErrorKind::InvalidValue, usage).exit(),
        Err(Err(error)) if !is_closed_pipe(&error) => {
            terminal::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ if signals::is_interrupted() => signals::INTERRUPTED.into(),
        _ => u8::from(terminal::has_failed()).into(),
    };
    crate::server_log::flush();
    status
}
