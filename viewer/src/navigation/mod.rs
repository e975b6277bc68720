//! Getting about as a person does. The window and the browser both feed this their input.

mod body;
mod floor_plan;
mod input;
mod inspection;
#[cfg(test)]
mod tests;
mod walking;

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::assets::{Assets, Collider, Key, Ray, Requests, Spot};
use crate::ground::Ground;
use crate::{Source, Viewpoint};
use floor_plan::FloorPlan;
pub use floor_plan::PlanView;
#[cfg(not(target_family = "wasm"))]
pub(crate) use input::STICK_RADIUS;
pub use input::{Input, Pointer};
use inspection::Inspection;
use walking::{Progress, Walking};

/// In metres a second, as are all speeds here.
const WALKING_SPEED: f64 = 1.5;
const SPEEDS: std::ops::RangeInclusive<f64> = 0.05..=5000.0;
/// A model that calls for more speed than this is flown over, and for less is flown around.
const PEDESTRIAN: std::ops::RangeInclusive<f64> = 1.4..=4.0;
const RUNNING_FACTOR: f64 = 4.0;
const MOST_PITCH: f64 = 89.0_f64.to_radians();

/// In metres: how far short of a thing that was clicked the eye stops, so that it stays in view.
const STANDOFF: f64 = 2.5;
/// In metres: how far an eye with no floor moves before it looks down again.
const SOUNDING_GAP: f64 = 0.5;

/// A smooth move that nothing stops, between points of the model.
struct Glide {
    from: DVec3,
    to: DVec3,
    seconds: f64,
    elapsed: f64,
}

/// Why a ray was cast.
#[derive(Clone, Copy)]
enum Purpose {
    GoThere,
    FindFloor,
}

pub struct Navigator {
    pub input: Input,
    ground: Ground,
    has_geometry: bool,
    home: Viewpoint,
    eye: DVec3,
    yaw: f64,
    pitch: f64,
    speed: f64,
    is_flying: bool,
    walking: Walking,
    /// Whether the feet should find the floor. Not at first: a link's view stays as it is.
    must_land: bool,
    /// In metres a second, east, up and south: what was last meant.
    velocity: DVec3,
    is_waiting: bool,
    glide: Option<Glide>,
    probe: Option<(Ray, Purpose)>,
    /// Where a floor was last looked for in vain.
    sounded: Option<DVec3>,
    plan: FloorPlan,
    inspection: Inspection,
}

impl Navigator {
    /// With no `speed`, it is walking pace, unless crossing the model would then take many minutes
    /// or a few moments.
    pub fn new(source: &Source, start: &Viewpoint, speed: Option<f64>) -> Self {
        let unbaked = source.scene.as_ref().filter(|_| source.database.is_none());
        let metres = unbaked.map(|scene| scene.bounds().size().length() / source.ground.metre);
        let natural = metres.map_or(WALKING_SPEED, |it| {
            WALKING_SPEED.clamp(it / 400.0, it / 3.0)
        });
        let mut navigator = Self {
            input: Input::default(),
            ground: source.ground,
            has_geometry: source.scene.is_some(),
            home: *start,
            eye: start.eye,
            yaw: 0.0,
            pitch: 0.0,
            speed: speed
                .unwrap_or(natural)
                .clamp(*SPEEDS.start(), *SPEEDS.end()),
            is_flying: source.scene.is_none() || !PEDESTRIAN.contains(&natural),
            walking: Walking::default(),
            must_land: false,
            velocity: DVec3::ZERO,
            is_waiting: false,
            glide: None,
            probe: None,
            sounded: None,
            plan: FloorPlan::default(),
            inspection: Inspection::default(),
        };
        navigator.go_to(start);
        navigator
    }

    pub fn viewpoint(&self) -> Viewpoint {
        let ahead = self.ground.direction(self.yaw, self.pitch) * self.ground.metre;
        Viewpoint::new(self.eye, self.eye + ahead)
    }

    /// Puts the eye there at once.
    pub fn go_to(&mut self, viewpoint: &Viewpoint) {
        self.eye = viewpoint.eye;
        self.yaw = self.ground.yaw(viewpoint.direction());
        self.pitch = (self.ground.pitch(viewpoint.direction())).clamp(-MOST_PITCH, MOST_PITCH);
        (self.glide, self.probe, self.sounded, self.must_land) = (None, None, None, false);
        self.walking.interrupt();
    }

    /// In metres a second.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// Each notch up is a quarter faster.
    pub fn change_speed(&mut self, notches: f64) {
        self.speed = (self.speed * 1.25_f64.powf(notches)).clamp(*SPEEDS.start(), *SPEEDS.end());
    }

