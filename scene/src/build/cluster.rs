//! Finds the runs of triangles that a chunk takes whole.
//!
//! A small connected object is never cut: vertices on a cut cannot be simplified away until both
//! sides meet under one node, which may be the root.

use rayon::prelude::*;

use super::soup::Soup;
use super::split::{self, Item, Rule};
use crate::Aabb;

pub(super) struct Clusters {
    /// Triangle numbers, cluster after cluster.
    order: Vec<u32>,
    /// One for each cluster; its id is where it starts in `order`.
    pub items: Vec<Item>,
}

impl Clusters {
    /// Each triangle by itself.
    pub fn single_triangles(soup: &Soup<'_>) -> Self {
        let order: Vec<u32> = (0..soup.triangles.len() as u32).collect();
        Self {
            items: triangle_items(soup, &order),
            order,
        }
    }

    /// Connected objects, cut up where they have more than `most` triangles.
    pub fn objects(soup: &Soup<'_>, most: u64) -> Self {
        let (mut order, sizes) = group_by_object(&soup.triangles, &soup.points);
        let (mut rest, mut start) = (order.as_mut_slice(), 0);
        let mut objects = Vec::with_capacity(sizes.len());
        for size in sizes {
            objects.push((
                start,
                rest.split_off_mut(..size as usize)
                    .expect("the sizes add up"),
            ));
            start += size;
        }
        let items = objects.into_par_iter().flat_map_iter(|(start, triangles)| {
            if triangles.len() as u64 <= most {
                let bounds = triangles.iter().fold(Aabb::EMPTY, |all, &index| {
                    all.union(&soup.triangle_bounds(index))
                });
                return vec![Item {
                    bounds,
                    weight: triangles.len() as u32,
                    id: start,
                }];
            }
            let mut items = triangle_items(soup, triangles);
            let clusters = cut(&mut items, start, most);
            triangles
                .iter_mut()
                .zip(&items)
                .for_each(|(triangle, item)| *triangle = item.id);
            clusters
        });
        Self {
            items: items.collect(),
            order,
        }
    }

    pub fn triangles<'a>(&'a self, items: &'a [Item]) -> impl Iterator<Item = u32> + 'a {
        items
            .iter()
            .flat_map(|item| &self.order[item.id as usize..][..item.weight as usize])
            .copied()
    }
}

fn triangle_items(soup: &Soup<'_>, triangles: &[u32]) -> Vec<Item> {
    triangles
        .iter()
        .map(|&id| Item {
            bounds: soup.triangle_bounds(id),
            weight: 1,
            id,
        })
        .collect()
}

fn cut(triangles: &mut [Item], start: u32, most: u64) -> Vec<Item> {
    if triangles.len() as u64 <= most {
        return vec![Item {
            bounds: split::bounds(triangles),
            weight: triangles.len() as u32,
            id: start,
        }];
    }
    let [low, high] = split::halve(triangles, Rule::SurfaceArea);
    let middle = start + low.len() as u32;
    let (mut clusters, more) = rayon::join(|| cut(low, start, most), || cut(high, middle, most));
    clusters.extend(more);
    clusters
}

/// The triangles sorted by connected object, and the size of each object. `points` gives each
/// vertex the first one at its position.
pub(super) fn group_by_object(triangles: &[[u32; 3]], points: &[u32]) -> (Vec<u32>, Vec<u32>) {
    // Union-find, in which a parent always has a lower number than its child.
    let mut parents = points.to_vec();
    fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    }
    for triangle in triangles {
        let roots = triangle.map(|vertex| root(&mut parents, vertex));
        let lowest = roots[0].min(roots[1]).min(roots[2]);
        roots
            .into_iter()
            .for_each(|root| parents[root as usize] = lowest);
    }
    let mut count = 0;
    let mut objects = parents;
    for vertex in 0..objects.len() {
        let parent = objects[vertex] as usize;
        objects[vertex] = if parent == vertex {
            count
        } else {
            objects[parent]
        };
        count += u32::from(parent == vertex);
    }

    let object = |triangle: &[u32; 3]| objects[triangle[0] as usize] as usize;
    let mut sizes = vec![0; count as usize];
    triangles
        .iter()
        .for_each(|triangle| sizes[object(triangle)] += 1);
    let mut next: Vec<u32> = sizes
        .iter()
        .scan(0, |end, size| Some(std::mem::replace(end, *end + size)))
        .collect();
    let mut order = vec![0; triangles.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        order[next[object(triangle)] as usize] = index as u32;
        next[object(triangle)] += 1;
    }
    sizes.retain(|&size| size > 0);
    (order, sizes)
}
