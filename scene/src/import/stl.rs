//! STL, ASCII and binary. Its normals are ignored, since shading is flat anyway.

use glam::{DVec3, Vec3};

use super::{Import, PLAIN, centre_of, polygon, statements};
use crate::error::{Parsed, ensure};
use crate::limits::check_count;
use crate::{Primitive, decode_text, limits};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

fn declared_facets(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(80..)?.first_chunk()?) as usize)
}

/// Whether the size is just what a binary file's header says. Its first word proves nothing.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    declared_facets(bytes).is_some_and(|count| {
        (bytes.len() - HEADER_BYTES) as u64 == count as u64 * FACET_BYTES as u64
    })
}

fn is_text(bytes: &[u8]) -> bool {
    let start = decode_text(&bytes[..bytes.len().min(1024)]).to_ascii_lowercase();
    let first = start.trim_start();
    (first.starts_with("solid") || first.starts_with("facet"))
        && !start.trim_end_matches('\0').contains('\0')
}

pub(super) fn read(bytes: &[u8], import: &mut Import<'_>) -> Parsed<()> {
    let (centre, corners) = if !is_binary(bytes) && is_text(bytes) {
        let corners = ascii(&decode_text(bytes), import)?;
        let centre = centre_of(&corners);
        (
            centre,
            corners
                .iter()
                .map(|corner| (corner - centre).as_vec3())
                .collect(),
        )
    } else {
        (DVec3::ZERO, binary(bytes, import)?)
    };
    let (count, indices) = meshopt::generate_vertex_remap(&corners, None);
    let positions = meshopt::remap_vertex_buffer(&corners, count, &indices);
    import.add_at(
        centre,
        vec![Primitive::new(positions, indices.as_chunks().0.to_vec()).with_colour(PLAIN)],
    );
    Ok(())
}

fn binary(bytes: &[u8], import: &mut Import<'_>) -> Parsed<Vec<Vec3>> {
    ensure!(
        bytes.len() >= HEADER_BYTES,
        "it is neither ASCII STL nor long enough to be binary STL"
    );
    let (facets, spare) = bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>();
    let count = match declared_facets(bytes) {
        // Programs that stream their output never go back to write the count.
        Some(0) | None if spare.is_empty() => facets.len(),
        count => count.unwrap_or(0),
    };
    ensure!(
        count <= facets.len(),
        "it is cut short, or not STL: its header promises {count} triangles, and it holds {}",
        facets.len()
    );
    check_count("triangles", count as u64, limits::TRIANGLES)?;
    if count < facets.len() {
        import.warn(format_args!(
            "what follows its {count} triangles is ignored"
        ));
    }
    let point = |bytes: &[u8; 12]| {
        Vec3::from_array(std::array::from_fn(|axis| {
            f32::from_le_bytes(bytes.as_chunks().0[axis])
        }))
    };
    Ok(facets[..count]
        .iter()
        .flat_map(|facet| facet[12..48].as_chunks().0)
        .map(point)
        .collect())
}

fn ascii(text: &str, import: &mut Import<'_>) -> Parsed<Vec<DVec3>> {
    let (mut corners, mut facet, mut last) = (Vec::new(), Vec::new(), "");
    let mut words = statements::lines(text).flat_map(|(line, text)| {
        // A solid's name runs to the end of its line, unless the whole file is on that line.
        let is = |keyword: &str| {
            statements::first_word(text.trim_start())
                .0
                .eq_ignore_ascii_case(keyword)
        };
        let is_name =
            (is("solid") || is("endsolid")) && !text.to_ascii_lowercase().contains("endloop");
        text.split_whitespace()
            .take(if is_name { 1 } else { usize::MAX })
            .map(move |word| (line, word))
    });
    while let Some((line, word)) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            let mut coordinate = || {
                statements::number(words.next().map_or("", |(_, word)| word))
                    .map_err(|fault| fault.at(format_args!("line {line}")))
            };
            let point = DVec3::new(coordinate()?, coordinate()?, coordinate()?);
            facet.push(point);
            polygon::check_corners(facet.len())?;
        } else if is("endloop") || (is("endfacet") && !facet.is_empty()) {
            ensure!(
                facet.len() >= 3,
                "line {line}: a facet has only {} corners",
                facet.len()
            );
            polygon::triangulate(
                facet.len(),
                |corner| facet[corner],
                |triangle| corners.extend(triangle.map(|corner| facet[corner])),
            );
            facet.clear();
        }
        if is("facet") || is("endfacet") || is("endsolid") {
            last = word;
        }
    }
    ensure!(
        facet.is_empty() && !last.eq_ignore_ascii_case("facet"),
        "it is cut short in the middle of a facet"
    );
    if last.eq_ignore_ascii_case("endfacet") {
        import.warn("it has no endsolid, and may be cut short");
    }
    Ok(corners)
}
