//! Wavefront OBJ.

use std::collections::{BTreeMap, HashMap, hash_map::Entry};

use glam::{DAffine3, DVec3, Vec2, Vec3};

use super::mtl::{Library, Look};
use super::{Import, centre_of, linear_colour, polygon, statements};
use crate::error::{Parsed, ensure, fault};
use crate::limits::check_count;
use crate::{Alpha, Object, Primitive, decode_text, limits};

const ABSENT: u32 = u32::MAX;

/// Indices of a position, a texture coordinate and a normal.
type Corner = [u32; 3];

/// The faces of one object and material that all have normals, or all have none.
struct Group {
    object: String,
    material: Option<String>,
    has_normals: bool,
    corners: Vec<Corner>,
    face_sizes: Vec<u32>,
}

#[derive(Default)]
struct Obj {
    positions: Vec<DVec3>,
    /// Ends at the last vertex that has one.
    colours: Vec<Option<Vec3>>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    groups: Vec<Group>,
    group_of: HashMap<(String, Option<String>, bool), usize>,
    /// The names that `o` and `g` have given.
    names: [String; 2],
    material: Option<String>,
    /// The current material's groups, without normals and with.
    current: [Option<usize>; 2],
    /// The highest position index that a face uses, and its line. A face may come before it.
    highest: Option<(u32, usize)>,
    triangles: u64,
    face: Vec<Corner>,
}

pub(super) fn read(bytes: &[u8], import: &mut Import<'_>) -> Parsed<()> {
    let (mut obj, mut library) = (Obj::default(), Library::default());
    statements::for_each(&decode_text(bytes), |line, keyword, arguments| {
        match keyword {
            "v" | "V" => obj.vertex(arguments)?,
            "f" | "F" | "fo" => obj.face(arguments, line)?,
            "vt" | "VT" => obj.uvs.push(Vec2::from_array(
                statements::numbers(arguments)?.0.map(|value| value as f32),
            )),
            "vn" | "VN" => obj
                .normals
                .push(DVec3::from_array(statements::numbers(arguments)?.0).as_vec3()),
            "o" | "O" => (obj.names, obj.current) = ([arguments.into(), String::new()], [None; 2]),
            "g" | "G" => (obj.names[1], obj.current) = (arguments.into(), [None; 2]),
            "p" | "l" => import.has_points_or_lines = true,
            "surf" => import.warn("its free-form surfaces are left out; export them as polygons"),
            _ if keyword.eq_ignore_ascii_case("mtllib") => library.load(arguments, import),
            _ if keyword.eq_ignore_ascii_case("usemtl") => {
                obj.material = Some(arguments.to_owned()).filter(|name| !name.is_empty());
                obj.current = [None; 2];
            }
            _ => {}
        }
        Ok(())
    })?;
    if let Some((index, line)) = obj.highest {
        let count = obj.positions.len();
        ensure!(
            (index as usize) < count || obj.triangles > 1,
            "line {line}: a face uses vertex {}, but there are only {count}",
            index + 1
        );
    }
    import.has_points_or_lines |= obj.groups.is_empty() && !obj.positions.is_empty();

    obj.normalise_colours();
    let centre = centre_of(&obj.positions);
    let (mut looks, mut objects) = (HashMap::new(), BTreeMap::<_, Vec<Primitive>>::new());
    for group in std::mem::take(&mut obj.groups) {
        let look = match looks.entry(group.material.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(library.look(group.material.as_deref(), import)?),
        };
        let primitive = obj.primitive(&group, look, centre, import);
        objects.entry(group.object).or_default().push(primitive);
    }
    show_the_invisible(objects.values_mut().flatten().collect(), import);
    for (name, primitives) in objects {
        let object = (!name.is_empty()).then(|| import.model.add_object(Object::named(&name)));
        let mesh = import.model.add_mesh(primitives);
        import
            .model
            .place_object(mesh, DAffine3::from_translation(centre), object);
    }
    Ok(())
}

/// Some exporters write `d 0` for what is opaque. It is so if nothing else in the file is.
fn show_the_invisible(mut primitives: Vec<&mut Primitive>, import: &mut Import<'_>) {
    if primitives.iter().all(|it| it.colour[3] < 1.0) {
        for primitive in primitives.iter_mut().filter(|it| it.colour[3] <= 0.0) {
            (primitive.colour[3], primitive.material.alpha) = (1.0, Alpha::Opaque);
            import.warn(
                "its materials have d 0, which would make them invisible; drawing them opaque",
            );
        }
    }
}

/// An index from 0, given one from 1 or one back from the latest of `count`.
fn index(word: &str, count: usize) -> Parsed<u32> {
    let given: i64 = word.parse().map_err(|_| {
        fault!(
            "{:?} is not an index",
            word.chars().take(40).collect::<String>()
        )
    })?;
    let index = if given < 0 {
        count as i64 + given
    } else {
        given - 1
    };
    u32::try_from(index)
        .ok()
        .filter(|&index| index != ABSENT)
        .ok_or_else(|| {
            fault!("index {given} is out of range: they count from 1, and there are {count} so far")
        })
}

impl Obj {
    fn vertex(&mut self, arguments: &str) -> Parsed<()> {
        let ([x, y, z, r, g, b], count) = statements::numbers(arguments)?;
        let position = DVec3::new(x, y, z);
        ensure!(
            count >= 3,
            "a vertex needs three coordinates, and this has {count}"
        );
        if count == 6 {
            self.colours.resize(self.positions.len(), None);
            self.colours.push(Some(DVec3::new(r, g, b).as_vec3()));
        }
        self.positions.push(position);
        Ok(())
    }

