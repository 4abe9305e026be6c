/* Undoes what other tools have done to a library's tables, where that takes DROP TABLE. SQLite
 * allows that only while no other statement reads, so this comes before the import's transaction.
 */
#ifndef TS_EXT_LIBRARY_IMPORT_REPAIR_H
#define TS_EXT_LIBRARY_IMPORT_REPAIR_H

#include "library/library.h"

/* Does nothing unless images_settings shows that there has been a library of this name. */
ts_status ts_library_repair(const ts_library *library, ts_error *error);

#endif
