/* xBestIndex. The costs are not estimates so much as a way to rule out every plan that would change
 * the rows. What SQLite passes of LIMIT and OFFSET differs by version and is sometimes wrong, so
 * they only size the first batch. */
#include "vtab/knn/spelling.h"

/* High enough to dwarf a join's lookups, or SQLite would start from a table that it expects to give
 * one row, and lose the search's order if it gave more. */
#define SEARCH_COST 1e6
#define LOOKUP_COST 10.0
#define TABLE_ROWS 1000000

/* One row's distance. A join starts from the other table if it expects up to 200 rows there. */
#define DISTANCE_COST (SEARCH_COST / 200)

typedef struct sqlite3_index_constraint constraint;

typedef struct {
    sqlite3_index_info *info;
    ts_connection *connection;
    ts_newer_calls newer;
    char text[TS_PLAN_MAX_ARGUMENTS + 1];
    int count;
} plan;

static bool has(const plan *p, char argument) {
    return strchr(p->text, argument) != NULL;
}

static void use(plan *p, int number, char argument, bool omit) {
    if (p->count == TS_PLAN_MAX_ARGUMENTS)
        return;
    p->text[p->count++] = argument;
    p->info->aConstraintUsage[number].argvIndex = p->count;
    p->info->aConstraintUsage[number].omit = omit;
}

static bool reads_column(const plan *p, int column) {
    return p->info->colUsed >> column & 1;
}

static bool is_limit(const constraint *term) {
    return term->op == TS_CONSTRAINT_LIMIT || term->op == TS_CONSTRAINT_OFFSET;
}

static bool is_equality(const constraint *term) {
    return term->op == SQLITE_INDEX_CONSTRAINT_EQ || term->op == SQLITE_INDEX_CONSTRAINT_IS;
}

static bool is_rowid_equality(const constraint *term) {
    return term->iColumn == TS_KNN_ROWID && term->op == SQLITE_INDEX_CONSTRAINT_EQ;
}

/* Always false before 3.38, where a list looks like any other equality. */
static bool is_list(const plan *p, int number) {
    return p->newer.vtab_in && p->newer.vtab_in(p->info, number, -1);
}

/* The setting of the search that a column stands for, or 0. */
static char setting_in(int column) {
    switch (column) {
    case TS_KNN_QUERY:
        return TS_PLAN_QUERY;
    case TS_KNN_K:
        return TS_PLAN_K;
    case TS_KNN_PROBES:
        return TS_PLAN_PROBES;
    case TS_KNN_RERANK:
        return TS_PLAN_RERANK;
    case TS_KNN_AMONG:
        return TS_PLAN_AMONG;
    default:
        return 0;
    }
}

/* The setting that a constraint gives, or 0. */
static char setting_of(const constraint *term) {
    int column = term->iColumn;
    if (term->op == SQLITE_INDEX_CONSTRAINT_MATCH &&
        (column == TS_KNN_VEC || column == TS_KNN_QUERY || column == TS_KNN_COMMAND))
        return TS_PLAN_QUERY;
    if (is_equality(term))
        return setting_in(column);
    return 0;
}

static bool has_query(const sqlite3_index_info *info) {
    for (int i = 0; i < info->nConstraint; i++)
        if (setting_of(&info->aConstraint[i]) == TS_PLAN_QUERY)
            return true;
    return false;
}

/* False if a setting comes from a table that this plan reaches later. */
static bool use_settings(plan *p) {
    sqlite3_index_info *info = p->info;
    for (int i = 0; i < info->nConstraint; i++) {
        char setting = setting_of(&info->aConstraint[i]);
        if (setting && info->aConstraint[i].usable &&
            (setting == TS_PLAN_AMONG || !has(p, setting)))
            use(p, i, setting, true);
    }
    for (int i = 0; i < info->nConstraint; i++) {
        const constraint *term = &info->aConstraint[i];
        if (setting_of(term) && !has(p, setting_of(term)))
            return false;
        char setting = setting_in(term->iColumn);
        if (setting && ts_index_is_comparison(term->op) && !has(p, setting))
            info->idxNum |= TS_PLAN_LOOSE_SETTING;
    }
    return true;
}

