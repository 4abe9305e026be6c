/* Writes lenses in their stored form. */
#ifndef TS_LEARN_LENS_WRITER_H
#define TS_LEARN_LENS_WRITER_H

#include "learn/discriminant.h"
#include "learn/lens_format.h"

/* Each replaces `out`. The model has been through all of its steps. */
ts_status ts_lens_write(const ts_discriminant *model, const ts_lens_record *record, ts_buffer *out,
                        ts_error *error);

/* A lens that keeps the L1 distance: u8 values as they are, and f32 values scaled to bytes. */
ts_status ts_lens_write_neutral(const ts_examples *sample, const ts_lens_record *record,
                                ts_buffer *out, ts_error *error);

#endif