    fn face(&mut self, arguments: &str, line: usize) -> Parsed<()> {
        self.face.clear();
        for word in statements::words(arguments) {
            let mut parts = word.split('/');
            let position = index(parts.next().unwrap_or(""), self.positions.len())?;
            let mut optional = |count| match parts.next() {
                None | Some("" | "0") => Ok(ABSENT),
                Some(part) => index(part, count),
            };
            self.face.push([
                position,
                optional(self.uvs.len())?,
                optional(self.normals.len())?,
            ]);
            polygon::check_corners(self.face.len())?;
            if self.highest.is_none_or(|(highest, _)| position > highest) {
                self.highest = Some((position, line));
            }
        }
        ensure!(!self.face.is_empty(), "a face has no corners");
        self.triangles += self.face.len().saturating_sub(2) as u64;
        check_count("triangles", self.triangles, limits::TRIANGLES)?;

        let has_normals = self.face.iter().all(|corner| corner[2] != ABSENT);
        let group = *self.current[usize::from(has_normals)].get_or_insert_with(|| {
            let object = match self.names.each_ref().map(String::as_str) {
                [name, "" | "default" | "(null)"] | ["", name] => name.to_owned(),
                [object, group] if group.starts_with(object) => object.to_owned(),
                [object, group] => format!("{object}/{group}"),
            };
            *self
                .group_of
                .entry((object.clone(), self.material.clone(), has_normals))
                .or_insert_with(|| {
                    self.groups.push(Group {
                        object,
                        material: self.material.clone(),
                        has_normals,
                        corners: Vec::new(),
                        face_sizes: Vec::new(),
                    });
                    self.groups.len() - 1
                })
        });
        self.groups[group].corners.extend(&self.face);
        self.groups[group].face_sizes.push(self.face.len() as u32);
        Ok(())
    }

    /// One that is not in the file is nowhere.
    fn position(&self, index: u32) -> DVec3 {
        (self.positions.get(index as usize).copied()).unwrap_or(DVec3::NAN)
    }

    /// Some programs write vertex colours from 0 to 255.
    fn normalise_colours(&mut self) {
        if self
            .colours
            .iter()
            .flatten()
            .any(|colour| colour.max_element() > 1.5)
        {
            self.colours
                .iter_mut()
                .flatten()
                .for_each(|colour| *colour /= 255.0);
        }
    }

    fn primitive(
        &self,
        group: &Group,
        look: &Look,
        centre: DVec3,
        import: &mut Import<'_>,
    ) -> Primitive {
        let is_textured =
            look.material.is_textured() && group.corners.iter().any(|corner| corner[1] != ABSENT);
        let (mut corners, mut rest) = (
            Vec::with_capacity(group.corners.len()),
            group.corners.as_slice(),
        );
        for &size in &group.face_sizes {
            let face = rest.split_off(..size as usize).expect("the sizes add up");
            // Indices that will not be used must not keep vertices apart.
            let used = |[position, uv, normal]: Corner| {
                [
                    position,
                    if is_textured { uv } else { ABSENT },
                    if group.has_normals { normal } else { ABSENT },
                ]
            };
            let position = |corner: usize| self.position(face[corner][0]);
            polygon::triangulate(face.len(), position, |triangle| {
                corners.extend(triangle.map(|corner| used(face[corner])))
            });
        }
        import.has_points_or_lines |= group.face_sizes.iter().any(|&size| size < 3);

        let (count, indices) = meshopt::generate_vertex_remap(&corners, None);
        let mut vertices = vec![[0; 3]; count];
        corners
            .iter()
            .zip(&indices)
            .for_each(|(corner, &index)| vertices[index as usize] = *corner);
        let positions = vertices
            .iter()
            .map(|corner| (self.position(corner[0]) - centre).as_vec3());
        let mut primitive = Primitive::new(positions.collect(), indices.as_chunks().0.to_vec())
            .with_colour(look.colour);
        primitive.material = look.material;

        let normals = vertices
            .iter()
            .map(|corner| self.normals.get(corner[2] as usize).copied());
        primitive.normals = normals.collect::<Option<_>>().unwrap_or_default();
        let lacks_uv =
            |corner: &Corner| corner[1] != ABSENT && corner[1] as usize >= self.uvs.len();
        if (group.has_normals && primitive.normals.len() < count) || vertices.iter().any(lacks_uv) {
            import.warn("some faces use normals or texture coordinates that are not in the file");
        }
        if is_textured {
            let uv = |corner: &Corner| {
                look.uvs(
                    self.uvs
                        .get(corner[1] as usize)
                        .copied()
                        .unwrap_or_default(),
                )
            };
            primitive.uvs = vertices.iter().map(uv).collect();
        }
        let colour = |corner: &Corner| *self.colours.get(corner[0] as usize)?;
        // A scan may have both a texture and colours, and one times the other would darken it.
        let has_texture = is_textured && look.material.texture.is_some();
        if !has_texture && vertices.iter().any(|corner| colour(corner).is_some()) {
            // A vertex's own colour replaces the material's.
            let [r, g, b, alpha] = look.colour;
            let linear = |corner| {
                colour(corner).map_or([r, g, b, 1.0], |own| linear_colour(own.extend(1.0).into()))
            };
            primitive.colours = vertices.iter().map(linear).collect();
            primitive.colour = [1.0, 1.0, 1.0, alpha];
        }
        primitive
    }
}
