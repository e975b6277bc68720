//! Writes a model as plain GLB, which any glTF viewer opens.

use std::io::{self, Write};

use glam::{DMat4, DVec3, Vec3};
use serde_json::{Value, json};

use crate::import::gltf::START_CAMERA;
use crate::{
    Aabb, Alpha, Filter, Model, Primitive, Shading, Sides, Texture, Viewpoint, Wrap, image, limits,
};

const UNLIT: &str = "KHR_materials_unlit";

impl Model {
    /// Writes the model as one GLB file, with a node for each placement. Coordinates are written
    /// as they are, whatever the up axis and the units.
    pub fn write_glb(&self, mut out: impl Write) -> io::Result<()> {
        self.checked().map_err(io::Error::other)?;
        let mut file = File {
            json: json!({"asset": {"version": "2.0", "generator": "farfield"}, "scene": 0}),
            binary: Vec::new(),
        };
        for image in &self.images {
            file.image(&image.bytes)?;
        }
        let (mut written, mut nodes) = (vec![None; self.meshes.len()], Vec::new());
        for placement in &self.placements {
            let mesh = *written[placement.mesh].get_or_insert_with(|| {
                let primitives: Value = self.meshes[placement.mesh]
                    .iter()
                    .map(|part| file.primitive(part))
                    .collect();
                file.push("meshes", json!({"primitives": primitives}))
            });
            let transform = placement.model_from_mesh;
            nodes.push(file.push(
                "nodes",
                if transform.matrix3 == glam::DMat3::IDENTITY {
                    json!({"mesh": mesh, "translation": transform.translation})
                } else {
                    json!({"mesh": mesh, "matrix": DMat4::from(transform).to_cols_array()})
                },
            ));
        }
        nodes.extend(self.start.map(|start| file.camera(start, self.up.vector())));
        file.push("scenes", json!({"nodes": nodes}));
        file.push("buffers", json!({"byteLength": file.binary.len()}));

        let mut json = serde_json::to_vec(&file.json)?;
        json.resize(json.len().next_multiple_of(4), b' ');
        let length = u32::try_from(28 + json.len() + file.binary.len())
            .map_err(|_| io::Error::other("a GLB file cannot exceed 4 GiB"))?;
        let word = |value: usize| (value as u32).to_le_bytes();
        out.write_all(
            [
                *b"glTF",
                word(2),
                length.to_le_bytes(),
                word(json.len()),
                *b"JSON",
            ]
            .as_flattened(),
        )?;
        out.write_all(&json)?;
        out.write_all([word(file.binary.len()), *b"BIN\0"].as_flattened())?;
        out.write_all(&file.binary)?;
        out.flush()
    }
}

struct File {
    json: Value,
    binary: Vec<u8>,
}

impl File {
    /// Appends to one of the top-level arrays, and returns the index there.
    fn push(&mut self, array: &str, item: Value) -> usize {
        if self.json[array].is_null() {
            self.json[array] = json!([]);
        }
        let items = self.json[array]
            .as_array_mut()
            .expect("it was made as an array");
        items.push(item);
        items.len() - 1
    }

