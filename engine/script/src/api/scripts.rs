//! What the engine's Lua needs in order to load scripts and tell of their mistakes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use galpix_kernel::{Value, did_you_mean};
use mlua::{Function, LuaString, Value as LuaValue};
use parking_lot::Mutex;

use super::forgotten::{Forgotten, find_forgotten};
use super::natives::{Natives, text};
use crate::convert::GraphCopier;
use crate::error::ApiError;
use crate::sandbox::calling_script;

const LONGEST_WARNING: usize = 1000;

/// These are a letter or two from names that games give their own events, such as `on_hit`.
const NEAR_OWN_NAMES: [&str; 2] = ["on_ui", "on_chat"];

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("fail", |_, _, message: LuaString| {
        Err::<(), _>(ApiError::Raised(message.to_string_lossy()))
    })?;
    natives.add(
        "nearest_name",
        |_, _, (wrong, known): (LuaString, Vec<LuaString>)| {
            Ok(did_you_mean(
                &wrong.to_string_lossy(),
                known.iter().map(LuaString::to_string_lossy),
            ))
        },
    )?;
    natives.add("print", |_, context, line: LuaString| {
        if context.printed.len() + line.as_bytes().len() > context.limits.data_bytes() {
            return Err(ApiError::TooMuchPrinted(context.limits.data_bytes()));
        }
        context.printed.extend(line.as_bytes().iter().chain(b"\n"));
        Ok(())
    })?;
    natives.add("with_traceback", |lua, _, error: LuaValue| match &error {
        LuaValue::String(message) => Ok(LuaValue::String(
            lua.traceback(Some(&message.to_string_lossy()), 1)?,
        )),
        _ => Ok(error),
    })?;
    natives.add("digest", |lua, context, value: LuaValue| {
        let mut copier = GraphCopier::new(context.types(), lua, &context.world);
        copier.count(value.clone());
        let copy = copier.copy(&value);
        Ok(Value::list(copier.shared.into_iter().chain([copy])).digest() as i64)
    })?;
    follow_warnings(natives);
    add_loading(natives)
}

/// Lua's `warn`, which is silent until `warn("@on")`.
fn follow_warnings(natives: &Natives<'_>) {
    let context = natives.context.clone();
    let is_on = AtomicBool::new(false);
    let text = Mutex::new(String::new());
    natives
        .lua
        .set_warning_function(move |lua, piece, goes_on| {
            let text = &mut *text.lock();
            text.extend(
                piece
                    .chars()
                    .take(LONGEST_WARNING.saturating_sub(text.len())),
            );
            if goes_on {
                return Ok(());
            }
            let text = std::mem::take(text);
            if let Some(command) = text.strip_prefix('@').filter(|_| text == piece) {
                is_on.store(
                    command == "on" || (command != "off" && is_on.load(Relaxed)),
                    Relaxed,
                );
            } else if is_on.load(Relaxed)
                && let Some((mut context, (path, line))) =
                    context.try_lock().zip(calling_script(lua))
            {
                context.warn(&path, line, text);
            }
            Ok(())
        });
}

fn add_loading(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("find_module", |lua, context, name: LuaValue| {
        let name = text("the name of a module", &name)?;
        let from =
            calling_script(lua).map_or_else(|| context.world.file().to_string(), |(path, _)| path);
        let found = context.world.try_find_script(&from, &name);
        // The empty path stands for any file that is yet to be written.
        context.depend(&from, found.clone().unwrap_or_default());
        found.map_err(|cause| ApiError::NoModule { name, cause })
    })?;
    natives.add("compile", |lua, context, path: String| {
        context.dependents.entry(path.clone()).or_default();
        let source = context
            .world
            .assets()
            .files()
            .read_text(&path)
            .map_err(ApiError::Unreadable)?;
        let source = if source.starts_with("#!") {
            format!("--{source}")
        } else {
            source
        };
        let chunk = lua
            .load(source)
            .set_name(format!("@{path}"))
            .set_mode(mlua::chunk::ChunkMode::Text);
        match chunk.into_function() {
            Err(mlua::Error::SyntaxError { message, .. }) => Ok((None, Some(message))),
            compiled => Ok((Some(compiled?), None)),
        }
    })?;
    natives.add(
        "check_forgotten",
        |_, context, (path, missing_events): (String, Vec<String>)| {
            let source = context
                .world
                .assets()
                .files()
                .read_text(&path)
                .unwrap_or_default();
            if let Some(Forgotten { line, event, table }) = find_forgotten(&source, &missing_events)
            {
                let advice = match table {
                    Some(table) => format!("end the file with: return {table}"),
                    None => {
                        format!(
                            "events belong in the table that the file returns, as in: return {{ \
                             {event} = {event} }}"
                        )
                    }
                };
                context.warn(&path, line, format!("nothing will call {event}; {advice}"));
            }
            Ok(())
        },
    )?;
    natives.add(
        "check_event_name",
        |_, context, (path, name, handler, events): (String, LuaString, Function, Vec<String>)| {
            let name = name.to_string_lossy();
            let is_typo = |event: &&String| {
                if NEAR_OWN_NAMES.contains(&event.as_str()) {
                    return name
                        .replace('_', "")
                        .eq_ignore_ascii_case(&event.replace('_', ""));
                }
                name.len().abs_diff(event.len()) <= 1
                    && name.len() > 4
                    && name.get(..1) == event.get(..1)
            };
            let hint = did_you_mean(&name, events.iter().filter(is_typo));
            if !hint.is_empty()
                && !events.contains(&name)
                && (name.starts_with("on") || is_anagram(&name, &hint))
            {
                let line = handler.info().line_defined.unwrap_or(1);
                context.warn(&path, line, format!("no event is called \"{name}\"{hint}"));
            }
            Ok(())
        },
    )
}

/// Other functions than events may have any name, so only swapped or dropped letters count as a
/// typo.
fn is_anagram(name: &str, hint: &str) -> bool {
    let event = hint.split('"').nth(1).unwrap_or_default();
    name.to_lowercase()
        .chars()
        .all(|letter| event.contains(letter))
}
