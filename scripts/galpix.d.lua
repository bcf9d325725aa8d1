---@meta
-- The whole API, for editors. This first part is made from the engine's features.

---@class Object
---@field name? string What `world:find` knows it by.
---@field id integer Read only. It never changes, and no other object has it.
---@field is_user boolean Read only.
---@field unlisted boolean `world:objects()`, `children` and `owned` leave it out, as they do the hand.
---@field follow? Object|string What a user's [camera](games.md#cameras) follows. They may move it while it is free, and go through portals with it.
---@field camera? Camera The settings of that camera.
---@field owner? Object Read only.
---@field owned Object[] Read only.
---@field position vec3 Metres.
---@field rotation vec3 Degrees: yaw about Y, then pitch about the turned X, then roll.
---@field orientation quat The same as `rotation`.
---@field scale vec3|number One number serves for all three axes.
---@field velocity vec3 Metres a second.
---@field acceleration vec3 Metres a second squared.
---@field spin vec3 Degrees a second about the axes of the world, or of its parent.
---@field parent? Object|string Its pose and motion are in this object's space, and it is destroyed with it.
---@field children Object[] Read only.
---@field shear? vec3[] Its three axes, where `attach` has had to slant them. It acts between `scale` and `rotation`.
---@field parent_scale? vec3|number Takes the place of all its parents' scales. `attach` sets it under a flat parent.
---@field world_position vec3 Read only. Its position with its parents' poses applied.
---@field world_velocity vec3 Read only. Its velocity with its parents' motion added.
---@field model? string|Mesh `cube`, `sphere`, `cylinder`, `cone`, `plane`, a file, or a mesh.
---@field text? string Centred in its XY plane, a metre for each line. With a model, it is a label on the +Z side. At most 4096 bytes.
---@field light? table A lamp that goes with it: `color`, `brightness`, `range`, and a `position` in its own space.
---@field lod? table[] Levels of detail: from each `distance` on, that `model` is drawn, or none. At most 16.
---@field visible boolean False hides its children too. By default true.
---@field hidden_parts string[] The names of nodes of its model that are left out, with all below them. At most 256.
---@field filter? "smooth"|"nearest" With `"nearest"`, texels are sharp squares. By default its model's file decides.
---@field texture? string|Picture Replaces the model's own.
---@field color string|vec3 `"#rrggbb"`, or channels from 0 to 1. It multiplies the model's own. By default `"#ffffff"`.
---@field shading "smooth"|"flat"|"wire" How its triangles are drawn. By default `"smooth"`.
---@field opacity number How much it hides what is behind it. From 0 to 1. By default 1.
---@field billboard boolean|"upright"|"screen" It is drawn with its +Z side, or the top of a `plane`, to each viewer, and its children turn with it. `"upright"` turns it only about the vertical, and `"screen"` keeps it parallel to the screen.
---@field shadow? boolean Whether it casts one. By default the world's `shadows` decides.
---@field backdrop boolean It is behind all else, like the ground, and is drawn first by `--visibility painter`.
---@field hud_only boolean It is drawn only where the HUD is, as the hand is, or for users other than its owner.
---@field distant boolean The surround display draws it once, behind everything else, as if nobody could get nearer.
---@field animation_period? number The surround display never lets its picture grow older than this many seconds. From 0 to 1000000000.
---@field bounds? {min:vec3,max:vec3} Read only. The box round its model, in its own space.
---@field size vec3 Read only. The size of that box, scaled.
---@field animation? string|integer|false The clip that loops: a name, or a number from 1. False is the rest pose. By default the file's clips play, as far as they can together.
---@field playback? table How its clip plays: `since` a tick, `time`, `speed`, `loop`, `fade`, `from` and `ended`, each unless it is the default. Writing nil starts it again.
---@field morphs table<string,number> Weights of its model's morph targets, by name. They win over a clip's. At most 256, each from -100 to 100.
---@field bone? string The joint or node of its parent's model that it follows, and whose space it is in.
---@field animations (string|integer)[] Read only. The names of its model's clips, or the numbers of those that have none.
---@field attributes table<string,any> Plain data that anyone may read.
---@field ghost boolean Searches, rays and collisions pass it by.
---@field body? "fixed"|"dynamic"|"kinematic"|"sensor"|"character" Makes it [solid](physics.md). A world may have 50000.
---@field collider string|Collider|Collider[] A body's shape, if that is not its model's. At most 256 in a list.
---@field mass number A body's kilograms. From 0.000001 to 1000000000. By default 1.
---@field friction number Two bodies that touch take the mean of theirs. From 0 to 100. By default 0.5.
---@field bounce number The share of an impact's speed that comes back. Two bodies take the larger. From 0 to 1. By default 0.
---@field drag number The share of its velocity and spin that a body loses in a second. From 0 to 1000. By default 0.
---@field asleep boolean Read only. It is a body that has come to rest, and costs no time.
---@field joints? Joint[] Those that `connect` has made from it. At most 64.
---@field walking? vec3 What a character was last told to `walk` at.
---@field grounded boolean Read only. It is a character that stands on something.
---@field hud? Hud What a user is shown over the picture.
---@field default_hud? Hud What the user's controls show wherever `hud` says nothing. Reading `hud` gives both.
---@field master_volume number Of all that a user hears. From 0 to 1. By default 1.
---@field look_sensitivity number Multiplies how fast the standard controls turn a user. From 0 to 100. By default 1.
---@field own_bindings? table<string,string[]> A user's own controls for some actions, in place of those of `std.bindings`. At most 128, with 8 each.
---@field ui? Element[] [Elements](screen.md) that only this user is shown.
---@field controls_ui? Element[] Those of the user's controls, such as the pause menu. They lie over the others, and the world is not told of them.
---@field script? string The file of its behaviour.
---@field controls? string|false A user's second behaviour, which turns input into motion; `"std.user"` at first.
---@field particles? Particles It emits particles by this recipe. Those that it has emitted live on without it. At most 100000 at once.
---@field fov number A user's vertical field of view, in degrees. From 1 to 179. By default 60.
---@field sound? string|Sound|SoundSource A [sound](sound.md) that it makes all the time. It reads as a table.
---@field sound_playback? table How far that has got: the time `since` which it plays, its `fade`, and what `play` was given. Writing nil starts it again.
local Object = {}

