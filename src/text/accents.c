#include "text/accents.h"

#include "base/bytes.h"
#include "text/unicode.h"

/* Unicode's canonical pairs: for each mark, a letter followed by what the two compose into. */
static const struct {
    uint32_t mark;
    const uint_least16_t *pairs;
} accents[] = {
    {0x0300, u"AÀEÈIÌOÒUÙaàeèiìoòuùÜǛüǜNǸnǹЕЀИЍеѐиѝĒḔēḕŌṐōṑWẀwẁÂẦâầĂẰăằÊỀêềÔỒôồƠỜơờƯỪưừYỲyỳ"},
    {0x0301, u"AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzźÜǗüǘGǴgǵÅǺåǻÆǼæǽØǾøǿΑΆΕΈΗΉΙΊΟΌΥΎ"
             u"ΩΏϊΐαάεέηήιίϋΰοόυύωώϒϓГЃКЌгѓкќÇḈçḉĒḖēḗÏḮïḯKḰkḱMḾmḿÕṌõṍŌṒōṓPṔpṕŨṸũṹWẂwẃÂẤâấĂẮăắÊẾ"
             u"êếÔỐôốƠỚơớƯỨưứ"},
    {0x0302, u"AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷZẐzẑẠẬạậẸỆẹệỌỘọộ"},
    {0x0303, u"AÃNÑOÕaãnñoõIĨiĩUŨuũVṼvṽÂẪâẫĂẴăẵEẼeẽÊỄêễÔỖôỗƠỠơỡƯỮưữYỸyỹ"},
    {0x0304, u"AĀaāEĒeēIĪiīOŌoōUŪuūÜǕüǖÄǞäǟȦǠȧǡÆǢæǣǪǬǫǭÖȪöȫÕȬõȭȮȰȯȱYȲyȳИӢиӣУӮуӯGḠgḡḶḸḷḹṚṜṛṝ"},
    {0x0306, u"AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭУЎИЙийуўЖӁжӂАӐаӑЕӖеӗȨḜȩḝẠẶạặ"},
    {0x0307, u"CĊcċEĖeėGĠgġIİZŻzżAȦaȧOȮoȯBḂbḃDḊdḋFḞfḟHḢhḣMṀmṁNṄnṅPṖpṗRṘrṙSṠsṡŚṤśṥŠṦšṧṢṨṣṩTṪtṫWẆ"
             u"wẇXẊxẋYẎyẏſẛ"},
    {0x0308, u"AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸΙΪΥΫιϊυϋϒϔЕЁІЇеёіїАӒаӓӘӚәӛЖӜжӝЗӞзӟИӤиӥОӦоӧӨӪөӫЭӬэӭУӰуӱЧӴ"
             u"чӵЫӸыӹHḦhḧÕṎõṏŪṺūṻWẄwẅXẌxẍtẗ"},
    {0x0309, u"AẢaảÂẨâẩĂẲăẳEẺeẻÊỂêểIỈiỉOỎoỏÔỔôổƠỞơởUỦuủƯỬưửYỶyỷ"},
    {0x030A, u"AÅaåUŮuůwẘyẙ"},
    {0x030B, u"OŐoőUŰuűУӲуӳ"},
    {0x030C, u"CČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzžAǍaǎIǏiǐOǑoǒUǓuǔÜǙüǚGǦgǧKǨkǩƷǮʒǯjǰHȞhȟ"},
    {0x030F, u"AȀaȁEȄeȅIȈiȉOȌoȍRȐrȑUȔuȕѴѶѵѷ"},
    {0x0311, u"AȂaȃEȆeȇIȊiȋOȎoȏRȒrȓUȖuȗ"},
    {0x031B, u"OƠoơUƯuư"},
    {0x0323, u"BḄbḅDḌdḍHḤhḥKḲkḳLḶlḷMṂmṃNṆnṇRṚrṛSṢsṣTṬtṭVṾvṿWẈwẉZẒzẓAẠaạEẸeẹIỊiịOỌoọƠỢơợUỤuụƯỰưự"
             u"YỴyỵ"},
    {0x0324, u"UṲuṳ"},
    {0x0325, u"AḀaḁ"},
    {0x0326, u"SȘsșTȚtț"},
    {0x0327, u"CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţEȨeȩDḐdḑHḨhḩ"},
    {0x0328, u"AĄaąEĘeęIĮiįUŲuųOǪoǫ"},
    {0x032D, u"DḒdḓEḘeḙLḼlḽNṊnṋTṰtṱUṶuṷ"},
    {0x032E, u"HḪhḫ"},
    {0x0330, u"EḚeḛIḬiḭUṴuṵ"},
    {0x0331, u"BḆbḇDḎdḏKḴkḵLḺlḻNṈnṉRṞrṟTṮtṯZẔzẕhẖ"},
    {0x3099, u"かがきぎくぐけげこごさざしじすずせぜそぞただちぢつづてでとどはばひびふぶへべほぼ"
             u"うゔゝゞカガキギクグケゲコゴサザシジスズセゼソゾタダチヂツヅテデトドハバヒビフブ"
             u"ヘベホボウヴワヷヰヸヱヹヲヺヽヾ"},
    {0x309A, u"はぱひぴふぷへぺほぽハパヒピフプヘペホポ"},
};

