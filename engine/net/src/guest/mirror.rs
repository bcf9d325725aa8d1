//! A world with no scripts, which shows what the host says.

use std::collections::HashMap;
use std::sync::Arc;

use galpix_import::{FileError, Files};
use galpix_kernel::{Asset, Assets, Hud, ObjectId, Problem, Value, World};
use glam::{Quat, Vec3};
use rustc_hash::FxHashMap;

use super::link::Batch;
use crate::Error;
use crate::wire::{Movement, News, Offer, Reckoning, Setting, Slot, Token, decode, unflatten};

/// A correction fades by this factor in each tick, unless it is a jump of more than so many metres.
const FADING: f32 = 0.8;
const LONGEST_GLIDE: f32 = 1.0;

const MOST_OBJECTS: usize = 1 << 20;

struct Follower {
    reckoning: Reckoning,
    parent: Option<Slot>,
    /// From the reckoning to what is shown.
    shift: Vec3,
    turn: Quat,
}

impl Follower {
    fn correct(&mut self, reckoning: Reckoning, tick: u32) {
        if reckoning.tick > self.reckoning.tick && reckoning.is_sound() {
            let before = self.reckoning.at(tick);
            let now = reckoning.at(tick);
            let shift = before.position + self.shift - now.position;
            let is_smoothed = shift.length() < LONGEST_GLIDE;
            self.shift = if is_smoothed { shift } else { Vec3::ZERO };
            self.turn = if is_smoothed {
                self.turn * before.rotation * now.rotation.inverse()
            } else {
                Quat::IDENTITY
            };
            self.reckoning = reckoning;
        }
    }
}

pub(super) struct Mirror {
    pub(super) world: World,
    pub(super) setting: Option<(Setting, Value)>,
    pub(super) hud: Hud,
    pub(super) batches: u32,
    /// What the server calls the guest.
    pub(super) name: Option<String>,
    pub(super) has_stopped: bool,
    /// What the guest has to be told.
    pub(super) problems: Vec<Problem>,
    made: HashMap<String, Arc<Asset>>,
    followers: FxHashMap<Slot, Follower>,
}

pub(super) fn id_of(slot: Slot) -> ObjectId {
    ObjectId(slot)
}

impl Mirror {
    /// Its files are in memory alone, so nothing that a host names can reach the disk.
    pub(super) fn new() -> Self {
        let world = World::new("", 0, "", Arc::new(Assets::new(Files::default())));
        Self {
            world,
            setting: None,
            hud: Hud::default(),
            batches: 0,
            name: None,
            has_stopped: false,
            problems: Vec::new(),
            made: HashMap::new(),
            followers: FxHashMap::default(),
        }
    }

    fn value(&self, tokens: &[Token]) -> Result<Value, Error> {
        unflatten(tokens, &|name| self.made.get(name).cloned())
    }

    pub(super) fn set(&mut self, slot: Slot, name: &str, value: Value) {
        let _ = self.world.set_named(id_of(slot), name, &value, "");
    }

    /// `tick` is the one that is being shown.
    pub(super) fn apply(&mut self, mut batch: Batch, tick: u32) -> Result<(), Error> {
        let assets = self.world.assets().clone();
        let mut files = Vec::new();
        for (news, contents) in &mut batch {
            if let News::Offer(Offer {
                name,
                is_recipe: false,
                ..
            }) = news
            {
                assets.files().hold(name.clone(), std::mem::take(contents));
                files.push(name.clone());
            }
        }
        assets.reload(&files);
        let mut described = Vec::new();
        let mut gone = Vec::new();
        for (news, contents) in batch {
            match news {
                News::Offer(Offer {
                    name,
                    is_recipe: true,
                    ..
                }) => {
                    let recipe = self.value(&decode::<Vec<Token>>(&contents)?)?;
                    match assets.make_again(recipe) {
                        Ok(asset) => drop(self.made.insert(name, asset)),
                        Err(cause) => self.problems.push(FileError::new("a mesh", cause).into()),
                    }
                }
                News::Forget(name) => {
                    self.made.remove(&name);
                    assets.files().release(&name);
                }
                News::Welcome { name, taken } => {
                    let remark = |taken| {
                        format!(
                            "\"{taken}\" belongs to another machine, so you are \"{name}\"; the \
                             host can free it"
                        )
                    };
                    self.problems.extend(taken.map(|taken| {
                        Problem::warning(FileError::new("the server", remark(taken)))
                    }));
                    self.name = Some(name);
                }
                News::HasStopped(has_stopped) => self.has_stopped = has_stopped,
                News::Setting(setting) => {
                    let fields = self.value(&setting.fields)?;
                    self.world.mirror_scenery(&fields);
                    self.setting = Some((setting, fields));
                }
                News::Hud(hud) => self.hud = hud,
                News::Object {
                    slot,
                    parent,
                    is_anothers,
                    looks,
                    reckoning,
                } => {
                    self.describe(slot, parent, &self.value(&looks)?, reckoning, tick)?;
                    is_anothers.then(|| self.set(slot, "hud_only", false.into()));
                    described.push((slot, parent));
                }
                News::Gone(slot) => gone.push(slot),
                News::Offer(_) | News::End { .. } => {}
            }
        }
        described
            .into_iter()
            .for_each(|(slot, parent)| self.set(slot, "parent", parent.map(id_of).into()));
        for slot in gone {
            self.followers.remove(&slot);
            self.world.destroy(id_of(slot));
        }
        self.world.take_changes();
        // The host has told its own user of whatever is wrong with the files, but the memory is the
        // guest's.
        self.problems.extend(assets.take_refusals());
        self.batches += 1;
        Ok(())
    }

