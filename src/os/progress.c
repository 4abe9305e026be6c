#include "os/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 20 };

static const double redraw_seconds = 0.1;

/* The rate forgets over about this long: a resumed import starts far faster than it goes on. */
static const double memory_seconds = 3;

static double seconds_now(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void draw(const ts_progress *progress, double rate, double seconds, const char *ending) {
    static const char cells[] = "####################--------------------";
    double share =
        progress->total > progress->done ? (double)progress->done / (double)progress->total : 1;
    long whole = seconds < 1e9 ? (long)(seconds + 0.5) : 1000000000;
    char line[160];
    (void)snprintf(line, sizeof line, "[%.*s] %3d%% %lld/%lld, %.*f files/s, %ld:%02ld:%02ld %s",
                   BAR_WIDTH, cells + BAR_WIDTH - (int)(share * BAR_WIDTH), (int)(share * 100),
                   (long long)progress->done, (long long)progress->total, rate < 10, rate,
                   whole / 3600, whole / 60 % 60, whole % 60, ending);
    /* Spaces, because not every console knows the code that clears a line. */
    (void)fprintf(stderr, "\r%-79s", line);
    (void)fflush(stderr);
}

bool ts_stderr_is_terminal(void) {
    return isatty(STDERR_FILENO);
}

ts_progress ts_progress_start(bool shown) {
    double now = seconds_now();
    return (ts_progress){.shown = shown, .started_at = now, .drawn_at = now};
}

void ts_progress_update(ts_progress *progress, int64_t done, int64_t total) {
    progress->done = done;
    progress->total = total;
    if (!progress->shown || done == progress->done_when_drawn)
        return;
    double now = seconds_now();
    double interval = now - progress->drawn_at;
    bool first = progress->done_when_drawn == 0;
    if (interval <= (first ? 0 : redraw_seconds))
        return;
    double remembered = progress->drawn_at - progress->started_at;
    if (remembered > memory_seconds)
        remembered = memory_seconds;
    /* The time for one item is what is averaged, so that a burst of quick ones soon fades. */
    double latest = interval / (double)(done - progress->done_when_drawn);
    double earlier = first ? 0 : 1 / progress->rate;
    progress->rate = (remembered + interval) / (earlier * remembered + latest * interval);
    progress->drawn_at = now;
    progress->done_when_drawn = done;
    draw(progress, progress->rate, total > done ? (double)(total - done) / progress->rate : 0,
         "left");
}

void ts_progress_finish(ts_progress *progress) {
    if (!progress->shown)
        return;
    double seconds = seconds_now() - progress->started_at;
    draw(progress, seconds > 0 ? (double)progress->done / seconds : 0, seconds, "in all");
    (void)fputc('\n', stderr);
    progress->shown = false;
}