/* A Hangul syllable is numbered by its lead, its vowel and its tail, of which 0 means none. */
enum { SYLLABLE = 0xAC00, LEAD = 0x1100, VOWEL = 0x1161, TAIL = 0x11A7 };
enum { LEADS = 19, VOWELS = 21, TAILS = 28, SYLLABLES = LEADS * VOWELS * TAILS };

/* 0 if they do not compose. */
static uint32_t compose(uint32_t base, uint32_t mark) {
    if (base - LEAD < LEADS && mark - VOWEL < VOWELS)
        return SYLLABLE + ((base - LEAD) * VOWELS + mark - VOWEL) * TAILS;
    if (base - SYLLABLE < SYLLABLES && (base - SYLLABLE) % TAILS == 0 &&
        mark - TAIL - 1 < TAILS - 1)
        return base + mark - TAIL;
    for (size_t i = 0; i < TS_COUNT(accents); i++)
        for (const uint_least16_t *at = accents[i].pairs; accents[i].mark == mark && *at; at += 2)
            if (at[0] == base)
                return at[1];
    return 0;
}

/* Takes the last mark off `code` and returns it, or returns 0. */
static uint32_t take_mark(uint32_t *code) {
    uint32_t number = *code - SYLLABLE;
    if (number < SYLLABLES) {
        uint32_t tail = number % TAILS;
        *code = tail ? *code - tail : LEAD + number / TAILS / VOWELS;
        return tail ? TAIL + tail : VOWEL + number / TAILS % VOWELS;
    }
    for (size_t i = 0; i < TS_COUNT(accents) && *code >= 0x80; i++) {
        for (const uint_least16_t *at = accents[i].pairs; *at; at += 2) {
            if (at[1] == *code) {
                *code = at[0];
                return accents[i].mark;
            }
        }
    }
    return 0;
}

static uint32_t next_character(const char *text, size_t size, size_t *at) {
    uint32_t code;
    size_t length = ts_utf8_decode(text + *at, size - *at, &code);
    *at += length ? length : 1;
    return code;
}

static ts_status append(ts_buffer *out, uint32_t code, ts_error *error) {
    uint8_t bytes[TS_UTF8_LONGEST];
    return ts_buffer_append(out, bytes, ts_utf8_encode(code, bytes), error);
}

ts_status ts_accents_compose(const char *text, size_t size, ts_buffer *out, ts_error *error) {
    uint32_t held = 0;
    out->size = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code = next_character(text, size, &at);
        uint32_t both = compose(held, code);
        if (held && !both)
            TS_TRY(append(out, held, error));
        held = both ? both : code;
    }
    return held ? append(out, held, error) : ts_buffer_append_text(out, "", error);
}

ts_status ts_accents_decompose(const char *text, size_t size, ts_buffer *out, ts_error *error) {
    out->size = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code = next_character(text, size, &at);
        uint32_t marks[3];
        size_t count = 0;
        while (count < TS_COUNT(marks) && (marks[count] = take_mark(&code)) != 0)
            count++;
        TS_TRY(append(out, code, error));
        while (count > 0)
            TS_TRY(append(out, marks[--count], error));
    }
    return ts_buffer_append_text(out, "", error);
}
