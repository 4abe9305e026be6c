/* The PNG chunks that are our own. */
#ifndef TS_IMAGE_CODECS_PNG_CHUNKS_H
#define TS_IMAGE_CODECS_PNG_CHUNKS_H

/* An empty private chunk in the 16-bit files that we write. It says that white is 65535, so that a
 * dark tile is not taken for 12-bit data. */
#define TS_PNG_FULL_SCALE_CHUNK "tsFS"

#endif
