//! `farfield walk`, off-screen and in a real window.

mod faults;
mod hall;
mod methods;
mod paging;
mod unbaked;
mod window;
