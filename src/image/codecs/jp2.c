/* JPEG 2000 through OpenJPEG. */
#include "image/codecs/jp2.h"

#include "image/codecs/jp2_codestream.h"
#include "os/shared_library.h"

bool ts_is_jp2(const uint8_t *start, size_t size) {
    static const char signature[] = "\0\0\0\x0CjP  ";
    return ts_jp2_is_bare(start, size) ||
           (size >= sizeof signature - 1 && memcmp(start, signature, sizeof signature - 1) == 0);
}

#ifdef TS_WITH_JP2
#include <openjpeg.h>

// clang-format off
#define FUNCTIONS(X) \
    X(opj_stream_create) X(opj_stream_destroy) X(opj_stream_set_read_function) \
    X(opj_stream_set_skip_function) X(opj_stream_set_seek_function) X(opj_stream_set_user_data) \
    X(opj_stream_set_user_data_length) X(opj_create_decompress) X(opj_destroy_codec) \
    X(opj_set_default_decoder_parameters) X(opj_setup_decoder) X(opj_decoder_set_strict_mode) \
    X(opj_set_error_handler) X(opj_read_header) X(opj_set_decoded_resolution_factor) X(opj_decode) \
    X(opj_image_destroy)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const char *const files[] = {TS_LIBRARY_FILES("openjp2", "7"), NULL};
static const ts_shared_library openjpeg = {"OpenJPEG 2.5", "libopenjp2-7", files, symbols,
                                           TS_COUNT(symbols)};

typedef struct {
    library opj;
    const ts_encoded *file;
    size_t position;
    ts_status status; /* of polling for an interrupt */
    ts_error *error;
    bool out_of_memory;
    opj_stream_t *stream;
    opj_codec_t *codec;
    opj_image_t *image;
} session;

/* OpenJPEG reads a tile just before it decodes it, so this is where to stop. */
static OPJ_SIZE_T read_bytes(void *out, OPJ_SIZE_T wanted, void *context) {
    session *s = context;
    size_t left = s->file->size - s->position, size = wanted < left ? wanted : left;
    if (s->status == TS_OK)
        s->status = ts_cancel_poll(s->file->cancel, s->error);
    if (size == 0 || s->status != TS_OK)
        return (OPJ_SIZE_T)-1;
    memcpy(out, s->file->data + s->position, size);
    s->position += size;
    return size;
}

static OPJ_BOOL seek(OPJ_OFF_T position, void *context) {
    session *s = context;
    if (position < 0 || (uint64_t)position > s->file->size)
        return OPJ_FALSE;
    s->position = (size_t)position;
    return OPJ_TRUE;
}

static OPJ_OFF_T skip(OPJ_OFF_T distance, void *context) {
    return seek((OPJ_OFF_T)((session *)context)->position + distance, context) ? distance : -1;
}

static void note_error(const char *message, void *context) {
    ((session *)context)->out_of_memory |= strstr(message, "enough memory") != NULL;
}

static ts_status check(const session *s, OPJ_BOOL succeeded) {
    TS_TRY(s->status);
    if (succeeded)
        return TS_OK;
    return s->out_of_memory ? ts_no_memory(s->error)
                            : ts_damaged(s->file, "OpenJPEG refuses it", s->error);
}

static ts_status open_file(session *s) {
    enum { STREAM_BUFFER = 1 << 16 };
    const library *opj = &s->opj;
    opj_dparameters_t settings;
    s->stream = opj->opj_stream_create(STREAM_BUFFER, OPJ_TRUE);
    s->codec = opj->opj_create_decompress(
        ts_jp2_is_bare(s->file->data, s->file->size) ? OPJ_CODEC_J2K : OPJ_CODEC_JP2);
    if (!s->stream || !s->codec)
        return ts_no_memory(s->error);
    opj->opj_stream_set_read_function(s->stream, read_bytes);
    opj->opj_stream_set_skip_function(s->stream, skip);
    opj->opj_stream_set_seek_function(s->stream, seek);
    opj->opj_stream_set_user_data(s->stream, s, NULL);
    opj->opj_stream_set_user_data_length(s->stream, s->file->size);
    opj->opj_set_error_handler(s->codec, note_error, s);
    opj->opj_set_default_decoder_parameters(&settings);
    TS_TRY(check(s, opj->opj_setup_decoder(s->codec, &settings)));
    TS_TRY(check(s, opj->opj_decoder_set_strict_mode(s->codec, OPJ_TRUE)));
    return check(s, opj->opj_read_header(s->stream, s->codec, &s->image));
}

