#include "image/pixels/image.h"

#include <stdlib.h>

void ts_image_free(ts_image *image) {
    free(image->pixels);
    image->pixels = NULL;
}
