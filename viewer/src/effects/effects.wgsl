// Effects on a finished picture. Points are relative to the eye: right, down and ahead.

struct Uniforms {
    principal: vec2f,
    // Its size, as a share of the picture's.
    pixel: vec2f,
    focal: f32,
    near: f32,
    // How far a surface darkens another.
    radius: f32,
    // The distances at which the two have faded out.
    occlusion_reach: f32,
    crease_reach: f32,
    // WebGL needs a multiple of 16 bytes.
    padding: vec2f,
}

@group(0) @binding(0) var<uniform> u: Uniforms;
@group(0) @binding(1) var depths: texture_2d<f32>;
// Its alpha is 0 on surfaces that have no texture.
@group(0) @binding(2) var colours: texture_2d<f32>;
@group(0) @binding(3) var occlusions: texture_2d<f32>;
@group(0) @binding(4) var bilinear: sampler;
// WebGL reads nothing from a depth texture that has no sampler of its own.
@group(0) @binding(5) var nearest: sampler;

// A stored depth under this is the sky's, or that of an impostor with no true depth.
const FARTHEST = 1e-7;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner & 2u) * 2.0 - 1.0, 0.0, 1.0);
}

fn within(pixel: vec2i, size: vec2u) -> vec2i {
    return clamp(pixel, vec2i(0), vec2i(size) - 1);
}

// The inverse of depth, which is linear across a plane.
fn nearness(pixel: vec2i) -> f32 {
    return max(textureSampleLevel(depths, nearest, (vec2f(pixel) + 0.5) * u.pixel, 0.0).r, FARTHEST);
}

fn point_at(pixel: vec2i, stored: f32) -> vec3f {
    return vec3f((vec2f(pixel) + 0.5 - u.principal) / u.focal, 1.0) * (u.near / stored);
}

fn fade(point: vec3f, reach: f32) -> f32 {
    return 1.0 - smoothstep(0.4, 1.0, length(point) / reach);
}

// How nearness changes in a pixel along `axis`, on the side where the surface goes on.
fn slope(pixel: vec2i, own: f32, axis: vec2i) -> f32 {
    let before = own - nearness(pixel - axis);
    let after = nearness(pixel + axis) - own;
    let bend_before = abs(nearness(pixel - axis) - nearness(pixel - 2 * axis) - before);
    let bend_after = abs(nearness(pixel + 2 * axis) - nearness(pixel + axis) - after);
    let is_at_border = any((pixel - 2 * axis) < vec2i(0));
    let is_at_end = any((pixel + 2 * axis) >= vec2i(textureDimensions(depths)));
    return select(after, before, is_at_end || (bend_before < bend_after && !is_at_border));
}

const TAPS = 12;
const GOLDEN_ANGLE = 2.399963;
// The widest that the radius gets, as a share of the focal length.
const WIDEST = 0.2;
// The sine of the least elevation that counts, which spares facets and an impostor's terraces.
const LEAST_RISE = 0.12;

