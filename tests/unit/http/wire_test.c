/* Reading the extender's requests, with no server. */
#include "http/walk.h"
#include "http/wire.h"
#include "support/bodies.h"
#include "support/suite.h"

#define POD "'Pod':" POD_JSON("p", DUE_NOW)

static struct slice whole(const char *text)
{
    return (struct slice){text, strlen(text)};
}

static const struct {
    const char *body, *names;
    bool has_nodes, has_names;
} readable[] = {
    {"{" POD ",'Nodes':null,'NodeNames':['a','a-name-longer-than-a-word']}", "a a-name-longer-than-a-word", false,
     true},
    {"{" POD ",'NodeNames':null,'Nodes':{'metadata':{},'items':[" NODE_JSON("a", "1") "]}}", "a", true, false},
    {"{'nodenames':['a'],'pOD':" POD_JSON("p", "") "}", "a", false, true},
    {"{" POD ",'NODES':{'Items':[{'Metadata':{'NAME':'a'}}]}}", "a", true, false},
    {"{" POD ",'\\u004eodeNames':['\\u0061\\/b','n\\u00e9','\xc3\xa9']}", "a/b n\xc3\xa9 \xc3\xa9", false, true},
    {"\xEF\xBB\xBF {\r\n" POD " ,\t'NodeNames' : [ 'a' , 'b' ] }\r\n", "a b", false, true},
    {"{'new':[-1.5e+3,true,{'NodeNames':['x']}]," POD ",'NodeNames':['a']}", "a", false, true},
    {"{" POD ",'NodeNames':['old'],'NodeNames':['new']}", "new", false, true},
    {"{" POD ",'NodeNames':['a'],'Nodes':{'items':[]}}", "a", false, true},
    {"{" POD ",'NodeNames':[]}", "", false, true},
    {"{" POD ",'Nodes':{'items':null}}", "", true, false},
    {"{'Pod':" POD_JSON("p", "'note':'a\\u0000b'") ",'NodeNames':['a']}", "a", false, true},
};

START_TEST(requests_read_as_go_reads_them)
{
    struct wire_args args;
    struct error error = {""};
    ck_assert_msg(wire_read_args(whole(quoted("%s", readable[_i].body)), 1, &args, &error), "%s", error.text);
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < args.count; i++)
        g_string_append_printf(names, "%s%s", i > 0 ? " " : "", args.names[i]);
    ck_assert_str_eq(names->str, readable[_i].names);
    ck_assert_str_eq(args.pod->name, "p");
    ck_assert_int_eq(args.has_nodes, readable[_i].has_nodes);
    ck_assert_int_eq(args.has_names, readable[_i].has_names);
    wire_args_clear(&args);
}

static void assert_refused(const char *body, const char *cause)
{
    struct wire_args args;
    struct error error = {""};
    ck_assert(!wire_read_args(whole(body), 1, &args, &error));
    assert_contains(error.text, cause);
    wire_args_clear(&args);
}

static const struct {
    const char *body, *cause;
} malformed[] = {
    {"", "it ends where a value should be"},
    {"hello", "at byte 1: expected a value"},
    {"[]", "the request must be a JSON object"},
    {"null", "must have a Pod"},
    {"{'NodeNames':['a']}", "must have a Pod"},
    {"{'Pod':[],'NodeNames':['a']}", "must have a Pod"},
    {"{'Pod':{},'NodeNames':['a']}", "Pod: "},
    {"{" POD "}", "must have Nodes or NodeNames"},
    {"{" POD ",'NodeNames':'a'}", "NodeNames must be a JSON list"},
    {"{" POD ",'NodeNames':[1]}", "each of NodeNames must be a string"},
    {"{" POD ",'NodeNames':['a',null]}", "node 2 of the request has no name"},
    {"{" POD ",'NodeNames':['a\\u0000b']}", "with no NUL"},
    {"{" POD ",'NodeNames':['a\xff']}", "expected UTF-8 text"},
    {"{" POD ",'NodeNames':['a',]}", "expected a value"},
    {"{" POD ",'NodeNames':['a' 'b']}", "expected ',' or ']'"},
    {"{" POD ",'NodeNames':['a']} {}", "expected nothing more"},
    {"{" POD ",'Nodes':[]}", "Nodes must be a JSON object"},
    {"{" POD ",'Nodes':{'items':[{'metadata':{}}]}}", "node 1 of the request has no name"},
};

