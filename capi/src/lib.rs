//! A C library that reads farfield's databases. `include/farfield.h` is generated from this.

#![allow(unsafe_code, reason = "it is the C interface")]

mod status;
mod types;

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use farfield_db::{DVec3, Database, ErrorKind, OpenOptions};

use status::{Failure, guarded};
pub use status::{FarfieldStatus, farfield_last_error};
pub use types::{FarfieldCamera, FarfieldCell, FarfieldFace};

/// An open database. Any thread may use it, and several at once.
pub struct FarfieldDatabase(Database);

fn null(name: &str) -> Failure {
    Failure::argument(format!("{name} is null"))
}

/// # Safety
/// `database` is null, or open.
unsafe fn opened<'a>(database: *const FarfieldDatabase) -> Result<&'a Database, Failure> {
    // SAFETY: by the caller's promise.
    Ok(&unsafe { database.as_ref() }
        .ok_or_else(|| null("database"))?
        .0)
}

/// # Safety
/// `place` is null, or can be written.
unsafe fn output<'a, T>(place: *mut T, name: &str) -> Result<&'a mut MaybeUninit<T>, Failure> {
    // SAFETY: by the caller's promise; it need not hold a value yet.
    unsafe { place.cast::<MaybeUninit<T>>().as_mut() }.ok_or_else(|| null(name))
}

/// # Safety
/// `numbers` is null, or points to three.
unsafe fn vector(numbers: *const f64, name: &str) -> Result<DVec3, Failure> {
    // SAFETY: by the caller's promise.
    let vector =
        DVec3::from(*unsafe { numbers.cast::<[f64; 3]>().as_ref() }.ok_or_else(|| null(name))?);
    (vector.is_finite().then_some(vector))
        .ok_or_else(|| Failure::argument(format!("{name} is not finite")))
}

/// Opens a file or an http(s) URL, named in UTF-8. Decoded frames are kept in a cache of
/// `cache_bytes`, or of 256 MiB if that is 0. On failure `*database` is null.
///
/// # Safety
/// `location` ends in a zero byte. Here as everywhere, a pointer is valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_open(
    location: *const c_char,
    cache_bytes: usize,
    database: *mut *mut FarfieldDatabase,
) -> FarfieldStatus {
    guarded(|| {
        // SAFETY: by the caller's promise.
        let database = unsafe { output(database, "database") }?.write(std::ptr::null_mut());
        if location.is_null() {
            return Err(null("location"));
        }
        // SAFETY: by the caller's promise, and it is not null.
        let location = unsafe { CStr::from_ptr(location) }.to_str();
        let location = location.map_err(|_| Failure::argument("location is not UTF-8"))?;
        let mut options = OpenOptions::default();
        if cache_bytes > 0 {
            options.cache_bytes = cache_bytes;
        }
        *database = Box::into_raw(Box::new(FarfieldDatabase(Database::open_with(
            location, &options,
        )?)));
        Ok(())
    })
}

/// Frees a database. Null is ignored.
///
/// # Safety
/// No other thread is using it, and none will.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_close(database: *mut FarfieldDatabase) {
    guarded(|| {
        // SAFETY: it came from `Box::into_raw`, and the caller gives it up.
        drop((!database.is_null()).then(|| unsafe { Box::from_raw(database) }));
        Ok(())
    });
}

/// Finds the cell that holds a position or, failing that, the one with the nearest centre.
///
/// # Safety
/// `position` points to x, y and z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_find_cell(
    database: *const FarfieldDatabase,
    position: *const f64,
    cell: *mut FarfieldCell,
) -> FarfieldStatus {
    guarded(|| {
        // SAFETY: by the caller's promise.
        let (database, position, cell) = unsafe {
            (
                opened(database)?,
                vector(position, "position")?,
                output(cell, "cell")?,
            )
        };
        cell.write(database.nearest(position)?.into());
        Ok(())
    })
}

/// Finds the image of a cell that shows a direction.
///
/// # Safety
/// `direction` points to x, y and z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_find_image(
    database: *const FarfieldDatabase,
    cell: FarfieldCell,
    direction: *const f64,
    image: *mut u32,
) -> FarfieldStatus {
    guarded(|| {
        // SAFETY: by the caller's promise.
        let (database, direction, image) = unsafe {
            (
                opened(database)?,
                vector(direction, "direction")?,
                output(image, "image")?,
            )
        };
        let cell = database.cell(cell.id()?)?;
        let none = || {
            Failure(
                FarfieldStatus::NotFound,
                format!("no picture of cell {} shows that direction", cell.id),
            )
        };
        image.write(
            cell.image_facing(direction).ok_or_else(none)?.layers[0]
                .id
                .image
                .into(),
        );
        Ok(())
    })
}

/// Gives the camera of a cell's image, and so its size, without decoding it. Images are numbered
/// from 0 without gaps.
///
/// # Safety
/// The pointers are valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_camera(
    database: *const FarfieldDatabase,
    cell: FarfieldCell,
    image: u32,
    camera: *mut FarfieldCamera,
) -> FarfieldStatus {
    guarded(|| {
        // SAFETY: by the caller's promise.
        let (database, camera) = unsafe { (opened(database)?, output(camera, "camera")?) };
        let id = cell.frame(image)?;
        let images = database.cell(id.cell)?.images;
        let image = images
            .get(usize::from(id.image))
            .ok_or(farfield_db::Error::from(ErrorKind::NoFrame(id)))?;
        camera.write((&image.camera).into());
        Ok(())
    })
}

/// Decodes a cell's image, top row first: `rgba` gets four bytes of sRGB a pixel, and `depth` the
/// distance along the view axis, or 0 for no surface. Any of the three outputs may be null. If the
/// buffers are too small, only `camera` is written.
///
/// # Safety
/// Each buffer has room for `pixels` pixels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farfield_decode(
    database: *const FarfieldDatabase,
    cell: FarfieldCell,
    image: u32,
    rgba: *mut u8,
    depth: *mut f32,
    pixels: usize,
    camera: *mut FarfieldCamera,
) -> FarfieldStatus {
    guarded(|| {
        // SAFETY: by the caller's promise.
        let (database, camera) = unsafe { (opened(database)?, output(camera, "camera").ok()) };
        let frame = database.frame(cell.frame(image)?)?;
        if let Some(camera) = camera {
            camera.write(frame.camera().into());
        }
        let needed = frame.camera().width() as usize * frame.camera().height() as usize;
        if pixels < needed && !(rgba.is_null() && depth.is_null()) {
            return Err(Failure::argument(format!(
                "the frame has {needed} pixels, and the buffers hold {pixels}"
            )));
        }
        if !rgba.is_null() {
            // SAFETY: the frame has `needed` pixels, and the buffer room for them.
            unsafe { rgba.copy_from_nonoverlapping(frame.rgba().as_ptr(), 4 * needed) };
        }
        if !depth.is_null() {
            // SAFETY: likewise.
            unsafe { depth.copy_from_nonoverlapping(frame.depth().as_ptr(), needed) };
        }
        Ok(())
    })
}
