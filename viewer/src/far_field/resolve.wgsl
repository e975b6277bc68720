// Divides the sum of weighted colours by that of the weights, in front of all else.

@group(0) @binding(0) var sums: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner & 2u) * 2.0 - 1.0, 0.5, 1.0);
}

@fragment
fn fragment(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let sum = textureLoad(sums, vec2i(place.xy), 0);
    if sum.a <= 0.0 {
        discard;
    }
    return sum / sum.a;
}