    fn describe(
        &mut self,
        slot: Slot,
        parent: Option<Slot>,
        looks: &Value,
        reckoning: Reckoning,
        tick: u32,
    ) -> Result<(), Error> {
        if !reckoning.is_sound() || self.followers.len() > MOST_OBJECTS {
            return Err("an object is past the limits".into());
        }
        self.world.mirror_looks(id_of(slot), looks);
        match self
            .followers
            .get_mut(&slot)
            .filter(|follower| follower.parent == parent)
        {
            Some(follower) => follower.correct(reckoning, tick),
            None => drop(self.followers.insert(
                slot,
                Follower {
                    reckoning,
                    parent,
                    shift: Vec3::ZERO,
                    turn: Quat::IDENTITY,
                },
            )),
        }
        Ok(())
    }

    pub(super) fn correct(&mut self, movement: &Movement, tick: u32) {
        self.followers
            .entry(movement.slot)
            .and_modify(|follower| follower.correct(movement.reckoning, tick));
    }

    /// Puts every object where it is reckoned to be. Call it once for each of the guest's ticks.
    pub(super) fn move_to(&mut self, tick: u32) {
        for (&slot, follower) in &mut self.followers {
            follower.shift = follower.shift * FADING;
            follower.turn = Quat::IDENTITY.lerp(follower.turn, FADING);
            if follower.shift.length() < 1e-5 && follower.turn.xyz().length() < 1e-5 {
                follower.shift = Vec3::ZERO;
                follower.turn = Quat::IDENTITY;
            }
            let mut shown = follower.reckoning.at(tick);
            shown.position = shown.position + follower.shift;
            shown.rotation = follower.turn * shown.rotation;
            self.world.mirror_kinematics(id_of(slot), &shown);
        }
    }
}

#[cfg(test)]
mod tests {
    use galpix_kernel::Sight;
    use galpix_scene::Kinematics;

    use super::*;
    use crate::wire::{encode, flatten};

    fn tokens(value: Value) -> Vec<Token> {
        let mut tokens = Vec::new();
        flatten(&value, &mut tokens);
        tokens
    }

    /// Each message, and the contents of what it offers.
    fn sound_batch() -> Vec<[Vec<u8>; 2]> {
        let reckoning = Reckoning::new(
            1,
            &Kinematics {
                spin: Vec3::Y,
                rotation: Quat::from_rotation_x(1.0),
                ..Kinematics::default()
            },
        );
        let object = |slot, parent, looks| News::Object {
            slot,
            parent,
            is_anothers: true,
            looks,
            reckoning,
        };
        let offer = |name: &str, is_recipe| {
            News::Offer(Offer {
                name: name.into(),
                is_recipe,
                hash: [0; 32],
                bytes: 0,
            })
        };
        let outline =
            Value::list([[0, 0], [1, 1], [0, 2]].map(|pair| Value::list(pair.map(Value::Int))));
        let fields = tokens(Value::map([
            ("fog", Value::map([("near", 3.0.into())])),
            ("shadows", true.into()),
        ]));
        let batch = [
            (
                offer("a.obj", false),
                b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3".to_vec(),
            ),
            (
                offer("top", true),
                encode(&tokens(Value::map([
                    ("lathe", outline),
                    ("sides", Value::Int(5)),
                ]))),
            ),
            (
                News::Setting(Setting {
                    user: 1,
                    place: 0,
                    clock: 0,
                    is_foreseeable: true,
                    lent_devices: Vec::new(),
                    fields,
                }),
                vec![0],
            ),
            (
                object(
                    1,
                    None,
                    tokens(Value::map([
                        ("text", "Ann".into()),
                        ("opacity", 0.5.into()),
                    ])),
                ),
                vec![0],
            ),
            (
                object(2, Some(3), tokens(Value::map([("model", "a.obj".into())]))),
                vec![0],
            ),
            (
                object(
                    3,
                    Some(1),
                    vec![
                        Token::Table(0, 1),
                        Token::Text("model".into()),
                        Token::Made("top".into()),
                    ],
                ),
                vec![0],
            ),
            (News::Gone(9), vec![0]),
        ];
        batch
            .into_iter()
            .map(|(news, contents)| [encode(&news), contents])
            .collect()
    }

    fn items_from(messages: Vec<[Vec<u8>; 2]>) -> Result<usize, Error> {
        let mut mirror = Mirror::new();
        mirror.apply(
            messages
                .into_iter()
                .map(|[news, contents]| Ok((decode(&news)?, contents)))
                .collect::<Result<_, Error>>()?,
            1,
        )?;
        mirror.move_to(5);
        Ok(mirror.world.scene(&Sight::new(id_of(1), 0.0)).items.len())
    }

    #[test]
    fn damaged_news_is_refused_or_shown_and_never_breaks_the_guest() {
        assert_eq!(items_from(sound_batch()), Ok(2));
        let mut random = fastrand::Rng::with_seed(11);
        let damaged = |_| {
            let mut batch = sound_batch();
            let part = &mut batch[random.usize(..7)][random.usize(..2)];
            *part = crate::mutated(part.clone(), &mut random);
            batch
        };
        let refused = (0..5000)
            .map(damaged)
            .map(items_from)
            .filter(Result::is_err)
            .count();
        assert!((500..4500).contains(&refused), "{refused}");
        assert!(unflatten(&vec![Token::Table(1, 0); 100_000], &|_| None).is_err());
    }
}
