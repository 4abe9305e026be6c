/* Searching, regions, maps and learning, when any one allocation fails. */
#include "long/allocation_sweep.h"

#define COUNT_TO(last)                                                                             \
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " #last ") "

static void windows_and_maps(void) {
    static const char *const statements[] = {
        "SELECT x, y, zoom, vec FROM t, texsim_regions(image, 'size=32, stride=24, scales=2')",
        "SELECT x, y, score FROM t, texsim_map(image)",
        "SELECT x, y, score FROM t, texsim_map(image, image)",
        "SELECT x, y, score FROM t, texsim_map(image, image, 'compare=windows')",
        NULL,
    };
    play(&(scenario){"CREATE TABLE t AS SELECT image "
                     "FROM texsim_tiles(texsim_file('examples/images/query.jpg'), 64) LIMIT 1",
                     statements, "SELECT 1"});
}

static void learning(void) {
    static const char *const statements[] = {
        "SELECT texsim_learn(vec, id % 3) FROM t",
        "SELECT texsim_apply(vec, (SELECT texsim_learn(vec, id % 2, 'shrinkage=0.5') FROM t)) "
        "FROM t WHERE id = 1",
        "SELECT texsim_cluster(id, vec), texsim_cluster(id, vec, 'groups=2') FROM t",
        NULL,
    };
    play(&(scenario){"CREATE TABLE t AS " COUNT_TO(12) "SELECT i AS id, texsim_vec(json_array("
                                                       "i % 3, i * i % 7, i % 2)) AS vec FROM n",
                     statements, "SELECT 1"});
}

#define WIDE_VECTOR(seed)                                                                          \
    "(SELECT texsim_vec(json_group_array((" seed " * i * i + i) % 101 - 50)) FROM n)"

static void cosine_table(void) {
    static const char *const statements[] = {
        "INSERT INTO t(rowid, vec) SELECT id + 200, vec FROM vectors",
        "SELECT rowid, distance FROM t((SELECT vec FROM vectors), 3)",
        "SELECT rowid FROM t((SELECT vec FROM vectors), 3) WHERE probes = 1 AND among = '[1,5,9]'",
        NULL,
    };
    play(&(scenario){
        "CREATE TABLE vectors AS " COUNT_TO(200) "SELECT seeds.i AS id, " WIDE_VECTOR(
            "seeds.i") " AS vec FROM n AS seeds;"
                       "CREATE VIRTUAL TABLE t USING texsim_knn(metric=cosine);"
                       "INSERT INTO t(rowid, vec) SELECT id, vec FROM vectors;"
                       "DELETE FROM vectors WHERE id > 40",
        statements,
        "INSERT INTO t(t) VALUES ('integrity-check'); SELECT count(*), sum(rowid) FROM t"});
}

static void searching(void) {
    static const char *const statements[] = {
        "SELECT * FROM texsim_search('examples/images/query.jpg', 2, 'box=0+0+90+90')",
        "SELECT * FROM texsim_search(1, NULL, 'each=region, rerank=diffusion, tuned=off')",
        NULL,
    };
    write_scratch("two.csv", "path\nbrick-01.png\ngrass-01.png\n");
    char *csv = scratch_path("two.csv");
    char *setup = sqlite3_mprintf(
        "SELECT texsim_import(%Q, 'root=examples/images/tiles, search=regions, index=none');", csv);
    play(&(scenario){setup, statements, "SELECT 1"});

    char *import = sqlite3_mprintf("BEGIN; SELECT texsim_import(%Q, 'root=examples/images/tiles, "
                                   "threads=1, index=none'); COMMIT",
                                   csv);
    char *uncovered = sqlite3_mprintf("%s DELETE FROM images_covered WHERE image = 2", setup);
    play(&(scenario){uncovered, (const char *const[]){import, NULL},
                     "SELECT * FROM images_regions; SELECT rowid, vec FROM images_regions_knn"});
    sqlite3_free(uncovered);
    sqlite3_free(import);
    sqlite3_free(setup);
    sqlite3_free(csv);
}

int main(void) {
    take_over_sqlite_heap();
    RUN(windows_and_maps);
    RUN(learning);
    RUN(cosine_table);
    sqlite_stride = 19;
    RUN(searching);
    return check_summary();
}
