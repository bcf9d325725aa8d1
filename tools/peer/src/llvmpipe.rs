//! Draws a scene with OpenGL through OSMesa, as a careful programmer would: from vertex buffers,
//! with one call for each texture of a mesh, culled and from near to far, and the sky last. It
//! draws no shadows, lamps or lettering.
#![allow(unsafe_code, reason = "OpenGL is a C interface")]

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;

use anyhow::{Context as _, Result, anyhow, ensure};
use galpix::scene::{Area, Camera, Extent, Mesh, Scene, Texture, Wrap, unpack_color};
use glam::{Mat4, Vec3, Vec4};
use glow::{self as gl, HasContext};

const OSMESA_BGRA: u32 = 1;

/// Position, normal, colour and texture coordinates.
const ATTRIBUTES: [i32; 4] = [3, 3, 3, 2];

/// The triangles of a mesh that share a texture and a way of being lit.
struct Batch {
    array: gl::VertexArray,
    indices: i32,
    texture: Option<Arc<Texture>>,
    is_unlit: bool,
}

pub(crate) struct Llvmpipe {
    gl: gl::Context,
    camera: Camera,
    /// Plain, textured, and the sky.
    programs: [gl::Program; 3],
    meshes: HashMap<u64, Vec<Batch>>,
    textures: HashMap<u64, gl::Texture>,
    /// `0xAARRGGBB`, from the top row down. OSMesa writes into it.
    pixels: Vec<u32>,
    _library: libloading::Library,
}

impl Llvmpipe {
    /// The shaders leave out whatever `scene` does not use.
    pub(crate) fn new(camera: Camera, scene: &Scene) -> Result<Self> {
        type Create = unsafe extern "C" fn(u32, i32, i32, i32, *mut c_void) -> *mut c_void;
        type MakeCurrent = unsafe extern "C" fn(*mut c_void, *mut c_void, u32, i32, i32) -> u8;
        type Address = unsafe extern "C" fn(*const c_char) -> *const c_void;
        let mut pixels = vec![0; camera.width * camera.height];
        let width = camera.width;
        let height = camera.height;
        // SAFETY: the types are those of osmesa.h, and the library and the pixels live as long as
        // the context is used.
        unsafe {
            let library = libloading::Library::new("libOSMesa.so.8")
                .context("tools/bench installs OSMesa")?;
            let context = library.get::<Create>(b"OSMesaCreateContextExt")?(
                OSMESA_BGRA,
                24,
                0,
                0,
                std::ptr::null_mut(),
            );
            let make_current = library.get::<MakeCurrent>(b"OSMesaMakeCurrent")?;
            let buffer = pixels.as_mut_ptr().cast();
            ensure!(
                make_current(
                    context,
                    buffer,
                    gl::UNSIGNED_BYTE,
                    width as i32,
                    height as i32
                ) != 0,
                "no context"
            );
            let address = library.get::<Address>(b"OSMesaGetProcAddress")?;
            let gl = gl::Context::from_loader_function_cstr(|name: &CStr| address(name.as_ptr()));
            ensure!(
                gl.get_parameter_string(gl::RENDERER).contains("llvmpipe"),
                "OSMesa is not using llvmpipe"
            );
            gl.viewport(0, 0, width as i32, height as i32);
            gl.enable(gl::DEPTH_TEST);
            gl.depth_func(gl::LEQUAL);
            // The projection turns the picture over, so that its top row comes first.
            gl.front_face(gl::CW);
            let fog = if scene.lighting.fog.is_some() {
                "#define FOG\n"
            } else {
                ""
            };
            let [plain, textured, sky] = ["", "#define TEXTURE\n", "#define SKY\n"]
                .map(|kind| link(&gl, &[fog, kind].concat()));
            Ok(Self {
                gl,
                camera,
                programs: [plain?, textured?, sky?],
                meshes: HashMap::new(),
                textures: HashMap::new(),
                pixels,
                _library: library,
            })
        }
    }

    pub(crate) fn version(&self) -> String {
        // SAFETY: the context is current.
        unsafe {
            format!(
                "{}, {}",
                self.gl.get_parameter_string(gl::RENDERER),
                self.gl.get_parameter_string(gl::VERSION)
            )
        }
    }

