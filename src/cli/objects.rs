//! `farfield info --objects`: the things in a model or a database.

use farfield::{
    Database,
    scene::{Model, Object},
};
use serde_json::{Value, json};

use super::Outcome;

/// Each object, with its triangles and its area in square metres where those are known.
pub struct Listing(Vec<(Object, Option<(u64, f64)>)>);

impl Listing {
    pub fn of_model(model: &Model) -> Self {
        let square_metre = model.units().metres().powi(2);
        let sizes = (model.object_sizes().into_iter())
            .map(|(triangles, area)| Some((triangles, area * square_metre)));
        Self(model.objects().iter().cloned().zip(sizes).collect())
    }

    pub fn of_database(database: &Database) -> Outcome<Self> {
        let objects = farfield::stored_scene(database)?
            .map(|scene| scene.objects())
            .transpose()?;
        Ok(Self(
            objects
                .into_iter()
                .flatten()
                .map(|object| (object, None))
                .collect(),
        ))
    }

    pub fn json(&self) -> Value {
        let entry = |(object, size): &(Object, Option<(u64, f64)>)| {
            let mut value = json!(object);
            if let Some((triangles, area)) = *size {
                (value["triangles"], value["area_m2"]) = (triangles.into(), area.into());
            }
            value
        };
        self.0.iter().map(entry).collect()
    }

    /// The columns that no object has are left out.
    pub fn print(&self) {
        if self.0.is_empty() {
            return out!("\nNo object has a name.");
        }
        let heading = [
            "class",
            "GlobalId",
            "storey",
            "triangles",
            "area, m2",
            "name",
        ]
        .map(String::from);
        let rows = Vec::from_iter(self.0.iter().map(|(object, size)| {
            let Object {
                name,
                class,
                global_id,
                storey,
                ..
            } = object.clone();
            let (triangles, area) = size
                .map(|(triangles, area)| (triangles.to_string(), format!("{area:.2}")))
                .unzip();
            // A file's text must not steer the terminal.
            [class, global_id, storey, triangles, area, Some(name)]
                .map(|text| text.unwrap_or_default().replace(char::is_control, " "))
        }));
        let widths: [usize; 6] = std::array::from_fn(|column| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        });
        out!("");
        for row in std::iter::once(&heading).chain(&rows) {
            let columns = (0..row.len()).filter(|column| widths[*column] > 0);
            let line = columns.map(|column| {
                format!(
                    "{:<1$}  ",
                    row[column],
                    widths[column].max(heading[column].len())
                )
            });
            out!("{}", String::from_iter(line).trim_end());
        }
    }
}