static bool is_sorted_by(const sqlite3_index_info *info, int term, int column) {
    return term >= info->nOrderBy ||
           (info->aOrderBy[term].iColumn == column && !info->aOrderBy[term].desc);
}

static void plan_scan(plan *p) {
    sqlite3_index_info *info = p->info;
    for (int i = 0; i < info->nConstraint && !has(p, TS_PLAN_JOINED_ROWID); i++)
        if (info->aConstraint[i].usable && is_rowid_equality(&info->aConstraint[i]))
            use(p, i, TS_PLAN_JOINED_ROWID, true);
    info->estimatedRows = has(p, TS_PLAN_JOINED_ROWID) ? 1 : TABLE_ROWS;
    info->estimatedCost = LOOKUP_COST * (double)info->estimatedRows;
    info->orderByConsumed = is_sorted_by(info, 0, TS_KNN_ROWID);
}

static bool constrains_rank(const sqlite3_index_info *info) {
    for (int i = 0; i < info->nConstraint; i++)
        if (info->aConstraint[i].iColumn == TS_KNN_RANK && !is_limit(&info->aConstraint[i]))
            return true;
    return false;
}

/* Where a filter on rowid belongs. */
typedef enum {
    BEFORE_IF_LISTED, /* a list comes before k and diffusion, and a join after them */
    AFTER,            /* it must not change knn_rank */
    ANYWHERE,         /* the rows are the same */
} filter_place;

static filter_place place_of_filters(const plan *p) {
    if (constrains_rank(p->info))
        return AFTER;
    if (has(p, TS_PLAN_K) || has(p, TS_PLAN_RERANK))
        return BEFORE_IF_LISTED;
    return reads_column(p, TS_KNN_RANK) ? AFTER : ANYWHERE;
}

static void use_list(plan *p, int number, filter_place place) {
    if (place == AFTER)
        return;
    if (!p->info->aConstraint[number].usable)
        p->info->estimatedCost *= TS_LAST_RESORT;
    else if (p->count < TS_PLAN_MAX_ARGUMENTS && p->newer.vtab_in(p->info, number, 1))
        use(p, number, TS_PLAN_ROWID_LIST, true);
}

/* A list of one arrives as equality, just as a join does. A literal shows that it is no join. */
static void use_listed_or_joined(plan *p, int number) {
    sqlite3_index_info *info = p->info;
    sqlite3_value *literal;
    if (!p->newer.vtab_in) {
        /* SQLite also asks for a plan without the lists, which must lose to this one. */
        use(p, number, TS_PLAN_UNCLEAR_ROWID, false);
        info->estimatedCost *= 0.8;
    } else if (p->newer.vtab_rhs_value(info, number, &literal) == SQLITE_OK) {
        ts_spelling_note_literal(p->connection, literal);
        use(p, number, TS_PLAN_ROWID, true);
    } else {
        use(p, number, TS_PLAN_UNCLEAR_ROWID, false);
        info->estimatedCost *= 2;
    }
}

static void use_equality(plan *p, int number, filter_place place) {
    sqlite3_index_info *info = p->info;
    if (!info->aConstraint[number].usable) {
        if (place == BEFORE_IF_LISTED && !p->newer.vtab_in)
            info->idxNum |= TS_PLAN_MAY_HIDE_LIST;
    } else if (place == BEFORE_IF_LISTED) {
        use_listed_or_joined(p, number);
    } else {
        use(p, number, TS_PLAN_JOINED_ROWID, false);
        /* With no ORDER BY the reader counts on the search's order, so it must be the outer loop.
         */
        if (place == ANYWHERE && info->nOrderBy > 0 && !has(p, TS_PLAN_AMONG)) {
            info->estimatedCost = DISTANCE_COST;
            info->estimatedRows = 1;
        } else {
            info->estimatedCost *= 2;
        }
    }
}

