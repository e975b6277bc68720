//! Draws the triangles of each frame of a walk, as SVG.

const LEFT: f64 = 50.0;
const BOTTOM: f64 = 270.0;
const WIDTH: f64 = 580.0;
const HEIGHT: f64 = 240.0;

pub fn triangles(geometry: &[u64], ldi: &[u64], budget: u64) -> String {
    let millions = geometry
        .iter()
        .max()
        .map_or(1, |most| most.div_ceil(1_000_000));
    let x = |frame: usize| LEFT + WIDTH * frame as f64 / geometry.len() as f64;
    let y = |triangles: u64| BOTTOM - HEIGHT * triangles as f64 / (millions as f64 * 1e6);
    let label = |x: f64, y: f64, style: &str, text: &str| {
        format!(
            "<text x='{x:.0}' y='{:.0}' {style}>{text}</text>\n",
            y + 4.0
        )
    };

    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 710 315' font-family='sans-serif' font-size='12'>\n\
         <rect width='710' height='315' fill='white'/>\n",
    );
    svg += &label(LEFT, 12.0, "", "Triangles submitted");
    svg += &label(
        LEFT + WIDTH / 2.0,
        BOTTOM + 32.0,
        "text-anchor='middle'",
        "Frame",
    );
    for step in 0..=millions {
        let height = y(step * 1_000_000);
        svg += &format!("<path d='M{LEFT} {height:.1}h{WIDTH}' stroke='#ddd'/>\n");
        svg += &label(
            LEFT - 6.0,
            height,
            "text-anchor='end'",
            &format!("{step} M"),
        );
    }
    for frame in (0..=geometry.len()).step_by(100) {
        svg += &label(
            x(frame),
            BOTTOM + 14.0,
            "text-anchor='middle'",
            &frame.to_string(),
        );
    }
    let flat = vec![budget; ldi.len()];
    for (name, colour, counts, lift) in [
        ("geometry", "#777", geometry, 0.0),
        ("budget", "#c33", &flat[..], 6.0),
        ("ldi", "#26b", ldi, 0.0),
    ] {
        let points: Vec<_> = counts
            .iter()
            .enumerate()
            .map(|(frame, count)| format!("{:.0},{:.0}", x(frame), y(*count)))
            .collect();
        svg += &format!(
            "<polyline fill='none' stroke='{colour}' stroke-width='1.5' points='{}'/>\n",
            points.join(" ")
        );
        svg += &label(
            LEFT + WIDTH + 6.0,
            y(counts[counts.len() - 1]) - lift,
            &format!("fill='{colour}'"),
            name,
        );
    }
    svg + "</svg>\n"
}