---Takes control of another object. It fails if that is owned, or if a cycle would close.
---@param other Object
---@return boolean
function Object:claim(other) end

---Frees an object that it owns.
---@param other Object
---@return boolean
function Object:release(other) end

---Sets its `position` with a jump, past any boundary or portal.
---@param position vec3
function Object:teleport(position) end

---Gives it another parent, or none, and leaves it as it is in the world. With `keep_motion`, it keeps its course too.
---@param parent? Object
---@param options? {keep_motion:boolean}
function Object:attach(parent, options) end

---A point of its own space, in the world's.
---@param point vec3
---@return vec3
function Object:to_world(point) end

---A point of the world, in its own space. For a flat object, the nearest point.
---@param point vec3
---@return vec3
function Object:to_local(point) end

---A point of the world, in the space that its `position` is in.
---@param point vec3
---@return vec3
function Object:to_parent(point) end

---A point of the space that its `position` is in, in the world's.
---@param point vec3
---@return vec3
function Object:from_parent(point) end

---Cross-fades to a clip, in `fade` seconds (0.2). It starts at `time` (0) and loops unless `loop` is false. A clip that is playing already goes on, with the new `speed` and `loop`.
---@param clip string|integer|false
---@param options? {fade:number?,loop:boolean?,speed:number?,time:number?}
function Object:animate(clip, options) end

---The other object whose position is nearest, and the distance.
---@param search? Search
---@return Object?
---@return number?
function Object:closest(search) end

---Joins it to another body, or with nil to the world. If it has a joint of that kind to it, that is changed.
---@param other? Object
---@param joint Joint
function Object:connect(other, joint) end

---Removes the joints between it and another body, or with nil the world.
---@param other? Object
function Object:disconnect(other) end

---A character goes on at this velocity until it is given another. Y is ignored.
---@param velocity vec3
function Object:walk(velocity) end

---A character leaves the ground at this speed, or 5 m/s. False if it is in the air.
---@param speed? number
---@return boolean
function Object:jump(speed) end

---Gives a dynamic body or a character newton-seconds, at its centre or at a point of the world.
---@param impulse vec3
---@param point? vec3
function Object:push(impulse, point) end

