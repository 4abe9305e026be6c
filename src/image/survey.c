#include "image/survey.h"

#include <math.h>

ts_status ts_white_survey_add(ts_white_survey *survey, const char *path, size_t size_limit,
                              const ts_reading *reading, ts_cpu cpu, const ts_cancel *cancel,
                              ts_error *error) {
    ts_scene_settings settings = {.reading = {.page = reading->page,
                                              .bands = reading->bands,
                                              .alpha = reading->alpha,
                                              .surveying = true},
                                  .cpu = cpu};
    ts_scene *scene;
    TS_TRY(ts_scene_open(path, size_limit, &settings, cancel, &scene, error));
    ts_image_facts facts = *ts_scene_facts(scene);
    ts_scene_close(scene);
    if (facts.bits <= 8)
        return TS_OK;
    double white = facts.stated_white > 0 ? facts.stated_white : facts.scale.white;
    survey->black = survey->files ? fmin(survey->black, facts.scale.black) : facts.scale.black;
    survey->white = survey->files ? fmax(survey->white, white) : white;
    survey->files++;
    return TS_OK;
}

void ts_white_survey_settle(const ts_white_survey *survey, ts_reading *reading) {
    reading->auto_white = false;
    reading->has_white = true;
    reading->white = survey->files ? survey->white : UINT8_MAX;
    if (!reading->has_black && survey->black != 0) {
        reading->has_black = true;
        reading->black = survey->black;
    }
    if (reading->white <= reading->black) /* every sample is black, on any scale */
        reading->white = reading->black + fmax(1, fabs(reading->black));
}
