use super::*;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// Meshes a picture given as parallax. What is nearer than 20 is red, and the rest blue.
fn mesh_of(size: [u32; 2], limit: u32, parallax: impl Fn(u32, u32) -> f32) -> DepthMesh {
    let intrinsics = Intrinsics {
        width: size[0],
        height: size[1],
        ..Intrinsics::cube_face(512)
    };
    let values: Vec<f32> = (0..size[0] * size[1])
        .map(|i| parallax(i % size[0], i / size[0]))
        .collect();
    let depth: Vec<f32> = values
        .iter()
        .map(|p| if *p > 0.0 { 256.0 / p } else { 0.0 })
        .collect();
    let rgba: Vec<u8> = values
        .iter()
        .flat_map(|p| if *p > 20.0 { RED } else { BLUE })
        .collect();
    DepthMesh::build(
        &DepthImage {
            intrinsics: &intrinsics,
            rgba: &rgba,
            depth: &depth,
            has_clean_outlines: false,
            is_seen: &|_, _| true,
        },
        1.0,
        limit,
    )
}

/// The parallax of every patch that is drawn at a sample, as the shader decides it.
fn drawn_at(mesh: &DepthMesh, x: u32, y: u32) -> Vec<f32> {
    let at = Vec2::new(x as f32 + 0.5, y as f32 + 0.5);
    let owns = |patch: &&Patch| {
        let place = (at + patch.mask_offset).as_uvec2();
        let inside = at.cmpgt(patch.min).all() && at.cmplt(patch.max).all();
        inside
            && !mesh.mask.bits[(place.y * mesh.mask.size[0] + place.x) as usize][0] & patch.bit == 0
    };
    mesh.patches
        .iter()
        .filter(owns)
        .map(|patch| patch.plane.at(at))
        .collect()
}

fn triangles(mesh: &DepthMesh) -> u32 {
    2 * (mesh.patches.len() + mesh.backdrop.quads().count()) as u32
}

fn noise(x: u32, y: u32) -> f32 {
    ((x * 7919 + y * 104_729).wrapping_mul(2_654_435_761) >> 24) as f32 / 255.0
}

#[test]
fn a_steep_floor_becomes_a_few_large_patches() {
    let mesh = mesh_of([256, 256], 10_000, |x, y| {
        1.0 + 0.1 * x as f32 + 1.5 * y as f32
    });
    assert_eq!(mesh.patches.len(), 4);
    assert!((drawn_at(&mesh, 100, 200)[0] - 311.0).abs() < 0.05);
}

#[test]
fn thin_slanted_pipes_are_cut_from_the_wall_with_no_skin() {
    let on_pipe = |x: u32, y: u32| (x + y / 3) % 11 < 2;
    let mesh = mesh_of(
        [96, 80],
        10_000,
        |x, y| if on_pipe(x, y) { 40.0 } else { 5.0 } + noise(x, y) * 0.5,
    );
    for (x, y) in (1..79).flat_map(|y| (1..95).map(move |x| (x, y))) {
        let widened = (x - 1..=x + 1).any(|x| on_pipe(x, y));
        let expected = if widened { 40.25 } else { 5.25 };
        let drawn = drawn_at(&mesh, x, y);
        assert!(
            !drawn.is_empty() && drawn.iter().all(|p| (p - expected).abs() < 1.0),
            "{drawn:?} at {x},{y}"
        );
    }
}

#[test]
fn noise_keeps_to_any_limit_and_every_sample_is_drawn() {
    for size in [[1, 1], [17, 3], [130, 75], [300, 200]] {
        for limit in [LEAST_TRIANGLES, 1000, 3000] {
            let mesh = mesh_of(size, limit, |x, y| (noise(x, y) * 120.0 - 20.0).max(0.0));
            assert!(
                triangles(&mesh) <= limit,
                "{} of {limit} for {size:?}",
                triangles(&mesh)
            );
            let [columns, rows] = size.map(|side| side.div_ceil(mesh.step));
            for i in (0..columns * rows).step_by(7) {
                let drawn = drawn_at(&mesh, i % columns, i / columns);
                assert!(!drawn.is_empty() && drawn.iter().all(|p| p.is_finite()));
            }
        }
    }
}

#[test]
fn the_background_layer_carries_the_wall_on_behind_a_column() {
    let mesh = mesh_of([256, 64], 10_000, |x, _| {
        if (60..196).contains(&x) { 45.0 } else { 5.0 }
    });
    let colour_at = |x: usize| &mesh.backdrop.rgba[4 * (4 * 32 + x / 8)..][..4];
    for exposed in [62, 78, 178, 194] {
        assert!(
            colour_at(exposed)[2] > 240,
            "{:?} at {exposed}",
            colour_at(exposed)
        );
    }
    assert_eq!(colour_at(128), RED, "nothing exposes the middle");
}