    /// Whether there are floors to walk on and to draw a plan of.
    pub fn has_geometry(&self) -> bool {
        self.has_geometry
    }

    pub fn is_flying(&self) -> bool {
        self.is_flying
    }

    pub fn is_plan_open(&self) -> bool {
        self.plan.is_open
    }

    /// `None` while the plan is closed, or the storeys are still being found.
    pub fn plan(&self, assets: &Assets) -> Option<PlanView> {
        self.plan.view(self.level_eye(), self.yaw, assets)
    }

    /// Goes to a `storey`: to a `place` of its plan, from 0 to 1 each way, or else straight up or
    /// down.
    pub fn go_by_plan(&mut self, storey: usize, place: Option<DVec2>) {
        self.plan.destination = Some((storey, place));
    }

    pub fn is_measuring(&self) -> bool {
        self.inspection.is_measuring
    }

    /// Labels and values, about what was clicked. The values are a file's own text.
    pub fn caption(&self) -> Vec<(&'static str, String)> {
        self.inspection.caption(&self.ground)
    }

    /// The ends of what is being measured, in a picture of `size` logical pixels and `fov` degrees.
    pub fn marks(&self, size: DVec2, fov: f64) -> Vec<DVec2> {
        self.inspection
            .marks(&self.ground, &self.viewpoint(), size, fov)
    }

    /// Acts on a key, by its W3C code, and says whether it is one of those for getting about.
    pub fn key_down(&mut self, code: &str, assets: &Assets) -> bool {
        match code {
            "Equal" | "NumpadAdd" => self.change_speed(1.0),
            "Minus" | "NumpadSubtract" => self.change_speed(-1.0),
            "Home" => self.go_to(&{ self.home }),
            "Space" if self.has_geometry => {
                (self.is_flying, self.must_land, self.sounded) = (!self.is_flying, true, None);
            }
            "KeyI" if self.has_geometry => self.inspection.toggle_measuring(),
            "KeyL" if self.has_geometry => {
                (self.plan.is_open, self.plan.destination) = (!self.plan.is_open, None)
            }
            "BracketLeft" | "BracketRight" => {
                if let Some(PlanView { storey, .. }) = self.plan(assets) {
                    self.go_by_plan(
                        storey.saturating_add_signed(if code == "BracketLeft" { -1 } else { 1 }),
                        None,
                    );
                }
            }
            _ => return self.input.key_down(code),
        }
        true
    }

    /// Moves on by `seconds`, in a picture of `size` logical pixels and `fov` degrees. Says whether
    /// the eye is on the move, or would be if its surroundings had arrived.
    pub fn step(&mut self, seconds: f64, size: DVec2, fov: f64, assets: &Assets) -> bool {
        let (intent, before) = (self.input.take(seconds), self.viewpoint());
        self.yaw += intent.turn.x;
        self.pitch = (self.pitch + intent.turn.y).clamp(-MOST_PITCH, MOST_PITCH);
        if let Some(pixel) = intent.click {
            let [right, up, back] = self.ground.axes(&before);
            let across = (2.0 * pixel - size) / size.y * (fov.to_radians() / 2.0).tan();
            let direction = (right * across.x - up * across.y - back).normalize();
            let ray = Ray::new(self.eye, direction);
            if self.has_geometry {
                self.inspection.ask(ray);
            }
            if !self.is_measuring() {
                self.probe = Some((ray, Purpose::GoThere));
            }
        } else if intent.motion != DVec3::ZERO {
            self.inspection.walk_on();
        }
        self.inspection.update(assets);
        self.follow_probe(assets);
        if let Some(feet) = self.plan.arrive(self.level_eye(), assets) {
            self.eye = self
                .ground
                .to_model(feet + DVec3::Y * self.walking.eye_height());
            (self.glide, self.probe, self.must_land) = (None, None, true);
            self.walking.interrupt();
        }

        self.is_flying |= intent.motion.y != 0.0;
        let ahead = self
            .ground
            .direction(self.yaw, if self.is_flying { self.pitch } else { 0.0 });
        let right = self
            .ground
            .direction(self.yaw + std::f64::consts::FRAC_PI_2, 0.0);
        let heading =
            right * intent.motion.x + self.ground.up * intent.motion.y + ahead * intent.motion.z;
        let speed = self.speed
            * if intent.is_running {
                RUNNING_FACTOR
            } else {
                1.0
            };
        self.velocity = self.ground.to_level(heading * self.ground.metre) * speed;
        let is_meant = self.velocity != DVec3::ZERO;
        self.is_waiting = false;
        if let Some(glide) = &mut self.glide {
            glide.elapsed += seconds;
            let t = (glide.elapsed / glide.seconds).min(1.0);
            self.eye = glide.from.lerp(glide.to, t * t * (3.0 - 2.0 * t));
            self.glide.take_if(|_| t == 1.0);
        } else if self.is_flying {
            self.eye += self.ground.to_model(self.velocity * seconds);
        } else if is_meant || self.must_land || self.walking.is_easing() {
            self.walk(seconds, assets);
        }
        is_meant || self.is_waiting || self.glide.is_some() || self.viewpoint() != before
    }

