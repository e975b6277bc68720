/* farfield: reading databases of colour-and-depth frames.
 * Generated from capi/src by scripts/header.sh; do not edit. */

#ifndef FARFIELD_H
#define FARFIELD_H

#include <stddef.h>
#include <stdint.h>

// Later releases may add failures. `farfield_last_error` has the message of each.
typedef enum FarfieldStatus {
  // It worked.
  FARFIELD_STATUS_OK = 0,
  // A null pointer, a number that is not finite, or a buffer that is too small.
  FARFIELD_STATUS_ARGUMENT = 1,
  // The file or the network failed.
  FARFIELD_STATUS_IO = 2,
  // The file is no database, is damaged, or is of a newer format.
  FARFIELD_STATUS_FORMAT = 3,
  // There is no such cell or frame.
  FARFIELD_STATUS_NOT_FOUND = 4,
  // The frames need more memory than the limit allows.
  FARFIELD_STATUS_TOO_LARGE = 5,
  // A fault in farfield itself.
  FARFIELD_STATUS_INTERNAL = 6,
} FarfieldStatus;

// The images of a baked cell, and of a cube map on a lattice.
typedef enum FarfieldFace {
  FARFIELD_FACE_POS_X = 0,
  FARFIELD_FACE_NEG_X = 1,
  FARFIELD_FACE_POS_Y = 2,
  FARFIELD_FACE_NEG_Y = 3,
  FARFIELD_FACE_POS_Z = 4,
  FARFIELD_FACE_NEG_Z = 5,
} FarfieldFace;

// An open database. Any thread may use it, and several at once.
typedef struct FarfieldDatabase FarfieldDatabase;

// A cell. Scattered viewpoint N has the index N, 0, 0.
typedef struct FarfieldCell {
  // Its place in the lattice.
  int32_t index[3];
  // 0, or how often a sub-cell has been halved.
  uint32_t level;
} FarfieldCell;

// A pinhole. Pixel (c, r) at depth z is at
// `eye + z * (right * (c + 0.5 - cx) / fx - up * (r + 0.5 - cy) / fy - back)`.
typedef struct FarfieldCamera {
  // Columns.
  uint32_t width;
  // Rows.
  uint32_t height;
  // fx and fy, in pixels.
  double focal[2];
  // cx and cy.
  double principal[2];
  // In the model's coordinates, as are the axes.
  double eye[3];
  // Along a row.
  double right[3];
  // Toward the first row.
  double up[3];
  // Against the way that it looks.
  double back[3];
} FarfieldCamera;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Opens a file or an http(s) URL, named in UTF-8. Decoded frames are kept in a cache of
// `cache_bytes`, or of 256 MiB if that is 0. On failure `*database` is null.
//
// # Safety
// `location` ends in a zero byte. Here as everywhere, a pointer is valid or null.
enum FarfieldStatus farfield_open(const char *location,
                                  size_t cache_bytes,
                                  struct FarfieldDatabase **database);

// Frees a database. Null is ignored.
//
// # Safety
// No other thread is using it, and none will.
void farfield_close(struct FarfieldDatabase *database);

// Finds the cell that holds a position or, failing that, the one with the nearest centre.
//
// # Safety
// `position` points to x, y and z.
enum FarfieldStatus farfield_find_cell(const struct FarfieldDatabase *database,
                                       const double *position,
                                       struct FarfieldCell *cell);

// Finds the image of a cell that shows a direction.
//
// # Safety
// `direction` points to x, y and z.
enum FarfieldStatus farfield_find_image(const struct FarfieldDatabase *database,
                                        struct FarfieldCell cell,
                                        const double *direction,
                                        uint32_t *image);

// Gives the camera of a cell's image, and so its size, without decoding it. Images are numbered
// from 0 without gaps.
//
// # Safety
// The pointers are valid or null.
enum FarfieldStatus farfield_camera(const struct FarfieldDatabase *database,
                                    struct FarfieldCell cell,
                                    uint32_t image,
                                    struct FarfieldCamera *camera);

// Decodes a cell's image, top row first: `rgba` gets four bytes of sRGB a pixel, and `depth` the
// distance along the view axis, or 0 for no surface. Any of the three outputs may be null. If the
// buffers are too small, only `camera` is written.
//
// # Safety
// Each buffer has room for `pixels` pixels.
enum FarfieldStatus farfield_decode(const struct FarfieldDatabase *database,
                                    struct FarfieldCell cell,
                                    uint32_t image,
                                    uint8_t *rgba,
                                    float *depth,
                                    size_t pixels,
                                    struct FarfieldCamera *camera);

// The message of this thread's last failure, in UTF-8. It is valid until its next one.
const char *farfield_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FARFIELD_H */
