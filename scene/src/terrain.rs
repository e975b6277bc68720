//! A grid of heights as a smooth-shaded mesh.

use glam::Vec3;

use crate::{Primitive, Up};

/// Heights in rows from north to south, each from west to east.
pub(crate) struct Heights {
    pub columns: usize,
    pub values: Vec<f32>,
    /// The distance between neighbouring samples.
    pub spacing: f32,
}

impl Heights {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    pub fn at(&self, column: usize, row: usize) -> f32 {
        self.values[row * self.columns + column]
    }

    /// Two triangles for each square, with the ground's coordinates running from 0 upward.
    /// Vertices are in the order of the samples.
    pub fn mesh(&self, up: Up) -> Primitive {
        let (columns, rows) = (self.columns, self.rows());
        let east = Vec3::AXES[usize::from(up.axis() == 0)];
        let up = up.vector().as_vec3();
        let south = east.cross(up);
        let north_west = (-south * (rows - 1) as f32 * self.spacing).max(Vec3::ZERO);
        let samples = || (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row)));

        let position = |(column, row): (usize, usize)| {
            north_west
                + (east * column as f32 + south * row as f32) * self.spacing
                + up * self.at(column, row)
        };
        let normal = |(column, row): (usize, usize)| {
            let eastward = position(((column + 1).min(columns - 1), row))
                - position((column.saturating_sub(1), row));
            let southward = position((column, (row + 1).min(rows - 1)))
                - position((column, row.saturating_sub(1)));
            southward.cross(eastward).normalize_or(up)
        };
        let square = |(column, row): (usize, usize)| {
            let (first, next_row) = ((row * columns + column) as u32, columns as u32);
            [
                [first, first + next_row, first + 1],
                [first + 1, first + next_row, first + next_row + 1],
            ]
        };
        let squares = samples().filter(|&(column, row)| column + 1 < columns && row + 1 < rows);
        let mut mesh = Primitive::new(
            samples().map(position).collect(),
            squares.flat_map(square).collect(),
        );
        mesh.normals = samples().map(normal).collect();
        mesh
    }
}