/* Leaves out as many of the finest levels as `least_side` and the file allow, and returns that. */
static uint32_t drop_levels(const session *s, const ts_raster *raster) {
    uint32_t longer = raster->width > raster->height ? raster->width : raster->height, levels = 0;
    if (s->file->least_side == 0 || raster->bands != s->image->numcomps) /* a palette's indexes */
        return 0;
    while (longer >> (levels + 1) >= s->file->least_side)
        levels++;
    while (!s->opj.opj_set_decoded_resolution_factor(s->codec, levels) && levels > 0)
        levels--;
    return levels;
}

/* The bands that make the raster's channels. */
typedef struct {
    const opj_image_comp_t *bands[5];
    bool is_ycc;
} selection;

static uint32_t colours_of(const opj_image_t *image) {
    if (image->color_space == OPJ_CLRSPC_CMYK && image->numcomps >= 4)
        return 4;
    return image->color_space == OPJ_CLRSPC_GRAY || image->numcomps < 3 ? 1 : 3;
}

static selection select_bands(const ts_encoded *file, const opj_image_t *image, ts_raster *raster) {
    enum { PREMULTIPLIED = 2 };
    const opj_image_comp_t *all = image->comps;
    selection chosen = {.bands = {all, all, all, all, all}};
    uint32_t own_colours = colours_of(image);
    raster->colours = file->bands.count ? file->bands.count : own_colours;
    for (uint32_t c = 0; c < raster->colours; c++)
        chosen.bands[c] = &all[file->bands.count ? file->bands.index[c] : c];
    if (file->bands.count)
        return chosen;
    /* A bare codestream names no colour space, but only chroma is ever subsampled. */
    chosen.is_ycc =
        own_colours == 3 && (image->color_space == OPJ_CLRSPC_SYCC || all[1].dx > all[0].dx);
    for (uint32_t band = own_colours; band < image->numcomps && !raster->alpha; band++)
        if (all[band].alpha) {
            raster->alpha =
                all[band].alpha == PREMULTIPLIED ? TS_ALPHA_PREMULTIPLIED : TS_ALPHA_STRAIGHT;
            chosen.bands[own_colours] = &all[band];
        }
    return chosen;
}

static double white_of(const opj_image_comp_t *band) {
    return (double)((UINT64_C(1) << band->prec) - 1);
}

/* As in a TIFF: a depth below 16 says where white is, and signed or deeper samples are floats. */
static void choose_type(const selection *chosen, ts_raster *raster) {
    uint32_t bits = 0;
    bool is_signed = false;
    for (size_t c = 0; c < raster->colours; c++) {
        bits = chosen->bands[c]->prec > bits ? chosen->bands[c]->prec : bits;
        is_signed |= chosen->bands[c]->sgnd != 0;
    }
    raster->file_bits = bits;
    raster->type = bits <= 8 ? TS_SAMPLE_U8 : TS_SAMPLE_U16;
    if (is_signed || bits > 16)
        raster->type = TS_SAMPLE_F32;
    else if (bits != 8 && bits != 16)
        raster->maximum = (1U << bits) - 1;
}

/* A subsampled band's samples are repeated over the pixels that they cover. */
static double sample_at(const opj_image_comp_t *band, const opj_image_comp_t *first, size_t x,
                        size_t y) {
    if (band->dx != first->dx || band->dy != first->dy) {
        x = x * first->dx / band->dx;
        y = y * first->dy / band->dy;
    }
    x = x < band->w ? x : band->w - 1;
    y = y < band->h ? y : band->h - 1;
    return band->data[y * band->w + x];
}

