/* The words of reasons, and the list of their codes in the manual. */
#include "model/reason.h"
#include "support/suite.h"

START_TEST(every_code_has_words_with_known_arguments)
{
    struct resources requests = {0};
    for (enum reason_code code = REASON_NONE + 1; code < REASON_CODES; code++) {
        g_autofree char *text = reason_text(&(struct reason){code, {AFTER_JOB, "j"}, "n", "d", .requests = &requests});
        ck_assert_msg(*text && !strpbrk(text, "{}"), "code %d reads \"%s\"", code, text);
        ck_assert_int_eq(reason_code_name(code) != NULL, code <= REASON_UNKNOWN);
        if (reason_code_name(code))
            ck_assert_int_eq(reason_code_named(reason_code_name(code)), code);
    }
    ck_assert_int_eq(reason_code_named("OfALaterRelease"), REASON_UNKNOWN);
    ck_assert_int_eq(reason_code_named(NULL), REASON_UNKNOWN);
}
END_TEST

START_TEST(a_diagnosis_joins_its_sentences_and_keeps_the_cause)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    DIAGNOSE(&out, REASON_PLANNED);
    DIAGNOSE(&out, REMARK_TIMES, .time = HOUR, .until = 2 * HOUR);
    ck_assert_int_eq(out.cause.code, REASON_PLANNED);
    ck_assert_ptr_null(diagnosis_note(&out));
    DIAGNOSE(&out, REASON_PREDECESSOR_PENDING, .predecessor = {AFTER_CRONJOB, "{name}"});
    DIAGNOSE(&out, REASON_RESOURCES);
    DIAGNOSE(&out, REMARK_NODES, .total = 3);
    DIAGNOSE(&out, REMARK_NODES_UNREADY, .count = 1);
    DIAGNOSE(&out, REMARK_NODES_SHORT, .count = 2, .name = "cpu");
    ck_assert_int_eq(out.cause.code, REASON_PREDECESSOR_PENDING);
    ck_assert_str_eq(
        diagnosis_note(&out),
        "it waits for the latest run of cronjob/{name} to succeed; until then the room is taken or promised "
        "to other tasks; 0/3 nodes can take it: 1 has no Ready status, 2 have too little cpu");
    assert_contains(out.text->str,
                    "planned to start at 1970-01-01T01:00:00Z, to end at 1970-01-01T02:00:00Z; it waits");
    g_string_free(out.text, true);
}
END_TEST

static uint32_t identity(enum reason_code code, enum dependency_kind kind, const char *name, msec time)
{
    return reason_identity(&(struct reason){code, {kind, name}, .time = time});
}

START_TEST(another_time_is_the_same_reason_and_another_predecessor_is_not)
{
    uint32_t first = identity(REASON_PREDECESSOR_FAILED, AFTER_JOB, "a", 0);
    ck_assert_uint_eq(first, identity(REASON_PREDECESSOR_FAILED, AFTER_JOB, "a", HOUR));
    ck_assert_uint_ne(first, identity(REASON_PREDECESSOR_FAILED, AFTER_JOB, "b", 0));
    ck_assert_uint_ne(first, identity(REASON_PREDECESSOR_FAILED, AFTER_POD, "a", 0));
    ck_assert_uint_ne(first, identity(REASON_PREDECESSOR_NOT_FOUND, AFTER_JOB, "a", 0));
    ck_assert_uint_eq(reason_identity(&(struct reason){.code = REASON_NONE}), 0);
}
END_TEST

static const char *patience_text(enum reason_code code)
{
    msec patience = reason_patience(code);
    return patience == NEVER        ? ""
           : patience == 0          ? "At once"
           : patience == 5 * MINUTE ? "After 5 minutes"
           : patience == HOUR       ? "After an hour"
                                    : "a delay that this test has no words for";
}

START_TEST(the_manual_lists_each_code_once_with_its_delay)
{
    g_autofree char *page = NULL;
    ck_assert(g_file_get_contents("docs/reasons.md", &page, NULL, NULL));
    int rows[REASON_CODES] = {0};
    g_auto(GStrv) lines = g_strsplit(page, "\n", -1);
    for (char **line = lines; *line; line++) {
        if (!g_str_has_prefix(*line, "| `"))
            continue;
        g_auto(GStrv) cells = g_strsplit(*line, "|", -1);
        g_auto(GStrv) quoted = g_strsplit(cells[1], "`", -1);
        for (guint i = 1; i < g_strv_length(quoted); i += 2) {
            enum reason_code code = reason_code_named(quoted[i]);
            ck_assert_str_eq(quoted[i], reason_code_name(code));
            ck_assert_msg(strcmp(g_strstrip(cells[3]), patience_text(code)) == 0, "%s has the wrong delay", quoted[i]);
            rows[code]++;
        }
    }
    for (enum reason_code code = REASON_NONE + 1; code <= REASON_UNKNOWN; code++)
        ck_assert_msg(rows[code] == 1, "docs/reasons.md has %s %d times", reason_code_name(code), rows[code]);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, every_code_has_words_with_known_arguments);
    tcase_add_test(tests, a_diagnosis_joins_its_sentences_and_keeps_the_cause);
    tcase_add_test(tests, another_time_is_the_same_reason_and_another_predecessor_is_not);
    tcase_add_test(tests, the_manual_lists_each_code_once_with_its_delay);
    Suite *suite = suite_create("reason");
    suite_add_tcase(suite, tests);
    return suite;
}
