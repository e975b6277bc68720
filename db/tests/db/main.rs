//! The database through its public API, on frames ray-traced from a small scene.

mod append;
mod captures;
mod crashes;
mod damage;
mod fixtures;
mod layered;
#[cfg(feature = "http")]
mod mock_server;
#[cfg(feature = "http")]
mod nginx;
mod plan;
mod reading;
#[cfg(feature = "http")]
mod remote;
mod scene;
mod shards;
mod space;
mod support;
mod writing;
