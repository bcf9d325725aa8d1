//! The scene that features add to.

use bevy_ecs::resource::Resource;
use galpix_scene::{Item, Scene};

use crate::id::ObjectId;

/// How a scene is to be described.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[doc(alias = "view")]
pub struct Sight {
    /// Whose own model is left out.
    pub user: ObjectId,
    /// In the world's time. It may be a little past the last tick.
    pub time: f64,
    /// Objects that are `hud_only` are shown. Other users' always are.
    pub shows_hud: bool,
    /// Bodies' colliders and contacts are drawn as lines.
    pub shows_colliders: bool,
    /// Multiplies the distances at which levels of detail change.
    pub detail: f32,
}

impl Sight {
    /// In full detail, with no HUD.
    pub fn new(user: ObjectId, time: f64) -> Self {
        Self {
            user,
            time,
            shows_hud: false,
            shows_colliders: false,
            detail: 1.0,
        }
    }
}

/// The resource that systems of [`Phase::Scene`](crate::feature::Phase::Scene) work on.
///
/// The engine's own features come first, so objects' models are in it already. The renderer finds
/// what to draw again by comparing one scene with the last, so nobody has to report a change.
#[derive(Resource)]
pub struct SceneBuilder {
    /// Who looks, and when.
    pub sight: Sight,
    /// The scene so far, which may hold other worlds' items too.
    pub scene: Scene,
    /// For each of this world's objects that has items, the index of its first; in the order of
    /// ids.
    pub(crate) starts: Vec<(ObjectId, usize)>,
    /// Where the last of those objects' items end.
    pub(crate) end: usize,
}

impl Default for SceneBuilder {
    fn default() -> Self {
        Self {
            sight: Sight::new(ObjectId(0), 0.0),
            scene: Scene::default(),
            starts: Vec::new(),
            end: 0,
        }
    }
}

impl SceneBuilder {
    /// The items that show an object: one for each part of its model, and one for its text.
    pub fn items_of(&mut self, object: ObjectId) -> &mut [Item] {
        let Ok(index) = self.starts.binary_search_by_key(&object, |(id, _)| *id) else {
            return &mut [];
        };
        let end = self
            .starts
            .get(index + 1)
            .map_or(self.end, |(_, start)| *start);
        self.scene
            .items
            .get_mut(self.starts[index].1..end)
            .unwrap_or_default()
    }
}