    /// Returns once the picture is in memory.
    pub(crate) fn draw(&mut self, scene: &Scene) -> &[u32] {
        let Self {
            gl,
            camera,
            programs,
            meshes,
            textures,
            ..
        } = self;
        let eye = scene.viewer.motion.pose;
        let lighting = &scene.lighting;
        let to_pixels = camera.projection() * eye.inverse();
        let seen = |item: &galpix::scene::Item| {
            Extent::of(
                &item.mesh.bounds(),
                &(to_pixels * item.motion.pose),
                Area::of(camera),
                0.0,
            )
        };
        let mut order: Vec<_> = scene
            .items
            .iter()
            .filter_map(|item| Some((seen(item)?.nearest, item)))
            .collect();
        order.sort_by(|a, b| a.1.backdrop.cmp(&b.1.backdrop).then(a.0.total_cmp(&b.0)));
        let to_clip = Mat4::from_cols(
            Vec4::X / camera.centre.x,
            Vec4::Y / camera.centre.y,
            Vec4::new(-1.0, -1.0, 1.0, 1.0),
            Vec4::Z * (-2.0 * Camera::NEAR),
        ) * Mat4::from(to_pixels);
        // SAFETY: the context is current, and every handle is its own.
        unsafe {
            let set = |program, name, values: &[f32]| {
                let place = gl.get_uniform_location(program, name);
                match values.len() {
                    3 => gl.uniform_3_f32_slice(place.as_ref(), values),
                    _ => gl.uniform_matrix_4_f32_slice(place.as_ref(), false, values),
                }
            };
            for &program in &*programs {
                gl.use_program(Some(program));
                let sun = lighting
                    .suns
                    .first()
                    .map_or([Vec3::ZERO; 2], |sun| [sun.direction, sun.color]);
                let fog = lighting.fog.map_or([Vec3::ZERO; 2], |fog| {
                    [
                        fog.color,
                        Vec3::new(fog.start, 1.0 / (fog.end - fog.start), 0.0),
                    ]
                });
                let sky = lighting
                    .sky
                    .map_or([Vec3::ZERO; 3], |sky| [sky.top, sky.horizon, sky.ground]);
                let names = [
                    "sun", "sunlight", "fog", "fog_ramp", "top", "horizon", "ground", "ambient",
                    "eye",
                ];
                let values = sun
                    .into_iter()
                    .chain(fog)
                    .chain(sky)
                    .chain([lighting.ambient, eye.translation.into()]);
                names
                    .into_iter()
                    .zip(values)
                    .for_each(|(name, value)| set(program, name, &value.to_array()));
                set(program, "to_clip", &to_clip.to_cols_array());
                set(program, "from_clip", &to_clip.inverse().to_cols_array());
            }
            gl.clear_color(
                lighting.background.x,
                lighting.background.y,
                lighting.background.z,
                1.0,
            );
            gl.clear(
                gl::DEPTH_BUFFER_BIT
                    | if lighting.sky.is_none() {
                        gl::COLOR_BUFFER_BIT
                    } else {
                        0
                    },
            );
            let places = programs
                .map(|program| ["pose", "tint"].map(|name| gl.get_uniform_location(program, name)));
            for (_, item) in order {
                if item.mesh.is_solid() {
                    gl.enable(gl::CULL_FACE)
                } else {
                    gl.disable(gl::CULL_FACE)
                }
                for batch in meshes
                    .entry(item.mesh.serial())
                    .or_insert_with(|| upload_mesh(gl, &item.mesh))
                {
                    let texture = item.texture.as_ref().or(batch.texture.as_ref());
                    let kind = usize::from(texture.is_some());
                    gl.use_program(Some(programs[kind]));
                    if let Some(texture) = texture {
                        let name = *textures
                            .entry(texture.serial())
                            .or_insert_with(|| upload_texture(gl, texture));
                        gl.bind_texture(gl::TEXTURE_2D, Some(name));
                    }
                    let pose = Mat4::from(item.motion.pose);
                    let tint = item.tint.extend(if batch.is_unlit {
                        1.0
                    } else {
                        -f32::from(!item.mesh.is_solid())
                    });
                    gl.uniform_matrix_4_f32_slice(
                        places[kind][0].as_ref(),
                        false,
                        &pose.to_cols_array(),
                    );
                    gl.uniform_4_f32_slice(places[kind][1].as_ref(), &tint.to_array());
                    gl.bind_vertex_array(Some(batch.array));
                    gl.draw_elements(gl::TRIANGLES, batch.indices, gl::UNSIGNED_INT, 0);
                }
            }
            if lighting.sky.is_some() {
                gl.disable(gl::CULL_FACE);
                gl.use_program(Some(programs[2]));
                gl.draw_arrays(gl::TRIANGLES, 0, 3);
            }
            gl.finish();
        }
        &self.pixels
    }
}

