//! The client's copy of what it can see: a world with no scripts, which only the server's messages
//! and dead reckoning change.

use std::collections::HashMap;
use std::sync::Arc;

use galpix_import::{FileError, Files};
use galpix_kernel::feature::Features;
use galpix_kernel::{Asset, Assets, Hud, ObjectId, Problem, ScreenLayer, Value, World};
use galpix_scene::Kinematics;
use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::link::Batch;
use super::smoothing::SmoothedMotion;
use crate::error::{Error, ErrorKind};
use crate::wire::{
    AssetOffer, Correction, Environment, HANDLING, MotionState, NetId, ServerMessage, Token,
    decode, unflatten,
};

const MAX_OBJECTS: usize = 1 << 20;

struct RemoteObject {
    parent: Option<NetId>,
    motion: SmoothedMotion,
}

pub(super) struct Replica {
    pub(super) world: World,
    /// With its fields decoded.
    pub(super) environment: Option<(Environment, Value)>,
    pub(super) hud: Hud,
    /// The status of that is the controls', and not the game's.
    pub(super) has_default_status: bool,
    pub(super) layers: [Option<Arc<ScreenLayer>>; 3],
    /// How many of the client's answers the worlds have had.
    pub(super) answered: u64,
    /// How many have been applied.
    pub(super) batches: u32,
    /// What the server calls the guest.
    pub(super) name: Option<String>,
    /// The world's script has stopped with an error.
    pub(super) has_stopped: bool,
    /// For the user, until they are taken.
    pub(super) problems: Vec<Problem>,
    /// A file has come, until the stand-in has been told.
    pub(super) has_new_files: bool,
    /// The server's tick that it was last moved to.
    shown: u32,
    /// The assets that were built from recipes, by the recipes' names.
    made: HashMap<String, Arc<Asset>>,
    objects: FxHashMap<NetId, RemoteObject>,
}

pub(super) fn id_of(net_id: NetId) -> ObjectId {
    ObjectId(net_id)
}

/// The font files that an environment's fields name.
fn font_paths(fields: &Value) -> Vec<String> {
    let Some(Value::Table(fonts)) = fields.entry("fonts") else {
        return Vec::new();
    };
    let path = |font: &Value| match font.entry("font")? {
        Value::Text(path) => Some(path.to_string()),
        _ => None,
    };
    fonts.list.iter().filter_map(path).collect()
}

impl Replica {
    /// Its files are in memory alone, so nothing that a host names can reach the disk.
    pub(super) fn new(features: Features) -> Self {
        let assets = Arc::new(Assets::new(Files::default()));
        let world = World::with_features("", 0, "", assets, features);
        Self {
            world,
            environment: None,
            hud: Hud::default(),
            has_default_status: false,
            layers: Default::default(),
            answered: 0,
            batches: 0,
            name: None,
            has_stopped: false,
            problems: Vec::new(),
            has_new_files: false,
            shown: 0,
            made: HashMap::new(),
            objects: FxHashMap::default(),
        }
    }

    fn value(&self, tokens: &[Token]) -> Result<Value, Error> {
        unflatten(tokens, &|name| self.made.get(name).cloned())
    }

    pub(super) fn set(&mut self, net_id: NetId, name: &str, value: Value) {
        let _ = self.world.set_named(id_of(net_id), name, &value, "");
    }

