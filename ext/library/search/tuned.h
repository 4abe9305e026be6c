/* A tuned library's indexes: its vectors, and those of its regions, as seen through the lens that
 * images_settings holds under the key 'lens'. */
#ifndef TS_EXT_LIBRARY_SEARCH_TUNED_H
#define TS_EXT_LIBRARY_SEARCH_TUNED_H

#include "learn/lens.h"
#include "library/library.h"

/* `*out` is null if the library has no lens. The caller frees it. */
ts_status ts_tuned_load_lens(const ts_library *library, ts_cpu cpu, ts_lens **out, ts_error *error);

/* Fills the indexes anew from the stored lens, or empties them if there is none. */
ts_status ts_tuned_index_rebuild(const ts_library *library, ts_error *error);

/* Empties the indexes and drops their triggers, and leaves the lens. */
ts_status ts_tuned_index_clear(const ts_library *library, ts_error *error);

/* For a library that has a lens. Writes nothing, and takes a time that does not grow with it. */
ts_status ts_tuned_index_in_step(const ts_library *library, bool *out, ts_error *error);

/* Rebuilds the indexes if they have parted from the library. */
ts_status ts_tuned_index_mend(const ts_library *library, ts_error *error);

#endif
