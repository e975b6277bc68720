//! Stored databases.