unsafe fn link(gl: &gl::Context, defines: &str) -> Result<gl::Program> {
    // SAFETY: the caller's context is current.
    unsafe {
        let program = gl.create_program().map_err(|cause| anyhow!(cause))?;
        for (kind, define) in [
            (gl::VERTEX_SHADER, "VERTEX"),
            (gl::FRAGMENT_SHADER, "FRAGMENT"),
        ] {
            let shader = gl.create_shader(kind).map_err(|cause| anyhow!(cause))?;
            gl.shader_source(
                shader,
                &format!(
                    "#version 330\n#define {define}\n{defines}{}",
                    include_str!("scene.glsl")
                ),
            );
            gl.compile_shader(shader);
            ensure!(
                gl.get_shader_compile_status(shader),
                gl.get_shader_info_log(shader)
            );
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        ensure!(
            gl.get_program_link_status(program),
            gl.get_program_info_log(program)
        );
        Ok(program)
    }
}

unsafe fn upload_mesh(gl: &gl::Context, mesh: &Mesh) -> Vec<Batch> {
    let data = mesh.data();
    let mut groups = std::collections::BTreeMap::new();
    for triangle in &data.triangles {
        let material = &data.materials[triangle.material as usize];
        let key = (
            material.texture.as_ref().map(|texture| texture.serial()),
            material.unlit,
        );
        let (_, numbers, indices, known): &mut (_, Vec<f32>, Vec<u32>, HashMap<_, _>) = groups
            .entry(key)
            .or_insert_with(|| (material, Vec::new(), Vec::new(), HashMap::new()));
        for corner in triangle.corners {
            let next = known.len() as u32;
            indices.push(
                *known.entry((corner, triangle.material)).or_insert_with(|| {
                    let vertex = &data.vertices[corner as usize];
                    numbers.extend(
                        [
                            vertex.position,
                            vertex.normal,
                            material.color * unpack_color(vertex.color),
                        ]
                        .iter()
                        .flat_map(Vec3::to_array),
                    );
                    numbers.extend(vertex.uv.to_array());
                    next
                }),
            );
        }
    }
    // SAFETY: the caller's context is current.
    let upload = |(material, numbers, indices, _): (
        &galpix::scene::Material,
        Vec<f32>,
        Vec<u32>,
        _,
    )| unsafe {
        let array = gl.create_vertex_array().expect("there is memory");
        gl.bind_vertex_array(Some(array));
        for (target, bytes) in [
            (gl::ARRAY_BUFFER, bytemuck::cast_slice(&numbers)),
            (gl::ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(&indices)),
        ] {
            gl.bind_buffer(target, gl.create_buffer().ok());
            gl.buffer_data_u8_slice(target, bytes, gl::STATIC_DRAW);
        }
        for (size, place) in ATTRIBUTES.into_iter().zip(0..) {
            gl.enable_vertex_attrib_array(place);
            gl.vertex_attrib_pointer_f32(
                place,
                size,
                gl::FLOAT,
                false,
                4 * ATTRIBUTES.iter().sum::<i32>(),
                12 * place as i32,
            );
        }
        Batch {
            array,
            indices: indices.len() as i32,
            texture: material.texture.clone(),
            is_unlit: material.unlit,
        }
    };
    groups.into_values().map(upload).collect()
}

unsafe fn upload_texture(gl: &gl::Context, texture: &Texture) -> gl::Texture {
    let (width, height) = texture.size();
    let texels: Vec<u32> = (0..width * height)
        .map(|index| texture.texel(index % width, index / width))
        .collect();
    let [across, down] = texture.wrap().map(|wrap| match wrap {
        Wrap::Repeat => gl::REPEAT,
        Wrap::Clamp => gl::CLAMP_TO_EDGE,
        Wrap::Mirror => gl::MIRRORED_REPEAT,
    });
    // SAFETY: the caller's context is current.
    unsafe {
        let name = gl.create_texture().expect("there is memory");
        gl.bind_texture(gl::TEXTURE_2D, Some(name));
        let data = gl::PixelUnpackData::Slice(Some(bytemuck::cast_slice(&texels)));
        let format = gl::RGBA8 as i32;
        gl.tex_image_2d(
            gl::TEXTURE_2D,
            0,
            format,
            width as i32,
            height as i32,
            0,
            gl::BGRA,
            gl::UNSIGNED_BYTE,
            data,
        );
        gl.generate_mipmap(gl::TEXTURE_2D);
        for (parameter, value) in [
            (gl::TEXTURE_WRAP_S, across),
            (gl::TEXTURE_WRAP_T, down),
            (gl::TEXTURE_MIN_FILTER, gl::LINEAR_MIPMAP_LINEAR),
        ] {
            gl.tex_parameter_i32(gl::TEXTURE_2D, parameter, value as i32);
        }
        name
    }
}
