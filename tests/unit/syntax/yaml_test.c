#include "support/suite.h"
#include "syntax/yaml.h"

#include <string.h>

/* The documents as JSON with single quotes, or the error. */
static char *read_bytes(const char *text, size_t length)
{
    struct error error;
    json_auto_t *documents = yaml_read_documents(text, length, &error);
    if (!documents)
        return g_strdup(error.text);
    g_autofree char *dump = json_dumps(documents, JSON_COMPACT | JSON_SORT_KEYS);
    return g_strdelimit(g_strdup(dump), "\"", '\'');
}

static const struct {
    const char *text, *documents;
} texts[] = {
    {"", "[]"},
    {"# nothing\n---\n---\n...\n", "[]"},
    {"---\na: b # note\n---\n# empty\n---\n- c\n", "[{'a':'b'},['c']]"},
    {"a: b\r\nc: |\r\n  d\r\n", "[{'a':'b','c':'d\\n'}]"},
    {"- 1.10\n- 007\n- 22:00\n- 2030-01-01 00:00:00Z\n- no", "[['1.10','007','22:00','2030-01-01 00:00:00Z','no']]"},
    {"true: [True, false, ~, 'true', !!str null]\nnull:", "[{'null':null,'true':[true,false,null,'true','null']}]"},
    {"a: &x {k: &y v}\nb: *x\n*y : c", "[{'a':{'k':'v'},'b':{'k':'v'},'v':'c'}]"},
    {"- &a {k: a, l: a}\n- &b {l: b, m: b}\n- {k: own, <<: [*a, *b]}",
     "[[{'k':'a','l':'a'},{'l':'b','m':'b'},{'k':'own','l':'a','m':'b'}]]"},
    {"{<<: {k: merged}, k: own, '<<': quoted}", "[{'<<':'quoted','k':'own'}]"},
    {"{\"a\": 1}{\"b\":\t2}\n[3]", "[{'a':1},{'b':2},[3]]"},
    {"// note\n{\"a\": /* why */ \"b\"}", "[{'a':'b'}]"},
    {"{\"a\": \"b\",}\n---\n# note\n{\"c\": \"d\"}", "[{'a':'b'},{'c':'d'}]"},
};

START_TEST(json_and_yaml_are_read_as_people_write_them)
{
    g_autofree char *documents = read_bytes(texts[_i].text, strlen(texts[_i].text));
    ck_assert_str_eq(documents, texts[_i].documents);
}
END_TEST

static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};

START_TEST(every_encoding_reads_alike_with_or_without_its_mark)
{
    static const char *const forms[] = {"a: é\U0001F600\r\n", "\uFEFFa: é\U0001F600\r\n", "{\"a\": \"é\U0001F600\"}",
                                        "\uFEFF{\"a\": \"é\U0001F600\"}\r\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        gsize length;
        g_autofree char *bytes = g_convert(forms[i], -1, encodings[_i], "UTF-8", NULL, &length, NULL);
        g_autofree char *documents = read_bytes(bytes, length);
        ck_assert_str_eq(documents, "[{'a':'é\U0001F600'}]");
    }
}
END_TEST

