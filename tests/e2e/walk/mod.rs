//! `farfield walk`, off-screen and in a real window.

mod blend;
mod effects;
mod faults;
mod hall;
mod methods;
mod paging;
mod sharp;
mod unbaked;
mod window;
