//! From Lua's errors to problems that name a file and a line of the author's own.

use galpix_import::{FileError, Files};
use galpix_kernel::Problem;
use mlua::Lua;

/// What the engine's own Lua is called in Lua's messages.
pub(crate) const ENGINE_CHUNK: &str = "[galpix]";

const TRACEBACK: &str = "stack traceback:";
const LONGEST_MESSAGE: usize = 1000;

/// The path and the line of the innermost script that is running.
pub(crate) fn calling_script(lua: &Lua) -> Option<(String, usize)> {
    let script_at = |frame: &mlua::debug::Debug<'_>| {
        Some((
            frame.source().source?.strip_prefix('@')?.to_owned(),
            frame.current_line().unwrap_or(0),
        ))
    };
    (1..32)
        .map_while(|level| lua.inspect_stack(level, script_at))
        .flatten()
        .next()
}

/// `path:line: rest`, taken apart.
fn placed(text: &str) -> Option<(&str, usize, &str)> {
    text.match_indices(':').find_map(|(colon, _)| {
        let (line, rest) = text[colon + 1..].split_once(':')?;
        Some((&text[..colon], line.parse().ok()?, rest.trim_start()))
    })
}

/// Lua names a function after its caller's variable, and the engine's own variables would mean
/// nothing to an author.
fn function_name<'a>(named: &'a str, caller: &str) -> &'a str {
    let is_ours = caller.trim_start().starts_with(ENGINE_CHUNK);
    match named {
        "in local 'chunk'" if is_ours => "in main chunk",
        _ if is_ours && named.starts_with("in local") || named.starts_with("in function <") => "",
        _ => named,
    }
}

fn message_and_traceback(error: &mlua::Error, memory: usize) -> (String, String) {
    match error {
        mlua::Error::CallbackError { traceback, cause } => {
            (message_and_traceback(cause, memory).0, traceback.clone())
        }
        mlua::Error::MemoryError(_) | mlua::Error::StackError => {
            (out_of_memory(memory), String::new())
        }
        mlua::Error::RuntimeError(text) | mlua::Error::SyntaxError { message: text, .. } => {
            let (message, traceback) = text.split_once(TRACEBACK).unwrap_or((text, ""));
            let message = if message.trim() == "not enough memory" {
                &out_of_memory(memory)
            } else {
                message
            };
            (message.trim().to_owned(), traceback.to_owned())
        }
        other => (other.to_string(), String::new()),
    }
}

pub(crate) fn is_out_of_memory(error: &mlua::Error) -> bool {
    message_and_traceback(error, 0).0 == out_of_memory(0)
}

fn out_of_memory(limit: usize) -> String {
    format!(
        "the world's scripts need more than their memory limit of {} MB",
        limit >> 20
    )
}

/// `script` is blamed when the error names no place. `paths` are the scripts that have been loaded.
pub(crate) fn problem_of(
    error: &mlua::Error,
    script: &str,
    paths: &[&str],
    files: &Files,
    memory: usize,
) -> Problem {
    // Lua keeps only the end of a long name.
    let known = |name: &str| {
        let is_meant = |path: &&str| {
            *path == name
                || name
                    .strip_prefix("...")
                    .is_some_and(|end| path.ends_with(end))
        };
        paths.iter().copied().find(is_meant)
    };
    let (message, traceback) = message_and_traceback(error, memory);
    let frames = traceback
        .trim_start()
        .trim_start_matches(TRACEBACK)
        .split(TRACEBACK)
        .next()
        .unwrap_or_default();
    let callers = frames.lines().skip(1).chain([""]);
    let frames: Vec<_> = (frames.lines().zip(callers))
        .filter_map(|(frame, caller)| {
            let (name, line, rest) = placed(frame.trim())?;
            Some((known(name)?, line, function_name(rest, caller)))
        })
        .collect();
    let innermost = frames.first().map(|&(path, line, _)| (path, line));
    let (place, cause) = match placed(&message) {
        Some((ENGINE_CHUNK, _, cause)) => (innermost, cause),
        Some((name, line, cause)) if known(name).is_some() => {
            (known(name).map(|path| (path, line)), cause)
        }
        _ => (innermost, message.as_str()),
    };
    let cause: String = cause.chars().take(LONGEST_MESSAGE).collect();
    let error = match place {
        Some((path, line)) => FileError::new(files.shown(path), cause).at_line(line),
        None => FileError::new(files.shown(script), cause),
    };
    let shown = |&(path, line, what): &(&str, usize, &str)| {
        format!("at {}:{line} {what}", files.shown(path))
            .trim_end()
            .to_owned()
    };
    let mut lines: Vec<String> = frames.iter().map(shown).collect();
    lines.dedup();
    Problem {
        traceback: lines.join("\n"),
        ..error.into()
    }
}
