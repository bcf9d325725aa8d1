//! What the engine's Lua needs in order to load scripts, guard them and tell of their mistakes.

use galpix_import::FileError;
use galpix_kernel::{Problem, Value, did_you_mean};
use mlua::{Function, LuaString, Value as LuaValue};

use super::{Natives, text};
use crate::convert::GraphCopier;
use crate::sandbox::{Rehearsal, calling_script};

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("fail", |_, _, message: LuaString| Err::<(), _>(message.to_string_lossy().into()))?;
    natives.add("nearest_name", |_, _, (wrong, known): (LuaString, Vec<LuaString>)| {
        Ok(did_you_mean(&wrong.to_string_lossy(), known.iter().map(LuaString::to_string_lossy)))
    })?;
    natives.add("print", |_, desk, line: LuaString| {
        if desk.printed.len() + line.as_bytes().len() > desk.limits.parcel() {
            return Err(format!("more than {} MB was printed in one tick", desk.limits.parcel() >> 20).into());
        }
        desk.printed.extend(line.as_bytes().iter().chain(b"\n"));
        Ok(())
    })?;
    natives.add("with_traceback", |lua, _, error: LuaValue| match &error {
        LuaValue::String(message) => Ok(LuaValue::String(lua.traceback(Some(&message.to_string_lossy()), 1)?)),
        _ => Ok(error),
    })?;
    natives.add("digest", |lua, desk, value: LuaValue| {
        let mut copier = GraphCopier::new(desk.types(), lua, &desk.world);
        copier.count(value.clone());
        let copy = copier.copy(&value);
        Ok(Value::list(copier.shared.into_iter().chain([copy])).digest() as i64)
    })?;
    add_guards(natives)?;
    add_loading(natives)
}

fn add_guards(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("check_time", |_, desk, ()| Ok(desk.watchdog.check()?))?;
    natives.add("is_late", |_, desk, ()| Ok(desk.watchdog.is_late()))?;
    natives.add(
        "rehearse",
        |lua, desk, (text, pattern, start, is_plain, every): (LuaValue, LuaValue, LuaValue, bool, bool)| {
            let (Some(text), Some(pattern)) = (lua.coerce_string(text)?, lua.coerce_string(pattern)?) else {
                return Ok(());
            };
            let (text, pattern) = (text.as_bytes(), pattern.as_bytes());
            let start = match lua.coerce_integer(start)?.unwrap_or(1) {
                from_end @ ..0 => text.len().saturating_sub(from_end.unsigned_abs() as usize),
                from_start => (from_start as usize).saturating_sub(1),
            };
            Ok(Rehearsal::new(&text, &pattern, &desk.watchdog).run(start, is_plain, every)?)
        },
    )
}

fn add_loading(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("find_module", |lua, desk, name: LuaValue| {
        let name = text("the name of a module", &name)?;
        let from = calling_script(lua).map_or_else(|| desk.world.file().to_string(), |(path, _)| path);
        let found = desk.world.find_script(&from, &name);
        // The empty path stands for any file that is yet to be written.
        desk.dependents.entry(found.clone().unwrap_or_default()).or_default().insert(from);
        found.map_err(|cause| format!("cannot require \"{name}\": {cause}").into())
    })?;
    natives.add("compile", |lua, desk, path: String| {
        desk.dependents.entry(path.clone()).or_default();
        let source = desk.world.assets().files().read_text(&path).map_err(|error| error.cause)?;
        let source = if source.starts_with("#!") { format!("--{source}") } else { source };
        let chunk = lua.load(source).set_name(format!("@{path}")).set_mode(mlua::chunk::ChunkMode::Text);
        match chunk.into_function() {
            Err(mlua::Error::SyntaxError { message, .. }) => Ok((None, Some(message))),
            compiled => Ok((Some(compiled?), None)),
        }
    })?;
    natives.add(
        "check_event_name",
        |_, desk, (path, name, handler, events): (String, LuaString, Function, Vec<String>)| {
            let name = name.to_string_lossy();
            let is_slip = |event: &&String| {
                name.len().abs_diff(event.len()) <= 1 && name.len() > 4 && name.get(..1) == event.get(..1)
            };
            let hint = did_you_mean(&name, events.iter().filter(is_slip));
            if !hint.is_empty() && !events.contains(&name) && (name.starts_with("on") || is_anagram(&name, &hint)) {
                let error = FileError::new(
                    desk.world.assets().files().shown(&path),
                    format!("no event is called \"{name}\"{hint}"),
                );
                desk.report(&path, Problem::warning(error.at_line(handler.info().line_defined.unwrap_or(1))));
            }
            Ok(())
        },
    )
}

/// Other functions than events may have any name, so only swapped or dropped letters count as a slip.
fn is_anagram(name: &str, hint: &str) -> bool {
    let event = hint.split('"').nth(1).unwrap_or_default();
    name.to_lowercase().chars().all(|letter| event.contains(letter))
}
