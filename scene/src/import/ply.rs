//! PLY, ASCII and binary: polygons or strips, with colours and texture coordinates on vertices or
//! on faces.

use glam::{DVec3, Vec3};

use super::ply_header::{Element, Header};
use super::ply_values::{Row, Values};
use super::{Import, PLAIN, centre_of, linear_colour, polygon};
use crate::error::{Parsed, ensure, fault};
use crate::limits::check_count;
use crate::primitive::renumber;
use crate::{Alpha, Primitive, Texture, decode_text, limits};

#[derive(Default)]
struct Ply {
    positions: Vec<DVec3>,
    normals: Vec<Vec3>,
    uvs: Vec<[f32; 4]>,
    /// As in the file, but scaled to its type's range.
    colours: Vec<[f32; 4]>,
    /// The vertices of all faces, one face after another.
    corners: Vec<u32>,
    face_sizes: Vec<u32>,
    corner_uvs: Vec<[f32; 4]>,
    face_colours: Vec<[f32; 4]>,
    face_textures: Vec<usize>,
}

pub(super) fn read(bytes: &[u8], import: &mut Import<'_>) -> Parsed<()> {
    // Only a file that is text throughout can be in UTF-16.
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    let text = is_wide.then(|| decode_text(bytes));
    let (header, rest) = Header::split(text.as_ref().map_or(bytes, |text| text.as_bytes()))?;
    let count = |names: &[&str]| {
        header
            .elements
            .iter()
            .filter(|element| names.contains(&&*element.name))
            .map(|element| element.count as u64)
            .fold(0, u64::saturating_add)
    };
    let faces = count(&["face", "tristrips"]);
    check_count("faces", faces, limits::TRIANGLES)?;
    if faces == 0 {
        import.has_points_or_lines = count(&["vertex"]) > 0;
        return Ok(());
    }

    let (mut ply, mut values) = (
        Ply::default(),
        Values {
            rest,
            encoding: header.encoding,
            is_by_line: header.has_a_line_a_row(rest),
        },
    );
    for element in &header.elements {
        match element.name.as_str() {
            "vertex" => ply.read_vertices(element, &mut values)?,
            "face" => ply.read_faces(element, &mut values)?,
            "tristrips" => ply.read_strips(element, &mut values)?,
            _ => values.for_each_row(element, |_| Ok(()))?,
        }
    }
    if !values.rest.trim_ascii().is_empty() {
        import.warn("it holds more than its header says; the rest is ignored");
    }
    import.has_points_or_lines = ply.face_sizes.iter().any(|&size| size < 3);
    ply.finish(&header, import)
}

/// The values of the single-valued properties at `places`.
fn pick<const N: usize>(row: &Row, places: [usize; N]) -> [f64; N] {
    places.map(|place| row[place].first().copied().unwrap_or(0.0))
}

fn find_all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
    let places: Option<Vec<usize>> = names.iter().map(|names| element.find(names)).collect();
    places?.try_into().ok()
}

/// Reads a row's colour, if `element` has colours.
fn colour_reader(element: &Element) -> Option<impl Fn(&Row) -> [f32; 4]> {
    let [r, g, b] = find_all(
        element,
        [
            &["red", "diffuse_red", "r"],
            &["green", "diffuse_green", "g"],
            &["blue", "diffuse_blue", "b"],
        ],
    )?;
    let alpha = element.find(&["alpha", "diffuse_alpha", "a"]);
    let channel = |row: &Row, place: usize| {
        (pick(row, [place])[0] / element.properties[place].scalar.full_scale()) as f32
    };
    Some(move |row: &Row| {
        [
            channel(row, r),
            channel(row, g),
            channel(row, b),
            alpha.map_or(1.0, |alpha| channel(row, alpha)),
        ]
    })
}

fn texture_coordinate([u, v]: [f64; 2]) -> [f32; 4] {
    [u as f32, 1.0 - v as f32, 0.0, 0.0]
}

fn vertex_index(value: f64) -> Parsed<u32> {
    ensure!(
        f64::from(value as u32) == value,
        "{value} is not a vertex index"
    );
    Ok(value as u32)
}

