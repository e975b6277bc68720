// Draws chunks. The `#if` lines are resolved in pipeline.rs, so that each variant carries only
// the inputs and work that it needs: a software driver pays for every one of them.
// The constants in capitals, such as the lights' directions, are appended there too.

#if CLIP_PLANES
enable clip_distances;
#endif

// Positions here are relative to a point beside the eye.
struct Uniforms {
    clip_from_relative: mat4x4f,
    box_min: vec4f,
    box_max: vec4f,
    tint: vec4f,
    emissive: vec3f,
    alpha_cutoff: f32,
}

@group(0) @binding(0) var<uniform> u: Uniforms;
#if TEXTURE
@group(1) @binding(0) var base_image: texture_2d<f32>;
@group(1) @binding(1) var base_sampler: sampler;
#endif
#if EMISSIVE_TEXTURE
@group(2) @binding(0) var emissive_image: texture_2d<f32>;
@group(2) @binding(1) var emissive_sampler: sampler;
#endif

struct Vertex {
    @location(0) position: vec3f,
#if SMOOTH
    @location(1) normal: vec4f,
#endif
    @location(2) colour: vec4f,
    // The rows of the instance's transform.
    @location(3) x: vec4f,
    @location(4) y: vec4f,
    @location(5) z: vec4f,
#if TEXTURE EMISSIVE_TEXTURE
    @location(6) uv: vec4f,
#endif
}

struct Surface {
    @location(0) colour: vec4f,
#if FLAT KEEP_INSIDE KEEP_OUTSIDE
    @location(1) position: vec3f,
#endif
#if PIXEL_NORMAL
    @location(2) normal: vec3f,
#endif
#if TEXTURE EMISSIVE_TEXTURE
    @location(3) uv: vec4f,
#endif
}

// A `Surface`, with what the rasteriser consumes.
struct Projected {
    @builtin(position) clip: vec4f,
#if CLIP_PLANES
    @builtin(clip_distances) clip_distances: array<f32, 6>,
#endif
    @location(0) colour: vec4f,
#if FLAT KEEP_INSIDE KEEP_OUTSIDE
    @location(1) position: vec3f,
#endif
#if PIXEL_NORMAL
    @location(2) normal: vec3f,
#endif
#if TEXTURE EMISSIVE_TEXTURE
    @location(3) uv: vec4f,
#endif
}

@vertex
fn vertex(in: Vertex) -> Projected {
    let point = vec4f(in.position, 1.0);
    let position = vec3f(dot(in.x, point), dot(in.y, point), dot(in.z, point));
    var out: Projected;
    out.clip = u.clip_from_relative * vec4f(position, 1.0);
#if SET_BACK
    out.clip.z *= SETBACK;
#endif
    out.colour = in.colour * u.tint;
#if CLIP_PLANES
    let above = position - u.box_min.xyz;
    let below = u.box_max.xyz - position;
    out.clip_distances = array(above.x, above.y, above.z, below.x, below.y, below.z);
#endif
#if FLAT KEEP_INSIDE KEEP_OUTSIDE
    out.position = position;
#endif
#if SMOOTH
    // Cofactors keep normals upright under uneven scale.
    let cofactors = mat3x3f(cross(in.y.xyz, in.z.xyz), cross(in.z.xyz, in.x.xyz), cross(in.x.xyz, in.y.xyz));
    let normal = in.normal.xyz * cofactors;
#else
    let normal = vec3f(0.0);
#endif
#if PIXEL_NORMAL
    out.normal = normal;
#endif
#if GOURAUD
    out.colour = vec4f(shade(out.colour.rgb, normal, vec3f(1.0)), out.colour.a);
#endif
#if TEXTURE EMISSIVE_TEXTURE
    out.uv = in.uv;
#endif
    return out;
}

// A warm key light and a cool fill. Each shines both ways, so neither the eye's position nor the
// winding nor the sign of the normal matters, and an impostor is right from anywhere in its cell.
fn light(normal: vec3f) -> vec3f {
    let ambient = vec3f(0.17, 0.175, 0.19);
    let key = vec3f(0.80, 0.78, 0.74) * abs(dot(normal, KEY));
    let fill = vec3f(0.19, 0.205, 0.225) * abs(dot(normal, FILL));
    return ambient + (key + fill) * inverseSqrt(max(dot(normal, normal), 1e-36));
}

// The sRGB curve, within a tenth of an 8-bit step: a cubic in the fourth root, which costs a
// software driver far less than `pow`.
fn encode_srgb(colour: vec3f) -> vec3f {
    let root = sqrt(sqrt(min(colour, vec3f(1.0))));
    let curve = ((-0.133651 * root + 0.948658) * root + 0.256538) * root - 0.071545;
    return select(curve, colour * 12.92, colour < vec3f(0.0031308));
}

// A surface's colour as the target takes it.
fn shade(base: vec3f, normal: vec3f, glow: vec3f) -> vec3f {
    var rgb = base;
#if SMOOTH FLAT
    rgb *= light(normal);
#endif
#if EMISSIVE
    rgb += u.emissive * glow;
#endif
#if ENCODE_SRGB
    rgb = encode_srgb(rgb);
#endif
    return rgb;
}

@fragment
fn fragment(in: Surface) -> @location(0) vec4f {
    var colour = in.colour;
    var normal = vec3f(0.0);
    var glow = vec3f(1.0);
#if TEXTURE
    colour *= textureSample(base_image, base_sampler, in.uv.xy);
#endif
#if PIXEL_NORMAL
    normal = in.normal;
#endif
#if FLAT
    normal = cross(dpdx(in.position), dpdy(in.position));
#endif
#if EMISSIVE_TEXTURE
    glow = textureSample(emissive_image, emissive_sampler, in.uv.zw).rgb;
#endif
#if GOURAUD
    let rgb = colour.rgb;
#else
    let rgb = shade(colour.rgb, normal, glow);
#endif

#if MASK
    if colour.a < u.alpha_cutoff {
        discard;
    }
#endif
#if SOLID_PART
    if colour.a < SOLID_ALPHA {
        discard;
    }
#endif
#if KEEP_INSIDE KEEP_OUTSIDE
    let inside = all(in.position >= u.box_min.xyz) && all(in.position <= u.box_max.xyz);
#endif
#if KEEP_INSIDE
    if !inside {
        discard;
    }
#endif
#if KEEP_OUTSIDE
    if inside {
        discard;
    }
#endif

#if BLEND
    return vec4f(rgb, colour.a);
#else
    return vec4f(rgb, OPAQUE_ALPHA);
#endif
}
