//! An industrial hall: rows of bays on both sides of an aisle.
//!
//! What a bay holds depends only on the seed and on where the bay is, so a larger plant is a
//! smaller one with more around it.

mod equipment;
mod fittings;
mod structure;

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec3, dvec3};

use self::equipment::EQUIPMENT;
use self::fittings::{Finish, Shop};
use super::random::Random;
use crate::{Bounds, Error, MeshId, Model, Viewpoint};

/// Free space in every plant, whatever its size and seed. The floor is at y = 0. In larger plants
/// the aisle goes on along x in both directions.
pub const PLANT_AISLE: Bounds = Bounds {
    min: dvec3(-11.5, 0.0, -2.0),
    max: dvec3(11.5, 3.5, 2.0),
};

const BAY: f64 = structure::BAY as f64;
const AISLE: f64 = structure::AISLE as f64;
/// How many versions there are of each kind of equipment, and of racks.
const VARIANTS: usize = 3;

/// A hall of pipe racks, tanks, steel and catwalks, with at most 11 triangles fewer than asked.
///
/// ```
/// let plant = farfield_scene::generate::plant(50_000, 1)?;
/// assert!(plant.triangles().abs_diff(50_000) < 12);
/// # Ok::<(), farfield_scene::Error>(())
/// ```
pub fn plant(triangles: u64, seed: u64) -> Result<Model, Error> {
    super::check_size(triangles)?;
    let (mut works, mut hall) = (Works::new(Finish::Sketch, seed), Hall::new(1));
    // The best finish at which most of the smallest hall can be filled.
    for finish in [Finish::Plain, Finish::Fitted, Finish::Bolted] {
        let mut finer = Works::new(finish, seed);
        if finer.cost(&hall) * 3 / 4 > triangles {
            break;
        }
        works = finer;
    }
    // Then the smallest hall that is enough.
    while works.cost(&hall) < triangles {
        hall = Hall::new(hall.step + 1);
    }

    let mut left = triangles;
    for item in works.items(&hall) {
        left -= works.place(item, left).unwrap_or(0);
    }
    // Cartons along the end walls make up the count.
    let carton = works.mesh(Design::Carton, 0);
    let mut places = (0..).map(|index| hall.carton_place(index));
    while let Some(spent) = places.next().and_then(|place| {
        works.place(
            Item {
                mesh: carton,
                place,
            },
            left,
        )
    }) {
        left -= spent;
    }
    works.model.start = Some(Viewpoint {
        eye: dvec3(-10.0, 1.7, -0.5),
        target: dvec3(0.0, 2.7, 0.8),
    });
    Ok(works.model)
}

/// The extent of a hall, in bays.
struct Hall {
    step: i64,
    /// Columns run from minus this to this.
    half_length: i64,
    /// On each side of the aisle.
    rows: i64,
}

impl Hall {
    /// Halls grow longer and wider by turns.
    fn new(step: i64) -> Self {
        Self {
            step,
            half_length: 1 + step / 2,
            rows: (step + 1) / 2,
        }
    }

    fn half_size(&self) -> DVec3 {
        dvec3(
            (self.half_length as f64 + 0.5) * BAY,
            0.0,
            AISLE / 2.0 + self.rows as f64 * BAY,
        )
    }