static const struct {
    const char *text, *cause;
} faults[] = {
    {"a: b\n c: d", "line 2, column 3: not valid YAML"},
    {"a:\n\tb: c", "indent with spaces"},
    {"{\"a\": 1\n\"b\": 2}", "line 2"},
    {"{\"a\": [1,\n", "ends in the middle"},
    {"kind: Pod\nx: y\nkind: Node", "line 3: the key \"kind\" stands twice in one map (is a --- missing?)"},
    {"a: {{ .Values.b }}", "template"},
    {"\"a\\0\": b", "NUL"},
    {"{\"a\": NaN}\n{}", "line 1: not valid JSON"},
    {"{\"a\": \"caf\xE9 noir\"}", "save the file as UTF-8"},
    {"```yaml\na: b\n```", "remove Markdown"},
    {"a:\u00A0b\nc: d", "no-break spaces"},
    {"a:\n  b:\u00A0c", "line 2: a key is joined to its value; replace the no-break spaces"},
    {"a:\n\u00A0\u00A0b: c", "line 2: the key \"\u00A0\u00A0b\" is not what it seems"},
    {"a: *nowhere", "the alias \"nowhere\" has no complete anchor"},
    {"&loop [*loop]", "no complete anchor"},
    {"a: &x b\n---\nc: *x", "line 3"},
    {"<<: text", "<< must be followed by a map"},
    {"a: b\nc: d\n# caf\xE9 \n", "line 3: invalid trailing UTF-8 octet; save the file as UTF-8"},
    {"\xFF\xFE"
     "abc",
     "UTF-16LE"},
    {"\x1F\x8B\x08", "gzip"},
};

START_TEST(a_fault_is_named_with_its_line)
{
    g_autofree char *message = read_bytes(faults[_i].text, strlen(faults[_i].text));
    assert_contains(message, faults[_i].cause);
}
END_TEST

START_TEST(aliases_that_multiply_are_refused)
{
    g_autoptr(GString) text = g_string_new("- &a0 x\n");
    for (int i = 0; i < 60; i++)
        g_string_append_printf(text, "- &a%d [*a%d, *a%d]\n", i + 1, i, i);
    g_autofree char *message = read_bytes(text->str, text->len);
    assert_contains(message, "more than 64 MiB of memory, with its aliases written out");
}
END_TEST

START_TEST(aliases_that_add_up_over_a_file_are_refused)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (int document = 0; document < 100; document++) {
        g_string_append(text, "---\n- &a0 x\n");
        for (int i = 0; i < 16; i++)
            g_string_append_printf(text, "- &a%d [*a%d, *a%d]\n", i + 1, i, i);
    }
    struct error error;
    ck_assert_ptr_null(yaml_read_documents(text->str, text->len, &error));
    assert_contains(error.text, "the aliases stand for more than 2 GiB");
}
END_TEST

START_TEST(deep_nesting_is_refused_also_when_aliases_build_it)
{
    g_autofree char *brackets = g_strnfill(100000, '[');
    g_autofree char *nested = g_strconcat("a: ", brackets, NULL);
    g_autofree char *direct = read_bytes(nested, strlen(nested));
    assert_contains(direct, "nested more than 100 deep");

    g_autoptr(GString) text = g_string_new("- &a0 x\n");
    for (int i = 0; i < OBJECT_DEPTH_MAX; i++)
        g_string_append_printf(text, "- &a%d [*a%d]\n", i + 1, i);
    g_autofree char *indirect = read_bytes(text->str, text->len);
    assert_contains(indirect, "line 101: nested more than 100 deep");
}
END_TEST

START_TEST(an_endless_document_is_refused)
{
    g_autofree char *text = g_strnfill(OBJECT_TEXT_MAX * 9 / 8, 'x');
    g_autofree char *message = read_bytes(text, strlen(text));
    assert_contains(message, "longer than 32 MiB");
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("yaml");
    tcase_add_loop_test(cases, json_and_yaml_are_read_as_people_write_them, 0, G_N_ELEMENTS(texts));
    tcase_add_loop_test(cases, every_encoding_reads_alike_with_or_without_its_mark, 0, G_N_ELEMENTS(encodings));
    tcase_add_loop_test(cases, a_fault_is_named_with_its_line, 0, G_N_ELEMENTS(faults));
    tcase_add_test(cases, aliases_that_multiply_are_refused);
    tcase_add_test(cases, aliases_that_add_up_over_a_file_are_refused);
    tcase_add_test(cases, deep_nesting_is_refused_also_when_aliases_build_it);
    tcase_add_test(cases, an_endless_document_is_refused);
    Suite *suite = suite_create("yaml");
    suite_add_tcase(suite, cases);
    return suite;
}
