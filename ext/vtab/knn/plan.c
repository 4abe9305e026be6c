/* xBestIndex. What SQLite passes of LIMIT and OFFSET differs by version and is sometimes wrong, so
 * they only size the first batch. */
#include "vtab/knn/table.h"

enum { MAX_ARGUMENTS = 32 };

#define SEARCH_COST 1e4
#define LAST_RESORT 1e30

typedef struct {
    sqlite3_index_info *info;
    char text[MAX_ARGUMENTS + 1];
    int count;
} plan;

static bool has(const plan *p, char argument) {
    return strchr(p->text, argument) != NULL;
}

static void use(plan *p, int constraint, char argument, bool omit) {
    if (p->count == MAX_ARGUMENTS)
        return;
    p->text[p->count++] = argument;
    p->info->aConstraintUsage[constraint].argvIndex = p->count;
    p->info->aConstraintUsage[constraint].omit = omit;
}

/* The setting of the search that a constraint gives, or 0. */
static char setting_of(const struct sqlite3_index_constraint *constraint) {
    int column = constraint->iColumn;
    if (constraint->op == SQLITE_INDEX_CONSTRAINT_MATCH)
        return column == TS_KNN_VEC || column == TS_KNN_QUERY || column == TS_KNN_COMMAND
                   ? TS_PLAN_QUERY
                   : 0;
    if (constraint->op != SQLITE_INDEX_CONSTRAINT_EQ || column < TS_KNN_QUERY ||
        column > TS_KNN_RERANK)
        return 0;
    const char settings[] = {TS_PLAN_QUERY, TS_PLAN_K, TS_PLAN_PROBES, TS_PLAN_RERANK};
    return settings[column - TS_KNN_QUERY];
}

/* False if a setting comes from a table that this plan reaches later. */
static bool use_settings(plan *p) {
    const sqlite3_index_info *info = p->info;
    for (int i = 0; i < info->nConstraint; i++) {
        char setting = setting_of(&info->aConstraint[i]);
        if (setting && info->aConstraint[i].usable && !has(p, setting))
            use(p, i, setting, true);
    }
    for (int i = 0; i < info->nConstraint; i++) {
        char setting = setting_of(&info->aConstraint[i]);
        if (setting && !has(p, setting))
            return false;
    }
    return true;
}

static bool is_rowid_equality(const struct sqlite3_index_constraint *constraint) {
    return constraint->iColumn == TS_KNN_ROWID && constraint->op == SQLITE_INDEX_CONSTRAINT_EQ;
}

static bool is_sorted_by(const sqlite3_index_info *info, int term, int column) {
    return term >= info->nOrderBy ||
           (info->aOrderBy[term].iColumn == column && !info->aOrderBy[term].desc);
}

static void plan_scan(plan *p) {
    sqlite3_index_info *info = p->info;
    for (int i = 0; i < info->nConstraint && !has(p, TS_PLAN_ROWID); i++)
        if (info->aConstraint[i].usable && is_rowid_equality(&info->aConstraint[i]))
            use(p, i, TS_PLAN_ROWID, true);
    info->estimatedRows = has(p, TS_PLAN_ROWID) ? 1 : 1000000;
    info->estimatedCost = 10 * (double)info->estimatedRows;
    /* One arm of an OR is planned without the query that stands beside it. */
    if (info->colUsed & 1U << TS_KNN_QUERY)
        info->estimatedCost = LAST_RESORT;
    info->orderByConsumed = is_sorted_by(info, 0, TS_KNN_ROWID);
}

/* A list of rowids is a filter that comes before k, and a join on rowid comes after it. A list of
 * one arrives as equality, just as a join does, and is told by being a literal or a parameter. */
static void use_rowids(plan *p, int i) {
    sqlite3_value *literal;
    if (p->count < MAX_ARGUMENTS && sqlite3_vtab_in(p->info, i, 1))
        use(p, i, TS_PLAN_ROWID_LIST, true);
    else if ((!has(p, TS_PLAN_K) && !has(p, TS_PLAN_PROBES)) ||
             sqlite3_vtab_rhs_value(p->info, i, &literal) == SQLITE_OK)
        use(p, i, TS_PLAN_ROWID, true);
    else
        use(p, i, TS_PLAN_ROWID_IF_BOUND, false);
}

static void plan_search(plan *p) {
    sqlite3_index_info *info = p->info;
    info->estimatedCost = SEARCH_COST;
    for (int i = 0; i < info->nConstraint; i++) {
        const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
        int op = constraint->op;
        if (!constraint->usable) {
            if (is_rowid_equality(constraint) && sqlite3_vtab_in(info, i, -1))
                info->estimatedCost = LAST_RESORT;
        } else if (op == SQLITE_INDEX_CONSTRAINT_LIMIT || op == SQLITE_INDEX_CONSTRAINT_OFFSET) {
            use(p, i, TS_PLAN_ROWS_NEEDED, false);
        } else if (is_rowid_equality(constraint)) {
            use_rowids(p, i);
        } else if (constraint->iColumn == TS_KNN_DISTANCE &&
                   (op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE ||
                    op == SQLITE_INDEX_CONSTRAINT_EQ) &&
                   !sqlite3_vtab_in(info, i, -1)) {
            use(p, i, TS_PLAN_RADIUS, false);
        }
    }
    /* A search for each row of another table must never look better than one search. */
    if (has(p, TS_PLAN_ROWID_IF_BOUND) || has(p, TS_PLAN_RADIUS))
        info->estimatedCost *= 2;
    info->estimatedRows = has(p, TS_PLAN_ROWID) ? 1 : has(p, TS_PLAN_K) ? 10 : 100;
    info->orderByConsumed = !has(p, TS_PLAN_RERANK) && is_sorted_by(info, 0, TS_KNN_DISTANCE) &&
                            is_sorted_by(info, 1, TS_KNN_ROWID);
}

int ts_knn_best_index(sqlite3_vtab *table, sqlite3_index_info *info) {
    (void)table;
    plan p = {.info = info};
    if (!use_settings(&p))
        return SQLITE_CONSTRAINT;
    if (has(&p, TS_PLAN_QUERY))
        plan_search(&p);
    else
        plan_scan(&p);
    info->idxStr = sqlite3_mprintf("%s", p.text);
    info->needToFreeIdxStr = true;
    return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}
