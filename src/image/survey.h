/* Settles white=auto: one scale for a set of files, from their metadata or their samples. */
#ifndef TS_IMAGE_SURVEY_H
#define TS_IMAGE_SURVEY_H

#include "image/scene.h"

/* Starts as all zeros. */
typedef struct {
    uint32_t files;      /* that had something to say; pictures of 8 bits or fewer have not */
    double black, white; /* the widest scale that they need */
} ts_white_survey;

/* Takes one file into account. A file that cannot be read leaves the survey as it was. */
ts_status ts_white_survey_add(ts_white_survey *survey, const char *path, size_t size_limit,
                              const ts_reading *reading, ts_cpu cpu, const ts_cancel *cancel,
                              ts_error *error);

/* Replaces white=auto by a value, and sets black too if it was not given and the samples lie far
 * from 0. If no file had anything to say, white is 255. */
void ts_white_survey_settle(const ts_white_survey *survey, ts_reading *reading);

#endif