static void ycc_to_rgb(double pixel[3], double white) {
    double luma = pixel[0], blue = pixel[1] - (white + 1) / 2, red = pixel[2] - (white + 1) / 2;
    pixel[0] = luma + 1.402 * red;
    pixel[1] = luma - 0.344136 * blue - 0.714136 * red;
    pixel[2] = luma + 1.772 * blue;
}

static void store(const ts_raster *raster, size_t at, double value, double white) {
    double level = value > 0 ? value + 0.5 : 0;
    level = level < white ? level : white;
    if (raster->type == TS_SAMPLE_F32)
        ((float *)raster->samples)[at] = (float)value;
    else if (raster->type == TS_SAMPLE_U16)
        ((uint16_t *)raster->samples)[at] = (uint16_t)level;
    else
        ((uint8_t *)raster->samples)[at] = (uint8_t)level;
}

/* Interleaves the bands, bringing those of another depth, such as alpha of one bit, to the rest. */
static ts_status gather(const session *s, const selection *chosen, const ts_raster *raster) {
    const size_t channels = ts_raster_channels(raster);
    const double white = (double)((UINT64_C(1) << raster->file_bits) - 1);
    double gains[TS_COUNT(chosen->bands)], pixel[TS_COUNT(chosen->bands)] = {0};
    for (size_t c = 0; c < channels; c++)
        gains[c] = raster->type == TS_SAMPLE_F32 ? 1 : white / white_of(chosen->bands[c]);
    for (size_t y = 0, at = 0; y < raster->height; y++) {
        TS_TRY(ts_cancel_step(s->file->cancel, y, 8 * channels * raster->width, s->error));
        for (size_t x = 0; x < raster->width; x++, at += channels) {
            for (size_t c = 0; c < channels; c++)
                pixel[c] = gains[c] * sample_at(chosen->bands[c], s->image->comps, x, y);
            if (chosen->is_ycc)
                ycc_to_rgb(pixel, white);
            for (size_t c = 0; c < channels; c++)
                store(raster, at + c, pixel[c], white);
        }
    }
    return TS_OK;
}

static ts_status check_decoded(const session *s) {
    const opj_image_t *image = s->image;
    for (const opj_image_comp_t *band = image->comps; band < image->comps + image->numcomps; band++)
        if (!band->data || !band->w || !band->h || band->prec < 1 || band->prec > 31)
            return ts_damaged(s->file, "a band does not decode", s->error);
    if (image->color_space == OPJ_CLRSPC_EYCC)
        return ts_unsupported(s->file, "e-YCC colour", s->error);
    if (image->comps[0].dx != 1 || image->comps[0].dy != 1)
        return ts_unsupported(s->file, "a subsampled first band", s->error);
    return ts_check_bands(&s->file->bands, image->numcomps, s->error);
}

static ts_status decode(session *s, ts_raster *raster) {
    TS_TRY(open_file(s));
    uint32_t dropped = drop_levels(s, raster);
    TS_TRY(check(s, s->opj.opj_decode(s->codec, s->stream, s->image)));
    TS_TRY(check_decoded(s));
    if (dropped > 0) {
        raster->full_width = raster->width;
        raster->full_height = raster->height;
        raster->width = s->image->comps[0].w;
        raster->height = s->image->comps[0].h;
    }
    selection chosen = select_bands(s->file, s->image, raster);
    choose_type(&chosen, raster);
    TS_TRY(ts_raster_allocate(raster, s->error));
    return gather(s, &chosen, raster);
}

ts_status ts_read_jp2(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    session s = {.file = file, .error = error};
    TS_TRY(ts_shared_library_need(&openjpeg, file->format, &s.opj, error));
    TS_TRY(ts_jp2_check(file, raster, error));
    if (file->header_only)
        return TS_OK;
    ts_status status = decode(&s, raster);
    s.opj.opj_image_destroy(s.image);
    s.opj.opj_destroy_codec(s.codec);
    s.opj.opj_stream_destroy(s.stream);
    return status;
}
#else
static const ts_shared_library openjpeg = {.name = "OpenJPEG 2.5"};

ts_status ts_read_jp2(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)raster;
    return ts_shared_library_missing(&openjpeg, file->format, error);
}
#endif

bool ts_jp2_available(void) {
    return ts_shared_library_find(&openjpeg, NULL);
}
