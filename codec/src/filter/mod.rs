//! Filters that run over the whole reconstructed picture. Their output is what is shown, and what
//! other frames are predicted from.

pub mod deblock;
pub mod restore;
