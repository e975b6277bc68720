// Draws impostors. Vertices arrive in clip space, since patches are culled one by one anyway.

override TINTED: bool = false;

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;
@group(0) @binding(2) var mask: texture_2d<u32>;

struct Fragment {
    @builtin(position) clip: vec4f,
    // The place in the picture, from 0 to 1, and in the mask, in texels.
    @location(0) places: vec4f,
    @location(1) @interpolate(flat, either) bit: u32,
    // Clip space's z and w.
    @location(2) depth: vec2f,
    // Its cell's share of a blend. In a stack it is 0 for those that only fill gaps.
    @location(3) weight: f32,
}

@vertex
fn vertex(@location(0) clip: vec4f, @location(1) places: vec4f, @location(2) bit: u32, @location(3) weight: f32) -> Fragment {
    return Fragment(clip, places, bit, clip.zw, weight);
}

fn colour(place: vec2f) -> vec4f {
    let texel = vec4f(textureSampleLevel(picture, bilinear, place, 0.0).rgb, 1.0);
    if TINTED {
        return texel * vec4f(0.6, 0.8, 1.0, 1.0);
    }
    return texel;
}

@fragment
fn whole(@location(0) places: vec4f) -> @location(0) vec4f {
    return colour(places.xy);
}

// A patch with no bit owns every sample.
fn cut_colour(in: Fragment) -> vec4f {
    let lacks = vec2u(in.bit) & ~textureLoad(mask, vec2i(in.places.zw), 0).rg;
    if lacks.r != 0u {
        discard;
    }
    // Two guesses at one thing's depth would show it twice.
    if in.weight == 0.0 && textureSampleLevel(picture, bilinear, in.places.xy, 0.0).a < 0.1 {
        discard;
    }
    // Beside an outline, the one texel alone: filtering would draw a halo.
    let size = vec2f(textureDimensions(picture));
    let centre = (floor(in.places.xy * size) + 0.5) / size;
    return colour(select(in.places.xy, centre, lacks.g != 0u));
}

@fragment
fn cut(in: Fragment) -> @location(0) vec4f {
    return cut_colour(in);
}

// The two passes of a blend. A picture's alpha is from depth_mesh/confidence.rs.
fn owns(in: Fragment) -> bool {
    return (in.bit & ~textureLoad(mask, vec2i(in.places.zw), 0).r) == 0u;
}

// Only the inside of a surface hides what other cells see, so that outlines do not grow.
@fragment
fn occluding(in: Fragment) -> @location(0) vec4f {
    if !owns(in) || textureSampleLevel(picture, bilinear, in.places.xy, 0.0).a < 0.9 {
        discard;
    }
    return vec4f(0.0);
}

// What a pixel counts for where it is mixed with what was behind it.
const RIM_WEIGHT = 0.3;

@fragment
fn weighted(in: Fragment) -> @location(0) vec4f {
    let texels = in.places.xy * vec2f(textureDimensions(picture));
    let density = abs(determinant(mat2x2f(dpdx(texels), dpdy(texels))));
    if !owns(in) {
        discard;
    }
    let confidence = textureSampleLevel(picture, bilinear, in.places.xy, 0.0).a;
    // A cell that sees a surface at a slant has few texels of it.
    let weight = in.weight * clamp(density, 0.02, 2.0) * mix(RIM_WEIGHT, 1.0, confidence * confidence);
    return colour(in.places.xy) * weight;
}

// For WebGL. Its depth passes through the range -1 to 1, which rounds the slices away.
struct WithDepth {
    @location(0) colour: vec4f,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn whole_with_depth(in: Fragment) -> WithDepth {
    return WithDepth(colour(in.places.xy), in.depth.x / in.depth.y);
}

@fragment
fn cut_with_depth(in: Fragment) -> WithDepth {
    return WithDepth(cut_colour(in), in.depth.x / in.depth.y);
}
