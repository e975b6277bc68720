/* Writes the frame for a position and a direction as a PPM file, and prints its camera.
 *
 *   query DATABASE X Y Z DX DY DZ OUTPUT.ppm */

#include <stdio.h>
#include <stdlib.h>

#include "farfield.h"

static void check(FarfieldStatus status) {
    if (status != FARFIELD_STATUS_OK) {
        fprintf(stderr, "error %d: %s\n", (int)status, farfield_last_error());
        exit(1);
    }
}

int main(int argc, char **argv) {
    if (argc != 9) {
        fprintf(stderr, "usage: query DATABASE X Y Z DX DY DZ OUTPUT.ppm\n");
        return 2;
    }
    const double position[3] = {atof(argv[2]), atof(argv[3]), atof(argv[4])};
    const double direction[3] = {atof(argv[5]), atof(argv[6]), atof(argv[7])};

    FarfieldDatabase *database;
    FarfieldCell cell;
    FarfieldCamera camera;
    uint32_t image;
    check(farfield_open(argv[1], 0, &database));
    check(farfield_find_cell(database, position, &cell));
    check(farfield_find_image(database, cell, direction, &image));
    check(farfield_camera(database, cell, image, &camera));

    const size_t pixels = (size_t)camera.width * camera.height;
    uint8_t *rgba = (uint8_t *)malloc(4 * pixels);
    float *depth = (float *)malloc(sizeof(float) * pixels);
    FILE *file = fopen(argv[8], "wb");
    if (!rgba || !depth || !file) {
        perror(argv[8]);
        return 1;
    }
    check(farfield_decode(database, cell, image, rgba, depth, pixels, NULL));
    farfield_close(database);

    fprintf(file, "P6 %u %u 255\n", (unsigned)camera.width, (unsigned)camera.height);
    for (size_t pixel = 0; pixel < pixels; pixel++) {
        fwrite(&rgba[4 * pixel], 1, 3, file);
    }
    printf("eye %.3f %.3f %.3f, last depth %.3f\n", camera.eye[0], camera.eye[1], camera.eye[2], depth[pixels - 1]);
    free(rgba);
    free(depth);
    return fclose(file) != 0;
}
