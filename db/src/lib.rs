//! A random-access database of compressed far-field impostors.
