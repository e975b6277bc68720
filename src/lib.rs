//! Walk through a 3D model far too large for the machine.