---Moves it to another world after this tick, with its children and all that it owns.
---@param name string
---@param arrive? vec3|"start"
function Object:move_to_world(name, arrive) end

---Removes it and its children, and frees what they owned. A user cannot be destroyed.
function Object:destroy() end

---Plays a [sound](sound.md) from where it is, to its end even if the object is destroyed. It gives a handle.
---@param sound string|Sound
---@param options? PlayOptions
---@return Object
function Object:play(sound, options) end

---Takes its sound evenly to a volume, in some seconds or in one.
---@param volume number
---@param seconds? number
function Object:fade(volume, seconds) end

---Ends its sound, at once or by a fade. One that has ended is no error.
---@param seconds? number
function Object:stop(seconds) end

---@class Behaviour
---@field on_claim? fun(self,owner:Object) It has been claimed.
---@field on_release? fun(self) It is free again.
---@field on_animation_end? fun(self,clip:string|integer) A clip that does not loop has ended. Its last pose stays.
---@field on_boundary? fun(self,normal:vec3,velocity:vec3) A boundary has stopped it; this is the velocity that it had.
---@field on_enter? fun(self) It has come to another world.

---@class World
---@field version? integer Of the format of world files: 1. A newer one is refused.
---@field background? string A colour. By default black.
---@field light? table The sun's `direction` and `color`, and the `ambient` light.
---@field lights? table[] More suns, and lamps.
---@field sky? table `top`, `horizon` and `ground` colours, in place of the background.
---@field panorama? string|Picture A picture in place of the sky.
---@field fog? table Its `color`, which grows from `near` to `far`.
---@field shadows? boolean|number True, or a darkness from 0 to 1: objects cast a soft patch straight down.
---@field tolerance? number The degrees by which the surround display may show a thing out of place.
---@field attributes table<string,any> Plain data that any script may read and write.
---@field gravity vec3 Metres a second squared, for bodies alone. At first `vec3(0, -9.81, 0)`.
---@field ui? Element[] [Elements](screen.md) that every user is shown.
---@field theme? Theme The colours and sizes of those, and of users' own.
---@field script? string The file of the world's own behaviour.
---@field boundaries? table[] Boxes, each with a `min` and a `max`. What moves inside their union stays there.
---@field portals? table[] Rectangles that send what crosses them `to` another world.
---@field viewer? Object Its first user. A table of fields that is written to it goes to every user.
local World = {}

---The first object of that name.
---@param name string
---@return Object?
function World:find(name) end

---Every object that is not `unlisted`, in the order of their ids.
---@return Object[]
function World:objects() end

---The users who are here.
---@return Object[]
function World:users() end

---The objects whose boxes come within a radius of a point, nearest first.
---@param point vec3
---@param radius number
---@param search? Search
---@return Object[]
function World:near(point, radius, search) end

---The first visible object along a ray, the distance, the point and the normal.
---@param origin vec3
---@param direction vec3
---@param search? Search
---@return Object?
---@return number?
---@return vec3?
---@return vec3?
function World:raycast(origin, direction, search) end

---The first solid body that a moving shape meets, how far the shape gets, the point and the normal. A number is a ball's radius, and 0 is a ray.
---@param shape Collider|number
---@param origin vec3
---@param direction vec3
---@param search? Search
---@return Object?
---@return number?
---@return vec3?
---@return vec3?
function World:shapecast(shape, origin, direction, search) end

---One puff of particles, at the recipe's `position`. At most 1024 last at once.
---@param recipe Particles
function World:burst(recipe) end

---Plays a [sound](sound.md) from no place. It gives a handle, to `fade` or `stop`.
---@param sound string|Sound
---@param options? PlayOptions
---@return Object
function World:play(sound, options) end

-- The rest is written by hand, and a test holds its names to the engine's.

---@class Object
---@field state table Plain data for its own scripts and the world's. It survives reloads, saves and changes of world.
---@field exists boolean Read only. False once it is destroyed, or while it is in another world.

---Calls this object's `on_message`, later in the tick, with a copy of the data. False if the object is gone.
---@param name string
---@param data? any
---@return boolean
function Object:send(name, data) end

---Like `send`, but calls an event of your own naming, which starts with `on_`.
---@param event string
---@param ... any
---@return boolean
function Object:notify(event, ...) end