// The share of the sky that is hidden, by a spiral of taps that differs within each 4x4 pixels.
// After McGuire, Mara and Luebke, "Scalable Ambient Obscurance" (2012).
@fragment
fn occlude(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let pixel = 2 * vec2i(place.xy);
    let own = nearness(pixel);
    let centre = point_at(pixel, own);
    let pixels = min(u.radius / centre.z, WIDEST) * u.focal;
    let radius = pixels * centre.z / u.focal;
    let gradient = vec2f(slope(pixel, own, vec2i(1, 0)), slope(pixel, own, vec2i(0, 1)));
    let from_axis = vec2f(pixel) + 0.5 - u.principal;
    let normal = -normalize(vec3f(gradient * u.focal, own - dot(gradient, from_axis)) / own);

    let tile = vec2u(place.xy) & vec2u(3u);
    let turn = f32(tile.x + 4u * tile.y) / 16.0;
    let start = fract(turn * 7.0) + 1.0 / 32.0;
    var hidden = 0.0;
    for (var tap = 0; tap < TAPS; tap++) {
        let angle = f32(tap) * GOLDEN_ANGLE + turn * 6.283185;
        let offset = vec2f(cos(angle), sin(angle)) * (1.5 + pixels * (f32(tap) + start) / f32(TAPS));
        let other = within(pixel + vec2i(round(offset)), textureDimensions(depths));
        let to = (point_at(other, nearness(other)) - centre) / radius;
        let squared = dot(to, to);
        let rise = dot(to, normal) * inverseSqrt(squared + 1e-4);
        hidden += max(rise - LEAST_RISE, 0.0) * max(1.0 - squared / 2.0, 0.0);
    }
    let weight = fade(centre, u.occlusion_reach) * smoothstep(2.0, 8.0, pixels);
    return vec4f(select(0.0, 2.5 * weight * hidden / f32(TAPS), own > FARTHEST));
}

// Occlusion at a half-size texel, and 1, both weighted by how near it lies to a pixel's plane.
fn occlusion_beside(pixel: vec2i, own: f32, gradient: vec2f, texel: vec2i) -> vec2f {
    let at = within(texel, textureDimensions(occlusions));
    let off_plane = abs(own + dot(gradient, vec2f(2 * at - pixel)) - nearness(2 * at)) / own;
    let weight = 1.0 / (1.0 + off_plane * off_plane * 2e4);
    return vec2f(textureLoad(occlusions, at, 0).r, 1.0) * weight;
}

// Averages one whole tile of spirals, on the pixel's own surface.
@fragment
fn smoothen(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let texel = vec2i(place.xy);
    let own = nearness(2 * texel);
    let gradient = vec2f(slope(2 * texel, own, vec2i(1, 0)), slope(2 * texel, own, vec2i(0, 1)));
    var sum = vec2f(0.0);
    for (var tap = 0; tap < 16; tap++) {
        sum += occlusion_beside(2 * texel, own, gradient, texel + vec2i(tap & 3, tap >> 2u) - 1);
    }
    return vec4f(sum.x / max(sum.y, 1e-30));
}

// How sharply the surface turns at a pixel, along `axis`, from 0 to 1. An edge between two pixel
// centres is shared by both, so lines are smooth. An outline belongs to the nearer side alone.
fn crease(pixel: vec2i, own: f32, around: vec2f, axis: vec2i) -> f32 {
    let centre = point_at(pixel, own);
    let inward = normalize(centre - point_at(pixel - axis, around.x));
    let outward = normalize(point_at(pixel + axis, around.y) - centre);
    let is_behind = around.x + around.y - 2.0 * own > 0.03 * own;
    let is_inside = all(pixel - axis >= vec2i(0)) && all(pixel + axis < vec2i(textureDimensions(depths)));
    return select(0.0, smoothstep(0.3, 1.3, distance(inward, outward)), is_inside && !is_behind);
}

// How much of the brightness is taken by full occlusion, and by a crease.
const OCCLUSION_STRENGTH = 0.6;
const CREASE_STRENGTH = 0.42;

@fragment
fn shade(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let pixel = vec2i(place.xy);
    let colour = textureLoad(colours, pixel, 0);
    let own = nearness(pixel);
    let across = vec2f(nearness(pixel - vec2i(1, 0)), nearness(pixel + vec2i(1, 0)));
    let down = vec2f(nearness(pixel - vec2i(0, 1)), nearness(pixel + vec2i(0, 1)));
    let before = own - vec2f(across.x, down.x);
    let after = vec2f(across.y, down.y) - own;
    let gradient = select(after, before, abs(before) < abs(after));
    var sum = vec2f(0.0);
    for (var tap = 0; tap < 4; tap++) {
        sum += occlusion_beside(pixel, own, gradient, ((pixel - 1) >> vec2u(1u)) + vec2i(tap & 1, tap >> 1u));
    }
    let turn = max(crease(pixel, own, across, vec2i(1, 0)), crease(pixel, own, down, vec2i(0, 1)));
    let line = turn * (1.0 - colour.a) * fade(point_at(pixel, own), u.crease_reach);
    let light = (1.0 - OCCLUSION_STRENGTH * sum.x / max(sum.y, 1e-30)) * (1.0 - CREASE_STRENGTH * line);
    return vec4f(colour.rgb * select(1.0, light, own > FARTHEST), 1.0);
}

