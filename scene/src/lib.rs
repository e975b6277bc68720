//! Model loading, chunks, levels of detail and generated scenes for farfield.
