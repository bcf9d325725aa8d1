//! The help of a packed game, which is for its players.

use clap::Command;

/// The others still work, but are for those who make worlds.
const PLAYERS_COMMANDS: [&str; 5] = ["play", "serve", "join", "free-name", "devices"];

/// Rewords the help for the game called `name`, and hides what only authors need.
pub(super) fn for_game(line: Command, name: &str) -> Command {
    let examples = [
        ("", "Play; F1 in the window lists the keys"),
        (" --host --listen 0.0.0.0", "Play, and let others join"),
        (" join INVITATION", "Join another player"),
    ];
    let examples = examples
        .map(|(arguments, purpose)| format!("\n  {name}{arguments:26}{purpose}"))
        .concat();
    let without_world = |command: Command| {
        command.mut_args(|arg| {
            if arg.get_id() == "world" {
                arg.hide(true)
            } else {
                arg
            }
        })
    };
    let for_players = |command: Command| {
        let is_hidden = !PLAYERS_COMMANDS.contains(&command.get_name());
        let command = if command.get_name() == "play" {
            command.about(format!("Play {name} (the default)"))
        } else {
            command
        };
        without_world(command).hide(is_hidden).after_help(None)
    };
    without_world(line)
        .about(format!("Play {name}, a game made with galpix."))
        .after_help(format!("Examples:{examples}"))
        .mut_subcommands(for_players)
}