    /// As [`push`](Self::push), unless an equal item is there already.
    fn intern(&mut self, array: &str, item: Value) -> usize {
        let known = self
            .json
            .get(array)
            .and_then(Value::as_array)
            .and_then(|items| items.iter().position(|known| *known == item));
        known.unwrap_or_else(|| self.push(array, item))
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn vectors<const N: usize>(
        &mut self,
        values: impl ExactSizeIterator<Item = [f32; N]>,
    ) -> usize {
        let count = values.len();
        let view = self.view(
            &values
                .flatten()
                .flat_map(f32::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        self.push("accessors", json!({"bufferView": view, "componentType": 5126, "count": count, "type": format!("VEC{N}")}))
    }

    fn indices(&mut self, primitive: &Primitive) -> usize {
        let indices = primitive.triangles.as_flattened();
        let (size, code) = if primitive.positions.len() < u16::MAX.into() {
            (2, 5123)
        } else {
            (4, 5125)
        };
        let view = self.view(
            &indices
                .iter()
                .flat_map(|index| index.to_le_bytes().into_iter().take(size))
                .collect::<Vec<_>>(),
        );
        self.push("accessors", json!({"bufferView": view, "componentType": code, "count": indices.len(), "type": "SCALAR"}))
    }

    fn primitive(&mut self, primitive: &Primitive) -> Value {
        let positions = self.vectors(primitive.positions.iter().map(Vec3::to_array));
        let bounds = Aabb::around(primitive.positions.iter().copied());
        self.json["accessors"][positions]["min"] = json!(bounds.min);
        self.json["accessors"][positions]["max"] = json!(bounds.max);
        let mut attributes = json!({"POSITION": positions});
        if !primitive.normals.is_empty() && primitive.material.shading == Shading::Smooth {
            attributes["NORMAL"] = self
                .vectors(
                    primitive
                        .normals
                        .iter()
                        .map(|normal| normal.normalize_or(Vec3::Y).to_array()),
                )
                .into();
        }
        if !primitive.colours.is_empty() {
            attributes["COLOR_0"] = self.vectors(primitive.colours.iter().copied()).into();
        }
        let sets = if primitive.uvs.is_empty() {
            0
        } else {
            1 + usize::from(primitive.material.emissive_texture.is_some())
        };
        for set in 0..sets {
            attributes[format!("TEXCOORD_{set}")] = self
                .vectors(
                    primitive
                        .uvs
                        .iter()
                        .map(|uv| [uv[set * 2], uv[set * 2 + 1]]),
                )
                .into();
        }
        json!({"attributes": attributes, "indices": self.indices(primitive), "material": self.material(primitive)})
    }

    fn material(&mut self, primitive: &Primitive) -> usize {
        let material = &primitive.material;
        let mut json = json!({
            "pbrMetallicRoughness": {"baseColorFactor": primitive.colour, "metallicFactor": 0, "roughnessFactor": 0.7},
            "emissiveFactor": material.emissive,
            "doubleSided": material.sides == Sides::Both,
        });
        match material.alpha {
            Alpha::Opaque => {}
            Alpha::Blend => json["alphaMode"] = "BLEND".into(),
            Alpha::Mask(cutoff) => {
                (json["alphaMode"], json["alphaCutoff"]) = ("MASK".into(), cutoff.into())
            }
        }
        if let Some(texture) = material.texture {
            json["pbrMetallicRoughness"]["baseColorTexture"] =
                json!({"index": self.texture(texture)});
        }
        if let Some(texture) = material.emissive_texture {
            json["emissiveTexture"] = json!({"index": self.texture(texture), "texCoord": 1});
        }
        if material.shading == Shading::Unlit {
            json["extensions"] = json!({UNLIT: {}});
            self.intern("extensionsUsed", UNLIT.into());
        }
        self.intern("materials", json)
    }

    fn texture(&mut self, texture: Texture) -> usize {
        let [s, t] = texture.wrap.map(|wrap| match wrap {
            Wrap::Repeat => 10497,
            Wrap::Mirror => 33648,
            Wrap::Clamp => 33071,
        });
        let filter = if texture.filter == Filter::Nearest {
            9728
        } else {
            9729
        };
        let sampler = self.intern(
            "samplers",
            json!({"wrapS": s, "wrapT": t, "magFilter": filter}),
        );
        self.intern(
            "textures",
            json!({"source": texture.image.0, "sampler": sampler}),
        )
    }

    /// Plain glTF allows only PNG and JPEG.
    fn image(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (view, kind) = match ::image::guess_format(bytes) {
            Ok(format @ (::image::ImageFormat::Png | ::image::ImageFormat::Jpeg)) => {
                (self.view(bytes), format.to_mime_type())
            }
            _ => {
                let decoded = image::decode(bytes, limits::IMAGE_SIDE)
                    .map_err(|fault| io::Error::other(fault.0))?;
                (self.view(&image::encode_png(&decoded)), "image/png")
            }
        };
        self.push("images", json!({"bufferView": view, "mimeType": kind}));
        Ok(())
    }

    fn camera(&mut self, start: Viewpoint, up: DVec3) -> usize {
        let back = (start.eye - start.target).normalize();
        let right = up.cross(back).normalize_or(back.any_orthonormal_vector());
        let matrix = DMat4::from(glam::DAffine3::from_cols(
            right,
            back.cross(right),
            back,
            start.eye,
        ));
        let camera = self.push(
            "cameras",
            json!({"type": "perspective", "perspective": {"yfov": 1.05, "znear": 0.1}}),
        );
        self.push(
            "nodes",
            json!({"name": START_CAMERA, "camera": camera, "matrix": matrix.to_cols_array()}),
        )
    }
}
