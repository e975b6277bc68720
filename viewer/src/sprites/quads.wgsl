// The vertex stage of quadrilaterals. A fragment stage is appended to it, along with the `DEPTH`
// that is written.

struct Fragment {
    @builtin(position) position: vec4f,
    // From 0 to 1 across the quadrilateral.
    @location(0) place: vec2f,
    @location(1) @interpolate(flat) tint: vec3f,
}

@group(0) @binding(0) var bilinear: sampler;

@vertex
fn vertex(@builtin(vertex_index) index: u32, @location(0) clip: vec3f, @location(1) tint: vec3f) -> Fragment {
    let place = vec2f(f32(index & 1u), f32((index >> 1u) & 1u));
    return Fragment(vec4f(clip.xy, DEPTH * clip.z, clip.z), place, tint);
}
