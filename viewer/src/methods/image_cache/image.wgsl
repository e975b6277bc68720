// Shows a cached image, whose alpha is premultiplied.

// It clears the depth behind it, so geometry that is drawn later covers it.
const DEPTH = 0.0;

@group(0) @binding(1) var image: texture_2d<f32>;

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return textureSampleLevel(image, bilinear, in.place, 0.0) * vec4f(in.tint, 1.0);
}
