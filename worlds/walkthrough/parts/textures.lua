-- Each is a function, so that a room makes only those that it shows.
local textures = {}

---@return Picture
function textures.boards()
  return picture(64, 64, function(u, v)
    local board = math.floor(u * 4)
    local along = (v + board * 0.37) % 1
    local shade = (u * 4 % 1 < 0.06 or along < 0.016) and 0.76 or 0.9 + 0.04 * (board * 3 % 4)
    return rgb("#c9a071") * (shade + 0.1 * noise(u * 8, v, 3, 2) - 0.05)
  end)
end

---@return Picture
function textures.carpet()
  return picture(48, 48, function(u, v)
    return 0.8 + ((u < 0.5) == (v < 0.5) and 0.05 or 0) + 0.14 * noise(u, v, 24)
  end)
end

---@return Picture
function textures.tiles()
  return picture(64, 64, function(u, v)
    local is_joint = u % 0.5 < 0.016 or v % 0.5 < 0.016
    return is_joint and 0.68 or (u < 0.5) == (v < 0.5) and 0.98 or 0.88
  end)
end

---@return Picture
function textures.ceiling()
  return picture(32, 32, function(u, v)
    return (u < 0.03 or v < 0.03) and 0.8 or 0.88
  end)
end

---A screen that shows a bar chart.
---@return Picture
function textures.chart()
  return picture(48, 32, function(u, v)
    local bar = math.floor(u * 8)
    local is_bar = bar > 0 and bar < 7 and u * 8 % 1 < 0.7 and v < 0.88 and v > 0.75 - bar * 0.07 - bar % 2 * 0.1
    return v < 0.1 and "#3c8ce0" or is_bar and (bar % 2 == 0 and "#ffb040" or "#58c4b0") or "#1c2838"
  end)
end

---A painting of hills at sunset.
---@return Picture
function textures.hills()
  return picture(96, 64, function(u, v)
    for layer, color in ipairs { "#27404c", "#3f6670", "#7c8f8c" } do
      if v > 0.8 - layer * 0.16 + 0.24 * noise(u, layer / 4, 3, 2) then
        return color
      end
    end
    local is_sun = vec3(u * 1.5 - 1.05, v - 0.26, 0):length() < 0.11
    return is_sun and "#fff0c8" or rgb("#d8684c"):lerp(rgb("#f8cc88"), v * 1.6)
  end)
end

---One window of a house across the street.
---@return Picture
function textures.facade()
  return picture(16, 16, function(u, v)
    return u > 0.2 and u < 0.8 and v > 0.25 and v < 0.75 and "#6c8cac" or "#ffffff"
  end)
end

return textures