START_TEST(a_malformed_request_is_refused_with_its_cause)
{
    assert_refused(quoted("%s", malformed[_i].body), malformed[_i].cause);
}

static void assert_read(const char *body, size_t count)
{
    struct wire_args args;
    struct error error = {""};
    ck_assert_msg(wire_read_args(whole(body), 1, &args, &error), "%s", error.text);
    ck_assert_uint_eq(args.count, count);
    wire_args_clear(&args);
}

START_TEST(each_bound_is_met_and_not_passed)
{
    g_autofree char *names = repeated("'n#'", CANDIDATES_MAX);
    assert_read(quoted("{" POD ",'NodeNames':[%s]}", names), CANDIDATES_MAX);
    assert_refused(quoted("{" POD ",'NodeNames':[%s,'one-more']}", names), "more than 50000 nodes");

    g_autofree char *name = g_strnfill(NAME_LENGTH_MAX, 'n');
    assert_read(quoted("{" POD ",'NodeNames':['%s']}", name), 1);
    assert_refused(quoted("{" POD ",'NodeNames':['%sn']}", name), "at most 253 bytes");

    g_autofree char *in = g_strnfill(NESTING_MAX - 1, '['), *out = g_strnfill(NESTING_MAX - 1, ']');
    assert_read(quoted("{" POD ",'NodeNames':[],'x':%s%s}", in, out), 0);
    assert_refused(quoted("{" POD ",'NodeNames':[],'x':[%s%s]}", in, out), "nested more than 100 deep");

    g_autofree char *values = repeated("{}", OBJECT_VALUES_MAX), *text = g_strnfill(OBJECT_BYTES_MAX, 'x');
    assert_refused(quoted("{'Pod':{'x':[%s]},'NodeNames':[]}", values), "Pod: it has more than 200000 values");
    assert_refused(quoted("{'Pod':{'x':'%s'},'NodeNames':[]}", text), "Pod: it is larger than 4 MiB");
}

/* jansson also refuses some well-formed JSON, for what it cannot hold. */
static bool is_beyond_jansson(const json_error_t *error)
{
    return json_error_code(error) == json_error_numeric_overflow || strstr(error->text, "invalid Unicode") ||
           json_error_code(error) == json_error_null_byte_in_key;
}

START_TEST(the_walk_and_jansson_agree_on_what_is_json)
{
    static const char alphabet[] = "{}[],:\"\\u01-+.eE tn\n\x1f\x7f\x80\xc3\xa9\xed\xf4!#]";
    const char *sample =
        quoted("{'a-long-enough-key':[0,-1.25e+2,true,false,null,'\\n\\u00e9\xc3\xa9 and on'],'b':{'':[]}}");
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    int valid = 0, disagreements = 0, trials = 100000;
    for (int trial = 0; trial < trials; trial++) {
        g_autoptr(GString) text = g_string_new(sample);
        for (int edits = g_rand_int_range(random, 1, 4); edits > 0; edits--) {
            gssize at = g_rand_int_range(random, 0, (int)text->len);
            g_string_erase(text, at, g_rand_boolean(random));
            if (g_rand_boolean(random))
                g_string_insert_c(text, at, alphabet[g_rand_int_range(random, 0, sizeof alphabet - 1)]);
        }
        if (trial % 8 == 0)
            g_string_truncate(text, (size_t)g_rand_int_range(random, 1, (int)text->len));
        g_autofree char *exact = g_memdup2(text->str, text->len); /* so that ASan sees a read past the end */
        struct walk walk = walk_begin((struct slice){exact, text->len}, NULL);
        walk_skip(&walk);
        json_error_t error;
        json_auto_t *tree = json_loadb(exact, text->len, JSON_DECODE_ANY | JSON_ALLOW_NUL, &error);
        valid += tree != NULL;
        disagreements += walk_end(&walk) != (tree != NULL) && (tree || !is_beyond_jansson(&error));
    }
    ck_assert_int_eq(disagreements, 0);
    ck_assert(valid > trials / 10 && valid < trials / 2);
}