fn index_list(element: &Element) -> Parsed<usize> {
    element
        .find(&["vertex_indices", "vertex_index"])
        .ok_or_else(|| fault!("its faces have no vertex_indices"))
}

/// Makes colours linear. Floats may run to 255, and an alpha of next to zero throughout means none.
fn normalise(colours: &mut [[f32; 4]]) {
    let largest = |channels: std::ops::Range<usize>| {
        colours
            .iter()
            .flat_map(|colour| &colour[channels.clone()])
            .fold(0.0, |a: f32, &b| a.max(b))
    };
    let scale = |largest: f32| if largest > 1.5 { 255.0 } else { 1.0 };
    const FAINTEST: f32 = 0.01;
    let (rgb_scale, largest_alpha) = (scale(largest(0..3)), largest(3..4));
    for colour in colours {
        let [r, g, b, alpha] = *colour;
        let alpha = if largest_alpha < FAINTEST {
            1.0
        } else {
            alpha / scale(largest_alpha)
        };
        *colour = linear_colour([r / rgb_scale, g / rgb_scale, b / rgb_scale, alpha]);
    }
}

impl Ply {
    fn read_vertices(&mut self, element: &Element, values: &mut Values<'_>) -> Parsed<()> {
        ensure!(self.positions.is_empty(), "it has two lists of vertices");
        let position = find_all(element, [&["x"], &["y"], &["z"]])
            .ok_or_else(|| fault!("its vertices lack x, y or z"))?;
        let normal = find_all(element, [&["nx"], &["ny"], &["nz"]]);
        let uv = find_all(
            element,
            [
                &["s", "u", "texture_u", "texture_s"],
                &["t", "v", "texture_v", "texture_t"],
            ],
        );
        let colour = colour_reader(element);
        values.for_each_row(element, |row| {
            self.positions.push(DVec3::from_array(pick(row, position)));
            self.normals
                .extend(normal.map(|normal| DVec3::from_array(pick(row, normal)).as_vec3()));
            self.uvs
                .extend(uv.map(|uv| texture_coordinate(pick(row, uv))));
            self.colours
                .extend(colour.as_ref().map(|colour| colour(row)));
            Ok(())
        })
    }

    fn read_faces(&mut self, element: &Element, values: &mut Values<'_>) -> Parsed<()> {
        let (indices, colour) = (index_list(element)?, colour_reader(element));
        let (uvs, texture) = (element.find(&["texcoord"]), element.find(&["texnumber"]));
        values.for_each_row(element, |row| {
            polygon::check_corners(row[indices].len())?;
            for &index in &row[indices] {
                self.corners.push(vertex_index(index)?);
            }
            self.face_sizes.push(row[indices].len() as u32);
            if let Some(uvs) = uvs {
                self.corner_uvs.extend(
                    row[uvs]
                        .as_chunks()
                        .0
                        .iter()
                        .copied()
                        .map(texture_coordinate),
                );
                self.corner_uvs.resize(self.corners.len(), [0.0; 4]);
            }
            self.face_colours
                .extend(colour.as_ref().map(|colour| colour(row)));
            self.face_textures
                .extend(texture.map(|texture| pick(row, [texture])[0] as usize));
            Ok(())
        })
    }

    fn read_strips(&mut self, element: &Element, values: &mut Values<'_>) -> Parsed<()> {
        let indices = index_list(element)?;
        values.for_each_row(element, |row| {
            for strip in row[indices].split(|&index| index == -1.0) {
                for (place, window) in strip.windows(3).enumerate() {
                    for corner in [place % 2, 1 - place % 2, 2] {
                        self.corners.push(vertex_index(window[corner])?);
                    }
                    self.face_sizes.push(3);
                }
            }
            Ok(())
        })
    }

