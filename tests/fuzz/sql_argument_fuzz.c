/* The parsers behind SQL arguments: `among`, vectors in BLOBs, the search's options, and the
 * tokenizer that reads statements and schemas. */
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "host/sql_text.h"

int sqlite3_texsim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char setup[] = "CREATE VIRTUAL TABLE t USING texsim_knn;"
                            "INSERT INTO t(rowid, vec) VALUES (1, texsim_vec('[1]')), "
                            "(2, texsim_vec('[2]')), (-7, texsim_vec('[3]'))";

/* With no library, the search fails once it has read its options, and so opens no file. */
static const char *const uses[] = {
    "SELECT rowid FROM t(texsim_vec('[0]'), 2) WHERE among = CAST(?1 AS TEXT)",
    "SELECT rowid FROM t(texsim_vec('[0]'), 2) WHERE among = ?1",
    "SELECT texsim_vec(?1)",
    "SELECT texsim_vec(?1, 'u8')",
    "SELECT * FROM texsim_search(1, 1, CAST(?1 AS TEXT))",
};

static void expect(int holds) {
    if (!holds)
        abort();
}

static sqlite3 *database(void) {
    static sqlite3 *db;
    if (!db) {
        expect(sqlite3_auto_extension((void (*)(void))sqlite3_texsim_init) == SQLITE_OK);
        expect(sqlite3_open(":memory:", &db) == SQLITE_OK);
        expect(sqlite3_exec(db, setup, NULL, NULL, NULL) == SQLITE_OK);
    }
    return db;
}

static void tokenize(const uint8_t *data, size_t size) {
    char *text = calloc(size + 1, 1);
    if (!text)
        return;
    memcpy(text, data, size);
    for (const char *at = text, *before = text;; before = at) {
        ts_token token = ts_next_token(&at);
        if (token.kind == TS_TOKEN_END)
            break;
        expect(at > before && token.text.text >= before && token.text.text + token.text.size <= at);
    }
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    tokenize(data, size);
    for (size_t i = 0; i < TS_COUNT(uses); i++) {
        sqlite3_stmt *statement = NULL;
        expect(sqlite3_prepare_v2(database(), uses[i], -1, &statement, NULL) == SQLITE_OK);
        expect(sqlite3_bind_blob64(statement, 1, data, size, SQLITE_STATIC) == SQLITE_OK);
        int code;
        do {
            code = sqlite3_step(statement);
        } while (code == SQLITE_ROW);
        expect(code == SQLITE_DONE || code == SQLITE_ERROR);
        sqlite3_finalize(statement);
    }
    return 0;
}
