/* xBestIndex. With a query the rows are its candidates. Without one there is a row for each
 * (hash table, rowid), in order of table_no and bucket. LIMIT is always left to SQLite. */
#include "vtab/lsh/table.h"

/* Sets of columns, a bit for each. */
enum {
    PLACE = 1 << LSH_TABLE_NO | 1 << LSH_BUCKET,
    SEARCH = 1 << LSH_QUERY | 1 << LSH_K | 1 << LSH_PROBES,
    MATCHABLE = 1 << LSH_QUERY | 1 << LSH_VEC | 1 << LSH_COMMAND,
};

static bool has(int set, int argument) {
    return set >> argument & 1;
}

/* The WHERE clause, as sets of columns. */
typedef struct {
    int usable;                    /* with an equality that this plan can use */
    int equal;                     /* with an equality, usable or not */
    int compared;                  /* with <, > or != */
    int tested;                    /* with any of those, or another test */
    int constraint[LSH_ARGUMENTS]; /* the number of each usable equality */
} terms;

/* The column that a constraint is about, or -1 if that is no argument of xFilter. */
static int argument_of(const struct sqlite3_index_constraint *term) {
    int column = term->iColumn;
    if (term->op == TS_CONSTRAINT_LIMIT || term->op == TS_CONSTRAINT_OFFSET || column < 0)
        return -1;
    if (term->op == SQLITE_INDEX_CONSTRAINT_MATCH && has(MATCHABLE, column))
        return LSH_QUERY;
    return column < LSH_ARGUMENTS && column != LSH_VOTES ? column : -1;
}

static bool gives_value(const struct sqlite3_index_constraint *term, int argument) {
    if (term->op == SQLITE_INDEX_CONSTRAINT_MATCH)
        return argument == LSH_QUERY;
    if (term->op == SQLITE_INDEX_CONSTRAINT_IS)
        return has(SEARCH, argument);
    return term->op == SQLITE_INDEX_CONSTRAINT_EQ;
}

static terms read_terms(const sqlite3_index_info *info) {
    terms found = {0};
    for (int i = 0; i < info->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &info->aConstraint[i];
        int argument = argument_of(term);
        if (argument < 0)
            continue;
        found.tested |= 1 << argument;
        if (ts_index_is_comparison(term->op))
            found.compared |= 1 << argument;
        if (!gives_value(term, argument))
            continue;
        found.equal |= 1 << argument;
        if (term->usable && !has(found.usable, argument)) {
            found.usable |= 1 << argument;
            found.constraint[argument] = i;
        }
    }
    return found;
}

/* Whether the ORDER BY is the start of `order`, whose first column may be left out if it is in the
 * set `fixed`. */
static bool is_ordered(const sqlite3_index_info *info, const struct sqlite3_index_orderby order[2],
                       int fixed) {
    int next = 0;
    for (int i = 0; i < info->nOrderBy; i++, next++) {
        const struct sqlite3_index_orderby *wanted = &info->aOrderBy[i];
        if (next == 0 && has(fixed, order[0].iColumn) && wanted->iColumn != order[0].iColumn)
            next++;
        if (next == 2 || wanted->iColumn != order[next].iColumn || wanted->desc != order[next].desc)
            return false;
    }
    return true;
}

static int plan_search(const terms *found, sqlite3_index_info *info) {
    static const struct sqlite3_index_orderby order[] = {{LSH_VOTES, 1}, {LSH_ROWID, 0}};
    info->orderByConsumed = is_ordered(info, order, 0);
    info->estimatedCost = 5000;
    info->estimatedRows = 200;
    /* The cursor refuses table_no and bucket here, which says more than giving no rows. */
    return found->usable & ~(1 << LSH_ROWID);
}

static int plan_listing(const ts_lsh *lsh, const terms *found, sqlite3_index_info *info) {
    static const struct sqlite3_index_orderby order[] = {{LSH_TABLE_NO, 0}, {LSH_BUCKET, 0}};
    int plan = found->usable;
    /* Only an UPDATE claims every column. It should change each vector once. */
    bool updates = info->colUsed >> 63;
    if (updates && !(found->tested & PLACE))
        plan |= 1 << LSH_ONCE_A_ROW;
    if (!updates && info->colUsed & PLACE)
        plan |= 1 << LSH_TELL_TABLES_APART;
    /* Finding a given row's bucket is slow, so a given bucket is the better start. */
    if (has(plan, LSH_BUCKET))
        plan &= ~(1 << LSH_ROWID);
    double tables = has(plan, LSH_TABLE_NO) || has(plan, LSH_ONCE_A_ROW) ? 1 : lsh->settings.tables;
    double rows = 1e6;
    if (has(plan, LSH_BUCKET))
        rows = 50;
    else if (has(plan, LSH_ROWID))
        rows = 1;
    bool reads_row = has(plan, LSH_ROWID) && info->colUsed >> LSH_BUCKET & 1;
    info->orderByConsumed = is_ordered(info, order, plan);
    info->estimatedCost = tables * (reads_row ? 1e4 : rows);
    info->estimatedRows = (sqlite3_int64)(tables * rows);
    return plan;
}

int ts_lsh_best_index(sqlite3_vtab *table, sqlite3_index_info *info) {
    terms found = read_terms(info);
    double penalty = ts_index_plan_penalty((ts_index *)table, info, has(found.equal, LSH_QUERY));
    if ((found.equal & SEARCH) != (found.usable & SEARCH))
        return SQLITE_CONSTRAINT;
    if (found.usable & SEARCH)
        info->idxNum = plan_search(&found, info);
    else
        info->idxNum = plan_listing((ts_lsh *)table, &found, info);
    info->estimatedCost *= penalty;
    if (found.compared & ~found.equal & SEARCH)
        info->idxNum |= 1 << LSH_LOOSE_SETTING;
    int given = 0;
    for (int argument = 0; argument < LSH_ARGUMENTS; argument++) {
        if (!has(info->idxNum, argument))
            continue;
        given++;
        info->aConstraintUsage[found.constraint[argument]].argvIndex = given;
        info->aConstraintUsage[found.constraint[argument]].omit = true;
    }
    return SQLITE_OK;
}
