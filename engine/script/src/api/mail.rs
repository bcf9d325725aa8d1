//! Messages and events between scripts. They are copied and delivered later in the tick, so no
//! script ever runs inside another.

use galpix_kernel::{Value, Writer};
use mlua::{Value as LuaValue, Variadic};
use rustc_hash::FxHashMap;

use super::{Desk, Fault, Natives, holder_of, number_of, text, writer_of};

/// The events that only the engine may cause.
const OWN_EVENTS: [&str; 11] = [
    "on_message",
    "on_collision",
    "on_claim",
    "on_release",
    "on_enter",
    "on_reload",
    "on_load",
    "on_boundary",
    "on_sample",
    "on_arrive",
    "on_leave",
];

/// A call of one event of a behaviour.
pub(crate) struct Letter {
    pub(crate) from: Option<Writer>,
    pub(crate) to: Writer,
    pub(crate) event: std::borrow::Cow<'static, str>,
    pub(crate) arguments: Vec<Value>,
}

#[derive(Default)]
pub(crate) struct Mail {
    pub(crate) letters: Vec<Letter>,
    sent_by: FxHashMap<Writer, usize>,
    sent: usize,
    bytes: usize,
}

impl Mail {
    /// An event from the engine itself.
    pub(crate) fn tell(&mut self, to: Writer, event: &'static str, arguments: Vec<Value>) {
        self.letters.push(Letter {
            from: None,
            to,
            event: event.into(),
            arguments,
        });
    }

    pub(crate) fn begin_tick(&mut self) {
        self.sent_by.clear();
        self.sent = 0;
        self.bytes = 0;
    }
}

fn post(desk: &mut Desk, to: u64, event: String, arguments: Vec<Value>) -> Result<bool, Fault> {
    if holder_of(to).is_some_and(|id| !desk.world.contains(id)) {
        return Ok(false);
    }
    let mail = &mut desk.mail;
    let most = desk.limits.messages();
    let own = mail.sent_by.entry(desk.writer).or_default();
    let bytes = event.len() + arguments.iter().map(Value::weight).sum::<usize>();
    // In a storm of many senders, those who have sent next to nothing are not to blame.
    let is_flooded = (mail.sent >= 2 * most || mail.bytes + bytes > desk.limits.parcel())
        && (*own >= 4 || bytes > 1024);
    if *own >= most || is_flooded || mail.sent >= 3 * most {
        desk.is_storm = true;
        return Err(format!(
            "too many messages in one tick: the limit is {most}, of {} MB in all",
            desk.limits.parcel() >> 20
        )
        .into());
    }
    *own = *own + 1;
    mail.sent = mail.sent + 1;
    mail.bytes = mail.bytes + bytes;
    mail.letters.push(Letter {
        from: Some(desk.writer),
        to: writer_of(to),
        event: event.into(),
        arguments,
    });
    Ok(true)
}

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add(
        "send",
        |_, desk, (to, name, data): (u64, LuaValue, LuaValue)| {
            let name = text("the name of a message", &name)?;
            let sender = holder_of(number_of(desk.writer));
            let arguments = vec![name.into(), desk.read("the data", &data)?, sender.into()];
            post(desk, to, "on_message".into(), arguments)
        },
    )?;
    natives.add(
        "notify",
        |_, desk, (to, event, arguments): (u64, LuaValue, Variadic<LuaValue>)| {
            let event = text("the name of an event", &event)?;
            if !event.starts_with("on_") || OWN_EVENTS.contains(&event.as_str()) {
                return Err(
                    "an event's name must start with \"on_\", and not be one that the engine \
                     causes"
                        .into(),
                );
            }
            let arguments = arguments
                .iter()
                .map(|argument| desk.read("an argument", argument))
                .collect::<Result<_, _>>()?;
            post(desk, to, event, arguments)
        },
    )
}