    /// Stacks of three, from the aisle outward.
    fn carton_place(&self, index: i64) -> DAffine3 {
        let (layer, corner, stack) = (index % 3, index / 3 % 4, index / 12);
        let stacks = self.rows * 16;
        let height = 0.4 * (layer + 3 * (stack / stacks)) as f64;
        let signs = dvec3(
            if corner & 1 == 0 { 1.0 } else { -1.0 },
            1.0,
            if corner & 2 == 0 { 1.0 } else { -1.0 },
        );
        DAffine3::from_translation(
            dvec3(
                self.half_size().x - 0.45,
                height,
                3.4 + 0.42 * (stack % stacks) as f64,
            ) * signs,
        )
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Design {
    Wall,
    Slab,
    Aisle,
    Frame,
    Bridge,
    Catwalk,
    Rack,
    Crossing,
    AisleCrossing,
    Carton,
    Equipment(usize),
}

#[derive(Clone, Copy)]
struct Mesh {
    id: MeshId,
    triangles: u64,
}

struct Item {
    mesh: Mesh,
    place: DAffine3,
}

/// Makes each mesh once, and places it.
struct Works {
    model: Model,
    finish: Finish,
    random: Random,
    meshes: HashMap<(Design, usize), Mesh>,
}

impl Works {
    fn new(finish: Finish, seed: u64) -> Self {
        Self {
            model: Model::default(),
            finish,
            random: Random::new(seed),
            meshes: HashMap::new(),
        }
    }

    fn mesh(&mut self, design: Design, variant: usize) -> Mesh {
        *self.meshes.entry((design, variant)).or_insert_with(|| {
            // The two crossings share a stream, so that their pipes meet.
            let (build, stream): (fn(&mut Shop), usize) = match design {
                Design::Wall => (structure::wall, 0),
                Design::Slab => (structure::slab, 0),
                Design::Aisle => (structure::aisle, 0),
                Design::Frame => (structure::frame, 0),
                Design::Bridge => (structure::bridge, 0),
                Design::Catwalk => (structure::catwalk, 0),
                Design::Carton => (structure::carton, 0),
                Design::Rack => (structure::rack, 1),
                Design::Crossing => (structure::crossing, 2),
                Design::AisleCrossing => (structure::aisle_crossing, 2),
                Design::Equipment(kind) => (EQUIPMENT[kind], 3 + kind),
            };
            let mut shop = Shop::new(
                self.finish,
                self.random.fork(&[stream as i64, variant as i64]),
            );
            build(&mut shop);
            let primitives = shop.kit.finish();
            let triangles = primitives
                .iter()
                .map(|primitive| primitive.triangles.len() as u64)
                .sum();
            Mesh {
                id: self.model.add_mesh(primitives),
                triangles,
            }
        })
    }

    /// Places `item` if `budget` allows, and returns what it cost.
    fn place(&mut self, item: Item, budget: u64) -> Option<u64> {
        (item.mesh.triangles <= budget).then(|| {
            self.model.place(item.mesh.id, item.place);
            item.mesh.triangles
        })
    }

    fn cost(&mut self, hall: &Hall) -> u64 {
        self.items(hall)
            .iter()
            .map(|item| item.mesh.triangles)
            .sum()
    }

    /// All that `hall` holds when it is full, most wanted first: the building, then the contents
    /// of its bays from the middle outward.
    fn items(&mut self, hall: &Hall) -> Vec<Item> {
        let mut wanted = walls(hall)
            .map(|place| (0.0, Design::Wall, 0, place))
            .collect::<Vec<_>>();
        for column in -hall.half_length..=hall.half_length {
            let middle = dvec3(column as f64 * BAY, 0.0, 0.0);
            let crossing = (column.rem_euclid(3) == 0)
                .then(|| self.random.fork(&[-1, column]).below(VARIANTS));
            let (at, rank) = (DAffine3::from_translation(middle), 2.0 + middle.length());
            wanted.push((0.0, Design::Aisle, 0, at));
            wanted.extend((column.rem_euclid(4) == 1).then_some((rank, Design::Bridge, 0, at)));
            wanted.extend(crossing.map(|variant| (rank, Design::AisleCrossing, variant, at)));
            for (row, side) in (0..hall.rows).flat_map(|row| [(row, 1), (row, -1)]) {
                let centre =
                    middle.with_z(side as f64 * (AISLE + BAY + 2.0 * BAY * row as f64) / 2.0);
                let facing = dvec3(side as f64, 1.0, side as f64);
                let at = DAffine3::from_mat3_translation(DMat3::from_diagonal(facing), centre);
                let (mut random, rank) = (
                    self.random.fork(&[-2, column, row, side]),
                    2.0 + centre.length(),
                );
                wanted.push((0.0, Design::Slab, random.below(VARIANTS), at));
                wanted.push((1.0, Design::Frame, 0, at));
                wanted.push((
                    rank,
                    Design::Equipment(self.equipment(column, row, side)),
                    random.below(VARIANTS),
                    at,
                ));
                wanted.push((
                    rank - 1.0,
                    Design::Rack,
                    self.random.fork(&[-3, row, side]).below(VARIANTS),
                    at,
                ));
                wanted.extend((row % 2 == 0).then_some((rank - 1.0, Design::Catwalk, 0, at)));
                wanted.extend(crossing.map(|variant| {
                    (
                        rank,
                        Design::Crossing,
                        variant,
                        DAffine3::from_translation(centre),
                    )
                }));
            }
        }
        wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
        wanted
            .into_iter()
            .map(|(_, design, variant, place)| Item {
                mesh: self.mesh(design, variant),
                place,
            })
            .collect()
    }

    /// Each block of four by two bays has every kind once, so that no view is monotonous.
    fn equipment(&self, column: i64, row: i64, side: i64) -> usize {
        let mut random = self.random.fork(&[-4, (column + 2).div_euclid(4), row]);
        let mut kinds: Vec<usize> = (0..EQUIPMENT.len()).collect();
        let seat = (column + 2).rem_euclid(4) * 2 + i64::from(side > 0);
        (0..=seat)
            .map(|_| kinds.swap_remove(random.below(kinds.len())))
            .last()
            .unwrap_or(0)
    }
}

/// The places of the wall panels, all facing inward.
fn walls(hall: &Hall) -> impl Iterator<Item = DAffine3> {
    let half = hall.half_size();
    let panel = |inward: DVec3, centre: DVec3, length: f64| {
        DAffine3::from_cols(DVec3::Y.cross(inward) * length, DVec3::Y, inward, centre)
    };
    [1.0, -1.0].into_iter().flat_map(move |sign| {
        let long = (-hall.half_length..=hall.half_length).map(move |column| {
            panel(
                DVec3::Z * -sign,
                dvec3(column as f64 * BAY, 0.0, half.z * sign),
                BAY,
            )
        });
        let rows = (0..hall.rows)
            .map(|row| (AISLE + BAY) / 2.0 + row as f64 * BAY)
            .flat_map(|z| [(z, BAY), (-z, BAY)]);
        long.chain(
            rows.chain([(0.0, AISLE)]).map(move |(z, length)| {
                panel(DVec3::X * -sign, dvec3(half.x * sign, 0.0, z), length)
            }),
        )
    })
}