    fn walk(&mut self, seconds: f64, assets: &Assets) {
        let (eye, wanted) = (self.level_eye(), self.velocity.xz() * seconds);
        let progress = self.walking.walk(eye, wanted, seconds, assets);
        self.is_waiting = matches!(progress, Progress::Waiting);
        self.must_land &= self.is_waiting;
        match progress {
            Progress::Waiting => {}
            Progress::Moved(by) => self.eye += self.ground.to_model(by),
            Progress::Carried(to) => self.glide_to(self.ground.to_model(to)),
            // Over nothing at all, as outside a model, the eye keeps its height.
            Progress::Unsupported(by) => {
                self.eye += self.ground.to_model(by);
                if self.probe.is_none()
                    && self
                        .sounded
                        .is_none_or(|at| at.distance(eye) > SOUNDING_GAP)
                {
                    self.probe = Some((Ray::new(self.eye, -self.ground.up), Purpose::FindFloor));
                    self.sounded = Some(eye);
                }
            }
        }
    }

    fn follow_probe(&mut self, assets: &Assets) {
        /// The cosine of the steepest surface that is stood on.
        const LEVEL: f64 = 0.7;
        let Some((ray, purpose)) = self
            .probe
            .take_if(|(ray, _)| assets.is_settled(Key::Probe(*ray)))
        else {
            return;
        };
        let (up, metre) = (self.ground.up, self.ground.metre);
        let height = up * (self.walking.eye_height() * metre);
        let Some(spot) = assets
            .get::<Option<Spot>>(Key::Probe(ray))
            .and_then(|spot| *spot)
        else {
            return;
        };
        let destination = match (spot, purpose) {
            (Spot::SeenFrom(eye), _) => eye,
            (Spot::Surface { point, .. }, Purpose::FindFloor) if !self.is_flying => {
                self.eye + (point - self.eye).project_onto(up) + height
            }
            (Spot::Surface { point, normal }, Purpose::GoThere)
                if normal.dot(up) > LEVEL && !self.is_flying =>
            {
                point + height
            }
            (Spot::Surface { point, .. }, Purpose::GoThere) => {
                let way = point - self.eye;
                let way = if self.is_flying {
                    way
                } else {
                    way.reject_from(up)
                };
                // In flight there is no telling the scale, so a share of the way is left too.
                let share = if self.is_flying {
                    0.2 * way.length()
                } else {
                    0.0
                };
                let standoff =
                    (STANDOFF * metre * (self.speed / WALKING_SPEED).min(1.0)).max(share);
                self.eye + way.clamp_length_max((way.length() - standoff).max(0.0))
            }
            _ => return,
        };
        self.glide_to(destination);
    }

    fn glide_to(&mut self, to: DVec3) {
        let metres = self.eye.distance(to) / self.ground.metre;
        self.glide = Some(Glide {
            from: self.eye,
            to,
            seconds: (0.4 * metres.sqrt()).clamp(0.2, 2.0),
            elapsed: 0.0,
        });
        self.must_land = true;
        self.walking.interrupt();
    }

    /// What it is waiting for, and the surroundings that it will soon want.
    pub fn requests(&self, assets: &Assets) -> Requests {
        /// In seconds.
        const AHEAD: [f64; 4] = [0.0, 0.3, 0.8, 1.6];
        let (mut requests, eye) = (Requests::default(), self.level_eye());
        requests
            .needed
            .extend(self.probe.map(|(ray, _)| Key::Probe(ray)));
        requests.needed.extend(self.inspection.keys());
        if !self.is_flying {
            let eye = self
                .glide
                .as_ref()
                .map_or(eye, |glide| self.ground.to_level(glide.to));
            let places = AHEAD.map(|seconds| Collider::key_for(eye + self.velocity * seconds));
            // A step that is held up is worse than a late picture.
            let urgent = if self.is_waiting || self.velocity != DVec3::ZERO {
                3
            } else {
                0
            };
            requests.needed.extend(&places[..urgent]);
            requests.ahead.extend(&places[urgent..]);
        }
        self.plan.request(eye, assets, &mut requests.needed);
        requests
    }

    fn level_eye(&self) -> DVec3 {
        self.ground.to_level(self.eye)
    }
}