    fn finish(mut self, header: &Header, import: &mut Import<'_>) -> Parsed<()> {
        let count = self.positions.len();
        if let Some(&index) = self.corners.iter().find(|&&index| index as usize >= count) {
            ensure!(
                self.face_sizes.len() > 1,
                "a face uses vertex {index}, but there are only {count}"
            );
            self.add_missing_vertex();
        }
        normalise(&mut self.colours);
        normalise(&mut self.face_colours);
        if self.normals.iter().all(|&normal| normal == Vec3::ZERO) {
            self.normals.clear();
        }

        // Triangles by texture, as places in `corners`.
        let mut groups = vec![Vec::new(); header.texture_files.len().max(1)];
        let (mut face_of_corner, mut start) = (Vec::new(), 0);
        for (face, &size) in self.face_sizes.iter().enumerate() {
            let texture = self
                .face_textures
                .get(face)
                .copied()
                .filter(|&texture| texture < groups.len());
            let group = &mut groups[texture.unwrap_or(0)];
            let position = |corner: usize| self.positions[self.corners[start + corner] as usize];
            polygon::triangulate(size as usize, position, |triangle| {
                group.push(triangle.map(|corner| (start + corner) as u32))
            });
            start += size as usize;
            if !self.face_colours.is_empty() {
                face_of_corner.resize(start, face);
            }
        }

        let folder = import.folder.clone();
        let (centre, mut primitives) = (centre_of(&self.positions), Vec::new());
        for (texture, triangles) in groups.into_iter().enumerate() {
            let image = match header.texture_files.get(texture) {
                Some(name) => import.image_file(name, |name| folder.find(name))?,
                None => None,
            };
            primitives.push(self.primitive(
                triangles,
                image.map(Texture::new),
                &face_of_corner,
                centre,
            ));
        }
        import.add_at(centre, primitives);
        Ok(())
    }

    /// One vertex that is nowhere stands for all that are not in the file.
    fn add_missing_vertex(&mut self) {
        let count = self.positions.len();
        self.corners
            .iter_mut()
            .for_each(|corner| *corner = (*corner).min(count as u32));
        self.positions.push(DVec3::NAN);
        self.normals.extend(self.normals.last().copied());
        self.uvs.extend(self.uvs.last().copied());
        self.colours.extend(self.colours.last().copied());
    }

    fn primitive(
        &self,
        mut triangles: Vec<[u32; 3]>,
        texture: Option<Texture>,
        face_of_corner: &[usize],
        centre: DVec3,
    ) -> Primitive {
        let has_corner_uvs = texture.is_some() && self.corner_uvs.len() == self.corners.len();
        let has_face_colours =
            self.colours.is_empty() && self.face_colours.len() == self.face_sizes.len();
        // What belongs to faces needs a vertex for each corner.
        let (corners, vertices) = if has_corner_uvs || has_face_colours {
            let corners = renumber(&mut triangles);
            let vertices = corners
                .iter()
                .map(|&corner| self.corners[corner as usize])
                .collect();
            (corners, vertices)
        } else {
            triangles
                .as_flattened_mut()
                .iter_mut()
                .for_each(|corner| *corner = self.corners[*corner as usize]);
            (Vec::new(), renumber(&mut triangles))
        };
        fn gather<T: Copy>(values: &[T], places: &[u32]) -> Vec<T> {
            places
                .iter()
                .filter_map(|&place| values.get(place as usize).copied())
                .collect()
        }
        let positions = vertices
            .iter()
            .map(|&vertex| (self.positions[vertex as usize] - centre).as_vec3());
        let mut primitive = Primitive::new(positions.collect(), triangles);
        primitive.normals = gather(&self.normals, &vertices);
        if texture.is_some() {
            primitive.uvs = if has_corner_uvs {
                gather(&self.corner_uvs, &corners)
            } else {
                gather(&self.uvs, &vertices)
            };
        }
        if !primitive.uvs.is_empty() {
            // Scanners write the same picture to the vertices too; both would darken it.
            primitive.material.texture = texture;
        } else if has_face_colours {
            primitive.colours = corners
                .iter()
                .map(|&corner| self.face_colours[face_of_corner[corner as usize]])
                .collect();
        } else {
            primitive.colours = gather(&self.colours, &vertices);
        }
        if primitive.uvs.is_empty() && primitive.colours.is_empty() {
            primitive.colour = PLAIN;
        }
        if primitive.colours.iter().any(|colour| colour[3] < 0.99) {
            primitive.material.alpha = Alpha::Blend;
        }
        primitive
    }
}
