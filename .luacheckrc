std = "lua54"
exclude_files = { "target" }
max_line_length = 120
self = false
read_globals = { "vec3", "quat", "wait", "mesh", "picture", "synth", "noise", "rgb" }
globals = { "world" }

-- It only declares what the engine provides, and an annotation cannot be wrapped.
files["scripts/galpix.d.lua"] = {
  allow_defined_top = true,
  unused = false,
  max_line_length = false,
  ignore = { "121", "122", "131" },
}
