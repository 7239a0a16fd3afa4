/* Users' text stays text. */
#include "base/error.h"
#include "base/text.h"
#include "support/suite.h"

#include <string.h>

static const struct {
    void (*append)(GString *, const char *);
    const char *text, *expected;
} escapes[] = {
    {text_append_json, "a\"b\\c\n\xC3\xA9", "\"a\\\"b\\\\c\\u000a\xC3\xA9\""},
    {text_append_json, "cut \xE2\x82", "\"cut \xEF\xBF\xBD\xEF\xBF\xBD\""},
    {text_append_terminal, "\033[2J\r\xC2\x9B", "\\u001b[2J\\u000d\\u009b"},
    {text_append_terminal,
     "a\xE2\x80\x8F"
     "b",
     "a\\u200fb"},
    {text_append_xml, "<a b='c'>&\"\x01", "&#60;a b=&#39;c&#39;&#62;&#38;&#34;\\u0001"},
};

START_TEST(each_place_has_its_escape)
{
    g_autoptr(GString) out = g_string_new(NULL);
    escapes[_i].append(out, escapes[_i].text);
    ck_assert_str_eq(out->str, escapes[_i].expected);
}
END_TEST

START_TEST(an_error_gains_context_and_is_never_cut_inside_a_character)
{
    struct error error;
    g_autoptr(GString) euros = g_string_new(NULL);
    while (euros->len < 2 * sizeof error.text)
        g_string_append(euros, "\xE2\x82\xAC");
    ck_assert(!error_set(&error, "%s", euros->str));
    ck_assert(!error_wrap(&error, "file %d", 12));
    ck_assert(g_str_has_prefix(error.text, "file 12: \xE2\x82\xAC"));
    ck_assert(g_utf8_validate(error.text, -1, NULL));
    ck_assert_uint_gt(strlen(error.text), sizeof error.text - 4);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, each_place_has_its_escape, 0, G_N_ELEMENTS(escapes));
    tcase_add_test(tests, an_error_gains_context_and_is_never_cut_inside_a_character);
    Suite *suite = suite_create("text");
    suite_add_tcase(suite, tests);
    return suite;
}
