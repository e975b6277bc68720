//! What a click tells about a thing, and the distance between two clicks.

use farfield_scene::Object;
use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::Viewpoint;
use crate::assets::{Assets, Key, Ray, Thing};
use crate::ground::Ground;

/// The most characters of a name that are shown.
const LONGEST_TEXT: usize = 120;

#[derive(Default)]
pub(super) struct Inspection {
    /// Whether clicks set the ends of a distance, rather than move the eye.
    pub is_measuring: bool,
    /// The clicks that have no answer yet, oldest first.
    asked: Vec<Ray>,
    object: Option<Object>,
    ends: Vec<DVec3>,
}

impl Inspection {
    pub fn toggle_measuring(&mut self) {
        *self = Self {
            is_measuring: !self.is_measuring,
            ..Self::default()
        };
    }

    pub fn ask(&mut self, ray: Ray) {
        self.asked.push(ray);
    }

    /// A measurement stays, so that one can walk to its other end.
    pub fn walk_on(&mut self) {
        if !self.is_measuring {
            *self = Self::default();
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.asked.iter().map(|ray| Key::Identify(*ray))
    }

    /// Takes in the answers that have come.
    pub fn update(&mut self, assets: &Assets) {
        while let Some(key) = self
            .asked
            .first()
            .map(|ray| Key::Identify(*ray))
            .filter(|key| assets.is_settled(*key))
        {
            self.asked.remove(0);
            let thing = assets
                .get::<Option<Thing>>(key)
                .and_then(|thing| (*thing).clone());
            if let Some(thing) = thing.as_ref().filter(|_| self.is_measuring) {
                if self.ends.len() == 2 {
                    self.ends.clear();
                }
                self.ends.push(thing.point);
            }
            self.object = thing.and_then(|thing| thing.object);
        }
    }

    pub fn caption(&self, ground: &Ground) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        match self.ends[..] {
            [from, to] => {
                let way = ground.to_level(to - from);
                let lengths = [
                    ("Distance", way.length()),
                    ("Level", way.xz().length()),
                    ("Height", way.y.abs()),
                ];
                lines.extend(lengths.map(|(label, metres)| (label, format!("{metres:.3} m"))));
            }
            [_] => lines.push(("Measure", "pick the other end".into())),
            _ => lines.extend(
                self.is_measuring
                    .then(|| ("Measure", "pick two points".into())),
            ),
        }
        if let Some(Object {
            name,
            class,
            global_id,
            storey,
            ..
        }) = &self.object
        {
            let fields = [
                ("Name", Some(name)),
                ("Class", class.as_ref()),
                ("Storey", storey.as_ref()),
                ("GlobalId", global_id.as_ref()),
            ];
            let given = fields
                .into_iter()
                .filter_map(|(label, text)| Some((label, text.filter(|text| !text.is_empty())?)));
            lines.extend(given.map(|(label, text)| (label, shortened(text))));
        }
        lines
    }

    /// Where the ends are in a picture of `size`. One behind the eye is moved along the line to
    /// far outside the picture.
    pub fn marks(
        &self,
        ground: &Ground,
        viewpoint: &Viewpoint,
        size: DVec2,
        fov: f64,
    ) -> Vec<DVec2> {
        let ([right, up, back], near) = (ground.axes(viewpoint), 1e-3 * ground.metre);
        let seen = |end: &DVec3| {
            DVec3::from([right, -up, -back].map(|axis| axis.dot(end - viewpoint.eye)))
        };
        let ends = Vec::from_iter(self.ends.iter().map(seen));
        let Some(ahead) = ends.iter().find(|end| end.z > near) else {
            return Vec::new();
        };
        let focal = size.y / 2.0 / (fov.to_radians() / 2.0).tan();
        let project = |end: &DVec3| {
            let end = if end.z > near {
                *end
            } else {
                ahead.lerp(*end, (ahead.z - near) / (ahead.z - end.z))
            };
            size / 2.0 + end.xy() / end.z * focal
        };
        ends.iter().map(project).collect()
    }
}

fn shortened(text: &str) -> String {
    let mut shown = String::from_iter(
        text.chars()
            .take(LONGEST_TEXT)
            .map(|c| if c.is_control() { ' ' } else { c }),
    );
    shown.extend(text.chars().nth(LONGEST_TEXT).map(|_| '…'));
    shown
}
