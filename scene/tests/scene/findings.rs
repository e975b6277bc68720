//! What fuzzing has found.

use crate::support::*;

/// This took minutes while triangulation was cubic.
#[test]
fn a_polygon_that_winds_round_a_thousand_times_loads() {
    let vertices = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";
    let face = " 1 2 3 4".repeat(1000);
    assert_eq!(
        parse("a.obj", format!("{vertices}f{face} 3 2{face}")).triangles(),
        8000
    );
}