    /// Applies one batch. `tick` is the server's tick that is being shown.
    pub(super) fn apply(&mut self, mut batch: Batch, tick: u32) -> Result<(), Error> {
        let assets = self.world.assets().clone();
        // Files come first, since recipes and objects name them.
        let mut files = Vec::new();
        for (message, contents) in &mut batch {
            if let ServerMessage::AssetOffer(AssetOffer {
                name,
                is_recipe: false,
                ..
            }) = message
            {
                assets.files().hold(name.clone(), std::mem::take(contents));
                files.push(name.clone());
            }
        }
        self.has_new_files |= assets.reload(&files);
        let mut described = Vec::new();
        let mut gone = Vec::new();
        for (message, contents) in batch {
            match message {
                ServerMessage::AssetOffer(AssetOffer {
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
                ServerMessage::Forget(name) => {
                    self.made.remove(&name);
                    assets.files().release(&name);
                }
                ServerMessage::Welcome { name, taken } => {
                    if let Some(taken) = taken {
                        let warning = format!(
                            "\"{taken}\" belongs to another machine, so you are \"{name}\"; \
                             the host can free it"
                        );
                        self.problems
                            .push(Problem::warning(FileError::new("the server", warning)));
                    }
                    self.name = Some(name);
                }
                ServerMessage::HasStopped(has_stopped) => self.has_stopped = has_stopped,
                ServerMessage::HasDefaultStatus(is_default) => self.has_default_status = is_default,
                ServerMessage::ScreenLayer(index, tokens) => {
                    let layer = self.world.replica_layer(&self.value(&tokens)?);
                    *self
                        .layers
                        .get_mut(usize::from(index))
                        .ok_or(ErrorKind::Malformed)? = layer;
                }
                ServerMessage::Answered(count) => self.answered = count,
                ServerMessage::Environment(environment) => {
                    let fields = self.value(&environment.fields)?;
                    self.world.set_replica_properties(&fields);
                    assets.world_fonts().use_only(font_paths(&fields));
                    self.environment = Some((environment, fields));
                }
                ServerMessage::Hud(hud) => {
                    for text in [&hud.title, &hud.notice, &hud.hint, &hud.status, &hud.help] {
                        assets.world_fonts().note(text, "", "");
                    }
                    self.hud = hud;
                }
                ServerMessage::Object {
                    net_id,
                    parent,
                    is_anothers,
                    looks,
                    motion,
                } => {
                    self.describe(net_id, parent, &self.value(&looks)?, motion, tick)?;
                    // Another user's hand is a part of the world, and not of this user's HUD.
                    if is_anothers {
                        self.set(net_id, "hud_only", false.into());
                    }
                    described.push((net_id, parent));
                }
                ServerMessage::Gone(net_id) => gone.push(net_id),
                ServerMessage::AssetOffer(_) | ServerMessage::End { .. } => {}
            }
        }
        // Parents are set once all objects exist, since a child may be described before its parent.
        for (net_id, parent) in described {
            self.set(net_id, "parent", parent.map(id_of).into());
        }
        for net_id in gone {
            self.objects.remove(&net_id);
            self.world.destroy(id_of(net_id));
        }
        self.world.take_events();
        // The server reports what is wrong with the files. This client's own problems are running
        // out of memory, and lacking a font that the server's machine may have.
        self.problems.extend(assets.take_refusals());
        self.problems.extend(assets.take_font_problems());
        self.batches += 1;
        Ok(())
    }

    /// Creates an object, or replaces its looks.
    fn describe(
        &mut self,
        net_id: NetId,
        parent: Option<NetId>,
        looks: &Value,
        motion: MotionState,
        tick: u32,
    ) -> Result<(), Error> {
        if !motion.is_valid() || self.objects.len() > MAX_OBJECTS {
            return Err(ErrorKind::ObjectOverLimit.into());
        }
        self.world.set_replica_fields(id_of(net_id), looks);
        for name in HANDLING {
            let flag = looks
                .entry(name)
                .filter(|flag| matches!(flag, Value::Bool(_)));
            let _ = self
                .world
                .try_set_attribute(Some(id_of(net_id)), name, flag.cloned().into());
        }
        match self.objects.get_mut(&net_id) {
            Some(object) if object.parent == parent => object.motion.correct(motion, tick),
            // Poses are relative to the parent, so there is no gliding from one parent to another.
            _ => {
                let smoothed = SmoothedMotion::new(motion);
                self.objects.insert(
                    net_id,
                    RemoteObject {
                        parent,
                        motion: smoothed,
                    },
                );
            }
        }
        Ok(())
    }

    pub(super) fn correct(&mut self, correction: &Correction, tick: u32) {
        if let Some(object) = self.objects.get_mut(&correction.net_id) {
            object.motion.correct(correction.motion, tick);
        }
    }

    /// An entry of what the server says of the user, for the client's prediction.
    pub(super) fn for_prediction(&self, name: &str) -> Option<&Value> {
        self.environment
            .as_ref()?
            .1
            .entry("prediction")?
            .entry(name)
    }

    /// The same, for an entry that names an object.
    pub(super) fn named_for_prediction(&self, name: &str) -> Option<ObjectId> {
        match self.for_prediction(name)? {
            &Value::Int(net_id) => Some(id_of(net_id as NetId)),
            _ => None,
        }
    }

    /// An object's pose in the world at one of the server's ticks, which may not be shown yet.
    /// `waiting` are the corrections that have come for it and others.
    pub(super) fn pose_at(
        &self,
        id: ObjectId,
        tick: u32,
        waiting: &FxHashMap<NetId, Vec<Correction>>,
    ) -> Option<DAffine3> {
        let lineage = std::iter::successors(Some(id.0), |own| self.objects.get(own)?.parent);
        // A server can name any parent, so the walk is bounded.
        lineage
            .take(256)
            .try_fold(DAffine3::IDENTITY, |below, net_id| {
                let newer = waiting
                    .get(&net_id)
                    .into_iter()
                    .flatten()
                    .map(|own| &own.motion)
                    .rfind(|state| state.tick <= tick && state.is_valid());
                let state = newer.unwrap_or(self.objects.get(&net_id)?.motion.state());
                Some(state.at(tick).pose().as_daffine3() * below)
            })
    }

    /// Makes an object glide onto the server's course, from where its prediction has shown it.
    pub(super) fn glide_from(&mut self, id: ObjectId, shown: &Kinematics) {
        if let Some(object) = self.objects.get_mut(&id.0) {
            object.motion.glide_from(shown, self.shown);
        }
        self.world.set_replica_kinematics(id, shown);
    }

    /// Extrapolates every object to a tick of the server's. Call it once for each of the client's.
    pub(super) fn move_to(&mut self, tick: u32) {
        self.shown = tick;
        for (&net_id, object) in &mut self.objects {
            self.world
                .set_replica_kinematics(id_of(net_id), &object.motion.advance(tick));
        }
    }
}

#[cfg(test)]
mod tests {
    use galpix_kernel::Sight;
    use glam::{Quat, Vec3};

    use super::*;
    use crate::wire::{encode, flatten};

    fn tokens(value: Value) -> Vec<Token> {
        let mut tokens = Vec::new();
        flatten(&value, &mut tokens);
        tokens
    }

    /// Each message, and the contents of what it offers.
    fn valid_batch() -> Vec<[Vec<u8>; 2]> {
        let motion = MotionState::new(
            1,
            &Kinematics {
                spin: Vec3::Y,
                rotation: Quat::from_rotation_x(1.0),
                ..Kinematics::default()
            },
        );
        let object = |net_id, parent, looks| ServerMessage::Object {
            net_id,
            parent,
            is_anothers: true,
            looks,
            motion,
        };
        let offer = |name: &str, is_recipe| {
            ServerMessage::AssetOffer(AssetOffer {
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
                ServerMessage::Environment(Environment {
                    user: 1,
                    place: 0,
                    clock: 0,
                    is_predictable: true,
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
            (ServerMessage::Gone(9), vec![0]),
        ];
        batch
            .into_iter()
            .map(|(message, contents)| [encode(&message), contents])
            .collect()
    }

    fn items_from(messages: Vec<[Vec<u8>; 2]>) -> Result<usize, Error> {
        let mut replica = Replica::new(Features::default());
        replica.apply(
            messages
                .into_iter()
                .map(|[message, contents]| Ok((decode(&message)?, contents)))
                .collect::<Result<_, Error>>()?,
            1,
        )?;
        replica.move_to(5);
        Ok(replica.world.scene(&Sight::new(id_of(1), 0.0)).items.len())
    }

    #[test]
    fn damaged_messages_are_refused_or_shown_and_never_break_the_client() {
        assert_eq!(items_from(valid_batch()), Ok(2));
        let mut random = fastrand::Rng::with_seed(11);
        let damaged = |_| {
            let mut batch = valid_batch();
            let part = &mut batch[random.usize(..7)][random.usize(..2)];
            *part = crate::fuzz::mutated(part.clone(), &mut random);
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
