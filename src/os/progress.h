/* A one-line progress bar on stderr, with the rate and the time left. */
#ifndef TS_OS_PROGRESS_H
#define TS_OS_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool shown;
    int64_t total, done;
    int64_t done_when_drawn;
    double started_at, drawn_at; /* seconds */
    double rate;                 /* recent items a second */
} ts_progress;

bool ts_stderr_is_terminal(void);

ts_progress ts_progress_start(bool shown);
void ts_progress_update(ts_progress *progress, int64_t done, int64_t total);

/* Ends the line with the overall rate and time. Later calls do nothing. */
void ts_progress_finish(ts_progress *progress);

#endif
