#include "base/quantity.h"
#include "support/suite.h"

static const struct {
    const char *text;
    struct fixed value;
} quantities[] = {
    {"2", {2, 0}},
    {" +2 ", {2, 0}},
    {"-0", {0, 0}},
    {"0.1", {0, 100}},
    {".5", {0, 500}},
    {"5.", {5, 0}},
    {"1500m", {1, 500}},
    {"2500000u", {2, 500}},
    {"1n", {0, 1}},
    {"0.9991", {1, 0}},
    {"1.5k", {1500, 0}},
    {"129M", {129000000, 0}},
    {"1G", {1000000000, 0}},
    {"1T", {1000000000000, 0}},
    {"1P", {1000000000000000, 0}},
    {"1E", {1000000000000000000, 0}},
    {"1Ki", {1024, 0}},
    {"0.1Ki", {102, 400}},
    {"128Mi", {134217728, 0}},
    {"1.1Gi", {1181116006, 400}},
    {"1Ti", {1099511627776, 0}},
    {"1Pi", {1125899906842624, 0}},
    {"0.5Ei", {576460752303423488, 0}},
    {"129e6", {129000000, 0}},
    {"1E+3", {1000, 0}},
    {"15e-1", {1, 500}},
    {"1e-999999999", {0, 1}},
    {"0e999999999", {0, 0}},
    {"1e999999999", {FIXED_MAX, 0}},
    {"8Ei", {FIXED_MAX, 0}},
    {"9007199254740993", {9007199254740993, 0}},
    {"1.00000000000000000000000000000000000000000000000001", {1, 1}},
};

START_TEST(every_form_is_read_exactly_and_rounded_up_to_a_thousandth)
{
    struct fixed value;
    ck_assert(quantity_parse(quantities[_i].text, &value, NULL));
    ck_assert_int_eq(value.units, quantities[_i].value.units);
    ck_assert_int_eq(value.thousandths, quantities[_i].value.thousandths);
}
END_TEST

static const char *const bad[] = {"",    "Mi", ".",     "1K",   "1ki",  "1GB", "1 Gi", "1gi",
                                  "1,5", "1e", "1e1.5", "1Mi1", "0x10", "-1",  "-1n"};

START_TEST(a_bad_quantity_is_refused_with_a_right_form)
{
    struct fixed value;
    struct error error;
    ck_assert(!quantity_parse(bad[_i], &value, &error));
    assert_contains(error.text, bad[_i]);
    assert_contains(error.text, "; write ");
}
END_TEST

START_TEST(sums_carry_and_stop_growing_at_the_limit)
{
    struct fixed sum = quantity_sum((struct fixed){1, 600}, (struct fixed){0, 700});
    ck_assert_int_eq(quantity_thousandths(sum, INT32_MAX), 2300);
    ck_assert_int_eq(quantity_units(sum, INT32_MAX), 3);
    ck_assert_int_eq(quantity_larger((struct fixed){2, 299}, sum).thousandths, 300);
    struct fixed most = quantity_sum((struct fixed){FIXED_MAX, 0}, (struct fixed){FIXED_MAX, 0});
    ck_assert_int_eq(most.units, FIXED_MAX);
    ck_assert_int_eq(quantity_thousandths(most, 12345), 12345);
    ck_assert_int_eq(quantity_units(most, 12345), 12345);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("quantity");
    tcase_add_loop_test(cases, every_form_is_read_exactly_and_rounded_up_to_a_thousandth, 0, G_N_ELEMENTS(quantities));
    tcase_add_loop_test(cases, a_bad_quantity_is_refused_with_a_right_form, 0, G_N_ELEMENTS(bad));
    tcase_add_test(cases, sums_carry_and_stop_growing_at_the_limit);
    Suite *suite = suite_create("quantity");
    suite_add_tcase(suite, cases);
    return suite;
}
