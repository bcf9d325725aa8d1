//! Giving those who have come a name and a user.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_script::Universe;

use super::audience::Audience;
use super::door::Line;
use super::names::{Register, comparable};
use super::{Host, Visitor};
use crate::Error;

/// A guest whose name is wanted by another has this long to show that it is still there.
const ROLL_CALL: Duration = Duration::from_secs(2);

impl Host {
    /// Returns a line for the log, once the guest is in.
    pub(super) fn seat(
        &mut self,
        line: Arc<Line>,
        came: Instant,
        universe: &mut Universe,
    ) -> Option<String> {
        let register = Register::of(universe);
        let Some(name) = self.name_for(&line, came, &register) else {
            self.waiting.push((line, came));
            return None;
        };
        if self.visitors.len() >= self.most_guests {
            line.hang_up(Error(format!(
                "the server is full: it takes {} guests",
                self.most_guests
            )));
            *self.door.refusal.lock() = Some((
                line.connection.remote_address(),
                "the server is full".into(),
            ));
            return None;
        }
        let taken = register
            .candidates(&line.name)
            .next()
            .filter(|asked| register.is_anothers(asked, line.key.as_deref()));
        let why = taken.as_ref().map_or_else(String::new, |asked| {
            format!("; \"{asked}\" belongs to another machine")
        });
        let entry = format!(
            "{name} joined from {}{why}",
            line.connection.remote_address()
        );
        let audience = Audience::new(line.knows_additions.then(|| (name.clone(), taken)));
        universe.set_name_key(&name, line.key.clone());
        self.visitors.push(Visitor {
            user: universe.admit(&name),
            name,
            line,
            audience,
        });
        Some(entry)
    }

    /// A guest who was cut off and is back takes their own place. Two who are both there are told
    /// apart by number. `None` while it is not known which of those it is.
    fn name_for(&self, line: &Line, came: Instant, register: &Register<'_>) -> Option<String> {
        let earlier = line
            .earlier_name
            .as_deref()
            .and_then(|name| register.known(name))
            .map(str::to_owned);
        let own = comparable(&self.own_name);
        let candidates = earlier.into_iter().chain(register.candidates(&line.name));
        for name in candidates.filter(|name| {
            comparable(name) != own && !register.is_anothers(name, line.key.as_deref())
        }) {
            let Some(holder) = self.visitors.iter().find(|visitor| visitor.name == name) else {
                return Some(name);
            };
            if holder.line.inbox.lock().heard < came {
                if came.elapsed() > ROLL_CALL {
                    holder
                        .line
                        .hang_up("they have come back by another connection".into());
                }
                break;
            }
        }
        None
    }

    /// Lets any machine have a name that was used before, and with it that user.
    pub(super) fn free_name(name: &str, universe: &mut Universe) -> Result<String, Error> {
        let Some(known) = Register::of(universe).known(name).map(str::to_owned) else {
            let hint =
                galpix_kernel::did_you_mean(name, universe.known_names().map(|(name, _)| name));
            return Err(Error(format!(
                "nobody here has had the name \"{name}\"{hint}"
            )));
        };
        universe.set_name_key(&known, None);
        Ok(format!(
            "\"{known}\" is free: the next machine that joins by that name gets it"
        ))
    }
}
