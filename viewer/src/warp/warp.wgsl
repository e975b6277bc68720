// Warps a layered depth image in two steps (Shade and others, "Layered depth images", 1998).
//
// `splat` throws every sample forward, and keeps the nearest one's depth and layer in each bin of
// a grid over the screen. `composite` then takes each pixel back along that depth, and filters
// the layer's colours there. Points are (column, row, 1, nearness), up to a factor. Nearness is
// inverse depth, with 1 at the image's quadrilateral.

struct Uniforms {
    bins_from_image: mat4x4f,
    image_from_screen: mat4x4f,
    tint: vec4f,
    bins_a_pixel: vec2f,
    texel: vec2f,
    bins: vec2u,
    // The samples that may be in view.
    first: u32,
    end: u32,
    depth_from_nearness: f32,
    depth_error: f32,
    backdrop: u32,
}

@group(0) @binding(0) var<uniform> u: Uniforms;
// Column and row; then layer, slope and nearness.
@group(0) @binding(1) var<storage> samples: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> splats: array<atomic<u32>>;
@group(0) @binding(3) var<storage> bins: array<u32>;
@group(0) @binding(4) var layers: texture_2d_array<f32>;
@group(0) @binding(5) var bilinear: sampler;

// In bins. The overlap closes the cracks that lossy depth opens.
const OVERLAP = 0.4;
const WIDEST_HALF = 4.0;
const SLOPE_STEP = 1.0 / 2048.0;
// Behind all geometry, but before the background.
const BACKDROP_DEPTH = 1e-20;

@compute @workgroup_size(256)
fn splat(@builtin(global_invocation_id) id: vec3u) {
    if u.first + id.x >= u.end {
        return;
    }
    let sample = samples[u.first + id.x];
    let place = vec2f(vec2u(sample.x & 0xffff, sample.x >> 16)) + 0.5;
    let m = u.bins_from_image;
    let point = m * vec4f(place, 1.0, f32(sample.y >> 16) / 65535.0);
    if point.z <= 0.0 {
        return;
    }
    let scale = 1.0 / point.z;
    let centre = point.xy * scale;
    // The sample is a texel wide and high, and as deep as its surface slopes.
    let slope = f32((sample.y >> 8) & 0xff) * SLOPE_STEP;
    let size = abs(m[0].xy - centre * m[0].z) + abs(m[1].xy - centre * m[1].z) + abs(m[3].xy - centre * m[3].z) * slope;
    let half = clamp(size * (0.5 * scale) + OVERLAP, vec2f(0.5), vec2f(WIDEST_HALF));
    let low = vec2i(ceil(clamp(centre - half - 0.5, vec2f(0.0), vec2f(u.bins))));
    let high = vec2i(floor(clamp(centre + half - 0.5, vec2f(-1.0), vec2f(u.bins - 1))));
    // Positive floats order as their bits do.
    let word = (bitcast<u32>(point.w * scale) & ~0xffu) | (sample.y & 0xff);
    for (var y = low.y; y <= high.y; y++) {
        for (var x = low.x; x <= high.x; x++) {
            atomicMax(&splats[y * i32(u.bins.x) + x], word);
        }
    }
}

@vertex
fn whole_screen(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(corner & 1, corner >> 1)) * 4.0 - 1.0, 0.0, 1.0);
}

struct Surface {
    @location(0) colour: vec4f,
    @builtin(frag_depth) depth: f32,
}

// `ray` is a pixel's point at infinity, in the image. This is the point's nearness to the eye
// where its nearness in the image is `own`.
fn along(ray: vec4f, own: f32) -> f32 {
    return own * ray.z / (1.0 - own * u.image_from_screen[3].z);
}

fn place_at(ray: vec4f, nearness: f32) -> vec2f {
    let point = ray.xyz + u.image_from_screen[3].xyz * nearness;
    return point.xy / point.z * u.texel;
}

@fragment
fn composite(@builtin(position) pixel: vec4f) -> Surface {
    let bin = vec2u(pixel.xy * u.bins_a_pixel);
    let word = bins[bin.y * u.bins.x + bin.x];
    let ray = u.image_from_screen * vec4f(pixel.xy, 1.0, 0.0);
    var nearness = bitcast<f32>(word & ~0xffu);
    var layer = word & 0xff;

    // Where nothing landed there is sky, or a surface that no view saw. The backdrop holds the
    // farthest sample of each texel, with its nearness as alpha, and is the best guess at that.
    let is_hole = word == 0;
    var first_guess = 1.0;
    if is_hole {
        layer = u.backdrop;
        first_guess = textureSampleLevel(layers, bilinear, place_at(ray, 0.0), layer, 0.0).a;
        nearness = along(ray, first_guess);
    }
    let place = place_at(ray, nearness);
    let colour = textureSampleLevel(layers, bilinear, place, layer, 0.0);
    if is_hole && (ray.z <= 0.0 || min(first_guess, colour.a) == 0.0 || any(place != saturate(place))) {
        discard;
    }

    // A chunk that reaches into the image is drawn as well. The image is brought forward by its
    // error, or that chunk would hide whatever stands just before it.
    let own = nearness / (ray.z + u.image_from_screen[3].z * nearness);
    let depth = along(ray, min(own + u.depth_error, 1.0)) * u.depth_from_nearness;
    return Surface(vec4f(colour.rgb, 1.0) * u.tint, select(depth, BACKDROP_DEPTH, is_hole));
}
