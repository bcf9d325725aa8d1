// The light, texture, fog and sky of galpix. The program defines the stage, and which of these it
// needs.
uniform mat4 pose, to_clip, from_clip;
// Its fourth part is 1 for a surface that is unlit, and else -1 for an open mesh.
uniform vec4 tint;
uniform vec3 eye, ambient, sun, sunlight, fog, fog_ramp, top, horizon, ground;
uniform sampler2D picture;

#ifdef VERTEX
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 own_color;
layout(location = 3) in vec2 own_uv;
out vec3 color, ray;
out vec2 uv;

void main() {
#ifdef SKY
    gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 1, 1);
    ray = (from_clip * gl_Position).xyz;
#else
    vec4 place = pose * vec4(position, 1);
    vec3 facing = normalize(mat3(pose) * normal);
    ray = place.xyz - eye;
    // An open mesh is lit on the side that is seen.
    facing = tint.w < 0 && dot(facing, ray) > 0 ? -facing : facing;
    color = tint.rgb * own_color
        * (tint.w > 0 ? vec3(1) : ambient + sunlight * max(0, -dot(facing, sun)));
    uv = own_uv;
    gl_Position = to_clip * place;
#endif
}
#else
in vec3 color, ray;
in vec2 uv;
out vec4 pixel;

void main() {
#ifdef SKY
    float height = normalize(ray).y, low = 1 - max(height, 0);
    vec3 seen = mix(mix(top, horizon, low * low * low), ground, clamp(-8 * height, 0, 1));
#else
    vec3 seen = color;
#ifdef TEXTURE
    seen *= texture(picture, uv).rgb;
#endif
#ifdef FOG
    seen = mix(seen, fog, clamp((length(ray) - fog_ramp.x) * fog_ramp.y, 0, 1));
#endif
#endif
    pixel = vec4(seen, 1);
}
#endif
