// Draws a keyframe on the coarse mesh, wherever it shows the same surface.
//
// The keyframe sees a pixel's ray as a line, along which its own stored depth is linear. The coarse
// mesh gives a first point on that line, and the keyframe's depth there a better one. If the depth
// at that second point agrees, the keyframe saw the surface. If not, the surface is newly exposed,
// and the pixel is left to the coarse mesh's own material.

// In front of that material.
const DEPTH = 0.999;
// In pixels.
const SAME_SURFACE = 0.5;

struct Projection {
    // From a pixel to the keyframe's homogeneous pixel: for its direction, and for its stored depth.
    turn: mat3x3f,
    shift: vec3f,
    // In pixels.
    threshold: f32,
    background: vec3f,
    // How far the coarse mesh may stray, in pixels.
    coarse_error: f32,
}

@group(0) @binding(1) var<uniform> u: Projection;
@group(0) @binding(2) var coarse_depth: texture_depth_2d;
@group(0) @binding(3) var key_depth: texture_depth_2d;
@group(0) @binding(4) var key_colour: texture_2d<f32>;

fn depth_at(depths: texture_depth_2d, pixel: vec2f) -> f32 {
    return textureLoad(depths, vec2i(clamp(pixel, vec2f(0.0), vec2f(textureDimensions(depths)) - 1.0)), 0);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    // Near the coarse mesh's outline, on either side, the keyframe says where the sky begins.
    let here = in.position.xy;
    let reach = vec2f(u.coarse_error / 3.0, 0.0);
    let coarse = depth_at(coarse_depth, here);
    let around = vec4f(
        depth_at(coarse_depth, here - reach.xy), depth_at(coarse_depth, here + reach.xy),
        depth_at(coarse_depth, here - reach.yx), depth_at(coarse_depth, here + reach.yx),
    );
    let seed = select(max(max(around.x, around.y), max(around.z, around.w)), coarse, coarse > 0.0);
    let is_at_keyframe = all(u.shift == vec3f(0.0));
    let may_be_sky = is_at_keyframe || (seed > 0.0 && (coarse == 0.0 || any(around == vec4f(0.0))));

    let ray = u.turn * vec3f(here, 1.0);
    let vanishing = ray.xy / ray.z;
    let slide = u.shift.xy - vanishing * u.shift.z;
    let first = seed / (ray.z + seed * u.shift.z);
    let beneath = depth_at(key_depth, vanishing + first * slide);
    let second = select(first, beneath, beneath > 0.0);
    let pixel = vanishing + second * slide;
    let found = depth_at(key_depth, pixel);

    // This view's pixels for a unit of stored depth.
    let shrinking = 1.0 - second * u.shift.z;
    let parallax = length(slide) * ray.z / shrinking;
    let stride = abs(second - first) * parallax;
    // A stride that ends in or beside the sky has come off something that hid this surface.
    let is_sky = may_be_sky && (coarse == 0.0 || stride <= SAME_SURFACE);
    let agrees = select(is_sky, abs(found - second) * parallax <= u.threshold, found > 0.0);
    let is_near_mesh = stride <= u.coarse_error;
    let size = vec2f(textureDimensions(key_depth));
    let is_in_frustum = min(ray.z, shrinking) > 0.0 && first >= 0.0 && all(pixel > vec2f(0.0)) && all(pixel < size);
    if !(agrees && is_near_mesh && is_in_frustum) {
        discard;
    }

    // The keyframe's sky is transparent, so that filtering never draws its outlines on a surface.
    let texel = textureSampleLevel(key_colour, bilinear, pixel / size, 0.0);
    let colour = select(texel.rgb / texel.a, texel.rgb + (1.0 - texel.a) * u.background, is_sky);
    return vec4f(colour * in.tint, 1.0);
}