---Takes one of a user's devices, and from then on gets its samples. It fails if another object holds it.
---@param device string
---@param user? Object The first user, by default.
---@return boolean
function Object:hold(device, user) end

---Gives a device back to its user.
---@param device string
---@return boolean
function Object:let_go(device) end

---Whether a user holds a [key, button or action](games.md#keys-sticks-and-the-pointer), such as `"space"`.
---@param control string
---@return boolean
function Object:is_down(control) end

---How far a user holds a control: from 0 to 1, or for an axis such as `"left_x"` from -1.
---@param control string
---@return number
function Object:amount(control) end

---The way that a user pushes a stick or its keys, as X to the right and -Z ahead. It is at most 1 long.
---@param side? "left"|"right" The left by default, which is also W, A, S and D.
---@return vec3
function Object:stick(side) end

---The origin and the direction of the ray under a user's mouse.
---@return vec3
---@return vec3
function Object:pointer() end

---@class Behaviour
---@field start? fun(self) Once, when all of the file's objects exist.
---@field update? fun(self,dt:number) Each tick, 60 a second.
---@field run? fun(self) The object's own process, in which `wait` works.
---@field on_message? fun(self,name:string,data:any,sender:Object?) The sender is nil for the world.
---@field on_collision? fun(self,other:Object,contact:Contact) When they begin to touch.
---@field on_separation? fun(self,other:Object) When they no longer do, or the other has gone.
---@field on_key? fun(self,key:string,is_down:boolean,user:Object) For the world and a user: a key or a button has gone down or come up.
---@field on_ui? fun(self,id:string|number,value:any,user:Object) For the world and a user: they have pressed or changed an [element](screen.md).
---@field on_chat? fun(self,text:string,user:Object?) For the world and each user: a line of [chat](screen.md#the-pause-menu-and-chat).
---@field on_restart? fun(self,devices:table<string,table<string,number>>) For a user: the world has started again, and their controls have these values.
---@field on_reload? fun(self) Its script has been edited.
---@field on_load? fun(self) It has come back from a save, or with a user who was away.
---@field on_sample? fun(self,sample:Sample) From a device that it holds.
---@field on_action? fun(self,action:string,user:Object) For a user and the world: a bound control has been pressed.
---@field on_gesture? fun(self,gesture:string,user:Object) For a user, its target, and the world.
---@field on_press? fun(self,user:Object) A user has pressed this object, whose `button` attribute is set.
---@field on_arrive? fun(self,user:Object) For the world: a user has come.
---@field on_leave? fun(self,user:Object) For the world: a user has gone, and can be read a last time.

---@class World
---@field name string Read only. The stem of its file.
---@field time number Read only. Seconds since the start.
---@field state table Plain data for the world's own behaviour.
---@field storage table<string,any> Plain data that [outlasts the run](data.md#storage), for all the worlds of a game. At most 1 MiB.

---Writes fields of the world, as a world file names them.
---@param fields table
function World:set(fields) end

---Makes an object.
---@param fields Object|table
---@return Object
function World:spawn(fields) end

---After this tick, starts this world afresh, with its users still in it.
function World:restart() end

---A [file](data.md) of the world's own: rows for `.csv` and `.tsv`, with the names of the columns; tables for `.json` and `.ron`; else text.
---@param path string
---@return any
---@return string[]?
function World:read(path) end

---Sends a message to the world's behaviour.
---@param name string
---@param data? any
function World:send(name, data) end

---Calls an event of your own naming in the world's behaviour.
---@param event string
---@param ... any
function World:notify(event, ...) end

---@class Globals
---@field world World The world that the script is in.
---@field quat Quats `quat(pitch, yaw, roll)`, `quat(angles)`, `quat(axis, degrees)` or `quat(x, y, z, w)`.

---@type World
world = nil

---A vector, from three numbers, from one for all three, or from a table.
---@param x? number|table
---@param y? number
---@param z? number
---@return vec3
function vec3(x, y, z) end

---Pauses `run` for a time, or until the next tick.
---@param seconds? number
function wait(seconds) end

---Loads one of the world's own files, or a module of `std`, once.
---@param name string
---@return any
function require(name) end

---Builds a model.
---@param recipe MeshRecipe
---@return Mesh
function mesh(recipe) end

---Builds a texture. The function gives a colour, a grey, or red, green and blue, and then perhaps an alpha.
---@param width integer
---@param height integer
---@param color_at fun(u:number,v:number):any
---@return Picture
function picture(width, height, color_at) end

---Builds a sound: from a recipe, or from its seconds and a function of the time that gives a level from -1 to 1.
---@param recipe SynthRecipe|number
---@param level_at? fun(time:number):number
---@return Sound
function synth(recipe, level_at) end

---A smooth random pattern from 0 to 1, which repeats as u or v grows by 1. Each layer has twice the cells of the last.
---@param u number
---@param v number
---@param cells? integer 4
---@param layers? integer 1
---@return number
function noise(u, v, cells, layers) end

---A colour's channels, from 0 to 1.
---@param color string
---@return vec3
function rgb(color) end

---@class vec3
---@operator add(vec3): vec3
---@operator sub(vec3): vec3
---@operator mul(number|vec3): vec3
---@operator div(number|vec3): vec3
---@operator unm: vec3
---@field x number To the right.
---@field y number Up.
---@field z number Backward.
local Vector = {}

---A copy with other parts, as in `v:with { y = 3 }`.
---@param changes {x:number?,y:number?,z:number?}
---@return vec3
function Vector:with(changes) end

---Its length.
---@return number
function Vector:length() end

---The distance between two points.
---@param other vec3
---@return number
function Vector:distance(other) end

---The same direction with length 1, or zero for zero.
---@return vec3
function Vector:normalized() end

---The dot product.
---@param other vec3
---@return number
function Vector:dot(other) end

---The cross product.
---@param other vec3
---@return vec3
function Vector:cross(other) end

---A point on the way to another.
---@param other vec3
---@param share number
---@return vec3
function Vector:lerp(other, share) end

---Its three numbers.
---@return number ...
function Vector:unpack() end

---@class quat
---@operator mul(quat): quat
---@operator mul(vec3): vec3
---@field x number Read only.
---@field y number Read only.
---@field z number Read only.
---@field w number Read only.
local Rotation = {}

---Its pitch, yaw and roll.
---@return vec3
function Rotation:angles() end

---The rotation that undoes it.
---@return quat
function Rotation:inverse() end

---A rotation on the shortest way to another.
---@param other quat
---@param share number
---@return quat
function Rotation:slerp(other, share) end

---Its four numbers.
---@return number ...
function Rotation:unpack() end

---@class Quats
---@overload fun(...): quat
quat = {}

---From pitch, yaw and roll.
---@param ... number|vec3
---@return quat
function quat.euler(...) end

---A turn about an axis.
---@param axis vec3
---@param degrees number
---@return quat
function quat.axis_angle(axis, degrees) end

---Turns -Z to a direction, with no roll.
---@param direction vec3
---@return quat
function quat.facing(direction) end

---@class Search
---@field free? boolean Only objects with no owner.
---@field with? string Only objects that have this attribute, and not as false.
---@field without? string Only objects that do not.
---@field within? number No further than this.
---@field ignore? Object|Object[] Any but these.

---@class Contact
---@field point vec3 Where they met, in the world.
---@field normal vec3 From the other object to this one.
---@field speed number At which they closed along it, in metres a second.

---@class Collider
---@field kind? "box"|"sphere"|"capsule"|"cylinder"|"cone"|"hull"|"mesh" By default what its sizes suggest.
---@field size? vec3|number Of the box round it. By default the model's.
---@field radius? number Of a round one.
---@field height? number From end to end, along Y.
---@field position? vec3 Of its middle.
---@field rotation? vec3|quat Turns it.

---@class Joint
---@field kind "fixed"|"hinge"|"ball"|"slider"|"spring"|"rope" What it leaves free.
---@field to? Object|string The other body, in the list `joints`. Without one it is the world.
---@field anchor? vec3 Where they are joined, as a point of the world. Of a spring or a rope, this body's end.
---@field other_anchor? vec3 The other end of a spring or a rope.
---@field axis? vec3 What a hinge turns about or a slider moves along, and the middle of a ball's swing. By default Y.
---@field min? number The least degrees or metres, from where it was made.
---@field max? number The most; for a ball, of its swing.
---@field speed? number|false A motor keeps up this many degrees or metres a second.
---@field target? number|false A motor goes to this angle or place, and holds it.
---@field force? number The most that the motor gives, in newtons or newton-metres.
---@field length? number Of a spring at rest, or of a rope. By default as it was made.
---@field stiffness? number Newtons a metre, or newton-metres a radian. A spring's is 100 by default.
---@field damping? number The same for each metre or radian a second.
---@field collide? boolean Whether the two bodies collide. By default only on a spring or a rope.
---@field frames? table[] The anchor and the axis in each body's own frame, which is how a joint keeps them.

---@class Camera
---@field distance? number From what it follows: 5 m behind, or 12 m above.
---@field height? number Of the point that it looks at, over the object's position.
---@field pitch? number Degrees; negative looks down.
---@field chase? boolean Whether it swings round behind the object. By default, unless that is a character or a sphere.
---@field steer? boolean False leaves the walking of a character to your own script.
---@field front? "-z"|"+z" The side of the object that goes first. It is +Z for a glTF or FBX character, and else -Z.

---@class Particles
---@field rate? number Particles a second. By default 50 for an emitter that has no `count`.
---@field count? integer Particles at once, at the start. By default 100 for a burst that has no `rate`.
---@field duration? number Seconds for which the rate lasts. By default for ever, or 1 for a burst.
---@field prewarm? boolean It starts as if it had been emitting for a lifetime.
---@field lifetime? number|number[] Seconds, up to 60, or the least and the greatest. By default 0.5 to 1.5.
---@field position? vec3 In its object's space, or for a burst the world's.
---@field radius? number They are born anywhere in a ball.
---@field box? vec3|number They are born anywhere in a box of this size.
---@field direction? vec3 Along its object's axes. By default +Y.
---@field speed? number|number[] Metres a second, or the least and the greatest. By default 1 to 2.
---@field velocity? vec3 In place of `direction` and `speed`.
---@field spread? number Degrees from the direction. By default 20, or 0 with `velocity`, or 180 for a burst with no direction.
---@field inherit_velocity? number The share of its object's velocity that they get, from 0 to 1.
---@field acceleration? vec3 Along the world's axes, such as `world.gravity`.
---@field drag? number They slow by `exp(-drag * seconds)`.
---@field size? number|number[] Metres across, or a list that spans the life. By default 0.1.
---@field size_variation? number The share by which each may be smaller or larger, from 0 to 1.
---@field color? string|vec3|(string|vec3)[] One, or a list that spans the life. By default white.
---@field opacity? number|number[] One, or a list that spans the life. By default `{ 1, 1, 0 }`.
---@field texture? string|Picture In place of a soft dot. `color` multiplies it.
---@field additive? boolean They add their light, and hide nothing.
---@field rotation? number|number[] Degrees by which the texture starts turned, or the least and the greatest.
---@field spin? number|number[] Degrees a second, or the least and the greatest.
---@field stretch? number Each is longer by the way that it goes in this many seconds.
---@field seed? integer Recipes with the same seed have the same random numbers.
---@field since? integer The tick at which it begins. By default when it is written.

---@class MeshRecipe
---@field vertices? vec3[] Points, numbered from 1.
---@field faces? integer[][] Polygons of vertex numbers, anticlockwise from the front. They may be concave.
---@field lines? integer[][] Chains of vertex numbers.
---@field uvs? number[][] For each vertex; (0, 0) is the top left of a texture.
---@field colors? string[] For each vertex.
---@field normals? vec3[] For each vertex.
---@field crease? number Without normals, faces that meet at less than this many degrees are blended; 45.
---@field lathe? number[][] An outline of radius and height, from the bottom up, turned about Y.
---@field sides? integer Of the lathe; 24.
---@field model? string|Mesh A shape, a file or another mesh.
---@field parts? MeshRecipe[] More recipes, merged into this one.
---@field position? vec3 Moves all of the above.
---@field rotation? vec3|quat Turns it.
---@field scale? vec3|number Scales it.
---@field color? string|vec3 Multiplies its colours.
---@field texture? string|Picture Replaces its textures.
---@field tiling? number[] How often the texture repeats, across and down.
---@field opacity? number Multiplies its own.
---@field unlit? boolean It shows its own colour whatever the light.
---@field one_sided? boolean It cannot be seen from behind.

---@class Hud
---@field title? string At the top.
---@field notice? string Under the middle.
---@field hint? string At the bottom.
---@field status? string In the top right corner.
---@field help? string Shown by F1. What follows a tab lines up in a column.
---@field capture? boolean Asks the window to keep the mouse to itself.
---@field crosshair? boolean Marks the middle.
---@field on_target? boolean A click would use something. A remote user's own machine then knows not to turn the view.

---@class Element
---@field kind "text"|"image"|"bar"|"button"|"slider"|"toggle"|"field"|"binding"|"row"|"column" See [the screen](screen.md).
---@field id? string|number What `on_ui` calls it. By default its text.
---@field text? string Its words, its label, or what an empty field shows.
---@field value? number|boolean|string Of a bar, a slider, a toggle, a field or a binding. The user's changes are written to it.
---@field min? number Of a bar or a slider; 0.
---@field max? number The same; 1 more than `min`.
---@field step? number Of a slider.
---@field max_length? integer The most letters in a field, up to 1000; 200.
---@field live? boolean A field tells of every letter, and not only at Enter and when it is left.
---@field image? string|Picture Of an image, or beside a button's text.
---@field children? Element[] Of a row or a column. They may also be listed in its own table.
---@field anchor? "top_left"|"top"|"top_right"|"left"|"center"|"right"|"bottom_left"|"bottom"|"bottom_right" By default `"center"`.
---@field x? number Shifts it to the right of there.
---@field y? number Shifts it down.
---@field width? number In pixels of a screen 720 high, as are all lengths. By default it fits what is in it.
---@field height? number The same.
---@field size? number The height of the letters, in it and below it.
---@field color? string|vec3 Of text, of a button, or of what is filled. It multiplies an image.
---@field background? string|vec3|false A panel behind it, or none.
---@field align? "left"|"center"|"right" Of its text or its children. By default the side of its anchor.
---@field gap? number Between its children.
---@field padding? number Round them.
---@field visible? boolean False leaves it out.
---@field enabled? boolean False makes it faint, and it cannot be used.
---@field focus? boolean True takes the focus when it appears, and false never has it.
---@field modal? boolean It takes all of the user's input. Esc tells `on_ui` its id and false.
---@field pauses? boolean It is modal, and stops time for a user who plays alone.
---@field quits? boolean Pressing it closes the user's window, once `on_ui` has been told.

---@class Theme
---@field color? string|vec3 Of letters.
---@field background? string|vec3 Of panels. Controls are shades between the two.
---@field accent? string|vec3 Of what is filled, turned on or focused.
---@field opacity? number Of panels; 0.92.
---@field size? number The height of letters; 24.
---@field radius? number Of corners; 8.

---@class SoundSource
---@field file string|Sound WAV, Ogg Vorbis, MP3 or FLAC, or what `synth` gives.
---@field volume? number A factor of its amplitude, up to 100; 1.
---@field pitch? number A factor of its speed, from 0.01 to 16; 1.
---@field range? number The metres at which it has died away; 50.
---@field loop? boolean By default true.

---@class PlayOptions
---@field volume? number As above.
---@field pitch? number As above.
---@field range? number As above.
---@field loop? boolean By default false.
---@field fade? number The seconds in which it rises from silence.
---@field user? Object The only one who hears it.

---@class SynthRecipe
---@field wave? "sine"|"square"|"triangle"|"saw"|"noise" By default a sine.
---@field frequency? number|string Hertz, or a note such as `"F#4"`; 440.
---@field slide? number|string The frequency at which it ends.
---@field notes? string A tune in place of one tone, such as `"C4 E4 - . G4"`. `-` holds a note, and `.` is a rest.
---@field seconds? number Of the tone, or of each step of the tune; 0.2.
---@field volume? number From 0 to 1; 0.5.
---@field attack? number The seconds in which each note rises; 0.003.
---@field release? number The seconds in which it dies away at its end; half of it.
---@field delay? number The seconds before it begins.
---@field parts? SynthRecipe[] Recipes that sound together, in place of all of the above.

---@class Sample
---@field device string `keyboard`, `mouse`, `gamepad1`, `glove`, `tracker` and so on.
---@field time number Seconds since the run began.
---@field values table<string,number> The controls that it speaks of.
---@field user Object Whose device it is.

---@class Mesh
---@class Picture
---@class Sound
