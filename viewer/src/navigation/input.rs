//! Keys, a mouse and fingers, as the ways that a person means to move and turn.

use std::collections::HashSet;

use glam::{DVec2, DVec3};

/// Radians a second, with the arrow keys.
const TURN_RATE: f64 = 1.5;
/// Radians a pixel.
const DRAG_RATE: f64 = 0.003;
/// A finger has a smaller screen to cross.
const TOUCH_RATE: f64 = 0.005;
/// In pixels. A press that strays no further is a click.
const CLICK_SLOP: f64 = 6.0;
/// In pixels: how far the stick is pushed for full speed.
pub(crate) const STICK_RADIUS: f64 = 48.0;

/// A key that acts for as long as it is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Held {
    Forward,
    Back,
    Left,
    Right,
    Down,
    Up,
    TurnLeft,
    TurnRight,
    LookUp,
    LookDown,
    Run,
}

impl Held {
    fn of(code: &str) -> Option<Self> {
        Some(match code {
            "KeyW" | "ArrowUp" => Self::Forward,
            "KeyS" | "ArrowDown" => Self::Back,
            "KeyA" => Self::Left,
            "KeyD" => Self::Right,
            "KeyQ" => Self::Down,
            "KeyE" => Self::Up,
            "ArrowLeft" => Self::TurnLeft,
            "ArrowRight" => Self::TurnRight,
            "PageUp" => Self::LookUp,
            "PageDown" => Self::LookDown,
            "ShiftLeft" | "ShiftRight" => Self::Run,
            _ => return None,
        })
    }
}

/// What presses on the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pointer {
    Mouse,
    Finger(u64),
}

struct Press {
    pointer: Pointer,
    origin: DVec2,
    position: DVec2,
    has_strayed: bool,
    /// Whether it moves the eye, rather than turns it.
    is_stick: bool,
}

/// What is meant for one frame.
#[derive(Default)]
pub(super) struct Intent {
    /// Right, up and forward, at most 1 long.
    pub motion: DVec3,
    pub is_running: bool,
    /// Radians right and up.
    pub turn: DVec2,
    pub click: Option<DVec2>,
}

/// Positions are in logical pixels from the top left.
#[derive(Default)]
pub struct Input {
    held: HashSet<Held>,
    /// Pressed since the last frame. A tap shorter than a slow frame must still move the eye.
    tapped: HashSet<Held>,
    presses: Vec<Press>,
    turn: DVec2,
    click: Option<DVec2>,
}

impl Input {
    /// Says whether the key, by its W3C code, is one that moves or turns.
    pub(super) fn key_down(&mut self, code: &str) -> bool {
        self.held.extend(Held::of(code));
        self.tapped.extend(Held::of(code));
        Held::of(code).is_some()
    }

    pub fn key_up(&mut self, code: &str) {
        self.held.retain(|key| Some(*key) != Held::of(code));
    }

    /// For when the window loses the keyboard, and will not hear of keys going up.
    pub fn release_all(&mut self) {
        self.held.clear();
        self.presses.clear();
    }

    /// A finger that lands at the lower left of a picture of `size` takes the stick.
    pub fn press(&mut self, pointer: Pointer, position: DVec2, size: DVec2) {
        let zone = DVec2::new(0.45, 0.4) * size;
        let is_in_zone = position.x < zone.x && position.y > size.y - zone.y;
        self.cancel(pointer);
        self.presses.push(Press {
            pointer,
            origin: position,
            position,
            has_strayed: false,
            is_stick: is_in_zone && pointer != Pointer::Mouse && self.stick().is_none(),
        });
    }

    /// Says whether the pointer is pressed.
    pub fn drag(&mut self, pointer: Pointer, position: DVec2) -> bool {
        let Some(press) = self.presses.iter_mut().find(|it| it.pointer == pointer) else {
            return false;
        };
        press.has_strayed |= position.distance(press.origin) > CLICK_SLOP;
        if press.has_strayed {
            let moved = position - std::mem::replace(&mut press.position, position);
            match pointer {
                _ if press.is_stick => {}
                Pointer::Mouse => self.look(moved),
                Pointer::Finger(_) => self.look(moved * (TOUCH_RATE / DRAG_RATE)),
            }
        }
        true
    }

    pub fn release(&mut self, pointer: Pointer) {
        let press = self
            .presses
            .iter()
            .find(|it| it.pointer == pointer && !it.has_strayed);
        self.click = press.map(|press| press.origin).or(self.click);
        self.cancel(pointer);
    }

    /// Ends a press that is no click.
    pub fn cancel(&mut self, pointer: Pointer) {
        self.presses.retain(|press| press.pointer != pointer);
    }

    /// Turns by a movement of the mouse, in pixels right and down.
    pub fn look(&mut self, pixels: DVec2) {
        self.turn += pixels * DVec2::new(DRAG_RATE, -DRAG_RATE);
    }

    /// The stick's centre and its knob, while a finger is on it.
    pub fn stick(&self) -> Option<[DVec2; 2]> {
        let press = self.presses.iter().find(|press| press.is_stick)?;
        let push = (press.position - press.origin).clamp_length_max(STICK_RADIUS);
        Some([press.origin, press.origin + push])
    }

    /// What has been meant over the last `seconds`.
    pub(super) fn take(&mut self, seconds: f64) -> Intent {
        let down = |key| self.held.contains(&key) || self.tapped.contains(&key);
        let axis = |less, more| f64::from(down(more)) - f64::from(down(less));
        let keys = DVec3::new(
            axis(Held::Left, Held::Right),
            axis(Held::Down, Held::Up),
            axis(Held::Back, Held::Forward),
        );
        let stick = self
            .stick()
            .map_or(DVec2::ZERO, |[centre, knob]| (knob - centre) / STICK_RADIUS);
        let turn = DVec2::new(
            axis(Held::TurnLeft, Held::TurnRight),
            axis(Held::LookDown, Held::LookUp),
        );
        let intent = Intent {
            motion: (keys + DVec3::new(stick.x, 0.0, -stick.y)).clamp_length_max(1.0),
            is_running: down(Held::Run),
            turn: std::mem::take(&mut self.turn) + turn * TURN_RATE * seconds,
            click: self.click.take(),
        };
        self.tapped.clear();
        intent
    }
}