static const struct {
    const char *members, *victims, *cause;
} preemptions[] = {
    {"'NodeNameToVictims':null,'NodeNameToMetaVictims':{'a':{'Pods':[{'UID':'1'},{'uid':'2'}],'NumPDBViolations':3}}",
     "{'a':{'Pods':[{'UID':'1'},{'UID':'2'}],'NumPDBViolations':3}}", NULL},
    {"'NodeNameToVictims':{'a':{'numPDBViolations':1,'pods':[" POD_JSON("v",
                                                                        "") "]},'b':null},'NodeNameToMetaVictims':null",
     "{'a':{'Pods':[{'UID':'uid-v'}],'NumPDBViolations':1},'b':{'Pods':[],'NumPDBViolations':0}}", NULL},
    {"'NodeNameToVictims':{}", "{}", NULL},
    {"'NodeNameToVictims':{'a':{'Pods':[{}]}}", NULL, "a victim has no UID"},
    {"'NodeNameToVictims':{'a':{'NumPDBViolations':'1'}}", NULL, "must be a whole number"},
    {"'NodeNameToMetaVictims':[]", NULL, "NodeNameToMetaVictims must be a JSON object"},
};

START_TEST(victims_of_either_form_become_meta_victims)
{
    struct wire_preemption preemption;
    struct error error = {""};
    bool read = wire_read_preemption(whole(quoted("{" POD ",%s}", preemptions[_i].members)), 1, &preemption, &error);
    ck_assert_msg(read == !preemptions[_i].cause, "%s", error.text);
    g_autofree char *victims = g_strndup(preemption.victims.data, preemption.victims.length);
    if (read)
        ck_assert_str_eq(victims, quoted("%s", preemptions[_i].victims));
    else
        assert_contains(error.text, preemptions[_i].cause);
    wire_preemption_clear(&preemption);
}

START_TEST(a_binding_needs_only_a_pod_and_a_node)
{
    struct wire_binding binding;
    struct error error;
    ck_assert(wire_read_binding(whole(quoted("{'podName':'p','PodUID':null,'node':'a'}")), &binding, &error));
    ck_assert_str_eq(binding.namespace, "default");
    ck_assert_str_eq(binding.name, "p");
    ck_assert_str_eq(binding.uid, "");
    ck_assert_str_eq(binding.node, "a");
    ck_assert(!wire_read_binding(whole(quoted("{'PodName':'p'}")), &binding, &error));
    assert_contains(error.text, "a PodName and a Node");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("wire");
    TCase *cases = tcase_create("wire");
    tcase_add_loop_test(cases, requests_read_as_go_reads_them, 0, G_N_ELEMENTS(readable));
    tcase_add_loop_test(cases, a_malformed_request_is_refused_with_its_cause, 0, G_N_ELEMENTS(malformed));
    tcase_add_test(cases, each_bound_is_met_and_not_passed);
    tcase_add_test(cases, the_walk_and_jansson_agree_on_what_is_json);
    tcase_add_loop_test(cases, victims_of_either_form_become_meta_victims, 0, G_N_ELEMENTS(preemptions));
    tcase_add_test(cases, a_binding_needs_only_a_pod_and_a_node);
    suite_add_tcase(suite, cases);
    return suite;
}