fn colour_at(place: vec2f) -> vec3f {
    return textureSampleLevel(colours, bilinear, place / vec2f(textureDimensions(colours)), 0.0).rgb;
}

fn luma(place: vec2f) -> f32 {
    return dot(colour_at(place), vec3f(0.3, 0.59, 0.11));
}

// How far an edge with the mean luma `level` runs from `start`, and how the luma has changed there.
fn edge_end(start: vec2f, along: vec2f, level: f32, tolerance: f32) -> vec2f {
    var run = 0.0;
    var change = 0.0;
    for (var count = 0; count < 9; count++) {
        run += 1.0 + f32(count / 3) * f32(count / 3);
        change = luma(start + along * run) - level;
        if abs(change) >= tolerance {
            break;
        }
    }
    return vec2f(run, change);
}

// Finds the ends of the stair step that a pixel is on, and blends across it by the share that the
// true edge would cover. After Lottes, "FXAA" (2009).
@fragment
fn antialias(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let at = place.xy;
    let own = luma(at);
    let sides = vec4f(luma(at - vec2f(1.0, 0.0)), luma(at + vec2f(1.0, 0.0)), luma(at - vec2f(0.0, 1.0)), luma(at + vec2f(0.0, 1.0)));
    let steps = abs(sides - own);
    let contrast = max(max(steps.x, steps.y), max(steps.z, steps.w));
    if contrast < max(0.02, 0.06 * own) {
        return vec4f(colour_at(at), 1.0);
    }
    let corners = vec4f(luma(at - 1.0), luma(at + vec2f(1.0, -1.0)), luma(at + vec2f(-1.0, 1.0)), luma(at + 1.0));
    let bend_across = dot(abs(vec3f(corners.x + corners.y, sides.x + sides.y, corners.z + corners.w) - 2.0 * vec3f(sides.z, own, sides.w)), vec3f(1.0, 2.0, 1.0));
    let bend_down = dot(abs(vec3f(corners.x + corners.z, sides.z + sides.w, corners.y + corners.w) - 2.0 * vec3f(sides.x, own, sides.y)), vec3f(1.0, 2.0, 1.0));
    let is_level = bend_down >= bend_across;
    let pair = select(sides.xy, sides.zw, is_level);
    let is_first = abs(pair.x - own) >= abs(pair.y - own);
    let other = select(pair.y, pair.x, is_first);
    let along = select(vec2f(0.0, 1.0), vec2f(1.0, 0.0), is_level);
    let toward = along.yx * select(1.0, -1.0, is_first);

    let level = (own + other) / 2.0;
    let back = edge_end(at + toward / 2.0, -along, level, abs(other - own) / 4.0);
    let on = edge_end(at + toward / 2.0, along, level, abs(other - own) / 4.0);
    let nearer = select(on, back, back.x < on.x);
    let covered = select(0.0, 0.5 - nearer.x / (back.x + on.x), (nearer.y < 0.0) != (own < level));
    // A speck or a steep edge has no step to follow.
    let speck = smoothstep(0.0, 1.0, abs((2.0 * dot(sides, vec4f(1.0)) + dot(corners, vec4f(1.0))) / 12.0 - own) / contrast);
    return vec4f(colour_at(at + toward * max(covered, 0.45 * speck * speck)), 1.0);
}
