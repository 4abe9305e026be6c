#include "library/import/report.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "text/json.h"

void ts_report_free(ts_report *report) {
    ts_warnings_free(&report->warnings);
    ts_buffer_free(&report->first_error);
}

ts_status ts_report_failure(ts_report *report, const ts_entry *entry, ts_error *error) {
    report->failed++;
    if (report->failed > 1)
        return TS_OK;
    const char *path = ts_buffer_text(&entry->path);
    const char *fault = ts_buffer_text(&entry->fault);
    ts_error text;
    if (strstr(fault, ts_path_name(path)))
        ts_error_set(&text, "line %lld: %s", (long long)entry->line, fault);
    else
        ts_error_set(&text, "line %lld, '%.400s': %s", (long long)entry->line, path, fault);
    return ts_buffer_assign_text(&report->first_error, text.message, error);
}

static ts_status append_counts(const ts_report *report, ts_buffer *out, ts_error *error) {
    enum { ALWAYS_GIVEN = 3 };
    const struct {
        const char *key;
        int64_t value;
    } counts[] = {
        {"imported", report->imported}, {"unchanged", report->unchanged},
        {"failed", report->failed},     {"missing", report->missing},
        {"moved", report->moved},       {"removed", report->removed},
        {"regions", report->regions},
    };
    for (size_t i = 0; i < TS_COUNT(counts); i++) {
        char text[64];
        (void)snprintf(text, sizeof text, "%s\"%s\":%lld", i == 0 ? "{" : ",", counts[i].key,
                       (long long)counts[i].value);
        if (i < ALWAYS_GIVEN || counts[i].value > 0)
            TS_TRY(ts_buffer_append_text(out, text, error));
    }
    return TS_OK;
}

static ts_status append_first_error(const ts_report *report, const ts_library *library,
                                    ts_buffer *out, ts_error *error) {
    bool attached = strcmp(library->schema, "main") != 0;
    ts_error where;
    ts_error_set(&where, " (%s%s%s_errors lists each row that failed)",
                 attached ? library->schema : "", attached ? "." : "", library->table);
    TS_TRY(ts_buffer_append_text(out, ",\"first_error\":\"", error));
    TS_TRY(ts_json_escape(
        out, (ts_span){ts_buffer_text(&report->first_error), report->first_error.size}, error));
    TS_TRY(ts_json_escape(out, (ts_span){where.message, strlen(where.message)}, error));
    return ts_buffer_append_text(out, "\"", error);
}

ts_status ts_report_json(const ts_report *report, const ts_library *library, ts_buffer *out,
                         ts_error *error) {
    TS_TRY(append_counts(report, out, error));
    if (report->warnings.texts.size > 0) {
        TS_TRY(ts_buffer_append_text(out, ",\"warnings\":", error));
        TS_TRY(ts_warnings_json(&report->warnings, out, error));
    }
    if (report->failed > 0)
        TS_TRY(append_first_error(report, library, out, error));
    return ts_buffer_append_text(out, "}", error);
}