/* Takes the upper bounds on a column, which end the search early. SQLite tests them again. */
static void use_bounds(plan *p, int column, char argument) {
    sqlite3_index_info *info = p->info;
    for (int i = 0; i < info->nConstraint; i++) {
        const constraint *term = &info->aConstraint[i];
        bool bounds =
            term->op == SQLITE_INDEX_CONSTRAINT_LT || term->op == SQLITE_INDEX_CONSTRAINT_LE ||
            (term->op == SQLITE_INDEX_CONSTRAINT_EQ && p->newer.vtab_in && !is_list(p, i));
        if (term->usable && term->iColumn == column && bounds)
            use(p, i, argument, false);
    }
    /* A search for each row of another table must never look better than one search. */
    if (has(p, argument))
        info->estimatedCost *= 2;
}

static void use_limits(plan *p) {
    sqlite3_index_info *info = p->info;
    bool keeps_every_row = true;
    for (int i = 0; i < info->nConstraint; i++) {
        const constraint *term = &info->aConstraint[i];
        if (is_limit(term) && term->usable)
            use(p, i, TS_PLAN_ROWS_NEEDED, false);
        else if (!info->aConstraintUsage[i].omit)
            keeps_every_row = false;
    }
    if (keeps_every_row && has(p, TS_PLAN_ROWS_NEEDED))
        info->idxNum |= TS_PLAN_STOPS_AT_HINT;
}

static void use_order(plan *p) {
    sqlite3_index_info *info = p->info;
    if (info->nOrderBy == 0 || is_sorted_by(info, 0, TS_KNN_RANK)) {
        info->orderByConsumed = true;
        return;
    }
    /* The cursor tells a row's rank by its place, so it cannot keep both orders. */
    bool has_two_orders = reads_column(p, TS_KNN_RANK) && has(p, TS_PLAN_RERANK);
    if (is_sorted_by(info, 0, TS_KNN_DISTANCE) && is_sorted_by(info, 1, TS_KNN_ROWID) &&
        !has_two_orders) {
        info->orderByConsumed = true;
        info->idxNum |= TS_PLAN_BY_DISTANCE;
    }
}

static void plan_search(plan *p) {
    sqlite3_index_info *info = p->info;
    filter_place place = place_of_filters(p);
    info->estimatedCost = SEARCH_COST;
    info->estimatedRows = has(p, TS_PLAN_K) || constrains_rank(info) ? 10 : 100;
    if (reads_column(p, TS_KNN_RANK))
        info->idxNum |= TS_PLAN_READS_RANK;
    for (int i = 0; i < info->nConstraint; i++)
        if (is_rowid_equality(&info->aConstraint[i]) && !is_list(p, i))
            use_equality(p, i, place);
    for (int i = 0; i < info->nConstraint; i++)
        if (is_rowid_equality(&info->aConstraint[i]) && is_list(p, i))
            use_list(p, i, place);
    use_bounds(p, TS_KNN_DISTANCE, TS_PLAN_RADIUS);
    use_bounds(p, TS_KNN_RANK, TS_PLAN_LAST_RANK);
    use_limits(p);
    use_order(p);
}

int ts_knn_best_index(sqlite3_vtab *table, sqlite3_index_info *info) {
    ts_index *index = (ts_index *)table;
    plan p = {.info = info, .connection = index->connection, .newer = ts_newer()};
    double penalty = ts_index_plan_penalty(index, info, has_query(info));
    if (!use_settings(&p))
        return SQLITE_CONSTRAINT;
    if (has(&p, TS_PLAN_QUERY))
        plan_search(&p);
    else
        plan_scan(&p);
    info->estimatedCost *= penalty;
    info->idxStr = sqlite3_mprintf("%s", p.text);
    info->needToFreeIdxStr = true;
    return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}
