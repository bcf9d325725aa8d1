//! Telling scripts of each contact when it begins, and when it ends.

use std::collections::BTreeMap;

use galpix_kernel::{Contact, ObjectId, Value, Writer};

use super::ScriptHost;
use super::instance::Slot;

impl ScriptHost {
    pub(super) fn tell_of_contacts(&mut self) {
        let mut swept = Vec::new();
        {
            let context = &mut *self.context.lock();
            for key in &self.instances.colliding {
                let (Writer::Object(id), Slot::Script) = *key else {
                    continue;
                };
                let Some(instance) = self.instances.all.get_mut(key) else {
                    continue;
                };
                let changes = context.world.update_contacts(id, &mut instance.touching);
                let messages = &mut context.messages;
                for other in changes.ended {
                    messages.push_event(key.0, "on_separation", vec![other.into()]);
                }
                for contact in changes.begun {
                    if [id, contact.other]
                        .iter()
                        .any(|&own| context.world.is_swept(own))
                    {
                        swept.push((id, contact));
                    } else {
                        let arguments = vec![contact.other.into(), contact.described];
                        messages.push_event(key.0, "on_collision", arguments);
                    }
                }
            }
        }
        self.deliver_in_order(swept);
    }

    /// The contacts of fast objects come in the order in which they happened. One that a script
    /// stops, turns or destroys has never reached the later ones, so a wall shields what is behind
    /// it.
    fn deliver_in_order(&mut self, mut contacts: Vec<(ObjectId, Contact)>) {
        contacts.sort_by(|(_, a), (_, b)| a.share.total_cmp(&b.share));
        let mut stopped_by = BTreeMap::new();
        for (id, contact) in contacts {
            let Contact { other, .. } = contact;
            let pairs = [(id, other), (other, id)];
            let is_stopped = |(own, met)| stopped_by.get(&own).is_some_and(|&first| first != met);
            if pairs.into_iter().any(is_stopped) {
                let key = (Writer::Object(id), Slot::Script);
                if let Some(instance) = self.instances.all.get_mut(&key) {
                    instance.touching.retain(|&own| own != other);
                }
                continue;
            }
            let before = pairs.map(|(own, _)| self.course_of(own));
            let arguments = [other.into(), contact.described];
            self.deliver(Writer::Object(id), "on_collision", &arguments);
            for ((own, met), before) in pairs.into_iter().zip(before) {
                if self.context().world.is_swept(own) && self.course_of(own) != before {
                    stopped_by.entry(own).or_insert(met);
                }
            }
        }
    }

    fn course_of(&self, id: ObjectId) -> [Option<Value>; 2] {
        ["position", "velocity"].map(|name| self.context().world.get_named(id, name).ok())
    }

    /// What touched objects that have just gone is told now, while those can still be read.
    pub(super) fn part_from(&mut self, mut gone: Vec<ObjectId>) {
        let context = &mut *self.context.lock();
        gone.retain(|&id| !context.world.contains(id));
        if gone.is_empty() {
            return;
        }
        gone.sort_unstable();
        for key in &self.instances.colliding {
            let Some(instance) = self.instances.all.get_mut(key) else {
                continue;
            };
            for other in instance
                .touching
                .extract_if(.., |id| gone.binary_search(id).is_ok())
            {
                let arguments = vec![other.into()];
                context
                    .messages
                    .push_event(key.0, "on_separation", arguments);
            }
        }
    }
}
